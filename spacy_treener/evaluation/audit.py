"""Finding likely annotation errors.

A node is suspect if a model that was not trained on its text disagrees with it, or if its phrase
has a different label in the rest of the corpus.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from ..formats.passages import letters
from ..trees.document import Document
from ..trees.nodes import Node, trimmed
from .slots import Slot, pair_slots

_KINDS = {
    "wrong_label": "wrong label",
    "wrong_bounds": "wrong edges",
    "wrong_both": "wrong label and edges",
    "inserted": "missed entity",
    "deleted": "spurious entity",
}
TWO_WAYS = "labelled two ways"
#: The factor on a finding with both label and edges wrong, since annotators seldom make two
#: mistakes on one node.
_BOTH = 0.6
#: The assumed share of the marked nodes that are spurious. The other nodes that a model does not
#: find are its own misses, so a weak model's findings of this kind rank low.
_SPURIOUS = 0.005
_LEAST = 0.05


@dataclass(frozen=True)
class Finding:
    """A likely annotation error, as `audit` reports it.

    Attributes:
        score: From 0 to 1; the higher, the likelier an error. It is a rank, not a probability.
        kind: One of "wrong label", "wrong edges", "wrong label and edges", "missed entity",
            "spurious entity" and "labelled two ways".
        document: The document. The offsets of all the nodes count its characters.
        marked: The node as annotated, or `None` for a missed entity.
        proposed: The node that should take its place, or `None` for a spurious entity.
        note: How the rest of the corpus labels the same phrase, if that differs.
        file: The document's file, if it is known.
        line: The line in that file, if it is known.
        predicted: All the nodes that the model found in the document.
    """

    score: float
    kind: str
    document: Document
    marked: Node | None
    proposed: Node | None
    note: str = ""
    file: str = ""
    line: int | None = None
    predicted: Sequence[Node] = field(default=(), repr=False)

    @property
    def node(self) -> Node:
        """The marked node if there is one, or else the proposed one."""
        return Slot(self.marked, self.proposed).node

    @property
    def text(self) -> str:
        """The words of `node`."""
        return self.document.text[self.node.start : self.node.end]


def find_errors(
    documents: Sequence[Document], trees: Sequence[list[Node]], plausible: Sequence[list[Node]]
) -> list[Finding]:
    """List the likely errors, the likeliest first.

    `trees` has each document's predicted tree, and `plausible` its nodes' marginal probabilities.
    """
    marked = [_trimmed(document) for document in documents]
    chances = [{node[:3]: node.score or 0.0 for node in nodes} for nodes in plausible]
    slots = [
        (number, slot)
        for number, pair in enumerate(zip(marked, trees))
        for slot in pair_slots(*pair)
        if slot.kind != "correct"
    ]
    misses = sum(slot.kind == "deleted" for _, slot in slots)
    spurious = min(_SPURIOUS * sum(map(len, marked)) / max(misses, 1), 1.0)
    priors = {"deleted": spurious, "wrong_both": _BOTH}
    found: dict[tuple[int, Node], Finding] = {}
    for number, slot in slots:
        doubt = 1 - chances[number].get(slot.gold[:3], 0.0) if slot.gold else 1.0
        belief = slot.predicted.score if slot.predicted else None
        score = priors.get(slot.kind, 1.0) * doubt * (1.0 if belief is None else belief)
        found[number, slot.node] = Finding(score, _KINDS[slot.kind], documents[number], *slot)
    for number, rival in _inconsistencies(documents, marked):
        score = rival.score * (1 - chances[number].get(rival.node[:3], 0.0))
        own = found.get((number, rival.node))
        if own and own.proposed and rival.proposed and own.proposed[:3] == rival.proposed[:3]:
            rival = replace(rival, proposed=own.proposed)
            score = 1 - (1 - score) * (1 - own.score)
        elif own and own.score > score:
            rival, score = replace(own, note=rival.note), own.score
        found[number, rival.node] = replace(rival, score=score)
    kept = (
        replace(own, predicted=trees[n]) for (n, _), own in found.items() if own.score >= _LEAST
    )
    return sorted(kept, key=lambda own: -own.score)


def _trimmed(document: Document) -> list[Node]:
    """Trim white space from the nodes' edges, since annotation tools add it and it is no error."""
    return [Node(*node[:3]) for node in trimmed(document.nodes, document.text)]


def _inconsistencies(
    documents: Sequence[Document], marked: Sequence[list[Node]]
) -> Iterator[tuple[int, Finding]]:
    """Find each node whose phrase has another label at least as often in the corpus."""
    places: dict[str, dict[tuple[int, int, int], set[str]]] = defaultdict(dict)
    for number, (document, nodes) in enumerate(zip(documents, marked)):
        for start, end, label, _ in nodes:
            phrase = letters(document.text[start:end])
            places[phrase].setdefault((number, start, end), set()).add(label)
    for own in places.values():
        counts = Counter(label for labels in own.values() for label in sorted(labels))
        for (number, start, end), labels in own.items():
            rival = next((label for label, _ in counts.most_common() if label not in labels), None)
            for label in sorted(labels):
                if rival and counts[label] <= counts[rival]:
                    theirs, ours = counts[rival], counts[label]
                    note = f"In the corpus: {rival} ×{theirs:,}, {label} ×{ours:,}"
                    old, new = Node(start, end, label), Node(start, end, rival)
                    share = theirs / (theirs + ours + 1)
                    yield number, Finding(share, TWO_WAYS, documents[number], old, new, note)
