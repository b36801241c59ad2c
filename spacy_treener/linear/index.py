"""A hash table from 40-bit feature keys to consecutive row numbers. Key 0 means "absent"."""

from typing import Any

import numpy as np

from ..jit import inline, kernel
from ..lanes import prefetch

# A slot holds the key above the row, so that a look-up touches one cache line.
_ROW_BITS = np.uint64(24)
_ROW_MASK = np.uint64((1 << 24) - 1)
KEY_LIMIT = 1 << 40


@inline
def mix(state: Any, value: Any) -> Any:
    """Fold a value into a 64-bit hash. Saved models depend on these constants."""
    state = (np.uint64(state) ^ np.uint64(value)) * np.uint64(0x9E3779B97F4A7C15)
    return state ^ (state >> np.uint64(29))


@inline
def as_key(state: Any) -> Any:
    return max(mix(state, 0) >> _ROW_BITS, np.uint64(1))


class Index:
    def __init__(self, keys: np.ndarray | None = None) -> None:
        self.size = 0
        self._slots = np.zeros(16, np.uint64)
        if keys is not None:
            self.add(keys)

    def find(self, keys: np.ndarray) -> np.ndarray:
        """The row of each key, or -1."""
        rows = np.empty(keys.shape, np.int32)
        _look_up(self._slots, keys.reshape(-1), rows.reshape(-1), self.size, self.size)
        return rows

    def add(self, keys: np.ndarray) -> np.ndarray:
        """The row of each key, new ones numbered in order of appearance (up to 2**24 rows)."""
        flat, rows = keys.reshape(-1), np.empty(keys.size, np.int32)
        step = 1 << 18
        for at in range(0, len(flat), step):
            part = flat[at : at + step]
            self._reserve(self.size + len(part))
            limit = int(_ROW_MASK)
            self.size = _look_up(self._slots, part, rows[at : at + step], self.size, limit)
        return rows.reshape(keys.shape)

    def keys(self) -> np.ndarray:
        used = self._slots[self._slots != 0]
        keys = np.empty(self.size, np.uint64)
        keys[used & _ROW_MASK] = used >> _ROW_BITS
        return keys

    def _reserve(self, size: int) -> None:
        if 2 * size > len(self._slots):
            keys = self.keys()
            self._slots = np.zeros(1 << (2 * size).bit_length(), np.uint64)
            _look_up(self._slots, keys, np.empty(len(keys), np.int32), 0, len(keys))


@kernel
def _look_up(slots: np.ndarray, keys: np.ndarray, rows: np.ndarray, size: int, limit: int) -> int:
    mask = np.uint64(len(slots) - 1)
    for i in range(len(keys)):
        prefetch(slots, keys[min(i + 32, len(keys) - 1)] & mask)
        key, row = keys[i], -1
        at = key & mask
        while key:
            slot = slots[at]
            if slot >> _ROW_BITS == key:
                row = np.int64(slot & _ROW_MASK)  # type: ignore[assignment]
                break
            if slot == 0:
                if size < limit:
                    slots[at] = (key << _ROW_BITS) | np.uint64(size)
                    row, size = size, size + 1
                break
            at = (at + np.uint64(1)) & mask
        rows[i] = row
    return size
