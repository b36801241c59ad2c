"""Candidate nodes: the spans whose token scores alone make them plausible.

local(i, j, l) = first[i, l] + last[j - 1, l] + sum of inside[i..j, l] + length[l, j - i]

Every span up to the chart's width is tried. For longer ones the best start for each end is kept as
a running maximum, so an entity of any length is reachable in linear time.
"""

from typing import NamedTuple

import numpy as np

from ..grammar.spans import Spans
from ..jit import kernel

FIRST, LAST, INSIDE, FILLER = range(4)
ROLES = ("first", "last", "inside", "filler")
_MOST = 16  # candidates that end at one token
_VERY_LONG, _ENDS_KEPT = 100, 4


class TokenScores(NamedTuple):
    #: [tokens, ROLES, labels]. INSIDE and FILLER hold sums from the start of the text.
    table: np.ndarray
    #: [tokens] where each token's text begins.
    origin: np.ndarray


def token_scores(raw: np.ndarray, parts: np.ndarray, bounds: np.ndarray) -> TokenScores:
    """From [tokens, columns] scores and the [ROLES, labels, most] columns that each score adds."""
    table = np.empty((len(raw), *parts.shape[:2]), np.float32)
    places = np.where(parts < 0, raw.shape[1], parts).reshape(-1, parts.shape[2]).T
    summed_from = INSIDE * parts.shape[1]
    flat = table.reshape(len(raw), places.shape[1])
    _expand(raw, places.astype(np.uint32, order="C"), summed_from, bounds, flat)
    return TokenScores(table, np.repeat(bounds[:-1], np.diff(bounds)))


def summed(scores: TokenScores, role: int, spans: Spans) -> np.ndarray:
    """The sum of INSIDE or FILLER scores over each span."""
    table = scores.table[:, role]
    earlier = np.where(
        spans.start > scores.origin[spans.start], table[spans.start - 1, spans.label], 0
    )
    return table[spans.end - 1, spans.label].astype(np.float64) - earlier


def find_candidates(
    scores: TokenScores, length: np.ndarray, lowest: float, forced: Spans
) -> tuple[Spans, np.ndarray]:
    """The spans that score above `lowest`, and the `forced` ones, which are marked.

    `length` is [labels, width + 1], its last column for all that are longer. `forced` is by end.
    """
    size = (_MOST + 1) * len(scores.table) + forced.size
    found = Spans(*np.empty((3, size), np.int32), np.empty(size))  # type: ignore[call-arg]
    marked = np.empty(size, np.bool_)
    count = _find(scores, length, length.max(axis=1), lowest, forced, found, marked)
    return found.take(slice(count)), marked[:count]


def without_endless_runs(found: Spans, marked: np.ndarray) -> tuple[Spans, np.ndarray]:
    """Of the very long candidates from one start, keep the best few. A text that is all one name
    has one for every end, and their total length would be quadratic."""
    long = np.flatnonzero((found.end - found.start > _VERY_LONG) & ~marked)
    if len(long) <= _ENDS_KEPT:
        return found, marked
    long = long[np.lexsort((-found.score[long], found.label[long], found.start[long]))]
    later, earlier = long[_ENDS_KEPT:], long[:-_ENDS_KEPT]
    beaten = (found.start[later] == found.start[earlier]) & (
        found.label[later] == found.label[earlier]
    )
    kept = np.delete(np.arange(found.size), later[beaten])
    return found.take(kept), marked[kept]


@kernel
def _expand(
    raw: np.ndarray, places: np.ndarray, summed_from: int, bounds: np.ndarray, table: np.ndarray
) -> None:
    columns = np.zeros(raw.shape[1] + 1, np.float32)
    for text in range(len(bounds) - 1):
        for t in range(np.uint64(bounds[text]), np.uint64(bounds[text + 1])):
            for column in range(raw.shape[1]):
                columns[column] = raw[t, column]
            for n in range(table.shape[1]):
                table[t, n] = columns[places[0, n]]
            for k in range(1, len(places)):
                for n in range(table.shape[1]):
                    table[t, n] += columns[places[k, n]]
            if t > bounds[text]:
                for n in range(np.uint64(summed_from), np.uint64(table.shape[1])):
                    table[t, n] += table[t - np.uint64(1), n]


@kernel
def _find(
    scores: TokenScores,
    length: np.ndarray,
    likeliest_length: np.ndarray,
    lowest: float,
    forced: Spans,
    found: Spans,
    marked: np.ndarray,
) -> int:
    table, origin = scores
    start, end, label, score = found
    labels, width = length.shape[0], length.shape[1] - 1
    opening = np.empty((len(table), labels), np.float32)  # first[i] - the inside sum before i
    best, best_start = np.empty(labels, np.float32), np.empty(labels, np.int64)
    count, next_forced = 0, 0
    for t in range(len(table)):
        for n in range(labels):
            opening[t, n] = table[t, FIRST, n] - (table[t - 1, INSIDE, n] if t > origin[t] else 0)
            if t == origin[t] or opening[t, n] > best[n]:
                best[n], best_start[n] = opening[t, n], t
        first_forced = count
        while next_forced < len(forced.end) and forced.end[next_forced] == t + 1:
            i, n = forced.start[next_forced], forced.label[next_forced]
            closing = table[t, LAST, n] + table[t, INSIDE, n]
            start[count], end[count], label[count], marked[count] = i, t + 1, n, True
            score[count] = opening[i, n] + closing + length[n, min(t - i, width)]
            count, next_forced = count + 1, next_forced + 1
        first_free, floor = count, lowest
        for n in range(labels):
            closing = table[t, LAST, n] + table[t, INSIDE, n]
            if best[n] + closing + likeliest_length[n] <= floor:
                continue
            nearest = max(origin[t], t + 1 - width)
            for tried in range(nearest - (best_start[n] < nearest), t + 1):
                i = tried if tried >= nearest else best_start[n]
                local = opening[i, n] + closing + length[n, min(t - i, width)]
                for k in range(first_forced, first_free if local > floor else 0):
                    if start[k] == i and label[k] == n:
                        local = np.float32(-np.inf)
                if local <= floor:
                    continue
                at = count  # Keep this end's candidates sorted, and the best _MOST of them.
                while at > first_free and score[at - 1] < local:
                    start[at], label[at], score[at] = start[at - 1], label[at - 1], score[at - 1]
                    at -= 1
                start[at], label[at], score[at] = i, n, local
                end[count], marked[count] = t + 1, False
                if count - first_free < _MOST:
                    count += 1
                else:
                    floor = score[count]
    return count
