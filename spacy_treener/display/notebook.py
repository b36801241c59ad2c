"""What a tree shows of itself in a notebook."""

from dataclasses import dataclass, replace

from ..trees.document import Document
from ..wording import counted
from .page import fragment

#: A notebook keeps its output in its file, and a whole book's would freeze the page.
MAX_CHARACTERS = 50_000


@dataclass(frozen=True, repr=False)
class View:
    """One view of a document, which Jupyter displays."""

    document: Document
    name: str
    root: str | None

    def __repr__(self) -> str:
        return f"<{self.name} of {counted(len(self.document.nodes), 'nodes')}>"

    def _repr_html_(self) -> str:
        html = fragment(beginning(self.document), self.name, self.root)
        if len(self.document.text) > MAX_CHARACTERS:
            html += f"<p>The first {MAX_CHARACTERS:,} characters; tree.save() writes them all.</p>"
        return html


def beginning(document: Document) -> Document:
    nodes = [node for node in document.nodes if node.end <= MAX_CHARACTERS]
    return replace(document, text=document.text[:MAX_CHARACTERS], nodes=nodes)
