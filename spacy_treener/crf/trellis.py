"""The trellis of tag sequences, built as a forest and pruned by a beam.

score(tags) = sum over t of transition[tag t-1, tag t] + the weights of t's features for the parts
of tag t (Lafferty et al. 2001). An item is a tag at a position; an edge is a transition.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..forest import Forest, build
from ..jit import kernel
from ..linear.weights import Rows, add_rows
from .tags import Part

NO_GOLD = np.zeros(0, np.int32)


class Chain(NamedTuple):
    transitions: np.ndarray  # [tags + 1, tags + 1]; -inf where invalid; the last is the text's edge
    parts: np.ndarray  # [tags, most parts] columns of the weights, padded with -1
    pairs: np.ndarray  # [tags + 1, tags + 1] the column that scores a transition, or -1
    width: int  # the number of columns
    # A tag's parts fall in two halves that many tags share, so each half is added up once.
    groups: np.ndarray  # [most parts, groups] columns, padded with `width`
    halves: np.ndarray  # [2, tags] groups

    @classmethod
    def of(
        cls, transitions: np.ndarray, parts: np.ndarray, pairs: np.ndarray, names: Sequence[Part]
    ) -> "Chain":
        numbers: dict[tuple[int, ...], int] = {}
        halves = np.zeros((2, len(parts)), np.uint32)
        for tag, own in enumerate(parts.tolist()):
            for half in (0, 1):
                group = tuple(c for c in own if c >= 0 and names[c][0].startswith("under") == half)
                halves[half, tag] = numbers.setdefault(group, len(numbers))
        groups = np.full((max(1, *map(len, numbers)), len(numbers)), len(names), np.uint32)
        for group, number in numbers.items():
            groups[: len(group), number] = group
        return cls(transitions, parts, pairs, len(names), groups, halves)


class Beam(NamedTuple):
    """A tag is kept if it is one of a token's `size` best, and within `margin` of the best."""

    margin: float
    size: int


def trellis(
    chain: Chain,
    rows: Rows,
    active: np.ndarray,
    bounds: np.ndarray,
    beam: Beam,
    gold: np.ndarray = NO_GOLD,
) -> Forest:
    """The forest over [tokens, features] `active` rows. The `gold` tags are never pruned."""
    most = min(beam.size, len(chain.parts))
    return build(
        lambda forest: _fill(chain, rows, active, bounds, float(beam.margin), most, gold, forest),
        len(bounds) - 1,
        4 * min(most, 32) * len(active) + 4 * most * most,
    )


@kernel
def _fill(
    chain: Chain,
    rows: Rows,
    active: np.ndarray,
    bounds: np.ndarray,
    beam: float,
    most: int,
    gold: np.ndarray,
    forest: Forest,
) -> int:
    transitions, parts, pairs, width, groups, halves = chain
    extent, columns, values = rows
    symbol, start, end, offsets, left, right, rule, weight, goals = forest
    tags = len(parts)
    scores = np.empty(width + 1, np.float32)
    scores[width], by_column = 0, scores[:width]
    reach, one = np.empty((most + 2, tags), np.float32), np.uint64(1)
    reach[0], sums = -np.inf, np.empty(groups.shape[1], np.float32)
    # The states of the previous token and of this one: a tag, and its best score so far.
    states, forward = np.empty((2, tags + 1), np.int64), np.empty((2, tags + 1), np.float32)
    items, edges = 0, 0
    for text in range(len(bounds) - 1):
        states[0, 0], forward[0, 0], before, first = tags, 0, 1, -1
        for t in range(bounds[text], bounds[text + 1]):
            add_rows(active, t, extent, columns, values, by_column)
            kept = gold[t] if len(gold) else -1
            # Each maximum goes to a fresh row: done in place it would not be vectorised.
            for k in range(np.uint64(before)):
                previous, so_far, following = np.uint64(states[0, k]), forward[0, k], k + one
                for tag in range(np.uint64(tags)):
                    reach[following, tag] = max(reach[k, tag], so_far + transitions[previous, tag])
            at = np.uint64(before)
            if t + 1 == bounds[text + 1]:
                for tag in range(tags):
                    reach[at, tag] += transitions[tag, tags]
            for group in range(groups.shape[1]):
                sums[group] = scores[groups[0, group]]
            for k in range(1, len(groups)):
                for group in range(groups.shape[1]):
                    sums[group] += scores[groups[k, group]]
            # The best `most` tags within the beam, kept in order so that the floor can rise.
            floor, now = np.float32(-np.inf), 0
            for tag in range(tags):
                total = reach[at, tag] + sums[halves[0, tag]] + sums[halves[1, tag]]
                if total > floor:
                    k = now
                    while k and forward[1, k - 1] < total:
                        states[1, k], forward[1, k] = states[1, k - 1], forward[1, k - 1]
                        k -= 1
                    states[1, k], forward[1, k] = tag, total
                    now = min(now + 1, most)
                    floor = np.float32(forward[1, 0] - beam)
                    if now == most:
                        floor = max(floor, forward[1, now - 1])
            top = forward[1, 0]
            while now and forward[1, now - 1] <= top - beam:
                now -= 1
            if kept >= 0:
                states[1, now], k = kept, 0
                forward[1, now] = reach[at, kept] + sums[halves[0, kept]] + sums[halves[1, kept]]
                while states[1, k] != kept:
                    k += 1
                now += k == now
            if edges + (now + 1) * (before + 1) >= len(weight):
                return -1
            for k in range(now):
                tag = states[1, k]
                own = sums[halves[0, tag]] + sums[halves[1, tag]]
                symbol[items], start[items], end[items], offsets[items] = tag, t, t + 1, edges
                lowest = -np.inf if tag == kept else reach[at, tag] - 0.6 * beam
                if t + 1 == bounds[text + 1]:
                    lowest -= transitions[tag, tags]
                for j in range(before):
                    previous = states[0, j]
                    score = transitions[previous, tag]
                    if forward[0, j] + score > lowest:
                        if pairs[previous, tag] >= 0:
                            score += scores[pairs[previous, tag]]
                        left[edges], right[edges] = (first + j if first >= 0 else -1), -1
                        rule[edges], weight[edges] = previous * (tags + 1) + tag, score + own
                        edges += 1
                items += 1
            for k in range(now):
                states[0, k], forward[0, k] = states[1, k], forward[1, k] - top
            before, first = now, items - now
        if first >= 0:
            t = bounds[text + 1]
            symbol[items], start[items], end[items], offsets[items] = tags, t, t, edges
            for j in range(before):
                if transitions[states[0, j], tags] > -np.inf:
                    left[edges], right[edges] = first + j, -1
                    rule[edges] = states[0, j] * (tags + 1) + tags
                    weight[edges] = transitions[states[0, j], tags]
                    edges += 1
            if edges > offsets[items]:
                goals[text] = items
                items += 1
    offsets[items] = edges
    return items
