"""No way into training or scoring takes a model's guess for gold, unless it is asked to."""

import json
from pathlib import Path

import pytest
import spacy
from spacy.cli.train import train as spacy_train
from spacy.training import Example
from support import SARKOZY, blank

from spacy_treener import Document, Node, TreenerError, audit, fit, read, to_doc, write

NAMES = "Orla Venn", "Timo Brask", "Edda Quill", "Ivo Marn"
GOLD = [Document(f"Today {name} came.", [Node(6, 6 + len(name), "person")]) for name in NAMES]
GUESSED = [
    Document(f"The {word} is cold.", [Node(4, 4 + len(word), "guess", 0.41)])
    for word in ("Soup", "Stove", "Room")
]
TRAIN = "train", "all.xml", "--preset", "cascade", "-o", "model"


def labels(nlp):
    return set(nlp.get_pipe("treener_pcfg").labels)


def test_train_leaves_guesses_out_and_says_so_and_an_option_takes_them(treener):
    write(GOLD + GUESSED, "all.xml", "tei")
    assert "3 guessed entities left out" in treener(*TRAIN).output
    assert labels(spacy.load("model")) == {"person"}
    with pytest.raises(TreenerError, match="all.xml:16: texts left out"):
        treener(*TRAIN, "--strict")
    treener(*TRAIN, "--accept-guesses")
    assert labels(spacy.load("model")) == {"person", "guess"}


def test_spacys_own_training_loop_does_not_learn_them_nor_their_augmented_copies(treener):
    write(GOLD + GUESSED, "all.xml", "tei")
    treener(*TRAIN)
    treener("convert", "all.xml", "all.spacy")
    config = spacy.util.load_config("model/config.cfg")
    config["corpora"]["train"]["augmenter"] = {
        "@augmenters": "treener.speech_augmenter.v1",
        "level": 1.0,
    }
    config.to_disk("my.cfg")
    with pytest.warns(UserWarning, match="unchecked"):
        spacy_train(
            "my.cfg", "out", overrides={"paths.train": "all.spacy", "paths.dev": "all.spacy"}
        )
    assert labels(spacy.load("out/model-last")) == {"person"}


@pytest.mark.parametrize("form", ["documents", "docs", "examples"])
def test_fit(form):
    def corpus(nlp, documents):
        docs = [to_doc(document, nlp) for document in documents]
        examples = [Example(nlp.make_doc(doc.text), doc) for doc in docs]
        return {"documents": documents, "docs": docs, "examples": examples}[form]

    nlp = blank()
    with pytest.raises(TreenerError, match="accept_guesses=True"):
        fit(nlp, corpus(nlp, GUESSED))
    both = corpus(nlp, GOLD + GUESSED)
    assert labels(fit(nlp, both, accept_guesses=True)) == {"person", "guess"}
    assert labels(fit(nlp, both)) == {"person"}


def test_update_takes_a_prediction_only_once_it_is_corrected(cascade):
    nlp = spacy.util.load_model_from_config(cascade.config).from_bytes(cascade.to_bytes())
    doc = nlp(SARKOZY)
    with pytest.warns(UserWarning, match="unchecked"):
        assert not any(nlp.update([Example(nlp.make_doc(SARKOZY), doc)]).values())
    span = doc.spans["sc"][0]
    span.label_ = "official"
    doc.spans["sc"][0] = span
    nlp.update([Example(nlp.make_doc(SARKOZY), doc)])
    assert "official" in labels(nlp)


def test_evaluate_audit_distill_and_mine_refuse_a_models_own_output(treener, model):
    Path("raw.txt").write_text(f"{SARKOZY}\nil a dit que tout va bien\n")
    treener("apply", model, "raw.txt", "own.jsonl")
    for command in (
        ("evaluate", model, "own.jsonl"),
        ("audit", "own.jsonl", "audit.csv"),
        ("distill", model, "raw.txt", "--train", "own.jsonl", "-o", "student"),
        ("mine", "own.jsonl", "rules.txt"),
    ):
        with pytest.raises(TreenerError, match="--accept-guesses"):
            treener(*command)
    assert treener("evaluate", model, "own.jsonl", "--accept-guesses").exit_code == 0
    with pytest.raises(TreenerError, match="unchecked"):
        audit(read("own.jsonl"))


def test_link_learns_a_machines_links_only_on_purpose(treener):
    key = GOLD[0].nodes[0][:3]
    write(
        [Document(GOLD[0].text, GOLD[0].nodes, attributes={key: {"ref": "p1", "ref_score": 0.9}})],
        "old.jsonl",
    )
    write(GOLD[:1], "new.jsonl")
    command = "link", "new.jsonl", "out.jsonl", "--train", "old.jsonl"
    with pytest.raises(TreenerError, match="--accept-guesses"):
        treener(*command)
    treener(*command, "--accept-guesses", "--threshold", "0")
    assert next(read("out.jsonl")).attributes[key]["ref"] == "p1"


@pytest.mark.parametrize("command", [["apply"], ["select", "--words", "99"]])
def test_every_task_for_label_studio_is_a_prediction_of_one_version(treener, model, command):
    Path("raw.txt").write_text(f"{SARKOZY}\n.\n")
    treener(*command, model, "raw.txt", "next.json", "--to", "label-studio")
    tasks = json.loads(Path("next.json").read_text())
    assert sorted(bool(task["predictions"][0]["result"]) for task in tasks) == [False, True]
    (version,) = {task["predictions"][0]["model_version"] for task in tasks}
    assert len(version) == len("treener-") + 12 and not any("annotations" in t for t in tasks)
