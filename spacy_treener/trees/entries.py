"""The entries of a text, such as those on a directory's page. They lie in a span group."""

from spacy.tokens import Doc, Span

from .document import token_nodes

#: The group's key. A text that is a single entry has no such group.
KEY = "treener_entries"
#: Its labels. A running head lies between two entries, or inside one that runs over a page's end.
ENTRY, HEAD = "entry", "head"


def entries_of(doc: Doc) -> list[Span]:
    """The entries that a model found in a Doc, or else the whole Doc."""
    if KEY not in doc.spans:
        return [doc[:]] if len(doc) else []
    return [doc[node.start : node.end] for node in token_nodes(doc, KEY) if node.label == ENTRY]
