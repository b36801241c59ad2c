"""Gradient descent on the span scorer, over cached vectors or together with the encoder."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from ....errors import TreenerError
from ..cache import VectorCache
from ..meter import Meter
from ..pieces import Pieces
from .loss import EDGE, Objective
from .network import Network
from .precision import mixed_precision
from .pretrained import Pretrained

#: Gives a batch of word numbers its [rows, words, width] vectors.
Vectors = Callable[[np.ndarray], Tensor]
_WARM_UP = 0.05  # of the steps
_WEIGHT_DECAY = 0.3


class Task(NamedTuple):
    """A corpus, and the networks that predict its labels."""

    networks: list[Network]
    objective: Objective
    vectors: Vectors


def descend(
    tasks: Sequence[Task],
    counts: Sequence[int],
    rates: Mapping[nn.Module, float],
    random: np.random.Generator,
    title: str,
) -> None:
    """Train the modules in `rates` with AdamW, at rates that rise briefly and then fall to 0.

    Each task has its count of steps, which are spread evenly among those of the others.
    """
    turns = sorted(((step + 0.5) / n, at) for at, n in enumerate(counts) for step in range(n))
    steps, batches = len(turns), [task.objective.batches(random) for task in tasks]
    groups = [
        {"params": [p for p in module.train().parameters() if p.requires_grad], "lr": rate}
        for module, rate in rates.items()
    ]
    optimizer = torch.optim.AdamW(groups, betas=(0.9, 0.98), weight_decay=_WEIGHT_DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.LambdaLR(
        optimizer, lambda step: min((step + 1) / (_WARM_UP * steps), 1 - step / steps)
    )
    with Meter(title, steps, "steps") as meter:
        for _, at in turns:
            (networks, objective, vectors), batch = tasks[at], next(batches[at])
            seen = vectors(batch)
            loss = torch.stack([objective.loss(network, batch, seen) for network in networks]).sum()
            if not loss.isfinite():
                raise TreenerError(
                    f"{title} diverged: lower training.learn_rate or training.fine_tune_rate."
                )
            loss.backward()
            for module in rates:
                nn.utils.clip_grad_norm_(module.parameters(), 1.0, foreach=True)
            optimizer.step()
            optimizer.zero_grad()
            schedule.step()
            meter.advance()


def cached(cache: VectorCache, rows: np.ndarray, device: torch.device) -> Vectors:
    """Vectors from the cache, in which `rows` finds each word. The network masks those of edges."""
    return lambda batch: torch.from_numpy(cache.take(rows[batch])).to(device).float()


def computed(
    pretrained: Pretrained, texts: Sequence[Pieces], bounds: np.ndarray, device: torch.device
) -> Vectors:
    """Vectors with gradients, from an encoder that reads each stretch of a text in a row."""

    def vectors(batch: np.ndarray) -> Tensor:
        windows: list[tuple[np.ndarray, np.ndarray]] = []
        for row in batch:
            for words in np.split(row, np.flatnonzero(row == EDGE)):
                if len(words := words[words != EDGE]):
                    text = np.searchsorted(bounds, words[0], "right") - 1
                    windows += pretrained.preprocessor.windows(
                        texts[text].only(words - bounds[text])
                    )
        ids = nn.utils.rnn.pad_sequence([torch.from_numpy(w[0]) for w in windows], batch_first=True)
        mask = torch.arange(ids.shape[1]) < torch.tensor([len(w[0]) for w in windows])[:, None]
        embedded = pretrained.embeddings[ids.to(device)]
        with mixed_precision(device):
            states = pretrained(embedded, mask.long().to(device))
        pooled = [
            torch.from_numpy(pooling).to(device) @ window[: pooling.shape[1]]
            for (_, pooling), window in zip(windows, states.float().unflatten(0, ids.shape))
        ]
        result = states.new_zeros((*batch.shape, states.shape[1]), dtype=torch.float32)
        result[torch.from_numpy(batch != EDGE).to(device)] = torch.cat(pooled)
        return result

    return vectors
