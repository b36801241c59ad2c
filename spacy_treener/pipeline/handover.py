"""How the CRF's lattice reaches the tree builder, and how a user's edits on the way show."""

from collections.abc import Sequence
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from spacy.tokens import Doc, SpanGroup

from ..crf.tagger import Tagged
from .writing import Found


class _Watched(SpanGroup):
    """Reading a group back costs more than tagging it, so this one notes the edits that its
    length would not show. Its Spans are copies, through which nothing can change."""

    __slots__ = ("edited",)

    def __setitem__(self, *arguments: Any) -> None:
        self.edited = True
        super().__setitem__(*arguments)  # type: ignore[misc]

    def __delitem__(self, index: int) -> None:
        self.edited = True
        super().__delitem__(index)  # type: ignore[misc]

    def from_bytes(self, bytes_data: bytes) -> SpanGroup:
        self.edited = True
        return super().from_bytes(bytes_data)


class Handover(NamedTuple):
    tagged: Tagged
    #: The components that the CRF wrote for the batch, and which text of it the Doc is.
    found: Found
    text: int
    length: int
    group: _Watched
    size: int

    def stands(self, group: SpanGroup | None) -> bool:
        """Whether this is surely still what the CRF wrote."""
        return group is self.group and len(group) == self.size and not hasattr(group, "edited")


#: By Doc and components key. They are kept beside the Doc, so that they are never serialised with
#: it and are freed with it.
HANDOVERS: "WeakKeyDictionary[Doc, dict[str, Handover]]" = WeakKeyDictionary()


def hand_over(docs: Sequence[Doc], key: str, tagged: Tagged) -> None:
    """Write the components of the best path, and keep the lattice for `take`."""
    best, labels = tagged.components(), [symbol.label for symbol in tagged.symbols]
    found = Found.of(tagged.tokens, [*best[:3], best.probability.clip(0, 1)], labels)
    for text, (doc, group) in enumerate(zip(docs, found.groups(docs, key, _Watched))):
        doc.spans[key] = group
        handover = Handover(tagged, found, text, len(doc), group, len(group))
        HANDOVERS.setdefault(doc, {})[key] = handover


def take(doc: Doc, key: str) -> Handover | None:
    handover = HANDOVERS.get(doc, {}).pop(key, None)
    return handover if handover and handover.length == len(doc) else None
