import pickle

import pytest
import spacy
from spacy.tokens import Span
from support import DEMO, SARKOZY, blank, demo_examples, spans_of

from spacy_treener import TreenerError, score
from spacy_treener.jobs.presets import preset_path
from spacy_treener.jobs.train import train
from spacy_treener.trees.document import set_group, token_nodes
from spacy_treener.trees.nodes import Node, components

QUICK = {"features": {"clusters": False}, "training": {"max_epochs": 4}}


@pytest.fixture(scope="module")
def examples():
    return {split: demo_examples(blank(), split) for split in ("train", "dev")}


def trained(examples, **config):
    nlp = blank()
    nlp.add_pipe("treener_classifier", config={**QUICK, **config})
    nlp.initialize(lambda: examples["train"])
    return nlp


@pytest.fixture(scope="module")
def nlp(examples):
    return trained(examples)


@pytest.fixture(scope="module")
def refiner(examples):
    return trained(examples, refine=True)


def hidden(nlp, examples, label):
    """The dev texts with their gold spans, each labelled `label` of its gold label."""
    for example in examples["dev"]:
        doc, nodes = nlp.make_doc(example.text), token_nodes(example.reference, "sc")
        set_group(doc, "sc", list(dict.fromkeys(n._replace(label=label(n.label)) for n in nodes)))
        yield doc


def with_spans(nlp, text, *nodes, key="sc"):
    doc = nlp.make_doc(text)
    set_group(doc, key, [Node(*node) for node in nodes])
    return doc


@pytest.mark.parametrize("method", ["logistic", "naive-bayes"])
def test_gold_boundaries_get_their_labels_and_keep_them_on_reloading(examples, method):
    nlp, again = trained(examples, method=method), blank()
    again.add_pipe("treener_classifier").from_bytes(nlp.get_pipe("treener_classifier").to_bytes())
    docs, others = (list(n.pipe(hidden(n, examples, lambda _: "entity"))) for n in (nlp, again))
    assert score([example.reference for example in examples["dev"]], docs)["f"] > 0.8
    assert [token_nodes(doc, "sc") for doc in docs] == [token_nodes(doc, "sc") for doc in others]


def test_one_span_becomes_a_unary_chain(nlp):
    doc = nlp(with_spans(nlp, SARKOZY, (5, 8, "?"), (5, 6, "?"), (7, 8, "?", 0.5)))
    assert [span.label_ for span in doc.spans["sc"]] == ["func.ind", "kind", "loc.adm.town", "name"]
    assert 0.25 < doc._.tree.find("name").score <= 0.5


def test_refining_keeps_the_coarse_part(refiner, examples):
    docs = list(refiner.pipe(hidden(refiner, examples, lambda label: label.split(".")[0])))
    gold = [example.reference for example in examples["dev"]]
    assert score(gold, docs, label_parts=1)["f"] == 1
    assert score(gold, docs)["f"] > 0.9


def test_refining_leaves_an_unknown_label_alone(refiner):
    doc = refiner(with_spans(refiner, SARKOZY, (2, 4, "ship.name", 0.7), (7, 8, "loc")))
    assert token_nodes(doc, "sc")[0] == Node(2, 4, "ship.name", 0.7)
    assert spans_of(doc)[1] == (7, 8, "loc.adm.town")


@pytest.mark.parametrize("key", ["found", "ents"])
def test_another_components_spans_are_labelled(nlp, key):
    other = blank()
    pipe = other.add_pipe("treener_classifier", config={"input_key": key, "annotate_ents": True})
    pipe.from_bytes(nlp.get_pipe("treener_classifier").to_bytes())
    doc = with_spans(other, SARKOZY, (7, 8, "LOC"), key="found")
    if key == "ents":
        doc.ents = [Span(doc, 7, 8, "LOC")]
    assert [ent.label_ for ent in other(doc).ents] == ["loc.adm.town"]
    assert spans_of(doc, "found") == [(7, 8, "LOC")]


def test_odd_spans_keep_their_bounds(nlp):
    bounds = [(3, 6), (0, 4), (1, 2), (2, 2), (1, 3), (2, 3)]
    doc = nlp(with_spans(nlp, "Paris \n\n et \0 Lyon 北京", *((*edges, "x") for edges in bounds)))
    assert {span[:2] for span in spans_of(doc)} == set(bounds)
    assert (1, 2, "x") in spans_of(doc)
    assert not nlp(with_spans(nlp, "")).spans["sc"]


def test_a_missing_group_is_reported(nlp):
    with pytest.warns(UserWarning, match="no doc.spans"):
        assert not nlp(SARKOZY).spans["sc"]


def test_batching_and_pickling_change_nothing(nlp, examples):
    twin = pickle.loads(pickle.dumps(nlp))
    together = nlp.pipe(hidden(nlp, examples, str))
    for doc, alone in zip(together, hidden(twin, examples, str)):
        assert token_nodes(doc, "sc") == token_nodes(twin(alone), "sc")


@pytest.mark.parametrize("method", ["logistic", "naive-bayes"])
def test_a_loaded_model_learns_a_new_label_and_keeps_the_old(examples, method):
    first, nlp = trained({"train": examples["dev"]}, method=method), blank()
    pipe = nlp.add_pipe("treener_classifier", config=QUICK)
    pipe.from_bytes(first.get_pipe("treener_classifier").to_bytes())
    gold = [with_spans(nlp, f"aboard the Calypso {n}", (2, 3, "ship")) for n in range(20)]
    pipe.update([spacy.training.Example(nlp.make_doc(doc.text), doc) for doc in gold])
    assert spans_of(nlp(with_spans(nlp, "aboard the Calypso", (2, 3, "?")))) == [(2, 3, "ship")]
    docs = nlp.pipe(hidden(nlp, examples, str))
    assert score([example.reference for example in examples["dev"]], docs)["f"] > 0.9


def test_mistakes_get_one_line():
    with pytest.raises(TreenerError, match="one of logistic, naive-bayes"):
        blank().add_pipe("treener_classifier", config={"method": "svm"})
    with pytest.raises(TreenerError, match="not trained"):
        blank().add_pipe("treener_classifier")(blank()("Paris"))


def test_the_preset_finds_trees_and_relabels_their_components(tmp_path, examples):
    settings = {f"components.treener_{n}.training.max_epochs": 3 for n in ("crf", "pcfg")}
    settings["components.treener_crf.trainer"] = "sparse"
    train(DEMO / "train.xml", tmp_path / "model", preset_path("two-phase"), overrides=settings)
    docs = list(spacy.load(tmp_path / "model").pipe(e.text for e in examples["dev"]))
    assert score([example.reference for example in examples["dev"]], docs)["f"] > 0.6
    for doc in docs:
        assert token_nodes(doc, "components") == components(token_nodes(doc, "sc"))
