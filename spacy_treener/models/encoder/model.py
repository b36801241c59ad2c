"""The trained model: a source of nodes for the decoder."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from spacy.tokens import Doc

from ...kernels.spans import Spans
from ...util.storage import State
from ..features.tokens import Tokens
from ..features.view import View
from .cache import VectorCache, vectors_of
from .encoder import Encoder
from .extras import require_extra
from .scorer import SpanScorer, mean_nodes, word_features


@dataclass
class EncoderModel:
    view: View
    encoder: Encoder
    #: They differ in their first weights and their dropout, and their mean errs less than any.
    scorers: list[SpanScorer]
    #: In the process that trained it, the vectors of the training and dev texts. It saves time,
    #: changes no result, and is never stored.
    cache: VectorCache | None = field(default=None, repr=False)

    @property
    def labels(self) -> list[str]:
        """The labels that the spans of `predict` number."""
        return self.scorers[0].labels

    def read(self, docs: Sequence[Doc]) -> Tokens:
        """The Docs' words, cut into units if the training texts were single entries."""
        return self.view.read(docs, "auto")

    def predict(self, tokens: Tokens, wanted: np.ndarray | None = None) -> Spans:
        """The likely nodes of a batch of texts, with their probabilities. They may cross.

        If only some words are `wanted`, those of a text are read end to end. That is more
        accurate than reading each run of them alone. No node spans the words that were left out.
        """
        wanted = np.ones(len(tokens), np.bool_) if wanted is None else wanted
        features, bounds = word_features(tokens), tokens.bounds.tolist()
        texts = [
            (first + words, pieces.only(words))
            for pieces, first, last in zip(
                self.encoder.preprocessor.texts(tokens), bounds, bounds[1:]
            )
            if len(words := np.flatnonzero(wanted[first:last]))
        ]
        cached = [self.cache.find(pieces) if self.cache else None for _, pieces in texts]
        new = (pieces for (_, pieces), rows in zip(texts, cached) if rows is None)
        found = [Spans.of()]
        # One stream serves all the texts, so that short ones share batches and cores.
        with closing(vectors_of(self.encoder, new)) as blocks:
            for (at, _), rows in zip(texts, cached):
                own = [self.cache.take(rows)] if self.cache and rows is not None else blocks
                nodes = mean_nodes(self.scorers, features[at], own)
                placed = Spans.of(at[nodes.start], at[nodes.end - 1] + 1, nodes.label, nodes.score)
                found.append(placed.take(placed.end - placed.start == nodes.end - nodes.start))
        return Spans.joined(found)

    def to_state(self) -> State:
        return {
            "view": self.view.to_state(),
            "encoder": self.encoder.to_state(),
            "scorers": [scorer.to_state() for scorer in self.scorers],
        }

    @classmethod
    def from_state(cls, state: State) -> "EncoderModel":
        require_extra("onnx")
        return cls(
            View.from_state(state["view"]),
            Encoder.from_state(state["encoder"]),
            [SpanScorer.from_state(own) for own in state["scorers"]],
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return EncoderModel, (self.view, self.encoder, self.scorers)
