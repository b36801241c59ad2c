"""Second thoughts about a node: what the models made of the same words elsewhere in the text."""

import numpy as np

from ..features.tokens import Tokens
from ..grammar.spans import Spans

CUES = 6


def cues(tokens: Tokens, nodes: Spans, belief: np.ndarray) -> np.ndarray:
    """[nodes, CUES]: for the node's words and for its last word, the belief in its label at their
    other mentions and whether there are any; then the belief in rival labels, and its length."""
    stems = tokens.stems().astype(np.uint64)
    before = np.append(np.uint64(0), np.cumsum(stems))
    text = np.searchsorted(tokens.bounds, nodes.start, "right")
    span = _groups(nodes.start, nodes.end)
    columns = []
    for words, place in (
        (before[nodes.end] - before[nodes.start], span),
        (stems[nodes.end - 1], nodes.end),
    ):
        same = _groups(text, words)
        others = np.bincount(same, 1 / np.bincount(place)[place])[same].round() - 1
        anywhere, here = _groups(same, nodes.label), _groups(place, nodes.label)
        elsewhere = np.bincount(anywhere, belief)[anywhere] - np.bincount(here, belief)[here]
        columns += [elsewhere / (others + 0.5), others / (others + 0.5)]
    columns += [np.bincount(span, belief)[span] - belief, np.log(nodes.end - nodes.start)]
    return np.stack(columns, axis=1)


def _groups(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A number for each distinct pair. `second` is below 2**40."""
    pairs = first.astype(np.uint64) << np.uint64(40) ^ second.astype(np.uint64)
    return np.unique(pairs, return_inverse=True)[1]
