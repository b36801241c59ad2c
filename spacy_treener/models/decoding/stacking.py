"""Stacking: one calibrated probability per node, from the marginals of any number of sources.

It is a logistic regression, fitted with its threshold on text that no source has learned from.
"""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ...kernels.spans import Spans
from ...util.maths import log_odds, sigmoid
from ...util.scores import regressed
from ...util.storage import State, checked
from ..features.tokens import Tokens
from .consistency import CUES, cues

_FLOOR = 1e-3  # Lower probabilities, and missing ones, are raised to this.
_THRESHOLD, _LOWEST_THRESHOLD = 0.35, 0.12
#: The weights that a fit starts from, which are usual on dev sets: the bias, the sum of the weights
#: on log odds, and the weights of the consistency features.
_PRIOR = -1.0, 0.6, (0.7, 0.3, 1.0, 0.0, 0.0, 0.0)
#: How firmly each kind is held there. Only the data can say which source to trust.
_BIAS_RIDGE, _SOURCE_RIDGE, _RIDGE = 30.0, 5.0, 30.0


class Stacking(NamedTuple):
    sources: tuple[str, ...]
    #: In order: a bias, each source's weights on its log odds and on its probability, and the
    #: weights of the consistency features.
    weights: np.ndarray
    threshold: float

    @classmethod
    def even(cls, sources: Iterable[str], trusted: Collection[str] = ()) -> "Stacking":
        """Make the default, for use without held-out text.

        It averages the log odds of the `trusted` sources, or of all if none of those is there.
        """
        names = tuple(sources)
        heeded = [name for name in names if name in trusted] or names
        pairs = [((name in heeded) / len(heeded), 0.0) for name in names]
        return cls(names, np.array([0.0, *np.ravel(pairs), *[0.0] * CUES]), _THRESHOLD)

    @property
    def is_fitted(self) -> bool:
        """Up to format version 3, a model without held-out text stored the default."""
        return not np.array_equal(self.weights, self.even(self.sources).weights)

    def featurise(
        self, tokens: Tokens, marginals: Mapping[str, Spans], least: float
    ) -> tuple[Spans, np.ndarray]:
        """Return the nodes that some source puts above `least`, in preorder, and their features."""
        parts = [own.take(own.score > _FLOOR) for own in map(marginals.__getitem__, self.sources)]
        every = Spans.joined(parts)
        _, first, row = np.unique(every.keys(), return_index=True, return_inverse=True)
        table = np.zeros((len(first), len(parts)))
        table[row, np.repeat(np.arange(len(parts)), [own.size for own in parts])] = every.score
        plausible = table.max(axis=1) > least
        nodes, table = every.take(first[plausible]), table[plausible]
        pairs = np.stack([log_odds(table, _FLOOR), table], axis=2).reshape(-1, 2 * len(parts))
        bias = np.ones((len(table), 1))
        return nodes, np.hstack([bias, pairs, cues(tokens, nodes, table.mean(axis=1))])

    def probabilities(self, features: np.ndarray) -> np.ndarray:
        return sigmoid((features * self.weights).sum(axis=1))

    @classmethod
    def fit(
        cls, sources: tuple[str, ...], features: np.ndarray, correct: np.ndarray, gold_nodes: int
    ) -> "Stacking":
        """Fit the weights, and the threshold with the best expected F.

        That is half of this F (Lipton et al. 2014), and varies less than the result of a search.
        """
        (bias, total, of_cues), count = _PRIOR, len(sources)
        prior = np.array([bias, *[total / count, 0.0] * count, *of_cues])
        ridge = np.array([_BIAS_RIDGE, *[_SOURCE_RIDGE, _RIDGE] * count, *[_RIDGE] * CUES])
        fitted = cls(sources, regressed(features, correct, prior, ridge), _THRESHOLD)
        likeliest = np.sort(fitted.probabilities(features))[::-1]
        halves = likeliest.cumsum() / (np.arange(1, len(likeliest) + 1) + gold_nodes)
        return fitted._replace(threshold=round(float(halves.max(initial=_LOWEST_THRESHOLD)), 2))

    def to_state(self) -> State:
        pairs = self.weights[1:-CUES].reshape(-1, 2).tolist()
        return {
            "sources": dict(zip(self.sources, pairs)),
            "bias": float(self.weights[0]),
            "cues": self.weights[-CUES:],
            "threshold": self.threshold,
        }

    @classmethod
    def from_state(cls, state: State) -> "Stacking":
        pairs = checked(list(state["sources"].values()), np.float64, (None, 2))
        listed = [state["bias"], *pairs.ravel(), *state["cues"]]
        weights = checked(listed, np.float64, (1 + pairs.size + CUES,))
        return cls(tuple(state["sources"]), weights, float(state["threshold"]))
