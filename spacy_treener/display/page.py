"""Self-contained HTML pages, and saving a view to a file."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from ..errors import TreenerError
from ..trees.document import Document
from ..util.files import replacing
from .boxes import boxes
from .diagram import diagram
from .markup import direction, escape

VIEWS = ("boxes", "diagram")
_STYLE = """
:root{color-scheme:light dark}
body{font:15px/1.5 system-ui,sans-serif;max-width:1100px;margin:24px auto;padding:0 20px}
h1{font-size:22px}h2{font-size:17px;margin:32px 0 8px}
h3{font-size:12px;font-weight:400;opacity:.7;margin:0 0 6px}
h4{margin:0 0 4px;font-size:13px}
.sides{display:grid;grid-template-columns:repeat(auto-fit,minmax(320px,1fr));gap:10px 32px}
section{border-top:1px solid #8884;padding:10px 0 14px}
"""


def fragment(document: Document, view: str, root: str | None = "S") -> str:
    """One view of a document, to put inside a page or a notebook."""
    if view not in VIEWS:
        raise TreenerError(f"There is no view {view!r}. Choose {' or '.join(VIEWS)}.")
    if view == "boxes":
        return boxes(document)
    return (
        f'<div class="treener tex2jax_ignore mathjax_ignore" dir="{direction(document.text)}" '
        f'style="overflow-x:auto">{diagram(document, root=root, standalone=False)}</div>'
    )


def page(title: str, body: Iterable[str], style: str = "") -> Iterator[str]:
    """The pieces of a page that can run no script and load nothing."""
    yield (
        '<!DOCTYPE html>\n<html><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width,initial-scale=1">\n'
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
        f"<title>{escape(title)}</title>\n<style>{_STYLE}{style}</style></head><body>\n"
    )
    for piece in body:
        yield piece + "\n"
    yield "</body></html>\n"


def save(
    documents: Iterable[Document], path: str | Path, view: str = "boxes", root: str | None = "S"
) -> None:
    """Write a page of `view`; or, if the name ends in .svg, the diagram of a single document."""
    path = Path(path)
    pieces: Iterable[str]
    if path.suffix.lower() == ".svg":
        remaining = iter(documents)
        document = next(remaining, Document(""))
        if next(remaining, None) is not None:
            raise TreenerError("An SVG file holds one document. Write .html, or give --limit 1.")
        pieces = [diagram(document, root=root), "\n"]
    elif path.suffix.lower() in (".html", ".htm"):
        pieces = page(path.stem, (_section(document, view, root) for document in documents))
    else:
        raise TreenerError(f"Cannot tell what to write to {path}. End the name in .html or .svg.")
    write_text(path, pieces)


def _section(document: Document, view: str, root: str | None) -> str:
    name = document.id or document.place
    heading = f"<h3>{escape(name)}</h3>" if name else ""
    return f"<section>{heading}{fragment(document, view, root)}</section>"


def write_text(path: str | Path, pieces: Iterable[str]) -> None:
    with replacing(path) as fresh, fresh.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(pieces)
