"""No command removes or overwrites its own input, or a file that it did not write."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import spacy
from support import DEMO, ROOT

from spacy_treener import TreenerError, read, write

QUICK = (
    "--preset cascade --tokenizer punctuation --components.treener_crf.training.max_iterations 5"
)
NOTES = [
    "NOTES.md",
    "runs/1/model",
    "vocab/notes.txt",
    "treener_crf/old/model.treener",
    "treener_rules/mine.yml",
    "treener_crf.bak/model.treener",
]


def contents(folder="."):
    return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


@pytest.fixture
def run(treener):
    """A folder with a corpus in several forms, and a released pipeline of five components."""
    documents = list(read(DEMO / "dev.xml"))[:20]
    for name in ("gold.xml", "parts/train.spacy", "parts/more.jsonl"):
        write(documents, name)
    write(documents[:1], "brat", "brat")
    shutil.copytree(ROOT / "tests/saved/v3/hybrid", "model")
    Path("code.py").write_text("")
    Path("soft.xml").symlink_to("gold.xml")
    os.link("gold.xml", "hard.xml")
    Path("page.html").symlink_to("parts/more.jsonl")
    return lambda command: treener(*command.split())


@pytest.mark.parametrize(
    "command",
    [
        "convert gold.xml soft.xml",
        "convert gold.xml hard.xml",
        "convert parts parts/more.jsonl",
        "convert parts/train.spacy parts --dev 0.2",
        "convert brat/000001.ann brat/000001.txt",
        "convert gold.xml parts/more.jsonl --trees parts",
        "apply model soft.xml hard.xml",
        "apply model brat/000001.ann brat/000001.txt",
        "apply model gold.xml model/meta.json",
        "apply model gold.xml code.py --to jsonl --code code.py",
        "render parts page.html",
        "evaluate model gold.xml --output model/vocab/strings.json",
        "evaluate model parts --report page.html",
        "evaluate model gold.xml --output code.py --code code.py",
        "score gold.xml parts --output parts/more.jsonl",
        "inspect model --output model/meta.json",
        "inspect gold.xml --against parts --output parts/more.jsonl",
        "mine gold.xml brat/000001.txt --lexicons brat",
        "mine gold.xml model/tokenizer --tagger model",
        "train gold.xml -o model --config model/config.cfg",
        "train gold.xml -o model --dev model/meta.json",
        "train model -o model",
        "train gold.xml -o model --paths.vectors model",
        "train gold.xml -o model --components.treener_crf.source model",
        "train gold.xml -o model --preset hybrid --paths.lexicons model/vocab/strings.json",
    ],
)
def test_an_input_is_never_replaced(run, command):
    before = contents()
    with pytest.raises(TreenerError, match="is the input"):
        run(command)
    assert contents() == before


def test_a_file_on_standard_input_is_an_input(run):
    before = contents()
    with Path("gold.xml").open() as file:
        command = [sys.executable, "-m", "spacy_treener", "convert", "-", "gold.xml"]
        said = subprocess.run(command, stdin=file, capture_output=True, text=True).stderr
    assert "is the input" in said and contents() == before


@pytest.mark.parametrize(
    "command",
    [
        "convert gold.xml parts --dev 0.2",
        "apply model gold.xml model/tagged.jsonl",
        "inspect model --output model/facts.json",
        "mine gold.xml parts/rules.txt --lexicons brat",
    ],
)
def test_a_rerun_replaces_its_own_output(run, command):
    assert run(command).exit_code == run(command).exit_code == 0


def test_a_split_does_not_write_through_a_link(run):
    Path("parts/dev.spacy").symlink_to("../code.py")
    with pytest.raises(TreenerError, match="is a link"):
        run("convert gold.xml parts --dev 0.2")


def test_retraining_replaces_the_pipeline_and_keeps_all_else(run):
    nlp = spacy.load("model")
    nlp.add_pipe("sentencizer")
    nlp.add_pipe("entity_ruler").add_patterns([{"label": "loc", "pattern": "Paris"}])
    nlp.to_disk("model")
    run(f"train gold.xml -o fresh {QUICK}")
    for folder in ("model", "fresh"):
        shutil.copy("gold.xml", folder)
        for name in NOTES:
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_text(name)
    assert run(f"train model/gold.xml -o model {QUICK}").exit_code == 0
    found, wanted = (
        {path.relative_to(folder): data for path, data in contents(folder).items()}
        for folder in ("model", "fresh")
    )
    assert found == wanted


def test_retraining_mends_a_damaged_pipeline_and_follows_no_link(run):
    Path("model/config.cfg").write_text("[nl")
    Path("model/treener_crf").rename("shared")
    Path("model/treener_crf").symlink_to("../shared")
    before = contents("shared")
    run(f"train gold.xml -o model {QUICK}")
    assert contents("shared") == before and not Path("model/treener_markers").exists()
    assert spacy.load("model").pipe_names == ["treener_crf", "treener_pcfg"]


def test_a_file_where_a_new_component_belongs_is_kept(run):
    run(f"train gold.xml -o fresh {QUICK}")
    Path("fresh/treener_markers").write_text("notes")
    before = contents()
    with pytest.raises(TreenerError, match="treener_markers is in the way"):
        run("train gold.xml -o fresh --preset markers")
    assert contents() == before


def test_a_folder_of_shards_keeps_the_files_of_others(run):
    run("apply model parts out")
    for name in ("parts/new.txt", "out/new.txt.jsonl", "out/.treener-notes/a"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text("Paris")
    os.utime("out/new.txt.jsonl", (0, 0))
    before = contents()
    with pytest.raises(TreenerError, match="in the way"):
        run("apply model parts out")
    assert contents() == before
    Path("out/new.txt.jsonl").unlink()
    run("apply model parts out")
    assert json.loads(Path("out/new.txt.jsonl").read_text())["text"] == "Paris"
    assert Path("out/.treener-notes/a").exists()
