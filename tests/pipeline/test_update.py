"""`update` is a small step: it mends what it is shown, keeps the rest, and reports its loss."""

import copy
import pickle
from dataclasses import replace

import pytest
import spacy
from spacy.util import minibatch
from support import DEMO, ROOT, SARKOZY, blank, demo_examples, examples_of, spans_of

from spacy_treener import Document, Node, from_doc, read
from spacy_treener.training.procedure import Estimator, Training
from spacy_treener.training.tagger import TaggerEstimator


@pytest.fixture
def fits(monkeypatch):
    """The number of texts of each training run."""
    sizes, run = [], Training.run

    def counted(self, start=None):
        sizes.append(len(self.data.train.docs))
        return run(self, start)

    monkeypatch.setattr(Training, "run", counted)
    return sizes


@pytest.fixture(params=["accurate", "cascade"])
def loaded(request):
    return copy.deepcopy(request.getfixturevalue(request.param))


def errors(nlp, documents):
    found = map(from_doc, nlp.pipe(document.text for document in documents))
    pairs = zip(documents, found)
    return [len({n[:3] for n in a.nodes} ^ {n[:3] for n in b.nodes}) for a, b in pairs]


def f(nlp, split):
    return nlp.evaluate(demo_examples(nlp, split))["spans_sc_f"]


def test_single_corrections_stick_and_cost_nothing_elsewhere(loaded, fits):
    documents, before = list(read(DEMO / "dev.xml")), f(loaded, "test")
    wrong = [own for own, count in zip(documents, errors(loaded, documents)) if count][:20]
    made = sum(errors(loaded, wrong))
    for document in wrong:
        loaded.update(examples_of(loaded, [document]))
        loaded(SARKOZY)
    saved = pickle.loads(pickle.dumps(loaded)).from_bytes(loaded.to_bytes())
    assert len(wrong) >= 10 and sum(errors(saved, wrong)) < made / 5
    assert f(saved, "test") > before - 0.01 and loaded.pipe_labels and not fits


def test_the_loss_is_reported_adds_up_and_falls(loaded):
    examples = examples_of(loaded, [Document("Il voit la pluie", [Node(11, 16, "org.ent")])])
    expected = loaded.get_pipe("treener_crf").get_loss(examples)[0]
    first = dict(loaded.update(examples))
    both = loaded.update(examples, losses=dict(first))
    assert first["treener_crf"] == pytest.approx(expected) and expected > 3
    assert expected < both["treener_crf"] < 1.2 * expected and "treener_pcfg" in both


def test_a_text_with_no_entities_removes_a_false_one(loaded):
    texts = "Il mange une Pomme Golden.", "Il joue à Colin Maillard.", "Un bain à Marie."
    text = next(text for text in texts if loaded(text).spans["sc"])
    loaded.update(examples_of(loaded, [Document(text), Document(""), Document(" ")]))
    assert not loaded(text).spans["sc"] and len(loaded(SARKOZY).spans["sc"]) == 8


def shelfmark(number):
    nodes = [Node(8, 17, "shelfmark"), Node(13, 17, "number"), Node(13, 17, "code")]
    return Document(f"Voir la cote AZ{number} aux archives .", nodes)


def test_new_labels_are_learned_one_sentence_at_a_time(loaded):
    before = f(loaded, "test")
    for number in range(10, 20):
        loaded.update(examples_of(loaded, [shelfmark(number)]))
    assert errors(loaded, [shelfmark(12), shelfmark(77)]) == [0, 0]
    assert [label for *_, label in spans_of(loaded(shelfmark(12).text))][1:] == ["number", "code"]
    assert "code" in loaded.get_pipe("treener_crf").labels and f(loaded, "test") > before - 0.01


def test_no_text_of_an_update_is_saved(loaded):
    loaded.update(examples_of(loaded, [Document("Zygmunt Quibble", [Node(0, 15, "pers.ind")])]))
    for _, pipe in loaded.pipeline:
        assert b"uibble" not in pipe.to_bytes() and not copy.deepcopy(pipe)._history.examples


SAVED = [
    path
    for path in sorted((ROOT / "tests/saved").glob("v*/*"))
    if (path / "config.cfg").exists() and path.name != "transformer"
]


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}-{path.name}")
def test_every_saved_pipeline_takes_a_correction(path, fits):
    nlp = spacy.load(path)
    documents = [Document("Il lit Zorglub ce soir .", [Node(7, 14, "prod.book")])]
    losses = nlp.update(examples_of(nlp, documents))
    assert set(losses) == set(nlp.pipe_names) and max(losses.values()) > 1 and not fits
    nlp = spacy.load(path).from_bytes(nlp.to_bytes())
    last = [name for name in nlp.pipe_names if name != "treener_linker"][-1]
    assert "prod.book" in nlp.pipe_labels[last]
    if (
        "treener_joint" not in nlp.pipe_names
    ):  # Its parser learns only from texts with syntax trees.
        assert errors(nlp, documents) == [0]


def quick():
    nlp = blank()
    nlp.add_pipe("treener_crf", config={"trainer": "sparse", "training": {"max_epochs": 2}})
    nlp.add_pipe("treener_pcfg", config={"decoder": "best-path"})
    return nlp


@pytest.mark.parametrize("first", [None, 10, 120])
def test_the_classic_loop_ends_with_the_model_of_one_fit_on_everything(first, fits):
    whole, nlp = quick(), quick()
    examples = demo_examples(nlp, "train")[:120]
    whole.initialize(lambda: examples)
    fits.clear()
    optimizer = nlp.initialize(first and (lambda: examples[:first]))
    for _ in range(3):
        losses = {}
        for batch in minibatch(examples, 8):
            nlp.update(batch, sgd=optimizer, losses=losses)
        assert losses["treener_crf"] > 0
    assert sum(fits) <= 2 * (3 * 120 if first != 120 else 120)
    for (_, ours), (_, theirs) in zip(nlp.pipeline, whole.pipeline):
        assert ours.to_bytes() == theirs.to_bytes()


def test_a_later_fit_learns_the_newest_annotation_of_a_text():
    nlp, old = quick(), Document("at Rome", [Node(3, 7, "old")])
    nlp.initialize(lambda: examples_of(nlp, [old]))
    nlp.update(examples_of(nlp, [replace(old, nodes=[Node(3, 7, "new")])]))
    assert nlp.get_pipe("treener_pcfg").labels == ("new",)


def test_a_model_that_takes_no_small_steps_waits_for_enough_text(monkeypatch, fits):
    monkeypatch.setattr(TaggerEstimator, "takes_steps", Estimator.takes_steps)
    nlp = blank()
    crf = nlp.add_pipe("treener_crf", config={"trainer": "sparse"})
    examples = demo_examples(nlp, "dev")
    nlp.initialize(lambda: examples[:10])
    before = crf.from_bytes(crf.to_bytes()).to_bytes()
    assert nlp.update(examples[10:11]) == {"treener_crf": 0} and crf.to_bytes() == before
    nlp.update(examples[11:16])
    assert fits == [10, 6]
