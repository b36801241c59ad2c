"""A CSV file with one row per node, for a spreadsheet or a database."""

from collections.abc import Iterable, Iterator
from typing import Any, TextIO

from ..errors import Losses
from ..trees.attributes import LINK
from ..trees.document import Document
from ..trees.nodes import depths, parents
from . import table
from .options import Options
from .source import note

COLUMNS = ("document", "id", "parent_id", "depth", "label", "start", "end", "text", "score")


def write(documents: Iterable[Document], file: TextIO, options: Options, losses: Losses) -> None:
    """Write a row for each node. Ids are unique in the whole file, so they serve as a key."""
    names = dict.fromkeys(COLUMNS)

    def rows() -> Iterator[dict[str, Any]]:
        first = 1
        for count, document in enumerate(documents, 1):
            nodes, fields = document.nodes, table.fields(document, COLUMNS)
            note(losses, "documents have no row, as they have no span", count=not nodes)
            for index, (node, parent, depth) in enumerate(
                zip(nodes, parents(nodes), depths(nodes))
            ):
                ids = (document.id or count, first + index, first + parent if parent >= 0 else "")
                text = document.text[node.start : node.end]
                score = "" if node.score is None else round(node.score, 4)
                cells = (*ids, depth, node.label, node.start, node.end, text, score)
                row = {**dict(zip(COLUMNS, cells)), **fields}
                if own := document.attributes.get(node[:3]):
                    own = table.as_cells(own, row, "attributes")
                    names.update(dict.fromkeys(name for name in LINK if name in own))
                    row |= own
                yield row
            first += len(nodes)

    table.write_rows(rows(), names, file)
