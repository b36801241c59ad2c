"""A CSV file with one row per node, for a spreadsheet or a database."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import TextIO

from ..errors import Losses
from ..trees.attributes import LINK
from ..trees.document import Document
from . import table
from .options import Options
from .source import note
from .table import cell

COLUMNS = ("document", "id", "parent_id", "depth", "label", "start", "end", "text", "score")


def write(documents: Iterable[Document], file: TextIO, options: Options, losses: Losses) -> None:
    """Write a row for each node. Ids are unique in the whole file, so they serve as a key."""
    links: dict[str, None] = {}

    def rows() -> Iterator[table.Rows]:
        first = 1
        for count, document in enumerate(documents, 1):
            lines = _lines(document, cell(document.id or count), first)
            fields = table.fields(document, COLUMNS)
            first += len(lines)
            if not lines:
                note(losses, "documents have no row, as they have no span")
            elif not document.attributes:
                yield lines, fields
            else:
                for line, node in zip(lines, document.nodes):
                    own = document.attributes.get(node[:3], {})
                    own = table.as_cells(own, {*COLUMNS, *fields}, "attributes")
                    links.update(dict.fromkeys(name for name in LINK if name in own))
                    yield [line], fields | own

    table.write_lines(rows(), COLUMNS, file, links)


_label = lru_cache(maxsize=4096)(cell)


def _lines(document: Document, name: str, first: int) -> list[str]:
    """Each node's `COLUMNS` as CSV. The nodes are numbered from `first`."""
    text, lines = document.text, []
    # The end and the number of each node above the current one.
    above: list[tuple[int, int | str]] = [(len(text) + 1, "")]
    for number, (start, end, label, score) in enumerate(document.nodes, first):
        while above[-1][0] <= start:
            above.pop()
        lines.append(
            f"{name},{number},{above[-1][1]},{len(above)},{_label(label)},{start},{end},"
            f"{cell(text[start:end])},{'' if score is None else round(score, 4)!s}"
        )
        above.append((end, number))
    return lines
