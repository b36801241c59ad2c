"""A trained weight matrix: one row per feature, one column per part of a label."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...util.storage import State, checked
from .hashing import KEY_LIMIT
from .index import Index
from .table import Table, sum_keys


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
        self._came_as_halves = np.asarray(values).dtype == np.float16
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
    def table(self) -> Table:
        entries = self.keys, self.lengths, self.columns, self.values
        return Table.of(*entries, len(self.parts), rounded=self._are_halves)

    @cached_property
    def _are_halves(self) -> bool:
        return self._came_as_halves or np.array_equal(self.values.astype(np.float16), self.values)

    def scores(self, keys: np.ndarray) -> np.ndarray:
        """[examples, parts] for [examples, features] keys."""
        return sum_keys(self.table, keys)

    def row(self, number: int) -> np.ndarray:
        return self.scores(self.keys[[number], None])[0]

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
