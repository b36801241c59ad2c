"""XML whose entities are elements in running text: its documents, and new elements in it."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import count
from typing import Any, NamedTuple, Protocol

from ...errors import Losses
from ...trees.document import Attributes, Document
from ...trees.nodes import Node, preorder
from .. import attributes, in_place
from ..brat import fragment_nodes
from ..source import note
from . import flow, placing
from .links import Forms, commonest, forms_of, spelled
from .parsing import FORBIDDEN, Element, Xml, escape

#: An element's name, and after an @ perhaps its type.
SELECTOR = r"[^\W\d][\w.-]*(@[^\s@]+)?"
#: In `ana`, this says that an editor has checked all the entities inside an element.
CHECKED = "#checked"
#: The attributes that link an element, and the markup that then ends its content.
_Link = tuple[dict[str, str], str]


class Vocabulary(flow.Rules, placing.Schema, Protocol):
    """How one kind of XML is read, and how it writes a label."""

    def element(self, label: str) -> tuple[str, str]:
        """The name of the element for a label, and its `type` or ""."""

    def attributes(self, element: Element, values: dict[str, str]) -> dict[str, Any]:
        """An entity's attributes, given those of its element that do not mark it or chain it."""

    def link(self, tag: str, name: str, ref: str, score: float | None) -> _Link:
        """Link the element `tag` through the attribute `name`. A score marks the machine's link."""


def selects(selectors: Sequence[str], element: Element) -> bool:
    """Whether one of the selectors, such as `div` or `div@translation`, names the element."""
    return element.name in selectors or f"{element.name}@{element.get('type')}" in selectors


class _Passage(NamedTuple):
    root: flow.Branch
    #: Where the document starts in its flow's text.
    offset: int


class Edition:
    """A parsed file, and its paragraphs as documents. It is `Taggable`."""

    def __init__(self, xml: Xml, vocabulary: Vocabulary) -> None:
        self._xml, self._vocabulary = xml, vocabulary
        source = xml.source
        self.documents: list[Document] = []
        self._passages: list[_Passage] = []
        #: The innermost element around each document's start.
        self.elements: list[Element] = []
        #: Each node with its elements, by the id of its document.
        self._parts: dict[int, list[tuple[Node, list[Element]]]] = {}
        self._rejected: dict[int, list[Node]] = defaultdict(list)
        self._machines = [source.options.resp, *_programs(xml.root)]
        #: The elements that an editor has marked as checked, and those inside them.
        self._checked: set[Element] = set()
        for element in xml.root.walk():
            if CHECKED in element.get("ana").split() and element not in self._checked:
                self._checked.update(element.walk())
        for root, text, paragraphs in flow.flows(xml.root, vocabulary):
            ranges = [(0, len(text))] if source.options.unit == "file" else paragraphs
            elements = [_innermost(root, start) for start, _ in ranges]
            found = [
                Document(text[start:end], place=source.place(element.line))
                for (start, end), element in zip(ranges, elements)
            ]
            for document, element in zip(found, elements):
                document.checked = element in self._checked or None
            self.elements += elements
            self._add_nodes(root, found, [start for start, _ in ranges])
            self.documents += found
            self._passages += [_Passage(root, start) for start, _ in ranges]
        for number, document in enumerate(self.documents, 1):
            is_whole = source.options.unit == "file" and number == 1
            document.id = source.stem if is_whole else f"{source.stem}:{number}"

    def _add_nodes(self, root: flow.Branch, documents: list[Document], starts: list[int]) -> None:
        source = self._xml.source
        for chain in _chains(flow.entities(root)):
            by_document: dict[int, list[tuple[int, int]]] = {}
            for branch in chain:
                index = bisect_right(starts, branch.start) - 1
                edges = branch.start - starts[index], branch.end - starts[index]
                by_document.setdefault(index, []).append(edges)
            first = chain[0].element
            elements = [branch.element for branch in chain]
            # What an editor says of one fragment holds for the entity.
            scores = [in_place.guess_of(e.attributes, self._machines)[0] for e in elements]
            score = None if None in scores or first in self._checked else scores[0]
            is_rejected = any(in_place.is_rejected(e.attributes) for e in elements)
            if score is None and not is_rejected and first not in self._checked:
                self._report_other_resp(first)
            parts = [self._attributes(element, len(chain) > 1) for element in elements]
            for index, ranges in by_document.items():
                document = documents[index]
                nodes = fragment_nodes(
                    source, document.text, ranges, chain[0].label or "", first.line
                )
                if is_rejected:
                    self._rejected[id(document)] += nodes
                    note(source.losses, in_place.REJECTED, document.place)
                    continue
                attributes.extend(document, [n._replace(score=score) for n in nodes], *parts)
                for node in nodes:
                    self._parts.setdefault(id(document), []).append((node, elements))
        for document in documents:
            document.nodes = preorder(document.nodes)
            if id(document) in self._rejected and not document.nodes:
                document.checked = True

    def _report_other_resp(self, element: Element) -> None:
        if (resp := element.get("resp")) and in_place.score_of(element.get("cert")) is not None:
            reason = f"entities of {resp[:40]} with a number in cert are a person's (see --resp)"
            note(self._xml.source.losses, reason, self._xml.source.place(element.line))

    def entities(self, document: Document) -> list[tuple[Node, Element]]:
        """Each node of a document, and its first element."""
        return [(node, elements[0]) for node, elements in self._parts.get(id(document), ())]

    def _attributes(self, element: Element, is_fragment: bool) -> dict[str, Any]:
        own = in_place.guess_of(element.attributes, self._machines)[1]
        own += ["next", "prev", "part", "xml:id", "id"] * is_fragment
        given = element.attributes.items()
        values = {k: v for k, v in given if k not in own and k.partition(":")[0] != "xmlns"}
        return self._vocabulary.attributes(element, values)

    def tagged(
        self,
        trees: Sequence[Sequence[Node]],
        losses: Losses,
        links: Sequence[Attributes] = (),
        forms: Forms | None = None,
    ) -> bytes:
        """The file with an element around each node that it does not have yet, and new links."""
        taken = {element.get("xml:id") for element in self._xml.root.walk()}
        ids = (name for number in count(1) if (name := f"treener-{number}") not in taken)
        # At one offset, elements close before others open, and nest in the order of the tree.
        tags: list[tuple[int, int, int, int, str]] = []
        written_as = self._vocabulary.element
        known = forms_of(self.documents), forms or Forms()
        usual = commonest(known[0] + known[1])

        @cache
        def form(label: str) -> tuple[str, str] | None:
            kind = written_as(label)
            alike = (Forms({k: n for k, n in f.items() if written_as(k[0]) == kind}) for f in known)
            return next(filter(None, map(commonest, alike)), None)

        def linking(tag: str, label: str, link: dict[str, Any] | None) -> _Link:
            if link is None:
                return {}, ""
            name, ref = spelled(link, form(label), usual)
            return self._vocabulary.link(tag, name, ref, link.get("ref_score"))

        linked: set[Element] = set()
        for number, (document, tree) in enumerate(zip(self.documents, trees)):
            root, offset = self._passages[number]
            given = in_place.links_by_element(links, number, written_as)
            for node, elements in self._parts.get(id(document), ()) if given else ():
                link = given.get((*node[:2], written_as(node.label)))
                has_link = "ref" in document.attributes.get(node[:3], ())
                if link and not has_link and linked.isdisjoint(elements):
                    refs = linking(elements[0].name, node.label, link)[0].values()
                    marks = elements[0].children("certainty")
                    if any(mark.get("assertedValue") in refs for mark in marks):
                        continue  # An editor has removed this link, and left its mark.
                    linked.update(elements)
                    for element in elements:
                        tag = f"{element.prefix}:{element.name}".removeprefix(":")
                        for at, text in self._insertions(element, linking(tag, node.label, link)):
                            tags.append((at, 1, 0, len(tags), text))
            rejected = self._rejected[id(document)]
            for node, holds in in_place.additions(document, tree, rejected, written_as, losses):
                start, end, name = offset + node.start, offset + node.end, written_as(node.label)[0]
                if self._checked and _innermost(root, start) in self._checked:
                    note(losses, "entities not added: the text is checked", document.place)
                    continue
                try:
                    parts = placing.fragments(root, start, end, holds, self._vocabulary)
                except placing.NoPlace:
                    reason = "dropped: an edge falls in a token element, a reference or CDATA"
                    losses.add(reason, document.place)
                    continue
                if closed := [p for _, _, p in parts if not self._vocabulary.allows(p, name)]:
                    losses.add(f"dropped: <{closed[0].name}> cannot hold <{name}>", document.place)
                    continue
                if len(parts) > 1:
                    reason = "entities written in fragments, as they cross other markup"
                    note(losses, reason, document.place)
                names = [next(ids) for _ in parts] if len(parts) > 1 else []
                link = given.get((*node[:2], written_as(node.label)))
                for index, part in enumerate(parts):
                    tag, values = self._tag(node, part.parent, _chaining(names, index))
                    more, last = linking(tag, node.label, link)
                    rank = len(tags)
                    tags.append((part.start, 1, -part.end, rank, start_tag(tag, values | more)))
                    tags.append((part.end, 0, -part.start, -rank, f"{last}</{tag}>"))
        return self._xml.with_insertions((tag[0], tag[-1]) for tag in sorted(tags))

    def _insertions(self, element: Element, link: _Link) -> Iterator[tuple[int, str]]:
        """What links an element that the file has."""
        for name, value in link[0].items():
            if not element.get(name).strip():
                yield self._xml.appending(element, name, _escaped(value))
        yield self._xml.data.rindex(b"<", element.opened, element.end), link[1]

    def _tag(
        self, node: Node, parent: Element, chaining: dict[str, str]
    ) -> tuple[str, dict[str, str]]:
        name, kind = self._vocabulary.element(node.label)
        values = {"type": kind} if kind else {}
        values |= {"resp": self._xml.source.options.resp, **chaining}
        values["cert"] = in_place.cert_of(node)
        namespace = self._xml.root.namespace
        prefixes = [parent.prefix, "", *parent.scope]
        prefix = next((p for p in prefixes if parent.scope.get(p, "") == namespace), None)
        if prefix is None and namespace:  # Inside foreign markup that has hidden the namespace.
            prefix, values["xmlns:treener"] = "treener", namespace
        return f"{prefix}:{name}" if prefix else name, values


def _programs(root: Element) -> Iterator[str]:
    """The ids by which a TEI header names a program as responsible."""
    for header in root.children("teiHeader"):
        for element in header.walk("application", "respStmt"):
            parts = list(element.walk())
            if element.name == "application" or any("treener" in e.own_text() for e in parts):
                yield from filter(None, (part.get("xml:id") for part in parts))


def _escaped(value: str) -> str:
    return escape(FORBIDDEN.sub(" ", value))


def start_tag(name: str, attributes: dict[str, str]) -> str:
    values = (f' {key}="{_escaped(value)}"' for key, value in attributes.items())
    return f"<{name}{''.join(values)}>"


def _chaining(names: list[str], index: int) -> dict[str, str]:
    """The attributes that chain a fragment to its neighbours (TEI Guidelines, Aggregation)."""
    links = {"xml:id": names[index]} if names else {}
    if index:
        links["prev"] = f"#{names[index - 1]}"
    if index + 1 < len(names):
        links["next"] = f"#{names[index + 1]}"
    return links


def _chains(branches: Iterator[flow.Branch]) -> list[list[flow.Branch]]:
    """The fragments of each entity, as `next`, `prev` or `part` link them."""
    chains: list[list[flow.Branch]] = []
    waiting: dict[tuple[str, str, str | None], list[flow.Branch]] = {}
    for branch in branches:
        get, label = branch.element.get, branch.label
        own, part = get("xml:id") or get("id"), get("part")
        keys = [("next", own, label), ("id", _target(get("prev")), label)]
        keys += [("part", "", label)] if part in ("M", "F") else []
        chain = next((waiting[key] for key in keys if key in waiting), None)
        if chain is None:
            chains.append(chain := [])
        chain.append(branch)
        for kind, name in (("id", own), ("next", _target(get("next")))):
            if name:
                waiting[kind, name, label] = chain
        if part in ("I", "M"):
            waiting["part", "", label] = chain
        elif part == "F":
            waiting.pop(("part", "", label), None)
    return chains


def _target(pointer: str) -> str:
    return re.sub(r"^#", "", pointer.strip())


def _innermost(root: flow.Branch, offset: int) -> Element:
    """The innermost element around an offset of the text."""
    branch = root
    while True:
        child = branch.children[bisect_right(branch.children, offset, key=lambda item: item.end)]
        if isinstance(child, flow.Word):
            return branch.element
        branch = child
