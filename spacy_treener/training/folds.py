"""Dividing texts into folds, for calibration, `audit` and `cross-validate`."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from spacy.tokens import Doc

from ..formats.passages import passages, text_key
from ..trees.document import Document, char_nodes, set_group, token_nodes
from ..trees.nodes import Node, shifted
from .augmenters import COPY
from .examples import Annotated

#: A text that is too long for one fold is cut into about this many passages.
_PASSAGES = 12
SHORTEST_PASSAGE = 100  # characters


def count_spans(tree: Sequence[Node]) -> int:
    """A tree's size. It does not depend on the labels, so every component gets the same folds."""
    return len({node[:2] for node in tree})


def assign(groups: Sequence[Hashable], trees: Sequence[Sequence[Node]], count: int) -> np.ndarray:
    """Give each text a fold below `count`, so that the folds have about equally many entities.

    The texts of a group share a fold. With fewer groups than folds, the last folds stay empty.
    """
    sizes: Counter[Hashable] = Counter()
    for group, tree in zip(groups, trees):
        sizes[group] += count_spans(tree)
    loads, fold_of = [0] * count, dict[Hashable, int]()
    for group, size in sizes.most_common():
        fold_of[group] = fold = loads.index(min(loads)) if size else len(fold_of) % count
        loads[fold] += size
    return np.array([fold_of[group] for group in groups], np.int64)


def parted(data: Annotated, count: int, fold: int) -> tuple[Annotated, Annotated]:
    """Hold out one of `count` folds of the fully annotated texts, and return (rest, held out)."""
    if data.is_partial:
        return data, data.subset(())
    data, groups = _without_long_texts(data), list[bytes]()
    # A copy stays with its original, or the held-out part would leak into training.
    for doc in data.docs[: len(data.docs) - data.taught]:
        groups.append(groups[-1] if COPY in doc.user_data and groups else text_key(doc.text))
    is_held = np.pad(assign(groups, data.trees, count) == fold, (0, data.taught))
    return data.subset(np.flatnonzero(~is_held)), data.subset(np.flatnonzero(is_held))


def _without_long_texts(data: Annotated) -> Annotated:
    """Cut up the text that has most of the entities, if there is one, and drop its copies."""
    own = [n for n in range(len(data.docs) - data.taught) if COPY not in data.docs[n].user_data]
    sizes = [count_spans(data.trees[n]) for n in own]
    if 2 * max(sizes, default=0) <= sum(sizes):
        return data
    at = own[int(np.argmax(sizes))]
    after = next((n for n in own if n > at), len(data.docs) - data.taught)
    pieces = list(_pieces(data.docs[at], data.references[at], data.trees[at]))
    columns = zip(("docs", "references", "trees", "doubts"), [*zip(*pieces), [[]] * len(pieces)])
    cut = {n: [*getattr(data, n)[:at], *new, *getattr(data, n)[after:]] for n, new in columns}
    return replace(data, **cut)  # type: ignore[arg-type]


def _pieces(doc: Doc, gold: Doc, tree: list[Node]) -> Iterator[tuple[Doc, Doc, list[Node]]]:
    nodes = [node for key in gold.spans for node in char_nodes(gold, key)]
    nodes += [Node(ent.start_char, ent.end_char, ent.label_) for ent in gold.ents]
    length = max(len(text := doc.text) // _PASSAGES, SHORTEST_PASSAGE)
    found = passages(Document(text, nodes), length) if text == gold.text else []
    here, there = ({token.idx: token.i for token in own} for own in (doc, gold))
    cuts = [(here[at], there[at]) for at, _ in found[1:] if at in here and at in there]
    for (start, first), (end, last) in pairwise([(0, 0), *cuts, (len(doc), len(gold))]):
        yield _slice(doc, start, end), _slice(gold, first, last), _within(tree, start, end)


def _slice(doc: Doc, start: int, end: int) -> Doc:
    piece = doc[start:end].as_doc(copy_user_data=True)
    for key in doc.spans:  # `as_doc` drops them.
        set_group(piece, key, _within(token_nodes(doc, key), start, end))
    return piece


def _within(nodes: Sequence[Node], start: int, end: int) -> list[Node]:
    inside = (node for node in nodes if start <= node.start and node.end <= end)
    return shifted(inside, -start)
