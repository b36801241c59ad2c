"""WebAnno TSV 3, as INCEpTION exports it. Its offsets count UTF-16 units."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from ...trees.document import Document
from ..offsets import positions, utf16_width
from ..source import Source, note
from . import layers

_ROW = re.compile(r"[0-9]+-[0-9]+(\.[0-9]+)?\s+([0-9]{1,9})-([0-9]{1,9})\s")
_VALUE = re.compile(r"(?:\\.|[^|\\])+")
_NUMBERED = re.compile(r"(?<!\\)\[([0-9]+)\]$")
_SPACE = re.compile(r"\s*")
_CONTROLS = {"t": "\t", "n": "\n", "r": "\r", "f": "\f", "b": "\b"}


def detect(source: Source) -> bool:
    return any(line.startswith("#FORMAT=WebAnno TSV") for line in source.head[:5])


def _unescape(value: str) -> str:
    return re.sub(r"\\(->|[][\\|_;*tnrfb])", lambda m: _CONTROLS.get(m[1], m[1]), value)


class _Spans:
    """The span layers of a file, as its rows come in."""

    def __init__(self) -> None:
        #: Each layer's name, features and first column.
        self._layers: list[tuple[str, tuple[str, ...], int]] = []
        self._found: dict[str, dict[object, layers.Annotation]] = {}
        self.width = 0

    def declare(self, layer: str, *features: str) -> None:
        self._layers.append((layer, features, self.width))
        self._found[layer] = {}
        self.width += len(features) or 1

    def add(self, cells: list[str], start: int, end: int, line: int) -> None:
        for layer, features, first in self._layers:
            row = [cell.strip() for cell in cells[first : first + (len(features) or 1)]]
            # A link to other spans takes two columns, for its roles and for its targets.
            roles = [index for index, name in enumerate(features) if name.startswith("ROLE_")]
            # A lone * says that a feature is not set, for however many spans the row has.
            telling = [i for i, cell in enumerate(row) if cell not in ("*", "_", "")]
            telling = [i for i in telling if i - 1 not in roles]
            for column in telling or [i for i, cell in enumerate(row) if cell == "*"][:1]:
                feature = features[column] if features and column not in roles else ""
                for index, value in enumerate(_VALUE.findall(row[column])):
                    if value != "_":
                        self._extend(layer, feature, value, (line, index), start, end)

    def _extend(
        self, layer: str, feature: str, value: str, key: object, start: int, end: int
    ) -> None:
        """A span of several tokens has a number, and is on the row of each."""
        if numbered := _NUMBERED.search(value):
            key, value = numbered[1], value[: numbered.start()]
        found = self._found[layer]
        known = found.get(key, layers.Annotation(start, end, {}))
        found[key] = known._replace(start=min(known.start, start), end=max(known.end, end))
        if feature and value not in ("*", "_", ""):
            known.features[feature] = [_unescape(value)]

    def by_layer(self) -> dict[str, list[layers.Annotation]]:
        return {layer: list(found.values()) for layer, found in self._found.items()}


def read(source: Source) -> Iterator[Document]:
    spans = _Spans()
    parts: list[str] = []
    tokens: list[tuple[int, int]] = []
    sentences: list[int] = []
    pending: list[str] = []
    sentence, cursor, length = "", 0, 0
    token_start = token_end = 0
    inside: Sequence[int] = ()
    for number, line in source.lines():
        if line.startswith("#FORMAT=") and not line.startswith("#FORMAT=WebAnno TSV 3"):
            raise source.error(number, "only WebAnno TSV 3 is read. Export it as version 3.")
        if line.startswith("#T_SP="):
            spans.declare(*line[6:].rstrip("|\t ").split("|"))
        elif line.startswith(("#T_RL=", "#T_CH=")):
            note(source.losses, "layers of relations and chains left out", source.name)
        elif line.startswith("#Text="):
            pending.append(_unescape(line[6:]))
        if line.startswith("#") or not line.strip():
            continue
        row = _ROW.match(line)
        if not row:
            raise source.error(number, "not a WebAnno row. Give a number, offsets and a token.")
        word, *cells = line[row.end() :].split("\t" if "\t" in line.strip() else None) or [""]
        if word and row[2] == row[3] and "\t" not in line.strip():
            word, cells = "", [word, *cells]  # Spaces cannot set off the empty word.
        word, begin, end = _unescape(word), int(row[2]), int(row[3])
        if len(cells) < spans.width:
            raise source.error(number, "the row has fewer columns than the header. Fill in _.")
        if row[1] and begin == end:
            # An empty span may stand between tokens, or before the first.
            inner = min(max(begin - token_start, 0), len(inside) - 1)
            edges = [tokens[-1][0] + inside[inner] if tokens else 0] * 2
        elif row[1]:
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
        spans.add(cells, edges[0], edges[1], number)
    if tokens:
        text = "".join(parts)
        document = Document(text, [], tokens, sentences, source.stem, place=source.place())
        yield layers.add_nodes(source, document, spans.by_layer())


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
