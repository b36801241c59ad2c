"""Training the span CRF on a second core, while the CRF trains on the first.

The two share their features and nothing else. But spaCy initialises one component after the other,
so the CRF begins what the tree builder is expected to ask for. If the builder asks for anything
else, it trains its span CRF itself. The model is the same either way.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

from ..kernels.linear.schedule import Trained
from ..models.features.dataset import Dataset
from ..models.features.extractor import Extractor
from ..models.nesting import Nesting, parameters_of
from ..models.span_crf.model import SpanCrf
from ..models.span_crf.training import SpanCrfSchedule, train_span_crf
from ..util.background import Background, has_spare_core

_FEWEST_WORDS = 10_000  # A smaller corpus is learned in seconds anyway.


class SpanCrfTask(NamedTuple):
    """The arguments of `train_span_crf`, for a new model."""

    title: str
    nesting: Nesting
    extractor: Extractor
    data: Dataset
    dev: Dataset | None
    schedule: SpanCrfSchedule
    seed: int

    def fingerprint(self) -> tuple[Any, ...]:
        """Equal for two tasks with the same result."""
        data = self.extractor.fingerprint, self.data.digest(), self.dev and self.dev.digest()
        return self.nesting.labels, self.nesting.seen, data, self.schedule, self.seed


@dataclass
class HeadStart:
    """The tree builder's name and settings, and the one task that is begun with them."""

    title: str
    schedule: SpanCrfSchedule
    seed: int
    _begun: tuple[Any, Background] | None = field(default=None, init=False)

    def begin(
        self, labels: Sequence[str], extractor: Extractor, data: Dataset, dev: Dataset | None
    ) -> None:
        if self._begun or data.size < _FEWEST_WORDS or not has_spare_core():
            return
        nesting = Nesting(labels, chain(*parameters_of(data.nodes)))
        task = SpanCrfTask(self.title, nesting, extractor, data, dev, self.schedule, self.seed)
        with suppress(OSError):  # There is no room for another process.
            self._begun = task.fingerprint(), Background(lambda: _stored(train_span_crf(*task)))

    def take(self, task: SpanCrfTask) -> Trained[SpanCrf] | None:
        """Wait for the model, if this is the task that was begun."""
        begun, self._begun = self._begun, None
        if begun and begun[0] == task.fingerprint() and (result := begun[1].result()):
            return Trained(SpanCrf.from_state(task.nesting, result.model), result.epochs)
        return None


def _stored(trained: Trained[SpanCrf]) -> Trained[Any]:
    return Trained(trained.model.to_state(), trained.epochs)
