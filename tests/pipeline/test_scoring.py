"""Calibration and thresholds, in every preset."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import spacy
from support import DEMO, blank, demo_examples, examples_of, preset_examples, preset_pipeline
from typer.testing import CliRunner

from spacy_treener import Document, TreenerError, fit, read
from spacy_treener.cli import app
from spacy_treener.trees.document import char_nodes
from spacy_treener.trees.nodes import nest

PRESETS = ["accurate", "cascade", "hybrid", "markers", "two-phase", "joint", "transformer"]
TEST = list(read(DEMO / "test.xml"))


@cache
def of_fifty(preset):
    nlp = preset_pipeline(preset, max_epochs=6)
    return fit(nlp, preset_examples(nlp, 50))


def last(nlp):
    return nlp.pipeline[-1][1]


def trees(nlp, **options):
    docs = nlp.pipe([own.text for own in TEST], component_cfg={nlp.pipe_names[-1]: options})
    return [char_nodes(doc, "sc") for doc in docs]


def mean_score_and_precision(nlp):
    rows = [
        (node.score, node[:3] in {gold[:3] for gold in own.nodes})
        for tree, own in zip(trees(nlp), TEST)
        for node in tree
    ]
    return np.mean(rows, axis=0)


def treener(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize("preset", PRESETS)
def test_fifty_texts_are_calibrated_and_stay_so_when_saved(preset, tmp_path):
    (nlp := of_fifty(preset)).to_disk(tmp_path)
    loaded = spacy.load(tmp_path)
    assert last(loaded)._is_calibrated and trees(loaded) == trees(nlp)
    if preset != "joint":  # It has learned another corpus.
        score, precision = mean_score_and_precision(nlp)
        assert abs(score - precision) < 0.1


@pytest.mark.parametrize("preset", PRESETS)
def test_a_threshold_for_one_label_drops_only_its_nodes(preset):
    usual = trees(nlp := of_fifty(preset))
    labels = [node.label for tree in usual for node in tree]
    label = max(labels, key=labels.count)
    cut = float(np.median([n.score for tree in usual for n in tree if n.label == label]))
    for before, after in zip(usual, trees(nlp, threshold={label: cut})):
        assert all(node.score > cut for node in after if node.label == label)
        assert nest(after) == after
        sure = {n for n in before if n.score > max(cut, 0.5) or n.label != label and n.score > 0.5}
        assert sure <= set(after)
    assert trees(nlp) == usual != trees(nlp, threshold={label: cut})


def test_thresholds_come_from_the_call_then_the_config_and_cover_finer_labels(accurate, tmp_path):
    (nlp := blank()).add_pipe("treener_crf")
    nlp.add_pipe("treener_pcfg", config={"threshold": {"*": 1, "pers": 0.3, "name.last": 1}})
    nlp.from_bytes(accurate.to_bytes()).to_disk(tmp_path)
    nlp = spacy.load(tmp_path)

    def families(**options):
        return {node.label.split(".")[0] for tree in trees(nlp, **options) for node in tree}

    assert families() == {"pers"}
    assert families(threshold={"loc": 0.3}) == {"pers", "loc"}
    assert len(families(threshold=0.3)) > 3
    for wrong, message in [({"person": 0.5}, "none of the model's labels"), (1.5, "between 0")]:
        with pytest.raises(TreenerError, match=message):
            last(nlp).threshold = wrong


def test_apply_takes_thresholds(accurate, tmp_path):
    accurate.to_disk(model := tmp_path / "model")
    command = "apply", model, DEMO / "test.xml", "-", "--to", "jsonl", "--threshold"
    lines = treener(*command, 1, "--threshold", "loc=0.6").stdout.splitlines()
    spans = [span for line in lines for span in json.loads(line)["spans"]]
    assert spans and all(span["label"].startswith("loc") and span["score"] > 0.6 for span in spans)
    for wrong, message in [("loc=high", "takes a probability"), ("place=0.5", "none of the")]:
        with pytest.raises(TreenerError, match=message):
            treener(*command, wrong)


@pytest.mark.parametrize("preset", ["accurate", "two-phase", "markers"])
def test_training_for_a_precision_reaches_it_on_new_text(preset, tmp_path):
    lines = (DEMO / "train.xml").read_text(encoding="utf-8").splitlines(True)
    Path(corpus := tmp_path / "train.xml").write_text("".join(lines[:80]), encoding="utf-8")
    result = treener("train", corpus, "-o", tmp_path / "m", "--preset", preset, "--precision", 0.93)
    assert "and recall 0." in result.stderr
    nlp = spacy.load(tmp_path / "m")
    precision, chosen = mean_score_and_precision(nlp)[1], last(nlp).threshold
    last(nlp).threshold = 0.35
    assert isinstance(chosen, dict) and precision > 0.89 > mean_score_and_precision(nlp)[1]


def test_train_and_apply_say_when_scores_cannot_be_calibrated(tmp_path):
    lines = (DEMO / "train.xml").read_text(encoding="utf-8").splitlines(True)
    for count, is_said in (3, True), (30, False):
        Path(corpus := tmp_path / "train.xml").write_text("".join(lines[:count]), encoding="utf-8")
        trained = treener("train", corpus, "-o", tmp_path / str(count), "--preset", "cascade")
        applied = treener("apply", tmp_path / str(count), corpus, "-")
        assert [("not calibrated" in own.stderr) for own in (trained, applied)] == [is_said] * 2


def test_partial_annotation_without_a_dev_set_is_not_calibrated(capsys):
    nlp = blank()
    nlp.add_pipe("treener_crf", config={"partial": True})
    nlp.add_pipe("treener_pcfg", config={"decoder": "posterior", "precision": 0.9})
    fit(nlp, demo_examples(nlp, "dev")[:20])
    said = capsys.readouterr().err
    assert "not calibrated" in said and "no thresholds were chosen" in said


def test_a_corpus_of_one_long_text_is_calibrated():
    text, nodes = "", []
    for own in list(read(DEMO / "train.xml"))[:50]:
        nodes += [n._replace(start=n.start + len(text), end=n.end + len(text)) for n in own.nodes]
        text += own.text + "\n"
    nlp = preset_pipeline("accurate", max_epochs=6)
    (example,) = examples_of(nlp, [Document(text, nodes)])
    assert last(fit(nlp, [example]))._is_calibrated
    score, precision = mean_score_and_precision(nlp)
    assert abs(score - precision) < 0.1
