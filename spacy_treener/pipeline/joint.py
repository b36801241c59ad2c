"""`treener_joint`: parses syntax and entities together."""

from collections.abc import Callable, Sequence
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc

from ..models.syntax.model import JointModel
from ..models.syntax.training import JointSchedule
from ..training.syntax import JointEstimator, sentence_starts
from ..util.scores import Threshold
from ..util.settings import overridden, require
from .feature_based import FeatureBasedComponent
from .scoring import Scoring
from .writing import Prediction, Predictions, warn_of_missing_inputs

_LONGEST = 150  # words; time and memory grow with the cube


class JointParser(Scoring, FeatureBasedComponent):
    """The `treener_joint` component, which parses syntax and entities together.

    The factory `make_joint` explains the settings.
    """

    factory = "treener_joint"
    model_type = JointModel

    def __init__(
        self,
        nlp: Language,
        name: str,
        *,
        spans_key: str,
        phrases_key: str,
        max_length: int,
        annotate_ents: bool,
        features: dict[str, Any],
        training: dict[str, Any],
        scorer: Callable[..., Any] | None,
        threshold: Threshold,
        precision: float | None,
    ) -> None:
        super().__init__(nlp, name, scorer, features)
        self._set_thresholds(threshold, precision)
        require(phrases_key != spans_key, "phrases_key", "other than spans_key")
        require(1 <= max_length <= _LONGEST, "max_length", f"from 1 to {_LONGEST}")
        self.spans_key, self.phrases_key = spans_key, phrases_key
        self.max_length, self.annotate_ents = max_length, annotate_ents
        self._schedule = overridden(JointSchedule(), training, "training")

    def predict(
        self, docs: Sequence[Doc], threshold: Threshold = None
    ) -> list[tuple[Prediction, Prediction]]:
        """Parse the Docs without changing them.

        Args:
            docs: A batch of Docs.
            threshold: The threshold for these Docs, in place of the component's.

        Returns:
            For each Doc, its entities and its phrases. Both are a list of (start token, end token,
                label) and a list of scores.
        """
        model: JointModel = self._trained()
        warn_of_missing_inputs(self.name, model.tagger.extractor, docs[0])
        found = model.analyse(docs, list(map(sentence_starts, docs)), self.max_length)
        groups = self._scored(found.entities, threshold), found.phrases
        return list(zip(*(Predictions.of_nodes(found.tokens, nodes) for nodes in groups)))

    def set_annotations(
        self, docs: Sequence[Doc], predictions: Sequence[tuple[Prediction, Prediction]]
    ) -> None:
        Predictions.on(docs, [phrases for _, phrases in predictions]).write(docs, self.phrases_key)
        found = Predictions.on(docs, [entities for entities, _ in predictions])
        found.write_trees(docs, self.spans_key, self.annotate_ents)

    def _estimator(self) -> JointEstimator:
        settings = self.phrases_key, self.max_length, self._schedule
        return JointEstimator(self.name, self._seed(), self._features, *settings)
