"""The evaluation report: scores, a chart of the labels, confusions and the worst sentences."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..evaluation.comparison import Comparison
from ..evaluation.mistakes import Passage, confusions, worst_passages
from ..trees.document import Document
from ..trees.nodes import Node, nest, shifted
from . import tables
from .boxes import boxes
from .markup import INK, colour, escape, one_line
from .page import page

_CONFUSIONS, _PASSAGES = 15, 25
_STYLE = f"""
table{{border-collapse:collapse;font-size:14px;font-variant-numeric:tabular-nums}}
th,td{{padding:3px 9px;text-align:right;white-space:nowrap}}
th{{border-bottom:1px solid #888}}tr:nth-child(odd) td{{background:#8881}}
th:first-child,td:first-child,.words th,.words td{{text-align:left}}
.words td{{white-space:normal;overflow-wrap:anywhere}}
.tables{{display:flex;flex-wrap:wrap;gap:20px 36px;align-items:flex-start;overflow-x:auto}}
.label{{color:{INK};font-size:12px;font-weight:600;padding:1px 5px;border-radius:3px;
white-space:nowrap}}
.bar{{width:200px;background:#8883}}.bar div{{height:12px}}
summary{{font-size:13px;opacity:.7;cursor:pointer;margin-top:6px}}
"""


def report_page(
    title: str, scores: Mapping[str, Any], comparisons: Sequence[Comparison]
) -> Iterator[str]:
    """The pieces of one self-contained page."""
    return page(title, _body(title, scores, comparisons), _STYLE)


def _body(
    title: str, scores: Mapping[str, Any], comparisons: Sequence[Comparison]
) -> Iterator[str]:
    yield f"<h1>{escape(title)}</h1>"
    yield from (f"<p>{escape(remark)}</p>" for remark in tables.remarks(scores))
    figures = [tables.summary_table(scores), *tables.detail_tables(scores)]
    yield f'<div class="tables">{"".join(_table(_escaped(table)) for table in figures)}</div>'
    yield f'<h2>Labels</h2><div class="tables">{_label_chart(scores)}</div>'
    if confused := confusions(comparisons)[:_CONFUSIONS]:
        rows = [["Gold", "Predicted", "Count", "For example"]]
        for gold, predicted, texts in confused:
            examples = " · ".join(_words(text) for text, _ in Counter(texts).most_common(3))
            rows.append([_label(gold), _label(predicted), f"{len(texts):,}", examples])
        yield "<h2>Commonest confusions</h2>" + _table(rows, "words")
    if worst := worst_passages(comparisons, _PASSAGES):
        yield "<h2>Worst sentences</h2>"
        yield from map(_side_by_side, worst)


def _escaped(table: tables.Table) -> tables.Table:
    return [[escape(cell) for cell in row] for row in table]


def _table(table: tables.Table, style: str = "") -> str:
    """Make an HTML table. The cells must already be escaped."""
    heading, *rows = table
    lines = ["".join(f"<th>{cell}</th>" for cell in heading)]
    lines += ["".join(f"<td>{cell}</td>" for cell in row) for row in rows]
    return f'<table class="{style}">{"".join(f"<tr>{line}</tr>" for line in lines)}</table>'


def _label(label: str) -> str:
    return f'<bdi class="label" style="background:{colour(label)}">{escape(label)}</bdi>'


def _words(text: str) -> str:
    return f"<bdi>{escape(one_line(text if len(text) <= 80 else text[:79] + '…'))}</bdi>"


def _label_chart(scores: Mapping[str, Any]) -> str:
    heading, *rows = _escaped(tables.label_table(scores))
    heading.insert(1, "F, 0 to 100")
    for cells, (label, row) in zip(rows, tables.by_frequency(scores)):
        bar = f'<div style="width:{row["f"]:.1%};background:{colour(label, dark=True)}"></div>'
        cells[:1] = [_label(label), f'<div class="bar">{bar}</div>']
    return _table([heading, *rows])


def _side_by_side(passage: Passage) -> str:
    document = passage.document
    errors = [slot for slot in passage.slots if slot.kind != "correct"]
    sides, hidden = "", False
    for side, name in enumerate(["Gold", "Predicted"]):
        nodes = [node for slot in passage.slots if (node := slot[side])]
        ranks = {node: i for i, node in enumerate((document.gold, document.predicted)[side])}
        shown = nest(sorted(nodes, key=ranks.__getitem__))
        hidden |= len(shown) < len(nodes)
        notes = {node: tables.kind_name(slot.kind) for slot in errors if (node := slot[side])}
        sides += f"<div><h4>{name}</h4>{_marked(passage, shown, notes)}</div>"
    # The list also has what boxes cannot show: nodes that cross, or whose words the noisy text
    # lacks.
    rows = [["Error", "Gold", "Predicted"]]
    for slot in sorted(errors, key=lambda slot: slot.node.start):
        cells = [
            f"{_label(node.label)} {_words(document.text[node.start : node.end])}" if node else ""
            for node in slot
        ]
        rows.append([tables.kind_name(slot.kind), *cells])
    return (
        f"<section><h3>{escape(document.name)}, from character {passage.start:,}: "
        f"{passage.cost:g} slot error{'s' * (passage.cost != 1)}</h3>"
        f'<div class="sides">{sides}</div>'
        f"<details{' open' * hidden}><summary>List the errors</summary>"
        f"{_table(rows, 'words')}</details></section>"
    )


def _marked(passage: Passage, nodes: Sequence[Node], notes: Mapping[Node, str]) -> str:
    excerpt = Document(
        passage.document.text[passage.start : passage.end], shifted(nodes, -passage.start)
    )
    return boxes(excerpt, dict(zip(shifted(notes, -passage.start), notes.values())))
