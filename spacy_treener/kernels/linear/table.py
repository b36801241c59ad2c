"""Trained weights laid out for adding up: a key leads straight to its row, in two reads."""

from itertools import count
from typing import NamedTuple

import numpy as np

from ..jit import kernel
from ..pointers import pointers
from ..simd import LANES, LINE, add, aligned, load, load_sum, multiply, prefetch, spread, store
from .index import AHEAD, BUCKET, ROW_MASK, Index, slot_for

#: A row that fills more than one column in this many is stored whole, for vector instructions.
DENSE_SHARE = 8
#: Columns added at once.
STRIDE = 2 * LANES
_BITS = 13  # of a weight in 16, so that four can be added there
_PLACES = int(ROW_MASK) + 1
_RING, _LAG = 4, 2  # An example's rows are fetched this many examples before they are added.


class Table(NamedTuple):
    #: As an `Index` has them, but with the row's place in `cells`, shifted right.
    slots: np.ndarray
    shift: int
    #: A row of zeros; the whole rows; from `sparse` on, rows of a length and (column, value) pairs.
    cells: np.ndarray
    sparse: int
    #: What a value of 1 stands for.
    unit: float
    width: int

    @classmethod
    def of(
        cls,
        keys: np.ndarray,
        lengths: np.ndarray,
        columns: np.ndarray,
        values: np.ndarray,
        width: int,
        *,
        rounded: bool,
    ) -> "Table":
        """`rounded` allows 16-bit values, which halve the reading that is most of the work."""
        unit, largest = 1.0, np.abs(values).max(initial=0)
        if rounded and largest < 32 and width < 1 << 15:
            unit = 2.0 ** (int(np.frexp(largest * 1.001)[1]) - _BITS)
            values = np.rint(values / unit).astype(np.int16)
        lengths, whole = lengths.astype(np.int64), width + -width % STRIDE
        dense = lengths * DENSE_SHARE > width
        for shift in count():
            room = np.where(dense, whole, 1 + 2 * lengths)
            room += -room % (1 << shift)
            ends = whole + -whole % (1 << shift) + np.cumsum(room * dense)
            sparse = int(ends.max(initial=whole))
            ends = np.where(dense, ends, sparse + np.cumsum(room * ~dense))
            if ends.max(initial=0) >> shift < _PLACES:
                break
        begins, cells = ends - room, aligned(int(ends.max(initial=whole)), values.dtype)
        slots = Index(keys).slots
        _place(slots, begins >> shift)
        _fill(cells, begins, dense, (lengths, columns, values))
        return cls(slots, shift, cells, sparse, unit, width)


@kernel
def _place(slots: np.ndarray, places: np.ndarray) -> None:
    """Replace the row number in each slot by that row's place."""
    for at in range(len(slots)):
        if slots[at]:
            slots[at] = (slots[at] & ~ROW_MASK) | np.uint64(places[slots[at] & ROW_MASK])


@kernel
def _fill(
    cells: np.ndarray, begins: np.ndarray, dense: np.ndarray, rows: tuple[np.ndarray, ...]
) -> None:
    lengths, columns, values = rows
    entry = 0
    for row, begin in enumerate(begins):
        if not dense[row]:
            cells[begin] = lengths[row]
        for k in range(lengths[row]):
            if dense[row]:
                cells[begin + columns[entry]] = values[entry]
            else:
                cells[begin + 1 + 2 * k], cells[begin + 2 + 2 * k] = columns[entry], values[entry]
            entry += 1


class Shared(NamedTuple):
    """Sums of rows that many examples have in common."""

    sums: np.ndarray  # [sums, width], from `spacious`
    which: np.ndarray  # [examples, sums of each]


_UNSHARED = Shared(np.zeros((0, 0), np.float32), np.zeros((0, 0), np.int64))


def spacious(length: int, width: int) -> np.ndarray:
    """An empty matrix with room after it, which kernels may read and overwrite."""
    return np.empty(length * width + STRIDE, np.float32)[:-STRIDE].reshape(length, width)


def sum_keys(
    table: Table, keys: np.ndarray, shared: Shared = _UNSHARED, out: np.ndarray | None = None
) -> np.ndarray:
    """[examples, width] scores for [examples, features] keys.

    `out` is part of a `spacious` matrix. What follows it there is overwritten.
    """
    scores = spacious(len(keys), table.width) if out is None else out
    found, counts = np.empty((_RING, 2, keys.shape[1] + 4), np.int64), np.empty(2 * _RING, np.int64)
    _sum_keys(table, np.ascontiguousarray(keys), shared, (scores, found, counts))
    return scores


@kernel
def _sum_keys(
    table: Table, wanted: np.ndarray, shared: Shared, outputs: tuple[np.ndarray, ...]
) -> None:
    slots, shift, cells, first_sparse, unit, width = pointers(table)
    keys, sums, which = pointers((wanted, shared.sums, shared.which))
    scores, found, counts = pointers(outputs)
    (examples, features), shares = wanted.shape, shared.which.shape[1]
    mask, last, room = len(table.slots) - BUCKET, wanted.size - 1, features + 4
    line = LINE // table.cells.itemsize
    for coming in range(examples + _LAG):
        if coming < examples:
            for i in range(0, features, LINE // 8):
                prefetch(keys, (coming + 16) * features + i)
            # The places of whole rows and of sparse ones go in two lists, without a branch.
            ring = 2 * (coming % _RING)
            dense, sparse = ring * room, (ring + 1) * room
            for i in range(coming * features, (coming + 1) * features):
                prefetch(slots, np.int64(keys[min(i + AHEAD, last)]) & mask)
                begin = np.int64(slots[slot_for(slots, mask, keys[i])] & ROW_MASK) << shift
                prefetch(cells, begin)
                found[dense] = found[sparse] = begin
                dense += (begin > 0) & (begin < first_sparse)
                sparse += begin >= first_sparse
            found[dense] = found[dense + 1] = found[dense + 2] = 0
            counts[ring], counts[ring + 1] = dense, sparse
            for column in range(line, width, line):
                for k in range(ring * room, dense):
                    prefetch(cells, found[k] + column)
            for k in range(coming * shares, (coming + 1) * shares):
                for column in range(0, width, LANES):
                    prefetch(sums, which[k] * width + column)
        at = coming - _LAG
        if at < 0:
            continue
        ring, row = 2 * (at % _RING), at * width
        # The last stride runs over into the next example, which is written afterwards.
        for column in range(0, width, STRIDE):
            low = high = spread(0)
            for k in range(ring * room, counts[ring], 4):
                a, b = found[k] + column, found[k + 1] + column
                c, d = found[k + 2] + column, found[k + 3] + column
                low = add(low, load_sum(cells, a, b, c, d))
                high = add(high, load_sum(cells, a + LANES, b + LANES, c + LANES, d + LANES))
            low, high = multiply(low, spread(unit)), multiply(high, spread(unit))
            for k in range(at * shares, (at + 1) * shares):
                begin = which[k] * width + column
                low, high = add(low, load(sums, begin)), add(high, load(sums, begin + LANES))
            store(scores, row + column, low)
            store(scores, row + column + LANES, high)
        for k in range((ring + 1) * room, counts[ring + 1]):
            begin = found[k]
            for pair in range(begin + 1, begin + 1 + 2 * np.int64(cells[begin]), 2):
                scores[row + np.int64(cells[pair])] += cells[pair + 1] * np.float32(unit)
