"""`treener_crf`: tags the components, and leaves its lattice for the tree builder."""

from collections.abc import Iterable, Sequence
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example

from ..models.crf.tagger import Tagged, Tagger
from ..models.crf.training import TRAINERS, CrfSchedule
from ..models.features.view import UNITS
from ..models.pruning import CrfPruning
from ..training.examples import with_gold
from ..training.tagger import TaggerEstimator
from ..trees.document import Document, char_nodes, gold_nodes
from ..trees.nodes import Node, components, nest
from ..trees.representations import get_representation
from ..util.settings import overridden, require
from .entries import write_entries
from .feature_based import FeatureBasedComponent
from .lattices import fast_pass, write_lattices
from .pairing import Paired
from .writing import warn_of_missing_inputs


class ComponentTagger(Paired, FeatureBasedComponent):
    """The `treener_crf` component, which tags the innermost nodes of the trees.

    The factory `make_crf` explains the settings.
    """

    factory = "treener_crf"
    model_type = Tagger

    def __init__(
        self,
        nlp: Language,
        name: str,
        *,
        trainer: str,
        unit: str,
        partial: bool,
        features: dict[str, Any],
        training: dict[str, Any],
        pruning: dict[str, Any],
        **shared: Any,
    ) -> None:
        super().__init__(nlp, name, None, features)
        self._share(**shared)
        require(trainer in TRAINERS, "trainer", f"one of {', '.join(TRAINERS)}")
        require(unit in UNITS, "unit", f"one of {', '.join(UNITS)}")
        self._trainer, self.unit, self._features.has_view = trainer, unit, True
        self.partial = partial
        self._pruning = overridden(CrfPruning(), pruning, "pruning")
        self._schedule = overridden(CrfSchedule(), training, "training")
        if trainer == "crfsuite":
            stages = self._schedule.incremental
            require(not stages, "training.incremental", "false with the crfsuite trainer")

    @property
    def labels(self) -> tuple[str, ...]:
        """The labels of the innermost nodes, which are the only ones that the CRF predicts."""
        known = self._model.signature.labels if self._model else self._labels
        return tuple(sorted({*known, *self._added_labels}))

    def predict(self, docs: Sequence[Doc]) -> Tagged:
        """Tag the Docs without changing them.

        Args:
            docs: A batch of Docs.

        Returns:
            The lattice of likely segments for the whole batch, with the best path marked.
        """
        tagger: Tagger = self._trained()
        if (early := fast_pass(docs)) and early.crf is self and early.input.tagged:
            return early.input.tagged
        warn_of_missing_inputs(self.name, tagger.extractor, docs[0])
        return tagger.tag(docs, self._pruning, self.unit)

    def set_annotations(self, docs: Sequence[Doc], predictions: Tagged) -> None:
        """Write the best path's components to `components_key`, and the lattice beside them.

        Args:
            docs: The Docs that were given to `predict`.
            predictions: The result of `predict`.
        """
        write_entries(docs, predictions.tokens)
        write_lattices(docs, self.components_key, predictions)

    def score(self, examples: Iterable[Example], **kwargs: Any) -> dict[str, Any]:
        """Score the components group against the innermost nodes of the gold trees.

        Args:
            examples: Examples whose predicted Docs have been annotated.
            **kwargs: spaCy's other arguments, which have no effect.

        Returns:
            Precision, recall and F as `spans_components_p`, `spans_components_r` and
                `spans_components_f`, and the same for each label as `spans_components_per_type`.
                The names follow `components_key`.
        """
        from ..evaluation import score

        order = {label: rank for rank, label in enumerate(self._labels)}
        gold, predicted = [], []
        for example in with_gold(examples, self.spans_key):
            nodes: list[Node] = nest(gold_nodes(example.reference, self.spans_key), order)
            gold.append(Document(example.reference.text, components(nodes)))
            found = char_nodes(example.predicted, self.components_key)
            predicted.append(Document(example.predicted.text, found))
        scores = score(gold, predicted) if gold else {}
        names = ("p", "r", "f", "per_type")
        return {f"spans_{self.components_key}_{name}": scores.get(name) for name in names}

    def _requires(self) -> list[str]:
        return ["doc.sents"] if self.unit == "sentence" else []

    def _estimator(self) -> TaggerEstimator:
        settings = self._features, self._trainer, self._schedule
        representation = get_representation(self.representation)
        return TaggerEstimator(self.name, self._seed(), representation, *settings)
