"""`treener_classifier`: labels the spans of a group, or refines their labels."""

import warnings
from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc

from ..models.classifier.model import METHODS, Classifier, ClassifierSchedule
from ..training.classifier import BUILDER, ClassifierEstimator
from ..trees.attributes import get_attributes
from ..trees.document import token_nodes
from ..trees.nodes import Node, components
from ..util.scores import Threshold
from ..util.settings import overridden, require
from .feature_based import FeatureBasedComponent
from .pcfg import TreeBuilder
from .scoring import Scoring
from .writing import Predictions, warn_of_missing_inputs


class SpanClassifier(Scoring, FeatureBasedComponent):
    """The `treener_classifier` component, which labels spans or refines their labels.

    The factory `make_classifier` explains the settings.
    """

    factory = "treener_classifier"
    model_type = Classifier

    def __init__(
        self,
        nlp: Language,
        name: str,
        *,
        spans_key: str,
        input_key: str | None,
        components_key: str,
        method: str,
        refine: bool,
        annotate_ents: bool,
        features: dict[str, Any],
        training: dict[str, Any],
        scorer: Callable[..., Any] | None,
        threshold: Threshold,
        precision: float | None,
    ) -> None:
        super().__init__(nlp, name, scorer, features)
        self._set_thresholds(threshold, precision)
        require(method in METHODS, "method", f"one of {', '.join(METHODS)}")
        self.spans_key, self.input_key = spans_key, input_key or spans_key
        self.components_key, self.annotate_ents = components_key, annotate_ents
        self._method, self._refine, self._features.has_view = method, refine, True
        self._schedule = overridden(ClassifierSchedule(), training, "training")

    def predict(self, docs: Sequence[Doc], threshold: Threshold = None) -> list[list[Node]]:
        """Label the spans of `input_key` without changing the Docs.

        Args:
            docs: A batch of Docs.
            threshold: The threshold for these Docs, in place of the component's.

        Returns:
            For each Doc, its nodes with token offsets and their new labels, parents first.
        """
        model: Classifier = self._trained()
        warn_of_missing_inputs(self.name, model.extractor, docs[0])
        trees = model.relabelled(docs, list(map(self._input, docs)))
        return [self._scored(tree, threshold) for tree in trees]

    def _input(self, doc: Doc) -> list[Node]:
        if self.input_key in doc.spans:
            return token_nodes(doc, self.input_key)
        if self.input_key == "ents":
            return [Node(ent.start, ent.end, ent.label_) for ent in doc.ents]
        warnings.warn(
            f"There is no doc.spans[{self.input_key!r}] for {self.name} to label: add a component "
            "that finds spans before it, or set input_key.",
            stacklevel=2,
        )
        return []

    def set_annotations(self, docs: Sequence[Doc], predictions: Sequence[list[Node]]) -> None:
        rows = [([n[:3] for n in nodes], [n.score for n in nodes]) for nodes in predictions]
        found, owning = Predictions.on(docs, rows), list(map(self._has_own_components, docs))
        found.innermost().only(owning).write(list(compress(docs, owning)), self.components_key)
        for number, doc in enumerate(docs):  # A span keeps its attributes under any new label.
            if given := {key[:2]: own for key, own in get_attributes(doc, self.input_key).items()}:
                spans = [(doc[n.start : n.end], n.label) for n in predictions[number]]
                keys = [(span.start_char, span.end_char, label) for span, label in spans]
                found.attributes[number] = {k: given.pop(k[:2]) for k in keys if k[:2] in given}
        for doc in docs if self.annotate_ents and self.input_key == "ents" else ():
            doc.set_ents([])
        found.write_trees(docs, self.spans_key, self.annotate_ents)

    def _has_own_components(self, doc: Doc) -> bool:
        """Whether the components group is the innermost nodes of the tree being relabelled."""
        if self.input_key != self.spans_key or self.components_key not in doc.spans:
            return False
        innermost = components(token_nodes(doc, self.spans_key))
        return [n[:3] for n in innermost] == [n[:3] for n in token_nodes(doc, self.components_key)]

    def _requires(self) -> list[str]:
        return ["doc.ents" if self.input_key == "ents" else "doc.spans"]

    def _reads(self) -> Sequence[str]:
        return [self.input_key, self.components_key]

    def _revises(self) -> Sequence[str]:
        return [self.input_key, self.components_key]

    @property
    def _calibrates_itself(self) -> bool:
        return True

    @property
    def _is_calibrated(self) -> bool:
        builders = self._upstream().values()
        return bool(self._model.calibration) and all(pipe._is_calibrated for pipe in builders)

    def _upstream(self) -> dict[str, Any]:
        builders = (pipe for pipe in self._neighbours().earlier if isinstance(pipe, TreeBuilder))
        finders = [pipe for pipe in builders if pipe.spans_key == self.input_key]
        return {BUILDER: finders[-1]} if finders else {}

    def _estimator(self) -> ClassifierEstimator:
        settings = self._method, self._refine, self._schedule
        return ClassifierEstimator(self.name, self._seed(), self._features, *settings)
