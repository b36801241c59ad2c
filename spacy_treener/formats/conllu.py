"""CoNLL-U with mentions in `Entity=`, as in GUM and CorefUD, or with tags in MISC."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

from ..trees.document import Document
from . import attributes, tags
from .brat import fragment_nodes
from .source import Source, note
from .words import unescape

_ID = re.compile(r"([0-9]{1,6})(?:([-.])([0-9]{1,6}))?")
_BRACKET = re.compile(r"\(([^()]+)(\))?|([^()]+)\)|(.)")
_PART = re.compile(r"\[([0-9]{1,4})/([0-9]{1,4})\]$")
_COMMENT = re.compile(r"#\s*(newdoc(?: id)?|sent_id|global\.Entity|meta::\w+)\s*(?:=\s*(.*))?$")

_TAGGED = re.compile(r"[BIESLU]-.")
_ENTITY_KEY = re.compile(r"(?i)$|name|(^|.*[^a-z])(ner?|bio|iob)($|[^a-z]|tag)|.*(entity|nested)")


class _Word(NamedTuple):
    start: int
    end: int
    upos: str
    #: The index of its head among the document's words; -1 for a root.
    head: int


def _cells(line: str) -> list[str]:
    return line.rstrip("\t ").split("\t") if "\t" in line else line.split(None, 9)


def detect(source: Source) -> bool:
    rows = [_cells(line) for line in source.head if line.strip() and not line.startswith("#")][:5]
    fits = [len(row) == 10 and _ID.fullmatch(row[0]) and re.match(r"\d|_", row[6]) for row in rows]
    return source.suffix == ".conllu" or (bool(fits) and all(fits))


class _Builder:
    """One document, as its rows come in."""

    def __init__(self, source: Source, line: int) -> None:
        self.source = source
        self.document = Document("", sentences=[], place=source.place(line))
        self.parts: list[str] = []
        self.length = 0
        self.words: list[_Word] = []
        self.spaced = False
        #: Per mention: label, line, its fragments as ranges of words, and its other fields.
        self.mentions: list[tuple[str, int, list[list[int]], dict[str, str]]] = []
        self.opened: dict[str, list[tuple[list[int], int]]] = defaultdict(list)
        self.continued: dict[str, list[list[int]]] = {}

    def _append(self, form: str, misc: str) -> tuple[int, int]:
        self.parts.append(" " * self.spaced + form)
        self.length += len(self.parts[-1])
        self.spaced = "SpaceAfter=No" not in misc.split("|")
        return self.length - len(form), self.length

    def add_sentence(self, rows: list[tuple[int, list[str]]], fields: list[str]) -> None:
        base = len(self.words)
        waiting: list[tuple[int, int]] = []
        tagged: dict[str, dict[int, str]] = defaultdict(dict)
        for index, (line, (number, form, _, upos, _, _, head, _, _, misc)) in enumerate(rows):
            at = len(self.words)
            if "-" in number:
                first, last = map(int, number.split("-"))
                following = rows[index + 1 : index + 2 + min(last - first, 50)]
                waiting = _pieces(self._append(form, misc), form, [row[1] for _, row in following])
                continue
            if "." not in number:
                start, end = waiting.pop(0) if waiting else self._append(form, misc)
                governor = base + int(head) - 1 if _ID.fullmatch(head) and head.isdigit() else -1
                self.words.append(_Word(start, end, upos, -1 if head == "0" else governor))
            for feature in misc.split("|"):
                key, _, value = feature.partition("=") if "=" in feature else ("", "", feature)
                if _TAGGED.match(value) and tags.is_tag(value) and _ENTITY_KEY.match(key):
                    # A second tag under the same name is a level further down.
                    above = tagged[key].get(at)
                    tagged[key][at] = f"{above}|{value}" if above else value
                elif key == "Entity" and value != "O":
                    self._brackets(value, at, line, fields)
                elif key and value not in tags.OUTSIDE and _is_unread(key, value):
                    reason = f"words have annotation in {key[:40]}= that is not read"
                    note(self.source.losses, reason, self.source.place(line))
        for column in tagged.values():
            for node in tags.decode(column.get(i, "O") for i in range(base, len(self.words))):
                edges = [base + node.start, base + node.end]
                self.mentions.append((node.label, rows[0][0], [edges], {}))
        if len(self.words) > base and self.document.sentences is not None:
            self.document.sentences.append(self.words[base].start)
        self.source.check_length(self.length, rows[0][0])

    def _brackets(self, value: str, at: int, line: int, fields: list[str]) -> None:
        at_id = next((i for i, name in enumerate(fields) if name in ("eid", "GRP")), 0)
        at_type = next((i for i, name in enumerate(fields) if name in ("etype", "entity")), 1)
        for match in _BRACKET.finditer(value):
            if match[4]:
                raise self.source.error(line, "Entity= is malformed. Write (1-person, then 1).")
            values = (match[1] or match[3]).split("-")
            key = values[min(at_id, len(values) - 1)]
            if match[1]:
                part = _PART.search(key)
                name = key[: part.start()] if part else key
                if not (part and int(part[1]) > 1 and name in self.continued):
                    label = unescape(values[at_type]) if at_type < len(values) else ""
                    self.continued[name] = []
                    values[min(at_id, len(values) - 1)] = name
                    others = (pair for i, pair in enumerate(zip(fields, values)) if i != at_type)
                    own = {field: unescape(value) for field, value in others if value}
                    self.mentions.append((label or "entity", line, self.continued[name], own))
                self.continued[name].append(fragment := [at, at])
                self.opened[key].append((fragment, line))
            if match[2] or match[3]:
                if not self.opened[key]:
                    raise self.source.error(line, f"mention {key[:40]} closes but never opened.")
                self.opened[key].pop()[0][1] = len(self.words)

    def _head_pos(self, first: int, last: int) -> str:
        """The UPOS of the first word, punctuation aside, whose own head is outside the range."""
        words = (self.words[index] for index in range(first, min(last, first + 1000)))
        heads = (w.upos for w in words if not first <= w.head < last and w.upos != "PUNCT")
        return next(heads, "PUNCT")

    def finish(self) -> Document:
        source, document, words = self.source, self.document, self.words
        for key, unclosed in self.opened.items():
            if unclosed:
                raise source.error(unclosed[0][1], f"mention {key[:40]} is not closed. Close it.")
        document.text = "".join(self.parts)
        document.tokens = list(dict.fromkeys(word[:2] for word in words))
        wanted = source.options.head_pos
        for label, line, fragments, own in self.mentions:
            fragments = [[first, last] for first, last in fragments if first < last]
            if not fragments:
                source.losses.add("dropped: covers no word", source.place(line))
            elif wanted and self._head_pos(*fragments[0]) not in wanted:
                note(source.losses, f"left out as asked: not headed by {' or '.join(wanted)}")
            else:
                edges = [i for pair in fragments for i in pair if 0 < i < len(words)]
                if any(words[i - 1].end > words[i].start for i in edges):
                    source.losses.add("moved: an edge falls inside a token", source.place(line))
                ranges = [(words[first].start, words[last - 1].end) for first, last in fragments]
                nodes = fragment_nodes(source, document.text, ranges, label, line)
                # GUM's `link` is the kind of coreference, and no link to an entity.
                attributes.extend(document, nodes, attributes.parsed(own, ["identity"]))
        return document


def _is_unread(key: str, value: str) -> bool:
    """Whether a feature of MISC looks like an entity in a notation that we do not know."""
    return bool(_ENTITY_KEY.match(key)) or (value[:2] == "B-" and value[2:3].isalpha())


def _pieces(whole: tuple[int, int], form: str, words: list[str]) -> list[tuple[int, int]]:
    """Where a multiword token's words are: "it's" can be cut, but "du" for "de le" cannot."""
    if "".join(words) != form:
        return [whole] * len(words)
    return list(pairwise(accumulate(map(len, words), initial=whole[0])))


def read(source: Source) -> Iterator[Document]:
    """A document per `# newdoc`; without those, per sentence."""
    fields = ["eid", "etype"]
    builder: _Builder | None = None
    whole = source.options.unit == "file"
    rows: list[tuple[int, list[str]]] = []
    comments: dict[str, str] = {}
    length = 0
    for number, line in chain(source.lines(), [(0, "")]):
        if line.startswith("#"):
            if match := _COMMENT.match(line.rstrip()):
                comments[match[1].removesuffix(" id")] = match[2] or ""
        elif line.strip():
            cells = _cells(line)
            if len(cells) != 10 or not _ID.fullmatch(cells[0]) or not cells[1]:
                raise source.error(number, "not a CoNLL-U row. Give an id, a word and 8 columns.")
            rows.append((number, cells))
            source.check_length(length := length + len(line), number, "sentence")
        elif rows:
            fields = comments["global.Entity"].split("-") if "global.Entity" in comments else fields
            whole = whole or "newdoc" in comments
            if builder is None or "newdoc" in comments or not whole:
                if builder:
                    yield builder.finish()
                builder = _Builder(source, rows[0][0])
                builder.document.id = comments.get("newdoc" if whole else "sent_id") or None
                builder.document.meta = {k[6:]: v for k, v in comments.items() if "::" in k}
            builder.add_sentence(rows, fields)
            rows, comments, length = [], {}, 0
    if builder:
        yield builder.finish()
