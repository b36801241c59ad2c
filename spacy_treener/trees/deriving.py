"""From a span group to the tree that users see."""

import warnings
from collections.abc import Iterable

from spacy.tokens import Doc, Span

from ..errors import Losses
from .document import group_scores
from .nodes import Node, nest, preorder
from .tree import ROOT, EntityTree


def tree_of(words: Doc | Span, key: str = "sc") -> EntityTree:
    """The tree of the span group `key`, over a Doc or over the spans that lie inside a Span.

    The spans may come in any order; of two on the same words, the first is the parent. Of two
    that cross, the shorter is left out with a warning.
    """
    whole = words[:]
    nodes = []
    if key in whole.doc.spans:
        group = whole.doc.spans[key]
        nodes = [
            Node(span.start, span.end, span.label_, score)
            for span, score in zip(group, group_scores(group))
            if whole.start <= span.start and span.end <= whole.end
        ]
    return tree_from_nodes(whole, nodes)


def tree_from_nodes(
    words: Doc | Span, nodes: Iterable[Node], score: float | None = None
) -> EntityTree:
    """The tree of nodes on the Doc's tokens, all inside `words`. `score` is the root's."""
    whole = words[:]
    doc = whole.doc
    leaves = (token.text for token in whole)
    root = EntityTree(ROOT, [])
    root._source, root._made_as_root, root.score = (doc, whole.start, whole.end), True, score
    unclosed = [(root, whole.end)]
    position = whole.start

    def read_up_to(stop: int) -> None:
        nonlocal position
        while position < stop:
            unclosed[-1][0].append(next(leaves))
            position += 1
            while len(unclosed) > 1 and unclosed[-1][1] == position:
                unclosed.pop()

    for node in _nested(nodes):
        read_up_to(node.start)
        child = EntityTree(node.label, [])
        child._source, child.score = (doc, node.start, node.end), node.score
        child.parent = unclosed[-1][0]
        child.parent.append(child)
        unclosed.append((child, node.end))
    read_up_to(whole.end)
    return root


def _nested(nodes: Iterable[Node]) -> list[Node]:
    # One run of overlapping nodes at a time, which keeps crossing spans linear in a long text.
    runs: list[list[Node]] = [[]]
    reach = 0
    for node in preorder(nodes):
        if node.start >= reach:
            runs.append([])
        runs[-1].append(node)
        reach = max(reach, node.end)
    losses = Losses()
    kept = [node for run in runs for node in nest(run, losses=losses)]
    if losses.counts:
        message = "; ".join(losses.lines())
        warnings.warn(f"Some spans do not fit in a tree: {message}.", stacklevel=4)
    return kept
