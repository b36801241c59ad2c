"""The span classifier. A class is the whole chain of labels on the same words."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from spacy.tokens import Doc

from ...kernels.linear.schedule import Schedule
from ...kernels.linear.weights import Weights
from ...trees.nodes import Node, preorder
from ...util.scores import Calibration
from ...util.storage import State
from ..features.extractor import Extractor
from ..features.tokens import Tokens
from .bayes import NaiveBayes
from .features import span_key_blocks
from .logistic import softmax

METHODS = ("logistic", "naive-bayes")
Chain = tuple[str, ...]


@dataclass(frozen=True)
class ClassifierSchedule(Schedule):
    """The `training` section of `treener_classifier`. Naive Bayes does not use it."""

    learn_rate: float = 0.1
    dropout: float = 0.4


class Verdict(NamedTuple):
    labels: Chain
    probability: float


def family(label: str) -> str:
    return label.partition(".")[0]


def phrases(nodes: Iterable[Node], refines: bool) -> dict[Node, list[Node]]:
    """Group the nodes by the spans to classify, in preorder.

    A span's label is the part that is taken as known: the coarse label if `refines`, else "".
    """
    found: dict[Node, list[Node]] = {}
    for node in preorder(nodes):
        known = family(node.label) if refines else ""
        found.setdefault(Node(node.start, node.end, known), []).append(node)
    return found


@dataclass
class Classifier:
    extractor: Extractor
    classes: list[Chain]
    #: Whether the part of a span's label before the first dot is given, and kept.
    refines: bool
    model: Weights | NaiveBayes
    #: Of the likeliest class's probability.
    calibration: Calibration | None = None

    def relabelled(self, docs: Sequence[Doc], trees: Sequence[list[Node]]) -> list[list[Node]]:
        """Label each Doc's nodes, which lie on its tokens, and multiply their scores."""
        tokens = self.extractor.read(docs)
        groups = [phrases(tree, self.refines) for tree in trees]
        spans = [
            span for text, group in enumerate(groups) for span in tokens.from_doc(text, list(group))
        ]
        # Without its white space a span may be empty, or sort before the one that held it.
        worded = preorder(dict.fromkeys(span for span in spans if span.start < span.end))
        verdicts = dict(zip(worded, self.classify(tokens, worded)))
        in_order, predictions = iter(spans), []
        for group in groups:
            nodes = []
            for given in group.values():
                verdict, (start, end, _, score) = verdicts.get(next(in_order)), given[0]
                if verdict is None:
                    nodes += given
                else:
                    score = verdict.probability * (1.0 if score is None else score)
                    nodes += [Node(start, end, label, score) for label in verdict.labels]
            predictions.append(nodes)
        return predictions

    def classify(self, tokens: Tokens, spans: Sequence[Node]) -> list[Verdict | None]:
        """Classify the spans that `phrases` gave. None means that no class refines the label."""
        verdicts: list[Verdict | None] = []
        rich = isinstance(self.model, Weights)
        for keys in span_key_blocks(self.extractor, tokens, spans, rich=rich):
            here = spans[len(verdicts) : len(verdicts) + len(keys)]
            allowed = allowed_classes(self._families, here)
            is_known = allowed.sum(axis=1) > 0
            chances = softmax(self.model.scores(keys), allowed | ~is_known[:, None])
            top = self.calibration(chances.max(axis=1)) if self.calibration else chances.max(axis=1)
            best = zip(chances.argmax(axis=1).tolist(), top.tolist(), is_known)
            verdicts += [Verdict(self.classes[c], p) if known else None for c, p, known in best]
        return verdicts

    @cached_property
    def _families(self) -> list[str]:
        return families_of(self.classes, self.refines)

    def to_state(self) -> State:
        return {
            "extractor": self.extractor.to_state(),
            "classes": self.classes,
            "refines": self.refines,
            "method": METHODS[isinstance(self.model, NaiveBayes)],
            "model": self.model.to_state(),
            "class_calibration": self.calibration,
        }

    @classmethod
    def from_state(cls, state: State) -> "Classifier":
        is_bayes = METHODS.index(state["method"])
        model = (NaiveBayes if is_bayes else Weights).from_state(state["model"])
        weights = model if isinstance(model, Weights) else model.counts
        classes = [tuple(map(str, chain)) for chain in state["classes"]]
        if len(classes) != len(weights.parts) or not (classes and all(classes)):
            raise ValueError("the weights do not fit the classes")
        extractor, refines = Extractor.from_state(state["extractor"]), bool(state["refines"])
        calibration = Calibration.from_state(state.get("class_calibration"))
        return cls(extractor, classes, refines, model, calibration)


def families_of(classes: Sequence[Chain], refines: bool) -> list[str]:
    return [family(chain[0]) if refines else "" for chain in classes]


def allowed_classes(families: Sequence[str], spans: Sequence[Node]) -> np.ndarray:
    """[spans, classes]: which classes agree with what is known of each span."""
    number = {name: n for n, name in enumerate(families)}
    known = np.array([number.get(span.label, -1) for span in spans])
    return known[:, None] == np.array([number[name] for name in families])
