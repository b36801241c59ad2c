from dataclasses import dataclass, field

import pytest
from support import blank, examples_of

from spacy_treener import Document, Node
from spacy_treener.kernels.linear.schedule import Trained
from spacy_treener.training.corpora import ExampleReader
from spacy_treener.training.procedure import Estimator, Training


@dataclass
class Memoriser(Estimator):
    """Its model is the set of texts that it has learned from."""

    folds: list = field(default_factory=list)
    unseen: list = field(default_factory=list)

    def fit(self, fold):
        self.folds.append(fold)
        return Trained(texts(fold.train), 7)

    def finish(self, model, train, folds):
        self.unseen = folds()


def texts(annotated):
    return {doc.text for doc in annotated.docs}


@pytest.mark.parametrize(
    ("size", "dev", "fits"), [(1000, 0, 2), (30, 100, 1), (30, 0, 4), (30, 5, 4)]
)
def test_no_model_is_tuned_on_text_that_it_or_an_earlier_one_has_learned(size, dev, fits):
    documents = [Document(f"w {n}", [Node(0, 1, "x")]) for n in range(size + dev)]
    examples = examples_of(blank(), documents)
    data = ExampleReader("test", "sc", None).read(examples[:size], examples[size:])
    first = Training(Memoriser("first", 0), data)
    second = Training(Memoriser("second", 0), data, {"first": first})
    assert first.run() == second.run() == {document.text for document in documents[:size]}
    assert len(first.estimator.folds) == len(second.estimator.folds) == fits
    assert second.estimator.unseen
    for fold in second.estimator.unseen:
        assert fold.model == fold.earlier["first"].model
        assert texts(fold.unseen) and not texts(fold.unseen) & fold.model
    tuned = [fold.tuned.epochs for fold in second.estimator.folds if fold.tuned]
    assert tuned == ([7] if size == 1000 else [])
