"""Changes made on the way through a conversion: labels, and one document per sentence."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import cache
from typing import Any

from ..errors import Losses, TreenerError
from ..trees.attributes import moved
from ..trees.document import Document
from ..trees.gold import is_unchecked
from ..trees.nodes import Node, nest, shifted
from .source import note
from .words import uncrossed


def relabel(
    documents: Iterable[Document],
    losses: Losses,
    *,
    keep: Sequence[str] = (),
    drop: Sequence[str] = (),
    rename: Sequence[str] = (),
) -> Iterator[Document]:
    """Filter by the labels as read, then apply the first OLD=NEW that fits. `*` is a wildcard."""
    rules = [rule.partition("=")[::2] for rule in rename]
    for rule, (old, new) in zip(rename, rules):
        if not (old and new):
            raise TreenerError(f"--rename {rule} is not of the form OLD=NEW, as in PER=person.")
    unused = dict.fromkeys([*keep, *drop, *(old for old, _ in rules)])

    @cache
    def renamed(label: str) -> str | None:
        def fits(pattern: str) -> bool:
            return pattern == label or fnmatchcase(label, pattern)

        for pattern in [pattern for pattern in unused if fits(pattern)]:
            del unused[pattern]
        if (keep and not any(map(fits, keep))) or any(map(fits, drop)):
            return None
        return next((new for old, new in rules if fits(old)), label)

    def relabelled(nodes: list[Node]) -> list[Node]:
        kept = [n._replace(label=name) for n in nodes if (name := renamed(n.label))]
        note(losses, "left out as asked: by label", count=len(nodes) - len(kept))
        return nest(kept, None, losses, document.place)

    for document in documents:
        checked = False if is_unchecked(document) else document.checked
        yield moved(document, relabelled, checked=checked)
    for pattern in unused:
        note(losses, "label patterns match nothing", pattern)


def by_sentence(documents: Iterable[Document], losses: Losses) -> Iterator[Document]:
    """A document per marked sentence. Sentences that a span runs across stay together."""
    for document in documents:
        if document.sentences is None:
            note(losses, "documents stay whole: they mark no sentences", document.place)
            yield document
            continue
        every = [node for nodes in (document.nodes, *document.groups.values()) for node in nodes]
        marked = set(document.sentences[1:])
        starts = [0, *uncrossed(marked, every)]
        joins = len(marked) + 1 - len(starts)
        note(losses, "sentences joined to the next: a span crosses", document.place, joins)
        groups = {key: sorted(v, key=lambda n: n.start) for key, v in document.groups.items()}
        checked = False if is_unchecked(document) else document.checked
        whole = replace(document, groups=groups, checked=checked)
        for index, (start, end) in enumerate(zip(starts, [*starts[1:], len(document.text)]), 1):
            yield _part(whole, start, end, index)


def _part(document: Document, start: int, end: int, number: int) -> Document:
    def within(items: list[Any]) -> list[Any]:
        return items[bisect_left(items, (start,)) : bisect_left(items, (end,))]

    tokens = document.tokens and [(a - start, b - start) for a, b in within(document.tokens)]
    part = Document(
        document.text[start:end].rstrip(),
        within(document.nodes),
        tokens,
        sentences=[0],
        id=document.id and f"{document.id}-{number}",
        meta={key: value for key, value in document.meta.items() if key != "_hipe"},
        place=document.place,
        groups={key: within(nodes) for key, nodes in document.groups.items()},
        attributes=document.attributes,
        checked=document.checked,
    )
    return moved(part, lambda nodes: shifted(nodes, -start), with_groups=True)


def no_longer(documents: Iterable[Document], words: int, losses: Losses) -> Iterator[Document]:
    for document in documents:
        if len(document.tokens or re.findall(r"\w+|\S", document.text)) <= words:
            yield document
        else:
            note(losses, f"documents left out as asked: over {words} words")
            note(losses, "left out as asked: in those documents", count=len(document.nodes))
