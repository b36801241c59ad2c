"""The format `table`: a row for each entry, and a column for each path of labels.

Documents become blocks of rows, which wait in a spool until all the columns are known.
"""

import csv
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TextIO

from spacy.tokens import Doc

from ..errors import Losses, TreenerError
from ..trees import entries
from ..trees.attributes import LINK
from ..trees.document import Attributes, Document, file_and_line
from ..trees.nodes import DOUBTFUL, Node, matches_path, nest
from ..util.files import replacing
from . import table, workbook
from .attributes import held
from .docbin import from_doc
from .options import Options
from .source import note
from .spool import Spool
from .wrapping import unwrapped

if TYPE_CHECKING:
    import pandas

#: The table's own columns, which stand before and after those of the labels.
_BEFORE, _AFTER = ("entry", "file", "line", "id"), ("text", "score")
_OWN = _BEFORE + _AFTER
_DOCUMENTS = 200  # in one block
#: A text without entries is running text if it has more characters than this. A node's row then
#: has `_CONTEXT` characters to either side, and none of the other nodes.
_RUNNING, _CONTEXT = 1000, 100

#: The filled cells of a column, by row.
Column = dict[int, Any]


class Block(NamedTuple):
    """Consecutive rows. Its entries are numbered from 1."""

    own: dict[str, Sequence[Any]]
    labels: dict[str, Column]
    fields: dict[str, Column]
    #: The rows of each column's doubtful cells.
    doubts: dict[str, set[int]]
    entries: int


class _Text(NamedTuple):
    """A document, ready to be cut into rows."""

    text: str
    nodes: Sequence[Node]
    paths: Sequence[str]
    heads: Sequence[Node]
    attributes: Attributes

    def printed(self, start: int, end: int) -> str:
        """A part of the text without the running heads in it."""
        heads, parts = self.heads, []
        for head in heads[bisect_left(heads, (start,)) : bisect_left(heads, (end,))]:
            parts.append(self.text[start : head.start].rstrip())
            start = head.end
        if not parts:
            return self.text[start:end]
        return "\n".join(filter(None, map(str.strip, [*parts, self.text[start:end]])))

    def fill(self, block: Block, row: int, which: Iterable[int]) -> float | None:
        """Write the nodes numbered `which` into a row, and return their lowest score."""
        text, nodes, paths, heads, attributes = self
        columns, lowest, linked = block.labels, None, set()
        for number in which:
            start, end, label, score = nodes[number]
            value, column = text[start:end], columns[path := paths[number]]
            if not value.isprintable() or "  " in value or "¬" in value:
                printed = self.printed(start, end) if heads else value
                value = unwrapped(printed, text, start)
            column[row] = f"{column[row]} | {value}" if row in column else value
            if score is not None and (lowest is None or score < lowest):
                lowest = score
            if score is not None and score < DOUBTFUL:
                block.doubts[path].add(row)
            if attributes and attributes.get((start, end, label), {}).get("ref"):
                linked.add(path)
        for path in linked:
            links = [attributes.get(nodes[n][:3], {}) for n in which if paths[n] == path]
            for name in ("ref", "ref_name"):
                if any(values := [str(link.get(name, "")) for link in links]):
                    columns[f"{path}@{name}"][row] = " | ".join(values)
                    if any(link.get("ref_score", 1) < DOUBTFUL for link in links):
                        block.doubts[f"{path}@{name}"].add(row)
        return lowest if lowest is None else round(lowest, 4)


def _paths(nodes: Sequence[Node]) -> tuple[list[str], list[int]]:
    """Each node's path, and the start of the top-level node that it lies in."""
    paths, roots, above, root = [], [], list[tuple[int, str]](), 0
    for start, end, label, _ in nodes:
        while above and above[-1][0] <= start:
            above.pop()
        if above:
            path = f"{above[-1][1]}/{label}"
        else:
            path, root = label, start
        above.append((end, path))
        paths.append(path)
        roots.append(root)
    return paths, roots


@lru_cache(maxsize=4096)
def _is_row(row: str, path: str) -> bool:
    return matches_path(row, [None, *path.split("/")])


def _rows_of_nodes(
    whole: _Text, which: range, row: str, with_others: bool
) -> Iterator[tuple[Node, _Text]]:
    """Each node that `row` matches, with what shares its row: the nodes above and below it, and
    the others that lead to no such node. Paths start at the first label of `row`."""
    nodes, paths = whole.nodes, whole.paths
    chains, above = dict[int, list[int]](), list[int]()
    for number in which:
        above = [*(n for n in above if nodes[n].end > nodes[number].start), number]
        if _is_row(row, paths[number]):
            chains[number] = above
    leading, ends = {n for chain in chains.values() for n in chain}, {}
    for number in leading:
        ends[number] = bisect_left(nodes, (nodes[number].end,), number, which.stop)
    for number, chain in chains.items():
        below, hidden = range(number, ends[number]), which.start
        others = chain[:-1]
        for other in which if with_others else ():
            if other in leading and other not in chain:
                hidden = max(hidden, ends[other])
            elif other >= hidden and other not in below and other not in chain:
                others.append(other)
        others = [n for n in others if n not in chains]
        cut = len("".join(f"{step}/" for step in paths[number].split("/")[: -row.count("/") - 1]))
        kept = sorted([*others, *below])
        named = [paths[n][cut:] if n in below else paths[n] for n in kept]
        yield nodes[number], whole._replace(nodes=[nodes[n] for n in kept], paths=named)


def _place(document: Document, start: int) -> tuple[str, Any]:
    """The file and the line of a character."""
    file, line = file_and_line(document)
    if lines := document.lines:
        return file, lines[max(bisect_left(lines, (start + 1,)) - 1, 0)][1]
    return file, line


def with_places(document: Document) -> Document:
    """Give each entry its file and line as attributes, which a format of records can keep."""
    found = document.groups.get(entries.KEY) or [Node(0, len(document.text), entries.ENTRY)]
    places = {node[:3]: dict(zip(("file", "line"), _place(document, node.start))) for node in found}
    groups = {**document.groups, entries.KEY: found}
    return replace(document, groups=groups, attributes=places | document.attributes)


def block_of(documents: Iterable[Document], row: str | None, losses: Losses) -> Block:
    """The rows of documents whose nodes are trees in preorder."""
    block = Block({}, defaultdict(dict), defaultdict(dict), defaultdict(set), 0)
    own: list[tuple] = []
    count = 0
    for document in documents:
        text, nodes, attributes = document.text, document.nodes, document.attributes
        paths, roots = _paths(nodes)
        for node in nodes if attributes else ():
            held(attributes.get(node[:3], {}), LINK.__contains__, losses, document.place)
        found, heads, first_row = document.groups.get(entries.KEY, ()), [], len(own)
        if found:
            found = sorted(found, key=itemgetter(0))
            heads = [node for node in found if node.label == entries.HEAD]
            found = [node for node in found if node.label != entries.HEAD]
            for head in heads:
                file, line = _place(document, head.start)
                note(losses, "running heads and page numbers left out", f"{file}:{line}")
        whole = _Text(text, nodes, paths, heads, attributes)
        cuts = [0, *[bisect_left(roots, entry.start) for entry in found[1:]], len(nodes)]
        parts: Sequence[Any] = found or [(0, len(text))]
        for entry, first, last in zip(parts, cuts, cuts[1:]):
            start, end, count = entry[0], entry[1], count + 1
            place = _place(document, start)
            if attributes and "line" in (kept := attributes.get(entry[:3], {})):
                place = kept.get("file", ""), kept["line"]
            printed = whole.printed(start, end) if heads else text[start:end]
            before, is_running = len(own), not found and end > _RUNNING
            if row:
                for node, part in _rows_of_nodes(whole, range(first, last), row, not is_running):
                    if is_running:
                        place = _place(document, node.start)
                        printed = _around(text, node)
                    score = part.fill(block, len(own), range(len(part.nodes)))
                    own.append((count, *place, document.id, printed, score))
                note(losses, f"texts have no node for --row {row}", count=before == len(own))
            if before == len(own) and not (row and is_running):
                score = whole.fill(block, before, range(first, last))
                own.append((count, *place, document.id, printed, score))
        if document.meta:
            for name, value in table.fields(document, ()).items():
                block.fields[str(name)].update(dict.fromkeys(range(first_row, len(own)), value))
    return block._replace(own=dict(zip(_OWN, zip(*own))), entries=count)


def _around(text: str, node: Node) -> str:
    """A node with some whole words to either side."""
    start, end = max(node.start - _CONTEXT, 0), node.end + _CONTEXT
    before, after = text[start : node.start], text[node.end : end]
    before = re.sub(r"^\S*\s", "", before) if start else before
    after = re.sub(r"\s\S*$", "", after) if end < len(text) else after
    return f"{before}{text[node.start : node.end]}{after}".strip()


def fields_of(text: str, nodes: Sequence[Node], heads: Sequence[Node] = ()) -> dict[str, str]:
    """The cells that a tree's nodes fill in one row, by path."""
    block = Block({}, defaultdict(dict), {}, defaultdict(set), 1)
    _Text(text, nodes, _paths(nodes)[0], heads, {}).fill(block, 0, range(len(nodes)))
    return {path: column[0] for path, column in block.labels.items()}


class Table:
    """Spooled blocks, read back as lists of cells for each column of the whole table."""

    def __init__(self, blocks: Iterable[Block], spool: Spool) -> None:
        labels, fields, self._spool, self.rows = set[str](), dict[str, Any](), spool, 0
        for block in blocks:
            labels.update(block.labels)
            fields.update(dict.fromkeys(block.fields))
            self.rows += len(block.own.get("entry", ()))
            spool.append(block)
        self._labels, self._fields = sorted(labels, key=_path_order), list(fields)
        # A slash in front is how `find` asks for a top-level label.
        paths = [f"/{path}" if path in _OWN else path for path in self._labels]
        taken = {*_OWN, *paths}
        others = [f"meta.{name}" if name in taken else name for name in fields]
        self.header = [*_BEFORE, *paths, *_AFTER, *others]

    def __iter__(self) -> Iterator[tuple[list[Sequence[Any]], dict[int, set[int]]]]:
        """Each block's columns, and the doubtful rows by column."""
        entries_before = 0
        for own, labels, fields, doubts, count in self._spool:
            if rows := range(len(own.get("entry", ()))):
                own["entry"] = [entries_before + number for number in own["entry"]]
                columns = [
                    *(own[name] for name in _BEFORE),
                    *(list(map(labels[path].get, rows)) for path in self._labels),
                    *(own[name] for name in _AFTER),
                    *(list(map(fields[name].get, rows)) for name in self._fields),
                ]
                shaded = {n: doubts[path] for n, path in enumerate(self._labels, len(_BEFORE))}
                yield columns, shaded
            entries_before += count


def _path_order(path: str) -> tuple[list[str], str]:
    """Alphabetical, with a node's link and then its children directly after it."""
    return re.sub(r"@(?=ref(_name)?$)", "/\0", path).casefold().split("/"), path


def _blocks(documents: Iterable[Document], row: str | None, losses: Losses) -> Iterator[Block]:
    waiting = iter(documents)
    while (block := block_of(islice(waiting, _DOCUMENTS), row, losses)).entries:
        yield block


def write(
    documents: Iterable[Document], target: TextIO | Path, options: Options, losses: Losses
) -> None:
    write_blocks(_blocks(documents, options.row, losses), target, losses)


def write_blocks(blocks: Iterable[Block], target: TextIO | Path, losses: Losses) -> None:
    """Write CSV to an open file, or a workbook to a path."""
    with Spool() as spool:
        whole = Table(blocks, spool)
        if isinstance(target, Path):
            workbook.write(whole.header, whole, whole.rows, target, losses)
            return
        writer = csv.writer(target)
        writer.writerow(table.guarded_cells(whole.header))
        for columns, _ in whole:
            writer.writerows(zip(*map(table.guarded_cells, columns)))


def align_columns(paths: Sequence[Path]) -> None:
    """Rewrite CSV tables so that each has the columns of them all."""
    csv.field_size_limit(2**31 - 1)
    headers, labels, fields = [], set[str](), list[str]()
    for path in paths:
        with path.open(encoding="utf-8", newline="") as file:
            headers.append(header := next(csv.reader(file), []))
        if _AFTER[0] in header:
            labels.update(header[len(_BEFORE) : header.index(_AFTER[0])])
            fields += header[header.index(_AFTER[0]) + len(_AFTER) :]
    ordered = sorted(labels, key=lambda path: _path_order(path.lstrip("'/")))
    names = list(dict.fromkeys([*_BEFORE, *ordered, *_AFTER, *fields]))
    for path, header in zip(paths, headers):
        if header != names and _AFTER[0] in header:
            with (
                replacing(path) as fresh,
                path.open(encoding="utf-8", newline="") as old,
                fresh.open("w", encoding="utf-8", newline="") as new,
            ):
                writer = csv.DictWriter(new, names)
                writer.writeheader()
                writer.writerows(csv.DictReader(old))


def to_table(
    texts: Iterable[Doc | Document] | Doc | Document,
    row: str | None = None,
    *,
    spans_key: str = "sc",
) -> "pandas.DataFrame":
    """Make a DataFrame with a row for each entry and a column for each path of labels.

    It has the columns of the format `table`. An empty cell is a missing value.

    Args:
        texts: Docs that a pipeline has tagged, or Documents.
        row: A label or a path, as for `EntityTree.find_all`. Each such node makes a row, in which
            the other fields of its entry are repeated.
        spans_key: The span group that holds a Doc's nodes.

    Returns:
        The table.

    Raises:
        TreenerError: If pandas is not installed, or a text is neither a Doc nor a Document.

    Examples:
        >>> from spacy_treener import Document, Node, to_table
        >>> document = Document("Uni Bonn", [Node(0, 8, "ORG"), Node(4, 8, "LOC")])
        >>> to_table([document])[["ORG", "ORG/LOC"]].values.tolist()
        [['Uni Bonn', 'Bonn']]
    """
    try:
        import pandas
    except ImportError as error:
        raise TreenerError("to_table needs pandas. Run: pip install pandas") from error

    def document(text: Doc | Document) -> Document:
        if isinstance(text, Doc):
            text = from_doc(text, spans_key)
        elif not isinstance(text, Document):
            kind = type(text).__name__
            raise TreenerError(f"to_table takes Docs or Documents, not {kind}. Tag texts first.")
        return replace(text, nodes=nest(text.nodes))

    given = [texts] if isinstance(texts, Doc | Document) else texts
    with Spool() as spool:
        whole = Table(_blocks(map(document, given), row, Losses()), spool)
        rows = [cells for columns, _ in whole for cells in zip(*columns)]
    return pandas.DataFrame(rows, columns=whole.header)
