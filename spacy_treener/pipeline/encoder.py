"""`treener_encoder`: proposes nodes to the tree builder, from a pretrained transformer."""

import weakref
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import spacy
from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example

from ..errors import Losses, TreenerError, cause_of
from ..formats import read, to_doc
from ..kernels.spans import Spans
from ..models.decoding.inputs import scored_spans, touching
from ..models.decoding.settings import PCFG, SPAN_CRF
from ..models.encoder.model import EncoderModel
from ..models.encoder.settings import EncoderSettings
from ..models.encoder.skipping import doubtful, largest_skip
from ..training.corpora import ExampleReader
from ..training.encoder import EncoderEstimator
from ..training.examples import Annotated, annotate
from ..trees.document import token_nodes
from ..trees.gold import gold_only
from ..trees.nodes import Node
from ..util.maths import set_f_score
from ..util.progress import say, say_losses
from ..util.settings import overridden, require
from ..wording import counted
from .component import Component
from .crf import ComponentTagger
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
    from_model: str | None = None
    also: Sequence[str] = ()
    skip_loss: float | None = None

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
        from_model: str | None = None,
        also: Sequence[str] = (),
        skip_loss: float | None = None,
    ) -> None:
        super().__init__(nlp, name, None)
        require(bool(encoder), "encoder", "a name on the Hugging Face hub, or a folder")
        require(source_key not in ("", PCFG, SPAN_CRF), "source_key", "a key of its own")
        require(skip >= 0, "skip", "0 or more")
        require(skip_loss is None or 0 <= skip_loss < 100, "skip_loss", "from 0 to 100 points of F")
        require(from_model != "", "from_model", "a trained pipeline, or null")
        require(all(also), "also", "a list of paths")
        if from_model and fine_tune:
            raise TreenerError(
                "The encoder of from_model is saved in int8, and cannot be trained: leave out "
                "fine_tune, or give the further data with `also`."
            )
        self.skip, self.skip_loss = skip, skip_loss
        self.from_model, self.also = from_model, list(also)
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

    def _fast_model(self) -> tuple[ComponentTagger, TreeBuilder]:
        builder = next((p for p in self._neighbours().later if isinstance(p, TreeBuilder)), None)
        if builder is None or (crf := builder._partner()) is None:
            raise TreenerError(
                f"{self.name} has no fast model to decide what it can skip: add treener_crf and "
                "treener_pcfg to the pipeline, or leave out skip and skip_loss."
            )
        return crf, builder

    def _run_fast_model(self, docs: Sequence[Doc]) -> tuple[Predictions, FastPass | None]:
        """Find the plausible nodes with the CRF and the tree builder alone.

        Their work is returned too, unless a component in between gives the CRF more to read.
        """
        (crf, builder), later = self._fast_model(), self._neighbours().later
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

    def _resolve_settings(self) -> None:
        if self.skip_loss is not None:
            self._fast_model()  # Its absence is better told before training than after.

    def _finish_as_source(self, dev: Annotated | None) -> None:
        if self.skip_loss is not None and dev:
            self._choose_skip(dev, self.skip_loss)
        elif self.skip_loss is not None:
            say(f"{self.name}: skip_loss needs a dev set, so skip stays at {self.skip:g}")

    def _choose_skip(self, dev: Annotated, loss: float) -> None:
        """Set `skip` as high as is possible for a loss of this many points of F on `dev`."""
        (crf, builder), given = self._fast_model(), self.skip
        earlier, later = self._neighbours()
        pipes = [pipe for pipe in (*earlier, self, *later) if pipe in (self, crf, builder)]
        gold = {(n, *node[:3]) for n, tree in enumerate(dev.trees) for node in tree}

        @cache
        def f_score(skip: float) -> float:
            self.skip = skip
            docs: Iterable[Doc] = (doc.copy() for doc in dev.docs)
            for pipe in pipes:
                docs = pipe.pipe(docs)
            trees = enumerate(token_nodes(doc, builder.spans_key) for doc in docs)
            f = 100 * set_f_score(gold, {(n, *node[:3]) for n, tree in trees for node in tree})
            say(f"  skip {skip:<6g} dev F {f:.2f}")
            return f

        say(f"{self.name}: choosing skip, which tags the dev set five times")
        try:
            given = largest_skip(lambda skip: f_score(skip) >= f_score(0.0) - loss)
        finally:
            self.skip = self._nlp.get_pipe_config(self.name)["skip"] = given
        found = f"dev F is {f_score(given):.2f}, against {f_score(0.0):.2f} if all is read"
        say(f"{self.name}: with skip = {given:g}, {found}")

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
        settings = self._starting_point, self.fine_tune, self._settings, self._further_corpora
        return EncoderEstimator(self.name, self._seed(), *settings)

    def _starting_point(self) -> str | EncoderModel:
        if self.from_model is None:
            return self.encoder
        fix = "give a pipeline that was trained with the transformer preset"
        try:
            pipes = [pipe for _, pipe in spacy.load(self.from_model).components]
        except TreenerError:
            raise
        except Exception as error:  # A damaged folder fails in whichever library reads it.
            cause = cause_of(error)
            raise TreenerError(f"Cannot start from {self.from_model} ({cause}): {fix}.") from error
        for pipe in pipes:
            if isinstance(pipe, SpanEncoder) and pipe._model is not None:
                # So that the saved config names the encoder that the model holds.
                self.encoder = self._nlp.get_pipe_config(self.name)["encoder"] = pipe.encoder
                return pipe._model
        raise TreenerError(f"{self.from_model} has no trained {self.factory} to start from: {fix}.")

    def _further_corpora(self) -> list[Annotated]:
        corpora, key = [], self._reader().spans_key
        for path in self.also:
            losses = Losses()
            documents = gold_only(read(path, losses=losses, spans_key=key), losses)
            gold = (to_doc(document, self._nlp, key) for document in documents)
            examples = [Example(self._nlp.tokenizer(doc.text), doc) for doc in gold]
            corpora.append(texts := annotate(examples, key, losses=losses))
            if not (nodes := sum(map(len, texts.trees))):
                raise TreenerError(
                    f"{path} holds no entities that a person marked: see `treener inspect`."
                )
            labels = counted(len(texts.labels), "labels")
            say(f"{self.name}: also {counted(nodes, 'nodes')} with {labels}, from {path}")
            say_losses(losses, f"{self.name}:   ")
        return corpora
