"""Fits an `EncoderModel`, and keeps what the encoder computed from one fit to the next."""

from collections.abc import Iterator, Sequence

import numpy as np
import torch
from thinc.util import get_torch_default_device

from ....util.parallel import cores
from ...features.dataset import Dataset
from ...features.view import View
from ..cache import VectorCache
from ..model import EncoderModel
from ..settings import EncoderSettings
from .export import frozen
from .loop import cached, computed, descend
from .loss import Objective
from .network import Network
from .pretrained import Pretrained

_SAMPLE = 8192  # words, for each feature's mean and deviation
_GENTLER = 0.2  # the share of its learning rate at which a trained scorer goes on


class Trainer:
    """Trains a span scorer on a pretrained encoder.

    Args:
        name: The encoder's name on the Hugging Face hub, or its folder.
        settings: The depth, the windows and the schedule.
        fine_tune: Whether to train the encoder too.
        seed: Decides the first weights, the batches and the dropout.
        start: A model to continue from. Its encoder is kept as it is.
    """

    def __init__(
        self,
        name: str,
        settings: EncoderSettings,
        *,
        fine_tune: bool = False,
        seed: int = 0,
        start: EncoderModel | None = None,
    ) -> None:
        self.name, self.settings, self.seed, self.start = name, settings, seed, start
        self.fine_tune = fine_tune and start is None
        if torch.get_num_threads() > cores():  # Torch counts the host's cores, even in a container.
            torch.set_num_threads(cores())
        if start is None:
            self._cache = VectorCache(frozen(Pretrained(name, settings)))
        else:
            self._cache = start.cache or VectorCache(start.encoder)

    def fit(
        self, view: View, train: Dataset, dev: Dataset | None, labels: Sequence[str]
    ) -> EncoderModel:
        """Train for a fixed number of steps, on data as `view` reads it.

        `dev` is only encoded, ready for the model to tag.
        """
        device = get_torch_default_device()
        with torch.random.fork_rng([device] if device.type == "cuda" else []):
            torch.manual_seed(self.seed)
            networks, cache = self._fit(train, dev, labels, device)
        return EncoderModel(
            view, cache.encoder, [network.exported() for network in networks], cache
        )

    def _fit(
        self, train: Dataset, dev: Dataset | None, labels: Sequence[str], device: torch.device
    ) -> tuple[list[Network], VectorCache]:
        settings, cache, random = self.settings, self._cache, np.random.default_rng(self.seed)
        texts = cache.encoder.preprocessor.texts(train.tokens)
        unseen = cache.encoder.preprocessor.texts(dev.tokens) if dev else []
        rows = cache.rows(texts + unseen)[: len(train.tokens)]
        networks = [network.to(device) for network in self._networks(labels, rows)]
        objective = Objective(train, labels)
        epoch, title = objective.steps_per_epoch, "Training the span scorers"
        steps = max(settings.epochs * epoch, settings.min_steps)
        vectors = cached(cache.table, rows, device)
        rates: dict[torch.nn.Module, float] = dict.fromkeys(networks, settings.learn_rate)
        descend(networks, objective, vectors, rates, steps, random, title)

        if self.fine_tune:
            # The scorer was trained first, as a random one would spoil the encoder's features.
            # The embeddings stay frozen: most pieces are never seen.
            pretrained = Pretrained(self.name, settings).to(device)
            pretrained.model.get_input_embeddings().requires_grad_(False)
            gentle = dict.fromkeys(rates, _GENTLER * settings.learn_rate)
            rates = {**gentle, pretrained: settings.fine_tune_rate}
            vectors = computed(pretrained, texts, objective.bounds, device)
            steps = settings.fine_tune_epochs * epoch
            descend(networks, objective, vectors, rates, steps, random, "Fine-tuning")
            # The scorer ends on the output of the very encoder that will tag.
            cache = VectorCache(frozen(pretrained))
            rows = cache.rows(texts + unseen)[: len(train.tokens)]
            vectors = cached(cache.table, rows, device)
            descend(networks, objective, vectors, gentle, epoch, random, title)
        return networks, cache

    def _networks(self, labels: Sequence[str], rows: np.ndarray) -> Iterator[Network]:
        """The span scorers before training. `rows` are the training words in the cache."""
        table, layers = self._cache.table, self._cache.encoder.layers
        for known in self.start.scorers if self.start else [None] * self.settings.scorers:
            network = Network(labels, layers, table.shape[1] // layers, self.settings.dropout)
            if known:
                network.resume(known)
            else:
                network.standardise(table[rows[:: -(-len(rows) // _SAMPLE)]])
            yield network
