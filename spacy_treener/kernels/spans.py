"""Scored spans as parallel arrays: what goes into the chart, and what comes out of it."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

_int32 = partial(np.ascontiguousarray, dtype=np.int32)


class Spans(NamedTuple):
    start: np.ndarray
    end: np.ndarray
    #: A label's number, or for the chart's segments a symbol's.
    label: np.ndarray
    score: np.ndarray

    @classmethod
    def of(cls, start: Any = (), end: Any = (), label: Any = (), score: Any = ()) -> "Spans":
        return cls(_int32(start), _int32(end), _int32(label), np.ascontiguousarray(score, float))

    @classmethod
    def from_rows(cls, rows: Iterable[Sequence[float]]) -> "Spans":
        return cls.of(*zip(*rows))

    @classmethod
    def joined(cls, parts: Sequence["Spans"]) -> "Spans":
        return cls.of(*map(np.concatenate, zip(*parts)))

    @property
    def size(self) -> int:
        return len(self.start)

    def take(self, which: np.ndarray | slice) -> "Spans":
        return Spans(*rows_of(self, which))

    def shifted(self, by: int) -> "Spans":
        return Spans.of(self.start + by, self.end + by, self.label, self.score)

    def keys(self) -> np.ndarray:
        """One number per (start, end, label), which sorts by start and then longest first."""
        start, end = self.start.astype(np.int64), self.end.astype(np.int64)
        return (start << 38) | ((start - end + (1 << 22)) << 16) | self.label

    def summed(self) -> "Spans":
        """Equal spans merged, their scores added."""
        _, first, group = np.unique(self.keys(), return_index=True, return_inverse=True)
        return self.take(first)._replace(score=np.bincount(group, self.score, len(first)) * 1.0)

    def scored_by(self, others: "Spans") -> "Spans":
        """Return the distinct spans in order, each scored by the sum of its matches in `others`."""
        keys, first = np.unique(self.keys(), return_index=True)
        theirs = others.keys()
        at = np.searchsorted(keys, theirs)
        is_equal = np.append(keys, -1)[at] == theirs
        sums = np.bincount(at, others.score * is_equal, len(keys) + 1)
        return self.take(first)._replace(score=sums[:-1] * 1.0)

    def rows(self) -> list[tuple[int, int, int, float]]:
        return list(zip(*(column.tolist() for column in self)))


def rows_of(columns: Iterable[np.ndarray], which: np.ndarray | slice) -> list[np.ndarray]:
    if isinstance(which, np.ndarray) and which.dtype == np.bool_:
        which = which.nonzero()[0]  # once, rather than for each column
    return [column[which] for column in columns]


def covering(spans: Spans, length: int) -> np.ndarray:
    """How many of the spans cover each token."""
    opened = np.bincount(spans.start, minlength=length + 1)
    return (opened - np.bincount(spans.end, minlength=length + 1)).cumsum()[:-1]
