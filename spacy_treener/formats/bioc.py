"""BioC, in XML or JSON: a document for each passage, or for each sentence of one."""

import re
from collections.abc import Iterator
from typing import Any

from ..trees.document import Document
from . import attributes, json_stream
from .brat import fragment_nodes
from .markup import parsing
from .offsets import Quoted, locate
from .records.spans import Fault, Record, integer, objects
from .source import Source, note

_LINKS = (*attributes.LINK_NAMES, "concept_id", "mesh")
_LISTS = ("document", "passage", "sentence", "annotation", "location", "relation")


def detect(source: Source) -> bool:
    root = parsing.head(source).root
    if root:
        return root.name in ("collection", "document") and any(
            passage.children("offset", "infon") for passage in root.walk("passage")
        )
    keys = (re.search(rf'(?<!\\)"{key}"\s*:', source.head_text) for key in ("passages", "infons"))
    return json_stream.detect(source) and all(keys)


def _as_json(element: parsing.Element) -> Record:
    """An element in the shape that BioC's JSON gives it."""
    record: Record = {**element.attributes, "line": element.line}
    record |= {child.name: child.own_text() for child in element.children("id", "offset", "text")}
    record["infons"] = {child.get("key"): child.own_text() for child in element.children("infon")}
    for name in _LISTS:
        record[f"{name}s"] = list(map(_as_json, element.children(name)))
    return record


def read(source: Source) -> Iterator[Document]:
    values: Any = json_stream.values(source)
    if source.head_text.lstrip().startswith("<"):
        values = [(1, _as_json(parsing.parse(source).root))]
    for line, value in values:
        try:
            [collection] = objects([value])
            for document in objects(collection.get("documents")) or [collection]:
                yield from _passages(source, document, line)
        except Fault as fault:
            raise source.error(line, str(fault)) from None


def _line(record: Record, default: int) -> int:
    return record["line"] if type(record.get("line")) is int else default


def _passages(source: Source, document: Record, line: int) -> Iterator[Document]:
    passages = objects(document.get("passages"))
    parts = [p for passage in passages for p in [passage, *objects(passage.get("sentences"))]]
    for part in [document, *parts]:
        place = source.place(_line(part, line))
        note(source.losses, "relations left out", place, len(objects(part.get("relations"))))
        if part is document or not part.get("text"):
            lost = len(objects(part.get("annotations")))
            source.losses.add("dropped: not in a passage or sentence with a text", place, lost)
    filled = [part for part in parts if isinstance(part.get("text"), str) and part["text"]]
    for number, part in enumerate(filled, 1):
        found = _document(source, part, _line(part, line))
        found.id = f"{document.get('id') or source.stem}:{number}"
        yield found


def _document(source: Source, passage: Record, line: int) -> Document:
    text, origin = passage["text"], integer(passage.get("offset") or 0)
    described, spans = [], []
    for annotation in objects(passage.get("annotations")):
        at = _line(annotation, line)
        try:
            places = [
                (integer(location.get("offset")) - origin, integer(location.get("length")))
                for location in objects(annotation.get("locations"))
            ]
        except Fault as fault:
            raise source.error(at, str(fault)) from None
        infons, quote = annotation.get("infons"), annotation.get("text")
        source.losses.add("dropped: has no location", source.place(at), not places)
        if places:
            described.append(dict(infons) if isinstance(infons, dict) else {})
            # Tools quote a span with gaps in several ways.
            quote = quote if isinstance(quote, str) and quote and len(places) == 1 else None
            spans.append(Quoted([(start, start + length) for start, length in places], quote, at))
    infons = passage.get("infons")
    meta = dict(infons) if isinstance(infons, dict) else {}
    document = Document(text, meta=meta, place=source.place(line))
    for own, span, fragments in zip(described, spans, locate(source, text, spans)):
        label = str(own.pop("type", None) or "").strip()
        nodes = fragment_nodes(source, text, fragments, label, span.line)
        attributes.extend(document, nodes, attributes.parsed(own, _LINKS))
    return document
