"""The grammar of which label may hold which, for choosing a tree among scored candidate nodes.

    node(p)    -> bare(p) | node(c) | open(p)        no child, one on the same words, more
    open(p)    -> first(p) filler(p) | open(p) filler(p) | {first, fillers, open}(p) node(c)
    first(p)   -> node(c)           fillers(p) -> filler(p) | fillers(p) filler(p)

Each tree has one derivation. Rules that add a node have a parameter; those for fillers do not.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..kernels.chart import Chart, Search, parse
from ..kernels.grammar import NONE, ROOT, compile_grammar
from ..kernels.jit import kernel
from ..kernels.spans import Spans
from ..trees.nodes import Node, parents

#: (role, parent's label, child's label), with "" where there is none. The roles are "top", "bare",
#: "branch", "only" (a child on the same words), "first" (at the parent's start) and "later".
Parameter = tuple[str, str, str]


class Fillers(NamedTuple):
    """The stretches that may be fillers of a label, and where they are among a chart's segments."""

    spans: Spans
    first_segment: int


def parameters_of(nodes: Sequence[Node]) -> list[list[Parameter]]:
    """The parameters that each node of a preorder list uses."""
    above = parents(nodes)
    used: list[list[Parameter]] = []
    for index, (node, parent) in enumerate(zip(nodes, above)):
        if parent < 0:
            own = [("top", "", node.label)]
        else:
            outer = nodes[parent]
            role = "only" if outer[:2] == node[:2] else "first" if outer[0] == node[0] else "later"
            own = [(role, outer.label, node.label)]
        if index + 1 == len(nodes) or above[index + 1] != index:
            own.append(("bare", node.label, ""))
        elif nodes[index + 1][:2] != node[:2]:
            own.append(("branch", node.label, ""))
        used.append(own)
    return used


class Nesting:
    def __init__(self, labels: Sequence[str], seen: Iterable[Sequence[str]]) -> None:
        """Build the grammar from the parameters that were `seen` in training.

        `labels` are ordered from outer to inner, for nodes on the same words.
        """
        self.labels, size = list(labels), len(labels)
        self.numbers = number = {label: n for n, label in enumerate(labels)}
        self.seen = sorted({(role, parent, child) for role, parent, child in seen})
        stacks = {(p, c) for role, p, c in self.seen if role == "only" and number[p] < number[c]}
        pairs = {(p, c) for role, p, c in self.seen if role in ("first", "later")} | stacks
        self.branches = np.zeros(size, np.bool_)
        self.branches[[number[p] for role, p, _ in self.seen if role == "branch"]] = True

        # Symbol 0 is an outside word. Each role has a block of symbols, one per label.
        bare, filler, fillers, opened, node, first = (1 + np.arange(6 * size)).reshape(6, size)
        node = node[::-1]
        self._bare, self._filler = bare, filler
        rules: list[tuple[int, int, int, Parameter | None]] = [(ROOT, 0, NONE, None)]
        for p, name in enumerate(labels):
            rules += [(ROOT, node[p], NONE, ("top", "", name))]
            rules += [(node[p], bare[p], NONE, ("bare", name, ""))]
            if self.branches[p]:
                rules += [(node[p], opened[p], NONE, ("branch", name, ""))]
                rules += [(fillers[p], filler[p], NONE, None)]
                rules += [(fillers[p], fillers[p], filler[p], None)]
                rules += [(opened[p], left[p], filler[p], None) for left in (first, opened)]
        for outer, inner in sorted(pairs):
            p, c = number[outer], number[inner]
            if (outer, inner) in stacks:
                rules += [(node[p], node[c], NONE, ("only", outer, inner))]
            if self.branches[p]:
                rules += [(first[p], node[c], NONE, ("first", outer, inner))]
                later = ("later", outer, inner)
                rules += [(opened[p], left[p], node[c], later) for left in (first, fillers, opened)]

        self.parameters = {p: n for n, p in enumerate(sorted({r[3] for r in rules if r[3]}))}
        #: [rules] each rule's parameter, or -1.
        self.parameter = np.array([self.parameters[r[3]] if r[3] else -1 for r in rules], np.int32)
        label, owner = np.full((2, 6 * size + 1), -1)
        label[node] = np.arange(size)
        for block in (fillers, opened, node, first):
            owner[block] = np.arange(size)
        self.grammar = compile_grammar([r[:3] for r in rules], np.zeros(len(rules)), label, owner)

    def fillers(self, candidates: Spans, bounds: np.ndarray) -> tuple[np.ndarray, Fillers]:
        """Cut the text at the candidates' edges, and list the possible fillers between cuts."""
        is_cut = np.zeros(bounds[-1] + 1, np.bool_)
        is_cut[bounds] = is_cut[candidates.start] = is_cut[candidates.end] = True
        cuts, number = np.flatnonzero(is_cut), np.cumsum(is_cut) - 1
        is_filler = np.zeros((len(cuts), len(self.labels)), np.bool_)
        _mark_fillers(candidates, number, self.branches, is_filler)
        stretch, label = np.divmod(np.flatnonzero(is_filler), len(self.labels))
        spans = Spans.of(cuts[stretch], cuts[stretch + 1], label, np.zeros(len(label)))
        return cuts, Fillers(spans, len(cuts) - 1 + candidates.size)

    def parse(
        self,
        candidates: Spans,
        bounds: np.ndarray,
        cuts: np.ndarray,
        fillers: Spans,
        weights: np.ndarray | None = None,
        uncrossable: Iterable[tuple[int, int]] = (),
        width: int = 32,
    ) -> Chart:
        """All trees of the candidates. `weights` are the parameters' values; by default 0."""
        stretches = np.zeros(len(cuts) - 1)
        segments = Spans.of(
            np.concatenate([cuts[:-1], candidates.start, fillers.start]),
            np.concatenate([cuts[1:], candidates.end, fillers.end]),
            np.concatenate([stretches, self._bare[candidates.label], self._filler[fillers.label]]),
            np.concatenate([stretches, np.zeros(candidates.size), fillers.score]),
        )
        grammar = self.grammar
        if weights is not None:
            grammar = grammar._replace(weight=np.append(weights, np.float32(0))[self.parameter])
        return parse(grammar, segments, bounds, candidates, Search(True, 2 * width), uncrossable)


@kernel
def _mark_fillers(
    candidates: Spans, number: np.ndarray, branches: np.ndarray, is_filler: np.ndarray
) -> None:
    """Mark the stretches of each candidate that has several, under its label if that branches."""
    for start, end, label in zip(candidates.start, candidates.end, candidates.label):
        if branches[label] and number[end] - number[start] > 1:
            is_filler[number[start] : number[end], label] = True
