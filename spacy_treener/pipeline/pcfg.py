"""`treener_pcfg`: builds the trees over the components."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from itertools import count, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from spacy.language import Language
from spacy.tokens import Doc, Span

from ..errors import TreenerError
from ..models.crf.tagger import Signature, Tagged
from ..models.decoding.builder import Builder
from ..models.decoding.inputs import DecoderInput
from ..models.decoding.settings import DECODERS, PCFG, SPAN_CRF, Decoding
from ..models.decoding.stacking import Stacking
from ..models.pruning import TreePruning
from ..models.span_crf.training import SpanCrfSchedule
from ..training.builder import CRF, BuilderEstimator
from ..training.corpora import Corpora
from ..training.procedure import Training
from ..trees.attributes import get_attributes
from ..trees.nodes import Node, nest
from ..trees.representations import get_representation
from ..util.scores import OTHERS, Threshold
from ..util.settings import overridden, require
from ..util.storage import State
from .component import Component
from .inputs import InputReader, is_left_over
from .lattices import fast_pass, write_components
from .pairing import Paired
from .scoring import Scoring
from .writing import Prediction, Predictions

if TYPE_CHECKING:
    import nltk

    from ..models.decoding.explanation import Explanation
    from ..trees.tree import EntityTree

#: The share of a CRF's labels that a builder must know, if it was trained with a different CRF.
_KNOWN_LABELS = 0.9


class TreeBuilder(Scoring, Paired):
    """The `treener_pcfg` component, which builds the trees.

    The factory `make_pcfg` explains the settings.
    """

    factory = "treener_pcfg"
    model_type = Builder

    def __init__(
        self,
        nlp: Language,
        name: str,
        *,
        decoder: str,
        scale: float,
        threshold: Threshold,
        precision: float | None,
        constraints_key: str | None,
        sources: list[str],
        advice: dict[str, Any],
        pruning: dict[str, Any],
        annotate_ents: bool,
        partial: bool,
        training: dict[str, Any],
        scorer: Callable[..., Any] | None,
        **shared: Any,
    ) -> None:
        super().__init__(nlp, name, scorer)
        self._share(**shared)
        require(decoder in DECODERS, "decoder", f"one of {', '.join(DECODERS)}")
        require(scale > 0, "scale", "above 0")
        require(not {PCFG, SPAN_CRF, CRF} & set(sources), "sources", "keys of your own span groups")
        for key, weight in advice.items():
            is_number = isinstance(weight, (int, float)) and 0 <= weight < np.inf
            require(weight is None or is_number, f"advice.{key}", "null, or 0 or more")
        limits = overridden(TreePruning(), pruning, "pruning")
        self._decoding = Decoding(decoder, scale, None, limits)
        self._set_thresholds(threshold, precision)
        self.constraints_key, self.annotate_ents = constraints_key, annotate_ents
        self._listed_sources, self._advice = list(sources), dict(advice)
        # The sources that it was trained or loaded with. It may be in two pipelines at once.
        self._known_sources: list[str] = []
        self.partial = partial
        self._schedule = overridden(SpanCrfSchedule(), training, "training")

    @property
    def _calibrates_itself(self) -> bool:
        """The stacking does, but advice then shifts its scores."""
        return self._decoding.stacks and not self._advice

    def _expected_stacking(self) -> Stacking:
        crf, sources = self._partner(), self._expected_sources()
        has_components = not sources or (crf is not None and self._is_enabled(crf))
        return self._model.stacking(self._decoding.sources(sources, has_components))

    @property
    def _is_calibrated(self) -> bool:
        if not self._decoding.stacks:
            return super()._is_calibrated
        fitted = self._model.fitted_stacking(self._expected_stacking().sources)
        return fitted is not None and fitted.is_fitted

    def _trained_threshold(self) -> Threshold:
        if not (self._model and self._decoding.stacks):
            return self._chosen
        own = self._expected_stacking().threshold
        own = float(self._calibration(own)) if self._calibration and self._advice else own
        return {OTHERS: own, **self._chosen} if self._chosen else own

    def _with_threshold(self, given: Threshold = None) -> Decoding:
        thresholds = self._thresholds(self._trained().nesting.labels, given)
        if thresholds is not None and self._calibration and self._advice and self._decoding.stacks:
            thresholds = self._calibration.inverse(thresholds)  # The decoder sees the raw scores.
        return self._decoding._replace(thresholds=thresholds)

    @property
    def grammar(self) -> "nltk.PCFG":
        """The PCFG that was estimated from the training trees, binarised and smoothed."""
        return self._trained().pcfg.to_nltk()

    def predict(
        self,
        docs: Sequence[Doc],
        threshold: Threshold = None,
        constraints_key: str | None = None,
    ) -> Sequence[Prediction]:
        """Build the trees without changing the Docs.

        `nlp` and `nlp.pipe` pass the last two arguments on, as in
        `component_cfg={"treener_pcfg": {"threshold": 0.8}}`.

        Args:
            docs: A batch of Docs that the sources have annotated, or whose components you have set.
            threshold: The threshold for these Docs, in place of the component's.
            constraints_key: A span group whose spans must appear in these Docs' trees, beside
                those of the component's own `constraints_key`.

        Returns:
            For each Doc, its nodes as (start token, end token, label) with parents first, and their
                scores.
        """
        decoding = self._with_threshold(threshold)
        reader, predictions = self._input_reader(constraints_key), dict[int, Prediction]()
        for which, given in reader.read(docs):
            early = fast_pass(docs) if decoding.stacks else None
            if early and early.builder is self and early.input.tagged is given.tagged:
                given.own_marginals = early.input.own_marginals
            found = self._trees(given, decoding)
            if len(which) == len(docs) and not given.hard.required:
                return found
            exact = map(given.hard.within_words.get, count())
            predictions.update(zip(which, map(_with_exact_edges, found, exact)))
        found = Predictions.on(docs, [predictions[number] for number in range(len(docs))])
        for number, doc in enumerate(docs):  # The user's spans keep their attributes.
            for key in filter(doc.spans.__contains__, [reader.components_key, *reader.required]):
                found.attributes.setdefault(number, {}).update(get_attributes(doc, key))
        return found

    def _trees(self, given: DecoderInput, decoding: Decoding) -> Predictions:
        model: Builder = self._model
        if given.tagged is not None:
            self._check_crf(model, given.tagged.model)
        sources = given.sources(decoding) if decoding.stacks and model.stackings else ()
        if sources and not model.fitted_stacking(sources):
            warnings.warn(
                f"{self.name} was not calibrated for the sources {', '.join(sources)}, and guesses "
                "how far to trust them: train it again with the sources that it is to have.",
                stacklevel=1,
            )
        spans, nesting = model.build(given, decoding), model.nesting
        if self._calibration and not self._calibrates_itself:
            spans = spans._replace(score=self._calibration(spans.score))
        if not decoding.stacks and decoding.thresholds is not None:
            spans = spans.take(~(spans.score <= decoding.thresholds[spans.label]))
        if not given.hard.required:
            return Predictions.of(given.tokens, spans, nesting.labels)
        nodes = [Node(start, end, nesting.labels[n], p) for start, end, n, p in spans.rows()]
        return Predictions.of_nodes(given.tokens, given.hard.completed(nodes, nesting.numbers))

    def _marginals(self, docs: Sequence[Doc]) -> list[list[Node]]:
        """Each Doc's plausible nodes on its characters, with their probabilities."""
        nodes = dict[int, list[Node]]()
        for which, given in self._input_reader().read(docs):
            nodes.update(zip(which, self._plausible(given).nodes()))
        return [nodes[number] for number in range(len(docs))]

    def _own_input(self, docs: Sequence[Doc], tagged: Tagged) -> DecoderInput:
        """The CRF's result with the marginals of the builder's own sources, and nothing else."""
        given = DecoderInput.of(self._input_reader().tokens_of(docs, tagged), tagged)
        given.own_marginals = self._model.own_marginals(given, self._stacking_decoder())
        return given

    def _stacking_decoder(self) -> Decoding:
        decoding = self._decoding
        return decoding if decoding.stacks else decoding._replace(decoder="posterior")

    def _plausible(self, given: DecoderInput) -> Predictions:
        spans = self._model.calibrated(given, self._stacking_decoder())
        return Predictions.of(given.tokens, spans, self._model.nesting.labels, is_tree=False)

    def set_annotations(self, docs: Sequence[Doc], predictions: Sequence[Prediction]) -> None:
        """Write the trees to `spans_key` and their innermost nodes to `components_key`.

        The CRF's lattice is removed from the Docs.

        Args:
            docs: The Docs that were given to `predict`.
            predictions: The result of `predict`.
        """
        found = Predictions.on(docs, predictions)
        fast_pass(docs, forget=True)
        write_components(docs, self.components_key, found)
        found.write_trees(docs, self.spans_key, self.annotate_ents)

    def best_trees(self, doc: Doc, k: int = 5) -> "list[EntityTree]":
        """Find the `k` best trees for a Doc. The CRF tags a copy, so the Doc is not changed.

        Args:
            doc: The Doc, which need not be annotated.
            k: The most trees to return.

        Returns:
            The trees, the best first. Each root's `score` is the tree's probability divided by that
                of the first tree.

        Examples:
            >>> import spacy
            >>> nlp = spacy.load("model")
            >>> builder = nlp.get_pipe("treener_pcfg")
            >>> trees = builder.best_trees(nlp.make_doc("Le maire de Neuilly"), k=2)
            >>> len(trees), trees[0].score
            (2, 1.0)
        """
        from ..trees.deriving import tree_from_nodes

        reader, twin = self._input_reader(), doc.copy()
        if reader.sources and is_left_over(doc.spans.get(self.components_key)):
            del twin.spans[self.components_key]
        for key, pipe in self._upstream().items():
            is_needed = key == CRF and not reader.sources
            if is_needed or ((key == CRF or key not in twin.spans) and self._is_enabled(pipe)):
                twin = pipe(twin)
        ((_, given),) = reader.read([twin])
        trees = islice(reader.builder.k_best(given, self._with_threshold()), k)
        found = ((Predictions.of_nodes(given.tokens, nodes)[0], score) for score, nodes in trees)
        return [
            tree_from_nodes(
                doc, [Node(a, b, label, p) for (a, b, label), p in zip(*own)], float(np.exp(score))
            )
            for own, score in found
        ]

    def explain(self, node: "EntityTree | Span", top: int | None = 5) -> "Explanation":
        """Show which rule expands a node, and which features weighed most for it.

        Args:
            node: An entity of `doc._.tree`, or any labelled Span. For a span that the pipeline did
                not find, the negative weights show what spoke against it.
            top: How many features to list for each model, or `None` for all of them.

        Returns:
            The explanation, which prints as a short table.

        Examples:
            >>> import spacy
            >>> nlp = spacy.load("model")
            >>> node = nlp("Le maire de Neuilly")._.tree.find("func")
            >>> nlp.get_pipe("treener_pcfg").explain(node).rule
            'func.ind -> kind <filler> loc.adm.town'
        """
        from ..models.decoding.explanation import Contribution, explain

        span = node if isinstance(node, Span) else getattr(node, "span", None)
        if span is None or not span.label_ or not span.text.strip():
            raise TreenerError("explain takes an entity of doc._.tree, or a Span with a label.")
        require(top is None or top >= 0, "top", "0 or more")
        crf, reader = self._partner(), self._input_reader()
        models, tokens = (
            (reader.builder, crf and crf._trained()),
            reader.builder.view.read([span.doc]),
        )
        options: dict[str, Any] = {
            "scored": bool(reader.extractor),
            "top": top,
            "unit": crf.unit if crf else "auto",
        }
        found = explain(span, self.spans_key, *models, **options)
        (asked,) = tokens.from_doc(0, [Node(span.start, span.end, span.label_)])
        for key, soft in reader.soft_constraints([span.doc], tokens).items():
            for *place, weight in soft.rows():
                if place == [*asked[:2], reader.builder.nesting.numbers.get(asked.label)]:
                    found.features.append(Contribution("advice", span.text, key, weight))
        return found

    def _input_reader(self, constraints_key: str | None = None) -> InputReader:
        builder, scored = self._trained(), self._decoding.decoder == "scored"
        if scored and builder.span_crf is None:
            raise TreenerError(
                f"{self.name} was trained without the span CRF: choose another decoder, "
                'or train it with decoder = "scored".'
            )
        required = list(dict.fromkeys(filter(None, [constraints_key, self.constraints_key])))
        groups: tuple[Any, ...] = [], {}, []
        if self._decoding.stacks:
            known = list(dict.fromkeys([*self._known_sources, *self._sources()]))
            groups = known, self._advice, self._expected_sources()
        extractor = builder.extractor if scored else None
        return InputReader(builder, extractor, self.components_key, required, *groups)

    def _source_components(self) -> dict[str, Component]:
        earlier = (pipe for pipe in self._neighbours().earlier if isinstance(pipe, Component))
        return {pipe.source_key: pipe for pipe in earlier if pipe.source_key}

    def _sources(self) -> list[str]:
        """List the span groups to stack: those of earlier source components, then `sources`."""
        return list(dict.fromkeys([*self._source_components(), *self._listed_sources]))

    def _expected_sources(self) -> list[str]:
        """The same, without those of disabled components."""
        ours = self._source_components()
        return [key for key in self._sources() if key not in ours or self._is_enabled(ours[key])]

    def _resolve_settings(self) -> None:
        super()._resolve_settings()
        self._known_sources = self._sources()

    def _load(self, state: State) -> Any:
        self._known_sources = self._sources()
        return super()._load(state)

    def _reads(self) -> Sequence[str]:
        return list(filter(None, [self.components_key, self.constraints_key, *self._advice]))

    def _learns_to_weigh(self) -> Sequence[str]:
        fitted = (key for key, weight in self._advice.items() if weight is None)
        return [*self._listed_sources, *fitted] if self._decoding.stacks else []

    def _revises(self) -> Sequence[str]:
        return [self.components_key]

    def _upstream(self) -> dict[str, Component]:
        crf, sources = self._partner(), self._source_components() if self._decoding.stacks else {}
        earlier = self._neighbours().earlier if self._decoding.stacks else []
        advisers = {p.advice_key: p for p in earlier if getattr(p, "advice_key", 0) in self._advice}
        return ({CRF: crf} if crf else {}) | sources | advisers

    def _feeds_on(self, earlier: Any) -> bool:
        crf = self._partner()
        if not self._decoding.stacks or earlier in (crf, *self._source_components().values()):
            return False
        if self._listed_sources or None in self._advice.values():
            return True
        return crf._feeds_on(earlier) if crf else not isinstance(earlier, Paired)

    def _estimator(self) -> BuilderEstimator:
        settings = get_representation(self.representation), self._decoding, self._schedule
        inputs = self._partner() is not None, self._sources(), self._advice
        return BuilderEstimator(self.name, self._seed(), *settings, *inputs)

    def _finish(self, training: Training) -> None:
        super()._finish(training)
        for pipe in self._source_components().values() if self._decoding.stacks else ():
            pipe._finish_as_source(training.data.dev)

    def _training_on(self, data: Corpora) -> Training | None:
        """A later component's examples may have other labels, so it is never fitted on those."""
        own = self._training
        return own if own and super()._training_on(data) is own else None

    def from_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> "TreeBuilder":
        """Load a model that `to_disk` saved, and check that it suits the CRF before it.

        Args:
            path: The component's folder.
            exclude: Has no effect, because the model is stored as one part.

        Returns:
            The component itself.

        Raises:
            TreenerError: If the file is damaged, or the CRF comes from an incompatible model.
        """
        super().from_disk(path)
        if self._model and (crf := self._partner()) and crf._model:
            self._check_crf(self._model, crf._model.signature)
        return self

    def _check_crf(self, builder: Builder, crf: Signature) -> None:
        """Refuse a CRF whose labels or representation differ from those the builder learned."""
        known = builder.pcfg.component_labels.intersection(crf.labels)
        is_alike = len(known) >= _KNOWN_LABELS * len(crf.labels)
        is_alike |= bool(builder.extractor and builder.extractor.fingerprint == crf.features)
        if not is_alike or crf.representation != builder.pcfg.representation.name:
            raise TreenerError(
                f"{self.name} and the treener_crf before it come from different models: take both "
                "from one pipeline, or train them together."
            )


def _with_exact_edges(found: Prediction, given: list[tuple[Node, Node]] | None) -> Prediction:
    """Put back the user's nodes that had to be widened to the model's words."""
    if not given:
        return found
    wide = {node[:3] for _, node in given}
    nodes = [Node(*span)._replace(score=p) for span, p in zip(*found) if span not in wide]
    exact = [node._replace(score=1.0) for node, _ in given]
    tree = nest([*(n for n in nodes if all(len(nest([n, own])) > 1 for own in exact)), *exact])
    return [node[:3] for node in tree], [node.score for node in tree]
