"""Fits an `EncoderModel`, and keeps what the encoder computed from one fit to the next."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np
import torch
from thinc.util import get_torch_default_device
from torch import nn

from ....util.parallel import cores
from ...features.dataset import Dataset
from ...features.view import View
from ..cache import VectorCache
from ..model import EncoderModel
from ..pieces import Pieces
from ..scorer import SpanScorer
from ..settings import EncoderSettings
from .export import frozen
from .loop import Task, cached, computed, descend
from .loss import Objective
from .network import Network
from .pretrained import Pretrained
from .transfer import start_heads

_SAMPLE = 8192  # words, for each feature's mean and deviation
_GENTLER = 0.2  # the share of its learning rate at which a trained scorer goes on
_TITLE = "Training the span scorers"
_OTHER_EPOCHS = 0.4  # the share of the epochs for which further corpora are learned first


class Labelled(NamedTuple):
    data: Dataset
    labels: Sequence[str]


class Trainer:
    """Trains span scorers on a pretrained encoder.

    Args:
        encoder: Its name on the Hugging Face hub or its folder, or else a trained model. That
            model's encoder is kept as it is, and the new scorers start from its own.
        settings: The depth, the windows and the schedule.
        fine_tune: Whether to train a named encoder too.
        seed: Decides the first weights, the batches and the dropout.
        resumes: Whether the trained model's labels are to keep their meaning.
        also: Further corpora to learn from, each with labels of its own.
    """

    def __init__(
        self,
        encoder: str | EncoderModel,
        settings: EncoderSettings,
        *,
        fine_tune: bool = False,
        seed: int = 0,
        resumes: bool = False,
        also: Sequence[Labelled] = (),
    ) -> None:
        self.settings, self.seed, self.resumes = settings, seed, resumes
        self._device = get_torch_default_device()
        if torch.get_num_threads() > cores():  # Torch counts the host's cores, even in a container.
            torch.set_num_threads(cores())
        self._known: Sequence[SpanScorer | None] = [None] * settings.scorers
        self._to_tune = encoder if fine_tune and isinstance(encoder, str) else None
        if isinstance(encoder, str):
            self._cache = VectorCache(frozen(Pretrained(encoder, settings)))
        else:
            self._cache = encoder.cache or VectorCache(encoder.encoder)
            count = len(encoder.scorers) if resumes else settings.scorers
            self._known = list(islice(cycle(encoder.scorers), count))
        self._also, self._other_steps = also, 0
        if also:
            with self._seeded():
                tasks = self._tasks(also, self._known)
                epoch = sum(task.objective.steps_per_epoch for task in tasks)
                self._other_steps = settings.steps(math.ceil(_OTHER_EPOCHS * epoch))
                self._descend(tasks, _shared(self._other_steps, tasks), "Learning other corpora")
                self._known = _exported(tasks)

    def fit(
        self, view: View, train: Labelled, dev: Dataset | None, is_trial: bool = False
    ) -> EncoderModel:
        """Train for a fixed number of steps, on data as `view` reads it.

        `dev` is only encoded, ready for the model to tag. A trial has one scorer, which is trained
        more briefly and on `train` alone, and no fine-tuning.
        """
        cache = self._cache
        texts = self._pieces(train.data) + (self._pieces(dev) if dev else [])
        cache.rows(texts)
        with self._seeded():
            also, known = ((), self._known[:1]) if is_trial else (self._also, self._known)
            own, *others = self._tasks([train, *also], known)
            is_brief = is_trial or (self._known[0] is not None and not self.resumes)
            steps = self.settings.steps(own.objective.steps_per_epoch, is_brief)
            # The other corpora are mixed in, so that they are not forgotten.
            mixed = _shared(min(steps, self._other_steps), others)
            self._descend([own, *others], [steps, *mixed], _TITLE)
            if self._to_tune and not is_trial:
                cache = self._fine_tune(self._to_tune, own, texts)
        return EncoderModel(view, cache.encoder, _exported([own, *others]), cache)

    @contextmanager
    def _seeded(self) -> Iterator[None]:
        self._random = np.random.default_rng(self.seed)
        with torch.random.fork_rng([self._device] if self._device.type == "cuda" else []):
            torch.manual_seed(self.seed)
            yield

    def _pieces(self, data: Dataset) -> list[Pieces]:
        return self._cache.encoder.preprocessor.texts(data.tokens)

    def _tasks(self, corpora: Sequence[Labelled], known: Sequence[SpanScorer | None]) -> list[Task]:
        """For each corpus, a network for each of `known`. Corpora differ only in their heads."""
        rows = [self._cache.rows(self._pieces(data)) for data, _ in corpora]
        cache, layers, every = self._cache, self._cache.encoder.layers, np.concatenate(rows)
        tasks = [
            Task([], Objective(*corpus), cached(cache, own, self._device))
            for corpus, own in zip(corpora, rows)
        ]
        width = cache.width // layers
        for scorer in known:
            body = Network(corpora[0].labels, layers, width, self.settings.dropout)
            if scorer:
                body.take_body(scorer)
            else:
                body.standardise(cache.take(every[:: -(-len(every) // _SAMPLE)]))
            body.to(self._device)
            for task, (_, labels) in zip(tasks, corpora):
                network = body if task is tasks[0] else body.for_labels(labels)
                task.networks.append(network)
                if scorer and self.resumes:
                    network.resume(scorer)
                elif scorer:
                    start_heads(network, scorer, task.objective, task.vectors)
        return tasks

    def _descend(self, tasks: Sequence[Task], steps: Sequence[int], title: str) -> None:
        scorers = (nn.ModuleList(own) for own in zip(*(task.networks for task in tasks)))
        rates: dict[nn.Module, float] = dict.fromkeys(scorers, self.settings.rate(max(steps)))
        descend(tasks, steps, rates, self._random, title)

    def _fine_tune(self, name: str, task: Task, texts: Sequence[Pieces]) -> VectorCache:
        """Train the encoder under trained scorers, as random ones would spoil its features."""
        settings = self.settings
        epoch, bounds = task.objective.steps_per_epoch, task.objective.bounds
        pretrained = Pretrained(name, settings).to(self._device)
        # The embeddings stay frozen: most pieces are never seen.
        pretrained.model.get_input_embeddings().requires_grad_(False)
        rate = _GENTLER * settings.learn_rate
        gentle: dict[nn.Module, float] = dict.fromkeys(task.networks, rate)
        rates = {**gentle, pretrained: settings.fine_tune_rate}
        task = task._replace(vectors=computed(pretrained, texts, bounds, self._device))
        descend([task], [settings.fine_tune_epochs * epoch], rates, self._random, "Fine-tuning")
        # The scorers end on the output of the very encoder that will tag.
        cache = VectorCache(frozen(pretrained))
        rows = cache.rows(texts)[: bounds[-1]]
        task = task._replace(vectors=cached(cache, rows, self._device))
        descend([task], [epoch], gentle, self._random, _TITLE)
        return cache


def _shared(steps: int, tasks: Sequence[Task]) -> list[int]:
    """Share out steps by the square root of each corpus's size, so that none drowns the rest."""
    weights = np.sqrt([task.objective.steps_per_epoch for task in tasks])
    return [math.ceil(steps * weight / weights.sum()) for weight in weights]


def _exported(tasks: Sequence[Task]) -> list[SpanScorer]:
    return [own.exported(others) for own, *others in zip(*(task.networks for task in tasks))]
