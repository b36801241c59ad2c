import random

import numpy as np
import pytest
import spacy
from spacy.tokens import Span, SpanGroup
from spacy.training import Example
from support import SARKOZY, blank, examples_of, preset_examples, preset_pipeline, spans_of

from spacy_treener import Document, Node, TreenerError
from spacy_treener.trees.nodes import nest

TOWN = (7, 8, "loc.adm.town")


@pytest.fixture(scope="module")
def advised(accurate, tmp_path_factory):
    accurate.to_disk(path := tmp_path_factory.mktemp("advised"))

    def tag(weight, spans, scores=None):
        nlp = spacy.load(path, config={"components.treener_pcfg.advice": {"hints": weight}})
        doc = nlp.make_doc(SARKOZY)
        made = [Span(doc, *span) for span in spans]
        doc.spans["hints"] = SpanGroup(doc, spans=made, attrs={"scores": scores})
        return nlp(doc)

    return tag


def test_advice_counts_by_its_weight_and_its_score(advised, accurate):
    hint, usual = (5, 6, "name.last"), spans_of(accurate(SARKOZY))
    assert hint not in usual and hint in spans_of(advised(30, [hint]))
    assert spans_of(advised(0.5, [hint])) == usual
    assert spans_of(advised(30, [hint], [0.01])) == usual
    assert spans_of(advised(1, [hint] * 30)) == usual


def test_advice_that_fits_no_tree_still_gives_one(advised):
    hints = [(4, 5, "name"), (2, 5, "name"), (4, 4, "name"), (0, 1, "never seen"), TOWN]
    doc = advised(30, hints, [1, 0.9, 1, 1, float("inf")])
    nodes = [Node(*span) for span in spans_of(doc)]
    assert nest(nodes) == nodes and Node(4, 5, "name") in nodes and Node(2, 5, "name") not in nodes
    assert all(0 <= score <= 1 for score in doc.spans["sc"].attrs["scores"])


def test_an_explanation_names_the_advice(accurate):
    nlp = blank()
    nlp.add_pipe("treener_crf", source=accurate)
    builder = nlp.add_pipe("treener_pcfg", config={"advice": {"hints": 2}})
    builder.from_bytes(accurate.get_pipe("treener_pcfg").to_bytes())
    doc = nlp.make_doc(SARKOZY)
    doc.spans["hints"] = [Span(doc, *TOWN)]
    tree = nlp(doc)._.tree
    assert builder.explain(tree.find("loc")).features[-1] == ("advice", "Neuilly", "hints", 2)
    assert "advice" not in {
        feature.model for feature in builder.explain(tree.find("pers")).features
    }


def test_a_missing_group_and_a_wrong_weight_are_explained(accurate):
    nlp = blank()
    nlp.add_pipe("treener_crf", source=accurate)
    builder = nlp.add_pipe("treener_pcfg", config={"advice": {"hints": 1}})
    builder.from_bytes(accurate.get_pipe("treener_pcfg").to_bytes())
    with pytest.warns(UserWarning, match=r"no doc.spans\['hints'\]"):
        assert spans_of(nlp(SARKOZY)) == spans_of(accurate(SARKOZY))
    for weight in (-1, "much"):
        with pytest.raises(TreenerError, match="advice.hints"):
            blank().add_pipe("treener_pcfg", config={"advice": {"hints": weight}})


@pytest.mark.parametrize(("texts", "with_dev"), [(30, False), (30, True), (1100, False)])
def test_training_trusts_the_advice_that_is_right_and_not_the_other(texts, with_dev):
    """Only the advice tells which of a text's like words is the entity."""
    chance, nlp = random.Random(0), blank()
    quick = {"training": {"max_epochs": 2}}
    nlp.add_pipe("treener_crf", config={"trainer": "sparse", **quick})
    nlp.add_pipe("treener_pcfg", config={"advice": {"right": None, "wrong": None}, **quick})

    def example():
        right, wrong = chance.sample(range(8), 2)
        document = Document("w w w w w w w w", [Node(2 * right, 2 * right + 1, "x")])
        document.text += f" {chance.random():.6f}"
        (made,) = examples_of(nlp, [document])
        for key, at in (("right", right), ("wrong", wrong)):
            made.predicted.spans[key] = [Span(made.predicted, at, at + 1, "x")]
        return made

    train, dev, test = ([example() for _ in range(n)] for n in (texts, 30 * with_dev, 10))
    for _, pipe in nlp.pipeline:
        pipe.initialize(lambda: train, nlp=nlp, dev=dev)
    builder = nlp.get_pipe("treener_pcfg")
    builder.from_bytes(builder.to_bytes())
    weights = builder._trained().advice
    assert weights["right"]["x"] > 0.9 and weights["wrong"]["x"] < 0.1
    assert all(spans_of(e.reference)[0] in spans_of(nlp(e.predicted.copy())) for e in test)


def test_hybrid_without_rules_has_the_models_of_accurate_and_a_marker_model_beside_them():
    hybrid, accurate = (preset_pipeline(name, max_epochs=2) for name in ("hybrid", "accurate"))
    for nlp in (hybrid, accurate):
        examples = preset_examples(nlp, 40)
        nlp.initialize(lambda examples=examples: examples)
    text = examples[0].text
    doc = hybrid(text)
    assert doc.spans["markers"] and doc.spans["patterns"]
    assert len(doc._.tree.find_all()) == len(doc.spans["sc"])
    scores = accurate(text).spans["sc"].attrs["scores"]
    assert doc.spans["sc"].attrs["scores"] != scores
    expected = hybrid.get_pipe("treener_pcfg")._calibration(np.array(scores)).tolist()
    with pytest.warns(UserWarning, match="advice"):
        assert hybrid(text, disable=["treener_markers"]).spans["sc"].attrs["scores"] == expected


def test_an_advising_marker_model_learns_the_group_and_the_depth_of_the_model_it_advises():
    nlp = blank()
    nlp.add_pipe("treener_markers", config={"advice_key": "markers", "scorer": None})
    nlp.add_pipe("treener_crf", config={"spans_key": "mine", "label_depth": 1})
    nlp.add_pipe("treener_pcfg", config={"advice": {"markers": 1}})
    examples = examples_of(nlp, [Document("at Rome", [Node(3, 7, "loc.town")])] * 5, "mine")
    nlp.initialize(lambda: examples)
    nlp.update([Example(e.predicted, e.reference) for e in examples])
    doc = nlp("at Rome")
    assert spans_of(doc, "markers") == spans_of(doc, "mine") == [(1, 2, "loc")]
    assert "sc" not in doc.spans
