"""An audit's findings as the rows of a table, or as a page with the two trees side by side."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..evaluation.audit import Finding
from ..trees.document import Document
from ..trees.nodes import Node, crosses, nest
from ..wording import counted
from .boxes import boxes
from .markup import escape, one_line
from .page import page

COLUMNS = (
    *("rank", "score", "kind", "file", "line", "document", "start", "end", "text", "label"),
    *("proposed_start", "proposed_end", "proposed_text", "proposed_label", "note", "context"),
)
_CONTEXT = 70  # characters on either side
_STYLE = """
h2{font-size:15px;margin:0;overflow-wrap:anywhere}h3{overflow-wrap:anywhere}
"""


def rows(findings: Sequence[Finding]) -> Iterator[dict[str, Any]]:
    """Yield a table row for each finding.

    If no node is marked, `start`, `end` and `text` are those of the proposed node.
    """
    for rank, own in enumerate(findings, 1):
        text, new = own.document.text, own.proposed
        place = own.file, own.line or "", own.document.id or ""
        marked = *own.node[:2], own.text, own.marked.label if own.marked else ""
        proposed = (*new[:2], text[new.start : new.end], new.label) if new else ("",) * 4
        context = one_line(text[slice(*_excerpt(own))]).strip()
        cells = rank, round(own.score, 4), own.kind, *place, *marked, *proposed, own.note, context
        yield dict(zip(COLUMNS, cells))


def audit_page(title: str, findings: Sequence[Finding], total: int) -> Iterator[str]:
    """The pieces of one self-contained page, with the first `findings` of `total`."""
    shown = f"These are the first {len(findings):,} of" if len(findings) < total else "There are"
    heading = (
        f"<h1>{escape(title)}</h1><p>{shown} {counted(total, 'possible errors')}, "
        "the likeliest first. Each "
        "text was judged by a model that had not seen it, and that model makes errors too.</p>"
    )
    return page(title, [heading, *map(_section, range(1, total + 1), findings)], _STYLE)


def _excerpt(finding: Finding) -> tuple[int, int]:
    """The words around a finding, widened so that no node is cut."""
    text, changed = finding.document.text, [n for n in (finding.marked, finding.proposed) if n]
    start = max(min(node.start for node in changed) - _CONTEXT, 0)
    end = min(max(node.end for node in changed) + _CONTEXT, len(text))
    start = max(text.rfind(" ", max(start - _CONTEXT, 0), start) + 1, start - _CONTEXT)
    end = space if (space := text.find(" ", end, end + _CONTEXT)) >= 0 else end
    near = [node for node in finding.document.nodes if node.start < end and start < node.end]
    near += _overlapping(finding.predicted, changed)
    return min([start, *(node.start for node in near)]), max([end, *(node.end for node in near)])


def _overlapping(nodes: Sequence[Node], others: Sequence[Node]) -> list[Node]:
    start, end = min(node.start for node in others), max(node.end for node in others)
    return [node for node in nodes if node.start < end and start < node.end]


def _section(rank: int, finding: Finding) -> str:
    document, marked, proposed = finding.document, finding.marked, finding.proposed
    (start, end), text = _excerpt(finding), document.text
    before, after = "… " * (start > 0), " …" * (end < len(text))

    def drawn(nodes: list[Node], outlined: Node | None) -> str:
        def moved(node: Node) -> Node:
            return Node(
                node.start - start + len(before), node.end - start + len(before), node.label
            )

        excerpt = Document(before + text[start:end] + after, list(map(moved, nodes)))
        return boxes(excerpt, {moved(outlined): "?"} if outlined else None)

    nodes = [node for node in document.nodes if start <= node.start and node.end <= end]
    # The marked node may have lost white space at its edges.
    same = (n for n in nodes if marked and n.label == marked.label and _covers(text, n, marked))
    old = next(same, None)
    new = _amended(nodes, old, proposed)
    if proposed and proposed in finding.predicted:
        # One change often needs others, so the whole entity is shown as the model has it.
        theirs = _overlapping(finding.predicted, [finding.node, proposed])
        around = _overlapping(nodes, [finding.node, *theirs])
        theirs = _overlapping(finding.predicted, [*around, *theirs])
        new = [node for node in nodes if node not in around]
        new += [node for node in theirs if start <= node.start and node.end <= end]
    place = f"{finding.file}:{finding.line}" if finding.line else finding.file
    details = [place, document.id, f"score {finding.score:.2f}", finding.note]
    return (
        f"<section><h2>{rank}. {finding.kind.capitalize()}: <bdi>{escape(one_line(finding.text))}"
        f"</bdi></h2><h3>{' · '.join(escape(part) for part in details if part)}</h3>"
        f'<div class="sides"><div><h4>Marked</h4>{drawn(nodes, old)}</div>'
        f"<div><h4>Proposed</h4>{drawn(new, proposed)}</div></div>"
        "</section>"
    )


def _covers(text: str, node: Node, trimmed: Node) -> bool:
    holds = node.start <= trimmed.start and trimmed.end <= node.end
    return holds and text[node.start : node.end].strip() == text[trimmed.start : trimmed.end]


def _amended(nodes: list[Node], old: Node | None, new: Node | None) -> list[Node]:
    """The marked tree with one change, and without the nodes that would then cross it."""
    changed = [new if node is old else node for node in nodes] + ([] if old else [new])
    return nest(node for node in changed if node and not (new and crosses(node, new)))
