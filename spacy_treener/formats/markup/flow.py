"""The running text of an XML file, with a map from each character back to its bytes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, IntEnum, auto
from typing import NamedTuple, Protocol

from ..words import without_hyphen
from .parsing import Element, Text

# The limit keeps the search for a character's bytes short in scripts without spaces.
_WORD = re.compile(r"[^ \t\r\n]{1,200}")
_WORDS = ("w", "word", "tok", "token")
_CLINGING = ",.;:!?)]»”’"


class Role(Enum):
    """What an element means for the text."""

    #: Its text is part of the line, as in <hi>.
    INLINE = auto()
    #: One word or sign, which no new element may enter, as in <w>.
    TOKEN = auto()
    #: It holds alternatives and no text of its own, as in <choice>.
    CHOICE = auto()
    #: It starts and ends between words, and no new element may hold it, as in <s>.
    SENTENCE = auto()
    #: A paragraph, or a line of its own inside one.
    BLOCK = auto()
    #: It holds paragraphs, as in <div>.
    DIVISION = auto()
    #: Its text is read by itself, as that of a note.
    APART = auto()
    #: Not read, and neither is anything inside it.
    SKIPPED = auto()
    #: An empty element between two words, as in <lb/>.
    BREAK = auto()
    #: An empty element inside a word, as in <lb break="no"/>.
    NO_BREAK = auto()


class Rules(Protocol):
    """How one kind of XML is read."""

    def role(self, element: Element, parent: Element) -> Role: ...

    def content(self, element: Element) -> list[Element | Text]:
        """What is read of an element's content."""

    def label(self, element: Element) -> str | None:
        """The label of the entity that an element is, if it is one."""


class _Gap(IntEnum):
    NONE = 0
    SPACE = 1
    LINE = 2
    PARAGRAPH = 3


@dataclass(slots=True)
class Word:
    """Characters without white space. `start` and `end` are offsets in the flow's text."""

    text: str
    gap: _Gap
    literal: bool
    #: Its bytes. In a reference or a CDATA section, only the outer edges have a place.
    first_byte: int | None
    last_byte: int | None
    start: int = 0
    end: int = 0

    def byte(self, offset: int) -> int | None:
        """Where in the file a tag at this offset of the text goes, if it can go there."""
        if self.literal and self.first_byte is not None:
            return self.first_byte + len(self.text[: offset - self.start].encode())
        return {self.start: self.first_byte, self.end: self.last_byte}.get(offset)


@dataclass(slots=True, eq=False)
class Branch:
    """An element that is read. `start` and `end` are those of its words."""

    element: Element
    role: Role
    label: str | None
    children: list["Branch | Word"] = field(default_factory=list)
    #: Whether a new element can go around it, as it cannot around a paragraph.
    is_inline: bool = True
    start: int = 0
    end: int = 0


class Flow(NamedTuple):
    """The text of an element, without the parts that are read separately, such as notes."""

    root: Branch
    text: str
    #: The ranges of its paragraphs.
    paragraphs: list[tuple[int, int]]


class _FlowBuilder:
    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.words: list[Word] = []
        self.apart: list[Element] = []
        self.gap = _Gap.NONE
        #: Whether the next word continues the last one, whatever white space comes first.
        self.joining = self.hyphenated = False
        self.after_token = False

    def part(self, gap: _Gap) -> None:
        self.gap = max(self.gap, gap)

    def add(self, piece: Text, branch: Branch) -> None:
        at, byte, text = 0, piece.start, piece.text
        found = list(_WORD.finditer(text))
        for match in found:
            if match.start() > at:
                self.part(_Gap.SPACE)
            byte += match.start() - at
            word = Word(match[0], self._gap_before(match[0]), piece.literal, byte, None)
            if not piece.literal:
                word.first_byte = piece.start if match is found[0] else None
                word.last_byte = piece.end if match is found[-1] else None
            at, byte = match.end(), byte + len(match[0].encode())
            self.words.append(word)
            branch.children.append(word)
        if at < len(text):
            self.part(_Gap.SPACE)

    def _gap_before(self, text: str) -> _Gap:
        gap = self.gap
        if self.joining and gap < _Gap.LINE:
            gap = _Gap.NONE
            if self.hyphenated and self.words:
                self.words[-1].text = without_hyphen(self.words[-1].text, text)
        elif gap == _Gap.LINE and text[0] in _CLINGING:
            gap = _Gap.NONE
        self.gap, self.joining, self.hyphenated, self.after_token = _Gap.NONE, False, False, False
        return gap

    def _ends_word(self) -> bool:
        """Tokens may follow each other without white space, and not every pair needs any."""
        last = self.words[-1].text[-1:] if self.words else ""
        return last.isalnum() or last in tuple(",.;:!?)")

    def read(self, element: Element, role: Role, in_paragraph: bool) -> Branch:
        branch = Branch(element, role, self.rules.label(element))
        edge = _Gap.SPACE if role == Role.SENTENCE else _Gap.NONE
        if role in (Role.BLOCK, Role.DIVISION):
            edge = _Gap.LINE if in_paragraph else _Gap.PARAGRAPH
        branch.is_inline = not edge
        self.part(edge)
        join = element.get("join") if role == Role.TOKEN else ""
        if self.after_token and element.name in _WORDS and self._ends_word():
            self.part(_Gap.SPACE)
        self.joining |= join in ("left", "both")
        in_paragraph = in_paragraph or role == Role.BLOCK or branch.label is not None
        for item in self.rules.content(element):
            if isinstance(item, Text):
                self.add(item, branch)
                continue
            inner = self.rules.role(item, element)
            if inner == Role.APART:
                self.apart.append(item)
            elif inner == Role.BREAK:
                self.part(_Gap.SPACE)
            elif inner == Role.NO_BREAK:
                self.joining = self.hyphenated = True
            elif inner != Role.SKIPPED:
                child = self.read(item, inner, in_paragraph)
                branch.children.append(child)
                branch.is_inline &= child.is_inline
        self.part(edge)
        self.joining |= join in ("right", "both")
        self.after_token |= role == Role.TOKEN and element.name in (*_WORDS, "pc")
        return branch


def _measured(branch: Branch) -> bool:
    """Prune a branch's empty children and set its range. Return whether any text is left."""
    kept = []
    for child in branch.children:
        if child.text if isinstance(child, Word) else _measured(child):
            kept.append(child)
    branch.children = kept
    if kept:
        branch.start, branch.end = kept[0].start, kept[-1].end
    return bool(kept)


def flows(root: Element, rules: Rules) -> Iterator[Flow]:
    """The main text of a file, and then each part that is read apart, if they have any words."""
    waiting = [(root, Role.DIVISION)]
    for element, role in waiting:
        builder = _FlowBuilder(rules)
        branch = builder.read(element, role, in_paragraph=False)
        waiting += [(note, Role.BLOCK) for note in builder.apart]
        parts: list[str] = []
        paragraphs: list[tuple[int, int]] = []
        at, gap = 0, _Gap.PARAGRAPH
        for word in builder.words:
            gap = max(gap, word.gap)
            if not word.text:
                continue
            before = ("", " ", "\n", "\n")[gap] if parts else ""
            word.start = at + len(before)
            word.end = at = word.start + len(word.text)
            parts.append(before + word.text)
            start = word.start if gap == _Gap.PARAGRAPH else paragraphs.pop()[0]
            paragraphs.append((start, at))
            gap = _Gap.NONE
        if _measured(branch):
            yield Flow(branch, "".join(parts), paragraphs)


def entities(root: Branch) -> Iterator[Branch]:
    """The branches that have a label, parents first."""
    waiting = [root]
    while waiting:
        branch = waiting.pop()
        if branch.label is not None:
            yield branch
        waiting += (child for child in reversed(branch.children) if isinstance(child, Branch))
