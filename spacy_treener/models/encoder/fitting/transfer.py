"""Starting a span scorer from one that has learned other labels."""

import numpy as np
import torch

from ..scorer import SpanScorer
from .loop import Vectors
from .loss import Objective
from .network import Network, heads_of

_BATCHES = 16  # on which the labels are compared
_LEAST_LIKENESS = 0.05


def start_heads(
    network: Network, known: SpanScorer, objective: Objective, vectors: Vectors
) -> None:
    """Give each label the head of the known label that best predicts its nodes' edges.

    The network must have taken the body of `known`. A label like no known one keeps its head.
    """
    heads = heads_of(known.weights)
    old = network.for_labels([""] * len(heads)).eval()
    old.set_heads(range(len(heads)), heads)
    shared, sizes = np.zeros((2, len(network.labels), len(heads)))
    batches = objective.batches(np.random.default_rng(0))
    for _, batch in zip(range(min(_BATCHES, objective.steps_per_epoch)), batches):
        seen, (features, roles) = vectors(batch), objective.words(batch)
        with torch.no_grad():
            edges, _ = old.words.logits(seen, torch.from_numpy(features).to(seen.device))
        found, gold = edges.sigmoid().cpu().numpy()[..., :2], roles[..., :2]
        shared += np.einsum("wnr,wor->no", gold, found)
        sizes += gold.sum((0, 2))[:, None] + found.sum((0, 2))
    likeness = 2 * shared / np.maximum(sizes, 1)  # the F score of the expected counts
    alike = np.flatnonzero(likeness.max(1) > _LEAST_LIKENESS)
    network.set_heads(alike.tolist(), heads[likeness.argmax(1)[alike]])
