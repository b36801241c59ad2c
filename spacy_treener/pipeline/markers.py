"""`treener_markers`: builds trees from the opening and closing markers at each gap."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example

from ..models.features.settings import FeatureSettings
from ..models.features.tokens import Tokens
from ..models.rules.markers.model import MarkerModel
from ..models.rules.markers.training import MarkerSchedule
from ..models.rules.mined.mining import MiningSettings
from ..models.rules.mined.patterns import Patterns
from ..training.corpora import ExampleReader
from ..training.features import Features
from ..training.procedure import Training
from ..training.rules import MarkerEstimator
from ..trees.nodes import Node
from ..util.scores import Threshold
from ..util.settings import overridden, require
from .patterns import MarkerProposer
from .rule_files import load_patterns, warn_of_missing_levels
from .scoring import Scoring
from .writing import Predictions, warn_of_missing_inputs


class MarkerAnnotator(Scoring):
    """The `treener_markers` component, which builds trees from opening and closing markers.

    The factory `make_markers` explains the settings.
    """

    factory = "treener_markers"
    model_type = MarkerModel

    def __init__(
        self,
        nlp: Language,
        name: str,
        *,
        spans_key: str,
        lexicon_key: str,
        advice_key: str | None,
        label_depth: int | None,
        word_features: bool,
        annotate_ents: bool,
        mining: dict[str, Any],
        features: dict[str, Any],
        training: dict[str, Any],
        scorer: Callable[..., Any] | None,
        threshold: Threshold,
        precision: float | None,
    ) -> None:
        super().__init__(nlp, name, scorer)
        self._set_thresholds(threshold, precision)
        require(label_depth is None or label_depth >= 0, "label_depth", "0 or more")
        self.spans_key, self.lexicon_key, self.label_depth = spans_key, lexicon_key, label_depth
        self.advice_key = advice_key
        self.annotate_ents, self._word_features = annotate_ents, word_features
        self._mining = overridden(MiningSettings(), mining, "mining")
        self._features = overridden(FeatureSettings(), features, "features")
        self._schedule = overridden(MarkerSchedule(), training, "training")
        self._given: Patterns | None = None

    def predict(
        self, docs: Sequence[Doc], threshold: Threshold = None
    ) -> tuple[Tokens, list[Node]]:
        """Build the trees without changing the Docs.

        Args:
            docs: A batch of Docs.
            threshold: The threshold for these Docs, in place of the component's.

        Returns:
            The predictions, to pass to `set_annotations`.
        """
        model: MarkerModel = self._trained()
        warn_of_missing_inputs(self.name, model.clues.extractor, docs[0])
        warn_of_missing_levels(self.name, model.clues.patterns.kinds, docs[0], self.lexicon_key)
        tokens, nodes = model.predict(docs, self.lexicon_key)
        return tokens, self._scored(nodes, threshold)

    def set_annotations(self, docs: Sequence[Doc], predictions: tuple[Tokens, list[Node]]) -> None:
        found = Predictions.of_nodes(*predictions)
        if self.advice_key is None:
            found.write_trees(docs, self.spans_key, self.annotate_ents)
        else:
            found.write(docs, self.advice_key)

    def initialize(
        self,
        get_examples: Callable[[], Iterable[Example]],
        *,
        nlp: Language | None = None,
        dev: Any = None,
        labels: Any = None,
        patterns: Any = None,
    ) -> None:
        """Mine rules, and train the model from scratch.

        Args:
            get_examples: A function that returns the training Examples.
            nlp: The pipeline that the component is in.
            dev: A list of Examples for early stopping and calibration. By default, the config's dev
                corpus, or else held-out parts of the training set.
            labels: Labels to pass to `add_label`, such as those that `spacy init labels` writes.
            patterns: A file of rules such as `treener mine` writes, to use instead of mining.
        """
        self._given = None if patterns is None else load_patterns(patterns)
        super().initialize(get_examples, nlp=nlp, dev=dev, labels=labels)

    def _reader(self) -> ExampleReader:
        """With `advice_key`, read the same gold trees as the model that takes the advice."""
        if self.advice_key is not None and (final := self._final_model()):
            self.spans_key, self.label_depth = final.spans_key, final.label_depth
        return super()._reader()

    def _finish(self, training: Training) -> None:
        if self.advice_key is None:  # The weight of advice is meant for the scores as they are.
            super()._finish(training)

    def _estimator(self) -> MarkerEstimator:
        given, earlier = self._given, self._neighbours().earlier
        miners = [pipe for pipe in earlier if isinstance(pipe, MarkerProposer)]
        if self.advice_key is not None and given is None and miners:
            given = miners[-1]._trained().patterns
        rules = self._mining, self.lexicon_key, given
        settings = Features(self._features), self._word_features, self._schedule
        return MarkerEstimator(self.name, self._seed(), *rules, *settings)
