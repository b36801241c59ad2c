"""What is done with a node's score: calibration, and thresholds by label."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..errors import TreenerError
from .maths import log_odds, logistic_loss, sigmoid
from .storage import checked

#: One probability, or one for each label. "pers" covers "pers.ind" unless it is a label itself,
#: and "*" covers all other labels.
Threshold = float | Mapping[str, float] | None
OTHERS = "*"
_RIDGE = 3.0
#: A label's precision on held-out text is smoothed with this many nodes that are as often right
#: as their scores say.
_ASSUMED_NODES = 20


class Judged(NamedTuple):
    """The nodes that a model predicted for held-out text."""

    labels: np.ndarray
    scores: np.ndarray
    is_right: np.ndarray
    gold_nodes: int

    @classmethod
    def of(cls, trees: Iterable[tuple[Sequence[Any], Sequence[Any]]]) -> "Judged | None":
        """Compare each text's predicted nodes with its gold ones. None if none was predicted."""
        rows, total = list[tuple[str, float, bool]](), 0
        for found, gold in trees:
            right = {node[:3] for node in gold}
            rows += [(node.label, node.score, node[:3] in right) for node in found]
            total += len(right)
        return cls._make([*map(np.array, zip(*rows)), total]) if rows else None


class Calibration(NamedTuple):
    """Platt scaling: a straight line through the log odds of the scores."""

    bias: float = 0.0
    slope: float = 1.0

    @classmethod
    def fit(cls, judged: Judged) -> "Calibration":
        features = np.stack([np.ones(len(judged.scores)), log_odds(judged.scores)], axis=1)
        bias, slope = regressed(features, judged.is_right, np.array(cls()), _RIDGE).tolist()
        return cls(bias, max(slope, 0.01))  # The order of the scores is always kept.

    def __call__(self, scores: Any) -> Any:
        return sigmoid(self.bias + self.slope * log_odds(scores))

    def inverse(self, scores: Any) -> Any:
        return sigmoid((log_odds(scores) - self.bias) / self.slope)

    @classmethod
    def from_state(cls, state: Any) -> "Calibration | None":
        return state and cls(*checked(state, np.float64, (2,)).tolist())


def regressed(
    features: np.ndarray, correct: np.ndarray, prior: np.ndarray, ridge: Any
) -> np.ndarray:
    """The weights of a logistic regression, kept near `prior` so that little data does no harm."""
    from scipy.optimize import minimize

    return minimize(penalised_loss, prior, (features, correct, prior, ridge), "L-BFGS-B", True).x


def penalised_loss(
    weights: np.ndarray, features: np.ndarray, correct: np.ndarray, prior: np.ndarray, ridge: Any
) -> tuple[float, np.ndarray]:
    (loss, error), drift = logistic_loss((features * weights).sum(axis=1), correct), weights - prior
    return loss + ridge * drift @ drift / 2, (features.T * error).sum(axis=1) + ridge * drift


def check_threshold(threshold: Threshold, labels: Sequence[str] = ()) -> None:
    """Refuse what is no probability and, if the model has `labels`, what names none of them."""
    by_label = threshold if isinstance(threshold, Mapping) else {OTHERS: threshold}
    known = {name for label in labels for name in _names(label, labels)}
    for label, value in () if threshold is None else by_label.items():
        if not (isinstance(value, Real) and 0 <= value <= 1):  # type: ignore[operator]
            whose = "" if label == OTHERS else f" of {label}"
            raise TreenerError(f"The threshold{whose} must be between 0 and 1, not {value!r}.")
        if known and label not in known:
            raise TreenerError(
                f"There is a threshold for {label!r}, which is none of the model's labels: "
                f"{', '.join(sorted(labels))}."
            )


def by_label(labels: Sequence[str], thresholds: Iterable[Threshold], default: float) -> np.ndarray:
    """Each label's threshold, from the first of the `thresholds` that has one for it."""
    tables = [t if isinstance(t, Mapping) else {OTHERS: t} for t in thresholds if t is not None]
    names = (_names(label, labels) for label in labels)
    found = ((table[n] for table in tables for n in own if n in table) for own in names)
    return np.array([next(own, default) for own in found], float)


def _names(label: str, labels: Sequence[str]) -> list[str]:
    """The keys that cover a label, the closest first."""
    parts = label.split(".")
    coarser = (".".join(parts[:size]) for size in range(len(parts) - 1, 0, -1))
    return [label, *(name for name in coarser if name not in labels), OTHERS]


def for_precision(judged: Judged, labels: Sequence[str], precision: float) -> dict[str, float]:
    """Choose for each label the lowest threshold above which its nodes have this precision.

    A label that has it already gets none. The scores must be calibrated.
    """
    chosen = {}
    for label in labels:
        own = np.flatnonzero(judged.labels == label)
        own = own[np.argsort(-judged.scores[own], kind="stable")]
        scores, kept = judged.scores[own], np.arange(1, len(own) + 1)
        assumed = _ASSUMED_NODES * scores.cumsum() / kept
        share = (judged.is_right[own].cumsum() + assumed) / (kept + _ASSUMED_NODES)
        # The lowest cut that passes is often a lucky one, so doubtful nodes must clear a margin.
        error = np.sqrt(precision * (1 - precision) / (kept + _ASSUMED_NODES))
        reached = share - error * (scores < precision) >= precision
        (cuts,) = np.nonzero(reached & (np.diff(scores, append=-1) < 0))
        if not len(cuts):  # Only a node that scores more than any of these may be right enough.
            chosen[label] = max(precision, *scores[:1].tolist(), 0)
        elif cuts[-1] + 1 < len(own):
            chosen[label] = float(scores[cuts[-1] : cuts[-1] + 2].mean())
    return chosen
