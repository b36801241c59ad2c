"""Nested coloured boxes over the running text, in HTML.

The styles are inline, because notebooks differ in what they do with a style sheet, and the colours
are translucent over the page's own, so that any theme works.
"""

from collections.abc import Mapping
from typing import Any

from ..trees.document import Document
from ..trees.nodes import Node, nest, walk
from .markup import INK, colour, direction, escape, is_doubtful, link_text, one_line, tooltip

#: The colour of an error's outline and note.
ERROR = "#d1242f"
_STEP = 3  # pixels between a box and the box around it
_CHIP = (
    "font:600 11px/1 system-ui,sans-serif;padding:1px 4px;border-radius:3px;white-space:nowrap;"
    "margin-inline-end:4px;vertical-align:1px;user-select:none;unicode-bidi:isolate"
)
_LINK = (
    "font:11px/1 system-ui,sans-serif;opacity:.75;white-space:nowrap;text-decoration:underline;"
    "margin-inline-start:5px;user-select:none;unicode-bidi:isolate"
)


def boxes(document: Document, notes: Mapping[Node, str] | None = None) -> str:
    """An HTML fragment. A node in `notes` is outlined as an error, with its note beside it."""
    notes = notes or {}
    parts: list[str] = []
    # For each open box: where its tag goes in `parts`, and the most boxes stacked inside it.
    unclosed = [[0, 0]]
    for step, value in walk(document.text, nest(document.nodes)):
        if isinstance(value, str):
            parts.append(escape(value))
        elif step == "open":
            unclosed.append([len(parts), 0])
            parts.append("")
        else:
            index, inside = unclosed.pop()
            unclosed[-1][1] = max(unclosed[-1][1], inside + 1)
            own = document.attributes.get(value[:3], {})
            parts[index] = _opening(value, own, inside, notes.get(value))
            if link := link_text(own):
                parts.append(f'&#8288;<span style="{_LINK}"><bdi>{escape(link)}</bdi></span>')
            parts.append("</span>")
    # The classes keep Jupyter's MathJax from typesetting the text between two dollar signs.
    return (
        f'<div class="treener tex2jax_ignore mathjax_ignore" dir="{direction(document.text)}" '
        'style="font:15px/1.9 system-ui,sans-serif;white-space:pre-line;overflow-wrap:anywhere;'
        f'text-align:start">{"".join(parts).strip()}</div>'
    )


def _opening(node: Node, attributes: Mapping[str, Any], inside: int, note: str | None) -> str:
    fill, padding = colour(node.label), 1 + _STEP * inside
    line, chips = "1px solid", _chip(node.label, fill, INK)
    if is_doubtful(node.score):
        line, chips = "2px dashed", _chip(node.label, f"{fill}40", "inherit")
    border = f"2px solid {ERROR}" if note else f"{line} {colour(node.label, dark=True)}"
    chips += _chip(note, ERROR, "#fff") if note else ""
    # Padding does not push lines apart, so each box asks for the line height that it needs.
    # The word joiners keep a box's edge, its label and its first word on one line.
    return (
        f'<span title="{tooltip(node, attributes)}" style="background:{fill}1f;border:{border};'
        f"border-radius:{4 + inside}px;padding:{padding}px 3px;margin:0 1px;"
        f'line-height:{28 + 2 * padding}px">&#8288;{chips}&#8288;'
    )


def _chip(text: str, background: str, ink: str) -> str:
    style = f"background:{background};color:{ink};{_CHIP}"
    return f'<span style="{style}"><bdi>{escape(one_line(text))}</bdi></span>'
