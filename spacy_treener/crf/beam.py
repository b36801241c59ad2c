"""Choosing the best few of a token's scores, with as few branches as possible."""

from typing import Any, NamedTuple

import numpy as np

from ..jit import inline
from ..lanes import LANES, above, count_bits, larger, largest, load, lowest_bit, spread, store

_FREE = 0xFFFFFFFF


class Beam(NamedTuple):
    """A tag is kept if it is one of a token's `size` best, and within `margin` of the best."""

    margin: float
    size: int


@inline
def choose(totals: Any, length: int, beam: Any, near: Any, values: Any, chosen: Any) -> int:
    """Put the places in totals[:length] that the beam keeps in `chosen`, the best first, and return
    their number. `near` and `values` are scratch. The float arrays have `LANES` to spare."""
    store(totals, length, spread(-np.inf))
    tops = spread(-np.inf)
    for at in range(0, length, LANES):
        tops = larger(load(totals, at), tops)
    floor = np.float32(largest(tops) - beam.margin)
    # Each lane's best is another total, so nothing that `size` of those exceed can be kept.
    store(values, 0, tops)
    for lane in range(LANES):
        beaten = count_bits(above(tops, spread(values[lane]))) >= beam.size
        floor = max(floor, values[lane] if beaten else floor)

    count = 0
    for word in range(0, length, 4 * LANES):
        bits = 0
        for at in range(word, min(word + 4 * LANES, length), LANES):
            bits |= above(load(totals, at), spread(floor)) << (at - word)
        while bits:
            place = np.uint64(word + lowest_bit(bits))
            near[np.uint64(count)], values[np.uint64(count)] = place, totals[place]
            chosen[np.uint64(count)] = _FREE
            bits, count = bits & (bits - 1), count + 1

    # A total's rank is the number of better ones, or the next that is free after a tie.
    store(values, count, spread(-np.inf))
    for k in range(count):
        rank = 0
        for at in range(0, count, LANES):
            rank += count_bits(above(load(values, at), spread(values[k])))
        while chosen[np.uint64(rank)] != _FREE:
            rank += 1
        chosen[np.uint64(rank)] = near[k]
    return min(count, beam.size)
