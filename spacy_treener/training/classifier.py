"""The estimator of the span classifier."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from ..kernels.linear.schedule import Schedule, Trained
from ..kernels.linear.weights import Weights
from ..models.classifier.bayes import NaiveBayes
from ..models.classifier.features import span_key_blocks
from ..models.classifier.logistic import Cases, fit_logistic, loss_and_gradient
from ..models.classifier.model import Classifier, allowed_classes, families_of, phrases
from ..models.features.dataset import Dataset
from ..trees.nodes import Node
from ..util.scores import Calibration, Judged
from .examples import Annotated
from .features import Features
from .procedure import Estimator, Fitted, Fold

#: The name among a fold's earlier models of the one that finds the spans.
BUILDER = "builder"


@dataclass
class ClassifierEstimator(Estimator):
    features: Features
    method: str
    refines: bool
    schedule: Schedule
    needs_dev = False
    takes_steps = True

    def fit(self, fold: Fold) -> Trained[Classifier]:
        """Learn from the gold spans. A model that goes on training keeps its method and classes."""
        start, before = fold.start, fold.start and fold.start.model
        extractor = self.features.fit(fold, self.seed, start and start.extractor)
        train, dev = fold.datasets(extractor)
        if not train.nodes:
            return Trained(start, 0)
        # A new label's examples come without counter-examples, so learn it cautiously.
        if fold.update:
            fold.update.least_share = 1.0
        train = fold.with_caseless_copy(train, extractor)
        is_logistic = isinstance(before, Weights) if start else self.method == "logistic"
        refines = start.refines if start else self.refines
        seen = sorted(set(_chains(phrases(train.nodes, refines))))
        classes = list(dict.fromkeys([*(start.classes if start else ()), *seen]))
        number = {labels: n for n, labels in enumerate(classes)}
        names = [str(n) for n in range(len(classes))]

        def cases(data: Dataset) -> Cases:
            found = phrases(data.nodes, refines)
            keys = span_key_blocks(extractor, data.tokens, list(found), rich=is_logistic)
            gold = np.array([number.get(labels, -1) for labels in _chains(found)])
            allowed = allowed_classes(families_of(classes, refines), list(found))
            return Cases(np.vstack(list(keys)), gold, allowed)

        if is_logistic:
            dev_score = cases(dev).accuracy if dev else None
            settings = fold.schedule(self.schedule), self.seed, dev_score, before
            model: Any = fit_logistic(self.name, names, cases(train), *settings).model
        else:
            model = NaiveBayes.fit(names, own := cases(train), before)
            # Naive Bayes updates by adding counts, so its loss is measured afterwards.
            if fold.update:
                fold.update.loss += loss_and_gradient(model.scores(own.keys), *own[1:])[0]
        return Trained(
            Classifier(extractor, classes, refines, model, start and start.calibration), 0
        )

    def finish(
        self, model: Classifier, train: Annotated, folds: Callable[[], list[Fitted]]
    ) -> None:
        """Calibrate the probability of the class, on the gold spans of held-out text."""
        held = [(fold.model, fold.unseen) for fold in folds() if fold.unseen]
        trees = (zip(own.relabelled(texts.docs, texts.trees), texts.trees) for own, texts in held)
        if judged := Judged.of(chain.from_iterable(trees)):
            model.calibration = Calibration.fit(judged)
            for own, _ in held:
                own.calibration = model.calibration

    def predict(self, fitted: Fitted, texts: Annotated) -> list[list[Node]]:
        """Label the spans that the tree builder finds or, without one, the gold spans."""
        trees = texts.trees
        if (builder := fitted.earlier.get(BUILDER)) and builder.unseen:
            texts, trees = builder.unseen, builder.estimator.predict(builder, builder.unseen)
        return fitted.model.relabelled(texts.docs, trees)


def _chains(found: dict[Node, list[Node]]) -> list[tuple[str, ...]]:
    return [tuple(node.label for node in nodes) for nodes in found.values()]
