"""`treener_encoder`: proposes nodes to the tree builder, from a pretrained transformer."""

import weakref
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc

from ..errors import TreenerError
from ..kernels.spans import Spans
from ..models.decoding.inputs import scored_spans, touching
from ..models.decoding.settings import PCFG, SPAN_CRF
from ..models.encoder.model import EncoderModel
from ..models.encoder.settings import EncoderSettings
from ..models.encoder.skipping import doubtful
from ..training.corpora import ExampleReader
from ..training.encoder import EncoderEstimator
from ..trees.nodes import Node
from ..util.settings import overridden, require
from .component import Component
from .lattices import FastPass, SourceGroup, unedited
from .pcfg import TreeBuilder
from .writing import Prediction, Predictions


@dataclass
class _AfterFastPass(Predictions):
    fast_pass: FastPass | None


class SpanEncoder(Component):
    """Writes likely nodes, which may cross, to a span group that a later `treener_pcfg` stacks.

    The factory `make_encoder` explains the settings.
    """

    factory = "treener_encoder"
    model_type = EncoderModel
    finds_trees = False
    learns_from_partial = True
    source_key: str

    def __init__(
        self,
        nlp: Language,
        name: str,
        *,
        encoder: str,
        fine_tune: bool,
        source_key: str,
        skip: float,
        training: dict[str, Any],
    ) -> None:
        super().__init__(nlp, name, None)
        require(bool(encoder), "encoder", "a name on the Hugging Face hub, or a folder")
        require(source_key not in ("", PCFG, SPAN_CRF), "source_key", "a key of its own")
        require(skip >= 0, "skip", "0 or more")
        self.skip = skip
        self.encoder, self.fine_tune, self.source_key = encoder, fine_tune, source_key
        self._settings = overridden(EncoderSettings(), training, "training")

    def predict(self, docs: Sequence[Doc]) -> Sequence[Prediction]:
        """Find the likely nodes, without changing the Docs.

        Args:
            docs: A batch of Docs.

        Returns:
            For each Doc, its nodes as (start, end, label), and their probabilities.
        """
        model = self._trained()
        tokens = model.read(docs)
        if not self.skip:
            return Predictions.of(tokens, model.predict(tokens), model.labels, is_tree=False)
        plausible, early = self._run_fast_model(docs)
        nodes = [
            node
            for text, (spans, scores) in enumerate(plausible)
            for node in tokens.from_doc(text, [Node(*span, p) for span, p in zip(spans, scores)])
        ]
        fast = scored_spans(nodes, {label: n for n, label in enumerate(model.labels)})
        wanted = doubtful(fast, tokens.bounds, self.skip)
        # Where nothing is read, the fast model's nodes stand in for the encoder's.
        spans = Spans.joined([model.predict(tokens, wanted), fast.take(~touching(wanted, fast))])
        found = Predictions.of(tokens, spans.summed(), model.labels, is_tree=False)
        return _AfterFastPass(**vars(found), fast_pass=early)

    def _run_fast_model(self, docs: Sequence[Doc]) -> tuple[Predictions, FastPass | None]:
        """Find the plausible nodes with the CRF and the tree builder alone.

        Their work is returned too, unless a component in between gives the CRF more to read.
        """
        later = self._neighbours().later
        builder = next((pipe for pipe in later if isinstance(pipe, TreeBuilder)), None)
        if builder is None or (crf := builder._partner()) is None:
            raise TreenerError(
                f"{self.name} has no fast model to decide what it can skip: add treener_crf and "
                "treener_pcfg to the pipeline, or set skip = 0."
            )
        between = later[: later.index(crf)] if crf in later else []
        tagged = None if crf in later else unedited(docs, crf.components_key)
        given = builder._own_input(docs, tagged or crf.predict(docs))
        early = FastPass(crf, builder, given, [(weakref.ref(doc), len(doc)) for doc in docs])
        return builder._plausible(given), None if any(map(crf._feeds_on, between)) else early

    def set_annotations(self, docs: Sequence[Doc], predictions: Sequence[Prediction]) -> None:
        """Write the nodes to `source_key`, with their probabilities in `attrs["scores"]`.

        Args:
            docs: The Docs that were given to `predict`.
            predictions: The result of `predict`.
        """
        groups = Predictions.on(docs, predictions).write(docs, self.source_key, SourceGroup)
        if isinstance(predictions, _AfterFastPass):
            groups[0].fast_pass = predictions.fast_pass

    def _feeds_on(self, earlier: Any) -> bool:
        return False

    def _reader(self) -> ExampleReader:
        """It learns the trees that the tree builder does."""
        final = self._final_model()
        key, depth = (final.spans_key, final.label_depth) if final else ("sc", None)
        taken = key, getattr(final, "components_key", None)
        require(self.source_key not in taken, "source_key", "a key of its own")
        return ExampleReader(self.name, key, depth)

    def _estimator(self) -> EncoderEstimator:
        settings = self.encoder, self.fine_tune, self._settings
        return EncoderEstimator(self.name, self._seed(), *settings)
