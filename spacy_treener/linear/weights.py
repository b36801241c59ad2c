"""A trained weight matrix: one row per feature, one column per part of a label."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..jit import inline, kernel, prefetch
from ..storage import State, checked
from .index import KEY_LIMIT, Index

#: A row that fills more than one column in this many is stored whole, for vector instructions.
DENSE_SHARE = 8


class Rows(NamedTuple):
    """Weights as kernels read them. A row as long as the matrix is wide ignores `columns`."""

    extent: np.ndarray  # [rows, 2] where the row begins, and its length
    columns: np.ndarray
    values: np.ndarray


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
        return lay_out(self.lengths, self.columns, self.values, len(self.parts))

    def row(self, number: int) -> np.ndarray:
        return sum_rows(np.array([[number]], np.int32), self.rows, len(self.parts))[0]

    def to_state(self) -> State:
        halves = self.values.astype(np.float16)
        return {
            "parts": self.parts,
            "keys": self.keys,
            "lengths": self.lengths,
            "columns": self.columns.astype(np.uint8) if len(self.parts) <= 256 else self.columns,
            "values": halves if np.array_equal(halves, self.values) else self.values,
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
    rows = Rows(extent, np.zeros(room.sum(), np.uint16), np.zeros(room.sum(), np.float32))
    rows.columns[at], rows.values[at] = columns, values
    return rows


@inline
def add_rows(active: Any, at: int, extent: Any, columns: Any, values: Any, out: Any) -> None:
    """out = the sum of the rows named in active[at]."""
    width = np.uint64(len(out))
    soon, later = min(at + 1, len(active) - 1), min(at + 2, len(active) - 1)
    for slot in range(active.shape[1]):
        prefetch(extent, 2 * active[later, slot])
        if active[soon, slot] >= 0:
            prefetch(values, extent[np.uint32(active[soon, slot]), 0])
            prefetch(columns, extent[np.uint32(active[soon, slot]), 0])
    for column in range(width):
        out[column] = 0
    for slot in range(active.shape[1]):
        row = active[at, slot]
        if row < 0:
            continue
        begin, length = np.uint64(extent[row, 0]), np.uint64(extent[row, 1])
        if length == width:
            for column in range(width):
                out[column] += values[begin + column]
        else:
            for entry in range(begin, begin + length):
                out[columns[entry]] += values[entry]


def sum_rows(active: np.ndarray, rows: Rows, width: int) -> np.ndarray:
    """[examples, width] scores for [examples, features] row numbers, where -1 is no feature."""
    scores = np.empty((len(active), width), np.float32)
    _sum_rows(active, rows, scores)
    return scores


@kernel
def _sum_rows(active: np.ndarray, rows: Rows, scores: np.ndarray) -> None:
    extent, columns, values = rows
    for at in range(len(active)):
        add_rows(active, at, extent, columns, values, scores[at])
