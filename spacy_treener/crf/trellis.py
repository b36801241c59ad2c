"""The trellis of tag sequences, built as a forest and pruned by a beam.

score(tags) = sum over t of transition[tag t-1, tag t] + the weights of t's features for the parts
of tag t (Lafferty et al. 2001). An item is a tag at a position; an edge is a transition.
"""

from typing import NamedTuple

import numpy as np

from ..forest import Forest, build
from ..jit import kernel
from ..linear.weights import Rows, add_rows

NO_GOLD = np.zeros(0, np.int32)
_MOST_STATES = 48  # per token, whatever the beam


class Chain(NamedTuple):
    transitions: np.ndarray  # [tags + 1, tags + 1]; -inf where invalid; the last is the text's edge
    parts: np.ndarray  # [tags, most parts] columns of the weights, padded with -1
    pairs: np.ndarray  # [tags + 1, tags + 1] the column that scores a transition, or -1
    width: int  # the number of columns


def trellis(
    chain: Chain,
    rows: Rows,
    active: np.ndarray,
    bounds: np.ndarray,
    beam: float,
    gold: np.ndarray = NO_GOLD,
) -> Forest:
    """The forest over [tokens, features] `active` rows. The `gold` tags are never pruned."""
    most = _MOST_STATES if beam < np.inf else len(chain.parts)
    return build(
        lambda forest: _fill(chain, rows, active, bounds, float(beam), most, gold, forest),
        len(bounds) - 1,
        (200 if len(gold) else 16) * len(active) + 4 * most * most,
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
    transitions, parts, pairs, width = chain
    extent, columns, values = rows
    symbol, start, end, offsets, left, right, rule, weight, goals = forest
    tags = len(parts)
    scores = np.empty(width, np.float32)
    reach, emission = np.empty(tags + 1, np.float32), np.empty(tags, np.float32)
    # The states of the previous token and of this one: a tag, and its best score so far.
    states, forward = np.empty((2, tags + 1), np.int64), np.empty((2, tags + 1), np.float32)
    items, edges = 0, 0
    for text in range(len(bounds) - 1):
        states[0, 0], forward[0, 0], before, first = tags, 0, 1, -1
        for t in range(bounds[text], bounds[text + 1]):
            add_rows(active, t, extent, columns, values, scores)
            for tag in range(tags):
                reach[tag] = -np.inf
            for k in range(before):
                previous, so_far = np.uint64(states[0, k]), forward[0, k]
                for tag in range(tags):
                    through = so_far + transitions[previous, tag]
                    reach[tag] = through if through > reach[tag] else reach[tag]
            top, now = np.float32(-np.inf), 0
            kept = gold[t] if len(gold) else -1
            for tag in range(tags):
                if reach[tag] == -np.inf:
                    continue
                own = np.float32(0)
                for k in range(parts.shape[1]):
                    if parts[tag, k] < 0:
                        break
                    own += scores[np.uint32(parts[tag, k])]
                total = reach[tag] + own
                if t + 1 == bounds[text + 1]:
                    total += transitions[tag, tags]
                if total > top - beam or tag == kept:
                    top = max(top, total)
                    states[1, now], forward[1, now], emission[tag] = tag, total, own
                    now += 1
            cut = beam
            while True:
                inside = 0
                for k in range(now):
                    inside += forward[1, k] > top - cut
                if inside <= most or cut < 0.01:
                    break
                cut *= 0.8
            if edges + (inside + 1) * (before + 1) >= len(weight):
                return -1
            opened, count = items, 0
            for k in range(now):
                tag = states[1, k]
                if forward[1, k] <= top - cut and tag != kept:
                    continue
                symbol[items], start[items], end[items], offsets[items] = tag, t, t + 1, edges
                for j in range(before):
                    previous = states[0, j]
                    score = transitions[previous, tag]
                    if forward[0, j] + score > reach[tag] - beam or (
                        tag == kept and score > -np.inf
                    ):
                        if pairs[previous, tag] >= 0:
                            score += scores[pairs[previous, tag]]
                        left[edges], right[edges] = (first + j if first >= 0 else -1), -1
                        rule[edges], weight[edges] = previous * (tags + 1) + tag, score
                        weight[edges] += emission[tag]
                        edges += 1
                states[1, count], forward[1, count] = tag, forward[1, k] - top
                items += 1
                count += 1
            for k in range(count):
                states[0, k], forward[0, k] = states[1, k], forward[1, k]
            before, first = count, opened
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
