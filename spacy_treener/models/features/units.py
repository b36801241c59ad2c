"""Cutting a long text into units like those that a model learned from: entries, or sentences.

The training texts show what a unit's end and the next one's start look like, and a logistic
regression learns that. At the ends of lines, `entries.py` adds what the fields and the layout tell.
Elsewhere, how far a kind of white space marks the units is estimated for each text, by the EM of
Saerens, Latinne and Decaestecker (2002).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...trees.nodes import Node
from ...util.maths import log_odds, sigmoid
from ...util.storage import State, checked
from .entries import Evidence
from .fields import FieldModel
from .lines import Lines, without_breaks, without_lines
from .spelling import LINE, OTHER, read_words
from .tokens import GLUED, HostTokens, Tokens
from .words import WORD_ATTRIBUTES, hash_words

_ATTRIBUTES = np.array([WORD_ATTRIBUTES["lower"], WORD_ATTRIBUTES["brief"]])
_WORD, _SHAPE = range(2)
#: (attribute, offset) for each part of a feature. Offset 0 is the last word before the cut.
_TEMPLATES = [
    *([(_WORD, at)] for at in (-1, 0, 1, 2)),
    *([(_SHAPE, at), (_SHAPE, at + 1)] for at in (-1, 0, 1)),
    [(_WORD, -1), (_WORD, 0)],
    [(_WORD, 0), (_SHAPE, 1)],
    [(_SHAPE, 0), (_WORD, 1)],
    [(_SHAPE, -2), (_SHAPE, -1), (_SHAPE, 0)],
    [(_SHAPE, -1), (_SHAPE, 0), (_SHAPE, 1), (_SHAPE, 2)],
]
_SLOTS, _MOST_CASES, _SMALLEST = 1 << 18, 150_000, 0.03
#: Texts with at most this many words at the median are single units, and longer ones running text.
_SHORT = 60
_FEWEST_TEXTS, _USUAL = 10, 0.02
#: Where a smaller share of words has a space after it, a unit may end after any word.
_SPACED = 0.1
#: The prior share of line ends that are cuts, its weight in pseudo-counts, and the number of EM
#: iterations.
_PRIOR, _PRIOR_WEIGHT, _ITERATIONS = 0.5, 2.0, 10
#: A wrong cut may split an entity, while a missed one seldom matters. So where cuts are rare, as at
#: spaces, one needs this probability.
_SURE = 0.8


@dataclass
class Splitter:
    #: [_SLOTS] weights, and a bias that makes their sum a log likelihood ratio.
    weights: np.ndarray
    bias: float
    #: The share of the spaces that end a unit.
    rate: float
    #: A piece with more words than this is too long for one unit.
    longest: int
    #: The kinds of layout that occur inside the training texts, and so mark no unit.
    inner: list[int]
    #: Judges the ends of lines. Models of format version 4 have none.
    fields: FieldModel | None = None

    @classmethod
    def fit(
        cls, tokens: Tokens, layout: np.ndarray, trees: Sequence[Sequence[Node]]
    ) -> "Splitter | None":
        """Fit a splitter, or return None if the texts are running text or too few."""
        bounds = np.unique(tokens.bounds)
        is_unspaced = (layout != GLUED).sum() - len(bounds) < _SPACED * len(layout)
        at = np.flatnonzero((layout != GLUED) | is_unspaced)[:-1][:_MOST_CASES]
        is_cut, sizes = np.isin(at + 1, bounds), np.diff(bounds)
        if len(sizes) < _FEWEST_TEXTS or np.median(sizes) > _SHORT or len(set(is_cut)) < 2:
            return None
        from scipy.sparse import csr_matrix
        from sklearn.linear_model import LogisticRegression  # It takes a second to import.
        from threadpoolctl import threadpool_limits

        slots = _slots(tokens, at, bounds[[0, -1]])
        offsets = np.arange(0, slots.size + 1, len(_TEMPLATES))
        features = csr_matrix((np.ones(slots.size), slots.ravel(), offsets), (len(at), _SLOTS))
        model = LogisticRegression(C=0.5, solver="liblinear", random_state=0)
        with threadpool_limits(1):  # The order of the sums would depend on the number of cores.
            model.fit(features, is_cut)
        weights = model.coef_[0].astype(np.float16)
        weights[np.abs(weights) < _SMALLEST] = 0
        rate, longest = float(is_cut.mean()), int(np.percentile(sizes, 99.5))
        inner = np.flatnonzero(np.bincount(layout) > _USUAL * len(sizes)).tolist()
        fields = FieldModel.fit(tokens.words, tokens.types, bounds, tokens.from_trees(trees))
        bias = float(model.intercept_[0] - log_odds(rate))
        return cls(weights, bias, rate, longest, inner, fields)

    def read(
        self, host: HostTokens, joins: int, rejoins: bool
    ) -> tuple[Tokens, np.ndarray, Evidence | None]:
        """`read_words` without the running heads, and the evidence on any lines. With `rejoins`,
        the lines of an entry become one in text without spaces, where they break inside words."""
        (tokens, layout), heads = read_words(host, joins), []
        evidence = self._evidence(host, tokens)
        if evidence and (heads := evidence.lines.places(tokens, evidence.heads())):
            tokens, layout = read_words(host := without_lines(host, heads), joins)
            evidence = self._evidence(host, tokens)
        if evidence and rejoins and (lines := evidence.lines).is_unspaced.any():
            goes_on = lines.places(tokens, lines.is_unspaced & ~self._starts(tokens, evidence))
            tokens, layout = read_words(host := without_breaks(host, goes_on), joins)
            evidence = self._evidence(host, tokens)
        for doc, start, end in heads:
            tokens.heads.setdefault(doc, []).append((start, end))
        return tokens, layout, evidence

    def _starts(self, tokens: Tokens, evidence: Evidence) -> np.ndarray:
        return evidence.starts(self._ratios(tokens, (evidence.lines.bounds[:-1] - 1).clip(0)))

    def _evidence(self, host: HostTokens, tokens: Tokens) -> Evidence | None:
        # If the training texts have several lines, then so may a Doc that is a single unit.
        lines = self.fields and Lines.of(host, tokens, self.longest * (LINE in self.inner))
        return Evidence(self.fields, self.rate, tokens, lines) if self.fields and lines else None

    def cuts(self, tokens: Tokens, layout: np.ndarray, evidence: Evidence | None) -> np.ndarray:
        """The bounds of the units: first those that the layout suggests, then those in any piece
        that is still too long."""
        bounds = tokens.doc_bounds
        is_marked = np.array([k >= LINE and k not in self.inner for k in range(OTHER + 1)])[layout]
        if evidence:
            at = evidence.lines.bounds[:-1]
            is_cut = self._starts(tokens, evidence) & ~evidence.lines.is_first
            bounds = np.sort(np.append(bounds, at[is_cut]))
            is_marked[at - 1] = False
        if is_marked.any():
            bounds = self._cut(tokens, layout, bounds, is_marked, _PRIOR)
        sizes = np.diff(bounds)
        if (sizes > self.longest).any():
            is_open = np.repeat(sizes > self.longest, sizes) & (layout != GLUED)
            is_open[bounds[1:][sizes > 0] - 1] = False
            bounds = self._cut(tokens, layout, bounds, is_open, self.rate)
        return bounds

    def _cut(
        self, tokens: Tokens, layout: np.ndarray, bounds: np.ndarray, may: np.ndarray, prior: float
    ) -> np.ndarray:
        at = np.flatnonzero(may)
        ratio = self._ratios(tokens, at)
        group = np.searchsorted(tokens.doc_bounds, at, "right") * (OTHER + 1) + layout[at]
        share, sizes = np.full(len(at), prior), np.bincount(group) + _PRIOR_WEIGHT
        for _ in range(_ITERATIONS):
            chances = sigmoid(ratio + log_odds(share))
            share = ((np.bincount(group, chances) + _PRIOR_WEIGHT * prior) / sizes)[group]
        is_cut = sigmoid(ratio + log_odds(share)) > np.where(share > 0.5, 0.5, _SURE)
        return np.sort(np.append(bounds, at[is_cut] + 1))

    def _ratios(self, tokens: Tokens, at: np.ndarray) -> np.ndarray:
        """The log likelihood ratio of a cut after each position."""
        slots = _slots(tokens, at, tokens.doc_bounds)
        return self.weights[slots].sum(axis=1, dtype=np.float64) + self.bias

    def to_state(self) -> State:
        slots = np.flatnonzero(self.weights).astype(np.uint32)
        state = {**vars(self), "slots": slots, "weights": self.weights[slots]}
        if fields := state.pop("fields"):  # An older model's state, and so its fingerprint, stays.
            state["fields"] = fields.to_state()
        return state

    @classmethod
    def from_state(cls, state: State) -> "Splitter":
        slots, weights = (
            checked(state["slots"], np.int64, (None,), (0, _SLOTS)),
            np.zeros(_SLOTS, np.float16),
        )
        weights[slots] = checked(state["weights"], np.float16, slots.shape)
        numbers = float(state["bias"]), float(state["rate"]), int(state["longest"])
        fields = FieldModel.from_state(state["fields"]) if "fields" in state else None
        return cls(weights, *numbers, list(state["inner"]), fields)


def _slots(tokens: Tokens, at: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """[cuts, templates] for a cut after each position. Nothing is read across the `bounds`."""
    values, text = hash_words(tokens.words, _ATTRIBUTES), np.searchsorted(bounds, at, "right")
    around = {}
    for offset in range(-2, 3):
        within = (at + offset >= bounds[text - 1]) & (at + offset < bounds[text])
        around[offset] = values[tokens.types[(at + offset) * within]] * within[:, None]
    slots = np.empty((len(at), len(_TEMPLATES)), np.uint32)
    for number, template in enumerate(_TEMPLATES):
        state = np.full(len(at), number + 1, np.uint32)
        for attribute, offset in template:
            state = (state ^ around[offset][:, attribute]) * np.uint32(0x9E3779B1)
        slots[:, number] = state // np.uint32((1 << 32) // _SLOTS)
    return slots
