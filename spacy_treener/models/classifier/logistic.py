"""Multinomial logistic regression over hashed feature keys, on the shared learner."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ...kernels.linear.learner import Learner, dropped
from ...kernels.linear.schedule import Schedule, Trained, run
from ...kernels.linear.weights import Weights

_STEP = 64  # examples


class Cases(NamedTuple):
    keys: np.ndarray  # [cases, slots], 0 in an empty slot
    gold: np.ndarray  # [cases] label numbers
    #: [cases, labels] the labels that compete; by default all.
    allowed: np.ndarray | None = None

    def take(self, which: np.ndarray) -> "Cases":
        allowed = None if self.allowed is None else self.allowed[which]
        return Cases(self.keys[which], self.gold[which], allowed)

    def accuracy(self, weights: Weights) -> float:
        scores = weights.scores(self.keys)
        if self.allowed is not None:
            scores[~self.allowed] = -np.inf
        return float((scores.argmax(axis=1) == self.gold).mean())


def softmax(scores: np.ndarray, allowed: np.ndarray | None = None) -> np.ndarray:
    return special.softmax(scores if allowed is None else np.where(allowed, scores, -np.inf), 1)


def loss_and_gradient(
    scores: np.ndarray, gold: np.ndarray, allowed: np.ndarray | None
) -> tuple[float, np.ndarray]:
    error, at = softmax(scores, allowed), (np.arange(len(gold)), gold)
    loss = -np.log(np.maximum(error[at], 1e-30)).sum()
    error[at] -= 1
    return float(loss), error


def fit_logistic(
    title: str,
    labels: Sequence[str],
    cases: Cases,
    schedule: Schedule,
    seed: int,
    dev_score: Callable[[Weights], float] | None = None,
    start: Weights | None = None,
) -> Trained[Weights]:
    """Weights with a column per label. `labels` must include those of `start`."""
    random, size = np.random.default_rng([seed, 2]), len(cases.gold)
    batches = np.array_split(random.permutation(size), -(-size // _STEP))
    learner = Learner([(label,) for label in labels], schedule, start)
    trainee = _Trainee(learner, cases, random)
    return run(title, trainee, batches, schedule, random, dev_score, "accuracy")


class _Trainee:
    def __init__(self, learner: Learner, cases: Cases, random: np.random.Generator) -> None:
        self.learner, self.random = learner, random
        self.cases = cases._replace(keys=learner.add(cases.keys))

    def step(self, bounds: np.ndarray) -> float:
        rows, gold, allowed = self.cases.take(bounds)
        active = dropped(rows, self.learner.schedule.dropout, self.random)
        loss, error = loss_and_gradient(self.learner.scores(active), gold, allowed)
        self.learner.step(active, error)
        return loss

    def snapshot(self, weight: float) -> None:
        self.learner.snapshot(weight)

    def averaged(self) -> Weights:
        return self.learner.averaged()
