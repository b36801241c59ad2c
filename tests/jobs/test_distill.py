import json
import weakref
from dataclasses import replace

import pytest
import spacy
from support import DEMO, blank, demo_examples

from spacy_treener import Document, Node, TreenerError, distill, read, write
from spacy_treener.jobs import distill as job
from spacy_treener.jobs import tagging
from spacy_treener.jobs.labelling import labelled, read_labelled
from spacy_treener.models.features.dataset import Dataset
from spacy_treener.models.features.settings import FeatureSettings
from spacy_treener.training.examples import TAUGHT, annotate
from spacy_treener.training.features import Features
from spacy_treener.training.folds import parted
from spacy_treener.training.procedure import Fold

TRAIN = list(read(DEMO / "train.xml"))


@pytest.fixture
def files(tmp_path):
    write(TRAIN[::10], tmp_path / "gold.jsonl")
    (tmp_path / "raw.txt").write_text("\n".join(own.text for own in TRAIN), encoding="utf-8")
    return tmp_path


def test_the_student_beats_the_gold_alone_and_the_three_are_compared(treener, model, files):
    options = "--train", "gold.jsonl", "--dev", DEMO / "dev.xml", "--preset", "cascade"
    result = treener("distill", model, "raw.txt", "--output", "student", *options)
    scores = {line[:10].strip(): float(line.split()[-1]) for line in result.stdout.splitlines()}
    assert list(scores) == ["teacher", "student", "gold only"]
    assert scores["student"] > scores["gold only"] + 10
    assert spacy.load("student").pipe_names == ["treener_crf", "treener_pcfg"]
    assert sorted(path.name for path in files.iterdir()) == ["gold.jsonl", "raw.txt", "student"]


def test_an_interrupted_run_keeps_its_labels_and_needs_no_gold(model, files, monkeypatch, capsys):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(job, "run_training", interrupted)
        distill(model, files / "raw.txt", files / "student", n_process=2)
    assert "earlier run" not in capsys.readouterr().err
    scores = distill(model, files / "raw.txt", files / "student", dev=DEMO / "dev.xml")
    assert "An earlier run labelled 1 of 1 batch" in capsys.readouterr().err
    assert scores["student"] > scores["teacher"] - 0.06


def test_bad_input_is_refused_before_any_work(model, files):
    (files / "empty.txt").write_text("\n \n")
    write([Document("at Rome", [Node(3, 7, "GPE")])], files / "other.jsonl")
    cases = [
        ("empty.txt", {}, "empty"),
        ("raw.txt", {"train": files / "other.jsonl"}, r"lacks labels of the gold data \(GPE\)"),
        ("raw.txt", {"preset": "joint"}, "accurate or cascade"),
    ]
    for raw, options, message in cases:
        with pytest.raises(TreenerError, match=message):
            distill(model, files / raw, files / "student", **options)
    with pytest.raises(TreenerError, match="input"):
        distill(model, files / "raw.txt", model)
    assert not (files / "student").exists()


def test_no_label_of_the_teacher_reaches_the_gazetteer_or_a_held_out_part():
    examples = demo_examples(blank(), "train")
    for example in examples[100:]:
        group = example.reference.spans["sc"]
        group.attrs.update({TAUGHT: True, "scores": [0.9, *[0.3] * len(group)][: len(group)]})
    data = annotate(examples, "sc")
    assert all(len(tree) <= 1 for tree in data.trees[100:]) and any(data.doubts)
    rest, held = parted(data, 10, 0)
    assert (held.taught, len(held.docs), rest.taught) == (0, 10, 200)
    features = Features(FeatureSettings(clusters=False))
    alone = replace(data.subset(range(100)), taught=0)
    extractors = [features.fit(Fold(own, None, {}), 0, None) for own in (data, alone)]
    assert extractors[0].fingerprint == extractors[1].fingerprint
    weights = Dataset.for_training(extractors[0], data).supervision.weights
    assert weights[0] == 1 > weights[-1]


def test_the_student_gets_sharper_probabilities_in_the_same_order(tmp_path):
    nodes = [[n, n + 1, "x", p] for n, p in enumerate([0.0, 0.2, 0.3, 0.5, 1.0])]
    (file := tmp_path / "labels.json").write_text(json.dumps([["abcde", nodes], ["Rien.", []]]))
    marked, plain = read_labelled([file])
    none, low, even, high, full = (node.score for node in marked.nodes)
    assert 0 < none < low < 0.2 and even == pytest.approx(0.5) and 0.9 < high < full < 1
    assert plain == Document("Rien.")


def test_the_teacher_is_freed_once_it_has_labelled(model, tmp_path):
    task = tagging.Job(str(model), "json")
    teacher = weakref.ref(tagging.worker(task).nlp)
    assert labelled(task, TRAIN[:3], tmp_path, most_words=1000, n_process=1)
    assert teacher() is None
