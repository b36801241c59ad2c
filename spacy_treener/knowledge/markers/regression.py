"""Multinomial logistic regression on each side of a gap. The empty run scores 0.

P(run) = exp(score(run)) / (1 + sum of exp(score) over that side's runs)
"""

import numpy as np

from ...jit import inline, kernel
from .scheme import Classes


@inline
def _softmax(parts: np.ndarray, classes: Classes, side: int, out: np.ndarray) -> float:
    """Fill in one side's probabilities from one token's part scores. Return log P(no marker)."""
    first, last, top = classes.sides[side], classes.sides[side + 1], 0.0
    for run in range(first, last):
        out[run] = 0.0
        for entry in range(classes.offsets[run], classes.offsets[run + 1]):
            out[run] += parts[classes.parts[entry]]
        top = max(top, out[run])
    total = np.exp(-top)
    for run in range(first, last):
        out[run] = np.exp(out[run] - top)
        total += out[run]
    for run in range(first, last):
        out[run] /= total
    return -top - np.log(total)


@kernel
def loss_and_gradient(
    scores: np.ndarray, gold: np.ndarray, classes: Classes
) -> tuple[float, np.ndarray]:
    """-log P(gold), and its gradient in the [tokens, parts] scores."""
    gradient, chances, loss = np.zeros_like(scores), np.empty(classes.sides[2]), 0.0
    for at in range(len(scores)):
        for side in range(2):
            empty, right = _softmax(scores[at], classes, side, chances), gold[at, side]
            loss -= empty if right < 0 else np.log(max(chances[right], 1e-300))
            if right >= 0:
                chances[right] -= 1
        for run in range(len(chances)):
            for entry in range(classes.offsets[run], classes.offsets[run + 1]):
                gradient[at, classes.parts[entry]] += chances[run]
    return loss, gradient


@kernel
def probabilities(scores: np.ndarray, classes: Classes) -> tuple[np.ndarray, np.ndarray]:
    """[tokens, classes] probabilities, and [tokens, sides] log probabilities of no marker."""
    chances, empty = np.empty((len(scores), classes.sides[2])), np.empty((len(scores), 2))
    for at in range(len(scores)):
        for side in range(2):
            empty[at, side] = _softmax(scores[at], classes, side, chances[at])
    return chances, empty
