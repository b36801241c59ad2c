"""Level-wise mining of contiguous patterns that hold markers (Nouvel et al. 2012, section 4).

The corpus is one stream of words and markers. Each level lengthens the frequent patterns by one
item. confidence(rule) = its support / the support of its words alone, markers ignored.

A rule is redundant if a more specific one has the same support, and so the same occurrences.
Sets of occurrences are compared by their sums of random 64-bit numbers.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....trees.nodes import Node
from ....util.arrays import offsets
from ....util.settings import require
from .items import Item, Items, markers_of
from .patterns import MinedRule, Trie

MAX_WORDS = 8
_CHUNK = 200_000  # occurrences lengthened at one time


@dataclass(frozen=True)
class MiningSettings:
    """The `mining` section of `treener_patterns` and `treener_markers`: which rules are kept.

    A rule is a run of words and markers, such as `"de" <loc> shape:Xx`.

    Attributes:
        min_support: The fewest times that a rule must occur in the corpus.
        min_confidence: The lowest confidence of a rule, from 0 to 1. Confidence is the rule's
            support divided by the number of times that its words occur, with any markers or none.
        max_words: The most words in a rule, from 1 to 8.
    """

    min_support: int = 3
    min_confidence: float = 0.1
    max_words: int = 4

    def __post_init__(self) -> None:
        require(self.min_support >= 1, "min_support", "1 or more")
        require(0 <= self.min_confidence <= 1, "min_confidence", "from 0 to 1")
        require(1 <= self.max_words <= MAX_WORDS, "max_words", f"from 1 to {MAX_WORDS}")


class _Stream(NamedTuple):
    names: list[Item]
    table: np.ndarray  # [positions, items]
    is_marker: np.ndarray  # [positions]
    to_marker: np.ndarray  # [positions] how many words come before the next marker
    tag: np.ndarray  # [positions] a random number


class _Level(NamedTuple):
    items: np.ndarray  # [patterns, length]
    words: np.ndarray  # [patterns] how many of the items are not markers
    support: np.ndarray  # [patterns]
    starts: np.ndarray  # [patterns] the sum of the tags where its occurrences start
    ends: np.ndarray  # [patterns] and where they end
    at: np.ndarray  # [occurrences] where each starts, pattern by pattern

    def subset(self, kept: np.ndarray) -> "_Level":
        at = self.at[np.repeat(kept, self.support)]
        return _Level._make([*(column[kept] for column in self[:-1]), at])


def mine(
    items: Items,
    nodes: Sequence[Node],
    settings: MiningSettings,
    *,
    unseen: slice = slice(0),
    keep_redundant: bool = False,
) -> list[MinedRule]:
    """The rules of a corpus whose gold `nodes` are in preorder, without the tokens `unseen`."""
    table = items.table.copy()
    if ("pos", "PROPN") in items.names:
        # As in the paper, a proper noun keeps only its classes and its part of speech.
        proper = (table == items.names.index(("pos", "PROPN"))).any(axis=1)
        spelled = np.array([*(kind in ("word", "lemma") for kind, _ in items.names), False])
        table[proper[:, None] & spelled[table]] = -1
    if len(hidden := items.rows[unseen]):
        table[hidden[0] : hidden[-1] + 1] = -1
    items = replace(items, table=table)

    stream = _stream(items, nodes, range(len(items.rows))[unseen])
    found = list(_frequent(stream, settings, keep_redundant))
    totals = Trie(rule.words for rule in found).occurrences(items).tolist()
    return [
        MinedRule(rule.items, rule.support, rule.support / total)
        for rule, total in zip(found, totals)
        if rule.support / total >= settings.min_confidence
    ]


def _stream(items: Items, nodes: Sequence[Node], unseen: range) -> _Stream:
    opening, closing = markers_of(nodes)
    rows = items.rows.tolist()
    # Markers that go before the same row keep this order.
    markers = [
        (rows[at] + after, (kind, label))
        for kind, after, labels_at in (("close", 1, closing), ("open", 0, opening))
        for at, labels in labels_at.items()
        if at not in unseen
        for label in (labels[::-1] if after else labels)
    ]
    names = [*items.names, *sorted({marker for _, marker in markers})]
    numbers = {name: number for number, name in enumerate(names)}
    added = np.full((len(markers), items.table.shape[1]), -1, np.int32)
    added[:, 0] = [numbers[marker] for _, marker in markers]
    table = np.insert(items.table, np.array([row for row, _ in markers], np.int64), added, axis=0)
    is_marker, positions = table[:, 0] >= len(items.names), np.arange(len(table))
    following = np.where(is_marker, positions, len(table) + MAX_WORDS)
    to_marker = np.minimum.accumulate(following[::-1])[::-1] - positions
    tag = np.random.default_rng(0).integers(1 << 64, size=len(table), dtype=np.uint64)
    return _Stream(names, table, is_marker, to_marker, tag)


def _frequent(
    stream: _Stream, settings: MiningSettings, keep_redundant: bool
) -> Iterator[MinedRule]:
    """Yield the frequent rules, without their confidence."""
    # A pattern that starts farther from a marker can never hold one.
    at = np.flatnonzero(stream.to_marker <= settings.max_words).astype(np.int32)
    zero = np.zeros(1, np.int64)
    level = _Level(np.zeros((1, 0), np.int32), zero, zero + len(at), zero, zero, at)
    while len(level.at):
        parts = [_lengthened(part, stream, settings) for part in _chunks(level)]
        longer = _Level._make(map(np.concatenate, zip(*parts)))
        del parts
        wanted = (level.words > 0) & (level.words < level.items.shape[1])
        if not keep_redundant:
            longer = _most_specific(longer)
            # NumPy 2.0's default, kind="table", overflows on such large numbers.
            wanted &= ~np.isin(level.starts, longer.starts, kind="sort")
            wanted &= ~np.isin(level.ends, longer.ends, kind="sort")
        for numbers, support in zip(level.items[wanted].tolist(), level.support[wanted].tolist()):
            yield MinedRule(tuple(map(stream.names.__getitem__, numbers)), support, 0.0)
        level = longer


def _chunks(level: _Level) -> Iterator[_Level]:
    bounds = offsets(level.support)
    cuts = np.unique(np.searchsorted(bounds, [*range(0, bounds[-1], _CHUNK), bounds[-1]]))
    for first, last in zip(cuts, cuts[1:]):
        at = level.at[bounds[first] : bounds[last]]
        yield _Level._make([*(column[first:last] for column in level[:-1]), at])


def _lengthened(level: _Level, stream: _Stream, settings: MiningSettings) -> _Level:
    length = level.items.shape[1]
    owner = np.repeat(np.arange(len(level.support)), level.support)
    following = level.at + length
    has_room = stream.is_marker[following] | (level.words[owner] < settings.max_words)
    which, column = np.nonzero((stream.table[following] >= 0) & has_room[:, None])
    keys = owner[which] << 32 | stream.table[following[which], column]
    order = np.argsort(keys)
    keys, at = keys[order], level.at[which[order]]
    firsts = np.flatnonzero(np.diff(keys, prepend=-1))
    parent, item = keys[firsts] >> 32, (keys[firsts] & 0xFFFFFFFF).astype(np.int32)
    support = np.diff(firsts, append=len(keys))
    longer = _Level(
        np.column_stack([level.items[parent], item]),
        level.words[parent] + ~stream.is_marker[at[firsts] + length],
        support,
        np.add.reduceat(stream.tag[at], firsts),
        np.add.reduceat(stream.tag[at + length], firsts),
        at,
    )
    return longer.subset(support >= settings.min_support)


def _most_specific(level: _Level) -> _Level:
    """Of the patterns with the same occurrences, keep one: the others lead to redundant rules."""
    # Items are numbered from specific to general, and one pattern has the least at every place.
    order = np.argsort(level.items.sum(axis=1), kind="stable")
    kept = np.zeros(len(order), np.bool_)
    kept[order[np.unique(level.starts[order], return_index=True)[1]]] = True
    return level.subset(kept)
