"""A label's score at a token: the sum of its parts' columns.

One token's columns would have to be gathered one by one. So a run of tokens is turned on its side,
where a column is one vector, and the sums are turned back.
"""

from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from ..jit import inline
from ..pointers import pointers
from ..simd import LANES, TILE, add, aligned, load, spread, store, transpose

#: Tokens scored at one time.
RUN = 2 * LANES


class PartSums(NamedTuple):
    own: np.ndarray  # [RUN, stride] by token and label
    stride: int
    rows: np.ndarray  # [RUN, columns] a copy of the scores, with room to spare
    columns: np.ndarray  # [1 + columns, RUN], the first being zeros for a missing part
    sums: np.ndarray  # [TILE, RUN]

    @classmethod
    def of(cls, labels: int, width: int) -> "PartSums":
        stride, wide = labels + -labels % LANES, width + -width % TILE
        edges = [*accumulate(RUN * size for size in (0, stride, wide + 1, wide + 1, TILE))]
        zeros = aligned(edges[-1], np.float32)
        own, rows, columns, sums = (zeros[a:b] for a, b in pairwise(edges))
        return cls(own, stride, rows, columns, sums)


@inline
def add_parts(scores: np.ndarray, first: int, by_label: np.ndarray, work: Any) -> None:
    """Fill `work.own` for the run of tokens from `first`. `by_label` is [labels, most] columns of
    the scores, padded with -1."""
    own, stride, rows, columns, sums = pointers(work)
    given, parts = pointers((scores, by_label))
    (labels, most), width = by_label.shape, scores.shape[1]
    tokens = min(RUN, len(scores) - first)
    for at in range(tokens * width):
        rows[at] = given[first * width + at]
    for t in range(0, tokens, TILE):
        for column in range(0, width, TILE):
            transpose(rows, t * width + column, width, columns, (column + 1) * RUN + t, RUN)
    for block in range(0, labels, TILE):
        for label in range(block, min(block + TILE, labels)):
            low = high = spread(0)
            for k in range(label * most, (label + 1) * most):
                at = (parts[k] + 1) * RUN
                low, high = add(low, load(columns, at)), add(high, load(columns, at + LANES))
            store(sums, (label - block) * RUN, low)
            store(sums, (label - block) * RUN + LANES, high)
        for t in range(0, tokens, TILE):
            transpose(sums, t, RUN, own, t * stride + block, stride)
