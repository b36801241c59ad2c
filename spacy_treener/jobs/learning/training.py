"""Training a project's next model, in a process that ends with the server."""

import logging
import multiprocessing
import os
import tempfile
import traceback
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from multiprocessing.connection import Connection
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple

from spacy.language import Language
from spacy.util import load_config
from thinc.api import Config

from ...errors import TreenerError
from ...evaluation import score
from ...formats import read, write
from ...formats.order import StackingOrder
from ...models.encoder.cache import FOLDER_VARIABLE
from ...trees.document import Document
from ...util.progress import logger
from ...util.temporary import temporary_folder
from ..executors import follow_parent
from ..fit import fit
from ..link import LINKER
from ..pipelines import from_config, is_pipeline, load_pipeline, predict
from ..presets import preset_names, preset_path
from ..train import forget_training_words, train
from .corrections import CorrectedWorker, examples, learners, step

#: With fewer nodes in a held-out fifth, the choice of how to train would be left to chance.
_FEWEST_NODES = 15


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


@cache
def shared(origin: Origin) -> CorrectedWorker:
    """This process's copy of the origin, which is never corrected. A forked process inherits it."""
    worker = CorrectedWorker(origin.load())
    if origin.is_preset:
        worker.options["model_version"] = f"treener-{origin.model}"
    worker.tag([Document("Mr. John Smith, Paris,\n1 May 1900.")])  # It loads the kernels.
    return worker


def cause_of(error: BaseException) -> str:
    """One line for the log. The message of an unforeseen error is left out: it may quote a text."""
    if isinstance(error, TreenerError | OSError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)[-3:]
    places = ", ".join(f"{Path(own.filename).name}:{own.lineno}" for own in frames)
    return f"{type(error).__name__} in {places}."


def train_apart(origin: Origin, documents: list[Document], folder: Path, stop: Event) -> None:
    """Train in another process, which saves the pipeline as `model` in an empty folder."""
    # Two labels on the same words come in the order of the clicks, so all texts decide the parent.
    order = StackingOrder(lambda: (own.nodes for own in documents))
    trees = (replace(own, nodes=list(order.arrange(own.nodes, listed=False))) for own in documents)
    write(trees, folder / "train.jsonl")
    context = multiprocessing.get_context("spawn")  # The server has threads, so it must not fork.
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_run, args=(origin, folder, sender))
    with sender:
        process.start()
    try:
        while not receiver.poll(0.1):
            if stop.is_set():
                raise TreenerError("The server was stopped. It trains again at its next start.")
        failure = receiver.recv()
        process.join(10)
        if failure:
            raise TreenerError(failure)
    except EOFError:
        raise TreenerError("Its process was killed, perhaps for lack of memory.") from None
    finally:
        process.kill()
        process.join()
        receiver.close()


def _run(origin: Origin, folder: Path, sender: Connection) -> None:
    follow_parent()
    if hasattr(os, "nice"):
        os.nice(10)  # Annotators are waiting for suggestions.
    logger.setLevel(logging.WARNING)
    tempfile.tempdir = str(folder)  # So that no copy of a text outlasts a crash.
    os.environ.update({"HF_HUB_OFFLINE": "1", FOLDER_VARIABLE: str(folder / "vectors")})
    try:
        retrain(origin, folder / "train.jsonl", folder / "model")
        sender.send(None)
    except Exception as error:
        sender.send(cause_of(error))


def retrain(origin: Origin, corpus: Path, output: Path) -> None:
    """Always begin at the origin, so that no trace is left of a deleted annotation.

    Small steps keep what a good model knows. Training makes it forget, but suits other labels and
    other kinds of text. So both are tried on four fifths of the annotations.
    """
    if origin.is_preset:
        return train(corpus, output, preset_path(origin.model), lang=origin.lang, force=True)
    documents = list(read(corpus))
    held, rest = documents[4::5], [own for number, own in enumerate(documents) if number % 5 != 4]

    def f_score(learn: Callable[[Origin, list[Document]], Language]) -> float:
        return score(held, predict(learn(origin, rest), held)[0])["f"]

    can_choose = min(sum(len(own.nodes) for own in part) for part in (held, rest)) >= _FEWEST_NODES
    nlp = (max(_stepped, _trained, key=f_score) if can_choose else _stepped)(origin, documents)
    nlp.to_disk(output)
    forget_training_words(nlp, output)


def _stepped(origin: Origin, documents: list[Document]) -> Language:
    step(nlp := origin.load(), documents)
    return nlp


def _trained(origin: Origin, documents: list[Document]) -> Language:
    nlp = origin.load()
    names = {nlp.get_pipe_meta(name).factory: name for name in nlp.pipe_names}
    if "treener_encoder" in names:
        with temporary_folder() as folder:
            write(documents, corpus := folder / "train.jsonl")
            given: dict[str, Any] = {"lang": nlp.lang, "from_model": origin.model, "force": True}
            train(corpus, folder / "model", preset_path("transformer"), **given)
            new = load_pipeline(str(folder / "model"))
    elif not learners(nlp):
        config = load_config(preset_path("hybrid"))
        config["nlp"].update(lang=nlp.lang, tokenizer=nlp.config["nlp"]["tokenizer"])
        new = from_config(config)
        if rules := names.get("treener_rules"):
            new.get_pipe("treener_rules").from_bytes(nlp.get_pipe(rules).to_bytes())  # type: ignore[attr-defined]
        fit(new, documents)
    elif "treener_joint" in names:  # It trains only on syntax trees.
        return _stepped(origin, documents)
    else:
        batch = examples(nlp, documents)
        for pipe in learners(nlp):  # From its weights, as `update` does once it has enough.
            pipe._train(pipe._reader().read(batch, (), pipe._labels), pipe._history)
        return nlp
    if LINKER in names:
        new.add_pipe(names[LINKER], source=nlp)
    return new
