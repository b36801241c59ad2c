import errno
import json
import re
import sys

import pytest
import spacy
from spacy.cli.debug_config import debug_config
from spacy.cli.evaluate import evaluate
from spacy.cli.train import train as spacy_train
from spacy.language import Language
from support import DEMO, ROOT, SARKOZY

from spacy_treener import read, write
from spacy_treener.cli import main
from spacy_treener.jobs.presets import preset_names, preset_path

QUICK = ["--preset", "cascade", "--components.treener_crf.training.max_iterations", "20"]


@pytest.fixture
def treener(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["treener", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, capsys.readouterr().err

    return run


def test_training_picks_the_tokenizer_that_loses_fewer_spans(treener, tmp_path):
    corpus = DEMO / "train.xml", "--dev", DEMO / "dev.xml"
    key = "--components.treener_pcfg.spans_key", "trees"
    status, said = treener("train", *corpus, "-o", tmp_path / "model", *QUICK, *key)
    assert status == 0 and "Using the punctuation tokenizer" in said
    nlp = spacy.load(tmp_path / "model")
    assert nlp.meta["performance"]["spans_trees_f"] > 0.7 and nlp.config["paths"]["dev"] is None
    assert nlp.config["corpora"]["train"]["@readers"] == "spacy.Corpus.v1"
    assert "maire" not in nlp.vocab.strings and "name.last" in nlp.vocab.strings
    assert nlp(SARKOZY)._.tree.find("name.last").text == "Sarkozy"


def test_lost_spans_are_reported_with_their_place_or_refused(treener, tmp_path):
    command = "train", DEMO / "dev.xml", "-o", tmp_path / "model", "--tokenizer", "language", *QUICK
    status, said = treener(*command, "--strict")
    assert status == 1 and "dev.xml:" in said and not (tmp_path / "model").exists()
    status, said = treener(*command)
    assert status == 0 and "an edge falls inside a token" in said and "dev.xml:" in said


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--preset", "best"], "choose one of accurate"),
        (["--lang", "klingon"], "klingon"),
        (["--tokenizer", "mine"], "auto, language, punctuation, character"),
        (["--config", "missing.cfg"], "missing.cfg"),
        (
            ["--components.treener_crf.trainr", "sparse"],
            "Did you mean --components.treener_crf.trainer?",
        ),
        (["--component.treener_crf.trainer=sparse"], "mean --components.treener_crf.trainer?"),
        (["--paths.unlabeled", "raw.txt"], "Did you mean --paths.unlabelled?"),
        (["--components.treener_crf.features.window", "9"], "from 0 to 5"),
        (["--components.nothing.x", "1"], "nothing"),
        (["--dev", "missing.xml"], "missing.xml"),
    ],
)
def test_a_mistake_gets_one_line(treener, tmp_path, arguments, message):
    status, said = treener("train", DEMO / "dev.xml", "-o", tmp_path / "model", *arguments)
    assert status == 1 and message in said.splitlines()[-1]
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("arguments", "meant"),
    [
        ("a.xml -o m --presett cascade", "--preset"),
        ("a.xml --ouput m", "--output"),
        ("--deev=b.xml a.xml -o m", "--dev"),
        ("a.xml -o m --system.seed 1 --strikt", "--strict"),
    ],
)
def test_a_mistyped_flag_gets_the_nearest_one(treener, arguments, meant):
    status, said = treener("train", *arguments.split())
    assert status == 2 and meant in re.sub(r"\x1b\[[\d;]*m", "", said).partition("No such")[2]


def test_a_dev_set_without_entities_is_refused_before_training(treener, tmp_path):
    (dev := tmp_path / "dev.jsonl").write_text('{"text": "Rien.", "spans": []}\n')
    status, said = treener("train", DEMO / "dev.xml", "--dev", dev, "-o", tmp_path / "m")
    assert status == 1 and f"{dev} holds no entities" in said and "treener_crf" not in said


def test_a_failure_in_scoring_costs_no_model(treener, tmp_path, monkeypatch):
    monkeypatch.setattr(Language, "evaluate", lambda *_: 1 / 0)
    files = DEMO / "dev.xml", "--dev", DEMO / "test.xml", "-o", tmp_path / "m"
    status, said = treener("train", *files, *QUICK)
    assert status == 0 and "could not be scored on dev" in said
    assert spacy.load(tmp_path / "m")("Le maire de Neuilly").spans["sc"]


def test_a_folder_that_is_no_pipeline_is_never_replaced(treener, tmp_path):
    (tmp_path / "thesis.txt").write_text("years of work")
    status, said = treener("train", DEMO / "dev.xml", "-o", tmp_path, *QUICK)
    assert status == 1 and "not a pipeline" in said and (tmp_path / "thesis.txt").exists()
    status, said = treener("train", DEMO / "dev.xml", "-o", tmp_path / "thesis.txt" / "m", *QUICK)
    assert status == 1 and "Cannot write" in said


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left")])
def test_an_interruption_or_a_full_disk_leaves_the_old_model(
    treener, tmp_path, monkeypatch, failure
):
    def contents():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    def half_written(nlp, path):
        path.mkdir()
        (path / "config.cfg").write_text("[nl")
        raise failure

    command = "train", DEMO / "dev.xml", "-o", tmp_path / "model", *QUICK
    assert treener(*command)[0] == 0
    before = contents()
    monkeypatch.setattr(Language, "to_disk", half_written)
    assert treener(*command)[0] != 0
    assert contents() == before


@pytest.mark.parametrize("flags", [["--fine-tune"], ["--encoder", "some/model"]])
def test_the_encoders_flags_need_its_preset(treener, tmp_path, flags):
    status, said = treener("train", DEMO / "dev.xml", "-o", tmp_path / "model", *flags)
    assert status != 0 and "add --preset transformer" in said


def test_a_missing_extra_is_named_before_any_work(treener, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    status, said = treener("train", DEMO / "dev.xml", "-o", tmp_path, "--preset", "transformer")
    assert status != 0 and "[transformer]" in said and len(said.splitlines()) == 1


@pytest.mark.parametrize("preset", preset_names())
def test_spacy_finds_each_preset_valid(preset, capsys):
    debug_config(preset_path(preset), overrides={"paths.train": "a", "paths.dev": "b"})
    assert "Config is valid" in capsys.readouterr().out


def test_spacys_own_commands_train_evaluate_and_resume(tmp_path, capsys):
    for split in ("train", "dev", "test"):
        write(read(DEMO / f"{split}.xml"), tmp_path / f"{split}.spacy")
    paths = {"paths.train": str(tmp_path / "test.spacy"), "paths.dev": str(tmp_path / "dev.spacy")}
    spacy_train(ROOT / "configs" / "cascade.cfg", tmp_path / "first", overrides=paths)
    assert capsys.readouterr().err.count("gold nodes") == 1  # Its one step trains nothing again.
    first = tmp_path / "first" / "model-best"
    evaluate(str(first), tmp_path / "dev.spacy", tmp_path / "metrics.json", silent=True)
    before = json.loads((tmp_path / "metrics.json").read_text())["spans_sc_f"]
    assert before > 0.4

    config = spacy.util.load_config(ROOT / "configs" / "cascade.cfg")
    config["components"] = {name: {"source": str(first)} for name in config["nlp"]["pipeline"]}
    config.to_disk(tmp_path / "resume.cfg", interpolate=False)
    paths["paths.train"] = str(tmp_path / "train.spacy")
    spacy_train(tmp_path / "resume.cfg", tmp_path / "second", overrides=paths)
    resumed = spacy.load(tmp_path / "second" / "model-best")
    assert resumed.meta["performance"]["spans_sc_f"] > before + 0.05
