"""A trained CRF, whichever trainer made it."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ...kernels.forest import Forest, best_items
from ...kernels.linear.weights import Weights
from ...trees.representations import Symbol
from ...util.arrays import offsets
from ...util.storage import State, checked
from ..features.extractor import Extractor
from ..features.tokens import Tokens
from ..pruning import CRF_DEFAULTS, CrfPruning
from .beam import Beam
from .chain import Chain
from .lattice import Lattice, lattice_of
from .tags import TagSet
from .trellis import trellis

_CROWD = 256  # From this many tags up, the `crowded_` pruning settings apply.


@dataclass
class Crf:
    tags: TagSet
    weights: Weights
    chain: Chain

    def beam(self, pruning: CrfPruning = CRF_DEFAULTS) -> Beam:
        if len(self.tags) < _CROWD:
            return Beam(pruning.beam_margin, pruning.beam_size)
        return Beam(pruning.crowded_beam_margin, pruning.crowded_beam_size)

    def forest(self, extractor: Extractor, tokens: Tokens, beam: Beam | None = None) -> Forest:
        scores = partial(extractor.scores, tokens, self.weights, np.arange(len(tokens)))
        return trellis(self.chain, scores, tokens.bounds, beam or self.beam())

    def best_tags(self, forest: Forest) -> np.ndarray:
        tags = forest.symbol[best_items(forest)]
        return tags[tags < len(self.tags)]

    def lattice(
        self, extractor: Extractor, tokens: Tokens, live: np.ndarray | None, pruning: CrfPruning
    ) -> Lattice:
        """Tag a batch. Tokens that are not `live` are not scored, and count as outside."""
        beam, least = self.beam(pruning), pruning.min_segment
        if live is None:
            return lattice_of(self.forest(extractor, tokens, beam), self.tags, least)
        is_edge = np.zeros(len(tokens) + 1, np.bool_)
        is_edge[tokens.bounds] = True
        cuts = np.flatnonzero(is_edge | np.diff(live, prepend=False, append=False))
        runs, is_live = np.stack([cuts[:-1], cuts[1:]], axis=1), live[cuts[:-1]]
        tagged, positions = runs[is_live], np.flatnonzero(live)
        bounds = offsets(tagged[:, 1] - tagged[:, 0])
        around = is_edge[tagged] * len(self.tags)  # Tag 0 is outside.
        scores = partial(extractor.scores, tokens, self.weights, positions)
        forest = trellis(self.chain, scores, bounds, beam, around=around)
        found, positions = lattice_of(forest, self.tags, least), positions.astype(np.int32)
        found = found._replace(start=positions[found.start], end=positions[found.end - 1] + 1)
        return found.with_outside(*runs[~is_live].T)

    def segments(self, tags: np.ndarray) -> list[tuple[int, int, Symbol]]:
        """The inverse of `TagSet.encode`."""
        starts = np.flatnonzero(self.tags.opens[tags])
        ends, segments = np.append(starts[1:], len(tags)), self.tags.segment[tags[starts]]
        found = zip(*(array[segments > 0].tolist() for array in (starts, ends, segments)))
        return [(start, end, self.tags.segments[segment]) for start, end, segment in found]

    def without(self, segments: set[Symbol]) -> "Crf":
        """Return a copy of the model that cannot predict these kinds of segment."""
        tags = TagSet(set(self.tags.segments) - segments, self.tags.scheme)
        kept = np.flatnonzero(
            [self.tags.segments[segment] in tags.numbers for segment in self.tags.segment]
        )
        block = np.ix_(*[np.append(kept, len(self.tags))] * 2)
        transitions, parts, pairs = self.chain[:3]
        chain = Chain.of(transitions[block], parts[kept], pairs[block], self.chain.width)
        return Crf(tags, self.weights, chain)

    @cached_property
    def tag_columns(self) -> np.ndarray:
        """[columns, tags]: which columns of the weights add up to each tag's score."""
        table = np.zeros((self.chain.width + 1, len(self.tags)), np.float32)
        table[self.chain.parts, np.arange(len(self.tags))[:, None]] = 1
        return table[:-1]

    def to_state(self) -> State:
        arcs = np.flatnonzero(self.chain.transitions > -np.inf)
        return {
            "leaves": self.tags.segments,
            "scheme": self.tags.scheme,
            "weights": self.weights.to_state(),
            "parts": self.chain.parts,
            "arcs": arcs.astype(np.uint32),
            "transitions": self.chain.transitions.ravel()[arcs],
            "pairs": self.chain.pairs.ravel()[arcs],
        }

    @classmethod
    def from_state(cls, state: State) -> "Crf":
        tags = TagSet((Symbol(*segment) for segment in state["leaves"]), state["scheme"])
        weights = Weights.from_state(state["weights"])
        size, columns = len(tags) + 1, (-1, len(weights.parts))
        arcs = checked(state["arcs"], np.int64, (None,), (0, size * size))
        transitions = np.full((size, size), -np.inf, np.float32)
        pairs = np.full((size, size), -1, np.int16)
        transitions.ravel()[arcs] = checked(state["transitions"], np.float32, arcs.shape)
        pairs.ravel()[arcs] = checked(state["pairs"], np.int16, arcs.shape, columns)
        parts = checked(state["parts"], np.int32, (len(tags), None), columns)
        return cls(tags, weights, Chain.of(transitions, parts, pairs, len(weights.parts)))
