"""The one training procedure: hold out, fit, calibrate, refit.

A model needs text that it has not learned from, to choose its epochs and to calibrate. That is the
dev set. Without one, the model is fitted on nine tenths with the last tenth as dev, and then on
everything, with the epochs and the calibration of the first fit.

A model that builds on earlier ones is given those that were fitted on the same fold, so that its
dev text is new to all of them.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, TypeVar

from ..kernels.linear.schedule import Trained, Update
from ..models.features.dataset import Dataset
from ..models.features.extractor import Extractor
from ..models.features.view import View
from ..trees.nodes import Node
from ..util.progress import say
from .corpora import Corpora
from .examples import Annotated

Schedule = TypeVar("Schedule", bound=Any)
_TENTHS, _THIRDS = 10, 3
_FEWEST_HELD_OUT = 100  # gold nodes; fewer would choose an epoch and a threshold by chance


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

    def datasets(self, extractor: Extractor | View | None) -> tuple[Dataset, Dataset | None]:
        train, dev = self.train, self.dev
        held = Dataset.of(extractor, dev.docs, dev.trees, training=False) if dev else None
        if self.update:  # An update's texts are not in the gazetteer, so they are read as new text.
            return Dataset.of(extractor, train.docs, train.trees, training=False), held
        return Dataset.for_training(extractor, train), held

    def with_caseless_copy(self, data: Dataset, extractor: Extractor) -> Dataset:
        """Add the lower-case copy, except in an update, which corrects a text as written."""
        return data if self.update else data.with_caseless_copy(extractor, self.train)

    def schedule(self, given: Schedule) -> Schedule:
        """A refit runs for as many epochs as did best on the held-out tenth."""
        if self.update:
            return given.updating(self.update)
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

    @property
    def needs_dev(self) -> bool:
        """Whether a tenth is worth holding out when there is no dev set."""
        return True

    def fit(self, fold: Fold) -> Trained[Any]:
        raise NotImplementedError

    def finish(self, model: Any, train: Annotated, folds: Iterator[Fitted]) -> None:
        """Tune a new model on the `unseen` texts of the `folds`, which are fitted on demand."""

    def propose(self, model: Any, texts: Annotated) -> list[list[Node]]:
        """For a source of nodes, return those that it finds in each Doc, with token offsets."""
        raise NotImplementedError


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
        if dev is None and start is None and self.estimator.needs_dev and self._can_spare_a_tenth():
            say(f"{self.estimator.name}: no dev set, so a tenth is held out, and then learned too")
            tuned = self._fold(_TENTHS, 0)
        earlier = {name: Fitted(own.estimator, own.model) for name, own in self.earlier.items()}
        fitted = self._fit(Fold(train, dev, earlier, tuned, start), dev)
        if start is None:
            folds = iter([tuned or fitted]) if tuned or dev else self._thirds()
            self.estimator.finish(fitted.model, train, folds)
        self.model = fitted.model
        return self.model

    def _can_spare_a_tenth(self) -> bool:
        rest, tenth = (sum(map(len, part.trees)) for part in self.data.train.parted(_TENTHS))
        return _FEWEST_HELD_OUT <= tenth <= rest

    def _thirds(self) -> Iterator[Fitted]:
        """Hold out each third in turn, for a corpus whose tenth is too small to tune on."""
        for number in range(_THIRDS):
            if all(any(part.trees) for part in self.data.train.parted(_THIRDS, number)):
                say(f"{self.estimator.name}: holding out a third")
                yield self._fold(_THIRDS, number)

    def _fold(self, parts: int, number: int) -> Fitted:
        if (parts, number) not in self._folds:
            rest, held = self.data.train.parted(parts, number)
            earlier = {name: own._fold(parts, number) for name, own in self.earlier.items()}
            # A model of two thirds imitates the final one, which has no dev set either.
            fold = Fold(rest, held if parts == _TENTHS else None, earlier)
            self._folds[parts, number] = self._fit(fold, held)
        return self._folds[parts, number]

    def _fit(self, fold: Fold, unseen: Annotated | None) -> Fitted:
        trained = self.estimator.fit(fold)
        return Fitted(self.estimator, trained.model, trained.epochs, fold.earlier, unseen)
