"""A trained weight matrix: one row per feature, one column per part of a label."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..jit import kernel
from ..lanes import LANES, add, load, multiply, prefetch, spread, store
from ..storage import State, checked
from .index import KEY_LIMIT, Index

#: A row that fills more than one column in this many is stored whole, for vector instructions.
DENSE_SHARE = 8
#: Columns added at once. `Rows.values` has this much room after its last row.
STRIDE = 2 * LANES
_LINE = 64  # bytes that one prefetch brings


class Rows(NamedTuple):
    """Weights as kernels read them. A row as long as the matrix is wide ignores `columns`."""

    extent: np.ndarray  # [rows, 2] where the row begins, and its length
    columns: np.ndarray
    values: np.ndarray  # float32, or int16
    unit: float = 1.0  # what a value of 1 stands for


class Weights:
    """Compressed sparse rows. `parts` names the columns, so that training can resume with more."""

    def __init__(
        self,
        parts: Sequence[tuple[str, ...]],
        keys: np.ndarray,
        lengths: np.ndarray,
        columns: np.ndarray,
        values: np.ndarray,
    ) -> None:
        self.parts = [tuple(part) for part in parts]
        self.keys = checked(keys, np.uint64, (None,), (1, KEY_LIMIT))
        self.lengths = checked(lengths, np.uint16, (len(keys),), (0, len(parts) + 1))
        self.columns = checked(columns, np.uint16, (int(self.lengths.sum()),), (0, len(parts)))
        self.values = checked(values, np.float32, self.columns.shape)
        if not np.isfinite(self.values).all():
            raise ValueError("a weight is infinite")

    @classmethod
    def from_entries(
        cls,
        parts: Sequence[tuple[str, ...]],
        keys: np.ndarray,
        columns: np.ndarray,
        values: np.ndarray,
    ) -> "Weights":
        """From one (key, column, value) per weight, in any order."""
        order = np.lexsort((columns, keys))
        distinct, lengths = np.unique(keys, return_counts=True)
        return cls(parts, distinct, lengths, columns[order], values[order])

    @cached_property
    def index(self) -> Index:
        return Index(self.keys)

    @cached_property
    def owners(self) -> np.ndarray:
        """The row of each weight."""
        return np.repeat(np.arange(len(self.keys), dtype=np.int32), self.lengths)

    @cached_property
    def rows(self) -> Rows:
        """In 16 bits if the weights were stored so, since reading them is most of the work."""
        values, unit = self.values, 1.0
        if self._are_halves:
            unit = 2.0 ** (int(np.frexp(np.abs(values).max(initial=0))[1]) - 15)
            values = np.rint(values / unit).astype(np.int16)
        return lay_out(self.lengths, self.columns, values, len(self.parts))._replace(unit=unit)

    @cached_property
    def _are_halves(self) -> bool:
        return np.array_equal(self.values.astype(np.float16), self.values)

    def scores(self, keys: np.ndarray) -> np.ndarray:
        """[examples, parts] for [examples, features] keys."""
        return sum_rows(self.index.find(keys), self.rows, len(self.parts))

    def row(self, number: int) -> np.ndarray:
        return sum_rows(np.array([[number]], np.int32), self.rows, len(self.parts))[0]

    def to_state(self) -> State:
        return {
            "parts": self.parts,
            "keys": self.keys,
            "lengths": self.lengths,
            "columns": self.columns.astype(np.uint8) if len(self.parts) <= 256 else self.columns,
            "values": self.values.astype(np.float16) if self._are_halves else self.values,
        }

    @classmethod
    def from_state(cls, state: State) -> "Weights":
        return cls(**state)


def lay_out(
    lengths: np.ndarray, columns: np.ndarray, values: np.ndarray, width: int, spare: bool = False
) -> Rows:
    """Store the fuller rows whole. With `spare`, the others get the room that a learner expects."""
    lengths = lengths.astype(np.int64)
    dense = lengths * DENSE_SHARE > width
    room = np.where(dense, width, lengths)
    if spare:
        doubled = np.maximum(4, 2 ** np.ceil(np.log2(np.maximum(lengths, 1)))).astype(np.int64)
        room = np.where(dense | (lengths == 0), room, doubled)
    begins = np.cumsum(room) - room
    within = np.arange(len(values)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    at = np.repeat(begins, lengths) + np.where(np.repeat(dense, lengths), columns, within)
    extent = np.stack([begins, np.where(dense, width, lengths)], axis=1).astype(np.uint32)
    size = room.sum() + STRIDE
    rows = Rows(extent, np.zeros(size, np.uint16), np.zeros(size, values.dtype))
    rows.columns[at], rows.values[at] = columns, values
    return rows


class Shared(NamedTuple):
    """Sums of rows that many examples have in common."""

    sums: np.ndarray  # [sums, width], from `spacious`
    which: np.ndarray  # [examples, sums of each]


_UNSHARED = Shared(np.zeros((0, 0), np.float32), np.zeros((0, 0), np.int64))


def spacious(length: int, width: int) -> np.ndarray:
    """An empty matrix with room after it, which kernels may read and overwrite."""
    return np.empty(length * width + STRIDE, np.float32)[:-STRIDE].reshape(length, width)


def sum_rows(
    active: np.ndarray,
    rows: Rows,
    width: int,
    shared: Shared = _UNSHARED,
    out: np.ndarray | None = None,
) -> np.ndarray:
    """[examples, width] scores for [examples, features] row numbers, where -1 is no feature.

    `out` is part of a `spacious` matrix. What follows it there is overwritten.
    """
    scores = spacious(len(active), width) if out is None else out
    _sum_rows(active, rows, shared, scores)
    return scores


@kernel
def _sum_rows(active: np.ndarray, rows: Rows, shared: Shared, scores: np.ndarray) -> None:
    extent, columns, values, unit = rows
    sums, which = shared
    width, slots = scores.shape[1], active.shape[1]
    one = np.uint64(1)
    # An example's rows are sorted and fetched while those of the one before are added.
    present, whole = np.empty(slots, np.uint32), np.empty((2, slots), np.int64)
    partial, counts = np.empty((2, slots), np.uint32), np.empty((2, 2), np.uint64)
    for at in range(-1, len(active)):
        if at + 1 < len(active):
            coming, later = (at + 1) & 1, min(at + 2, len(active) - 1)
            count = dense = sparse = np.uint64(0)
            for slot in range(slots):
                prefetch(extent, 2 * active[later, slot])
                present[count] = active[at + 1, slot]
                count += np.uint64(active[at + 1, slot] >= 0)
            for k in range(count):
                row = present[k]
                whole[coming, dense], partial[coming, sparse] = extent[row, 0], row
                is_whole = np.uint64(extent[row, 1] == width)
                dense, sparse = dense + is_whole, sparse + (one - is_whole)
            for k in range(dense):
                for column in range(0, width, _LINE // values.itemsize):
                    prefetch(values, whole[coming, k] + column)
            for k in range(sparse):
                prefetch(values, extent[partial[coming, k], 0])
                prefetch(columns, extent[partial[coming, k], 0])
            counts[coming, 0], counts[coming, 1] = dense, sparse
        if at < 0:
            continue
        now = at & 1
        # The last stride runs over into the next example, which is written afterwards.
        for column in range(0, width, STRIDE):
            low = high = spread(0)
            for k in range(counts[now, 0]):
                begin = whole[now, k] + column
                low, high = add(low, load(values, begin)), add(high, load(values, begin + LANES))
            low, high = multiply(low, spread(unit)), multiply(high, spread(unit))
            for k in range(which.shape[1]):
                begin = which[at, k] * width + column
                low, high = add(low, load(sums, begin)), add(high, load(sums, begin + LANES))
            store(scores, at * width + column, low)
            store(scores, at * width + column + LANES, high)
        for k in range(counts[now, 1]):
            first, length = extent[partial[now, k], 0], extent[partial[now, k], 1]
            for entry in range(np.uint64(first), np.uint64(first) + length):
                scores[np.uint64(at), columns[entry]] += np.float32(values[entry]) * np.float32(
                    unit
                )
