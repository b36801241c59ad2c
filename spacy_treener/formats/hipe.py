"""The TSV of the HIPE 2020 and 2022 shared tasks.

The tasks' scorer lines a run up with the gold file by its comments, so these and the MISC flags
travel in `meta["_hipe"]`, by character offset, and are written back where they were.
"""

import csv
import re
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from contextlib import suppress
from typing import Any, TextIO

from ..errors import Losses
from ..trees.document import Attributes, Document
from ..trees.nodes import Node, parents
from ..wording import counted
from . import attributes, tags
from .options import Options
from .source import Source, note
from .words import joined, on_words, sentence_starts

_COARSE, _FINE, _COMP, _NESTED = "NE-COARSE-LIT", "NE-FINE-LIT", "NE-FINE-COMP", "NE-NESTED"
_METO = "NE-COARSE-METO"
#: In place of a column: the top-level entities, under their whole labels.
_TOP = "top"
_HEADER = ["TOKEN", _COARSE, _METO, _FINE, "NE-FINE-METO", _COMP, _NESTED]
#: The attributes of a top-level entity, and their columns.
_LINKS = {"ref": "NEL-LIT", "NEL-METO": "NEL-METO"}
_HEADER += [*_LINKS.values(), "MISC"]
_NO_LINK = ("_", "-", "")
_FIELD = re.compile(r"#\s*(?:\w+:)?(\w+)\s*=\s*(.*)")
_DERIVED_FLAGS = ("_", "", "NoSpaceAfter", "EndOfSentence")

_Rows = list[tuple[int, dict[str, str]]]


def _cells(line: str, delimiter: str = "") -> list[str]:
    """A row's cells. With a `delimiter`, the file is as a spreadsheet saves it."""
    if delimiter:
        with suppress(csv.Error):
            return [cell.strip(" ") for cell in next(csv.reader([line], delimiter=delimiter), [])]
    if "\t" in line:
        return [cell.strip(" ") for cell in line.rstrip("\t ").split("\t")]
    return line.split()


def _header(line: str, delimiter: str) -> list[str]:
    """The columns' names as HIPE spells them, if the line is a header."""
    if line.startswith("#") or "LIT" not in line.upper():
        return []
    names = [re.sub(r"[\s_.]+", "-", cell.upper()) for cell in _cells(line, delimiter)]
    if "TOKEN" not in names and names and names[0] not in _HEADER:
        names[0] = "TOKEN"
    is_header = "TOKEN" in names and {_COARSE, _FINE} & set(names)
    return names if is_header and not {"O", "_"} & set(names) else []


def _delimiter(source: Source) -> str | None:
    found = (mark for line in source.head[:20] for mark in ("", *"\t,;|") if _header(line, mark))
    return next(found, None)


def detect(source: Source) -> bool:
    return _delimiter(source) is not None


def read(source: Source) -> Iterator[Document]:
    delimiter = _delimiter(source) or ""
    header: list[str] = []
    rows: _Rows = []
    comments: list[tuple[int, str]] = []
    pending: list[str] = []
    gap, named, length = False, False, 0
    for number, line in source.lines():
        cells = _cells(line, delimiter)
        if delimiter and cells and cells[0].startswith("#"):
            line = (delimiter.join(cells) if line.startswith('"') else line).rstrip(delimiter)
            cells = cells if any(cells[1:]) else cells[:1]
        length += len(line)
        source.check_length(length, number)
        if not any(cells):
            gap = True
        elif names := _header(line, delimiter):
            header = names
        elif line.startswith("#") and not (len(cells) > 3 and all(map(tags.is_tag, cells[1:4]))):
            pending.append(line.rstrip())
        elif header:
            if len(cells) < len(header) <= line.count("\t") + 1:
                cells += [""] * (len(header) - len(cells))
            if len(cells) != len(header):
                cause = f"the row has {counted(len(cells), 'columns')} and the header {len(header)}"
                raise source.error(number, f"{cause}. Fill empty cells with _.")
            starts = any(_field(comment)[0] == "document_id" for comment in pending)
            if rows and (starts or (gap and not named)):
                yield _document(source, rows, comments)
                rows, comments, length = [], [], 0
            elif rows and gap:
                comments.append((len(rows), ""))
            comments += [(len(rows), comment) for comment in pending]
            rows.append((number, dict(zip(header, cells))))
            pending, gap, named = [], False, named or starts
    if rows:
        yield _document(source, rows, comments)
    elif not header and any(source.head):
        raise source.error(1, f"HIPE's header (TOKEN, {_COARSE}, ...) is missing. Add it.")


def _field(comment: str) -> tuple[str, str]:
    match = _FIELD.match(comment)
    return (match[1], match[2]) if match else ("", "")


def _layer(source: Source, rows: _Rows, column: str, known: Container[int] = ()) -> list[Node]:
    """A column's spans. Those on the `known` rows have been read from another column."""
    for number, row in rows:
        if not tags.is_tag(cell := row.get(column, "O")):
            raise source.error(number, f"{cell[:40]!r} in {column} is not a tag. Write O, B-, I-.")

    def stray(index: int) -> None:
        if index not in known:
            source.losses.add("repaired: a span starts without B-", source.place(rows[index][0]))

    return tags.decode((row.get(column, "O") for _, row in rows), stray)


def _only_coarse(source: Source, rows: _Rows, fine: list[Node]) -> list[Node]:
    """The entities of the coarse column that the fine one does not refine."""
    on_token = {index: node for node in fine for index in range(node.start, node.end)}
    kept = []
    for node in _layer(source, rows, _COARSE, on_token):
        met = {on_token[index] for index in range(node.start, node.end) if index in on_token}
        if any(other[:2] == node[:2] for other in met):
            continue
        if any(other.label.split(".")[0] == node.label for other in met):
            reason = "entities read with the edges of the fine column: the coarse has others"
            note(source.losses, reason, source.place(rows[node.start][0]))
        else:
            kept.append(node)
    return kept


def _links(source: Source, rows: _Rows, entities: list[Node]) -> Attributes:
    """Each entity's links, which stand on all its rows."""
    found: Attributes = {}
    for name, column in _LINKS.items():
        cells = {
            i: row[column] for i, (_, row) in enumerate(rows) if row.get(column, "") not in _NO_LINK
        }
        for node in entities:
            own = [index for index in range(node.start, node.end) if index in cells]
            if own:
                found.setdefault(node[:3], {})[name] = link = cells[own[0]]
                for index in own:
                    if cells[index] == link:
                        del cells[index]
        for index in cells:
            reason = "rows' links left out: outside an entity, or unlike its first"
            note(source.losses, reason, source.place(rows[index][0]))
    return found


def _link_cells(
    document: Document, entities: list[Node], losses: Losses
) -> dict[tuple[int, str], str]:
    """The links of the top-level entities by word and attribute. The rest is counted as lost."""
    cells: dict[tuple[int, str], str] = {}
    top = {node[:3] for node in entities}
    for node in document.nodes:
        own = document.attributes.get(node[:3], {})
        fit = {
            name
            for name in (_LINKS if node[:3] in top else ())
            if (link := str(own.get(name, ""))) not in _NO_LINK and link == " ".join(link.split())
        }
        for name, link in attributes.held(own, fit.__contains__, losses, document.place).items():
            cells |= {(index, name): str(link) for index in range(node.start, node.end)}
    return cells


def _document(source: Source, rows: _Rows, comments: list[tuple[int, str]]) -> Document:
    for number, row in rows:
        if not row["TOKEN"]:
            raise source.error(number, "the token is empty. Add it, or delete the row.")
    for name in [name for name in rows[0][1] if name not in _HEADER]:
        cells, place = [row.get(name, "") for _, row in rows], source.place(rows[0][0])
        reason = f"documents have a column that HIPE lacks, and that is not read: {name[:40]!r}"
        if attributes.are_links(cells):
            source.losses.add(f"{reason} (name it NEL-LIT if it holds the links)", place)
        elif not tags.OUTSIDE.issuperset(cells):
            note(source.losses, reason, place)
    fine = _layer(source, rows, _FINE)
    nodes = sorted(fine + _only_coarse(source, rows, fine), key=lambda node: node.start)
    links = _links(source, rows, nodes)
    nodes += _layer(source, rows, _COMP) + _layer(source, rows, _NESTED)
    metonymic = sum(row.get(_METO, "O").startswith("B-") for _, row in rows)
    note(source.losses, "metonymic readings left out", source.place(rows[0][0]), metonymic)
    flags = [row.get("MISC", "_").split("|") for _, row in rows]
    ends = [index + 1 for index, found in enumerate(flags) if "EndOfSentence" in found]
    document = joined(
        [row["TOKEN"] for _, row in rows],
        nodes,
        ["NoSpaceAfter" not in found for found in flags],
        [0, *ends] if ends else None,
        place=source.place(rows[0][0]),
        attributes=links,
    )
    offsets = [start for start, _ in document.tokens or ()]
    fields = dict(_field(comment) for index, comment in comments if index == 0)
    document.id = fields.get("document_id")
    unwanted = ("", "document_id", "segment_iiif_link", "applicable_columns")
    document.meta = {name: value for name, value in fields.items() if name not in unwanted}
    document.meta["_hipe"] = {
        "comments": [[offsets[index], comment] for index, comment in comments],
        "flags": [
            [offset, flag]
            for offset, found in zip(offsets, flags)
            for flag in found
            if flag not in _DERIVED_FLAGS or (offset == offsets[-1] and flag not in ("_", ""))
        ],
    }
    # AJMC repeats in the fine column the classes that have no subclasses, such as `scope`.
    if fields.get("dataset") == "ajmc" or any("." not in node.label for node in fine):
        document.meta["_hipe"]["repeats"] = True
    return document


def _columns(nodes: list[Node], repeats: bool, losses: Losses, place: str) -> dict[str, list[Node]]:
    """Assign a tree's nodes to HIPE's columns: components, top-level and nested entities."""
    columns: dict[str, list[Node]] = {_FINE: [], _COMP: [], _NESTED: []}
    for node, parent in zip(nodes, parents(nodes)):
        name = _COMP if node.label.startswith("comp.") else _FINE if parent < 0 else _NESTED
        if columns[name] and columns[name][-1].end > node.start:
            losses.add("dropped: nested deeper than HIPE's columns allow", place)
        else:
            columns[name].append(node)
    columns[_TOP] = columns[_FINE]
    columns[_COARSE] = [n._replace(label=n.label.split(".")[0] or n.label) for n in columns[_FINE]]
    if not repeats:
        columns[_FINE] = [n for n, coarse in zip(columns[_FINE], columns[_COARSE]) if n != coarse]
    return columns


def _by_offset(layout: Any, key: str) -> dict[int, list[str]]:
    found = defaultdict(list)
    try:
        for offset, value in layout[key]:
            found[offset].append(re.sub(r"[\r\n]", " ", value))
    except (KeyError, TypeError, ValueError):
        found.clear()
    return found


def write(documents: Iterable[Document], file: TextIO, options: Options, losses: Losses) -> None:
    file.write("\t".join(_HEADER) + "\n")
    gap = ""
    for count, document in enumerate(documents, 1):
        text, layout = document.text, document.meta.get("_hipe")
        words, aligned = on_words(document, options.lang, losses)
        if not words:
            continue
        if re.search(r"[^\S ]|  |^ | $", text):
            note(losses, "documents lose their spacing: HIPE holds single spaces", document.place)
        repeats = isinstance(layout, dict) and "repeats" in layout
        columns = _columns(aligned.nodes, repeats, losses, document.place)
        links = _link_cells(aligned, columns.pop(_TOP), losses)
        layers = {name: tags.encode(found, len(words)) for name, found in columns.items()}
        comments, flags = _by_offset(layout, "comments"), _by_offset(layout, "flags")
        if layout is None:
            fields = {"document_id": document.id or count, **document.meta}
            lines = [f"# hipe2022:{name} = {value}" for name, value in fields.items()]
            comments[words[0][0]] = [" ".join(line.split()) for line in lines]
        breaks = sentence_starts(document, words)
        if document.sentences and layout is None:
            breaks.add(len(words))
        file.write(gap)
        gap = "\n"
        for index, (start, end) in enumerate(words):
            misc = set(flags[start])
            if index + 1 < len(words) and words[index + 1][0] == end:
                misc.add("NoSpaceAfter")
            if index + 1 in breaks:
                misc.add("EndOfSentence")
            cells = [layers[name][index] if name in layers else "O" for name in _HEADER[1:7]]
            cells += [links.get((index, name), "_") for name in _LINKS]
            row = [text[start:end], *cells, "|".join(sorted(misc)) or "_"]
            file.writelines(f"{line}\n" for line in [*comments[start], "\t".join(row)])
