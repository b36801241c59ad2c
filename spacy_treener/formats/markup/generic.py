"""Any other well-formed XML, such as GENIA's. The entities are the elements in running text."""

import re
from collections.abc import Iterator
from typing import Any

from ...trees.document import Document
from .. import attributes, in_place
from ..records.spans import has_offsets
from ..source import Source, note
from . import parsing
from .edition import SELECTOR, Edition, selects
from .flow import Role
from .parsing import Element, Text
from .placing import Schema

#: Elements that hold a sentence or more, whatever is in them.
_PASSAGES = {"s", "sent", "sentence", "p", "para", "paragraph", "line", "text", "headline"}
_PASSAGES |= {"abstract", "li", "td", "th", "h1", "h2", "h3", "h4", "h5", "h6"}
_TOKENS = {"w", "word", "tok", "token", "pc"}
_BREAKS = {"br", "lb", "pb", "cb", "hr"}
_LAYOUT = {"hi", "i", "b", "u", "em", "strong", "sup", "sub", "sc", "italic", "bold", "font"}
_LAYOUT |= {"emph", "small", "underline", "xref", "unclear", "supplied"}
_METADATA = {"articleinfo", "header", "teiheader", "metadata", "meta", "docno", "docid"}
_METADATA |= {"script", "style"}
#: Names that tell a document's structure from an entity.
_STRUCTURE = {"doc", "document", "article", "letter", "record", "row", "entry", "item", "body"}
_STRUCTURE |= {"content", "div", "section", "chapter", "seg", "segment", "utterance"}
_STRUCTURE |= _PASSAGES | _METADATA
_LINE_END = re.compile(rb"[ \t]*[\r\n]")
#: Elements that name no type themselves, and the attributes that may.
_UNTYPED = {"cons", "entity", "ne", "enamex", "timex", "timex2", "timex3", "numex", "rs", "name"}
_UNTYPED |= {"span", "term", "mention", "annotation", "markable", "tag"}
_TYPE_ATTRIBUTES = ("label", "type", "sem", "category", "cat", "class")
#: XML whose annotation or text is not where this reader looks, by the name of its root.
_REFUSED = {
    "mets": "a METS file, which only lists pages. Give the folder of the pages",
    "typeSystemDescription": "a UIMA type system. Give the XMI files beside it",
    "GateDocument": "GATE XML, which is not read. Save it as inline XML",
    "FoLiA": "FoLiA, which is not read. Convert it to TEI or CoNLL-U",
    "NAF": "NAF, which is not read. Convert it to CoNLL",
    "KAF": "KAF, which is not read. Convert it to CoNLL",
    "D-Spin": "TCF, which is not read. Export it as UIMA CAS JSON or CoNLL",
}


def detect(source: Source) -> bool:
    """Whether the file is one XML document, and not lines with inline tags, perhaps in a root."""
    root, well_formed, data = parsing.head(source)
    if root is None:
        return False
    is_declared = data.lstrip().startswith((b"<?xml", b"<!DOCTYPE"))
    is_formal = is_declared or _spans_lines(root, data)
    if root.name in _REFUSED and is_formal:
        return True
    # Lines of inline tags need not be well-formed.
    if not (well_formed or (is_declared and not root.own_text().strip())):
        return False
    if source.options.elements:
        return True
    wrappers, lines = [], []
    waiting = [root]
    for element in waiting:
        if _is_wrapper(element, data) or (element is root and not is_formal):
            wrappers.append(element)
            waiting += element.children()
        else:
            lines.append(element)
    has_bare_lines = any(element.own_text().strip() for element in wrappers)
    below = [inner.name for element in lines for inner in element.walk()]
    if is_formal:
        is_structured = not _STRUCTURE.isdisjoint(map(str.lower, below))
    else:
        is_structured = not _PASSAGES.isdisjoint(below)
    if is_structured and not has_bare_lines:
        return True
    if source.options.unit:
        return False
    if root in lines or any(_spans_lines(element, data) for element in lines):
        return is_declared or (well_formed and any(e.end for e in lines if _spans_lines(e, data)))
    # An element around a whole line is an entity if it is the only one, or if their names vary.
    filled = [element for element in lines if element.has_text()]
    marked = [e for e in filled if e.children() and e.own_text().strip()]
    is_uniform = len(filled) > 1 and len({element.name for element in filled}) == 1
    return bool(marked) and not has_bare_lines and (is_uniform or len(wrappers) > 1)


def _spans_lines(element: Element, data: bytes) -> bool:
    return b"\n" in data[element.start : element.end or None].rstrip()


def _is_wrapper(element: Element, data: bytes) -> bool:
    """Whether each of its tags has a line to itself, which the reader of inline tags allows."""
    if not _LINE_END.match(data, element.opened) or element.end == element.opened:
        return False
    closing = data.rfind(b"<", 0, element.end)
    return not element.end or data[element.opened : closing].rstrip(b" \t").endswith((b"\n", b"\r"))


class _Vocabulary(Schema):
    def __init__(self, source: Source, root: Element, tagging: bool) -> None:
        self._source, self._options, self._tagging = source, source.options, tagging
        self._map = in_place.LabelMap(source.options.map, SELECTOR)
        self._is_html = root.name.lower() == "html"
        wanted = source.options.text_column
        names = {element.name for element in root.walk()}
        if wanted and wanted not in names:
            choices = ", ".join(sorted(names))[:200]
            raise source.error(
                root.line, f"no element is named {wanted!r}. Choose from: {choices}."
            )
        self._holders = {wanted} if wanted else set(map(_name, filter(_has_words, root.walk())))
        #: The elements that are part of some running text.
        self._running: set[Element] = set()
        #: The elements whose own text is read.
        self._read: set[Element] = {root} if root.name in self._holders else set()

    def role(self, element: Element, parent: Element) -> Role:
        name, options = element.name.lower(), self._options
        is_metadata = name in _METADATA or (self._is_html and name == "head")
        if selects(options.without_elements, element) or (
            is_metadata and not selects(options.with_elements, element)
        ):
            if element.has_text():
                self._report(f"<{element.name[:40]}> elements left out", element)
            return Role.SKIPPED
        if element.attributes and has_offsets(element.attributes) and not element.has_text():
            self._report("elements with offsets not read as entities", element)
        if name in _BREAKS:
            return Role.NO_BREAK if element.get("break") == "no" else Role.BREAK
        is_chosen = selects(options.elements, element)
        if parent in self._read or (is_chosen and not options.text_column):
            self._read.add(element)
            if name in _PASSAGES and not is_chosen:
                return Role.SENTENCE if name in ("s", "sent", "sentence") else Role.BLOCK
            self._running.add(element)
            return Role.TOKEN if name in _TOKENS else Role.INLINE
        if element.name in self._holders:
            self._read.add(element)
            if name not in _STRUCTURE and not options.text_column:
                reason = f"<{element.name[:40]}> elements read as texts and not as entities"
                self._report(f"{reason} (or give --from inline)", element)
            return Role.BLOCK
        return Role.DIVISION

    def content(self, element: Element) -> list[Element | Text]:
        return element.content if element in self._read else list(element.children())

    def label(self, element: Element) -> str | None:
        name, chosen = element.name, self._options.elements
        if element not in self._running:
            return None
        kind = element.get(_type_attribute(element)).strip()
        if not selects([*chosen, *self._map.targets], element):
            is_layout = name.lower() in _LAYOUT | _TOKENS or "href" in map(
                str.lower, element.attributes
            )
            if self._is_html and name in ("span", "mark") and element.attributes and not chosen:
                self._report(f"<{name}> elements not read as entities (see --elements)", element)
            if (chosen and not self._tagging) or is_layout or (self._is_html and name != "entity"):
                return None
        if mapped := self._map.label(f"{name}@{kind}") or self._map.label(name):
            return mapped
        if name.lower() in _UNTYPED and kind:
            # GENIA writes G#protein, and (AND G#protein G#protein) for a coordination.
            return found[1] if (found := re.search(r"\bG#([^\s()]+)", kind)) else kind
        if name == "cons":
            self._report("<cons> elements without a class left out", element)
            return None
        return name

    def element(self, label: str) -> tuple[str, str]:
        if target := self._map.target(label):
            name, _, kind = target.partition("@")
            return name, kind
        return "entity", label

    def attributes(self, element: Element, values: dict[str, str]) -> dict[str, Any]:
        kind = _type_attribute(element)
        is_label = element.name.lower() in _UNTYPED or self._map.label(
            f"{element.name}@{element.get(kind).strip()}"
        )
        return attributes.parsed({k: v for k, v in values.items() if not (is_label and k == kind)})

    def link(
        self, tag: str, name: str, ref: str, score: float | None
    ) -> tuple[dict[str, str], str]:
        return {name: ref} | ({} if score is None else {"ref_score": in_place.certainty(score)}), ""

    def _report(self, reason: str, element: Element) -> None:
        note(self._source.losses, reason, self._source.place(element.line))


def _type_attribute(element: Element) -> str:
    """The name of the attribute that gives an element's type, or ""."""
    return attributes.first_filled(element.attributes, _TYPE_ATTRIBUTES) or ""


def _name(element: Element) -> str:
    return element.name


def _has_words(element: Element) -> bool:
    """Whether an element holds running text, and not just elements that do."""
    below = {child.name.lower() for child in element.children()}
    if element.own_text().strip() or not below.isdisjoint(_TOKENS):
        return True
    return element.name.lower() in _PASSAGES and below.isdisjoint(_PASSAGES)


def opened(source: Source, tagging: bool = True) -> Edition:
    """Parse the file.

    With `tagging`, all existing entities are read, whatever `--elements` says.
    """
    if refusal := _REFUSED.get(parsing.root_name(source)):
        raise source.error(None, f"this is {refusal}.")
    xml = parsing.parse(source)
    return Edition(xml, _Vocabulary(source, xml.root, tagging))


def read(source: Source) -> Iterator[Document]:
    return iter(opened(source, tagging=False).documents)
