"""The one training procedure: hold out, fit, calibrate, refit.

A model needs text that it has not learned from, to choose its epochs and to calibrate. That is the
dev set. Without one, the model is fitted on nine tenths with the last tenth as dev, and then on
everything, with the epochs and the calibration of the first fit. A corpus whose tenth is too small
is calibrated by cross-validation, with models that are fitted more briefly than the final one.

A model that builds on earlier ones is given those that were fitted on the same fold, so that its
dev text is new to all of them.
"""

import logging
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, TypeVar

from ..kernels.linear.schedule import Trained, Update
from ..models.features.dataset import Dataset
from ..models.features.extractor import Extractor
from ..models.features.view import View
from ..trees.nodes import Node
from ..util.progress import logger, say
from ..util.scores import Judged
from .corpora import Corpora
from .examples import Annotated
from .folds import count_spans, parted

Schedule = TypeVar("Schedule", bound=Any)
_TENTHS, _FOLDS = 10, 3
#: Gold nodes. Fewer would choose an epoch and a threshold by chance; the last, any calibration.
_FEWEST_HELD_OUT, _FEWEST_IN_FOLDS = 100, 30
_TRIAL_SHARE = 1 / 3  # of the epochs


class Fold(NamedTuple):
    """The data and the context for one call of `Estimator.fit`."""

    train: Annotated
    dev: Annotated | None
    #: The earlier models that this one builds on, by name.
    earlier: Mapping[str, "Fitted"]
    #: In a refit: the model that was fitted with a tenth held out.
    tuned: "Fitted | None" = None
    #: In further training: the model to continue from.
    start: Any = None
    #: In an update: how to step from `start`. Its `train` may have no gold node at all.
    update: Update | None = None
    #: Whether the model serves only to calibrate the final one, and may be fitted more cheaply.
    is_trial: bool = False

    def datasets(self, extractor: Extractor | View | None) -> tuple[Dataset, Dataset | None]:
        train, dev = self.train, self.dev
        held = Dataset.of(extractor, dev.docs, dev.trees, training=False) if dev else None
        if self.update:  # An update's texts are not in the gazetteer, so they are read as new text.
            return Dataset.of(extractor, train.docs, train.trees, training=False), held
        return Dataset.for_training(extractor, train), held

    def with_caseless_copy(self, data: Dataset, extractor: Extractor) -> Dataset:
        """Add the lower-case copy, unless the model is to tag only texts as they are written."""
        is_as_written = self.update or self.is_trial
        return data if is_as_written else data.with_caseless_copy(extractor, self.train)

    def schedule(self, given: Schedule) -> Schedule:
        """A refit runs for as many epochs as did best on the held-out tenth."""
        if self.update:
            return given.updating(self.update)
        if self.is_trial:
            passes = {"max_epochs", "max_iterations"} & set(vars(given))
            return replace(given, **{n: math.ceil(_TRIAL_SHARE * vars(given)[n]) for n in passes})
        return replace(given, max_epochs=self.tuned.epochs or 1) if self.tuned else given


class Fitted(NamedTuple):
    estimator: "Estimator"
    model: Any
    epochs: int = 0
    earlier: Mapping[str, "Fitted"] = {}
    #: Texts that neither it nor the earlier models have learned from.
    unseen: Annotated | None = None


@dataclass
class Estimator:
    """One kind of model with its settings. It fits once, and knows nothing of holding out."""

    name: str
    seed: int
    #: Whether `fit` heeds `fold.update`. If not, updates only gather examples for a later fit.
    takes_steps: ClassVar[bool] = False
    #: Whether its model knows more than the corpus taught it.
    is_pretrained: ClassVar[bool] = False

    @property
    def needs_dev(self) -> bool:
        """Whether a tenth is worth holding out when there is no dev set."""
        return True

    def fit(self, fold: Fold) -> Trained[Any]:
        raise NotImplementedError

    def finish(self, model: Any, train: Annotated, folds: Callable[[], list[Fitted]]) -> None:
        """Tune a new model on the `unseen` texts of the `folds`, which are fitted on demand."""

    def propose(self, model: Any, texts: Annotated) -> list[list[Node]]:
        """Return the nodes that a model finds in each Doc, with token offsets and scores."""
        raise NotImplementedError

    def predict(self, fitted: Fitted, texts: Annotated) -> list[list[Node]]:
        """The same, for an estimator that needs the earlier models too."""
        return self.propose(fitted.model, texts)


@dataclass
class Training:
    """One estimator's training on one corpus. Folds are cached, so that none is fitted twice."""

    estimator: Estimator
    data: Corpora
    earlier: Mapping[str, "Training"] = field(default_factory=dict)
    #: The finished model: the result of `run`, or one that was trained before.
    model: Any = None
    _folds: dict[tuple[int, int], Fitted] = field(default_factory=dict)

    def run(self, start: Any = None) -> Any:
        """Fit the model on all of the data, anew or from `start`."""
        train, dev, tuned = self.data.train, self.data.dev, None
        if dev is None and start is None and self.estimator.needs_dev and self._can_spare_a_tenth:
            say(f"{self.estimator.name}: no dev set, so a tenth is held out, and then learned too")
            tuned = self._fold(_TENTHS, _TENTHS - 1)
        self.model = self._fit(Fold(train, dev, self._final().earlier, tuned, start), dev).model
        if start is None:
            self.estimator.finish(self.model, train, self.held_out)
        return self.model

    def held_out(self) -> list[Fitted]:
        """Models with texts that they have not learned from, or none if there is too little."""
        train, dev = self.data.train, self.data.dev
        folds = [self._final()] if dev else []
        if dev and (_nodes(dev) >= _FEWEST_HELD_OUT or self._can_spare_a_tenth):
            return folds
        if self._can_spare_a_tenth:
            return [self._fold(_TENTHS, _TENTHS - 1)]
        # A teacher has learned the annotated texts, so its labels would leak them into any fold.
        if not train.taught and _nodes(train) >= _FEWEST_IN_FOLDS:
            usable = (n for n in range(_FOLDS) if all(map(_nodes, parted(train, _FOLDS, n))))
            folds += [self._fold(_FOLDS, number) for number in usable]
        return folds

    def judged(self) -> Judged | None:
        """Compare what the models predict for held-out text with its gold nodes."""
        return Judged.of(
            pair
            for fold in self.held_out()
            if fold.unseen
            for pair in zip(self.estimator.predict(fold, fold.unseen), fold.unseen.trees)
        )

    @cached_property
    def _can_spare_a_tenth(self) -> bool:
        rest, tenth = map(_nodes, parted(self.data.train, _TENTHS, _TENTHS - 1))
        return _FEWEST_HELD_OUT <= tenth <= rest

    def _final(self) -> Fitted:
        earlier = {name: own._final() for name, own in self.earlier.items()}
        return Fitted(self.estimator, self.model, 0, earlier, self.data.dev)

    def _fold(self, parts: int, number: int) -> Fitted:
        if (parts, number) not in self._folds:
            rest, held = parted(self.data.train, parts, number)
            earlier = {name: own._fold(parts, number) for name, own in self.earlier.items()}
            if parts == _TENTHS and self.estimator.needs_dev:
                fold = Fold(rest, held, earlier)
            else:
                fold = Fold(rest, None, earlier, is_trial=True)
                held_out = "a tenth" if parts == _TENTHS else f"fold {number + 1} of {parts}"
                say(f"{self.estimator.name}: holding out {held_out}, to calibrate")
            with quiet() if fold.is_trial else nullcontext():
                self._folds[parts, number] = self._fit(fold, held)
        return self._folds[parts, number]

    def _fit(self, fold: Fold, unseen: Annotated | None) -> Fitted:
        trained = self.estimator.fit(fold)
        return Fitted(self.estimator, trained.model, trained.epochs, fold.earlier, unseen)


def _nodes(texts: Annotated) -> int:
    return sum(map(count_spans, texts.trees))


@contextmanager
def quiet() -> Iterator[None]:
    """Silence the messages of a model that is fitted only to be measured."""
    level = logger.level
    logger.setLevel(logging.WARNING)
    try:
        yield
    finally:
        logger.setLevel(level)
