"""A document's trees as plain text."""

from bisect import bisect_right

from ..trees.document import Document
from ..trees.nodes import depths, nest
from .markup import one_line, padded, widest


def plain_text(document: Document) -> str:
    """Each sentence, then a line per node: its label indented by depth, its score, its words."""
    nodes = nest(document.nodes)
    starts = [0, *sorted(document.sentences or [])[1:]]
    rows: list[list[tuple[str, str]]] = [[] for _ in starts]
    for node, depth in zip(nodes, depths(nodes)):
        if depth == 1:
            sentence = rows[bisect_right(starts, node.start) - 1]
        score = "" if node.score is None else f"{node.score:.2f}  "
        words = one_line(document.text[node.start : node.end])
        sentence.append(("  " * depth + one_line(node.label), score + words))
    lines = []
    for start, end, sentence in zip(starts, [*starts[1:], None], rows):
        width = widest(label for label, _ in sentence)
        lines.append(one_line(document.text[start:end]).strip())
        lines += [f"{padded(label, width)}  {rest}" for label, rest in sentence]
    return "\n".join(lines)
