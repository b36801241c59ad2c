"""The attributes of nodes, such as links: how they follow a node, and where a Doc keeps them.

On a Doc, `ref` is the span's `kb_id_`. The others lie in the group's `attrs`, which every way of
copying and saving a Doc keeps, as a row for each span: start, end, label and attributes.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from spacy.tokens import Doc, Span, SpanGroup

from .document import Attributes, Document
from .groups import ATTRIBUTES, spans_of
from .nodes import Node

#: What a linker sets. The last two describe the first, and go when it changes.
LINK = ("ref", "ref_score", "ref_name")


def moved(
    document: Document,
    move: Callable[[list[Node]], Iterable[Node]],
    *,
    with_groups: bool = False,
    **fields: Any,
) -> Document:
    """A copy of a document with the nodes that `move` returns, and their attributes.

    Args:
        move: It may shift, rename, reorder, drop or split nodes. It must pass each one's score on
            without looking at it, because that field tells where a node came from.
        with_groups: Whether the other span groups move too.
        **fields: Other fields to replace, such as the text.
    """
    attributes: Attributes = {}

    def follow(nodes: list[Node], move: Callable[[list[Node]], Iterable[Node]]) -> list[Node]:
        if not document.attributes:
            return list(move(nodes))
        found = []
        for new in move([Node(*node[:3], number) for number, node in enumerate(nodes)]):
            old = nodes[int(new.score or 0)]
            found.append(Node(*new[:3], old.score))
            if own := document.attributes.get(old[:3]):
                attributes.setdefault(new[:3], own)
        return found

    nodes = follow(document.nodes, move)
    groups = {k: follow(v, move if with_groups else list) for k, v in document.groups.items()}
    # This runs for each document that is read, and `dataclasses.replace` is slow.
    copy = object.__new__(type(document))
    vars(copy).update(vars(document), nodes=nodes, groups=groups, attributes=attributes, **fields)
    return copy


def relinked(attributes: Mapping[str, Any], ref: str) -> dict[str, Any]:
    """A copy with this link, or with none for "". What described another link is left out."""
    old = attributes.get("ref", "")
    if old == ref:
        return dict(attributes)
    # A link that the source names otherwise, such as TEI's `key`, is kept under that name too.
    kept = {k: v for k, v in attributes.items() if k not in LINK and not (old and v == old)}
    return {"ref": ref, **kept} if ref else kept


def _key(span: Span) -> tuple[int, int, str]:
    return span.start_char, span.end_char, span.label_


def span_attributes(
    group: SpanGroup, spans: Iterable[tuple[int, Span]]
) -> dict[int, dict[str, Any]]:
    """The attributes of those of a group's numbered spans that have any, by their numbers."""
    rows: Sequence[Any] = group.attrs.get(ATTRIBUTES, ())
    if not rows:
        return {number: {"ref": span.kb_id_} for number, span in spans if span.kb_id}
    found, in_step = {}, True
    for number, span in spans:
        if in_step and (number >= len(rows) or tuple(rows[number][:3]) != _key(span)):
            rows, in_step = _after_edits(rows, spans_of(group)), False
        if own := relinked(rows[number][3], span.kb_id_):
            found[number] = own
    return found


def _after_edits(rows: Sequence[Any], spans: Sequence[Span]) -> list[Any]:
    """Find each span's row. One that was relabelled or resized keeps the row that it left."""
    keys = list(map(_key, spans))
    by_key, present = {tuple(row[:3]): row for row in rows}, set(keys)
    left = [row for key, row in by_key.items() if key not in present]

    def row_left(start: int, end: int, label: str) -> Any:
        for row in left:
            if (row[0], row[1]) == (start, end) or (
                row[2] == label and row[0] < end and start < row[1]
            ):
                left.remove(row)
                return row
        return start, end, label, {}

    return [by_key.get(key) or row_left(*key) for key in keys]


def linked_ents(doc: Doc) -> Attributes:
    """The links of `doc.ents`."""
    return {_key(ent): {"ref": ent.kb_id_} for ent in doc.ents if ent.kb_id}


def get_attributes(doc: Doc, key: str) -> Attributes:
    """The attributes of a span group, by characters and label. If it is missing, of `doc.ents`."""
    if key not in doc.spans:
        return linked_ents(doc)
    spans = spans_of(group := doc.spans[key])
    found = span_attributes(group, enumerate(spans))
    return {_key(spans[number]): own for number, own in found.items()}


def set_attributes(doc: Doc, key: str, attributes: Attributes) -> None:
    """Add attributes, given by characters and label, to the spans of an existing group.

    A span keeps those that are not named. A `ref` replaces the link with its score and its name,
    and an empty one removes it. The group stays the same object, with its other `attrs`.
    """
    if not attributes:
        return
    spans = spans_of(group := doc.spans[key])
    before = span_attributes(group, enumerate(spans))
    rows: list[list[Any]] = []
    for number, span in enumerate(spans):
        own, new = before.get(number, {}), attributes.get(_key(span), {})
        if "ref" in new:
            span.kb_id_ = str(new["ref"] or "")
            # spaCy hands out copies. Our own groups would count this as a user's correction.
            SpanGroup.__setitem__(group, number, span)  # type: ignore[index]
            own = {k: v for k, v in relinked(own, span.kb_id_).items() if k not in LINK[1:]}
        rows.append([*_key(span), own | {k: v for k, v in new.items() if k != "ref"}])
    group.attrs.pop(ATTRIBUTES, None)
    if any(name != "ref" for row in rows for name in row[3]):
        group.attrs[ATTRIBUTES] = rows
