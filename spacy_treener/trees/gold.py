"""Which annotation is gold: a person's, and never a machine's guess.

A node with a score is a guess, and so is a link with a `ref_score`. The readers see to that,
whatever mark their format has. In a Doc, the mark is `scores` in the span group's `attrs`.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ..errors import Losses
from .document import Document

UNCHECKED = "texts left out: a model's guesses that nobody has checked (see --accept-guesses)"
#: How many texts without nodes may wait for the next one that has some.
_LOOKAHEAD = 100


def is_unchecked(document: Document) -> bool:
    """Whether a document holds a guess, be it only that the text has no entity."""
    return document.checked is False or any(node.score is not None for node in document.nodes)


def accepted(document: Document) -> Document:
    """A copy in which every node and link counts as a person's."""
    attributes = {
        key: {name: value for name, value in own.items() if name != "ref_score"}
        for key, own in document.attributes.items()
    }
    nodes = [node._replace(score=None) for node in document.nodes]
    checked = True if is_unchecked(document) else document.checked
    return replace(document, nodes=nodes, attributes=attributes, checked=checked)


def gold_only(
    documents: Iterable[Document], losses: Losses, *, partial: bool = False
) -> list[Document]:
    """The documents that hold no guess.

    A text goes whole, since without its guesses it would teach that those words are no entities.
    With `partial` it keeps the nodes that a person made, as unmarked words are then unknown.
    """
    kept = []
    for document in documents:
        if not is_unchecked(document):
            kept.append(document)
            continue
        place, own = document.place, [node for node in document.nodes if node.score is None]
        if partial and 0 < len(own) < len(document.nodes):
            kept.append(replace(document, nodes=own, checked=None))
            fate = "guessed entities taken as unknown (see --accept-guesses)"
        else:
            losses.add(UNCHECKED, place)
            losses.add("entities without a score left out with those texts", place, len(own))
            fate = "guessed entities left out with those texts"
        losses.add(fate, place, len(document.nodes) - len(own))
    return kept


def with_misses_marked(documents: Iterable[Document]) -> Iterator[Document]:
    """Mark one file's texts that have no nodes as unchecked, if they lie next to guesses.

    Few formats can say that a model found nothing in a text, and it may well have missed something.
    """
    waiting: list[Document] = []
    follows_guess = False
    for document in documents:
        if not document.nodes and document.checked is None:
            document.checked = False if follows_guess else None
            waiting.append(document)
            if len(waiting) > _LOOKAHEAD:
                yield waiting.pop(0)
            continue
        follows_guess = is_unchecked(document)
        for empty in waiting if follows_guess else ():
            empty.checked = False
        yield from waiting
        yield document
        waiting = []
    yield from waiting
