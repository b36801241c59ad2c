"""The settings of the encoder and of its training."""

import math
from dataclasses import dataclass

from ...util.settings import require

DEFAULT_ENCODER = "FacebookAI/xlm-roberta-base"
_LAYERS_READ, _LEAST_DEPTH = 4, 10
_STEPS = 7  # between the layers read, if they went all the way down
_MOST_PASSES = 50
_SHORT_RUN = 600  # updates


@dataclass(frozen=True)
class EncoderSettings:
    """The config's `training` section of `treener_encoder`.

    Attributes:
        depth: How many of the encoder's layers are kept. Time grows in step with it. With 0, it
            is seven eighths of them, but at least 10: so 10 of 12, and 21 of 24.
        window: The most pieces that the encoder reads at once. It is lowered to the model's limit.
        context: How many of those pieces, on each side, are only context.
        scorers: How many span scorers are trained and averaged.
        epochs: The span scorers' passes over the training set.
        min_steps: A small corpus gets more passes, to make this many updates. A very small one
            stops after 50 passes or a quarter of these updates, whichever is more. With
            `from_model` or `also`, about a third as many are made.
        learn_rate: The span scorers' peak learning rate, for up to 600 updates. For more, it is
            lowered by the square root of how many times more they are.
        dropout: The span scorers' dropout.
        fine_tune_epochs: The passes over the training set with `fine_tune`.
        fine_tune_rate: The encoder's peak learning rate with `fine_tune`.
    """

    depth: int = 0
    window: int = 254
    context: int = 16
    scorers: int = 2
    epochs: int = 10
    min_steps: int = 400
    learn_rate: float = 0.006
    dropout: float = 0.3
    fine_tune_epochs: int = 3
    fine_tune_rate: float = 0.00005

    def __post_init__(self) -> None:
        for name in (
            "window",
            "scorers",
            "epochs",
            "learn_rate",
            "fine_tune_epochs",
            "fine_tune_rate",
        ):
            require(getattr(self, name) > 0, f"training.{name}", "above 0")
        for name in ("depth", "min_steps"):
            require(getattr(self, name) >= 0, f"training.{name}", "0 or more")
        require(0 <= self.dropout < 1, "training.dropout", "at least 0 and below 1")
        fits = 0 <= 2 * self.context < self.window
        require(fits, "training.context", "at least 0 and below half of training.window")

    def steps(self, epoch: int, is_brief: bool = False) -> int:
        """How many updates the span scorers make, if one pass takes `epoch` of them."""
        least = min(max(_MOST_PASSES * epoch, self.min_steps // 4), self.min_steps)
        least = max(least // 3, self.min_steps // 8) if is_brief else least
        return max(self.epochs * epoch, least)

    def rate(self, steps: int) -> float:
        """The peak learning rate for this many updates."""
        return self.learn_rate * (_SHORT_RUN / max(steps, _SHORT_RUN)) ** 0.5

    def depth_of(self, layers: int) -> int:
        """How many of an encoder's layers are kept. Its last ones serve its pretraining task."""
        return min(layers, self.depth or max(_LEAST_DEPTH, 7 * layers // 8))


def layers_read(depth: int) -> list[int]:
    """The layers that the span scorer reads: the last, and others at even steps below it."""
    step = math.ceil(depth / _STEPS)
    return sorted(range(depth, 0, -step)[:_LAYERS_READ])
