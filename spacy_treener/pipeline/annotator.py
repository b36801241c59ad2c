"""What every component does with its model: it annotates in batches, scores, saves and loads."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example

from ..errors import TreenerError
from ..training.corpora import Corpora
from ..training.history import History
from ..training.procedure import Training
from ..util.batches import batched
from ..util.files import replacing
from ..util.storage import State, pack, read_model, unpacking
from .extensions import register_extensions
from .keys import noting_overwrites
from .neighbours import PipelineMember

_FILE = "model.treener"
BATCH_TOKENS = 32_000
# The assumed size of the training set, for a saved model that does not state it.
_ASSUMED_WORDS = 50_000
_FIRST_USE = threading.RLock()
Self = TypeVar("Self", bound="Annotator")


class Annotator(PipelineMember):
    """The half of `Component` that uses a model. The other half trains it."""

    factory: ClassVar[str]
    #: The class of its model, which has `to_state` and `from_state`.
    model_type: ClassVar[Any]

    def __init__(self, nlp: Language, name: str, scorer: Callable[..., Any] | None) -> None:
        self.name, self.vocab, self.scorer = name, nlp.vocab, scorer
        self._join(nlp)
        self._added_labels: set[str] = set()
        self._start_from(None, [])
        register_extensions()

    def predict(self, docs: Sequence[Doc]) -> Any:
        """Run the model without changing the Docs.

        Args:
            docs: A batch of Docs.

        Returns:
            The predictions, to pass to `set_annotations`.
        """
        raise NotImplementedError

    def set_annotations(self, docs: Sequence[Doc], predictions: Any) -> None:
        """Write predictions to the Docs' span groups.

        Args:
            docs: The Docs that were given to `predict`.
            predictions: The result of `predict`.
        """
        raise NotImplementedError

    def _dump(self, model: Any) -> State:
        return model.to_state()

    def _load(self, state: State) -> Any:
        return self.model_type.from_state(state)

    def _revises(self) -> Sequence[str]:
        """The span groups of earlier components that this one is meant to rewrite."""
        return ()

    def _words_learned(self, model: Any) -> int:
        """Estimate the size of the training set, for a model whose file is too old to state it."""
        return _ASSUMED_WORDS

    def _start_from(self, model: Any, labels: Sequence[str], words: int = _ASSUMED_WORDS) -> None:
        self._model, self._labels = model, list(labels)
        self._history = History(model, labels, 0 if model is None else words)
        # What `initialize` was asked and has read, and the training run. A later component that
        # builds on this one reuses them.
        self._read: tuple[Any, Corpora] | None = None
        self._training: Training | None = None
        self._is_waiting = False

    @property
    def labels(self) -> tuple[str, ...]:
        """The labels that the model has learned, and those given to `add_label`."""
        return tuple(sorted({*self._labels, *self._added_labels}))

    def add_label(self, label: str) -> int:
        """Add a label to `labels`. It is predicted only once the model has had examples of it.

        Training and `update` learn new labels without this call.

        Args:
            label: The label, which must not be empty.

        Returns:
            1 if the label is new, and otherwise 0.
        """
        if not isinstance(label, str) or not label:
            raise TreenerError(f"A label is a string that is not empty, and {label!r} is not.")
        if label in self.labels:
            return 0
        self._added_labels.add(label)
        self.vocab.strings.add(label)
        return 1

    def _train_now(self) -> None:
        raise NotImplementedError

    def _trained(self) -> Any:
        self._train_if_waiting()
        if self._model is None:
            raise TreenerError(
                f"{self.name} is not trained: call spacy_treener.fit(nlp, examples) or "
                "nlp.initialize(lambda: examples), or load a pipeline made by `treener train`."
            )
        return self._model

    def __call__(self, doc: Doc, **options: Any) -> Doc:
        """Annotate one Doc in place.

        Args:
            doc: The Doc.
            **options: Further arguments of `predict`, as spaCy's `component_cfg` passes them.

        Returns:
            The same Doc.
        """
        return self._annotate([doc], options)[0]

    def pipe(
        self, stream: Iterable[Doc], *, batch_size: int = 128, **options: Any
    ) -> Iterator[Doc]:
        """Annotate a stream of Docs in batches, which is much faster than one at a time.

        Args:
            stream: The Docs.
            batch_size: The most Docs in a batch. A batch also ends once it has 32,000 tokens.
            **options: Further arguments of `predict`, as spaCy's `component_cfg` passes them.

        Yields:
            The same Docs, annotated, in order.
        """
        for docs in batched(stream, batch_size, BATCH_TOKENS):
            yield from self._annotate(docs, options)

    def _annotate(self, docs: list[Doc], options: dict[str, Any]) -> list[Doc]:
        try:
            with noting_overwrites(docs[0], self.name, self._revises):
                self.set_annotations(docs, self.predict(docs, **options))
        except Exception as error:
            self.get_error_handler()(self.name, self, docs, error)  # type: ignore[arg-type,call-arg]
        return docs

    def score(self, examples: Iterable[Example], **kwargs: Any) -> dict[str, Any]:
        """Score predictions with the component's `scorer`.

        Args:
            examples: Examples whose predicted Docs have been annotated.
            **kwargs: Further arguments for the scorer.

        Returns:
            The scores by name, such as `spans_sc_f`. Without a scorer, the dict is empty.
        """
        if self.scorer is None:
            return {}
        return self.scorer(examples, **{**kwargs, "spans_key": self.spans_key})

    def _train_if_waiting(self) -> None:
        if self._is_waiting:
            with _FIRST_USE:
                if self._is_waiting:
                    self._train_now()

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        """Serialise the model, with a format version and a checksum. Nothing is pickled.

        Args:
            exclude: Has no effect, because the model is stored as one part.

        Returns:
            The bytes, for `from_bytes`.
        """
        self._train_if_waiting()
        model = None if self._model is None else self._dump(self._model)
        counts = {"added_labels": sorted(self._added_labels), "words": self._history.words}
        return pack(self.factory, {"labels": self._labels, "model": model, **counts})

    def from_bytes(self: Self, bytes_data: bytes, *, exclude: Iterable[str] = ()) -> Self:
        """Load a model from bytes.

        Args:
            bytes_data: The result of `to_bytes`.
            exclude: Has no effect, because the model is stored as one part.

        Returns:
            The component itself.

        Raises:
            TreenerError: If the data is damaged, or was written by a newer version.
        """
        return self._restore(bytes_data, f"The model of {self.name}")

    def to_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> None:
        """Save the model as the file `model.treener`.

        Args:
            path: The component's folder.
            exclude: Has no effect, because the model is stored as one part.
        """
        with replacing(Path(path) / _FILE) as fresh:
            fresh.write_bytes(self.to_bytes())

    def from_disk(self: Self, path: str | Path, *, exclude: Iterable[str] = ()) -> Self:
        """Load a model that `to_disk` saved.

        Args:
            path: The component's folder.
            exclude: Has no effect, because the model is stored as one part.

        Returns:
            The component itself.

        Raises:
            TreenerError: If the file is missing or damaged, or was written by a newer version.
        """
        return self._restore(read_model(Path(path) / _FILE), str(Path(path) / _FILE))

    def _restore(self: Self, data: bytes, source: str) -> Self:
        with unpacking(self.factory, data, source) as state:
            model = None if state["model"] is None else self._load(state["model"])
            words = int(state.get("words") or (self._words_learned(model) if model else 0))
            self._start_from(model, [str(label) for label in state["labels"]], max(words, 1))
            self._added_labels = set(map(str, state.get("added_labels", ())))
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        self._train_if_waiting()
        words = 0 if self._model is None else self._history.words
        history = History(self._model, self._labels, words)
        forgotten = {"_history": history, "_read": None, "_training": None}
        return _blank, (type(self),), {**vars(self), "name": self.name, **forgotten}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.name = state.pop("name")
        vars(self).update(state)
        register_extensions()


def _blank(kind: type[Annotator]) -> Annotator:
    return kind.__new__(kind)
