"""`treener_pcfg`: builds the trees over the components."""

from collections.abc import Callable, Iterable, Sequence
from itertools import count, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from spacy.language import Language
from spacy.tokens import Doc, Span

from ..errors import TreenerError
from ..models.crf.tagger import Signature
from ..models.decoding.builder import Builder
from ..models.decoding.inputs import DecoderInput
from ..models.decoding.settings import DECODERS, PCFG, SPAN_CRF, Decoding
from ..models.pruning import TreePruning
from ..models.span_crf.training import SpanCrfSchedule
from ..training.builder import CRF, BuilderEstimator
from ..training.head_start import HeadStart
from ..trees.nodes import Node, nest
from ..trees.representations import get_representation
from ..util.settings import overridden, require
from .component import Component
from .inputs import InputReader
from .lattices import Revision, write_components
from .pairing import Paired
from .writing import Found, Prediction

if TYPE_CHECKING:
    import nltk

    from ..models.decoding.explanation import Explanation
    from ..trees.tree import EntityTree

#: The share of a CRF's labels that a builder must know, if it was trained with a different CRF.
_KNOWN_LABELS = 0.9


class TreeBuilder(Paired):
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
        threshold: float | None,
        constraints_key: str | None,
        sources: list[str],
        advice: dict[str, Any],
        pruning: dict[str, Any],
        annotate_ents: bool,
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
        self.threshold = threshold
        self.constraints_key, self.annotate_ents = constraints_key, annotate_ents
        self._listed_sources, self._advice = list(sources), dict(advice)
        self._schedule = overridden(SpanCrfSchedule(), training, "training")

    @property
    def threshold(self) -> float | None:
        """The probability above which a node is kept. It can be assigned, from 0 to 1.

        Unless it has been set, it is the one that was chosen in training. The `best-path` and
        `joint` decoders do not use it.
        """
        if self._decoding.threshold is not None or not (self._model and self._decoding.stacks):
            return self._decoding.threshold
        return self._model.stacking(self._decoding.decoder, self._sources()).threshold

    @threshold.setter
    def threshold(self, value: float | None) -> None:
        require(value is None or 0 <= value <= 1, "threshold", "between 0 and 1")
        self._decoding = self._decoding._replace(threshold=value)

    @property
    def grammar(self) -> "nltk.PCFG":
        """The PCFG that was estimated from the training trees, binarised and smoothed."""
        return self._trained().pcfg.to_nltk()

    def predict(self, docs: Sequence[Doc]) -> Sequence[Prediction]:
        """Build the trees without changing the Docs.

        Args:
            docs: A batch of Docs that `treener_crf` has tagged, or whose components you have set.

        Returns:
            For each Doc, its nodes as (start token, end token, label) with parents first, and their
                scores.
        """
        predictions: list[Any] = [None] * len(docs)
        for which, given, batch in self._input_reader().read(docs):
            found: Sequence[Prediction] = self._found(given)
            if given.hard.within_words:
                found = list(
                    map(_with_exact_edges, found, map(given.hard.within_words.get, count()))
                )
            if len(which) == len(docs):
                return Revision(**vars(found), batch=batch) if batch else found
            for number, own in zip(which, found):
                predictions[number] = own
        return predictions

    def _found(self, given: DecoderInput) -> Found:
        if given.tagged is not None:
            self._check_crf(self._model, given.tagged.model)
        spans, nesting = self._model.build(given, self._decoding), self._model.nesting
        if not given.hard.required:
            return Found.of(given.tokens, spans, nesting.labels)
        nodes = [Node(start, end, nesting.labels[n], p) for start, end, n, p in spans.rows()]
        return Found.of_nodes(given.tokens, given.hard.completed(nodes, nesting.numbers))

    def _marginals(self, docs: Sequence[Doc]) -> list[list[Node]]:
        """Each Doc's plausible nodes on its characters, with their probabilities."""
        nodes, labels = dict[int, list[Node]](), self._trained().nesting.labels
        for which, given, _ in self._input_reader().read(docs):
            found = self._plausible(given)
            rows = zip(found.table[2:].T.tolist(), found.scores.tolist())
            every = [Node(start, end, labels[n], chance) for (start, end, n), chance in rows]
            nodes |= {n: every[a:b] for n, a, b in zip(which, found.firsts, found.firsts[1:])}
        return [nodes[number] for number in range(len(docs))]

    def _own_marginals(self, docs: Sequence[Doc]) -> Found:
        """The plausible nodes without any other source. The Docs are left as they are."""
        tagged = self._partner().predict(docs)
        return self._plausible(self._input_reader().unconstrained(docs, tagged))

    def _plausible(self, given: DecoderInput) -> Found:
        decoding = self._decoding
        decoding = decoding if decoding.stacks else decoding._replace(decoder="posterior")
        spans = self._model.calibrated(given, decoding)
        return Found.of(given.tokens, spans, self._model.nesting.labels, is_tree=False)

    def set_annotations(self, docs: Sequence[Doc], predictions: Sequence[Prediction]) -> None:
        """Write the trees to `spans_key` and their innermost nodes to `components_key`.

        The CRF's lattice is removed from the Docs.

        Args:
            docs: The Docs that were given to `predict`.
            predictions: The result of `predict`.
        """
        found = Found.on(docs, predictions)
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
        for key, pipe in self._upstream().items():
            if key == CRF or (key not in twin.spans and pipe.name not in self._nlp.disabled):
                twin = pipe(twin)
        ((_, given, _),) = reader.read([twin])
        trees = islice(reader.builder.k_best(given, self._decoding), k)
        found = ((Found.of_nodes(given.tokens, nodes)[0], score) for score, nodes in trees)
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

    def _input_reader(self) -> InputReader:
        builder, scored = self._trained(), self._decoding.decoder == "scored"
        if scored and builder.span_crf is None:
            raise TreenerError(
                f"{self.name} was trained without the span CRF: choose another decoder, "
                'or train it with decoder = "scored".'
            )
        keys = self.components_key, self.constraints_key
        groups = (self._sources(), self._advice) if self._decoding.stacks else ([], {})
        off = map(self._nlp.get_pipe, self._nlp.disabled)
        disabled = [getattr(pipe, "source_key", "") for pipe in off]
        return InputReader(builder, builder.extractor if scored else None, *keys, *groups, disabled)

    def _sources(self) -> list[str]:
        """List the span groups to stack: those of earlier source components, then `sources`."""
        keys = (getattr(pipe, "source_key", None) for pipe in self._earlier())
        return list(dict.fromkeys([*filter(None, keys), *self._listed_sources]))

    def _revises(self) -> Sequence[str]:
        return [self.components_key]

    def _upstream(self) -> dict[str, Component]:
        crf, ours = self._partner(), (p for p in self._earlier() if isinstance(p, Component))
        sources = {p.source_key: p for p in ours if p.source_key and self._decoding.stacks}
        return {CRF: crf, **sources} if crf else sources

    def _feeds_on(self, earlier: Any) -> bool:
        crf = self._partner()
        if not self._decoding.stacks or earlier in self._upstream().values():
            return False
        if self._listed_sources or None in self._advice.values():
            return True
        return crf._feeds_on(earlier) if crf else not isinstance(earlier, Paired)

    def _estimator(self) -> BuilderEstimator:
        fitted = [key for key, weight in self._advice.items() if weight is None]
        settings = get_representation(self.representation), self._decoding, self._schedule
        inputs = self._partner() is not None, self._sources(), fitted
        return BuilderEstimator(self.name, self._seed(), *settings, *inputs)

    def _head_start(self) -> HeadStart | None:
        """What the CRF needs to begin training the span CRF, if one is to be trained."""
        is_wanted = self._decoding.decoder == "scored" and self.name not in self._nlp.disabled
        return HeadStart(self.name, self._schedule, self._seed()) if is_wanted else None

    def from_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> Component:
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
