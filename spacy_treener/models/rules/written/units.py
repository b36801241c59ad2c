"""A batch as one stage sees it: the top-level nodes so far, and the words outside them."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from ....trees.nodes import Node
from ....util.arrays import offsets
from ...features.annotations import label_prefixes
from ...features.tokens import Tokens
from .automaton import Automaton, Test
from .longest import Matches, longest_matches
from .rule import Rule

#: The start and end of some nodes, under each name by which a test may ask for them.
Named = Mapping[str, list[tuple[int, int]]]


def by_name(nodes: Iterable[Node], names: Callable[[str], list[str]] = label_prefixes) -> Named:
    found: dict[str, list[tuple[int, int]]] = {}
    for node in nodes:
        for name in names(node.label):
            found.setdefault(name, []).append(node[:2])
    return found


class Units:
    def __init__(
        self,
        tokens: Tokens,
        top: Sequence[Node],
        listed: Mapping[str, Named],
        word_test: Callable[[str], np.ndarray],
    ) -> None:
        """`listed` has the matches for tests of the kinds "lexicon" and "phrase"."""
        self._listed, self._word_test = {**listed, "node": by_name(top)}, word_test
        self._is_edge = np.zeros(len(tokens) + 1, np.bool_)
        self._is_edge[tokens.bounds] = True
        self._free = np.ones(len(tokens), np.bool_)
        for node in top:
            self._free[node.start : node.end] = False
        self._taken_before = offsets(~self._free)
        self._all = np.hstack([_words(self._free), _stretches([node[:2] for node in top])])
        self._known: dict[Test, np.ndarray] = {}

    def matches(self, rule: Rule) -> Matches | None:
        """The longest match from each position, in its context; None if none can begin."""
        pattern = rule.pattern
        if not any(self._passed(t).size for t, first in zip(pattern.tests, pattern.first) if first):
            return None
        may_start, may_end = np.ones((2, len(self._is_edge)), np.bool_)
        for key, context in rule.contexts.items():
            backwards = key.endswith("preceded_by")
            allowed = may_start if backwards else may_end
            allowed &= self._beside(context, backwards) != key.startswith("not_")
        passed = [self._passed(test) for test in pattern.tests]
        found = longest_matches(pattern, passed, self._is_edge, may_end)
        found.end[~may_start] = 0
        return found

    def _beside(self, context: Automaton, backwards: bool) -> np.ndarray:
        """The positions at which a match of `context` begins or, `backwards`, ends."""
        passed, is_edge = [self._passed(test) for test in context.tests], self._is_edge
        if backwards:
            passed = [len(self._free) - stretches[::-1] for stretches in passed]
            context, is_edge = context.mirrored(), is_edge[::-1].copy()
        found = longest_matches(context, passed, is_edge, np.ones_like(is_edge))
        begins = (found.end > 0) & ~is_edge
        return begins[::-1] if backwards else begins

    def _passed(self, test: Test) -> np.ndarray:
        """[2, stretches]: the start and end of all that passes a test."""
        if test not in self._known:
            self._known[test] = self._try(test)
        return self._known[test]

    def _try(self, test: Test) -> np.ndarray:
        if test.negated:
            return self._all[:, ~np.isin(self._all[0], self._passed(Test(*test[:2]))[0])]
        if test.kind == "any":
            return self._all
        if test.kind == "word":
            return _words(self._word_test(test.values[0]) & self._free)
        named = self._listed[test.kind]
        found = _stretches(list({edges for name in test.values for edges in named.get(name, ())}))
        if test.kind == "node":
            return found
        return found[:, self._taken_before[found[0]] == self._taken_before[found[1]]]


def _words(marks: np.ndarray) -> np.ndarray:
    return np.flatnonzero(marks) + np.array([[0], [1]])


def _stretches(edges: list[tuple[int, int]]) -> np.ndarray:
    return np.array(edges, np.int64).reshape(-1, 2).T
