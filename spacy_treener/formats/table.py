"""Tables as spreadsheets save them, with the text in one column."""

import csv
import json
import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple, TextIO

from ..trees.document import Document
from ..wording import counted
from .source import MAX_LENGTH, Source, note
from .spool import Spool

TEXT_NAMES = ("text", "texte", "content", "sentence", "entry", "body", "data")
_CLOSING_TAG = re.compile(r"</[^\W\d][\w.:-]*\s*>")
_NAME = re.compile(r"[^\W\d][\w .#/()-]{0,29}|")
# What a spreadsheet would run as a formula, or what already looks guarded against that.
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+@-])")
_QUOTED = re.compile(r'[",\r\n]')
#: Any text that needs quotes or a guard matches this, and little else does.
_SPECIAL = re.compile(rf"^[\s'=+@-]|{_QUOTED.pattern}")
#: How many groups of rows are spooled at a time.
_BLOCK = 200


class _Layout(NamedTuple):
    delimiter: str
    names: list[str]
    text: int
    #: The line of the first row of data.
    start: int
    has_header: bool
    #: The rows of data among the first lines.
    sample: list[list[str]]


def _guarded(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def guarded_cells(cells: Sequence[Any]) -> Sequence[Any]:
    """`_guarded` for many cells, which seldom need it."""
    starts = {cell[:1] for cell in cells if isinstance(cell, str)}
    is_safe = not any(start in "'=+@-" or start.isspace() for start in starts if start)
    return cells if is_safe else list(map(_guarded, cells))


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def split_rows(
    lines: Iterable[tuple[int, str]], delimiter: str
) -> Iterator[tuple[int, list[str] | None, bool]]:
    """Each row's line, its cells (`None` if broken), and whether its quotes needed mending."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LENGTH))
    taken: list[tuple[int, str]] = []

    padding = " \t".replace(delimiter, "")

    def feed() -> Iterator[str]:
        for numbered in lines:
            taken.append(numbered)
            yield numbered[1].rstrip(padding) + "\n"

    reader = csv.reader(feed(), delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        taken.clear()
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            yield taken[0][0], _mended(taken[0][1], delimiter) if len(taken) == 1 else None, True
        else:
            if any(map(str.strip, cells)):
                yield taken[0][0], cells, False


def _mended(line: str, delimiter: str) -> list[str] | None:
    """Split a row whose inner quotes were not doubled: a quote closes only before a delimiter."""
    if delimiter == "\t":
        return line.split("\t")
    mark = re.escape(delimiter)
    cell = re.compile(rf' *(?:"(.*?)" ?|(?!"| )([^{mark}]*))(?:{mark}|$)')
    cells, at, line = [], 0, line.strip()
    while at < len(line):
        match = cell.match(line, at)
        if match is None:
            return None
        cells.append(match[2] if match[1] is None else match[1])
        at = match.end()
    return cells


def _sample(source: Source, delimiter: str) -> list[tuple[int, list[str]]]:
    rows = islice(split_rows(enumerate(source.head, 1), delimiter), 200)
    return [(n, cells) for n, cells, _ in rows if cells and not cells[0].startswith("sep=")]


def _width(rows: list[tuple[int, list[str]]]) -> tuple[int, float]:
    """The usual number of cells, and the share of rows that have it."""
    counts = Counter(len(cells) for _, cells in rows)
    width = max(counts, key=lambda width: (counts[width], width), default=1)
    return width, counts[width] / max(len(rows), 1)


def delimiter_of(source: Source) -> str:
    return _layout(source).delimiter


def _layout(source: Source) -> _Layout:
    wanted = source.options.text_column
    known = {*TEXT_NAMES, (wanted or "text").lower()}

    def is_named(cells: list[str]) -> bool:
        return any(cell.strip().lower() in known for cell in cells)

    def merit(delimiter: str) -> tuple[bool, float]:
        rows = _sample(source, delimiter)
        width, share = _width(rows)
        # A delimiter inside running text leaves quotes, or halves of elements, in the cells.
        cut = sum(c.count("</") * 2 != c.count("<") for _, cells in rows for c in cells)
        named = any(len(cells) > 1 and is_named(cells) for _, cells in rows[:5])
        return named, share - cut / (len(rows) + 1) / 4 if width > 1 else 0

    delimiter = source.delimiter or max("\t,;|", key=merit)
    rows = _sample(source, delimiter)
    is_one = bool(rows) and rows[0][1][1:] == [] and is_named(rows[0][1])
    if not source.delimiter and (is_one or merit(delimiter) < (False, 0.5)):
        delimiter = "\x1f"  # A single column, in which commas are text.
        rows = _sample(source, delimiter)
    width = _width(rows)[0]
    top = next((i for i, (_, cells) in enumerate(rows[:5]) if is_named(cells)), None)
    has_header = top is not None
    if top is None:
        # A title fills one cell of its row.
        full = (
            index
            for index, (_, cells) in enumerate(rows[:5])
            if sum(map(bool, cells)) >= min(width, 2) or _CLOSING_TAG.search("".join(cells))
        )
        top = next(full, 0)
        has_header = width > 1 and _is_header(rows[top][1], [c for _, c in rows[top + 1 :]])
    names = [cell.strip() for cell in rows[top][1]] if has_header else [""] * width
    start = rows[top][0] + has_header if rows else 1
    names[: len(source.options.columns)] = source.options.columns
    names = [
        _unguarded(name) if name and name not in names[:index] else str(index + 1)
        for index, name in enumerate(names)
    ]
    body = [cells for number, cells in rows if number >= start]
    return _Layout(delimiter, names, _text_index(source, names, body), start, has_header, body)


def _is_header(first: list[str], rest: list[list[str]]) -> bool:
    """Whether the first row looks like names, while some column below it almost never does."""
    if not rest or not all(_NAME.fullmatch(cell.strip()) for cell in first):
        return False
    unlike = Counter(i for row in rest for i, c in enumerate(row) if not _NAME.fullmatch(c.strip()))
    repeated = any(a == b and a for row in rest for a, b in zip(first, row))
    return not repeated and max(unlike.values(), default=0) >= 0.9 * len(rest)


def _text_index(source: Source, names: list[str], body: list[list[str]]) -> int:
    lowered = [name.lower() for name in names]
    if wanted := source.options.text_column:
        numbers = [str(index + 1) for index in range(len(names))]
        for candidates in (names, lowered, numbers):
            if wanted in candidates:
                return candidates.index(wanted)
        raise source.error(
            1, f"no column is named {wanted!r}. Choose from: {', '.join(names)[:200]}."
        )
    tagged: Counter[int] = Counter()
    length: Counter[int] = Counter()
    for cells in body:
        for index, cell in enumerate(cells[: len(names)]):
            tagged[index] += bool(_CLOSING_TAG.search(cell))
            length[index] += len(cell)
    rank = {name: len(TEXT_NAMES) - index for index, name in enumerate(TEXT_NAMES)}
    return max(range(len(names)), key=lambda i: (rank.get(lowered[i], 0), tagged[i], length[i]))


def detect(source: Source) -> bool:
    if source.suffix in (".csv", ".tsv") or source.options.text_column:
        return True
    layout = _layout(source)
    if len(layout.names) == 1:
        return False
    lines = [line for line in source.head[layout.start - 1 :][:50] if line.strip()]
    quoted = re.compile(rf'".*"[{layout.delimiter}] ?"|[{layout.delimiter}] ?"[^"]*<')
    named = layout.has_header and layout.names[layout.text].lower() in TEXT_NAMES
    return named or (bool(lines) and all(quoted.search(line[:2000]) for line in lines))


def first_texts(source: Source) -> list[str]:
    """The cells of the text column among the first lines."""
    layout = _layout(source)
    return [cells[layout.text] for cells in layout.sample if layout.text < len(cells)]


def names_its_text(source: Source) -> bool:
    """Whether the header has the column that `--text-column` names, or one with a usual name."""
    wanted = source.options.text_column
    rows = [row for mark in source.delimiter or "\t,;|" for row in _sample(source, mark)[:5]]
    names = {cell.strip().lower() for _, cells in rows for cell in cells}
    return not names.isdisjoint([wanted.lower()] if wanted else TEXT_NAMES)


def numbered(source: Source) -> Iterator[tuple[int, Document]]:
    """Each row's line, and the row as a document without nodes."""
    layout = _layout(source)
    names = layout.names
    if names[:4] == ["document", "id", "parent_id", "depth"]:
        raise source.error(1, "a table of nodes lacks the full text. Convert to .jsonl instead.")
    if len(names) > 1 and not source.options.text_column:
        chosen = names[layout.text]
        if chosen.lower() not in TEXT_NAMES:
            note(source.losses, f"tables read with column {chosen} as the text (--text-column)")
        for index, other in enumerate(names):
            column = [cells[index] for cells in layout.sample if index < len(cells)]
            if index != layout.text and any(map(_CLOSING_TAG.search, column)):
                reason = (
                    f"tables have tags in column {other}, which is not the text (--text-column)"
                )
                note(source.losses, reason, source.name)
    filled = {layout.text} | {i for cells in layout.sample for i, c in enumerate(cells) if c}
    unused = [name for i, name in enumerate(names) if name == str(i + 1) and i not in filled]
    key = next((n for n in names if n.lower() == "id" and n != names[layout.text]), "")
    for number, cells, mended in split_rows(source.lines(), layout.delimiter):
        if number < layout.start:
            if not (layout.has_header and number == layout.start - 1):
                note(source.losses, "lines above the table left out", source.place(number))
            continue
        if cells is None:
            raise source.error(number, 'a quote is not closed. Write a quote inside a cell as "".')
        if any(cells[len(names) :]) or len(cells) <= layout.text:
            cause = f"the row has {counted(len(cells), 'cells')} and the table {len(names)}"
            raise source.error(number, f"{cause}. Put quotes around text with the delimiter in it.")
        if mended:
            note(source.losses, "rows recovered: quotes were not doubled", source.place(number))
        meta = dict(zip(names, map(_unguarded, cells)))
        for column_name in unused:
            if meta.get(column_name) == "":
                del meta[column_name]
        text = meta.pop(names[layout.text])
        name = meta.pop(key, None)
        yield number, Document(text, id=name or None, meta=meta, place=source.place(number))


def fields(document: Document, taken: Sequence[str]) -> dict[str, Any]:
    """A document's public fields as cells, renamed where the table uses the name itself."""
    if not document.meta:
        return {}
    public = {name: value for name, value in document.meta.items() if not str(name).startswith("_")}
    return as_cells(public, taken, "meta")


def as_cells(values: dict[str, Any], taken: Container[str], prefix: str) -> dict[str, Any]:
    """Values by column. A name that is taken gets the prefix."""
    return {
        f"{prefix}.{name}" if name in taken else name: (
            json.dumps(value, ensure_ascii=False, default=str)
            if isinstance(value, dict | list)
            else value
        )
        for name, value in values.items()
    }


def cell(value: Any) -> str:
    """A value as the csv module would write it, guarded against being run as a formula."""
    if type(value) is str and not _SPECIAL.search(value):
        return value
    text = "" if value is None else str(_guarded(value))
    return '"' + text.replace('"', '""') + '"' if _QUOTED.search(text) else text


#: Rows that end alike: the first columns of each as CSV, and the values that they share.
Rows = tuple[list[str], dict[str, Any]]


def write_rows(rows: Iterable[dict[str, Any]], first: Sequence[str], file: TextIO) -> None:
    """Write the columns `first`, and then every other that some row has."""

    def split(row: dict[str, Any]) -> Rows:
        rest = dict(row)
        return [",".join(cell(rest.pop(name, "")) for name in first)], rest

    write_lines(map(split, rows), first, file)


def write_lines(
    rows: Iterable[Rows], first: Sequence[str], file: TextIO, early: Iterable[str] = ()
) -> None:
    """Write the columns `first`, then `early`, which may grow as the rows come, then any other."""
    seen: dict[str, Any] = {}
    remaining = iter(rows)
    with Spool() as spool:
        while block := list(islice(remaining, _BLOCK)):
            for _, values in block:
                seen |= values
            spool.append(block)
        names = dict.fromkeys([*early, *seen])
        file.write(",".join(map(cell, [*first, *names])) + "\r\n")
        for block in spool:
            parts = []
            for starts, values in block:
                end = "".join(["," + cell(values.get(name)) for name in names]) + "\r\n"
                parts += [end.join(starts), end]
            file.write("".join(parts))
