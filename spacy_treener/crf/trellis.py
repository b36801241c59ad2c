"""The trellis of tag sequences, built as a forest and pruned by a beam.

score(tags) = sum over t of transition[tag t-1, tag t] + the weights of t's features for the parts
of tag t (Lafferty et al. 2001). An item is a tag at a position; an edge is a transition.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..forest import Forest, build
from ..jit import kernel
from ..lanes import LANES, add, larger, load, spread, store
from .beam import Beam, choose
from .chain import Chain

NO_GOLD = np.zeros(0, np.int32)
#: Tokens whose scores exist at one time.
BLOCK = 32_768
_EDGE_SHARE = 0.6  # of the beam's margin, within which an edge must be of its item's best


class _Frontier(NamedTuple):
    """Where a block of tokens leaves off."""

    tags: np.ndarray  # the last token's tags
    forward: np.ndarray  # and the best score of a path to each
    counts: np.ndarray  # of those tags, of all items, of all edges


def trellis(
    chain: Chain,
    scores: Callable[[slice], np.ndarray],
    bounds: np.ndarray,
    beam: Beam,
    gold: np.ndarray = NO_GOLD,
) -> Forest:
    """The forest over the [tokens, columns] `scores` of each block. `gold` tags are not pruned."""
    beam, length = Beam(float(beam.margin), min(beam.size, len(chain.parts))), int(bounds[-1])

    def fill(forest: Forest) -> int:
        room = beam.size + 1
        at = _Frontier(np.empty(room, np.uint32), np.empty(room, np.float32), np.zeros(3, np.int64))
        for first in range(0, length, BLOCK):
            block = scores(slice(first, min(first + BLOCK, length)))
            if not _fill(chain, block, first, bounds, beam, gold, at, forest):
                return -1
        _, items, edges = at.counts.tolist()
        forest.offsets[items] = edges
        return items

    return build(fill, len(bounds) - 1, 4 * min(beam.size, 32) * length + 4 * beam.size**2)


@kernel
def _fill(
    chain: Chain,
    scores: np.ndarray,
    origin: int,
    bounds: np.ndarray,
    beam: Beam,
    gold: np.ndarray,
    frontier: _Frontier,
    forest: Forest,
) -> bool:
    transitions, parts, pairs, width, has_pairs, successors, common, halves, groups = chain
    symbol, start, end, offsets, left, right, rule, weight, goals = forest
    states, forward, counts = frontier
    before, items, edges, tags = counts[0], counts[1], counts[2], len(parts)
    floats, numbers = (
        np.zeros((3, tags + 2 * LANES), np.float32),
        np.zeros((4, tags + 1), np.uint32),
    )
    # reach[tag] is the best score of a path up to the tag, and totals[slot] adds the tag's own.
    # The common tags keep their slots, and the others take the next ones for one token.
    reach, totals, values = floats[0], floats[1], floats[2]
    tag_in, slot_of, near, chosen = numbers[0], numbers[1], numbers[2], numbers[3]
    columns, sums = np.zeros(width + 1, np.float32), np.zeros(groups.shape[1], np.float32)
    for slot in range(len(common)):
        tag_in[slot], slot_of[common[slot]] = common[slot], slot
    text = 0
    for t in range(origin, origin + len(scores)):
        while bounds[text + 1] <= t:
            text += 1
        is_first, is_last = t == bounds[text], t + 1 == bounds[text + 1]
        if is_first:
            states[0], forward[0], before = tags, 0, 1

        for at in range(0, tags, LANES):
            store(reach, at, spread(-np.inf))
        slots = np.uint64(len(common))
        for j in range(before):
            low, high = successors[states[j], 0], successors[states[j], 1]
            if high - low >= LANES:
                row, so_far = np.int64(states[j]) * (tags + 1), spread(forward[j])
                stop: Any = np.int64(high)
                for block in range(np.int64(low), stop, LANES):
                    at = min(block, stop - LANES)  # The last block overlaps the one before.
                    through = add(load(transitions, row + at), so_far)
                    store(reach, at, larger(through, load(reach, at)))
                continue
            for tag in range(low, high):
                reach[tag] = max(reach[tag], forward[j] + transitions[states[j], tag])
                if slot_of[tag] >= slots or tag_in[slot_of[tag]] != tag:
                    tag_in[slots], slot_of[tag] = tag, slots
                    slots += np.uint64(1)

        for column in range(width):
            columns[column] = scores[np.uint64(t - origin), column]
        for k in range(0, len(groups), 4):
            for g in range(groups.shape[1]):
                first_two = columns[groups[k, g]] + columns[groups[k + 1, g]]
                others = columns[groups[k + 2, g]] + columns[groups[k + 3, g]]
                sums[g] = first_two + others + (sums[g] if k else np.float32(0))
        for slot in range(len(common)):
            totals[slot] = reach[common[slot]] + (sums[halves[0, slot]] + sums[halves[1, slot]])
        for extra in range(np.uint64(len(common)), slots):
            total = reach[tag_in[extra]]
            for k in range(parts.shape[1]):
                total += columns[parts[tag_in[extra], k]]
            totals[extra] = total
        for extra in range(slots if is_last else np.uint64(0)):
            totals[extra] += transitions[tag_in[extra], tags]

        now = choose(totals, np.int64(slots), beam, near, values, chosen)
        kept = np.int64(slot_of[gold[t]]) if len(gold) else -1
        if kept >= 0:
            chosen[now], k = kept, 0
            while chosen[k] != kept:
                k += 1
            now += k == now
        if edges + (now + 1) * (before + 1) >= len(weight):
            return False
        first = items - before
        for k in range(now):
            tag = tag_in[chosen[k]]
            own = totals[chosen[k]] - reach[tag] - (transitions[tag, tags] if is_last else 0)
            symbol[items], start[items], end[items], offsets[items] = tag, t, t + 1, edges
            slack = np.inf if chosen[k] == kept else _EDGE_SHARE * beam.margin
            lowest, count = np.float32(reach[tag] - slack), np.uint64(0)
            for j in range(before):
                near[count] = j
                count += np.uint64(forward[j] + transitions[states[j], tag] > lowest)
            for n in range(count):
                previous, edge = states[near[n]], np.uint64(edges)
                score = transitions[previous, tag]
                if has_pairs and pairs[previous, tag] >= 0:
                    score += columns[pairs[previous, tag]]
                left[edge], right[edge] = (-1 if is_first else first + near[n]), -1
                rule[edge], weight[edge] = previous * (tags + 1) + tag, score + own
                edges += 1
            items += 1
        for k in range(now):
            states[k], forward[k] = tag_in[chosen[k]], totals[chosen[k]] - totals[chosen[0]]
        before = now

        if is_last:
            symbol[items], start[items], end[items], offsets[items] = tags, t + 1, t + 1, edges
            for j in range(before):
                if transitions[states[j], tags] > -np.inf:
                    left[edges], right[edges] = items - before + j, -1
                    rule[edges] = states[j] * (tags + 1) + tags
                    weight[edges] = transitions[states[j], tags]
                    edges += 1
            if edges > offsets[items]:
                goals[text] = items
                items += 1
    counts[0], counts[1], counts[2] = before, items, edges
    return True
