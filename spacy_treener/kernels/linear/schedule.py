"""The training loop that the linear models share, and their small steps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Generic, Protocol, TypeVar

import numpy as np

from ...util.progress import progress, say
from ...util.settings import require

Model = TypeVar("Model", covariant=True)
Self = TypeVar("Self", bound="Schedule")
SNAPSHOTS_PER_EPOCH = 2
#: A dev F this close to the best is a tie, and then the longer-averaged model is the safer one.
_TIE = 0.003
_FEWEST_EPOCHS = 4
#: In an update, the rate for weights that every text shares, such as a CRF's transitions.
_SHARED_RATE = 0.002


@dataclass
class Update:
    """Asks for small steps from a trained model, in place of a training run.

    They are passive-aggressive (Crammer et al. 2006): an example is repeated until the model gets
    it right, and no longer. Only the weights of its own features move, those of rare ones most.
    """

    #: AdaGrad's rate for a feature that the model has never seen. At 0, nothing is learned.
    rate: float = 0.06
    #: The most steps for one example, and the loss at which it counts as learned.
    passes: int = 24
    tolerance: float = 0.7
    #: The least share of a feature's history that counts against a label. The lower it is, the
    #: faster a new label is learned from common features too.
    least_share: float = 0.003
    #: The result: the examples' loss when each was first met.
    loss: float = 0.0


@dataclass(frozen=True)
class Schedule:
    """The training settings that the linear models share.

    Attributes:
        max_epochs: The most passes over the training data.
        patience: Training stops after this many epochs in which F on the dev set is more than 0.3
            points below its best, but not before half of `max_epochs` have run. Scores from the
            first third of the epochs are not compared, because on a small dev set a barely trained
            model can lead by chance.
        learn_rate: The learning rate of AdaGrad.
        l1: The strength of L1 regularisation.
        l2: The strength of L2 regularisation.
        prune: Weights that are smaller than this are left out of the trained model.
        dropout: The share of the features that are dropped at each step.
    """

    max_epochs: int = 10
    patience: int = 2
    learn_rate: float = 0.15
    dropout: float = 0.3
    l1: float = 0.02
    l2: float = 0.02
    prune: float = 0.02
    update: Update | None = field(default=None, metadata={"internal": True})

    def __post_init__(self) -> None:
        require(self.max_epochs >= 1 and self.patience >= 1, "max_epochs and patience", "1 or more")
        require(self.learn_rate > 0, "learn_rate", "above 0")
        require(0 <= self.dropout < 1, "dropout", "at least 0 and under 1")
        require(min(self.l1, self.l2, self.prune) >= 0, "l1, l2 and prune", "0 or more")

    def within(self: Self, budget: int, tokens: int) -> Self:
        """Fewer epochs for a large corpus, which has made its steps after `budget` tokens."""
        enough = max(_FEWEST_EPOCHS, round(budget / max(tokens, 1)))
        return replace(self, max_epochs=min(self.max_epochs, enough))

    def updating(self: Self, update: Update) -> Self:
        """Nothing is regularised, for that would wear away what the examples do not mention."""
        rates = {"learn_rate": _SHARED_RATE, "dropout": 0.0, "l1": 0.0, "l2": 0.0, "prune": 0.0}
        return replace(self, update=update, **rates)  # type: ignore[arg-type]


class Trainee(Protocol[Model]):
    def step(self, bounds: np.ndarray) -> float: ...
    def snapshot(self, weight: float) -> None: ...
    def averaged(self) -> Model: ...


@dataclass
class Trained(Generic[Model]):
    model: Model
    epochs: int


def run(
    title: str,
    trainee: Trainee[Model],
    batches: Sequence[np.ndarray],
    schedule: Schedule,
    random: np.random.Generator,
    dev_score: Callable[[Model], float] | None,
    measure: str = "F",
) -> Trained[Model]:
    """Train until `dev_score`, the `measure` on dev, stops improving; without one, to the end."""
    if schedule.update:
        return Trained(_updated(trainee, batches, schedule.update), 0)
    best, best_f = None, -1.0
    # A few sentences need more passes than a corpus does to make as many steps.
    passes = min(5, max(1, 100 // len(batches)))
    for epoch in range(1, schedule.max_epochs + 1):
        loss = 0.0
        order = np.concatenate([random.permutation(len(batches)) for _ in range(passes)])
        with progress(None, f"{title} epoch {epoch}", total=len(order)) as bar:
            for share in np.array_split(order, SNAPSHOTS_PER_EPOCH):
                for number in share:
                    loss += trainee.step(batches[number]) / passes
                    bar.update()
                trainee.snapshot(weight=epoch)
        line = f"{title} epoch {epoch:2}  loss {loss:11,.1f}"
        if dev_score is None:
            say(line)
            continue
        model = trainee.averaged()
        f = dev_score(model)
        say(f"{line}  dev {measure} {100 * f:.2f}")
        if best is None or epoch <= schedule.max_epochs // 3:
            # On a small dev set, a model that has hardly begun can lead by chance.
            best, best_f = Trained(model, epoch), f
        elif f >= best_f - _TIE:
            best, best_f = Trained(model, epoch), max(f, best_f)
        elif epoch - best.epochs >= schedule.patience and epoch >= schedule.max_epochs // 2:
            break
    return best or Trained(trainee.averaged(), schedule.max_epochs)


def _updated(trainee: Trainee[Model], batches: Sequence[np.ndarray], update: Update) -> Model:
    for number in range(update.passes if update.rate else 1):
        losses = [trainee.step(batch) for batch in batches]
        update.loss += 0 if number else max(sum(losses), 0)
        batches = [batch for batch, loss in zip(batches, losses) if loss > update.tolerance]
    trainee.snapshot(weight=1)
    return trainee.averaged()


def batches_of(bounds: np.ndarray, inside: np.ndarray, size: int = 60) -> list[np.ndarray]:
    """Cut texts into steps of about `size` tokens, never beside a token `inside` an entity.

    Each step is the bounds of its pieces, as `bounds` is for the texts.
    """
    edges = set(bounds.tolist())
    free = np.flatnonzero(~inside[:-1] & ~inside[1:]) + 1
    cuts = np.union1d(free, bounds)
    steps, start = [], 0
    while start < bounds[-1]:
        at = min(int(np.searchsorted(cuts, start + size)), len(cuts) - 1)
        end = int(cuts[at])
        text_end = int(bounds[np.searchsorted(bounds, end)])
        if end not in edges and text_end - end < size // 2:
            end = text_end
        within = bounds[np.searchsorted(bounds, start, "right") : np.searchsorted(bounds, end)]
        steps.append(np.unique([start, *within, end]).astype(np.int64))
        start = end
    return steps
