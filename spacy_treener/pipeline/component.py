"""How every component is trained: whole in `initialize`, and in small steps by `update`."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from spacy.language import Language
from spacy.training import Example, validate_examples

from ..errors import Losses, TreenerError
from ..kernels.linear.schedule import Update
from ..training.corpora import Corpora, ExampleReader, corrections, tei_elements
from ..training.examples import (
    Annotated,
    check_corpus_settings,
    corpus_section,
    dev_examples,
    is_placeholder,
    with_gold,
)
from ..training.history import History
from ..training.partial import completed
from ..training.procedure import Estimator, Fold, Training
from ..util.progress import say, say_losses
from .alignment import check_examples, fit_tokens
from .annotator import Annotator
from .keys import follow_spans_key


class Component(Annotator):
    """The base class of the treener components, with the methods of spaCy's trainable pipes.

    Unlike a neural component, it is trained completely by `initialize`, after the components before
    it have run on the training texts. `update` then corrects it in small steps.

    A subclass provides `predict`, `set_annotations`, and an `_estimator` that fits its model.
    """

    #: Whether it is trained on gold trees and predicts trees.
    finds_trees: ClassVar[bool] = True
    #: Whether it can learn from partial annotation, where unmarked words are unknown.
    learns_from_partial: ClassVar[bool] = False
    spans_key: Any
    label_depth: int | None = None
    #: For a source of nodes: the span group in which it proposes them to a later tree builder.
    source_key: str | None = None
    annotate_ents = False

    def _estimator(self) -> Estimator:
        raise NotImplementedError

    def _feeds_on(self, earlier: Any) -> bool:
        """Whether training must first run this earlier component, as inference will."""
        return True

    def _resolve_settings(self) -> None:
        """Resolve the settings that depend on other components, before training from scratch."""

    def _finish(self, training: Training) -> None:
        """Learn what it needs beside the model, after training from scratch."""

    def _finish_as_source(self, dev: Annotated | None) -> None:
        """The same, for a source of nodes, once the tree builder has been trained on them."""

    def _requires(self) -> list[str]:
        """What it needs of a Doc under these settings, in the terms of `nlp.analyze_pipes`."""
        return []

    def _declare(self) -> None:
        nlp = self._nlp
        for name in (name for name, pipe in nlp.components if pipe is self):
            meta = nlp.get_factory_meta(self.factory)
            assigns = [*meta.assigns, *["doc.ents"] * self.annotate_ents]
            requires = self._requires() or meta.requires
            nlp._pipe_meta[name] = replace(meta, assigns=assigns, requires=requires)

    def _upstream(self) -> "dict[str, Component]":
        """The earlier components whose models this one's estimator builds on."""
        return {}

    def _reads(self) -> Sequence[str]:
        """The span groups in which the user may give it spans of their own."""
        return ()

    def _learns_to_weigh(self) -> Sequence[str]:
        """The span groups whose worth it learns. Training examples may bring them along."""
        return ()

    def initialize(
        self,
        get_examples: Callable[[], Iterable[Example]],
        *,
        nlp: Language | None = None,
        dev: Any = None,
        labels: Any = None,
    ) -> None:
        """Train the model from scratch.

        After `nlp.initialize()` without examples, the component is untrained and ready for
        `update`. If the config names a training corpus, as under spaCy's commands, the examples
        are only read. The model is then trained by the first `update`, or when it is first used
        or saved, so `spacy debug data` trains nothing.

        Args:
            get_examples: A function that returns the training Examples.
            nlp: The pipeline that the component is in.
            dev: A list of Examples for early stopping and calibration. By default, the config's dev
                corpus, or else held-out parts of the training set.
            labels: Labels to pass to `add_label`, such as those that `spacy init labels` writes.
        """
        self._prepare(nlp, labels)
        config, reader = self._nlp.config.interpolate(), self._reader()
        if dev is None:
            check_corpus_settings(config, self.name)
        self._is_partial()
        request = get_examples, dev, reader
        read = (p._read for p in self._neighbours().earlier if isinstance(p, Component) and p._read)
        data = next((data for asked, data in read if asked == request), None)
        if data is None:
            if is_placeholder(examples := list(get_examples())):
                return self._start_from(None, [])
            held = dev_examples(self._nlp, config, self.name) if dev is None else dev
            validate_examples([*examples, *(held := list(held))], f"{self.name}.initialize")
            fit_tokens(self._nlp, [*examples, *held], reader.spans_key, from_scratch=True)
            check_examples(self._nlp, examples, reader.spans_key)
            data = reader.read(examples, held)
            if elements := tei_elements(data.examples, reader.spans_key):
                self._nlp.meta["tei_elements"] = elements
        if dev is None and corpus_section(config, "train"):
            self._start_from(None, data.train.labels)
            self._read, self._is_waiting = (request, data), True
        else:
            self._train(data, History(None, [], 0), request)

    def _prepare(self, nlp: Language | None, labels: Iterable[str] | None) -> None:
        if nlp is not None:
            self._join(nlp)
        self._resolve_settings()
        if self.scorer is not None and (self.finds_trees or self._final_model() is None):
            follow_spans_key(self._nlp, self.spans_key)
        for label in labels or ():
            self.add_label(label)

    def _train_now(self) -> None:
        if self._read:
            (request, data), self._read = self._read, None
            try:
                self._train(data, History(None, [], 0), request)
            except BaseException:
                # spaCy's loop now saves the pipeline, and that must not train the rest.
                for pipe in (self, *self._neighbours().later):
                    if isinstance(pipe, Component):
                        pipe._is_waiting = False
                raise

    def _train(self, read: Corpora, history: History, request: Any = None) -> None:
        upstream = self._upstream()
        for pipe in upstream.values():
            pipe._train_if_waiting()
        data = self._prepared(read)
        earlier = {key: own for key, pipe in upstream.items() if (own := pipe._training_on(data))}
        training = Training(self._estimator(), data, earlier)
        self._model, self._labels = training.run(history.origin), data.train.labels
        self._history, self._is_waiting = history, False
        history.fitted(data)
        if history.origin is None:
            self._finish(training)
        later = (pipe for pipe in self._neighbours().later if isinstance(pipe, Component))
        is_needed = any(self in pipe._upstream().values() for pipe in later)
        self._read, self._training = ((request, read), training) if is_needed else (None, None)

    def _prepared(self, read: Corpora) -> Corpora:
        """Run the earlier components on the texts, and complete partial annotation."""
        reader, pipes = self._reader(), self._inputs()
        seed = self._seed() if self._is_partial() else None
        groups = [key for key in self._learns_to_weigh() if key != reader.spans_key]
        if (key := (seed, *groups, *map(id, pipes))) not in read.prepared:
            train = reader.piped(read.train, pipes, groups)
            dev = read.dev and reader.piped(read.dev, pipes, groups)
            train = train if seed is None else completed(self.name, train, dev, seed)
            read.prepared[key] = read._replace(train=train, dev=dev, prepared={})
        return read.prepared[key]

    def _training_on(self, data: Corpora) -> Training | None:
        """Return this model's training run, for a later component to build on.

        The cached run is handed over and forgotten, so that its memory can be freed.
        """
        model, training, self._read, self._training = self._trained(), self._training, None, None
        if training and training.data.fingerprints == data.fingerprints:
            return training
        return Training(self._estimator(), data, {}, model)

    def update(
        self, examples: Iterable[Example], *, losses: dict[str, float] | None = None, **_: Any
    ) -> dict[str, float]:
        """Correct the model in small steps, until it gets these examples right.

        The steps mostly move the weights of rare features, so other texts are tagged as before. The
        component keeps the examples in memory, but never saves them. Once they amount to as much
        text as it was trained on, it is trained again on all of them.

        Args:
            examples: The Examples to learn. Unannotated ones are left out, with a warning.
            losses: A dict to which the examples' negative log-likelihood before the steps is added,
                under the component's name.
            **_: spaCy's other arguments, such as `drop` and `sgd`, which have no effect.

        Returns:
            `losses`, or a new dict if none was given.
        """
        losses = {} if losses is None else losses
        self._train_if_waiting()
        reader, history, batch = self._reader(), self._history, self._with_gold(examples)
        fit_tokens(self._nlp, batch, reader.spans_key, from_scratch=self._model is None)
        marks = list(map(reader.fingerprint, batch))
        history.add(batch, marks)
        if batch and history.is_due(reader.spans_key, self._estimator().takes_steps):
            say(f"{self.name}: the updates have brought enough text to train on")
            if self._model is None:
                self._resolve_settings()
            data = reader.read(history.examples, history.dev, history.origin_labels)
            self._train(data, history)
        loss = history.loss_of_fitted(marks, lambda fitted: self.get_loss(fitted)[0])
        if new := [example for example, mark in zip(batch, marks) if not history.has_fitted(mark)]:
            self._model, self._labels = self._stepped(new, update := Update())
            loss += update.loss
        losses[self.name] = losses.get(self.name, 0.0) + float(loss)
        return losses

    def get_loss(self, examples: Iterable[Example], scores: Any = None) -> tuple[float, None]:
        """Compute the loss that `update` would report, without changing the model.

        Args:
            examples: The annotated Examples.
            scores: Has no effect. The loss sums over all trees, so it is computed afresh.

        Returns:
            The negative log-likelihood, and `None` in place of Thinc's gradient.
        """
        self._trained()
        self._stepped(self._with_gold(examples), update := Update(rate=0))
        return float(update.loss), None

    def _with_gold(self, examples: Iterable[Example]) -> list[Example]:
        validate_examples(examples := list(examples), f"{self.name}.update")
        kept = with_gold(examples, key := self._reader().spans_key)
        if left := len(examples) - len(kept):
            warnings.warn(
                f"{self.name} left out {left} of the examples, which are not annotated. For a text "
                f"with no entities, set reference.spans[{key!r}] = [].",
                stacklevel=3,
            )
        if left := len(kept) - len(kept := corrections(kept, key)):
            warnings.warn(
                f"{self.name} left out {left} of the examples, whose spans are a model's unchecked "
                f"guesses. To accept them, delete reference.spans[{key!r}].attrs['scores'].",
                stacklevel=3,
            )
        return [example for example in kept if example.text.strip()]

    def _stepped(self, examples: list[Example], update: Update) -> tuple[Any, list[str]]:
        """Return an updated copy of the model that has learned the examples, and its labels."""
        if self._model is None or not examples or not (estimator := self._estimator()).takes_steps:
            return self._model, self._labels
        reader, losses = self._reader(), Losses()
        train = reader.annotated(examples, self._labels, losses)
        train = reader.piped(train, self._inputs(), as_new=True)
        if update.rate:
            say_losses(losses, f"{self.name}: ")
        fold = Fold(train, None, {}, start=self._model, update=update)
        return estimator.fit(fold).model, train.labels

    def _reader(self) -> ExampleReader:
        return ExampleReader(self.name, self.spans_key, self.label_depth)

    def _inputs(self) -> list[Any]:
        """The earlier components whose annotations it learns from."""
        return list(filter(self._feeds_on, self._neighbours().earlier))

    def _is_partial(self) -> bool:
        """Whether any component of the pipeline says that the annotation is incomplete."""
        earlier, later = self._neighbours()
        is_partial = any(getattr(p, "partial", False) is True for p in (*earlier, self, *later))
        if is_partial and not self.learns_from_partial:
            raise TreenerError(
                f"{self.name} cannot learn from partial annotation: use the accurate, cascade or "
                "transformer preset."
            )
        return is_partial

    def _seed(self) -> int:
        # Interpolating the whole config would take longer than an update's steps.
        config = self._nlp._config
        seed = config["training"].get("seed")
        seed = config["system"].get("seed") if seed == "${system.seed}" else seed
        return (config.interpolate()["training"]["seed"] if isinstance(seed, str) else seed) or 0

    def _final_model(self) -> Any:
        """Return the last later component that predicts trees, or None if there is none."""
        later = reversed(self._neighbours().later)
        return next((p for p in later if isinstance(p, Component) and p.finds_trees), None)
