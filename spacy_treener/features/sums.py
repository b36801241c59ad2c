"""A linear model's scores for tokens, with the work that depends on one word done once per word.

Most templates look at the spelling of the token or of one neighbour. For each such offset their
weights are added up for one token with each word there, and the others take that sum.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..jit import kernel
from ..linear.weights import Shared, Weights, spacious, sum_rows
from .templates import Template, feature_keys
from .tokens import Tokens

_WORTH_SHARING = 4  # templates at one offset


class Plan(NamedTuple):
    """Compiled templates: those of the word at each offset, and the rest."""

    offsets: np.ndarray
    tables: list[np.ndarray]
    rest: np.ndarray

    @classmethod
    def of(cls, templates: Sequence[Template], table: np.ndarray, names: Collection[str]) -> "Plan":
        """`names` are the attributes that depend on the word alone."""
        by_offset: dict[int, list[int]] = {}
        for number, template in enumerate(templates):
            offsets = {offset for _, offset in template} or {0}
            if len(offsets) == 1 and all(name in names for name, _ in template):
                by_offset.setdefault(offsets.pop(), []).append(number)
        shared = {at: own for at, own in by_offset.items() if len(own) >= _WORTH_SHARING}
        rest = np.delete(table, [number for own in shared.values() for number in own], axis=0)
        return cls(np.array(list(shared), np.int64), [table[own] for own in shared.values()], rest)


def sum_weights(plan: Plan, tokens: Tokens, weights: Weights, positions: np.ndarray) -> np.ndarray:
    """[positions, columns] the sum of the weights of each token's features."""
    width = len(weights.parts)

    def active(table: np.ndarray, at: np.ndarray) -> np.ndarray:
        return weights.index.find(feature_keys(tokens.values, tokens.bounds, table, at))

    which = np.empty((len(positions), len(plan.offsets)), np.int64)
    holders, ends = np.empty(which.size, np.int64), np.empty(len(plan.offsets), np.int64)
    seen = np.empty(len(tokens.words) + 1, np.int64)
    _share(tokens.types, tokens.bounds, positions, plan.offsets, seen, which, holders, ends)
    sums, first = spacious(ends[-1] if len(ends) else 0, width), 0
    for table, last in zip(plan.tables, ends.tolist()):
        sum_rows(active(table, holders[first:last]), weights.rows, width, out=sums[first:last])
        first = last
    return sum_rows(active(plan.rest, positions), weights.rows, width, Shared(sums, which))


@kernel
def _share(
    types: np.ndarray,
    bounds: np.ndarray,
    positions: np.ndarray,
    offsets: np.ndarray,
    seen: np.ndarray,
    which: np.ndarray,
    holders: np.ndarray,
    ends: np.ndarray,
) -> None:
    """Number the distinct (offset, word there) of ascending positions, each with its first."""
    count = 0
    for k in range(len(offsets)):
        seen[:], text = -1, 0
        for n in range(len(positions)):
            while bounds[text + 1] <= positions[n]:
                text += 1
            at = positions[n] + offsets[k]
            word = types[at] if bounds[text] <= at < bounds[text + 1] else len(seen) - 1
            if seen[word] < 0:
                seen[word], holders[count] = count, positions[n]
                count += 1
            which[n, k] = seen[word]
        ends[k] = count
