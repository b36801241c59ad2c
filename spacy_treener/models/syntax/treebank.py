"""Gold phrases and entities as sentences in which the two agree (Finkel and Manning 2009, 4.1).

The repairs look for the Penn Treebank's labels, and leave a treebank without them as it is.
"""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ...errors import Losses
from ...trees.nodes import Node, crosses, preorder

#: A word's tag in a tree that has no parts of speech.
NO_TAG = ""
#: The brackets keep this apart from any treebank's own labels.
POSSESSIVE = "(PossNP)"
_MOVABLE = {"DT": "determiner", "JJ": "adjective", "JJR": "adjective", "JJS": "adjective"}
_FUNCTIONS = re.compile(r"(?<=[A-Z])(-[A-Z]{2,3}|[-=]\d+)+$")


class Sentence(NamedTuple):
    """One tree. Its nodes are in preorder, and their offsets count from the batch's start."""

    start: int
    tags: list[str]
    phrases: list[Node]
    entities: list[Node]

    @property
    def end(self) -> int:
        return self.start + len(self.tags)


def category(label: str) -> str:
    """A phrase's label without its function tags and indices: NP-SBJ-1 is NP."""
    return _FUNCTIONS.sub("", label)


def sentences(
    tags: Iterable[Node], phrases: Iterable[Node], entities: Sequence[Node]
) -> Iterator[Sentence]:
    """A sentence for each top-level node, with the `entities` that start in it."""
    tags, phrases = list(tags), preorder(phrases)
    by_word = {at: tag.label for tag in reversed(tags) for at in range(tag.start, tag.end)}
    reach = 0
    for top in preorder([*phrases, *tags]):
        if top.start < reach:
            continue
        start, reach = top[:2]
        own = [node for node in _starting_in(phrases, start, reach) if node.end <= reach]
        if own or reach - start == 1:
            words = [by_word.get(at, NO_TAG) for at in range(start, reach)]
            yield Sentence(start, words, own, _starting_in(entities, start, reach))


def _starting_in(nodes: Sequence[Node], start: int, end: int) -> list[Node]:
    first, last = (bisect_left(nodes, at, key=lambda node: node.start) for at in (start, end))
    return list(nodes[first:last])


def repaired(sentence: Sentence, losses: Losses, place: str = "") -> Sentence:
    """The sentence with no entity that crosses a phrase. Each repair and each loss is counted."""
    phrases: list[Node] = []
    for phrase in sentence.phrases:
        if any(crosses(phrase, other) for other in phrases):
            losses.add("phrases dropped: they cross on these tokens", place)
        else:
            phrases.append(phrase)
    phrases = list(_with_possessives(sentence, phrases))
    entities: list[Node] = []
    for entity in sentence.entities:
        fitted = _fitted(entity, sentence, phrases)
        if fitted is None or any(crosses(a, b) for a in (fitted[0], *fitted[1]) for b in entities):
            losses.add("entities left out of the joint model: they cross a phrase", place)
            continue
        entity, phrases, repairs = fitted
        for repair in repairs:
            losses.add(f"entities repaired: {repair}", place)
        if entity not in entities:
            entities.append(entity)
    return sentence._replace(phrases=preorder(phrases), entities=preorder(entities))


def _with_possessives(sentence: Sentence, phrases: Sequence[Node]) -> Iterator[Node]:
    """(NP the king 's) becomes (PossNP (NP the king) 's)."""
    for at, phrase in enumerate(phrases):
        if (
            phrase.label == "NP"
            and phrase.end - phrase.start > 1
            and sentence.tags[phrase.end - 1 - sentence.start] == "POS"
            and not any(inner.end == phrase.end for inner in phrases[at + 1 :])
        ):
            yield phrase._replace(label=POSSESSIVE)
            yield phrase._replace(end=phrase.end - 1)
        else:
            yield phrase


def without_possessives(phrases: Iterable[Node]) -> list[Node]:
    """Phrases in preorder, with possessives as the treebank has them."""
    restored, added = [], None
    for phrase in phrases:
        if phrase[:3] == added:
            added = None
        elif phrase.label == POSSESSIVE:
            restored.append(phrase._replace(label="NP"))
            added = (phrase.start, phrase.end - 1, "NP")
        else:
            restored.append(phrase)
    return restored


def _fitted(
    entity: Node, sentence: Sentence, phrases: list[Node]
) -> tuple[Node, list[Node], list[str]] | None:
    """The entity and the phrases after the repairs that make them agree, if any do."""
    if entity.end > sentence.end:
        return None
    repairs = []
    if (
        entity.start + 1 < entity.end == sentence.end
        and sentence.tags[-1] == "."
        and any(crosses(entity, phrase) for phrase in phrases)
    ):
        entity = entity._replace(end=entity.end - 1)
        repairs.append("the final period left out")
    moved = []
    for phrase in phrases:
        if crosses(entity, phrase):
            # (NP (NP the [District) (PP of Columbia])) -> (NP the (NP [District) (PP ...]))
            before = sentence.tags[phrase.start - sentence.start : entity.start - sentence.start]
            if phrase.label != "NP" or not before or not set(before) <= _MOVABLE.keys():
                return None
            repairs += [f"{_MOVABLE[tag]} moved out of a nested NP" for tag in before]
            phrase = phrase._replace(start=entity.start)
        moved.append(phrase)
    return entity, moved, list(dict.fromkeys(repairs))
