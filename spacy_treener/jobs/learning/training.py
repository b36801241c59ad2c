"""Training a project's next model, in a process that ends with the server."""

import logging
import multiprocessing
import os
import tempfile
import traceback
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path
from threading import Event
from typing import NamedTuple

from spacy.language import Language
from thinc.api import Config

from ...errors import TreenerError
from ...evaluation import score
from ...formats import read, write
from ...trees.document import Document
from ...util.progress import logger
from ..executors import _follow_parent
from ..pipelines import from_config, is_pipeline, load_pipeline
from ..presets import preset_names, preset_path
from ..train import _forget_training_words, train
from ..worker import Worker
from .corrections import examples, learners, step

#: With fewer nodes in a held-out fifth, the choice of how to train would be left to chance.
_FEWEST_HELD_OUT = 15


class Origin(NamedTuple):
    """What every project starts from: a pipeline, a file of rules or names, or a preset."""

    model: str
    lang: str | None = None
    code: Path | None = None

    @property
    def is_preset(self) -> bool:
        return self.model in preset_names() and not is_pipeline(self.model)

    def load(self) -> Language:
        """For a preset, a pipeline that finds nothing."""
        if self.is_preset:
            return from_config(Config({"nlp": {"lang": self.lang or "xx"}}))
        return load_pipeline(self.model, self.code)


def cause_of(error: BaseException) -> str:
    """One line for the log. The message of an unforeseen error is left out: it may quote a text."""
    if isinstance(error, TreenerError | OSError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)[-3:]
    places = ", ".join(f"{Path(own.filename).name}:{own.lineno}" for own in frames)
    return f"{type(error).__name__} in {places}."


def train_apart(origin: Origin, documents: list[Document], folder: Path, stop: Event) -> None:
    """Train in another process, which saves the pipeline as `model` in an empty folder."""
    write(documents, folder / "train.jsonl")
    context = multiprocessing.get_context("spawn")  # The server has threads, so it must not fork.
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_run, args=(origin, folder, sender))
    with sender:
        process.start()
    try:
        while not receiver.poll(0.1):
            if stop.is_set():
                raise TreenerError("The server was stopped. It trains again at its next start.")
        if failure := receiver.recv():
            raise TreenerError(failure)
    except EOFError:
        raise TreenerError("Its process was killed, perhaps for lack of memory.") from None
    finally:
        process.kill()
        process.join()
        receiver.close()


def _run(origin: Origin, folder: Path, sender: Connection) -> None:
    _follow_parent()
    if hasattr(os, "nice"):
        os.nice(10)  # Annotators are waiting for suggestions.
    logger.setLevel(logging.WARNING)
    tempfile.tempdir = str(folder)  # So that no copy of a text outlasts a crash.
    try:
        retrain(origin, folder / "train.jsonl", folder / "model")
        sender.send(None)
    except Exception as error:
        sender.send(cause_of(error))


def retrain(origin: Origin, corpus: Path, output: Path) -> None:
    """Always begin at the origin, so that no trace is left of a deleted annotation."""
    nlp = origin.load()
    factories = {nlp.get_pipe_meta(name).factory for name in nlp.pipe_names}
    if origin.is_preset:
        train(corpus, output, preset_path(origin.model), lang=origin.lang)
    elif "treener_encoder" in factories:
        train(corpus, output, preset_path("transformer"), lang=nlp.lang, from_model=origin.model)
    elif not learners(nlp):
        rules = {"paths.rules": origin.model}
        train(corpus, output, preset_path("hybrid"), lang=nlp.lang, overrides=rules)
    else:
        _adapt(Worker(nlp), list(read(corpus)))
        nlp.to_disk(output)
        _forget_training_words(nlp, output)


def _adapt(worker: Worker, documents: list[Document]) -> None:
    """Teach a trained pipeline the documents, in the way that does better on a fifth of them.

    Small steps keep what a good model knows. Training on from its weights makes it forget a
    little, but suits other labels and other kinds of text.
    """
    start = [
        (pipe, pipe._model, pipe._labels, pipe._history.words) for pipe in learners(worker.nlp)
    ]

    def learn(trains: bool, some: list[Document]) -> None:
        batch = examples(worker, some)
        for pipe, *state in start:
            pipe._start_from(*state)
        for pipe, *_ in start if trains else ():
            pipe._train(pipe._reader().read(batch, (), pipe._labels), pipe._history)
        if not trains:
            step(worker, some)

    def f_score(trains: bool) -> float:
        try:
            learn(trains, [own for number, own in enumerate(documents) if number % 5 != 4])
        except TreenerError:  # The joint parser, for one, cannot train without syntax trees.
            return -1.0
        return score(held, worker.tag([replace(own, nodes=[]) for own in held])[0])["f"]

    held = documents[4::5]
    can_choose = sum(len(own.nodes) for own in held) >= _FEWEST_HELD_OUT
    learn(can_choose and f_score(True) > f_score(False), documents)
