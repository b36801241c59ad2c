"""`doc._.tree`, `span._.tree` and `doc._.entries`: getters that read span groups."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from spacy.tokens import Doc, Span

from ..trees import entries

if TYPE_CHECKING:
    from ..trees.tree import EntityTree

# This flag is kept in the group's attrs rather than in `user_data`, which DocBin drops by default.
_MARK = "treener_tree"


def register_extensions() -> None:
    """Add the getters, unless their names are taken. Safe to call again."""
    getters: Any = (Doc, "tree", _tree), (Span, "tree", _tree), (Doc, "entries", entries.entries_of)
    for kind, name, getter in getters:
        if not kind.has_extension(name):
            kind.set_extension(name, getter=getter)


def mark_trees(docs: Iterable[Doc], key: str) -> None:
    """Make `_.tree` follow `doc.spans[key]`. Call it after the groups are set."""
    for doc in docs:
        groups = doc.spans.data
        for group in groups.values():
            if _MARK in group.attrs:
                del group.attrs[_MARK]
        if key != "sc":
            groups[key].attrs[_MARK] = True


def tree_key(doc: Doc) -> str:
    """The key of the span group that `_.tree` follows."""
    for name, group in doc.spans.items():
        if group.attrs.get(_MARK):
            return name
    if "sc" in doc.spans:
        return "sc"
    # `to_json` and `Doc.from_docs` drop the mark. A tree has at least as many spans as its
    # components and is set after them, so the largest and latest group is the likeliest.
    names = [name for name in reversed(list(doc.spans)) if name not in ("components", entries.KEY)]
    return max(names, key=lambda name: len(doc.spans[name]), default="sc")


def _tree(words: Doc | Span) -> "EntityTree":
    """Get `doc._.tree` or `span._.tree`: the entity tree that the pipeline built.

    The tree is derived from a span group each time, so it follows your edits and survives a DocBin.
    The group is the `spans_key` of the last component that built trees. `Doc.to_json` and
    `Doc.from_docs` forget that key; the getter then reads `"sc"`, or else the largest group other
    than `"components"`. The extensions are registered when a treener component is made. Without
    one, use `tree_of`.

    Args:
        words: The Doc or the Span. The tree of a Span has the nodes that lie wholly inside it.

    Returns:
        The root of the tree, labelled "S".

    Examples:
        >>> import spacy
        >>> nlp = spacy.load("model")
        >>> doc = nlp("Le maire de Neuilly")
        >>> print(doc._.tree)
        (S Le (func.ind (kind maire) de (loc.adm.town (name Neuilly))))
        >>> print(doc[2:]._.tree)
        (S de (loc.adm.town (name Neuilly)))
    """
    from ..trees.deriving import tree_of

    return tree_of(words, tree_key(words.doc))
