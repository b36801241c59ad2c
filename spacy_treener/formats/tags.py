"""Tag sequences: BIO, IOB1, BILOU and IOBES, alone or stacked in one cell."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from ..trees.nodes import Node
from .source import MAX_DEPTH
from .words import escape, unescape

OUTSIDE = frozenset(["O", "_", "-", "", " ", "o", "0"])
_TAG = re.compile(r"[BIESLUM][-_].")
_SUFFIXED = re.compile(r"([^|+]+)[-_.:]([BIESLUM])(?![^|+])")
#: The label of tags that have none.
UNTYPED = "ENTITY"
_JOINT = re.compile(r"[|+](?=[BIESLUM]-.|O(?:$|[|+]))")


def is_tag(cell: str) -> bool:
    return cell in OUTSIDE or all(part == "O" or _TAG.match(part) for part in _JOINT.split(cell))


def respelled(cell: str) -> str:
    """A tag such as PER-B, b-per or a bare B, in the usual spelling."""
    if cell in ("B", "I", "E", "S"):
        return f"{cell}-{UNTYPED}"
    if re.match(r"[biesul]-.|[BIESUL]:.", cell):
        return f"{cell[0].upper()}-{cell[2:]}"
    return _SUFFIXED.sub(r"\2-\1", cell) if len(cell) < 200 else cell


def need_respelling(cells: Iterable[str]) -> bool:
    """Whether nearly all the tags of a column are spelled as `respelled` takes them."""
    own = [cell for cell in cells if cell not in OUTSIDE]
    other = [new for cell in own if (new := respelled(cell)) != cell and is_tag(new)]
    return len(other) > 0.9 * len(own) and not all(map(is_tag, own))


def decode(cells: Iterable[str], stray: Callable[[int], None] | None = None) -> list[Node]:
    """Decode one column into spans. `stray` is called for each I- or E- that continues nothing.

    Stacked tags continue the oldest open span of their label, which is the outermost, so their
    order within a cell does not matter.
    """
    spans: list[list] = []
    opened: dict[str, list[list]] = {}
    for index, cell in enumerate(cells):
        if cell in OUTSIDE:
            opened = {}
            continue
        parts = [part for part in _JOINT.split(cell) if part != "O"]
        going_on: dict[str, list[list]] = defaultdict(list)
        for part in sorted(parts, key=lambda part: "IMELBSU".index(part[0]) // 2):
            prefix, label = part[0], part[2:]
            if prefix in "IMEL" and opened.get(label):
                span = opened[label].pop(0)
                span[1] = index + 1
            else:
                if prefix in "IMEL" and stray:
                    stray(index)
                spans.append(span := [index, index + 1, label])
            # One more than the limit is enough for the reader to refuse the document.
            if prefix in "BIM" and len(going_on[label]) <= MAX_DEPTH:
                going_on[label].append(span)
        opened = going_on
    return [Node(start, end, unescape(label)) for start, end, label in spans]


def encode(nodes: Sequence[Node], length: int, scheme: str = "bio") -> list[str]:
    """One tag per token for nodes that do not overlap, in order."""
    tags = ["O"] * length
    previous = None
    for node in nodes:
        prefixes = ["B"] + ["I"] * (node.end - node.start - 1)
        if scheme == "iob1" and previous != (node.start, node.label):
            prefixes[0] = "I"
        elif scheme in ("bilou", "iobes"):
            last, single = "LU" if scheme == "bilou" else "ES"
            prefixes[-1] = last if len(prefixes) > 1 else single
        label = escape(node.label, "|+")
        tags[node.start : node.end] = [f"{prefix}-{label}" for prefix in prefixes]
        previous = (node.end, node.label)
    return tags
