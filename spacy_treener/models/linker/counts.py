"""An inverted index from hashes to items, with counts. It serves names, words and contexts."""

from typing import NamedTuple

import numpy as np

from ...kernels.jit import kernel
from ...kernels.pointers import pointers
from ...util.arrays import offsets

#: An item takes the low bits of a hash, so that one sort builds the index.
ITEM_BITS = 26
ITEM_MASK = (1 << ITEM_BITS) - 1
_KEY_BITS = 64 - ITEM_BITS


class Rows(NamedTuple):
    """The items of each hash, in ascending order, and their counts. The last row is empty."""

    bounds: np.ndarray
    items: np.ndarray
    counts: np.ndarray
    totals: np.ndarray


def packed(items: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """Each pair as one number, without those whose hash is missing."""
    pairs = keys & ~np.uint64(ITEM_MASK)
    pairs |= items.view(np.uint64)
    return pairs[keys != 0]


def runs(values: np.ndarray) -> np.ndarray:
    """The bounds between the runs of equal values."""
    return np.flatnonzero(np.r_[True, values[1:] != values[:-1], True])[: len(values) + 1]


def unique(*arrays: np.ndarray) -> np.ndarray:
    """The distinct values in ascending order, several times as fast as `np.unique` hashes them."""
    values = np.sort(np.concatenate(arrays))
    return values[runs(values)[:-1]]


class Counts:
    """How often each hash occurred with each of `size` items. It sorts the `packed` pairs."""

    def __init__(self, pairs: np.ndarray, size: int) -> None:
        pairs.sort()
        self.size, is_new = size, np.ones(len(pairs) + 1, bool)
        np.not_equal(pairs[1:], pairs[:-1], is_new[1:-1])
        repeats = np.flatnonzero(is_new).astype(np.int32)
        pairs = pairs[is_new[:-1]].view(np.int64)
        items = pairs.astype(np.int32) & ITEM_MASK
        pairs.view(np.uint64)[:] >>= np.uint64(ITEM_BITS)
        bounds = runs(pairs)
        self._keys = np.append(pairs[bounds[:-1]], 1 << _KEY_BITS)
        # The hashes are spread evenly, so a table of equal ranges leaves few to look at.
        buckets = self._keys * min(len(self._keys), 1 << 24) >> _KEY_BITS
        self._buckets = offsets(np.bincount(buckets))[:-1].astype(np.int32)
        bounds = np.append(bounds, len(items))
        totals = np.diff(repeats[bounds]).astype(np.float32)
        counts = np.diff(repeats).astype(np.float32)
        self.rows = Rows(bounds, items, counts, totals)

    def pairs(self) -> np.ndarray:
        """The pairs that the index was built from."""
        keys = np.repeat(self._keys.view(np.uint64) << ITEM_BITS, np.diff(self.rows.bounds))
        return np.repeat(keys | self.rows.items.astype(np.uint64), self.rows.counts.astype(int))

    def find(self, keys: np.ndarray) -> np.ndarray:
        """The row of each hash."""
        rows = np.empty(keys.shape, np.int64)
        _find(self._keys, self._buckets, (keys >> ITEM_BITS).view(np.int64).ravel(), rows.ravel())
        return rows

    def best(
        self,
        rows: np.ndarray,
        sizes: np.ndarray,
        weights: np.ndarray,
        scales: np.ndarray,
        k: int,
        least: float,
    ) -> np.ndarray:
        """For each query, the `k` items with the highest weighted sum of counts, times their scale.

        Query i has the next `sizes[i]` of the `rows`. An item needs `least` times the best one's
        sum. Each pair of a query and an item is returned as one number.
        """
        items, sums = np.zeros((len(sizes), k), np.int64), np.zeros((len(sizes), k), np.float32)
        owners = np.repeat(np.arange(len(sizes)), sizes)
        order = np.argsort(owners << 32 | self.rows.totals[rows].astype(int), kind="stable")
        # A query reads only so many entries, from its rarest rows on, which bounds its cost.
        budget = np.clip(self.size // 200, 600, 4000)
        scratch = np.zeros(self.size, np.float32), np.empty(budget, np.int32)
        query = offsets(sizes), rows[order], weights[order].astype(np.float32)
        _best(self.rows, *query, scales, *scratch, items, sums)
        return (np.arange(len(sizes))[:, None] << ITEM_BITS | items)[sums > least * sums[:, :1]]

    def support(
        self, rows: np.ndarray, channels: np.ndarray, bounds: np.ndarray, items: np.ndarray
    ) -> np.ndarray:
        """How well the hashes in a query's line of `rows` go with each of its candidates.

        Query i has the `items` between `bounds[i]` and `bounds[i + 1]`. The columns of
        one channel are summed. Each candidate gets two features for each channel: the roots of
        its damped counts, and of its shares of the rows.
        """
        sums = np.zeros((len(items), channels.max() + 1, 2), np.float32)
        _support(self.rows, rows, channels, bounds, items, np.zeros(self.size, np.int32), sums)
        return np.sqrt(sums, out=sums).reshape(len(items), 2 * channels.max() + 2)


@kernel
def _find(known: np.ndarray, buckets: np.ndarray, keys: np.ndarray, rows: np.ndarray) -> None:
    for query in range(len(keys)):
        at = buckets[keys[query] * (len(buckets) - 1) >> _KEY_BITS]
        while known[at] < keys[query]:
            at += 1
        rows[query] = at if known[at] == keys[query] else len(known) - 1


@kernel
def _best(
    index: Rows,
    bounds: np.ndarray,
    rows: np.ndarray,
    weights: np.ndarray,
    scales: np.ndarray,
    scores: np.ndarray,
    touched: np.ndarray,
    items: np.ndarray,
    sums: np.ndarray,
) -> None:
    starts, members, counts, _ = pointers(index)
    budget = len(touched)
    scales, scores, touched = pointers((scales, scores, touched))
    for query in range(len(bounds) - 1):
        used = 0
        for cue in range(bounds[query], bounds[query + 1]):
            start, end = starts[rows[cue]], starts[rows[cue] + 1]
            if used and used + end - start > budget:
                break
            for at in range(start, min(end, start + budget)):
                scores[members[at]] += weights[cue] * counts[at]
                touched[used] = members[at]
                used += 1
        lowest = np.float32(0)
        for at in range(used):
            item, place = touched[at], items.shape[1] - 1
            score, scores[item] = scores[item] * scales[item], 0
            if score > lowest:
                while place and score > sums[query, place - 1]:
                    sums[query, place] = sums[query, place - 1]
                    items[query, place] = items[query, place - 1]
                    place -= 1
                sums[query, place], items[query, place] = score, item
                lowest = sums[query, -1]


@kernel
def _support(
    index: Rows,
    rows: np.ndarray,
    channels: np.ndarray,
    bounds: np.ndarray,
    items: np.ndarray,
    slots: np.ndarray,
    sums: np.ndarray,
) -> None:
    starts, members, counts, totals = pointers(index)
    items, slots = pointers((items, slots))
    for query in range(len(rows)):
        first, count = bounds[query], bounds[query + 1] - bounds[query]
        for candidate in range(first, first + count):
            slots[items[candidate]] = candidate + 1
        for column in range(len(channels)):
            row, channel = rows[query, column], channels[column]
            start, size = starts[row], starts[row + 1] - starts[row]
            is_long = size > 12 * count
            # A short row is read through, and a long one is searched for each candidate.
            for step in range(count if is_long else size):
                at, left = (start, size) if is_long else (start + step, 0)
                while left > 1:
                    at += left // 2 * (members[at + left // 2] <= items[first + step])
                    left -= left // 2
                slot = slots[members[at]] - 1
                if slot >= 0 and (slot == first + step or not is_long):
                    sums[slot, channel, 0] += np.sqrt(counts[at])
                    sums[slot, channel, 1] += counts[at] / (totals[row] + 1)
        for candidate in range(first, first + count):
            slots[items[candidate]] = 0
