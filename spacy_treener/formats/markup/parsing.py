"""XML as a tree that knows where each tag and each piece of text lies in the file.

Tagging in place inserts bytes at those positions and touches nothing else. Expat reports them,
which lxml does not. It opens no file and no connection: a DTD is never loaded.
"""

import re
from collections import ChainMap, Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from html.entities import html5
from typing import NamedTuple
from xml.parsers import expat

from ...errors import TreenerError
from ..source import MAX_DEPTH, MAX_LENGTH, Source

MAX_ELEMENTS = 2_000_000
#: The characters that a declared entity may stand for.
MAX_ENTITY = 1000

_START_TAG = re.compile(rb"""<[^"'>]*(?:(?:"[^"]*"|'[^']*')[^"'>]*)*>""")
_ATTRIBUTE = re.compile(rb"""\s([^\s=]+)\s*=\s*("[^"]*"|'[^']*')""")
_REFERENCE = re.compile(rb"&([^\s&;<#]{1,100});")
_OTHER_ENTITY = re.compile(r"&(?!#|(?:amp|lt|gt|quot|apos);)")


class Text(NamedTuple):
    """Character data, and the bytes that it comes from."""

    text: str
    start: int
    end: int
    #: False for a reference or a CDATA section, inside which no tag can go.
    literal: bool


@dataclass(slots=True, eq=False)
class Element:
    """An element. `start` and `end` are byte offsets, and include its tags."""

    name: str
    prefix: str
    attributes: dict[str, str]
    #: The namespaces in scope, by prefix.
    scope: ChainMap[str, str]
    line: int
    start: int
    #: The end of the start tag.
    opened: int
    end: int = 0
    content: list["Element | Text"] = field(default_factory=list)

    @property
    def namespace(self) -> str:
        return self.scope.get(self.prefix, "")

    def get(self, attribute: str, default: str = "") -> str:
        return self.attributes.get(attribute, default)

    def children(self, *names: str) -> list["Element"]:
        """The child elements with one of these local names, or all of them."""
        elements = (item for item in self.content if isinstance(item, Element))
        return [element for element in elements if not names or element.name in names]

    def walk(self, *names: str) -> Iterator["Element"]:
        """This element and those below it that have one of the names, in document order."""
        waiting = [self]
        while waiting:
            element = waiting.pop()
            if not names or element.name in names:
                yield element
            waiting += reversed(element.children())

    def own_text(self) -> str:
        """The text directly inside this element."""
        return "".join(item.text for item in self.content if isinstance(item, Text))

    def has_text(self) -> bool:
        """Whether there is more than white space in this element or below it."""
        return any(element.own_text().strip() for element in self.walk())


class Xml(NamedTuple):
    """A parsed file. Offsets refer to `data`, which is its text in UTF-8."""

    source: Source
    data: bytes
    root: Element

    def value_range(self, element: Element, name: str) -> tuple[int, int] | None:
        """Where an attribute's value lies, inside its quotes."""
        for match in _ATTRIBUTE.finditer(self.data, element.start, element.opened):
            if match[1] == name.encode():
                return match.start(2) + 1, match.end(2) - 1
        return None

    def appending(self, element: Element, name: str, text: str, gap: str = "") -> tuple[int, str]:
        """The insertion that adds escaped text to an attribute's value, or adds the attribute."""
        if value := self.value_range(element, name):
            return value[1], gap + text.replace("'", "&apos;")
        return element.opened - 1, f' {name}="{text}"'

    def with_insertions(self, insertions: Iterable[tuple[int, str]]) -> bytes:
        """The file in its own encoding, with text inserted at offsets that come in order."""
        parts, at = [], 0
        for offset, text in insertions:
            parts += [self.data[at:offset], text.encode()]
            at = offset
        return self.source.encode(b"".join([*parts, self.data[at:]]).decode())


class _Builder:
    def __init__(self, source: Source, data: bytes) -> None:
        self.source, self.data = source, data
        # White space before the declaration is a common slip, and harms nothing.
        self.skipped = len(data) - len(data.lstrip())
        self.lines_skipped = data.count(b"\n", 0, self.skipped)
        self.top = Element("", "", {}, ChainMap(), 0, 0, 0)
        self.stack = [self.top]
        self.elements = self.expanded = 0
        self.cdata: list[str] | None = None
        self.cdata_start = 0
        self.parser = parser = expat.ParserCreate("utf-8")
        parser.specified_attributes = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        parser.StartCdataSectionHandler = self._start_cdata
        parser.EndCdataSectionHandler = self._end_cdata
        parser.EntityDeclHandler = self._declared
        parser.SkippedEntityHandler = self._undeclared
        parser.ExternalEntityRefHandler = self._external

    def run(self, whole: bool) -> None:
        try:
            # XML has no NUL, and at the start one would make the parser switch to UTF-16.
            self.parser.Parse(self.data[self.skipped :].replace(b"\0", b"\1"), whole)
        except expat.ExpatError as error:
            fault = expat.ErrorString(error.code)
            if fault == expat.errors.XML_ERROR_INVALID_TOKEN:
                fault = "a character such as & or < is out of place"
            cause = f"not well-formed XML: {fault}"
            if len(self.stack) > 1:
                last = self.stack[-1]
                cause += f", in the <{last.name[:40]}> of line {last.line}"
            raise self.source.error(
                error.lineno + self.lines_skipped, f"{cause}. Mend it."
            ) from None
        finally:
            del self.parser  # Its handlers refer to this object.

    @property
    def _at(self) -> int:
        return self.parser.CurrentByteIndex + self.skipped

    @property
    def _line(self) -> int:
        return self.parser.CurrentLineNumber + self.lines_skipped

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self.elements += 1
        if len(self.stack) > MAX_DEPTH or self.elements > MAX_ELEMENTS:
            cause = f"elements nest over {MAX_DEPTH} deep, or number over {MAX_ELEMENTS:,}"
            raise self.source.error(self._line, f"{cause}. Check that they close, or split it.")
        parent, at = self.stack[-1], self._at
        declared = {k[6:]: v for k, v in attributes.items() if k.partition(":")[0] == "xmlns"}
        scope = parent.scope.new_child(declared) if declared else parent.scope
        prefix, _, name = tag.rpartition(":")
        opening = _START_TAG.match(self.data, at)
        assert opening  # Expat has checked the tag, and no entity holds one.
        self.stack.append(Element(name, prefix, attributes, scope, self._line, at, opening.end()))
        parent.content.append(self.stack[-1])

    def _end(self, tag: str) -> None:
        element = self.stack.pop()
        is_empty = self.data[element.opened - 2 : element.opened] == b"/>"
        element.end = element.opened if is_empty else self.data.index(b">", self._at) + 1

    def _text(self, text: str) -> None:
        at, content = self._at, self.stack[-1].content
        if self.cdata is not None:
            self.cdata.append(text)
        elif self.data[at : at + 1] != b"&":
            # A line end comes by itself, and as one character even if the file has two.
            length = len(text.encode()) + self.data.startswith(b"\r\n", at)
            content.append(Text(text, at, at + length, True))
        elif content and isinstance(last := content[-1], Text) and last.start == at:
            content[-1] = last._replace(text=last.text + text)
        else:
            content.append(Text(text, at, self.data.index(b";", at) + 1, False))

    def _start_cdata(self) -> None:
        self.cdata, self.cdata_start = [], self._at

    def _end_cdata(self) -> None:
        text, self.cdata = "".join(self.cdata or ()), None
        self.stack[-1].content.append(Text(text, self.cdata_start, self._at + len("]]>"), False))

    @cached_property
    def _uses(self) -> Counter[bytes]:
        return Counter(_REFERENCE.findall(self.data))

    def _declared(self, name: str, is_parameter: bool, value: str | None, *rest: object) -> None:
        uses = self._uses[name.encode()] if len(name.encode()) <= 100 else MAX_LENGTH
        if is_parameter or value is None or not uses:
            return
        self.expanded += uses * len(value)
        is_plain = "<" not in value and not _OTHER_ENTITY.search(value)
        if not is_plain or len(value) > MAX_ENTITY or self.expanded > MAX_LENGTH:
            cause = f"the entity {name[:40]} is not expanded: it is too long, or more than text"
            raise self.source.error(self._line, f"{cause}. Write it out, as xmllint --noent does.")

    def _undeclared(self, name: str, is_parameter: bool) -> None:
        """An entity from a DTD that is not loaded. The usual ones have HTML's names."""
        if is_parameter:
            return
        if f"{name};" not in html5:
            cause = f"the entity {name[:40]} is declared in another file, which is not opened"
            raise self.source.error(self._line, f"{cause}. Write it out, as xmllint --noent does.")
        self._text(html5[f"{name};"])

    def _external(self, name: str, *rest: str | None) -> int:
        cause = "an entity stands for another file, which is not opened"
        raise self.source.error(self._line, f"{cause}. Write it out, as xmllint --noent does.")


def parse(source: Source, text: str | None = None) -> Xml:
    """The whole file, or `text` in its place. A file that is not well-formed is refused."""
    builder = _Builder(source, (source.text() if text is None else text).encode(errors="replace"))
    builder.run(whole=True)
    return Xml(source, builder.data, builder.top.children()[0])


class Head(NamedTuple):
    """The start of a file, to tell its format from."""

    #: The root with as much as could be parsed; `None` if the file does not start like XML.
    root: Element | None
    well_formed: bool
    data: bytes


@lru_cache(1)  # Each format asks in turn about the same file.
def head(source: Source) -> Head:
    """Parse the file's first bytes."""
    if not source.head_text.lstrip().startswith("<"):
        return Head(None, False, b"")
    builder, well_formed = _Builder(source, source.head_text.encode(errors="replace")), False
    with suppress(TreenerError):
        builder.run(whole=False)
        well_formed = True
    return Head(next(iter(builder.top.children()), None), well_formed, builder.data)


def root_name(source: Source) -> str:
    """The local name of the root, or that in the DOCTYPE if the file breaks before it."""
    start = head(source)
    if start.root:
        return start.root.name
    declared = re.search(rb"<!DOCTYPE\s+([\w.-]+)", start.data)
    return declared[1].decode() if declared else ""


def escape(text: str) -> str:
    """Text as it can stand in an element or in an attribute in double quotes."""
    return re.sub(r'[&<>"\t\n\r]', lambda m: _ESCAPES.get(m[0]) or f"&#{ord(m[0])};", text)


_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
#: Characters that XML 1.0 cannot hold in any form.
FORBIDDEN = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
