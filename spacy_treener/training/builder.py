"""The estimator of the tree builder: its PCFG, its span CRF, its stacking and its advice."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, combinations

import numpy as np

from ..kernels.linear.schedule import Trained
from ..kernels.spans import Spans
from ..models.decoding.advice import DEFAULT_WEIGHT, precisions, soft_constraints
from ..models.decoding.builder import Builder
from ..models.decoding.inputs import DecoderInput
from ..models.decoding.settings import OWN_SOURCES, Decoding
from ..models.decoding.stacking import Stacking
from ..models.features.dataset import Dataset
from ..models.features.extractor import Extractor
from ..models.features.settings import FeatureSettings
from ..models.features.tokens import Tokens
from ..models.features.view import View
from ..models.nesting import Nesting, parameters_of
from ..models.pcfg.model import Pcfg
from ..models.span_crf.training import SpanCrfSchedule, train_span_crf
from ..trees.nodes import Node
from ..trees.representations import Representation
from ..util.maths import f_score
from ..util.progress import say
from .examples import Annotated, by_doc
from .features import Features
from .procedure import Estimator, Fitted, Fold

#: The CRF's name among a fold's earlier models. A source's is its span group's key.
CRF = ""
_ADVICE_WEIGHTS = (0.0, 1.0, 2.0, 3.0, 4.5, 6.0, 8.0, 11.0)
_WORTHWHILE = 0.002  # A larger weight of advice must gain at least this much F.


@dataclass
class BuilderEstimator(Estimator):
    representation: Representation
    decoding: Decoding
    schedule: SpanCrfSchedule
    has_crf: bool
    #: The span groups that are sources of nodes.
    sources: Sequence[str]
    #: Those that give advice, with their weights. One that is None is to be fitted.
    advice: Mapping[str, float | None]
    takes_steps = True

    @property
    def needs_dev(self) -> bool:
        return self.decoding.stacks and (self.has_crf or bool(self.sources))

    def fit(self, fold: Fold) -> Trained[Builder]:
        start, (extractor, view) = fold.start, self._reading(fold)
        train, dev = fold.datasets(extractor or view)
        builder, epochs = self._grammars(train, fold), 0
        builder.view = view
        builder.pretrained = [k for k, own in fold.earlier.items() if own.estimator.is_pretrained]
        if extractor:
            data = builder.nesting, extractor, fold.with_caseless_copy(train, extractor), dev
            schedule, known = fold.schedule(self.schedule), start and start.span_crf
            fitted = train_span_crf(self.name, *data, schedule, self.seed, known, self.has_crf)
            builder.span_crf, builder.extractor, epochs = fitted.model, extractor, fitted.epochs
        if start is not None:
            builder.stackings, builder.pretrained = start.stackings, start.pretrained
            for key, own in start.advice.items():
                builder.advice[key] = {label: own.get(label, 0.0) for label in fold.train.labels}
        return Trained(builder, epochs)

    def _reading(self, fold: Fold) -> tuple[Extractor | None, View]:
        """The features of the span CRF, if there is to be one, and the view of the texts."""
        start, is_scored = fold.start, self.decoding.decoder == "scored"
        if fold.update:
            return start.extractor, start.view
        extractor = fold.earlier[CRF].model.extractor if self.has_crf else None
        if is_scored and extractor is None:
            features = Features(FeatureSettings(), has_view=True)
            extractor = features.fit(fold, self.seed, start and start.extractor)
        return extractor if is_scored else None, extractor.view if extractor else View()

    def _grammars(self, train: Dataset, fold: Fold) -> Builder:
        start, labels = fold.start, fold.train.labels
        known, seen = (start.pcfg, start.nesting.seen) if start else (None, [])
        pcfg = Pcfg.fit(self.representation, labels, train.nodes, len(train.tokens), known)
        for iteration in range(1, 1 if fold.update else self.schedule.em_iterations + 1):
            bounds = train.tokens.bounds
            pcfg, likelihood = pcfg.reestimated(pcfg.gold_segments(train.nodes, bounds), bounds)
            say(f"{self.name} EM iteration {iteration}  log-likelihood {likelihood:,.1f}")
        return Builder(pcfg, Nesting(labels, chain(seen, *parameters_of(train.nodes))))

    def _input(self, fitted: Fitted, texts: Annotated) -> tuple[DecoderInput, Dataset]:
        builder, reader = fitted.model, fitted.model.extractor or fitted.model.view
        data = Dataset.of(reader, texts.docs, texts.trees, training=False)
        proposed = {key: _group(fitted, key, texts, data.tokens) for key in self.sources}
        tagged = fitted.earlier[CRF].model.tag(texts.docs) if self.has_crf else None
        return DecoderInput.of(data.tokens, tagged, proposed, builder.nesting.numbers), data

    def predict(self, fitted: Fitted, texts: Annotated) -> list[list[Node]]:
        builder, (batch, _) = fitted.model, self._input(fitted, texts)
        labels, numbers = builder.nesting.labels, builder.nesting.numbers
        soft = [Spans.of()]
        for key, weight in self.advice.items() if self.decoding.stacks else ():
            weights = dict.fromkeys(labels, weight) if weight else builder.advice.get(key, {})
            soft.append(
                soft_constraints(_group(fitted, key, texts, batch.tokens), weights, numbers)
            )
        rows = builder.build(replace(batch, soft=Spans.joined(soft)), self.decoding).rows()
        return by_doc(batch.tokens, [Node(start, end, labels[n], p) for start, end, n, p in rows])

    def finish(self, model: Builder, train: Annotated, folds: Callable[[], list[Fitted]]) -> None:
        """Fit the stacking and the weights of advice, and give them to the folds' models too."""
        if not self.decoding.stacks:
            return
        held = folds() if self.needs_dev else []
        inputs = [(own.model, *self._input(own, own.unseen)) for own in held if own.unseen]
        model.stackings = list(self._stackings(inputs)) if inputs else []
        for fold in held:
            fold.model.stackings, fold.model.advice = model.stackings, model.advice
        if inputs:
            chosen = model.stacking(inputs[0][1].sources(self.decoding)).threshold
            say(f"{self.name}: calibrated the scores on held-out text; the threshold is {chosen}")
        self._weigh_advice(model, train, held)

    def _stackings(self, inputs: list[tuple[Builder, DecoderInput, Dataset]]) -> Iterator[Stacking]:
        """Fit a stacking for each decoder, and for each choice of sources that may be left on."""
        cases, useless, total = defaultdict(list), set(self.sources), 0
        for builder, batch, data in inputs:
            gold = data.numbered(builder.nesting.numbers)
            total += len(gold)
            for key, spans in batch.proposals.items():
                if not gold.isdisjoint(row[:3] for row in spans.rows()):
                    useless.discard(key)
            for sources, nodes, features in self._candidates(builder, batch):
                correct = np.array([row[:3] in gold for row in nodes.rows()], np.bool_)
                cases[sources].append((features, correct))
        for key in sorted(useless):
            say(f"{self.name}: the source {key!r} finds no node of held-out text: is it trained?")
        for sources, own in cases.items():
            features, correct = map(np.concatenate, zip(*own))
            yield Stacking.fit(sources, features, correct, total)

    def _candidates(
        self, builder: Builder, batch: DecoderInput
    ) -> Iterator[tuple[tuple[str, ...], Spans, np.ndarray]]:
        """For each choice of sources, their names, their nodes, and the nodes' features."""
        least = self.decoding.pruning.min_node
        for given in batch, *[replace(batch, tagged=None)] * (self.has_crf and bool(self.sources)):
            for decoder in OWN_SOURCES if builder.span_crf else ["posterior"]:
                own = builder.own_marginals(given, self.decoding._replace(decoder=decoder))
                for others in _subsets(self.sources)[0 if own else 1 :]:
                    even = Stacking.even([*own, *others])
                    yield even.sources, *even.featurise(batch.tokens, own | batch.proposals, least)

    def _weigh_advice(self, model: Builder, train: Annotated, folds: list[Fitted]) -> None:
        """Fit the weights of advice.

        A group's weight for a label is its precision on `train`, times the factor that gives the
        best F on held-out text.
        """
        keys = [key for key, weight in self.advice.items() if weight is None]
        if not any(doc.spans.get(key) for doc in train.docs for key in keys):
            return
        data = Dataset.of(model.view, train.docs, train.trees, training=True)
        trust = {
            key: precisions(nodes, data.nodes, train.labels)
            for key in keys
            for nodes in [data.tokens.group(train.docs, key)]
            if any(node.label in train.labels for node in nodes)
        }
        counts = [self._counts(fold, trust) for fold in folds] if trust else []
        for number, (key, shares) in enumerate(trust.items()):
            weight = DEFAULT_WEIGHT
            if counts:
                right, found, gold = np.sum(counts, axis=0)[number].T
                f = f_score(right / np.maximum(found, 1), right / gold)
                weight = _ADVICE_WEIGHTS[int(np.argmax(f >= f.max() - _WORTHWHILE))]
            say(f"{self.name}: gave the advice of {key!r} a weight of {weight:g}")
            model.advice[key] = {label: weight * share for label, share in shares.items()}

    def _counts(self, fold: Fitted, trust: Mapping[str, Mapping[str, float]]) -> np.ndarray:
        """Count the correct, predicted and gold nodes of held-out text: [groups, weights, 3]."""
        builder, texts, counts = fold.model, fold.unseen, []
        assert texts is not None
        (batch, data), numbers = self._input(fold, texts), builder.nesting.numbers
        gold, nodes = data.numbered(numbers), builder.calibrated(batch, self.decoding)
        for key, shares in trust.items():
            soft = soft_constraints(_group(fold, key, texts, data.tokens), shares, numbers)
            for weight in _ADVICE_WEIGHTS:
                advised = replace(batch, soft=soft._replace(score=weight * soft.score))
                found = {row[:3] for row in builder.decode(advised, self.decoding, nodes).rows()}
                counts.append((len(found & gold), len(found), len(gold)))
        return np.reshape(counts, (len(trust), -1, 3))


def _group(fitted: Fitted, key: str, texts: Annotated, tokens: Tokens) -> list[Node]:
    """A span group of held-out texts. One of our own models makes it as fitted on the fold."""
    if (source := fitted.earlier.get(key)) is None:
        return tokens.group(texts.docs, key)
    return tokens.from_trees(source.estimator.propose(source.model, texts))


def _subsets(names: Sequence[str]) -> list[tuple[str, ...]]:
    """Every subset of up to four names, the empty one first. Of more, those that are likely."""
    sizes = (size for size in range(len(names) + 1) if size <= 1 or size >= len(names) - 2)
    return [subset for size in sizes for subset in combinations(names, size)]
