"""A CRF's transitions and the parts of its tags, as the kernels read them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..lanes import LANES
from .tags import Part


class Chain(NamedTuple):
    transitions: np.ndarray  # [tags + 1, tags + 1]; -inf where invalid; the last is the text's edge
    parts: np.ndarray  # [tags, most parts] columns of the weights, padded with -1
    pairs: np.ndarray  # [tags + 1, tags + 1] the column that scores a transition, or -1
    width: int  # the number of columns
    has_pairs: bool
    successors: np.ndarray  # [tags + 1, 2] the range of tags outside which none may follow
    # The tags that are scored at every token. The others follow only a tag with a narrow range of
    # successors, such as the start of their own leaf, and are scored when that one is in the beam.
    common: np.ndarray
    # A common tag's parts fall in two halves that many tags share, so each is added up once.
    halves: np.ndarray  # [2, common] groups
    groups: np.ndarray  # [a multiple of 4 parts, groups] columns, padded with `width`

    @classmethod
    def of(
        cls, transitions: np.ndarray, parts: np.ndarray, pairs: np.ndarray, names: Sequence[Part]
    ) -> "Chain":
        valid = transitions[:, :-1] > -np.inf
        low, high = valid.argmax(axis=1), len(parts) - valid[:, ::-1].argmax(axis=1)
        common = np.flatnonzero(valid[high - low >= LANES].any(axis=0)).astype(np.uint32)
        numbers: dict[tuple[int, ...], int] = {(): 0}
        halves = np.zeros((2, len(common)), np.uint32)
        for slot, own in enumerate(parts[common].tolist()):
            for half in (0, 1):
                group = tuple(c for c in own if c >= 0 and names[c][0].startswith("under") == half)
                halves[half, slot] = numbers.setdefault(group, len(numbers))
        most = max(1, *map(len, numbers))
        groups = np.full((most + -most % 4, len(numbers)), len(names), np.uint32)
        for group, number in numbers.items():
            groups[: len(group), number] = group
        successors = np.stack([low, high], axis=1).astype(np.uint32)
        lookups = bool((pairs >= 0).any()), successors, common, halves, groups
        return cls(transitions, parts, pairs, len(names), *lookups)
