"""Which words the encoder must read, given what a faster model makes of them."""

from bisect import bisect_left
from collections.abc import Callable

import numpy as np

from ...kernels.spans import Spans, covering

#: Doubt counts for this many words on each side, which also gives the encoder some context.
_REACH = 8
#: Text is never cut inside a node that is likelier than this.
_PLAUSIBLE = 0.1
#: The values of `skip` to choose from.
SKIPS = 0.0, 0.003, 0.01, 0.03, 0.06, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.75, 0.9, 1.1, 1.4


def largest_skip(is_good_enough: Callable[[float], bool]) -> float:
    """Bisect `SKIPS`, since each trial encodes its text again. The result passed, or is 0."""
    return SKIPS[bisect_left(SKIPS, True, 1, key=lambda skip: not is_good_enough(skip)) - 1]


def doubtful(nodes: Spans, bounds: np.ndarray, skip: float) -> np.ndarray:
    """Mark the words around which the faster model expects to make more than `skip` errors.

    Args:
        nodes: Its plausible nodes, with calibrated probabilities.
        bounds: Where each text begins, and where the last ends. No text affects another.
        skip: The number of expected errors up to which it is trusted.
    """
    length = int(bounds[-1])
    # A node is kept or dropped, whichever is likelier, so this is the chance of an error. Whole
    # numbers keep the sums exact, and so the same wherever a text stands in its batch.
    errors = np.rint(1e6 * np.minimum(nodes.score, 1 - nodes.score))
    before = np.append(0, np.bincount((nodes.start + nodes.end - 1) // 2, errors, length).cumsum())
    at, sizes = np.arange(length), np.diff(bounds)
    first = np.maximum(at - _REACH, np.repeat(bounds[:-1], sizes))
    last = np.minimum(at + _REACH + 1, np.repeat(bounds[1:], sizes))
    is_doubtful = before[last] - before[first] > 1e6 * skip

    plausible = nodes.take(nodes.score > _PLAUSIBLE)
    is_joined = covering(plausible._replace(start=plausible.start + 1), length) > 0
    segment = np.cumsum(~is_joined)
    return (np.bincount(segment, is_doubtful) > 0)[segment]
