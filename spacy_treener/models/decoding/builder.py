"""The tree builder: it gathers marginals from its sources, stacks them, and decodes a tree.

It has two sources of its own: the treebank PCFG over the CRF's lattice, and the span CRF. Any
others, such as an encoder or a user's span group, arrive as the input's `proposals`. None of them
is required.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...kernels.chart import Chart
from ...kernels.forest import best_items, k_best
from ...kernels.spans import Spans
from ...trees.nodes import Node, nest
from ...util.maths import log_odds
from ...util.storage import State, checked
from ..features.extractor import Extractor
from ..features.view import View
from ..nesting import Nesting
from ..pcfg.model import Pcfg
from ..span_crf.model import SpanCrf, longest_of
from .advice import advised
from .inputs import DecoderInput
from .long_nodes import with_long_nodes
from .parsing import pcfg_chart, pcfg_nodes
from .regions import regions
from .segments import chart_segments
from .settings import OWN_SOURCES, PCFG, SPAN_CRF, Decoding
from .stacking import Stacking


@dataclass
class Builder:
    pcfg: Pcfg
    nesting: Nesting
    #: One for each set of sources that has been calibrated.
    stackings: list[Stacking] = field(default_factory=list)
    #: Uncalibrated, it heeds only these sources, which are pretrained. The others learn too little
    #: from a corpus that is too small to calibrate, and would outvote them.
    pretrained: Sequence[str] = ()
    span_crf: SpanCrf | None = None
    extractor: Extractor | None = None
    #: The same view of the text as the CRF's.
    view: View = View()
    #: The weights that were fitted for advice, by span group and label.
    advice: dict[str, dict[str, float]] = field(default_factory=dict)

    def fitted_stacking(self, sources: Iterable[str]) -> Stacking | None:
        """The stacking that was calibrated for just these sources, if there is one."""
        names = set(sources)
        return next((own for own in self.stackings if set(own.sources) == names), None)

    def stacking(self, sources: Sequence[str]) -> Stacking:
        return self.fitted_stacking(sources) or Stacking.even(sources, self.pretrained)

    def build(self, batch: DecoderInput, decoding: Decoding) -> Spans:
        """The nodes of each text's best tree, in preorder. Required nodes may still be missing."""
        if batch.is_empty:
            return Spans.of()
        if not decoding.stacks:
            return batch.hard.permitted(pcfg_nodes(self.pcfg, batch, decoding, best_only=True))
        return self.decode(batch, decoding, self.calibrated(batch, decoding))

    def own_marginals(self, batch: DecoderInput, decoding: Decoding) -> dict[str, Spans]:
        """The nodes of the builder's own sources with their probabilities, by the source's name."""
        found, names = {}, decoding.sources((), batch.has_components)
        if SPAN_CRF in names:
            found[SPAN_CRF] = self._span_marginals(batch, decoding)
        if PCFG in names and found and batch.tagged is None:
            found[PCFG] = found[SPAN_CRF]  # Without the CRF's lattice, the PCFG has little to add.
        elif PCFG in names:
            found[PCFG] = pcfg_nodes(self.pcfg, batch, decoding, best_only=False)
            if self.span_crf and SPAN_CRF in found:
                longest = longest_of(self.span_crf.length)
                found = with_long_nodes(found, longest, self.pcfg, batch, decoding)
        return found

    def calibrated(self, batch: DecoderInput, decoding: Decoding) -> Spans:
        """The plausible nodes in preorder, with their probabilities before any constraint."""
        marginals = (batch.own_marginals or self.own_marginals(batch, decoding)) | batch.proposals
        if not marginals:
            return Spans.of()
        stacking = self.stacking(batch.sources(decoding))
        nodes, features = stacking.featurise(batch.tokens, marginals, decoding.pruning.min_node)
        return nodes._replace(score=stacking.probabilities(features))

    def decode(self, batch: DecoderInput, decoding: Decoding, calibrated: Spans) -> Spans:
        """Choose each text's best tree among the `calibrated` nodes, under the constraints."""
        nodes, least = self._constrained(batch, decoding, calibrated)
        if not (nodes := nodes.take(nodes.score > least[nodes.label])).size:
            return nodes
        chart = self._chart(batch, decoding, nodes, least)
        best = chart.potential[best_items(chart.forest)]
        return nodes.take(np.sort(best[best >= 0]))

    def k_best(self, batch: DecoderInput, decoding: Decoding) -> Iterator[tuple[float, list[Node]]]:
        """Each distinct tree of a single text, with its log score relative to the best."""
        if not decoding.stacks:
            nodes = pcfg_nodes(self.pcfg, batch, decoding, best_only=False)
            segments = chart_segments(self.pcfg, batch, decoding.min_segment)
            chart = pcfg_chart(self.pcfg, batch.hard, segments, batch.tokens.bounds, decoding)
            grammar = self.pcfg.grammar
        else:
            nodes, least = self._constrained(batch, decoding, self.calibrated(batch, decoding))
            chart, grammar = self._chart(batch, decoding, nodes, least), self.nesting.grammar
        chances = {row[:3]: row[3] for row in nodes.rows()}
        seen: set[tuple[Node, ...]] = set()
        top, repeats = None, 0
        for score, items in k_best(chart.forest) if len(batch.tokens) else [(0.0, [])]:
            found = chart.nodes(grammar, np.array(items, int), np.zeros(len(chart.potential)))
            tree = [
                Node(start, end, self.nesting.labels[label], chances.get((start, end, label), 0.0))
                for start, end, label, _ in batch.hard.permitted(found).rows()
            ]
            tree = batch.hard.completed(nest(tree), self.nesting.numbers)
            top = score if top is None else top
            # A smoothed grammar derives a tree in several ways, and a long text multiplies them.
            repeats = repeats + 1 if tuple(tree) in seen else 0
            if repeats > 500:
                return
            if not repeats:
                seen.add(tuple(tree))
                yield score - top, tree

    def _span_marginals(self, batch: DecoderInput, decoding: Decoding) -> Spans:
        assert self.span_crf is not None and self.extractor is not None
        required, parts = batch.hard.spans(self.nesting.numbers), [Spans.of()]
        for at, bounds in regions(batch, decoding.pruning.context):
            here = required.take((required.start >= at[0]) & (required.start <= at[-1]))
            region = self.extractor, batch.tokens, at, bounds
            parts.append(self.span_crf.marginals(*region, here, decoding.pruning))
        return Spans.joined(parts)

    def _constrained(
        self, batch: DecoderInput, decoding: Decoding, nodes: Spans
    ) -> tuple[Spans, np.ndarray]:
        """The nodes under the constraints, and each label's threshold."""
        nodes = advised(nodes, batch.soft)
        if batch.hard.required:
            is_required = np.isin(nodes.keys(), batch.hard.spans(self.nesting.numbers).keys())
            nodes = nodes._replace(score=np.where(is_required, 1.0, nodes.score))
        least = np.full(len(self.nesting.labels), self.stacking(batch.sources(decoding)).threshold)
        if (given := decoding.thresholds) is not None:
            least = np.where(np.isnan(given), least, given)
        return batch.hard.permitted(nodes), least

    def _chart(
        self, batch: DecoderInput, decoding: Decoding, nodes: Spans, least: np.ndarray
    ) -> Chart:
        """Build the chart of all trees. A node scores its log odds minus those of its threshold."""
        gains = nodes._replace(score=log_odds(nodes.score) - log_odds(least[nodes.label]))
        bounds, width = batch.tokens.bounds, decoding.pruning.chart_width
        cuts, fillers = self.nesting.fillers(gains, bounds)
        required = [node[:2] for node in batch.hard.required]
        return self.nesting.parse(gains, bounds, cuts, fillers.spans, None, required, width)

    def to_state(self) -> State:
        return {
            "pcfg": self.pcfg.to_state(),
            "nesting": self.nesting.seen,
            "stackings": [stacking.to_state() for stacking in self.stackings],
            "pretrained": list(self.pretrained),
            "chart": self.span_crf and self.span_crf.to_state(),
            "extractor": self.extractor and self.extractor.to_state(),
            "advice": self.advice,
            "view": self.view.to_state(),
        }

    @classmethod
    def from_state(cls, state: State) -> "Builder":
        pcfg = Pcfg.from_state(state["pcfg"])
        builder = cls(pcfg, Nesting(pcfg.labels, state["nesting"]))
        builder.view = View.from_state(state.get("view"))
        builder.stackings = [Stacking.from_state(own) for own in _stored_stackings(state)]
        builder.pretrained = list(map(str, state.get("pretrained", ())))
        for key, own in state.get("advice", {}).items():  # Format version 1 has none.
            weights = checked([own[label] for label in pcfg.labels], np.float64, (None,))
            builder.advice[key] = dict(zip(pcfg.labels, weights.tolist()))
        if state["chart"] is not None:
            builder.span_crf = SpanCrf.from_state(builder.nesting, state["chart"])
            builder.extractor = Extractor.from_state(state["extractor"])
        return builder


def _stored_stackings(state: State) -> list[State]:
    """Up to format version 3, each decoder had one flat array of weights."""
    if "stackings" in state:
        return state["stackings"]
    flat = state["combinations"]
    return [Stacking(names, *flat[decoder]).to_state() for decoder, names in OWN_SOURCES.items()]
