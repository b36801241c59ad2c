"""A component that fits a feature extractor of its own."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from spacy.language import Language
from spacy.training import Example

from ..models.features.settings import FeatureSettings
from ..training.features import Features
from ..util.settings import overridden
from .component import Component


class FeatureBasedComponent(Component):
    """The base class of the components that fit their own feature extractor."""

    def __init__(
        self, nlp: Language, name: str, scorer: Callable[..., Any] | None, features: dict[str, Any]
    ) -> None:
        super().__init__(nlp, name, scorer)
        self._features = Features(overridden(FeatureSettings(), features, "features"))

    def initialize(
        self,
        get_examples: Callable[[], Iterable[Example]],
        *,
        nlp: Language | None = None,
        dev: Any = None,
        labels: Any = None,
        unlabelled: Any = None,
    ) -> None:
        """Train the model from scratch.

        Args:
            get_examples: A function that returns the training Examples.
            nlp: The pipeline that the component is in.
            dev: A list of Examples for early stopping and calibration. By default, the config's dev
                corpus, or else held-out parts of the training set.
            labels: Labels to pass to `add_label`, such as those that `spacy init labels` writes.
            unlabelled: The path of raw text from which to learn word clusters.
        """
        self._features.unlabelled = unlabelled and Path(unlabelled)
        self._features.tokenizer = (nlp or self._nlp).tokenizer
        super().initialize(get_examples, nlp=nlp, dev=dev, labels=labels)

    def _feeds_on(self, earlier: Any) -> bool:
        settings, sets_tags = self._features.settings, not isinstance(earlier, Component)
        return bool(settings.span_groups or settings.functions or (settings.tags and sets_tags))
