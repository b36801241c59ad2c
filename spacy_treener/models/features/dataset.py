"""Training and dev data, ready for a model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from spacy.tokens import Doc

from ...trees.nodes import Node, shifted
from .extractor import Extractor
from .supervision import Supervision
from .tokens import Tokens
from .view import View

#: An epoch visits this share of the lower-case copy of the data, or this many of its words if that
#: is more.
_COPY_SHARE, _SMALL = 0.3, 15_000
#: A teacher's texts are added to the lower-case copy only until it has this many words.
_MOST_COPIED = 200_000
#: An epoch visits twice as many teacher-labelled words as gold ones, but always a share of the
#: teacher-labelled words between these two.
_TAUGHT_SHARES = 0.3, 0.7


class Texts(Protocol):
    """Docs with trees on their tokens. Those that a teacher labelled come last."""

    docs: list[Doc]
    trees: list[list[Node]]
    doubts: list[list[Node]]

    def gold_trees(self) -> list[list[Node]]: ...


@dataclass
class Dataset:
    tokens: Tokens
    #: Every text's nodes in one preorder list, on the positions of `tokens`.
    nodes: list[Node]
    supervision: Supervision
    #: The number of words, not counting the lower-case copy.
    size: int

    @classmethod
    def of(
        cls,
        reader: Extractor | View | None,
        docs: Sequence[Doc],
        trees: Sequence[Sequence[Node]],
        *,
        training: bool,
    ) -> "Dataset":
        """Read fully annotated texts with an extractor, with a view, or on their own tokens."""
        tokens = _read(reader, docs, trees if training else None)
        return cls(tokens, tokens.from_trees(trees), Supervision(np.ones(len(tokens))), len(tokens))

    @classmethod
    def for_training(cls, reader: Extractor | View | None, texts: Texts) -> "Dataset":
        """Read training texts. Those that a teacher labelled weigh less than the gold ones."""
        tokens = _read(reader, texts.docs, gold := texts.gold_trees())
        weights, annotated = np.ones(len(tokens)), tokens.doc_bounds[len(gold)]
        if 0 < annotated < len(tokens):
            weights[annotated:] = np.clip(
                2 * annotated / (len(tokens) - annotated), *_TAUGHT_SHARES
            )
        supervision = Supervision(weights, tokens.from_trees(texts.doubts))
        return cls(tokens, tokens.from_trees(texts.trees), supervision, len(tokens))

    def with_caseless_copy(self, extractor: Extractor, texts: Texts) -> "Dataset":
        """Append a lower-case copy of the data, if the extractor has caseless features."""
        if extractor.view.common is None:
            return self
        gold, own = texts.gold_trees(), self.supervision
        count = max(len(gold), int(np.searchsorted(self.tokens.doc_bounds, _MOST_COPIED)))
        tokens = extractor.read(texts.docs[:count], gold, without_case=True)
        nodes, doubts = (
            shifted((n for n in some if n.start < len(tokens)), self.size)
            for some in (self.nodes, own.doubts)
        )
        share = min(max(_COPY_SHARE, _SMALL / max(len(tokens), 1)), 1)
        weights = np.append(own.weights, share * own.weights[: len(tokens)])
        supervision = Supervision(weights, own.doubts + doubts)
        return Dataset(self.tokens.followed_by(tokens), self.nodes + nodes, supervision, self.size)

    @property
    def epoch(self) -> int:
        """The number of words that an epoch visits, without the copy."""
        return round(self.supervision.weights[: self.size].sum())

    @cached_property
    def inside(self) -> np.ndarray:
        """A mask of the tokens that lie in an entity, or in a node that is in doubt."""
        marks = np.zeros(len(self.tokens), np.bool_)
        for node in (*self.nodes, *self.supervision.doubts):
            marks[node.start : node.end] = True
        return marks

    def numbered(self, numbers: dict[str, int]) -> set[tuple[int, int, int | str]]:
        """The gold nodes with a model's label numbers. A label that it lacks stays a string."""
        return {(node.start, node.end, numbers.get(node.label, node.label)) for node in self.nodes}


def _read(
    reader: Extractor | View | None, docs: Sequence[Doc], gold: Sequence[Sequence[Node]] | None
) -> Tokens:
    if isinstance(reader, Extractor):
        return reader.read(docs, gold)
    return (reader or View()).read(docs)
