"""Flat arrays and their consecutive ranges, without a loop in Python."""

from collections.abc import Callable, Collection, Iterator
from typing import Any

import numpy as np


def each(
    function: Callable[[Any], int], items: Collection[Any], kind: type = np.bool_
) -> np.ndarray:
    """The function's value for each item."""
    return np.fromiter(map(function, items), kind, len(items))


def offsets(sizes: np.ndarray) -> np.ndarray:
    """The bounds of consecutive ranges with these sizes."""
    return np.append(0, np.cumsum(sizes, dtype=np.int64))


def ranges(starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All the numbers in the ranges, after the index of the range that each one is in."""
    sizes = np.maximum(ends - starts, 0)
    owners = np.repeat(np.arange(len(sizes)), sizes)
    return owners, np.arange(len(owners)) + (starts - offsets(sizes)[:-1])[owners]


def owners_of(bounds: np.ndarray) -> np.ndarray:
    """For each position, the index of its range: [0, 2, 3] gives [0, 0, 1]."""
    return np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))


def ranks(groups: np.ndarray) -> np.ndarray:
    """Each value's place among the equal ones: [4, 4, 7] gives [0, 1, 0]. They must ascend."""
    return np.arange(len(groups)) - np.searchsorted(groups, groups)


def blocks(bounds: np.ndarray, size: int) -> Iterator[tuple[int, int]]:
    """Runs of ranges, each about `size` long: the index of the first, and of the next run's."""
    first = 0
    while first < len(bounds) - 1:
        last = min(int(np.searchsorted(bounds, bounds[first] + size)), len(bounds) - 1)
        yield first, last
        first = last
