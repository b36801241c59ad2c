"""The first pass over spans: which phrases and entities the CRF-CFG will consider.

It has the span scores and no rules. Phrases compete in a CRF over all bracketings of the sentence;
each entity is a logistic regression of its own.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit

from ...kernels.chart import Search, parse
from ...kernels.forest import Forest, posteriors
from ...kernels.grammar import NONE, ROOT, compile_grammar
from ...kernels.spans import Spans
from ...util.arrays import ranks
from .spans import all_spans

_WORD, _RUN, _NODE, _CHILD, _TOP = range(5)
_RULES = [
    (_RUN, _CHILD, _CHILD),
    (_RUN, _RUN, _CHILD),
    *((head, child, NONE) for head, child in [(_NODE, _WORD), (_NODE, _RUN), (ROOT, _TOP)]),
    *((head, child, NONE) for head, child in [(_CHILD, _WORD), (_CHILD, _NODE), (_TOP, _CHILD)]),
]
_BRACKETS = compile_grammar(_RULES, np.zeros(len(_RULES)), [-1, -1, 0, -1, 1])


class Beam(NamedTuple):
    """The least probability of a candidate, and for spans the most candidates per word."""

    tag: float = 0.02
    phrase: float = 0.005
    entity: float = 0.002
    phrases: int = 4
    entities: int = 2


@lru_cache(64)
def _bracketings(length: int) -> tuple[Forest, np.ndarray, np.ndarray]:
    """Every tree over `length` words, each span's item, and the span that each edge closes."""
    bounds, words = np.array([0, length]), np.arange(length)
    start, end = all_spans(bounds)
    zeros = np.zeros(len(start) + 1)
    potentials = Spans.of([*start, 0], [*end, length], [*zeros[1:], 1], zeros)
    leaves = Spans.of(words, words + 1, zeros[:length], zeros[:length])
    forest, potential = parse(_BRACKETS, leaves, bounds, potentials, Search(True, length))
    span = np.where(forest.symbol == _NODE, potential, -1)
    items = np.argsort(span)[-len(start) :]
    return Forest(*map(np.copy, forest)), items, np.repeat(span, np.diff(forest.offsets))


def first_pass(scores: np.ndarray, chains: int, bounds: np.ndarray) -> tuple[np.ndarray, float]:
    """The probabilities for [spans, labels] scores, and the log of their normaliser."""
    chances = np.empty_like(scores)
    entities = scores[:, chains:]
    chances[:, chains:] = expit(entities)
    log_total = -float(log_expit(-entities).sum(dtype=np.float64))
    if not chains:
        return chances, log_total
    top = scores[:, :chains].max(axis=1)
    odds = np.exp(scores[:, :chains] - top[:, None])
    total = odds.sum(axis=1)
    weight, at = top + np.log(total), 0
    for length in np.diff(bounds).tolist():
        forest, items, span = _bracketings(length)
        own = slice(at, at := at + len(items))
        found = posteriors(forest._replace(weight=np.append(weight[own], np.float32(0))[span]))
        total[own] = found.items[items] / total[own]
        log_total += found.log_total
    np.multiply(odds, total[:, None], out=chances[:, :chains])
    return chances, log_total


def plausible(chances: np.ndarray, chains: int, bounds: np.ndarray, beam: Beam) -> np.ndarray:
    """The candidates, as flat places in [spans, labels]."""
    lengths, width = np.diff(bounds), chances.shape[1]
    least = np.where(np.arange(width) < chains, beam.phrase, beam.entity).astype(chances.dtype)
    places = np.flatnonzero(chances > least)
    sentence = np.searchsorted(np.cumsum(lengths * (lengths + 1) // 2), places // width, "right")
    group = 2 * sentence + (places % width >= chains)
    order = np.lexsort((-chances.ravel()[places], group))
    group = group[order]
    most = np.outer(lengths + 2, [beam.phrases, beam.entities]).ravel()
    return np.sort(places[order[ranks(group) < most[group]]])
