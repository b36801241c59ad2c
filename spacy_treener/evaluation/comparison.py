"""Gold and predicted documents paired up and brought onto the same text, ready to count."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from ..errors import TreenerError
from ..trees.document import Document
from ..trees.nodes import Node, label_order, preorder, trimmed
from ..wording import counted
from .projection import project, word_errors
from .slots import Slot, pair_slots


@dataclass
class Comparison:
    """One document. All offsets are on `text`, the predicted text; nodes are in preorder."""

    name: str
    text: str
    gold: list[Node]
    predicted: list[Node]
    #: The same nodes as `gold`, with their offsets on the gold text. Depths are computed from
    #: these, so that noise cannot change them.
    reference: list[Node]
    slots: list[Slot]
    #: Where each of the gold sentences starts; the first is 0.
    sentences: list[int]
    reference_text: str

    def word_errors(self) -> tuple[int, int]:
        return word_errors(self.reference_text, self.text)


def match_documents(
    gold: Sequence[Document], others: Iterable[Document], what: str = "predicted"
) -> list[Document]:
    """Line `others` up with `gold`: by id if both have the same distinct ids, else in order."""
    others = list(others)
    if len(gold) != len(others):
        raise TreenerError(
            f"The sides have {counted(len(gold), 'gold documents')} but {len(others):,} {what}. "
            "Give the same documents on both sides, those without entities too."
        )
    by_id = {document.id: document for document in others}
    if len(by_id) == len(others) and by_id.keys() == {document.id for document in gold}:
        return [by_id[document.id] for document in gold]
    return others


def compare(
    gold: Iterable[Document], predicted: Iterable[Document], label_parts: int | None = None
) -> list[Comparison]:
    """Pair the documents, project the gold nodes where the texts differ, and pair the nodes."""
    if label_parts is not None and label_parts < 1:
        raise TreenerError(f"Cannot cut labels to {label_parts} parts. Keep at least 1.")
    gold = list(gold)
    predicted = match_documents(gold, predicted)
    references = [_distinct(document, label_parts) for document in gold]
    guesses = [_distinct(document, label_parts) for document in predicted]
    # Scores may not depend on how spans are listed, so the gold corpus as a whole decides which
    # of two labels on the same words is the parent.
    order = label_order(references, listed=False)
    unseen = sorted({node.label for nodes in guesses for node in nodes} - order.keys())
    order |= {label: len(order) + rank for rank, label in enumerate(unseen)}
    return [
        _compare_one(number, *rest, order)
        for number, rest in enumerate(zip(gold, predicted, references, guesses), 1)
    ]


def _distinct(document: Document, label_parts: int | None) -> list[Node]:
    """Normalise nodes for comparison: trim white space, cut labels, and drop repeats."""
    kept: dict[tuple[int, int, str], Node] = {}
    for start, end, label, score in trimmed(document.nodes, document.text):
        label = ".".join(unicodedata.normalize("NFC", label).split(".")[:label_parts])
        kept.setdefault((start, end, label), Node(start, end, label, score))
    return [kept[key] for key in sorted(kept)]


def _compare_one(
    number: int,
    gold: Document,
    predicted: Document,
    reference: list[Node],
    guesses: list[Node],
    order: Mapping[str, int],
) -> Comparison:
    reference, guesses = preorder(reference, order), preorder(guesses, order)
    nodes, starts = reference, gold.sentences or []
    if gold.text != predicted.text:
        tails = [Node(start, len(gold.text), "") for start in starts]
        moved = project(reference + tails, gold.text, predicted.text)
        nodes, starts = moved[: len(reference)], [tail.start for tail in moved[len(reference) :]]
    return Comparison(
        name=gold.id or gold.place or f"document {number}",
        text=predicted.text,
        gold=nodes,
        predicted=guesses,
        reference=reference,
        slots=pair_slots(nodes, guesses),
        sentences=[0, *sorted(starts)[1:]],
        reference_text=gold.text,
    )


def matched(ours: Sequence[Node], theirs: Iterable[Node]) -> list[bool]:
    """For each of `ours`, whether `theirs` has an exact match. Each match is used once."""
    left = Counter(node[:3] for node in theirs)
    found = []
    for node in ours:
        found.append(left[node[:3]] > 0)
        left[node[:3]] -= 1
    return found
