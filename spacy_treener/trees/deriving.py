"""Deriving an `EntityTree` from a span group."""

import warnings
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from spacy.tokens import Doc, Span

from ..errors import Losses
from .attributes import moved, span_attributes
from .document import Attributes, Document, align, group_scores
from .groups import all_spans, spans_within, tokens_of
from .nodes import Node, nest, preorder
from .tree import ROOT, EntityTree


class _Leaf(NamedTuple):
    start: int
    text: str
    #: The number of the token that it is, or is a part of.
    token: int


def tree_of(words: Doc | Span, key: str = "sc") -> EntityTree:
    """Build the tree of any span group, such as gold data or a spancat's output.

    The spans may be in any order. Of two on the same words, the one listed first is the parent. Of
    two that cross, the shorter is left out with a warning.

    Args:
        words: A Doc, or a Span. The tree of a Span has the nodes that lie wholly inside it.
        key: The span group. If the Doc lacks it, the tree has words and no entities.

    Returns:
        The root of the tree, labelled "S".

    Examples:
        >>> import spacy
        >>> from spacy_treener import Document, Node, to_doc, tree_of
        >>> nodes = [Node(0, 16, "func.ind"), Node(0, 5, "kind"), Node(9, 16, "loc.adm.town")]
        >>> doc = to_doc(Document("maire de Neuilly", nodes), spacy.blank("xx"))
        >>> print(tree_of(doc))
        (S (func.ind (kind maire) de (loc.adm.town Neuilly)))
        >>> print(tree_of(doc[1:]))
        (S de (loc.adm.town Neuilly))
    """
    whole, nodes = words if isinstance(words, Span) else words[:], []
    characters = whole.start_char, whole.end_char
    attributes = {}
    if (group := whole.doc.spans.get(key)) is not None:
        found = spans_within(group, *characters) if whole is words else all_spans(group)
        scores = group_scores(group, [number for number, _ in found])
        nodes = [Node(s.start_char, s.end_char, s.label_, p) for (_, s), p in zip(found, scores)]
        if own := span_attributes(group, found):
            attributes = {node[:3]: own[n] for node, (n, _) in zip(nodes, found) if n in own}
    return _tree(whole.doc, (whole.start, whole.end), characters, nodes, None, attributes)


def tree_from_nodes(doc: Doc, nodes: Iterable[Node], score: float | None = None) -> EntityTree:
    """Build a tree from nodes with token offsets. `score` becomes the root's score."""
    spans = ((doc[node.start : node.end], node) for node in nodes)
    placed = [node._replace(start=span.start_char, end=span.end_char) for span, node in spans]
    return _tree(doc, (0, len(doc)), (0, doc[:].end_char), placed, score, {})


def _tree(
    doc: Doc,
    tokens: tuple[int, int],
    characters: tuple[int, int],
    nodes: list[Node],
    score: float | None,
    attributes: Attributes,
) -> EntityTree:
    """Build a tree from nodes with character offsets, which survive retokenisation."""
    tokens = tokens_of(doc, *tokens, *characters)
    leaves = _leaves(doc[slice(*tokens)], characters, nodes)
    ranges = [(leaf.start, leaf.start + len(leaf.text)) for leaf in leaves]
    root = EntityTree(ROOT, [])
    root._source, root._characters = (doc, *tokens), characters
    root._made_as_root, root.score = True, score
    unclosed = [(root, len(leaves))]
    position = 0

    def read_up_to(stop: int) -> None:
        nonlocal position
        while position < stop:
            unclosed[-1][0].append(leaves[position].text)
            position += 1
            while len(unclosed) > 1 and unclosed[-1][1] == position:
                unclosed.pop()

    given = Document("", nodes, attributes=attributes)
    nested = moved(given, lambda nodes: _nested(nodes, ranges))
    for start, end, label, own_score in nested.nodes:
        read_up_to(start)
        child = EntityTree(label, [])
        child._source = doc, leaves[start].token, leaves[end - 1].token + 1
        child._characters, child.score = (ranges[start][0], ranges[end - 1][1]), own_score
        if (start, end, label) in nested.attributes:
            child.attributes = nested.attributes[start, end, label]
        child.parent = unclosed[-1][0]
        child.parent.append(child)
        unclosed.append((child, end))
    read_up_to(len(leaves))
    return root


def _leaves(words: Span, characters: tuple[int, int], nodes: list[Node]) -> list[_Leaf]:
    """Make a leaf of each token.

    A token that was merged across a node's edge is split there, so that no node is lost.
    """
    edges, leaves = sorted({*characters, *(edge for node in nodes for edge in node[:2])}), []
    for token in words:
        text, first = token.text, token.idx
        inner = edges[bisect_right(edges, first) : bisect_left(edges, first + len(text))]
        if not inner:
            leaves.append(_Leaf(first, text, token.i))
            continue
        for start, end in pairwise([first, *inner, first + len(text)]):
            piece = text[start - first : end - first]
            if piece.strip(" ") and characters[0] <= start < characters[1]:
                start += len(piece) - len(piece.lstrip(" "))
                leaves.append(_Leaf(start, piece.strip(" "), token.i))
    return leaves


def _nested(nodes: Iterable[Node], leaves: list[tuple[int, int]]) -> list[Node]:
    """The nodes that fit in a tree, moved from characters to leaves."""
    losses = Losses()
    # One run of overlapping nodes at a time, which keeps crossing spans linear in a long text.
    runs: list[list[Node]] = [[]]
    reach = 0
    for node in preorder(align(nodes, leaves, losses)):
        if node.start >= reach:
            runs.append([])
        runs[-1].append(node)
        reach = max(reach, node.end)
    kept = [node for run in runs for node in nest(run, losses=losses)]
    if losses.counts:
        message = "; ".join(losses.lines())
        warnings.warn(f"Some spans do not fit in a tree: {message}.", stacklevel=7)
    return kept
