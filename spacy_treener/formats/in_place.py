"""What the formats that can be tagged in place share."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from itertools import groupby
from typing import Any, Protocol

from ..errors import Losses, TreenerError
from ..trees.document import Attributes, Document
from ..trees.nodes import Node, nest, preorder
from .markup.links import Forms
from .source import note

REJECTED = "tags passed over: an editor has rejected them"


class Taggable(Protocol):
    """A file that takes new entities and otherwise stays as it is."""

    #: The texts to tag. Their nodes are the entities that the file has already.
    documents: list[Document]

    def tagged(
        self,
        trees: Sequence[Sequence[Node]],
        losses: Losses,
        links: Sequence[Attributes] = (),
        forms: Forms | None = None,
    ) -> bytes:
        """Return the file with each document's tree added, except for nodes that it already has.

        Args:
            links: For each document, the `ref` and `ref_score` of new nodes and of existing ones.
                A node that has a link keeps it.
            forms: How the edition's other files write links, for where this one does not show it.
        """


def links_by_element(
    links: Sequence[Attributes], number: int, written_as: Callable[[str], Hashable]
) -> dict[tuple[int, int, Hashable], dict[str, Any]]:
    """One document's links, by start, end and what the label is written as."""
    given = links[number].items() if links else ()
    return {(a, b, written_as(label)): own for (a, b, label), own in given if own.get("ref")}


class LabelMap:
    """The rules of `--map`, each LABEL=NAME with `*` as a wildcard. The first match applies."""

    def __init__(self, rules: Sequence[str], name: str) -> None:
        """`name` is a pattern for what a label can be written as."""
        self._rules = [rule.rpartition("=")[::2] for rule in rules]
        for rule, (label, target) in zip(rules, self._rules):
            if not (label and re.fullmatch(name, target)):
                raise TreenerError(f"--map {rule} is not LABEL=ELEMENT, as in 'pers.*=persName'.")
        self.targets = [target for _, target in self._rules]

    def target(self, label: str) -> str | None:
        """What a label is written as, if a rule says so."""
        fits = (new for old, new in self._rules if old == label or fnmatchcase(label, old))
        return next(fits, None)

    def label(self, target: str) -> str | None:
        """Return the model's label for the element `target`, if exactly one label maps to it."""
        labels = [old for old, new in self._rules if new == target]
        return labels[0] if len(labels) == 1 and not re.search(r"[*?]", labels[0]) else None


def additions(
    document: Document,
    tree: Sequence[Node],
    rejected: Iterable[Node],
    written_as: Callable[[str], Hashable],
    losses: Losses,
) -> list[tuple[Node, set[str]]]:
    """The nodes of a tree that a document lacks and that cross none of its own, in preorder.

    Each comes with the labels of the document's nodes on the same words that lie below it. Those
    that an editor has `rejected` are left out.
    """
    by_start = sorted(document.nodes, key=lambda node: node.start)
    by_end = sorted(document.nodes, key=lambda node: node.end)
    starts, ends = [node.start for node in by_start], [node.end for node in by_end]
    existing = {(*node[:2], written_as(node.label)): node.label for node in document.nodes}
    wrong = {(*node[:2], written_as(node.label)) for node in rejected}

    def crosses(node: Node) -> bool:
        opening = by_start[bisect_right(starts, node.start) : bisect_left(starts, node.end)]
        closing = by_end[bisect_right(ends, node.start) : bisect_left(ends, node.end)]
        return any(n.end > node.end for n in opening) or any(n.start < node.start for n in closing)

    new: dict[tuple[int, int, Hashable], Node] = {}
    below: dict[Node, set[str]] = {}
    for _, stacked in groupby(preorder(tree), key=lambda node: node[:2]):
        above: list[Node] = []
        for node in stacked:
            key = (*node[:2], written_as(node.label))
            if key in existing:
                for parent in above:
                    below[parent].add(existing[key])
            elif key in wrong:
                note(losses, "entities not added again: an editor rejected them", document.place)
            elif crosses(node):
                losses.add("dropped: crosses an entity that the file has", document.place)
            elif key not in new:
                new[key], below[node] = node, set()
                above.append(node)
    return [(node, below[node]) for node in nest(new.values(), None, losses, document.place)]


def outermost(
    document: Document, new: Iterable[Node], name_of: Callable[[str], str], losses: Losses
) -> Iterator[Node]:
    """The new nodes that overlap no other of their name, for a tool that would cut those up."""
    covered: dict[str, set[int]] = defaultdict(set)
    for node in document.nodes:
        covered[name_of(node.label)].update(range(node.start, node.end))
    for node in new:
        taken, own = covered[name_of(node.label)], range(node.start, node.end)
        if taken.isdisjoint(own):
            taken.update(own)
            yield node
        else:
            reason = "dropped: Transkribus cannot nest two tags of one name (see --map)"
            losses.add(reason, document.place)


def certainty(score: float | None, least: float = 0) -> str:
    """A score as TEI's `cert` takes it."""
    return "unknown" if score is None or not 0 <= score <= 1 else f"{max(round(score, 3), least):g}"


def cert_of(node: Node) -> str:
    """A new tag's `cert`. It is never 0, which is how an editor rejects a tag."""
    return certainty(node.score, 0.001)


def guess_of(
    values: Mapping[str, str], machines: Collection[str]
) -> tuple[float | None, list[str]]:
    """A tag's score if it is a machine's, and the names of the attributes that only say so.

    An editor accepts a tag by removing or changing its `resp`, so a `cert` alone is a person's.

    Args:
        machines: The values of `resp` that name a model, with or without `#`.
    """
    names = {name.removeprefix("#") for name in values.get("resp", "").split()}
    if names and names <= {name.removeprefix("#") for name in ("treener", *machines)}:
        score = score_of(values.get("cert", ""))
        return 1.0 if score is None else score, ["resp", "cert"]
    score = score_of(values.get("score", ""))
    return score, ["score"] * (score is not None)


def is_rejected(values: Mapping[str, str]) -> bool:
    """Whether an editor has marked a tag as wrong, and left it so that it is not proposed again."""
    return score_of(values.get("cert", "").strip()) == 0


def score_of(certainty: str) -> float | None:
    """The score in a `cert`, if that is a number."""
    return float(certainty) if re.fullmatch(r"0|1|0?\.[0-9]{1,20}|1\.0+", certainty) else None
