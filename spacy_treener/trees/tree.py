"""The tree that users see: an `nltk.Tree` over a Doc's words, derived from a span group."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from nltk import Tree
from spacy.tokens import Doc, Span

from ..errors import Losses
from .document import group_scores
from .nodes import Node, nest, preorder

ROOT = "S"


class EntityTree(Tree):
    """An entity, or the root "S" above the entities. Its children are entities and words.

    A tree is a snapshot: changing it leaves the Doc as it was.
    """

    #: The model's confidence in this node, if the span group has scores.
    score: float | None = None
    #: The node above: the root for a top-level entity, and `None` for the root.
    parent: "EntityTree | None" = None
    # A Span cannot be pickled, so a node keeps what it takes to make one.
    _source: tuple[Doc, int, int] | None = None
    _is_root = False

    def __init__(self, node: str, children: Iterable[Any] | None = None) -> None:
        super().__init__(node, children)
        self._adopt()

    def _adopt(self) -> None:
        for child in self.entities:
            if child.parent is None:
                child.parent = self

    @property
    def span(self) -> Span | None:
        """The node's words in the Doc; `None` in a tree that nltk made, as by `fromstring`."""
        if self._source is None:
            return None
        return Span(*self._source, label="" if self._is_root else self.label())

    @property
    def text(self) -> str:
        span = self.span
        return " ".join(self.leaves()) if span is None else span.text

    @property
    def entities(self) -> list["EntityTree"]:
        """The children that are not words."""
        return [child for child in self if isinstance(child, EntityTree)]

    @property
    def depth(self) -> int:
        """0 for the root, 1 for a top-level entity, and so on."""
        return 0 if self.parent is None else self.parent.depth + 1

    def find(self, path: str) -> "EntityTree | None":
        """The first node that `find_all` gives, or `None`."""
        return next(self._matching(path), None)

    def find_all(self, path: str = "*") -> list["EntityTree"]:
        """The nodes below this one that match, in the order of the text, parents first.

        "loc" matches `loc` and `loc.adm.town`; "*" matches any label; "func/loc" is a `loc`
        directly inside a `func`; "/loc" is a `loc` directly below this node.
        """
        return list(self._matching(path))

    def _matching(self, path: str) -> Iterator["EntityTree"]:
        top = [None if self._is_root else self.label()]
        return (node for node, labels in self._walk() if _matches(path, [*top, *labels]))

    def _walk(self) -> Iterator[tuple["EntityTree", tuple[str, ...]]]:
        """Each node below, in preorder, with the labels that lead to it from here."""
        waiting: list[tuple[EntityTree, tuple[str, ...]]] = [(self, ())]
        while waiting:
            node, labels = waiting.pop()
            if labels:
                yield node, labels
            waiting += [(child, (*labels, child.label())) for child in reversed(node.entities)]

    def copy(self, deep: bool = False) -> "EntityTree":
        children = [c.copy(True) if deep and isinstance(c, Tree) else c for c in self]
        twin = type(self)(self.label(), children)
        vars(twin).update(self.__getstate__())
        return twin

    def __getstate__(self) -> dict[str, Any]:
        # A copy of a node stands alone; `__setstate__` gives its children their parent back.
        return {name: value for name, value in vars(self).items() if name != "parent"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._adopt()


def _matches(path: str, labels: Sequence[str | None]) -> bool:
    """Whether `path` describes the end of `labels`. A label may itself hold a slash."""
    if not path:
        return len(labels) == 1
    if not labels or (label := labels[-1]) is None:
        return False
    for cut in [-1, *(i for i, char in enumerate(path) if char == "/")]:
        step = path[cut + 1 :]
        fits = step in ("*", label) or label.startswith(step + ".")
        if fits and (cut < 0 or _matches(path[:cut], labels[:-1])):
            return True
    return False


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
    root._source, root._is_root, root.score = (doc, whole.start, whole.end), True, score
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
