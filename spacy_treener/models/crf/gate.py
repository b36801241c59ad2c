"""A cheap first look at each token, so that the CRF can pass over those that are surely outside.

It is a logistic regression on a few attributes of the token and its neighbours. A feature has one
column per neighbour, so it is looked up once for the whole window:

    log odds that t is in an entity = sum over k of weights[features of token t + k, k]
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...kernels.linear.index import Index
from ...kernels.linear.weights import Weights
from ...util.arrays import offsets
from ...util.maths import log_odds, logistic_loss
from ...util.storage import State
from ..features import document
from ..features.dataset import Dataset
from ..features.extractor import Extractor
from ..features.sums import sum_weights
from ..features.templates import Template, compile_templates, feature_keys
from ..features.tokens import Tokens
from ..features.words import WORD_ATTRIBUTES
from ..pruning import CRF_DEFAULTS

_OFFSETS = range(-2, 3)
_SPELLINGS = {"lower", "brief", "stem", "suffix3"}
_NOT_WORTH_IT = {*WORD_ATTRIBUTES, "gap", *document.NAMES[1:]} - _SPELLINGS
_RIDGE, _ITERATIONS, _SMALLEST = 10.0, 40, 0.01
#: The share of the tokens that a gate must skip to save more time than it costs.
_WORTHWHILE = 0.3
#: An update gives the words of its entities at least this probability.
_CORRECTED = 0.1
_WORD: Template = (("lower", 0),)
_CENTRE = np.uint64(_OFFSETS.index(0))


class Gate:
    def __init__(
        self, extractor: Extractor, templates: Sequence[Template], weights: Weights
    ) -> None:
        if len(weights.parts) != len(_OFFSETS):
            raise ValueError("the gate has the wrong width")
        self._templates, self.weights = templates, weights
        self._plan = extractor.plan(templates)

    def lets_through(self, tokens: Tokens, least: float = CRF_DEFAULTS.min_gate) -> np.ndarray:
        """Which tokens are likelier than `least` to be in an entity."""
        blocks = sum_weights(self._plan, tokens, self.weights, np.arange(len(tokens)))
        scores = np.concatenate([np.zeros((0, len(_OFFSETS)), np.float32), *blocks])
        return _log_odds(scores, tokens.bounds) > log_odds(least, 0)

    def opened_for(self, extractor: Extractor, data: Dataset) -> "Gate":
        """Return a gate that also lets these entities through, by raising their words' weights."""
        tokens, old = data.tokens, self.weights
        scores = old.scores(self._keys(tokens, self._templates))
        short = log_odds(_CORRECTED) - _log_odds(scores, tokens.bounds)
        shut = np.flatnonzero(data.inside & (short > 0))
        if not len(shut):
            return self
        words, which = np.unique(self._keys(tokens, [_WORD])[shut, 0], return_inverse=True)
        raised = np.zeros(len(words))
        np.maximum.at(raised, which, short[shut])
        width = np.uint64(len(_OFFSETS))
        places = np.append(old.keys[old.owners] * width + old.columns, words * width + _CENTRE)
        places, which = np.unique(places, return_inverse=True)
        values = np.bincount(which, np.append(old.values, raised)).astype(np.float16)
        weights = Weights.from_entries(old.parts, *np.divmod(places, width), values)
        return Gate(extractor, list(dict.fromkeys([*self._templates, _WORD])), weights)

    @staticmethod
    def _keys(tokens: Tokens, templates: Sequence[Template]) -> np.ndarray:
        table = compile_templates(templates, tokens.names)
        return feature_keys(tokens, table, np.arange(len(tokens)))

    @classmethod
    def fit(cls, extractor: Extractor, data: Dataset) -> "Gate | None":
        """Fit a gate, or return None if it would skip too little of the text to save time."""
        from scipy.optimize import minimize
        from scipy.sparse import csr_matrix
        from threadpoolctl import threadpool_limits

        tokens = data.tokens
        if len(tokens) < 2 or data.inside.mean() > 1 - 2 * _WORTHWHILE:
            return None
        templates: list[Template] = [(), (("brief", -1), ("brief", 0), ("brief", 1))]
        templates += [((name, 0),) for name in tokens.names if name not in _NOT_WORTH_IT]
        keys = cls._keys(tokens, templates)
        distinct, counts = np.unique(keys[keys > 0], return_counts=True)
        known = distinct[counts > 1]
        rows = Index(known).find(keys)
        firsts = offsets((rows >= 0).sum(axis=1))
        features = csr_matrix((np.ones(firsts[-1]), rows[rows >= 0], firsts))
        with threadpool_limits(1):  # With threads, the order of the sums would vary between runs.
            start, options = np.zeros(len(known) * len(_OFFSETS)), {"maxiter": _ITERATIONS}
            given = features, tokens.bounds, data.inside
            found = minimize(penalised_loss, start, given, "L-BFGS-B", True, options=options).x
        kept = np.flatnonzero(np.abs(found) > _SMALLEST)
        row, column = np.divmod(kept, len(_OFFSETS))
        parts, halves = [(str(k),) for k in _OFFSETS], found[kept].astype(np.float16)
        gate = cls(extractor, templates, Weights.from_entries(parts, known[row], column, halves))
        return gate if gate.lets_through(tokens).mean() < 1 - _WORTHWHILE else None

    def to_state(self) -> State:
        return {"templates": self._templates, "weights": self.weights.to_state()}

    @classmethod
    def from_state(cls, extractor: Extractor, state: State) -> "Gate":
        templates = [tuple((name, at) for name, at in parts) for parts in state["templates"]]
        return cls(extractor, templates, Weights.from_state(state["weights"]))


def penalised_loss(
    weights: np.ndarray, features: Any, bounds: np.ndarray, inside: np.ndarray
) -> tuple[float, np.ndarray]:
    """Return the L2-regularised logistic loss and its gradient.

    `weights` is [features, offsets], flattened, and `features` a sparse [tokens, features] matrix.
    """
    odds = _log_odds(features @ weights.reshape(-1, len(_OFFSETS)), bounds)
    loss, error = logistic_loss(odds, inside)
    loss += _RIDGE * weights @ weights / 2
    by_column = np.stack([_neighbours(error, -k, bounds) for k in _OFFSETS], axis=1)
    return loss, (features.T @ by_column).ravel() + _RIDGE * weights


def _log_odds(scores: np.ndarray, bounds: np.ndarray) -> Any:
    return sum(_neighbours(scores[:, n], k, bounds) for n, k in enumerate(_OFFSETS))


def _neighbours(values: np.ndarray, offset: int, bounds: np.ndarray) -> np.ndarray:
    """The value at each token's `offset`, or 0 where that is beyond its text."""
    moved = np.roll(values, -offset)
    beyond = (bounds[:, None] + np.arange(min(-offset, 0), max(-offset, 0))).ravel()
    moved[beyond[(beyond >= 0) & (beyond < len(values))]] = 0
    return moved
