"""PAGE XML, with the tags that Transkribus keeps in a line's `custom` attribute.

    custom="readingOrder {index:0;} person {offset:3; length:15; continued:true;}"

Offsets count UTF-16 units of the line. A tag that runs over several lines is on each of them.
"""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from ...errors import Losses
from ...trees.document import Attributes, Document
from ...trees.nodes import Node
from .. import attributes, in_place
from ..offsets import positions, utf16_width
from ..source import Source, note
from ..words import HYPHENS, joined_lines
from ..wrapping import printed_lines
from . import parsing
from .links import Forms, commonest, forms_of
from .parsing import Element

_NAME = r"[A-Za-z_][A-Za-z0-9_-]*"
_TAG = re.compile(r"(?<![^\s{};])([^\s{};]+)\s*\{([^{}]*)\}")
_CLOSING = re.compile(rb"\}|&#0*125;|&#x0*7[dD];")
#: Transkribus's own tags that mark the look or the state of the text, and no entity.
_STYLE = ("readingOrder", "structure", "textStyle")
_EDITORIAL = ["abbrev", "unclear", "gap", "sic", "supplied", "add", "del", "comment", "blackening"]
_EDITORIAL += ["speech", "div"]


@dataclass(eq=False)
class _Tag:
    label: str
    start: int
    end: int
    continued: bool
    score: float | None
    attributes: dict[str, Any]
    #: Its place among all the tags of its line.
    number: int
    is_rejected: bool


@dataclass
class _Line:
    element: Element
    text: str
    tags: list[_Tag] = field(default_factory=list)
    opens_region: bool = False
    #: The part of its text that is read, and where that starts in its document.
    kept: tuple[int, int] = (0, 0)
    offset: int = 0

    def in_document(self, index: int) -> int:
        first, last = self.kept
        return self.offset + min(max(index, first), last) - first


def detect(source: Source) -> bool:
    root = parsing.head(source).root
    return parsing.root_name(source) == "PcGts" or bool(root and "/PAGE/gts/" in root.namespace)


def _custom(element: Element) -> Iterator[tuple[str, dict[str, str]]]:
    """The name and the properties of each tag."""
    for name, body in _TAG.findall(element.get("custom")):
        pairs = (part.partition(":") for part in body.split(";"))
        yield name, {key.strip(): _unescape(value.strip()) for key, _, value in pairs}


def _unescape(value: str) -> str:
    return re.sub(r"\\u((?![dD][89a-fA-F])[0-9a-fA-F]{4})", lambda m: chr(int(m[1], 16)), value)


def _escape(value: str) -> str:
    return re.sub(
        r"""[\\"'{}:;&<>\s\x00-\x1f\ufffe\uffff]""", lambda m: f"\\u{ord(m[0]):04x}", value
    )


def _tag_name(label: str) -> str:
    """A label in the few characters that a tag's name may have."""
    name = re.sub(r"[^A-Za-z0-9_-]", "_", label)
    is_free = re.fullmatch(_NAME, name) and name not in (*_STYLE, *_EDITORIAL)
    return name if is_free else f"_{name}"


def _number(value: str | None, default: int = 10**9) -> int:
    return int(value) if value and re.fullmatch(r"\s*-?[0-9]{1,9}\s*", value) else default


def _index(element: Element) -> tuple[int, ...]:
    """An element's place among its siblings."""
    stated = dict(_custom(element)).get("readingOrder", {}).get("index") or element.get("index")
    roles = [cell for role in element.children("Roles") for cell in role.children()]
    row, column = element.get("row"), element.get("col")
    if roles:
        row, column = roles[0].get("rowIndex"), roles[0].get("columnIndex")
    return _number(row), _number(column), _number(stated)


def _references(group: Element) -> Iterator[str]:
    """The ids in a group of the reading order."""
    yield group.get("regionRef")
    for member in sorted(group.children(), key=lambda child: _number(child.get("index"))):
        yield from _references(member)


def _regions(page: Element) -> list[Element]:
    """The regions in reading order. Those that it leaves out follow their parent, or come last."""
    ids = (name for order in page.children("ReadingOrder") for name in _references(order))
    ranks = {name: rank for rank, name in enumerate(dict.fromkeys(filter(None, ids)))}
    found: list[tuple[int, Element]] = []

    def gather(parent: Element, rank: int) -> None:
        inside = (e for e in parent.children() if e.name.endswith(("Region", "TableCell")))
        for region in sorted(inside, key=_index):
            found.append((ranks.get(region.get("id"), rank), region))
            gather(region, found[-1][0])

    gather(page, len(ranks))
    return [region for _, region in sorted(found, key=lambda pair: pair[0])]


def _text(element: Element) -> str:
    """Return the transcription with the lowest index, or else the text of the element's words."""
    versions = sorted(element.children("TextEquiv"), key=lambda e: _number(e.get("index")))
    texts = [text.own_text() for version in versions[:1] for text in version.children("Unicode")]
    return "".join(texts) or " ".join(filter(None, map(_text, element.children("Word"))))


class Page:
    """A parsed page, and its regions as documents. It is `Taggable`."""

    def __init__(self, source: Source, tagging: bool = True) -> None:
        self._source, self._xml, self._tagging = source, parsing.parse(source), tagging
        self._map = in_place.LabelMap(source.options.map, _NAME)
        if (name := self._xml.root.name) != "PcGts" and detect(source):
            cause = f"this is a part of a PAGE file, with the root <{name[:40]}>"
            raise source.error(None, f"{cause}. Give the whole page, from <PcGts> on.")
        pages = self._xml.root.children("Page")
        lines = [
            line for page in pages for region in _regions(page) for line in self._lines(region)
        ]
        self.documents: list[Document] = []
        self._groups: list[list[_Line]] = []
        #: For each document, its nodes with the tags that make them up.
        self._parts: list[list[tuple[Node, list[tuple[_Line, _Tag]]]]] = []
        self._rejected: list[list[Node]] = []
        links = _links(lines)
        unit = "file" if source.options.as_printed else source.options.unit
        for index, line in enumerate(lines):
            parts = unit == "line" or (unit != "file" and line.opens_region)
            if not index or (parts and not any(tag in links for tag in line.tags)):
                self._groups.append([])
            self._groups[-1].append(line)
        for number, group in enumerate(self._groups, 1):
            self.documents.append(document := self._document(group, links))
            document.id = source.stem if unit == "file" else f"{source.stem}:{number}"
        if not lines:
            note(source.losses, "pages have no transcription", source.name)

    def _lines(self, region: Element) -> list[_Line]:
        elements = sorted(region.children("TextLine"), key=_index)
        lines = [_Line(element, _text(element)) for element in elements]
        lines = [line for line in lines if line.text.strip()]
        is_leaf = not any(child.name.endswith("Region") for child in region.children())
        if not lines and is_leaf and _text(region).strip():
            lines = [_Line(region, _text(region))]
        for line in lines:
            line.tags = list(self._tags(line))
        if not any(line.tags for line in lines):
            others = [region, *(word for line in lines for word in line.element.children("Word"))]
            for element in others:
                if any(self._label(name, values) for name, values in _custom(element)):
                    reason = "tags on words or regions left out: only those on lines are read"
                    note(self._source.losses, reason, self._source.place(element.line))
        for line in lines[:1]:
            line.opens_region = True
        return lines

    def _label(self, name: str, values: dict[str, str]) -> str | None:
        chosen = self._source.options.elements
        if "offset" not in values:
            return None
        label = values["label"] if _tag_name(values.get("label", "")) == name != "_" else name
        is_asked = name in chosen or label in chosen or name in self._map.targets
        if not is_asked and (name in (*_STYLE, *_EDITORIAL) or (chosen and not self._tagging)):
            return None
        return self._map.label(name) or label

    def _tags(self, line: _Line) -> Iterator[_Tag]:
        source, place = self._source, self._source.place(line.element.line)
        at = positions(line.text, utf16_width)
        for number, (name, values) in enumerate(_custom(line.element)):
            label = self._label(name, values)
            if label is None:
                if name in _EDITORIAL and not source.options.elements:
                    note(source.losses, f"{name} tags not read as entities (see --elements)", place)
                continue
            start, length = _number(values["offset"], -1), _number(values.get("length"), -1)
            if min(start, length) < 0:
                cause = f"the tag {name[:40]} lacks a valid offset or length"
                raise source.error(line.element.line, f"{cause}. Mend its custom attribute.")
            # Transkribus leaves such tags behind when a line is shortened.
            if start >= len(at) - 1:
                source.losses.add("dropped: starts past the end of its line", place)
                continue
            if start + length >= len(at):
                source.losses.add("moved: ran past the end of its line", place)
            end, continued = at[min(start + length, len(at) - 1)], values.get("continued") == "true"
            score, own = in_place.guess_of(values, [source.options.resp])
            own += ["offset", "length", "continued", ""] + ["label"] * (
                values.get("label") == label
            )
            found = attributes.parsed({k: v for k, v in values.items() if k not in own})
            is_rejected = in_place.is_rejected(values)
            yield _Tag(label, at[start], end, continued, score, found, number, is_rejected)

    def _document(self, lines: list[_Line], links: dict[_Tag, _Tag]) -> Document:
        breaks = [line.opens_region for line in lines]
        texts = [line.text for line in lines]
        if self._source.options.as_printed:
            text, ranges = printed_lines(texts, breaks, [_edges(line.element) for line in lines])
        else:
            text, ranges = joined_lines(texts, breaks)
        nodes: list[Node] = []
        indexes: dict[_Tag, int] = {}
        parts: dict[int, list[tuple[_Line, _Tag]]] = {}
        for line, (offset, first, last) in zip(lines, ranges):
            line.offset, line.kept = offset, (first, last)
            for tag in line.tags:
                start, end = line.in_document(tag.start), line.in_document(tag.end)
                index = indexes[links[tag]] if tag in links else len(nodes)
                if index == len(nodes):
                    nodes.append(Node(start, end, tag.label, tag.score))
                score = None if tag.score is None else nodes[index].score
                nodes[index], indexes[tag] = nodes[index]._replace(end=end, score=score), index
                parts.setdefault(index, []).append((line, tag))
        document = Document(text, place=self._source.place(lines[0].element.line))
        self._parts.append([])
        self._rejected.append([])
        for node, tags in zip(nodes, parts.values()):
            if any(tag.is_rejected for _, tag in tags):
                self._rejected[-1].append(node)
                note(self._source.losses, in_place.REJECTED, document.place)
            else:
                self._parts[-1].append((node, tags))
                document.nodes.append(node)
        document.checked = True if nodes and not document.nodes else None
        document.lines = [(own.offset, own.element.get("id") or own.element.line) for own in lines]
        for node, tags in self._parts[-1]:
            attributes.add(document, node, *(tag.attributes for _, tag in tags))
        return document

    def _name(self, label: str) -> tuple[str, str]:
        """The name of the tag for a label, and the label if the name does not spell it."""
        name = self._map.target(label)
        return (name, "") if name else (_tag_name(label), label * (_tag_name(label) != label))

    def tagged(
        self,
        trees: Sequence[Sequence[Node]],
        losses: Losses,
        links: Sequence[Attributes] = (),
        forms: Forms | None = None,
    ) -> bytes:
        """The file with a tag for each node that it does not have yet, and with new links."""
        link_name, _ = commonest(forms_of(self.documents) or forms or Forms()) or ("ref", "")

        def properties(link: dict[str, Any] | None) -> str:
            if link is None:
                return ""
            score = in_place.certainty(link.get("ref_score"))
            return f" {link_name}:{_escape(link['ref'])};" + f" ref_score:{score};" * (
                "ref_score" in link
            )

        insertions = []
        added: dict[Element, list[str]] = {}
        resp = _escape(self._source.options.resp.removeprefix("#"))
        for number, (document, lines, tree) in enumerate(zip(self.documents, self._groups, trees)):
            given = in_place.links_by_element(links, number, self._name)
            for node, tags in self._parts[number]:
                link = given.get((*node[:2], self._name(node.label)))
                if link and "ref" not in document.attributes.get(node[:3], ()):
                    insertions += [self._in_tag(*part, properties(link)) for part in tags]
            starts = [line.offset for line in lines]
            new_nodes = in_place.additions(
                document, tree, self._rejected[number], self._name, losses
            )
            nodes = (node for node, _ in new_nodes)
            for node in in_place.outermost(document, nodes, lambda n: self._name(n)[0], losses):
                met = lines[bisect_right(starts, node.start) - 1 : bisect_left(starts, node.end)]
                name, label = self._name(node.label)
                more = " continued:true;" * (len(met) > 1) + f" label:{_escape(label)};" * bool(
                    label
                )
                more += f" resp:{resp}; cert:{in_place.cert_of(node)};"
                more += properties(given.get((*node[:2], (name, label))))
                for line in met:
                    start = line.kept[0] + max(node.start - line.offset, 0)
                    end = line.kept[0] + node.end - line.offset
                    end = end if line is met[-1] else len(line.text.rstrip())
                    offset, length = _units(line.text[:start]), _units(line.text[start:end])
                    tag = f"{name} {{offset:{offset}; length:{length};{more}}}"
                    added.setdefault(line.element, []).append(tag)
        for element, new in added.items():
            insertions.append(self._xml.appending(element, "custom", " ".join(new), gap=" "))
        return self._xml.with_insertions(sorted(insertions))

    def _in_tag(self, line: _Line, tag: _Tag, properties: str) -> tuple[int, str]:
        """The insertion that adds properties to a tag that the file has."""
        custom = line.element.get("custom")
        match = list(_TAG.finditer(custom))[tag.number]
        braces = _CLOSING.finditer(
            self._xml.data, *self._xml.value_range(line.element, "custom") or ()
        )
        at = list(braces)[custom.count("}", 0, match.end()) - 1].start()
        return at, ";" * (not match[2].rstrip().endswith(";")) + properties


def _edges(line: Element) -> list[float]:
    points = " ".join(outline.get("points") for outline in line.children("Coords"))
    return list(map(float, re.findall(r"(-?[0-9]{1,9})(?:\.[0-9]*)?,", points)))


def _units(text: str) -> int:
    return len(text.encode("utf-16-le")) // 2


def _links(lines: list[_Line]) -> dict[_Tag, _Tag]:
    """Map each tag that continues one on the previous line to that earlier tag."""
    links: dict[_Tag, _Tag] = {}
    for upper, lower in pairwise(lines):
        # A tag need not take in the hyphen at the end of its line.
        reach = len(upper.text.rstrip().rstrip("".join(HYPHENS)))
        ending: dict[str, list[_Tag]] = {}
        for tag in upper.tags:
            if tag.end >= reach:
                ending.setdefault(tag.label, []).append(tag)
        for tag in lower.tags:
            # Of several, one with the same score goes first. An editor may have changed one part.
            open_tags = ending.get(tag.label, [])
            open_tags.sort(key=lambda other: other.score != tag.score)
            if open_tags and not lower.text[: tag.start].strip():
                before = open_tags[0]
                # Some exports mark one part only. Then the mark must have no other meaning.
                if (
                    (before.continued and tag.continued)
                    or (before.continued and before not in links)
                    or (tag.continued and bool(lower.text[tag.end :].strip()))
                ):
                    links[tag] = open_tags.pop(0)
    return links


def read(source: Source) -> Iterator[Document]:
    return iter(Page(source, tagging=False).documents)
