"""A set of mined rules, and where they propose markers in new text."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from ....kernels.linear.hashing import KEY_LIMIT
from ....util.arrays import ranges, ranks
from ....util.storage import State, checked
from .items import KINDS, MARKERS, Item, Items

#: Rows matched at one time.
BLOCK = 4096


class MinedRule(NamedTuple):
    #: Words and markers, in the order of the text.
    items: tuple[Item, ...]
    support: int
    confidence: float

    @property
    def words(self) -> tuple[Item, ...]:
        return tuple(item for item in self.items if item[0] not in MARKERS)


class Trie:
    """Patterns without markers, matched one level at a time from all positions at once."""

    def __init__(self, patterns: Iterable[Sequence[Item]]) -> None:
        self._numbers: dict[Item, int] = {}
        children: dict[int, int] = {}
        #: The node at which each pattern ends.
        self.ends: list[int] = []
        for pattern in patterns:
            node = 0
            for item in pattern:
                key = node << 32 | self._numbers.setdefault(item, len(self._numbers))
                node = children.setdefault(key, len(children) + 1)
            self.ends.append(node)
        self.size = len(children) + 1
        keys = np.fromiter(children, np.int64, len(children))
        order = np.argsort(keys)
        self._keys, self._children = np.append(keys[order], np.iinfo(np.int64).max), order + 1
        self._has_children = np.bincount(keys >> 32, minlength=self.size) > 0

    def renumbered(self, items: Items) -> np.ndarray:
        """The table of `items` in this trie's numbers."""
        numbers = [self._numbers.get(name, -1) for name in items.names]
        return np.array([*numbers, -1], np.int32)[items.table]

    def walk(self, table: np.ndarray, first: int, last: int) -> Iterator[tuple[np.ndarray, ...]]:
        """For each length, yield the trie nodes that are reached and the rows they started from.

        Walks start at the rows from `first` up to `last`.
        """
        start = np.arange(max(first, 0), min(last, len(table)))
        node, length = np.zeros_like(start), 0
        while len(start):  # The blank row that ends each text ends each walk.
            which, column = np.nonzero(table[start + length] >= 0)
            keys = node[which] << 32 | table[start[which] + length, column]
            at = np.searchsorted(self._keys, keys)
            known = self._keys[at] == keys
            node, start, length = self._children[at[known]], start[which[known]], length + 1
            yield node, start
            onward = self._has_children[node]
            node, start = node[onward], start[onward]

    def occurrences(self, items: Items) -> np.ndarray:
        """How often each pattern occurs."""
        table, counts = self.renumbered(items), np.zeros(self.size, np.int64)
        for first in range(0, len(table), 4 * BLOCK):
            for node, _ in self.walk(table, first, first + 4 * BLOCK):
                counts += np.bincount(node, minlength=self.size)
        return counts[self.ends]


class Cue(NamedTuple):
    """What the rules with the same words propose on one side of one word."""

    node: int
    #: The word's offset from the pattern's first word. It may lie just outside the pattern.
    offset: int
    #: An index in MARKERS.
    side: int
    #: The most trusted rule's labels, outermost first, and its confidence, discounted if the rule
    #: is rare.
    labels: tuple[str, ...]
    trust: float
    words: tuple[Item, ...]


class Patterns:
    def __init__(self, rules: Sequence[MinedRule]) -> None:
        self.rules = list(rules)
        words = [rule.words for rule in self.rules]
        self.trie = Trie(words)
        self.kinds = {kind for pattern in words for kind, _ in pattern}
        self._longest = max(map(len, words), default=0)
        proposed = chain.from_iterable(map(_cues, self.rules, words, self.trie.ends))
        best: dict[tuple[int, int, int], Cue] = {}
        for cue in sorted(proposed, key=lambda cue: (-cue.trust, -len(cue.labels))):
            best.setdefault(cue[:3], cue)
        #: The most trusted first.
        self.cues = list(best.values())
        nodes, self._offsets, self._sides = np.array(list(best), np.int64).reshape(-1, 3).T
        self._by_node = np.argsort(nodes, kind="stable")
        self._firsts = np.searchsorted(nodes[self._by_node], np.arange(self.trie.size + 1))

    def feature_keys(self) -> np.ndarray:
        """A key for each cue that does not depend on the other rules, and a last 0 for no cue."""
        texts = ("\0".join([*chain(*cue.words), f"{cue.offset} {cue.side}"]) for cue in self.cues)
        digests = b"".join(hashlib.blake2b(t.encode(), digest_size=8).digest() for t in texts)
        keys = np.frombuffer(digests, "<u8") % np.uint64(KEY_LIMIT - 1) + np.uint64(1)
        return np.append(keys, np.uint64(0))

    def match(self, items: Items, most: int) -> Iterator[np.ndarray]:
        """For each BLOCK of tokens, [tokens, sides, most]: their most trusted cues, or -1."""
        table = self.trie.renumbered(items)
        for at in range(0, len(items.rows), BLOCK):
            rows = items.rows[at : at + BLOCK]
            first, size = int(rows[0]), int(rows[-1] - rows[0]) + 1
            walked = self.trie.walk(table, first - self._longest, first + size + 1)
            node, start = map(np.concatenate, zip(*walked))
            walk, at_node = ranges(self._firsts[node], self._firsts[node + 1])
            cue = self._by_node[at_node]
            row = start[walk] + self._offsets[cue] - first
            inside = (row >= 0) & (row < size)
            both = np.sort((2 * row + self._sides[cue])[inside] << 32 | cue[inside])
            rank = ranks(both >> 32)
            found = np.full((2 * size, most), -1, np.int32)
            both, rank = both[rank < most], rank[rank < most]
            found[both >> 32, rank] = both & 0xFFFFFFFF
            yield found.reshape(size, 2, most)[rows - first]

    def to_state(self) -> State:
        numbers: dict[Item, int] = {}
        items = [numbers.setdefault(i, len(numbers)) for rule in self.rules for i in rule.items]
        return {
            "names": list(numbers),
            "items": np.array(items, np.int32),
            "lengths": np.array([len(rule.items) for rule in self.rules], np.int32),
            "support": np.array([rule.support for rule in self.rules], np.int32),
            "confidence": np.array([rule.confidence for rule in self.rules]),
        }

    @classmethod
    def from_state(cls, state: State) -> "Patterns":
        names = [(KINDS[KINDS.index(kind)], str(value)) for kind, value in state["names"]]
        lengths = checked(state["lengths"], np.int64, (None,), (1, 1 << 16))
        numbers = checked(state["items"], np.int64, (int(lengths.sum()),), (0, len(names)))
        support = checked(state["support"], np.int64, lengths.shape, (0, 1 << 31))
        confidence = checked(state["confidence"], np.float64, lengths.shape)
        items = map(names.__getitem__, numbers.tolist())
        patterns = (tuple(islice(items, length)) for length in lengths.tolist())
        return cls(list(map(MinedRule, patterns, support.tolist(), confidence.tolist())))


def _cues(rule: MinedRule, words: tuple[Item, ...], node: int) -> list[Cue]:
    proposed: dict[tuple[int, int], tuple[str, ...]] = {}
    passed = 0
    for kind, label in rule.items:
        if kind == "open":
            proposed[passed, 0] = (*proposed.get((passed, 0), ()), label)
        elif kind == "close":
            proposed[passed - 1, 1] = (label, *proposed.get((passed - 1, 1), ()))
        else:
            passed += 1
    # A hand-written rule has no support, so its confidence is not discounted.
    trust = rule.confidence * (rule.support / (rule.support + 1) if rule.support else 1)
    return [Cue(node, *where, labels, trust, words) for where, labels in proposed.items()]
