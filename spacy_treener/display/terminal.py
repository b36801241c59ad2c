"""A document's trees as plain text."""

from bisect import bisect_right
from itertools import accumulate

from ..trees.document import Document
from ..trees.nodes import depths, nest
from .markup import described, one_line, padded, widest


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
        if own := document.attributes.get(node[:3]):
            words += f"  [{', '.join(described(own))}]"
        sentence.append(("  " * depth + one_line(node.label), score + words))
    lines = []
    for start, end, sentence in zip(starts, [*starts[1:], None], rows):
        width = widest(label for label, _ in sentence)
        lines.append(one_line(document.text[start:end]).strip())
        lines += [f"{padded(label, width)}  {rest}" for label, rest in sentence]
    return "\n".join(lines)


def wrapped(brackets: str, width: int = 80) -> str:
    """Break one line of brackets: a node that does not fit starts a line, indented by its depth."""
    if len(brackets) <= width:
        return brackets
    atoms = brackets.split(" ")
    offsets = [0, *accumulate(len(atom) + 1 for atom in atoms)]
    depth_of, last = [], {}
    unclosed: list[int] = []
    for index, atom in enumerate(atoms):
        depth_of.append(len(unclosed))
        if atom.startswith("("):
            unclosed.append(index)
        for _ in range(atom.count(")")):
            last[unclosed.pop()] = index
    lines, line_depth = [atoms[0]], 0
    for index, atom in enumerate(atoms[1:], 1):
        depth = depth_of[index]
        needed = offsets[last.get(index, index) + 1] - offsets[index]
        starts_entity = index in last and depth == 1
        # Words after a broken node go back to their own depth, or they would seem to be inside it.
        if starts_entity or depth < line_depth or len(lines[-1]) + needed > width:
            lines.append("  " * depth + atom)
            line_depth = depth
        else:
            lines[-1] += " " + atom
    return "\n".join(lines)
