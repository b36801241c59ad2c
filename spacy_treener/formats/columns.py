"""One token a line, with any number of tag columns: CoNLL, GermEval, LitBank."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple, TextIO

from ..errors import Losses
from ..trees.document import Document
from ..trees.nodes import Node, depths, shifted
from . import attributes, table, tags
from .options import Options
from .source import Source, note
from .spool import Spool
from .words import as_words, is_glued, joined, sentence_starts, spacing, uncrossed

DOCSTART = "-DOCSTART-"
SUFFIXES = (".conll", ".bio", ".iob", ".iob2")
#: In a folder, a larger file is a corpus of sentences rather than one text.
_LARGEST_TEXT = 250_000
_TOKEN_NAMES = {"token", "tokens", "word", "words", "form", "text"}
_TAG_NAME = re.compile(r"(tag|ner?|label|entity|bio|iob)s?([-_ ]?(tags?|\d+))?$")
#: A row whose word is a space, in a file with a character a line.
_BLANK_WORD = re.compile(r"[^\S\t](\t\S.*| \S+\s*)").fullmatch
_CHUNKS = {"NP", "VP", "PP", "ADVP", "ADJP", "SBAR", "PRT", "CONJP", "INTJ", "LST", "NC", "VC"}


class _Layout(NamedTuple):
    delimiter: str
    token: int
    #: Columns that hold tags; so does any column from `width` on, unless they were named.
    layers: list[int]
    width: int
    #: The number of the header's line, or 0.
    header: int
    #: Whether labels come without B- and I-.
    bare: bool
    #: The columns whose tags are spelled otherwise, as PER-B is.
    respelled: list[int]
    #: Whether a span normally starts with B-, as it does not in IOB1.
    begins: bool
    #: Whether a label may run on over spaces, to the end of its line.
    spaced: bool
    #: The header's names, and the cells of the first rows by column.
    names: list[str]
    cells: list[list[str]]


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == "\t" and (blank := _BLANK_WORD(line)) and tags.is_tag(line[2:].split()[0]):
        return [line[0], *blank[1].split()]
    if delimiter != "\t" or (line.startswith('"') and '"\t' in line[2:]):
        try:
            cells = next(csv.reader([line], delimiter=delimiter, strict=True), [])
        except csv.Error:
            cells = line.split(delimiter)
    else:
        cells = line.split("\t") if "\t" in line.strip() else line.split(" ")
        cells = cells if "\t" in line.strip() else [cell for cell in cells if cell]
    cells = [cell.strip(" \t") or cell[:1] for cell in cells]
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _counts_up(values: list[str]) -> bool:
    if not all(re.fullmatch(r"[0-9]{1,9}", value) for value in values):
        return False
    steps = [int(b) - int(a) in (0, 1) or int(b) <= 1 for a, b in pairwise(values)]
    return sum(steps) >= 0.9 * len(steps)


def _layout(source: Source, delimiter: str) -> _Layout | None:
    lines = [(n, _cells(line, delimiter)) for n, line in enumerate(source.head[:3000], 1)]
    lines = [(n, row) for n, row in lines if row and row[0] != DOCSTART]
    lines = [(n, row) for n, row in lines if row[0][:1] != "#" or tags.is_tag(row[-1])]
    header = 0
    names: list[str] = []
    for index, (number, row) in enumerate(lines[:4]):
        if any(map(tags.is_tag, filter(None, row[1:]))):
            break
        if len(row) > 1 and _TOKEN_NAMES & {cell.lower() for cell in row}:
            header, names, lines = number, [cell.lower() for cell in row], lines[index + 1 :]
            break
    rows = [row for _, row in lines if len(row) > 1]
    if not rows or len(rows) < 0.6 * len(lines):
        return None
    # Where spaces separate the columns, a label with a space in it makes its row look longer.
    spaced = delimiter == "\t" and not any("\t" in line.strip() for line in source.head)
    closed = [row for row in rows if spaced and row[-1] == "O"]
    width = Counter(map(len, closed or rows)).most_common(1)[0][0]
    sample = [[row[i] for row in rows if i < len(row)] for i in range(width)]
    respelled = [i for i in range(1, width) if _needs_respelling(sample[i])]
    for index in respelled:
        sample[index] = list(map(tags.respelled, sample[index]))
    given = [name.lower() for name in source.options.columns]
    token = next((i for i, name in enumerate(given or names) if name in _TOKEN_NAMES), None)
    if token is None:
        others = [i for i in range(width) if not _holds_tags(sample[i])] or [0]
        indexes = [i for i in others if i < width - 2 and _counts_up(sample[i])]
        token = next((i for i in others if i not in indexes), others[-1])
    if given:
        layers = [i for i, name in enumerate(given) if _TAG_NAME.match(name)]
        if not layers or max(layers) >= width or not _TOKEN_NAMES & set(given):
            return None
    else:
        layers = [i for i in range(width) if i != token and _holds_tags(sample[i])]
        entities = [i for i in layers if not _holds_chunks(sample[i])]
        layers = entities or layers
        if not layers and token < width - 1 and sample[-1].count("O") >= len(sample[-1]) / 3:
            layers = [width - 1]
    if not layers:
        return None
    cells = [cell for i in layers for cell in sample[i] if cell not in tags.OUTSIDE]
    bare = bool(cells) and not any(map(tags.is_tag, cells))
    firsts = Counter(b[:1] for i in layers for a, b in pairwise(["O", *sample[i]]) if a == "O")
    spaced = spaced and layers[-1] == width - 1
    width, begins = 10**9 if given else width, firsts["B"] > firsts["I"]
    spelling = bare, [index for index in respelled if index in layers], begins
    return _Layout(delimiter, token, layers, width, header, *spelling, spaced, names, sample)


def _needs_respelling(cells: list[str]) -> bool:
    """Codes such as L, M or S look like tags too, but do not start and end spans."""
    firsts = {"O" if cell in tags.OUTSIDE else tags.respelled(cell)[0] for cell in set(cells)}
    return len(firsts & set("BIO")) > 1 and tags.need_respelling(cells)


def _holds_tags(cells: list[str]) -> bool:
    telling = [cell for cell in cells if cell == "O" or cell not in tags.OUTSIDE]
    return sum(map(tags.is_tag, telling)) > 0.6 * len(telling)


def _holds_chunks(cells: list[str]) -> bool:
    labels = [cell[2:] for cell in cells if cell not in tags.OUTSIDE]
    return sum(label in _CHUNKS for label in labels) > 0.8 * len(labels)


def _find_layout(source: Source) -> _Layout | None:
    return next(filter(None, (_layout(source, delimiter) for delimiter in "\t,;")), None)


def _is_table_of_texts(source: Source, layout: _Layout) -> bool:
    """Whether this is a table of texts, whose ids or shelf marks only look like tags."""
    is_stated = source.options.columns or source.suffix in SUFFIXES
    if is_stated or (_TOKEN_NAMES - {"text"}) & set(layout.names):
        return False
    if layout.delimiter == "\t" and not any("\t" in line for line in source.head):
        # The rows of a CSV file were cut at the spaces in their text.
        rows = [line for line in source.head if line.strip()]
        is_delimited = any(all(mark in row for row in rows[:20]) for mark in ",;|")
        if is_delimited and (source.suffix == ".csv" or table.names_its_text(source)):
            return True
    phrases = [[" " in cell for cell in column] for column in layout.cells]
    others = (found for index, found in enumerate(phrases) if index not in layout.layers)
    if any(2 * sum(found) > len(layout.cells[0]) for found in others):
        return True
    cells = [cell for index in layout.layers for cell in layout.cells[index]]
    if layout.names or (source.suffix in (".csv", ".tsv") and table.names_its_text(source)):
        named = [layout.names[index] for index in layout.layers if index < len(layout.names)]
        return not (any(map(_TAG_NAME.match, named)) or "O" in cells)
    codes = (re.search(r"[0-9]{2}|^..[0-9]", cell) for cell in cells)
    return all(codes)


def detect(source: Source) -> bool:
    layout = _find_layout(source)
    if layout is None:
        return any(line.startswith(DOCSTART) for line in source.head)
    if source.options.text_column or _is_table_of_texts(source, layout):
        return False
    if "text" in layout.names and not any(map(_TAG_NAME.match, layout.names)):
        reason = "tables read as a word and its tags on each row (or give --from csv)"
        note(source.losses, reason, source.name)
    return True


def _sentences(source: Source, layout: _Layout) -> Iterator[list[tuple[int, list[str]]] | None]:
    """Each sentence as rows of line number and [word, tag, ...]; `None` for -DOCSTART-."""
    rows: list[tuple[int, list[str]]] = []
    needed, length = max(layout.token, layout.layers[0]), 0
    for number, line in source.lines():
        cells = _cells(line, layout.delimiter) if number > layout.header else []
        if not cells or DOCSTART in cells[: layout.token + 1]:
            if rows:
                yield rows
            if cells:
                yield None
            rows, length = [], 0
            continue
        if layout.respelled:
            cells = [tags.respelled(c) if i in layout.respelled else c for i, c in enumerate(cells)]
        last, rest = layout.layers[-1], cells[layout.width :]
        if layout.spaced and rest and cells[last][1:2] == "-" and not any(map(tags.is_tag, rest)):
            cells[last:] = [" ".join(cells[last:])]
            note(source.losses, "tags read with a space in their label", source.place(number))
        found = [cells[i] if i < len(cells) else "O" for i in layout.layers] + cells[layout.width :]
        if layout.bare and not (line.startswith("#") and len(cells) != layout.layers[-1] + 1):
            found = [cell if tags.is_tag(cell) else f"I-{cell}" for cell in found]
        if len(cells) > needed and cells[layout.token] and all(map(tags.is_tag, found)):
            rows.append((number, [cells[layout.token], *found]))
            length += len(line)
            source.check_length(length, number, "sentence")
        elif line.startswith("#"):
            continue
        elif number <= 3 and not length and not any(map(tags.is_tag, filter(None, cells))):
            source.losses.add("lines above the columns left out", source.place(number))
        else:
            wrong = next((cell for cell in found if not tags.is_tag(cell)), None)
            cause = f"{wrong[:40]!r} is not a tag" if wrong else "a word or a tag is missing"
            raise source.error(number, f"{cause}. Write a word, then tags such as O or B-PER.")
    if rows:
        yield rows


def read(source: Source) -> Iterator[Document]:
    layout = _find_layout(source)
    if layout is None:
        if all(not line.strip() or line.startswith(DOCSTART) for line in source.head):
            return
        raise source.error(1, "found no word and tag columns. Name them: --columns token,_,tag")
    for index, cells in enumerate(layout.cells):
        if index != layout.token and index not in layout.layers and attributes.are_links(cells):
            reason = f"files have links in column {index + 1}, which are read only under HIPE's"
            source.losses.add(f"{reason} header (TOKEN, NE-COARSE-LIT, NEL-LIT)", source.name)
    unit = source.options.unit
    one_text = bool(source.folder) and source.size <= _LARGEST_TEXT
    whole = unit == "file" or (unit is None and one_text)
    marked = unit is None and any(DOCSTART in line for line in source.head)
    words: list[str] = []
    nodes: list[Node] = []
    starts: list[int] = []
    place, length, glued = "", 0, is_glued(layout.cells[layout.token])

    def finished() -> Iterator[Document]:
        if words:
            name = source.stem if whole and not marked else None
            yield joined(words, nodes, spacing(words, glued), starts, id=name, place=place)
        del words[:], nodes[:], starts[:]

    for rows in _sentences(source, layout):
        if rows is None:
            marked = unit is None
            if marked:
                yield from finished()
            continue
        if not words:
            place, length = source.place(rows[0][0]), 0
        at = len(words)
        starts.append(at)
        words += [cells[0] for _, cells in rows]
        length += sum(len(cells[0]) + 1 for _, cells in rows)
        source.check_length(length, rows[0][0])
        nodes += shifted(_spans(source, layout, rows), at)
        if not (whole or marked):
            yield from finished()
    yield from finished()


def _spans(source: Source, layout: _Layout, rows: list[tuple[int, list[str]]]) -> Iterator[Node]:
    def stray(index: int) -> None:
        source.losses.add("repaired: a span starts without B-", source.place(rows[index][0]))

    width = max(len(cells) for _, cells in rows)
    source.check_depth(width - 1, rows[0][0])
    for layer in range(1, width):
        column = (cells[layer] if layer < len(cells) else "O" for _, cells in rows)
        yield from tags.decode(column, stray if layout.begins else None)


def write(documents: Iterable[Document], file: TextIO, options: Options, losses: Losses) -> None:
    """One column per level, outermost first; -DOCSTART- only if a document has two sentences."""
    height, marked = 1, False
    with Spool() as spool:
        for document in documents:
            ranges, nodes = as_words(document, options.lang, losses)
            words = [document.text[start:end] for start, end in ranges]
            if not words:
                continue
            if joined(words, []).text != document.text:
                note(losses, "documents lose their spacing: columns hold words", document.place)
            if DOCSTART in words:
                losses.add(f"changed: the word {DOCSTART} to lower case", document.place)
                words = [word.lower() if word == DOCSTART else word for word in words]
            breaks = set(uncrossed(sentence_starts(document, ranges), nodes))
            levels = depths(nodes)
            height, marked = max([height, *levels]), marked or bool(breaks)
            spool.append((words, list(zip(nodes, levels)), breaks))
        for words, leveled, breaks in spool:
            layers = [
                tags.encode([n for n, at in leveled if at == level], len(words), options.scheme)
                for level in range(1, height + 1)
            ]
            if marked:
                file.write(DOCSTART + "\tO" * height + "\n\n")
            for index, (word, *cells) in enumerate(zip(words, *layers)):
                # A spreadsheet, and our reader, take the outer quotes off such a word.
                if len(word) > 1 and word[0] == word[-1] == '"':
                    word = '"' + word.replace('"', '""') + '"'
                file.write("\n" * (index in breaks) + "\t".join([word, *cells]) + "\n")
            file.write("\n")
