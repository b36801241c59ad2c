"""WebAnno TSV 3, as INCEpTION exports it. Its offsets count UTF-16 units."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from ..trees.document import Document
from ..trees.nodes import Node
from .offsets import positions, utf16_width
from .source import Source, note

_ROW = re.compile(r"[0-9]+-[0-9]+(\.[0-9]+)?\s+([0-9]{1,9})-([0-9]{1,9})\s")
_VALUE = re.compile(r"(?:\\.|[^|\\])+")
_NUMBERED = re.compile(r"(?<!\\)\[([0-9]+)\]$")
_SPACE = re.compile(r"\s*")
_LABEL_FEATURES = ("value", "entity", "label", "type")
_CONTROLS = {"t": "\t", "n": "\n", "r": "\r", "f": "\f", "b": "\b"}


def detect(source: Source) -> bool:
    return any(line.startswith("#FORMAT=WebAnno TSV") for line in source.head[:5])


def _unescape(value: str) -> str:
    return re.sub(r"\\(->|[][\\|_;*tnrfb])", lambda m: _CONTROLS.get(m[1], m[1]), value)


def _label_columns(source: Source, layers: list[list[str]]) -> dict[int, str]:
    """The columns that hold labels, each with its layer's name for spans that have no label."""
    wanted = [name.lower() for name in source.options.columns]
    found, choices, at = {}, [], 0
    for layer, *features in layers:
        name = layer.rpartition(".")[2] or "entity"
        choices += [f"{name}.{feature}" for feature in features] or [name]
        lowered = [feature.lower() for feature in features] or [""]
        usual = next((lowered.index(f) for f in _LABEL_FEATURES if f in lowered), 0)
        # DKPro's other layers are parts of speech, lemmas and the like.
        is_entity = name == "NamedEntity" or "dkpro" not in layer
        for index, feature in enumerate(lowered):
            asked = feature in wanted or f"{name.lower()}.{feature}" in wanted
            if asked or (index == usual and (name.lower() in wanted if wanted else is_entity)):
                found[at + index] = name
        at += len(lowered)
    if wanted and not found:
        raise source.error(1, f"--columns names no feature. Choose from: {', '.join(choices)}.")
    if layers and not found:
        note(source.losses, "files have no entity layer (see --columns)", source.name)
    return found


def read(source: Source) -> Iterator[Document]:
    layers: list[list[str]] = []
    columns: dict[int, str] | None = None
    parts: list[str] = []
    tokens: list[tuple[int, int]] = []
    sentences: list[int] = []
    spans: dict[tuple[int, object], Node] = {}
    pending: list[str] = []
    sentence, cursor, length = "", 0, 0
    token_start = token_end = 0
    inside: Sequence[int] = ()
    for number, line in source.lines():
        if line.startswith("#FORMAT=") and not line.startswith("#FORMAT=WebAnno TSV 3"):
            raise source.error(number, "only WebAnno TSV 3 is read. Export it as version 3.")
        if line.startswith("#T_SP="):
            layers.append(line[6:].rstrip("|\t ").split("|"))
        elif line.startswith("#Text="):
            pending.append(_unescape(line[6:]))
        if line.startswith("#") or not line.strip():
            continue
        row = _ROW.match(line)
        if not row:
            raise source.error(number, "not a WebAnno row. Give a number, offsets and a token.")
        columns = _label_columns(source, layers) if columns is None else columns
        word, *cells = line[row.end() :].split("\t" if "\t" in line.strip() else None) or [""]
        word, begin, end = _unescape(word), int(row[2]), int(row[3])
        if len(cells) <= max(columns, default=-1):
            raise source.error(number, "the row has fewer columns than the header. Fill in _.")
        if row[1]:
            if not (tokens and token_start <= begin < end <= token_end):
                raise source.error(number, "a sub-token lies outside its token. Check its offsets.")
            edges = [tokens[-1][0] + inside[offset - token_start] for offset in (begin, end)]
        else:
            if begin < token_end or not word:
                raise source.error(number, "a token is empty or overlaps the last. Check offsets.")
            source.check_length(end, number)
            starts_sentence = bool(pending) or not tokens
            if pending:
                sentence, cursor, pending = "\n".join(pending), 0, []
            gap, cursor = _gap(sentence, cursor, word, begin - token_end)
            inside = _offsets_within(source, word, end - begin, number)
            parts += [gap, word]
            edges = [length + len(gap), length + len(gap) + len(word)]
            token_start, token_end, length = begin, end, edges[1]
            tokens.append((edges[0], edges[1]))
            sentences += [edges[0]] * starts_sentence
        for column, layer in columns.items():
            for index, value in enumerate(_VALUE.findall(cells[column].strip())):
                if value != "_":
                    numbered = _NUMBERED.search(value)
                    label = value[: numbered.start()] if numbered else value
                    label = layer if label in ("*", "") else _unescape(label)
                    key = (column, numbered[1] if numbered else (number, index))
                    first = spans.get(key, Node(edges[0], edges[1], label))
                    spans[key] = Node(min(first.start, edges[0]), max(first.end, edges[1]), label)
    if tokens:
        nodes = list(spans.values())
        yield Document("".join(parts), nodes, tokens, sentences, source.stem, place=source.place())


def _gap(sentence: str, cursor: int, word: str, width: int) -> tuple[str, int]:
    """The white space before a word, and the place after it in the sentence's own text."""
    space = _SPACE.match(sentence, cursor)
    if space and sentence.startswith(word, space.end()):
        if len(space[0]) == width:
            return space[0], space.end() + len(word)
        cursor = space.end() + len(word)
    else:
        cursor = len(sentence)
    # The file does not record what stood between sentences, only how long it was.
    return ("\n" if width > 1 else " ") * width, cursor


def _offsets_within(source: Source, word: str, width: int, line: int) -> Sequence[int]:
    within = positions(word, utf16_width)
    if len(within) == width + 1:
        return within
    # Other programs that write this format count characters.
    if width in (len(unicodedata.normalize(form, word)) for form in ("NFC", "NFD")):
        return [min(index, len(word)) for index in range(width)] + [len(word)]
    raise source.error(line, f"the token {word[:40]!r} is not as long as its offsets say.")
