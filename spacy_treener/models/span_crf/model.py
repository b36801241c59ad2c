"""The span CRF's weights, and the way from tokens to a chart."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...kernels.chart import Chart
from ...kernels.forest import posteriors
from ...kernels.linear.numbering import numbered
from ...kernels.linear.weights import Weights
from ...kernels.spans import Spans
from ...util.storage import State, checked
from ..crf.tags import Part, part_table
from ..features.extractor import Extractor
from ..features.phrases import phrase_keys
from ..features.tokens import Tokens
from ..nesting import Fillers, Nesting
from ..pruning import TREE_DEFAULTS, TreePruning
from .candidates import FILLER, ROLES, find_candidates, summed, token_scores, without_endless_runs

#: The pruning in training. Tagging uses a lower `min_token_score`, since span features can rescue a
#: candidate with poor token scores.
_TRAINING = TreePruning(min_token_score=-5.0, min_span_score=-np.inf)
_REQUIRED = 25.0  # added to the score of a node that the user requires
#: The weight of the lengths that a model leaves to the PCFG. No candidate has them.
NEVER = -1e4


def label_parts(nesting: Nesting, role: str) -> list[list[Part]]:
    """Each label's columns for a role: its own, its dotted family's, and one that all share."""
    families = [label.partition(".")[0] for label in nesting.labels]
    described: list[list[Part]] = []
    for label, family, branches in zip(nesting.labels, families, nesting.branches):
        shared = [(role, "family", family)] if families.count(family) > 1 else []
        own: list[Part] = [(role, "label", label), (role, "all"), *shared]
        described.append(own if branches or role != "filler" else [])
    return described


class Layout(NamedTuple):
    """The model without its feature weights, which is the part that training and tagging share."""

    nesting: Nesting
    token_parts: np.ndarray  # [ROLES, labels, most] columns of the token weights, or -1
    span_parts: np.ndarray  # [labels, most] columns of the span weights, or -1
    length: np.ndarray  # [labels, width + 1]
    rules: np.ndarray  # [the nesting's parameters]

    @classmethod
    def of(
        cls,
        nesting: Nesting,
        token_parts: Sequence[Part],
        span_parts: Sequence[Part],
        length: np.ndarray,
        rules: np.ndarray,
    ) -> "Layout":
        described = [own for role in ROLES for own in label_parts(nesting, role)]
        by_role = part_table(described, token_parts).reshape(len(ROLES), len(nesting.labels), -1)
        by_label = part_table(label_parts(nesting, "span"), span_parts)
        return cls(nesting, by_role, by_label, length, rules)


class Scored(NamedTuple):
    chart: Chart
    #: The candidates with their token scores alone, and with their whole scores.
    local: Spans
    whole: np.ndarray
    forced: np.ndarray
    fillers: Fillers
    #: Which of the distinct (start, end) pairs each candidate is.
    phrase: np.ndarray

    def probabilities(self, items: np.ndarray) -> np.ndarray:
        """Sum the chart items' posteriors into each candidate's posterior."""
        return np.bincount(self.chart.potential + 1, items, self.local.size + 1)[1:] * 1.0


def score_chart(
    layout: Layout,
    raw: Iterable[np.ndarray],
    bounds: np.ndarray,
    score_phrases: Callable[[np.ndarray, np.ndarray], np.ndarray],
    forced: Spans,
    uncrossable: Iterable[tuple[int, int]] = (),
    pruning: TreePruning = _TRAINING,
) -> Scored:
    """Find and score the candidates, and build their chart, from blocks of `raw` token scores.

    The `forced` nodes are always candidates, and their given scores are added to the model's.
    """
    scores = token_scores(raw, layout.token_parts, bounds)
    limits = pruning.min_token_score, pruning.max_candidates
    local, marked = without_endless_runs(*find_candidates(scores, layout.length, *limits, forced))
    phrase, firsts = numbered(local.start.astype(np.int64) << 32 | local.end)
    by_phrase = score_phrases(*(edges[firsts].astype(np.int64) for edges in local[:2]))
    row, own = phrase * by_phrase.shape[1], np.zeros(local.size, np.float32)
    for by_label in layout.span_parts.T:
        column = by_label.take(local.label)
        own += by_phrase.take(row + column) * (column >= 0)
    whole = local.score + own
    whole[marked] += forced.score
    if pruning.min_span_score > -np.inf:
        kept = np.flatnonzero(marked | (whole > pruning.min_span_score))
        local, whole, marked, phrase = local.take(kept), whole[kept], marked[kept], phrase[kept]
    cuts, fillers = layout.nesting.fillers(local, bounds)
    fillers.spans.score[:] = summed(scores, FILLER, fillers.spans)
    given = local._replace(score=whole), bounds, cuts, fillers.spans
    chart = layout.nesting.parse(*given, layout.rules, uncrossable, pruning.chart_width)
    return Scored(chart, local, whole, marked, fillers, phrase)


def longest_of(length: np.ndarray) -> float:
    """The most words in a node that a model with these length weights can propose."""
    return length.shape[1] - 1 if length[0, -1] < NEVER / 2 else np.inf


@dataclass
class SpanCrf:
    nesting: Nesting
    token_weights: Weights
    span_weights: Weights
    length: np.ndarray
    rules: np.ndarray

    @cached_property
    def layout(self) -> Layout:
        parts = self.token_weights.parts, self.span_weights.parts
        return Layout.of(self.nesting, *parts, self.length, self.rules)

    def marginals(
        self,
        extractor: Extractor,
        tokens: Tokens,
        positions: np.ndarray,
        bounds: np.ndarray,
        required: Spans,
        pruning: TreePruning = TREE_DEFAULTS,
    ) -> Spans:
        """Node probabilities within stretches of `tokens`: `positions`, parted at `bounds`.

        The `required` nodes lie in those stretches. Their label is -1 if the model lacks it.
        """

        def score_phrases(start: np.ndarray, end: np.ndarray) -> np.ndarray:
            keys = phrase_keys(tokens, positions[start], positions[end - 1] + 1)
            return self.span_weights.scores(keys)

        start, end = np.searchsorted(positions, [required.start, required.end])
        required = Spans.of(start, end, required.label, np.full(required.size, _REQUIRED))
        forced = required.take(required.label >= 0)
        scored = score_chart(
            self.layout,
            extractor.scores(tokens, self.token_weights, positions),
            bounds,
            score_phrases,
            forced.take(np.argsort(forced.end, kind="stable")),
            uncrossable=zip(start.tolist(), end.tolist()),
            pruning=pruning,
        )
        found = scored.local
        chances = scored.probabilities(posteriors(scored.chart.forest).items)
        return Spans.of(positions[found.start], positions[found.end - 1] + 1, found.label, chances)

    def to_state(self) -> State:
        return {
            "token_weights": self.token_weights.to_state(),
            "span_weights": self.span_weights.to_state(),
            "length": self.length,
            "rules": self.rules,
        }

    @classmethod
    def from_state(cls, nesting: Nesting, state: State) -> "SpanCrf":
        model = cls(
            nesting,
            Weights.from_state(state["token_weights"]),
            Weights.from_state(state["span_weights"]),
            checked(state["length"], np.float32, (len(nesting.labels), None)),
            checked(state["rules"], np.float32, (len(nesting.parameters),)),
        )
        if model.layout.length.shape[1] < 2:
            raise ValueError("the chart has no width")
        return model
