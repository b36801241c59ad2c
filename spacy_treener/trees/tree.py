"""The tree that users see: an `nltk.Tree` over a Doc's words."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from io import StringIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nltk import Tree
from spacy.tokens import Doc, Span

from ..errors import Losses
from . import entries
from .document import Document
from .groups import spans_within, tokens_of
from .nodes import Node, matches_path, parents

if TYPE_CHECKING:
    from ..display.notebook import View

ROOT = "S"


class EntityTree(Tree):
    """An entity, or the root "S" above the entities. Its children are entities and words.

    Get one from `doc._.tree`, `span._.tree` or `tree_of`. It is an `nltk.Tree` whose leaves are the
    tokens' texts, so nltk's methods work, such as `label()` and `leaves()`. A tree is a snapshot:
    changing it does not change the Doc. A pickled tree carries its Doc. In a notebook, a tree
    displays as nested boxes over its text.

    Args:
        node: The label.
        children: The child trees and words, in order.

    Attributes:
        score: The model's confidence in this node, or `None` if the span group has no scores.
        parent: The node above. It is the root for a top-level entity, and `None` for the root.

    Examples:
        >>> import spacy
        >>> from spacy_treener import Document, Node, to_doc, tree_of
        >>> nodes = [Node(0, 16, "func.ind"), Node(0, 5, "kind"), Node(9, 16, "loc.adm.town")]
        >>> doc = to_doc(Document("maire de Neuilly", nodes), spacy.blank("xx"))
        >>> town = tree_of(doc).find("loc")
        >>> town.label(), town.text, town.depth, town.parent.label()
        ('loc.adm.town', 'Neuilly', 2, 'func.ind')
    """

    score: float | None = None
    parent: "EntityTree | None" = None
    # A Span cannot be pickled, so a node keeps the Doc and the token offsets instead.
    _source: tuple[Doc, int, int] | None = None
    # Character offsets survive retokenisation, and may cover only a part of a merged token.
    _characters: tuple[int, int] | None = None
    _made_as_root = False

    def __init__(self, node: str, children: Iterable[Any] | None = None) -> None:
        super().__init__(node, children)
        self._adopt()

    def _adopt(self) -> None:
        for child in self.entities:
            if child.parent is None:
                child.parent = self

    @property
    def _is_root(self) -> bool:
        # An entity may be labelled "S" too, so the label decides only in a tree that nltk made.
        if self._source is None:
            return self.parent is None and self.label() == ROOT
        return self._made_as_root

    @property
    def span(self) -> Span | None:
        """The node's Span in the Doc, or `None` in a tree that nltk made, as with `fromstring`."""
        if self._source is None:
            return None
        doc, start, end = self._source
        if self._characters is not None:
            start, end = tokens_of(doc, start, end, *self._characters)
        return Span(doc, start, end, "" if self._is_root else self.label(), kb_id=self.ref or "")

    @cached_property
    def attributes(self) -> dict[str, Any]:
        """The node's attributes, as in `Document.attributes`. A link is under `"ref"`."""
        return {}

    @property
    def ref(self) -> str | None:
        """The entity that the node is linked to, which is its span's `kb_id_`, or `None`."""
        return self.attributes.get("ref")

    @property
    def text(self) -> str:
        """The node's text, with the Doc's own spacing."""
        if (span := self.span) is None:
            return " ".join(self.leaves())
        first, last = self._characters or (span.start_char, span.end_char)
        return span.text[first - span.start_char : last - span.start_char]

    @property
    def entities(self) -> list["EntityTree"]:
        """The child nodes, without the words between them."""
        return [child for child in self if isinstance(child, EntityTree)]

    @property
    def depth(self) -> int:
        """The number of nodes above this one: 0 for the root, and 1 for a top-level entity."""
        return 0 if self.parent is None else self.parent.depth + 1

    def find(self, path: str) -> "EntityTree | None":
        """Find the first matching node below this one.

        Args:
            path: A label or a path of labels, as for `find_all`.

        Returns:
            The first match in the order of the text, or `None`.

        Examples:
            >>> from spacy_treener import EntityTree
            >>> tree = EntityTree.fromstring("(S (func.ind (kind maire) de (loc.adm.town Pau)))")
            >>> tree.find("loc").text
            'Pau'
        """
        return next(self._matching(path), None)

    def find_all(self, path: str = "*") -> list["EntityTree"]:
        """Find all the matching nodes below this one.

        Args:
            path: A label, or labels joined by slashes. `"loc"` matches `loc` and any label that
                starts with `loc.`, and `"*"` matches any label. `"func/loc"` matches a `loc`
                directly inside a `func`, and `"/loc"` a `loc` directly below this node.

        Returns:
            The matches in the order of the text, with parents before their children.

        Examples:
            >>> from spacy_treener import EntityTree
            >>> tree = EntityTree.fromstring("(S (func.ind (kind maire) de (loc.adm.town Pau)))")
            >>> [node.text for node in tree.find_all("func/*")]
            ['maire', 'Pau']
        """
        return list(self._matching(path))

    def _matching(self, path: str) -> Iterator["EntityTree"]:
        top = [None if self._is_root else self.label()]
        return (node for node, labels in self._walk() if matches_path(path, [*top, *labels]))

    def _walk(self) -> Iterator[tuple["EntityTree", tuple[str, ...]]]:
        """Each node below, in preorder, with the labels that lead to it from here."""
        waiting: list[tuple[EntityTree, tuple[str, ...]]] = [(self, ())]
        while waiting:
            node, labels = waiting.pop()
            if labels:
                yield node, labels
            waiting += [(child, (*labels, child.label())) for child in reversed(node.entities)]

    def to_dict(self) -> dict[str, Any]:
        """Convert this node and those below it to nested dicts, ready for JSON.

        Returns:
            A dict with `label`, `start`, `end`, `text`, `score` and `children`, a list of such
                dicts. The offsets count the Doc's characters. A node with attributes also has
                `ref`, `ref_score` or `attributes`, as a span in JSON does.

        Examples:
            >>> from spacy_treener import EntityTree
            >>> tree = EntityTree.fromstring("(S (func.ind (kind maire) de (loc.adm.town Pau)))")
            >>> [child["text"] for child in tree.find("func").to_dict()["children"]]
            ['maire', 'Pau']
        """
        from ..formats.json_writing import tree
        from ..formats.options import Options

        document, offset = self._document(), self._offset()
        children = tree(document, Options(), Losses())["children"]
        if self._is_root or not children:
            whole = {"start": 0, "end": len(document.text), "label": self.label()}
            children = [{**whole, "text": document.text, "score": self.score, "children": children}]
        waiting = list(children)
        for node in waiting:
            node.update(start=node["start"] + offset, end=node["end"] + offset)
            node.update(score=node.pop("score", None), children=node.pop("children"))
            waiting += node["children"]
        return children[0]

    def to_records(self) -> list[dict[str, Any]]:
        """Convert the entity nodes to flat dicts, ready for `pandas.DataFrame`.

        Returns:
            A dict for each node from this one down, except the root. Each has `id`, `parent_id`,
                `depth`, `label`, `path`, `start`, `end`, `text` and `score`, and any attributes as
                in `to_dict`. The offsets count the Doc's characters.

        Examples:
            >>> from spacy_treener import EntityTree
            >>> tree = EntityTree.fromstring("(S (func.ind (kind maire) de (loc.adm.town Pau)))")
            >>> [record["path"] for record in tree.to_records()]
            ['func.ind', 'func.ind/kind', 'func.ind/loc.adm.town']
        """
        from ..formats.json_writing import attribute_fields

        document, offset = self._document(), self._offset()
        top = self.depth + self._is_root
        records: list[dict[str, Any]] = []
        for node, parent in zip(document.nodes, parents(document.nodes)):
            above = records[parent] if parent >= 0 else None
            records.append(
                {
                    "id": len(records),
                    "parent_id": above and parent,
                    "depth": above["depth"] + 1 if above else top,
                    "label": node.label,
                    "path": f"{above['path']}/{node.label}" if above else node.label,
                    "start": node.start + offset,
                    "end": node.end + offset,
                    "text": document.text[node.start : node.end],
                    "score": node.score,
                    **attribute_fields(document.attributes.get(node[:3], {})),
                }
            )
        return records

    def to_fields(self) -> dict[str, str]:
        """Convert the tree to one row of the format `table`, keyed by label.

        Returns:
            The words under each path of labels, from this node down. Broken words are rejoined,
                and several values are joined by `" | "`.

        Examples:
            >>> from spacy_treener import EntityTree
            >>> tree = EntityTree.fromstring("(S (PER Roy) (SPAT (LOC rue Vivienne) (NUM 3)))")
            >>> tree.to_fields()
            {'PER': 'Roy', 'SPAT': 'rue Vivienne 3', 'SPAT/LOC': 'rue Vivienne', 'SPAT/NUM': '3'}
        """
        from ..formats.entry_table import fields_of

        document, offset, heads = self._document(), self._offset(), []
        if self._source and (group := self._source[0].spans.get(entries.KEY)):
            for _, span in spans_within(group, offset, offset + len(document.text)):
                if span.label_ == entries.HEAD:
                    heads.append(
                        Node(span.start_char - offset, span.end_char - offset, entries.HEAD)
                    )
        return fields_of(document.text, document.nodes, heads)

    def to_xml(self) -> str:
        """Convert the tree to the `inline` format.

        Returns:
            The text, with a pair of tags around each entity.

        Examples:
            >>> from spacy_treener import EntityTree
            >>> tree = EntityTree.fromstring("(S (func.ind (kind maire) de (loc.adm.town Pau)))")
            >>> tree.to_xml()
            '<func.ind><kind>maire</kind> de <loc.adm.town>Pau</loc.adm.town></func.ind>'
        """
        return self._written("inline")

    def to_brackets(self) -> str:
        """Convert the tree to the `brackets` format.

        Returns:
            One line that `nltk.Tree.fromstring` reads back. Brackets in words become `-LRB-` and
                `-RRB-`.
        """
        from ..formats.words import escape

        line = self._written("brackets")
        if not line:
            return f"({escape(str(self.label()), '()')} )"
        return line if self._is_root else line[len(f"({ROOT} ") : -1]

    def _written(self, format: str) -> str:
        from ..formats.catalog import FORMATS
        from ..formats.options import Options

        file, write = StringIO(), FORMATS[format].write
        assert write
        write([self._document()], file, Options(), Losses())
        return file.getvalue().removesuffix("\n")

    def __str__(self) -> str:
        from ..display.markup import printable
        from ..display.terminal import wrapped

        return wrapped(printable(self.to_brackets()))

    def diagram(self) -> "View":
        """Show the tree as a diagram in a notebook, where the tree itself displays as boxes.

        Returns:
            An object that Jupyter displays. It shows the first 50,000 characters.
        """
        return self._view("diagram")

    def to_html(self, view: str = "boxes") -> str:
        """Draw the tree as HTML that needs no script or network.

        Args:
            view: `"boxes"` for nested boxes over the running text, or `"diagram"` for a tree.

        Returns:
            An HTML fragment, to put in a page of your own.
        """
        from ..display.page import fragment

        return fragment(self._document(), view, self._drawn_root())

    def to_svg(self) -> str:
        """Draw the tree as a diagram.

        Returns:
            The source of an SVG image.
        """
        from ..display.diagram import diagram

        return diagram(self._document(), root=self._drawn_root())

    def save(self, path: str | Path, view: str = "boxes") -> None:
        """Draw the tree to a file.

        Args:
            path: An `.html` file for a self-contained page, or an `.svg` file for the diagram.
            view: What a page shows, `"boxes"` or `"diagram"`.
        """
        from ..display.page import save

        save([self._document()], path, view, self._drawn_root())

    def _repr_html_(self) -> str:
        return self._view("boxes")._repr_html_()

    def _repr_svg_(self) -> str:
        from ..display.diagram import diagram
        from ..display.notebook import beginning

        return diagram(beginning(self._document()), root=self._drawn_root())

    def _view(self, name: str) -> "View":
        from ..display.notebook import View

        return View(self._document(), name, self._drawn_root())

    def _drawn_root(self) -> str | None:
        return self.label() if self._is_root else None

    def _offset(self) -> int:
        if self._characters is not None:
            return self._characters[0]
        return 0 if (span := self.span) is None else span.start_char

    def _document(self) -> Document:
        """Convert the tree to a Document, with the Doc's spacing unless words were changed."""
        from ..formats.words import joined

        words: list[str] = []
        nodes: list[Node] = []
        attributes = {}

        def collect(tree: Tree) -> None:
            index, start = len(nodes), len(words)
            nodes.append(Node(start, start, str(tree.label()), getattr(tree, "score", None)))
            for child in tree:
                if isinstance(child, Tree):
                    collect(child)
                else:
                    words.append(str(child))
            nodes[index] = nodes[index]._replace(end=len(words))
            if own := vars(tree).get("attributes"):
                attributes[nodes[index][:3]] = own

        collect(self)
        spaces = _spaces(words, self.text) if self._source else None
        filled = [node for node in nodes[self._is_root :] if node.start < node.end]
        return joined(words, filled, spaces, attributes=attributes)

    def copy(self, deep: bool = False) -> "EntityTree":
        """Copy the tree. The copy has no parent, and refers to the same Doc.

        Args:
            deep: Whether to copy the nodes below too, instead of sharing them.

        Returns:
            The copy.
        """
        children = [c.copy(True) if deep and isinstance(c, Tree) else c for c in self]
        twin = type(self)(self.label(), children)
        twin.__setstate__({**self.__getstate__(), "attributes": dict(self.attributes)})
        return twin

    def __getstate__(self) -> dict[str, Any]:
        # A copy of a node stands alone; `__setstate__` gives its children their parent back.
        return {name: value for name, value in vars(self).items() if name != "parent"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._adopt()


def _spaces(words: Sequence[str], text: str) -> list[bool] | None:
    """Which words have a space after them in `text`; None if they do not make it up."""
    spaces, at = [], 0
    for word, following in zip(words, [*words[1:], ""]):
        if not text.startswith(word, at):
            return None
        at += len(word)
        # A word may itself begin with a space.
        spaces.append(text.startswith(" " + following, at))
        at += spaces[-1]
    return spaces if at == len(text) else None
