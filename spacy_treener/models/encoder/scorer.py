"""The span scorer as it tags: from a text's word vectors to nodes with probabilities."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import tee

import numpy as np

from ...kernels.spans import Spans
from ...util.maths import sigmoid
from ...util.storage import State, checked
from ..features.tokens import Tokens
from ..features.words import WORD_ATTRIBUTES, hash_words
from .candidates import EDGE_FLOOR, candidates
from .graph import Graph
from .pieces import Window, windows

_ATTRIBUTES = np.array(
    [WORD_ATTRIBUTES[name] for name in ("shape", "folded", "prefix3", "suffix3", "suffix4")]
)
#: How many features a word has, and how many values they share. The value 0 marks a text's edge.
FEATURES, VALUES = len(_ATTRIBUTES) + 1, 8192
_WINDOW, _CONTEXT = 512, 32  # words
_SPANS_AT_ONCE = 8192
_LEAST_PROBABILITY = 0.005


def word_features(tokens: Tokens) -> np.ndarray:
    """[words, FEATURES] what an encoder may not show: case, spelling, and the gap that follows."""
    hashes = hash_words(tokens.words, _ATTRIBUTES)[tokens.types]
    values = np.column_stack([hashes, tokens.gaps]).astype(np.int64) * FEATURES
    return 1 + (values + np.arange(FEATURES)) % (VALUES - 1)


@dataclass
class SpanScorer:
    """The two halves of `fitting.network.Network`, which says what goes in and out of each."""

    labels: list[str]
    words: Graph
    spans: Graph
    #: The network's weights, from which training can go on.
    weights: dict[str, np.ndarray]

    def _nodes(self, edges: Iterable[tuple[np.ndarray, ...]]) -> Spans:
        """Score the spans between all of a text's `_edges`."""
        places, opening, closing, sums = map(np.concatenate, zip(*edges))
        by_label = (table[:, : len(self.labels)] for table in (opening, closing, sums))
        firsts, lasts = candidates(*by_label)
        found = [Spans.of()]
        for at in range(0, len(firsts), _SPANS_AT_ONCE):
            first, last = firsts[at : at + _SPANS_AT_ONCE], lasts[at : at + _SPANS_AT_ONCE]
            start, end = places[first], places[last] + 1
            inside = (sums[last] - sums[first]).astype(np.float32)
            (logits,) = self.spans(opening[first] + closing[last], inside, end - start)
            chances = sigmoid(logits)
            span, label = np.nonzero(chances > _LEAST_PROBABILITY)
            found.append(Spans.of(start[span], end[span], label, chances[span, label]))
        return Spans.joined(found)

    def _edges(
        self, features: np.ndarray, vectors: Iterable[np.ndarray]
    ) -> Iterator[tuple[np.ndarray, ...]]:
        """For each window, the words that may begin or end a node: their places, their states
        as such, and the sum of the inside states of all the words before each."""
        total = np.zeros(1)
        for window, seen in _sliding(vectors, windows(len(features), _WINDOW, _CONTEXT)):
            margins = [(int(window.first == 0), int(window.last == len(features))), (0, 0)]
            inputs = seen, features[window.first : window.last]
            states = self.words(*(np.pad(values, margins)[None] for values in inputs))
            offset = margins[0][0] - window.first
            opening, closing, inside = (
                s[window.start + offset : window.end + offset] for s in states
            )
            sums = total + inside.cumsum(0, np.float64)
            total = sums[-1]
            likeliest = np.maximum(opening, closing)[:, : len(self.labels)].max(1)
            at = np.flatnonzero(likeliest > EDGE_FLOOR)
            yield at + window.start, opening[at], closing[at], sums[at] - inside[at]

    def to_state(self) -> State:
        graphs = {"words": self.words.data, "spans": self.spans.data}
        return {"labels": self.labels, "weights": self.weights, **graphs}

    @classmethod
    def from_state(cls, state: State) -> "SpanScorer":
        weights = {name: checked(w, np.float32, w.shape) for name, w in state["weights"].items()}
        words, spans = (Graph(bytes(state[name])) for name in ("words", "spans"))
        return cls([str(label) for label in state["labels"]], words, spans, weights)


def mean_nodes(
    scorers: Sequence[SpanScorer], features: np.ndarray, vectors: Iterable[np.ndarray]
) -> Spans:
    """Score one text's spans. Words are read in windows, but spans are made afterwards, so no
    window cuts one.

    Args:
        scorers: Scorers of the same labels.
        features: The text's `word_features`.
        vectors: Its word vectors, in blocks of any size. No block beyond the text is taken.

    Returns:
        The nodes that any scorer finds likely, in preorder, with their mean probability.
    """
    # The scorers go through the text side by side, so that its vectors need not be kept.
    copies = tee((block.astype(np.float32) for block in vectors), len(scorers))
    readers = (s._edges(features, own) for s, own in zip(scorers, copies))
    edges = zip(*zip(*readers))
    found = Spans.joined([s._nodes(own) for s, own in zip(scorers, edges)]).summed()
    return found._replace(score=found.score / len(scorers))


def _sliding(
    blocks: Iterable[np.ndarray], wanted: Iterable[Window]
) -> Iterator[tuple[Window, np.ndarray]]:
    """Each window with its rows, from blocks that are read as needed and dropped when passed."""
    blocks = iter(blocks)
    rows, first = next(blocks), 0
    for window in wanted:
        rows, first = rows[window.first - first :], window.first
        while len(rows) < window.last - first:
            rows = np.concatenate([rows, next(blocks)])
        yield window, rows[: window.last - first]
