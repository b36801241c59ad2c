"""From tags on tokens to leaves with probabilities."""

from typing import NamedTuple

import numpy as np

from ..forest import Forest, best_items, posteriors
from ..grammar.spans import rows_of
from ..jit import kernel
from .tags import TagSet


class Lattice(NamedTuple):
    """Likely leaves, by their end. An outside leaf (0) is one token long."""

    start: np.ndarray
    end: np.ndarray
    leaf: np.ndarray
    probability: np.ndarray
    #: Whether the leaf is on the best path, which is always complete.
    best: np.ndarray

    def take(self, which: np.ndarray | slice) -> "Lattice":
        return Lattice(*rows_of(self, which))


def lattice_of(forest: Forest, tags: TagSet, smallest: float) -> Lattice:
    """The leaves of the best path, and every other whose probability is at least `smallest`."""
    found = posteriors(forest)
    on_path = np.zeros(len(forest.symbol) + 1, np.bool_)
    on_path[best_items(forest)] = True
    opens, leaves = np.append(tags.opens, True), np.append(tags.leaf, -1)
    size = len(forest.symbol) + 16
    while True:
        start, end, leaf = np.empty((3, size), np.int32)
        lattice = Lattice(start, end, leaf, np.empty(size), np.empty(size, np.bool_))
        count = _trace(forest, found.items, found.edges, on_path, opens, leaves, smallest, lattice)
        if count >= 0:
            return lattice.take(slice(count))
        size *= 3


@kernel
def _trace(
    forest: Forest,
    items: np.ndarray,
    edges: np.ndarray,
    on_path: np.ndarray,
    opens: np.ndarray,
    leaves: np.ndarray,
    smallest: float,
    lattice: Lattice,
) -> int:
    # P(leaf) = P(it ends at its last item) * the product of P(previous item | item) back to its
    # first. Of the items before a continuing one, only one can itself continue.
    symbol, offsets, left = forest.symbol, forest.offsets, forest.left
    start, end, leaf, probability, best = lattice
    ending, path_ends = np.zeros(len(symbol)), np.zeros(len(symbol), np.bool_)
    for item in range(len(symbol)):
        if opens[symbol[item]]:
            for edge in range(offsets[item], offsets[item + 1]):
                if left[edge] >= 0:
                    ending[left[edge]] += edges[edge]
                    path_ends[left[edge]] |= on_path[item] and on_path[left[edge]]
    count = 0
    for last in range(len(symbol)):
        item, mass, chosen = last, ending[last], path_ends[last]
        while item >= 0 and (mass >= smallest or chosen):
            first, share, following, onward = -1, 0.0, -1, 0.0
            if opens[symbol[item]]:
                first, share = item, 1.0
            else:
                for edge in range(offsets[item], offsets[item + 1]):
                    part = edges[edge] / max(items[item], 1e-300)
                    if opens[symbol[left[edge]]]:
                        first, share = left[edge], part
                    else:
                        following, onward = left[edge], part
            if first >= 0 and (mass * share >= smallest or (chosen and on_path[first])):
                if count == len(start):
                    return -1
                start[count], end[count] = forest.start[first], forest.end[last]
                leaf[count], probability[count] = leaves[symbol[last]], mass * share
                best[count] = chosen and on_path[first]
                count += 1
            item, mass, chosen = following, mass * onward, chosen and on_path[following]
    return count
