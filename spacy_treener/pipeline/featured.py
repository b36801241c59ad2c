"""A component that fits a feature extractor of its own."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from spacy.language import Language
from spacy.training import Example

from ..features.extractor import Extractor
from ..features.settings import FeatureSettings
from ..settings import overridden
from .component import Component
from .examples import Annotated
from .pairing import Paired


class Featured(Component):
    def __init__(
        self, nlp: Language, name: str, scorer: Callable[..., Any] | None, features: dict[str, Any]
    ) -> None:
        super().__init__(nlp, name, scorer)
        self._features = overridden(FeatureSettings(), features, "features")
        self._unlabelled: Path | None = None

    def initialize(
        self,
        get_examples: Callable[[], Iterable[Example]],
        *,
        nlp: Language | None = None,
        dev: Any = None,
        unlabelled: Any = None,
    ) -> None:
        """`unlabelled` is the path of raw text from which to learn word clusters."""
        self._unlabelled = unlabelled and Path(unlabelled)
        super().initialize(get_examples, nlp=nlp, dev=dev)

    def _feeds_on(self, earlier: Any) -> bool:
        wanted = self._features
        sets_tags = not isinstance(earlier, (Paired, Featured))
        return bool(wanted.span_groups or wanted.functions or (wanted.tags and sets_tags))

    def _extractor(self, train: Annotated, seed: int, start: Extractor | None) -> Extractor:
        if start is not None:
            return start.extended(train.docs, train.trees)
        raw: Iterable[Any] = ()
        if self._unlabelled is not None and self._nlp is not None:
            from ..formats import read

            raw = map(self._nlp.tokenizer, (document.text for document in read(self._unlabelled)))
        return Extractor.fit(self._features, train.docs, train.trees, unlabelled=raw, seed=seed)
