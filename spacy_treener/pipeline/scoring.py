"""The base class of the components whose trees have scores: calibration, and thresholds."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import TreenerError
from ..training.procedure import Training
from ..trees.nodes import Node
from ..util.progress import say
from ..util.scores import Calibration, Judged, Threshold, by_label, check_threshold, for_precision
from ..util.settings import require
from ..util.storage import State
from .component import Component

UNCALIBRATED = "the scores are not calibrated: they rank the nodes, but are no probabilities"
_NEEDED = "It takes a dev set, or at least 30 entities in fully annotated texts, and no teacher."


class Scoring(Component):
    """A component that calibrates its scores in training, and drops nodes under a threshold."""

    _calibration: Calibration | None = None
    #: The thresholds that were chosen in training, for `precision`.
    _chosen: dict[str, float] | None = None

    def _set_thresholds(self, threshold: Threshold, precision: float | None) -> None:
        require(precision is None or 0 < precision < 1, "precision", "above 0 and below 1")
        self.threshold, self._precision = threshold, precision

    @property
    def threshold(self) -> Threshold:
        """The score above which a node is kept: a number from 0 to 1, or a dict of them by label.

        It can be assigned. Unless it has been, it is what was chosen in training.
        """
        self._train_if_waiting()
        return self._threshold if self._threshold is not None else self._trained_threshold()

    @threshold.setter
    def threshold(self, value: Threshold) -> None:
        check_threshold(value, self.labels)
        self._threshold = value

    def _trained_threshold(self) -> Threshold:
        return self._chosen

    def _thresholds(self, labels: Sequence[str], given: Threshold) -> np.ndarray | None:
        """Each label's threshold, or NaN where none is set. One that is `given` goes first."""
        layers = [given, self._threshold, self._chosen]
        if all(layer is None for layer in layers):
            return None
        for layer in layers[:2]:
            check_threshold(layer, self.labels)
        return by_label(labels, layers, np.nan)

    def _scored(self, nodes: list[Node], threshold: Threshold) -> list[Node]:
        """Calibrate the nodes' scores, and drop those under their threshold."""
        labels = list({*self._labels, *(node.label for node in nodes)})
        if self._calibration:
            scores = self._calibration(np.array([node.score for node in nodes], float)).tolist()
            nodes = [Node(*node[:3], score) for node, score in zip(nodes, scores)]
        if (thresholds := self._thresholds(labels, threshold)) is None:
            return nodes
        least = dict(zip(labels, thresholds.tolist()))
        return [node for node in nodes if node.score is None or not node.score <= least[node.label]]

    @property
    def _is_calibrated(self) -> bool:
        return self._calibration is not None

    @property
    def _calibrates_itself(self) -> bool:
        """Whether the model calibrates its own scores."""
        return False

    def _finish(self, training: Training) -> None:
        self._calibration = self._chosen = None
        judged = training.judged() if self._precision or not self._calibrates_itself else None
        if judged and not self._calibrates_itself:
            self._calibration = Calibration.fit(judged)
            judged = judged._replace(scores=self._calibration(judged.scores))
        if not self._is_calibrated and self._final_model() is None:
            say(f"{self.name}: {UNCALIBRATED}. {_NEEDED}")
        if judged and self._precision:
            self._choose_thresholds(judged, self._precision)
        elif self._precision:
            say(f"{self.name}: no thresholds were chosen for the precision of {self._precision:g}")

    def _choose_thresholds(self, judged: Judged, precision: float) -> None:
        self._chosen = for_precision(judged, self._labels, precision) or None
        is_kept = judged.scores > [(self._chosen or {}).get(own, 0) for own in judged.labels]
        right, before = judged.is_right[is_kept].sum(), judged.is_right.sum()
        say(
            f"{self.name}: with thresholds for a precision of {precision:g}, held-out text has "
            f"precision {right / max(is_kept.sum(), 1):.3f} and recall "
            f"{right / judged.gold_nodes:.3f}; without them, {before / len(is_kept):.3f} and "
            f"{before / judged.gold_nodes:.3f}"
        )
        if lost := sorted(set(judged.labels) - set(judged.labels[is_kept])):
            say(f"{self.name}:   no node of these labels was sure enough: {', '.join(lost)}")

    def _dump(self, model: Any) -> State:
        own = {"calibration": self._calibration, "thresholds": self._chosen}
        return {**super()._dump(model), **own}

    def _load(self, state: State) -> Any:
        self._calibration = Calibration.from_state(state.get("calibration"))
        self._chosen = state.get("thresholds")
        try:
            check_threshold(self._chosen)
        except TreenerError as error:
            raise ValueError("a threshold is no probability") from error
        return super()._load(state)
