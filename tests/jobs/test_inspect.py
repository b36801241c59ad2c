import json
from importlib.metadata import entry_points
from pathlib import Path

import pytest
import spacy
from support import DEMO, ROOT

from spacy_treener import Document, Node, TreenerError, write

MAYOR = [Node(0, 16, "func"), Node(0, 5, "kind"), Node(9, 16, "loc"), Node(9, 16, "name")]


def facts(treener, *arguments):
    return json.loads(treener("inspect", *arguments, "-o", "-").stdout)


def test_a_corpus_is_counted(treener):
    crossing = [Node(0, 10, "loc"), Node(3, 13, "org"), Node(3, 10, "name")]
    write([Document("maire de Neuilly", MAYOR), Document("de Neuilly ou non", crossing)], "a.jsonl")
    write([Document("maire de Paris ou non", [Node(0, 5, "kind"), Node(9, 14, "loc")])], "b.jsonl")
    found = facts(treener, "a.jsonl", "--against", "b.jsonl")
    counts = ["documents", "words", "distinct_words", "nodes", "entities", "crossing"]
    assert [found[name] for name in counts] == [2, 7, 5, 6, 2, 1]
    assert found["depths"] == {"1": 2, "2": 3, "3": 1}
    assert found["labels"]["loc"] == {
        "nodes": 2,
        "outermost": 1,
        "innermost": 0,
        "mean_length": 1.5,
    }
    assert (found["lengths"]["median"], found["lengths"]["longest"]) == (1, 3)
    assert found["representations"]["baseline"] == {"labels": 2, "rules": 5}
    assert found["representations"]["parent-context"] == {"labels": 4, "rules": 5}
    assert found["representations"]["parent-node-filler"] == {"labels": 3, "rules": 5}
    unknown = {"words": 2 / 7, "words_in_entities": 2 / 6, "labels": ["func", "name"]}
    assert found["unknown"] == unknown
    shown = treener("inspect", "a.jsonl", "--against", "b.jsonl")
    assert (
        "28.57" in shown.stdout and "crosses a longer or earlier span (a.jsonl:2)" in shown.stderr
    )


@pytest.mark.parametrize("text", ["", "no entity here"])
def test_a_corpus_without_entities_says_so(treener, text):
    Path("plain.txt").write_text(text)
    assert "no entities" in treener("inspect", "plain.txt").stdout


def test_a_model_shows_its_settings_rules_and_features(treener, model):
    crf, pcfg = facts(treener, model, "--top", 5)["components"].values()
    assert pcfg["settings"]["representation"] == "parent-node-filler"
    assert crf["settings"]["training.max_epochs"] == 3
    counts = [rule["count"] for rule in pcfg["rules"]]
    assert len(counts) == 5 and counts == sorted(counts, reverse=True)
    assert "loc.adm.town -> name" in [rule["rule"] for rule in pcfg["rules"]]
    assert set(crf["features"]) == set(crf["labels"])
    sizes = [row["mean_size"] for row in crf["feature_types"]]
    assert len(sizes) == 5 and sizes == sorted(sizes, reverse=True)
    assert len({found[0]["feature"] for found in crf["features"].values()}) > 10
    assert crf["features"]["year"][0]["feature"] in treener("inspect", model).stdout


def test_the_corpus_foretells_the_models_sizes(treener, model):
    crf, pcfg = (own["sizes"] for own in facts(treener, model)["components"].values())
    foretold = facts(treener, DEMO / "train.xml")["representations"]["parent-node-filler"]
    assert foretold == {"labels": crf["labels"], "rules": pcfg["rules"]}


def test_any_component_can_be_inspected_untrained(treener):

    names = entry_points(group="spacy_factories").names
    for name in ["sentencizer", *(name for name in names if name.startswith("treener_"))]:
        nlp = spacy.blank("xx")
        nlp.add_pipe(name, "mine")
        nlp.to_disk(name)
        assert f"== mine ({name}) ==" in treener("inspect", name).stdout


@pytest.mark.parametrize(
    "saved", sorted(ROOT.glob("tests/saved/**/config.cfg")), ids=lambda path: path.parent.name
)
def test_every_preset_can_be_inspected(treener, saved):
    if (saved.parent / "treener_encoder").exists():
        pytest.importorskip("onnxruntime")
    found = facts(treener, saved.parent)["components"]
    shown = treener("inspect", saved.parent).stdout
    assert any(own["labels"] for own in found.values())
    assert all(own["settings"] and f"== {name}" in shown for name, own in found.items())


def test_a_model_is_not_compared_with_a_corpus(treener, model):
    with pytest.raises(TreenerError, match="two corpora"):
        treener("inspect", model, "--against", DEMO / "train.xml")
