"""The span groups that we write, and how to read one after retokenisation or by sentence."""

import struct
from bisect import bisect_left, bisect_right
from typing import Any, NamedTuple

import srsly
from spacy.tokens import Doc, Span, SpanGroup

#: Up to this many spans, reading them all is as quick as an index.
_FEW = 200
_MOST_INDEXES = 4
#: A span as spaCy serialises it: three ids, two token numbers and two character offsets.
STORED_SPAN = struct.Struct(">QQQllll")
#: The key in a group's `attrs` for the attributes of its spans; see `attributes`.
ATTRIBUTES = "treener_attributes"


class Group(SpanGroup):
    """A `SpanGroup` in which `del` works, and which counts the edits that keep its length."""

    # Both are unset until they are needed, which keeps a new group cheap.
    __slots__ = ("edits", "writers")
    edits: int
    #: The components that have set this group of the Doc, in turn.
    writers: tuple[str, ...]

    def _edited(self) -> None:
        self.edits = getattr(self, "edits", 0) + 1

    def __setitem__(self, *arguments: Any) -> None:
        self._edited()
        super().__setitem__(*arguments)  # type: ignore[misc]

    def __delitem__(self, index: int) -> None:
        # spaCy's `del` removes the previous span, and writes out of bounds for index 0.
        index, spans, name, attrs = (
            range(len(self))[index],
            spans_of(self),
            self.name,
            {**self.attrs},
        )
        if (scores := attrs.get("scores")) is not None and len(scores) == len(spans):
            attrs["scores"] = [*scores[:index], *scores[index + 1 :]]
        gone = spans.pop(index)
        if ATTRIBUTES in attrs:
            key = gone.start_char, gone.end_char, gone.label_
            attrs[ATTRIBUTES] = [row for row in attrs[ATTRIBUTES] if tuple(row[:3]) != key]
        self.from_bytes(SpanGroup(self.doc).to_bytes())
        self.name, self.attrs = name, attrs
        self.extend(spans)

    def from_bytes(self, bytes_data: bytes) -> SpanGroup:
        self._edited()
        return super().from_bytes(bytes_data)


def tokens_of(doc: Doc, start: int, end: int, first: int, last: int) -> tuple[int, int]:
    """Find the tokens that cover the characters from `first` to `last`.

    `start` and `end` are the stored token numbers, which are tried first. Retokenisation makes
    those stale, but leaves a span's character offsets valid.
    """
    if start < end <= len(doc):
        final = doc[end - 1]
        if doc[start].idx == first and final.idx + len(final) == last:
            return start, end
    numbers = range(len(doc))
    start = bisect_right(numbers, first, key=lambda n: doc[n].idx + len(doc[n]))
    return start, bisect_left(numbers, last, key=lambda n: doc[n].idx) if first < last else start


def spans_of(group: SpanGroup) -> list[Span]:
    """List a group's spans. Their token numbers may be stale, so get those from `tokens_of`."""
    try:
        return list(group)
    except IndexError:  # After a merge, spaCy cannot read those that now end past the last token.
        state = srsly.msgpack_loads(group.to_bytes())
        rows = map(STORED_SPAN.unpack, state["spans"])
        moved = ((*row[:3], *tokens_of(group.doc, *row[3:]), *row[5:]) for row in rows)
        group.from_bytes(
            srsly.msgpack_dumps({**state, "spans": [STORED_SPAN.pack(*m) for m in moved]})
        )
        return list(group)


class _Index(NamedTuple):
    #: The group is held so that no other can reuse its id. It does not keep its Doc alive.
    group: SpanGroup
    state: tuple[int, ...]
    #: The spans' first characters in ascending order, and each one's number in the group.
    starts: list[int]
    numbers: list[int]


_indexes: list[_Index] = []


def spans_within(group: SpanGroup, start: int, end: int) -> list[tuple[int, Span]]:
    """The spans that lie between two characters, with their numbers, in the group's order."""
    try:
        found = all_spans(group) if len(group) <= _FEW else _indexed(group, start, end)
    except IndexError:
        found = all_spans(group)
    return [(n, span) for n, span in found if start <= span.start_char and span.end_char <= end]


def all_spans(group: SpanGroup) -> list[tuple[int, Span]]:
    """List all the spans with their numbers, and drop the group's index so that it is rebuilt."""
    _indexes[:] = [index for index in _indexes if index.group is not group]
    return list(enumerate(spans_of(group)))


def _indexed(group: SpanGroup, start: int, end: int) -> list[tuple[int, Span]]:
    last = group[len(group) - 1]
    state = len(group), getattr(group, "edits", 0), last.start_char, last.end_char
    index = next((own for own in _indexes if own.group is group and own.state == state), None)
    if index is not None:
        # The spans are read afresh, so the index need only be right about where they start.
        at = slice(bisect_left(index.starts, start), bisect_right(index.starts, end))
        spans = [group[number] for number in index.numbers[at]]
        if [span.start_char for span in spans] == index.starts[at]:
            return sorted(zip(index.numbers[at], spans), key=lambda pair: pair[0])
    spans = spans_of(group)
    pairs = sorted((span.start_char, number) for number, span in enumerate(spans))
    index = _Index(group, state, [first for first, _ in pairs], [number for _, number in pairs])
    others = [own for own in _indexes if own.group is not group]
    _indexes[:] = [index, *others][:_MOST_INDEXES]
    return list(enumerate(spans))
