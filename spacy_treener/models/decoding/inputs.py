"""The decoder's input for a batch. All positions are indices into its `Tokens`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...kernels.spans import Spans, covering
from ...trees.nodes import Node, nest
from ...util.arrays import offsets
from ..crf.tagger import Tagged
from ..features.tokens import Tokens
from .settings import Decoding


@dataclass
class HardConstraints:
    """What the user has decided about a batch of `length` tokens."""

    length: int
    #: Nodes that must appear, at any level.
    nodes: list[Node] = field(default_factory=list)
    #: The user's own components, and the CRF's that they left in place.
    components: list[Node] = field(default_factory=list)
    kept: list[Node] = field(default_factory=list)
    #: The stretches whose components the user has edited: no new one is found there.
    edited: list[tuple[int, int]] = field(default_factory=list)
    #: For each Doc, the required nodes with an edge inside a word, each paired with its widened
    #: form. Their offsets count the Doc's own tokens.
    within_words: dict[int, list[tuple[Node, Node]]] = field(default_factory=dict)

    @cached_property
    def required(self) -> list[Node]:
        return nest([*self.nodes, *self.components])

    @cached_property
    def is_edited(self) -> np.ndarray:
        return covering(Spans.from_rows((*edges, 0, 0) for edges in self.edited), self.length) > 0

    def spans(self, numbers: dict[str, int], score: float = 0.0) -> Spans:
        """The required nodes, with -1 for a label that `numbers` lacks."""
        return Spans.from_rows((*n[:2], numbers.get(n.label, -1), score) for n in self.required)

    def permitted(self, nodes: Spans) -> Spans:
        """Drop each node that touches an edited stretch and contains none of the components."""
        if not self.edited:
            return nodes
        first_end = np.full(self.length + 1, self.length + 1)
        for node in [*self.components, *self.kept]:
            first_end[node.start] = min(first_end[node.start], node.end)
        first_end = np.minimum.accumulate(first_end[::-1])[::-1]
        return nodes.take(~touching(self.is_edited, nodes) | (first_end[nodes.start] <= nodes.end))

    def completed(self, nodes: Iterable[Node], order: dict[str, int]) -> list[Node]:
        """Add the required nodes to a tree. The user's components go innermost on their words."""
        ranked = sorted([*self.required, *nodes], key=lambda node: order.get(node.label, -1))
        innermost = {node[:3] for node in self.components}
        return nest(sorted(ranked, key=lambda node: node[:3] in innermost))


@dataclass
class DecoderInput:
    tokens: Tokens
    #: The CRF's lattice, if the CRF has run.
    tagged: Tagged | None
    hard: HardConstraints
    #: The soft constraints: what advice adds to the log odds of nodes.
    soft: Spans = field(default_factory=Spans.of)
    #: The nodes and probabilities of each source from outside the tree builder, by its name.
    proposals: dict[str, Spans] = field(default_factory=dict)
    #: The same for the builder's own sources, if they have already run on this input.
    own_marginals: dict[str, Spans] | None = None

    @classmethod
    def of(
        cls,
        tokens: Tokens,
        tagged: Tagged | None,
        proposed: Mapping[str, Iterable[Node]] = {},
        numbers: Mapping[str, int] = {},
        hard: HardConstraints | None = None,
    ) -> "DecoderInput":
        """Make the input, in training as in tagging.

        Args:
            tokens: The words.
            tagged: The CRF's lattice, if there is one.
            proposed: The nodes of each source from outside the tree builder.
            numbers: The number of each label that the builder knows.
            hard: The user's constraints.
        """
        made = cls(tokens, tagged, hard or HardConstraints(len(tokens)))
        for name, nodes in proposed.items():
            spans = scored_spans(nodes, numbers)
            made.proposals[name] = spans._replace(score=spans.score.clip(0, 1))
        return made

    @property
    def has_components(self) -> bool:
        """Whether the PCFG has anything to parse: the CRF's components, or the user's."""
        return self.tagged is not None or bool(self.hard.edited)

    def sources(self, decoding: Decoding) -> tuple[str, ...]:
        """The names of the sources that this input is decoded from."""
        return decoding.sources(self.proposals, self.has_components)

    @property
    def is_empty(self) -> bool:
        """Whether nothing suggests any node, as is common in one short text."""
        if self.tagged is None or self.hard.required or self.hard.edited or self.soft.size:
            return not len(self.tokens)
        is_proposed = any(spans.size for spans in self.proposals.values())
        return not (is_proposed or self.tagged.lattice.segment.any())


def scored_spans(nodes: Iterable[Node], numbers: Mapping[str, int]) -> Spans:
    """The distinct nodes whose labels are in `numbers`. One without a score gets 1."""
    scores = {node[:3]: 1.0 if node.score is None else node.score for node in nodes}
    return Spans.from_rows(
        (start, end, numbers[label], score)
        for (start, end, label), score in scores.items()
        if start < end and label in numbers and np.isfinite(score)
    )


def touching(marks: np.ndarray, spans: Spans | Sequence[np.ndarray]) -> np.ndarray:
    """Which spans cover a marked token."""
    before = offsets(marks)
    return before[spans[1]] > before[spans[0]]
