"""Training the span CRF by inside-outside."""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...kernels.linear.learner import DenseLearner, Learner, dropped
from ...kernels.linear.rarity import Rarity, draw_cutoff
from ...kernels.linear.schedule import Schedule, Trained, batches_of, run
from ...kernels.linear.weights import Weights
from ...kernels.spans import Spans
from ...trees.nodes import Node, preorder
from ...util.maths import log_odds, set_f_score
from ...util.settings import require
from ..crf.tags import Part
from ..features.dataset import Dataset
from ..features.extractor import Extractor
from ..features.phrases import phrase_keys
from ..features.tokens import in_blocks
from ..nesting import Nesting, parameters_of
from .candidates import ROLES
from .gradient import Gold, gradient
from .model import NEVER, Layout, Scored, SpanCrf, label_parts, longest_of, score_chart
from .targets import CERTAIN, places_of

#: Tokens per step. A step has a fixed cost, so a large corpus takes longer ones.
_SHORTEST_STEP, _LONGEST_STEP, _STEPS = 120, 300, 500
_WIDEST = 40
#: Beside the PCFG, longer nodes are left to it. A node's score is a sum over its words, so on a
#: long one each step overshoots, and dropout's noise outweighs the evidence at its edges.
_LONGEST = 24
#: Gold nodes must win by this much (softmax-margin). Without it, recall on new text is low.
_MARGIN = 3.0
_PLAUSIBLE, _EPOCHS_AVERAGED = 0.15, 4
#: Under partial annotation, an unmarked node has a price, which is a log weight. These are its
#: initial value, its range, and how far it moves in an epoch that adds no such node.
_FIRST_PRICE, _LOWEST_PRICE, _HIGHEST_PRICE, _PRICE_RATE = -0.5, -6.0, 1.5, 2.0
# The threshold for scoring the span CRF alone on dev. It is high because the margin inflates the
# probabilities.
_KEPT_ABOVE = 0.45


@dataclass(frozen=True)
class SpanCrfSchedule(Schedule):
    """The `training` section of `treener_pcfg`, which mostly concerns its span CRF.

    Attributes:
        dropout: The share of the features that are dropped at each step. Most steps also hide the
            rare features, so that names are not learned by heart.
        max_tokens: A large corpus gets only as many epochs as add up to this many tokens, but at
            least 4.
        em_iterations: How many times the PCFG's probabilities are re-estimated by inside-outside,
            after they have been counted in the training trees.
    """

    max_epochs: int = 18
    max_tokens: int = 4_500_000
    patience: int = 3
    learn_rate: float = 0.12
    em_iterations: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.em_iterations >= 0, "em_iterations", "0 or more")


def train_span_crf(
    title: str,
    nesting: Nesting,
    extractor: Extractor,
    data: Dataset,
    dev: Dataset | None,
    schedule: SpanCrfSchedule,
    seed: int,
    start: SpanCrf | None = None,
    has_pcfg: bool = False,
) -> Trained[SpanCrf]:
    random, batches = np.random.default_rng([seed, 1]), _steps(data)
    schedule = schedule.within(schedule.max_tokens, data.epoch)
    trainee = _Trainee(nesting, extractor, data, batches, schedule, random, start, has_pcfg)
    dev_score = None if dev is None else partial(_f_on, dev, extractor)
    return run(title, trainee, batches, schedule, random, dev_score)


def infer_unmarked(
    title: str,
    nesting: Nesting,
    extractor: Extractor,
    data: Dataset,
    schedule: SpanCrfSchedule,
    seed: int,
) -> Spans:
    """Train on partial annotation, and return the unmarked nodes that it makes plausible.

    The probabilities are averaged over the last epochs. They were computed under feature dropout,
    so they are not those of a model that has memorised these texts.
    """
    random, batches = np.random.default_rng([seed, 3]), _steps(data)
    schedule = schedule.within(schedule.max_tokens, data.epoch)
    trainee = _Trainee(nesting, extractor, data, batches, schedule, random, None)
    run(title, trainee, batches, schedule, random, None)
    kept = [list(own) for own in trainee.inferred.values()]
    spans = Spans.joined([one._replace(score=one.score / len(own)) for own in kept for one in own])
    spans = spans.summed()
    return spans.take(spans.score > _PLAUSIBLE)


def _steps(data: Dataset) -> list[np.ndarray]:
    step = min(max(_SHORTEST_STEP, data.size // _STEPS), _LONGEST_STEP)
    return batches_of(data.tokens.bounds, data.inside, step)


def _f_on(dev: Dataset, extractor: Extractor, model: SpanCrf) -> float:
    found = set()
    for bounds in in_blocks(np.unique(dev.tokens.bounds)):
        positions = np.arange(bounds[0], bounds[-1])
        nodes = model.marginals(extractor, dev.tokens, positions, bounds - bounds[0], Spans.of())
        found |= {row[:3] for row in nodes.take(nodes.score > _KEPT_ABOVE).rows()}
    return set_f_score(dev.numbered(model.nesting.numbers), found)


def gold_of(
    nesting: Nesting,
    nodes: Sequence[Node],
    origin: int,
    length: int,
    prices: np.ndarray | None = None,
) -> Gold:
    """What the gradient needs of the nodes in `length` tokens from `origin`."""
    if prices is not None or any(node.score is not None for node in nodes):
        nodes = sorted(nodes, key=lambda node: node.end)
        chances = np.array([1.0 if node.score is None else node.score for node in nodes])
        odds = np.where([node.score is None for node in nodes], CERTAIN, log_odds(chances, 1e-3))
        # The margin shrinks with a node's probability. Partial annotation gets none, because it
        # would make all the unmarked nodes certain.
        margins = (-_MARGIN if prices is None else 0) * np.maximum(2 * chances - 1, 0)
        rows = [(n.start, n.end, nesting.numbers[n.label], m) for n, m in zip(nodes, margins)]
        nothing = np.zeros(length, np.int32)
        return Gold(Spans.from_rows(rows).shifted(-origin), nothing[:0], nothing, odds, prices)
    fillers, parameters = np.full(length, -1, np.int32), []
    for node, own in zip(nodes, parameters_of(nodes)):
        branches = own[-1][0] == "branch"
        fillers[node.start - origin : node.end - origin] = (
            nesting.numbers[node.label] if branches else -1
        )
        parameters += [nesting.parameters[p] for p in own if p in nesting.parameters]
    rows = [(n.start - origin, n.end - origin, nesting.numbers[n.label], -_MARGIN) for n in nodes]
    rows.sort(key=lambda row: row[1])
    return Gold(Spans.from_rows(rows), np.array(parameters, np.int32), fillers)


class _Trainee:
    def __init__(
        self,
        nesting: Nesting,
        extractor: Extractor,
        data: Dataset,
        batches: Sequence[np.ndarray],
        schedule: Schedule,
        random: np.random.Generator,
        start: SpanCrf | None,
        has_pcfg: bool = False,
    ) -> None:
        self.data, self.schedule, self.random = data, schedule, random
        self.tokens = self._learner(nesting, ROLES, start.token_weights if start else None)
        self.spans = self._learner(nesting, ["span"], start.span_weights if start else None)
        length, rules = _first_weights(nesting, data, start, has_pcfg)
        self.length = DenseLearner(length, schedule.learn_rate)
        self.rules = DenseLearner(rules, schedule.learn_rate)
        parts = self.tokens.parts, self.spans.parts
        self.layout = Layout.of(nesting, *parts, self.length.values, self.rules.values)
        self.token_rarity = Rarity(len(data.tokens), self.tokens.index.size)
        self.span_rarity = Rarity(len(data.tokens), self.spans.index.size)
        self.active = self.tokens.add_blocks(extractor.key_blocks(data.tokens))
        self.token_rarity.note(self.active, np.arange(len(data.tokens)))
        every, longest = [*data.nodes, *data.supervision.doubts], longest_of(length)
        every = preorder([node for node in every if node.end - node.start <= longest])
        starts = np.array([node.start for node in every])
        self.prices = None if data.supervision.omitted is None else np.full(3, _FIRST_PRICE)
        self.gold = {}
        #: Under partial annotation, the unmarked nodes' posteriors from the latest visits to each
        #: batch.
        self.inferred: dict[int, deque[Spans]] = defaultdict(partial(deque, [], _EPOCHS_AVERAGED))
        for bounds in batches:
            first, last = np.searchsorted(starts, bounds[[0, -1]])
            place = bounds[0], bounds[-1] - bounds[0]
            self.gold[bounds[0]] = gold_of(nesting, every[first:last], *place, self.prices)

    def _learner(self, nesting: Nesting, roles: Sequence[str], start: Weights | None) -> Learner:
        parts: list[Part] = list(start.parts) if start else []
        parts += [part for role in roles for own in label_parts(nesting, role) for part in own]
        return Learner(list(dict.fromkeys(parts)), self.schedule, start)

    def step(self, bounds: np.ndarray) -> float:
        if self.data.supervision.skips(bounds[0], self.random):
            return 0.0
        origin, gold, share = bounds[0], self.gold[bounds[0]], self.schedule.dropout
        cutoff = draw_cutoff(self.random, self.schedule)
        active = self.token_rarity.hide(self.active[origin : bounds[-1]], cutoff)
        active = dropped(active, share, self.random)
        phrases = np.zeros((0, 0), np.int32)

        def score_phrases(start: np.ndarray, end: np.ndarray) -> np.ndarray:
            nonlocal phrases
            phrases = self.spans.add(phrase_keys(self.data.tokens, start + origin, end + origin))
            self.span_rarity.note(phrases, start + origin)
            phrases = dropped(self.span_rarity.hide(phrases, cutoff), share, self.random)
            return self.spans.scores(phrases)

        raw = [self.tokens.scores(active)]
        scored = score_chart(self.layout, raw, bounds - origin, score_phrases, gold.nodes)
        found = gradient(self.layout, scored, gold, (len(self.tokens.parts), len(self.spans.parts)))
        if self.prices is not None:
            self._note_unmarked(bounds, scored, found.target * ~scored.forced, self.prices)
        self.tokens.step(active, found.tokens)
        self.spans.step(phrases, found.phrases)
        self.length.step(*found.length)
        self.rules.step(*found.rules)
        return found.loss

    def _note_unmarked(
        self, bounds: np.ndarray, scored: Scored, chances: np.ndarray, prices: np.ndarray
    ) -> None:
        """Record the unmarked nodes' posteriors from this step, and adjust `prices` in place."""
        nodes, omitted = scored.local._replace(score=chances), self.data.supervision.omitted
        self.inferred[bounds[0]].append(nodes.shifted(bounds[0]).take(chances > 0.01))
        assert omitted is not None
        added = np.bincount(places_of(nodes, scored.forced), chances, len(prices))
        lacking = omitted * (bounds[-1] - bounds[0]) / len(self.data.tokens) - added
        prices += _PRICE_RATE * lacking / np.maximum(omitted, 0.05 * len(self.data.nodes))
        highest = 0 if self.data.supervision.is_guess else _HIGHEST_PRICE
        prices.clip(_LOWEST_PRICE, highest, out=prices)

    def snapshot(self, weight: float) -> None:
        for learner in (self.tokens, self.spans, self.length, self.rules):
            learner.snapshot(weight)

    def averaged(self) -> SpanCrf:
        weights = self.tokens.averaged(), self.spans.averaged()
        return SpanCrf(self.layout.nesting, *weights, self.length.averaged(), self.rules.averaged())


def _first_weights(
    nesting: Nesting, data: Dataset, start: SpanCrf | None, has_pcfg: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Lengths start at their log frequency, so that candidates are few from the first step."""
    lengths = np.array([node.end - node.start for node in data.nodes] or [1])
    width = _LONGEST if has_pcfg else int(np.clip(np.percentile(lengths, 99.7), 4, _WIDEST))
    width = start.length.shape[1] - 1 if start else width
    counts = np.full((len(nesting.labels), width + 1), 0.5)
    for node in data.nodes:
        counts[nesting.numbers[node.label], min(node.end - node.start - 1, width)] += 1
    length = np.log(counts / (len(data.tokens) + counts))
    if has_pcfg:
        length[:, -1] = NEVER
    rules = np.zeros(len(nesting.parameters))
    if start is not None:
        # Further examples are too few to say how frequent a new label is.
        length[:] = np.median(start.length, axis=0)
        length[[nesting.numbers[label] for label in start.nesting.labels]] = start.length
        for parameter, number in start.nesting.parameters.items():
            if parameter in nesting.parameters:
                rules[nesting.parameters[parameter]] = start.rules[number]
    return length, rules
