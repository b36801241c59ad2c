"""project.yml, the scripts that it runs, and the example notebook."""

import json
import os
import shutil
from pathlib import Path
from unittest.mock import Mock
from zipfile import ZipFile

import pytest
import spacy
import srsly
from spacy.util import import_file
from support import DEMO, ROOT
from weasel.cli.run import project_run
from weasel.util import get_checksum

from spacy_treener import Document, Node, TreenerError, read

SPLITS = ("train", "dev", "test")


@pytest.fixture
def project(tmp_path, monkeypatch):
    ignored = shutil.ignore_patterns("corpora", "__pycache__")
    for name in ("assets", "configs", "examples"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=ignored)
    shutil.copy(ROOT / "project.yml", tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def prepare(project):
    return import_file("prepare", project / "assets" / "prepare.py")


def sizes(folder):
    return [len(list(read(f"{folder}/{split}.spacy"))) for split in SPLITS]


def test_all_ends_with_a_tree(project, capfd):
    project_run(project, "all", overrides={"vars.preset": "cascade"})
    assert sizes("corpus/demo") == [300, 60, 60]
    assert json.loads(Path("metrics/demo-cascade.json").read_text(encoding="utf-8"))["f"] > 0.7
    assert "(S" in capfd.readouterr().out.rpartition("show_tree.py")[2]


def test_the_users_own_file_is_split(project):
    shutil.copy(DEMO / "train.xml", "my file.xml")
    project_run(project, "convert", overrides={"vars.corpus": "mine", "vars.train": "my file.xml"})
    assert sizes("corpus/mine") == [240, 30, 30]


def test_every_real_corpus_has_a_checksum(prepare):
    assets = {asset["dest"]: asset for asset in srsly.read_yaml("project.yml")["assets"]}
    for corpus in prepare.CORPORA.values():
        for asset in (assets[f"assets/corpora/{source}"] for source in corpus.sources):
            assert asset["extra"] and len(asset["checksum"]) == 32


def test_an_archive_is_fetched_unpacked_and_checked(project, prepare):
    novels = {"train": "11_alice.tsv", "dev": "32_herland.tsv", "test": "74_tom.tsv"}
    with ZipFile("upstream.zip", "w") as archive:
        for split, name in novels.items():
            archive.writestr(f"litbank-abc/entities/tsv/{name}", f"{split}\tB-PER\tO\nran\tO\tO\n")
            archive.writestr(f"litbank-abc/events/tsv/{name}", "unwanted")
        archive.extractall("expected")
    assets = [{"dest": "assets/corpora/litbank.zip", "description": "A mock"}]
    assets[0]["url"] = (project / "upstream.zip").as_uri()
    for split, name in novels.items():
        checksum = get_checksum(f"expected/litbank-abc/entities/tsv/{name}")
        assets.append({"dest": f"assets/corpora/litbank/{split}", "checksum": checksum})
    srsly.write_yaml("project.yml", {"assets": assets})

    with pytest.raises(TreenerError, match="elsewhere.* is missing"):
        prepare.prepare("litbank", Path("out"), "en", Path("elsewhere"), {})
    prepare.prepare("litbank", Path("out"), "en", Path("assets/corpora"), {})
    assert [next(read(f"out/{split}.spacy")).text for split in SPLITS] == [
        f"{s} ran" for s in SPLITS
    ]
    Path("assets/corpora/litbank/dev/32_herland.tsv").write_text("altered")
    with pytest.raises(TreenerError, match="dev differs"):
        prepare.prepare("litbank", Path("out"), "en", Path("assets/corpora"), {})


@pytest.mark.parametrize("name, own", [("hipe", {}), ("demo", {"train": DEMO})])
def test_a_wrong_choice_of_corpus_is_named(prepare, name, own):
    with pytest.raises(TreenerError, match="--vars"):
        prepare.prepare(name, Path("out"), "xx", Path("elsewhere"), own)


def test_the_notebook_runs_and_stores_no_output():
    import nbformat
    from nbclient import NotebookClient

    notebook = nbformat.read(ROOT / "examples" / "getting_started.ipynb", 4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    NotebookClient(notebook, timeout=600).execute(cwd=ROOT / "examples")
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("<svg" in output.get("data", {}).get("text/html", "") for output in outputs)
    assert any("(name.last Sarkozy)" in output.get("text", "") for output in outputs)


def test_distill_teaches_a_student_and_scores_it(project, cascade):
    cascade.to_disk(project / "teacher")
    (project / "raw").mkdir()
    (project / "raw" / "letter.txt").write_text("M. Jean Valmont, maire de Lyon, arrive.")
    project_run(project, "distill", overrides={"vars.teacher": "teacher", "vars.preset": "cascade"})
    assert srsly.read_json(project / "metrics" / "demo-student.json")["f"] > 0.7


def test_a_zipped_folder_has_the_folders_checksum(prepare):
    zipped = Path(shutil.make_archive("demo", "zip", "assets/demo"))
    assert prepare.checksum(zipped) == get_checksum("assets/demo")


def test_passages_keep_every_entity_and_a_larger_sample_holds_a_smaller():
    sampling = import_file("sampling", ROOT / "assets" / "sampling.py")
    line = "Il vient de Sainte. Anne ce matin. "
    nodes = [Node(n * len(line) + 12, n * len(line) + 24, "place") for n in range(50)]
    passages = list(sampling.passages([Document(line * 50, nodes)]))
    assert len(passages) > 3
    names = [own.text[node.start : node.end] for own in passages for node in own.nodes]
    assert names == ["Sainte. Anne"] * 50
    small, large = (sampling.sample(read(DEMO / "train.xml"), words) for words in (100, 300))
    assert large[: len(small)] == small
    assert 100 <= sum(sampling.words_in(own.text) for own in small) < 130


def test_the_starter_joins_the_entities_that_a_line_end_cut(project, monkeypatch):
    monkeypatch.syspath_prepend(project / "assets")
    starter = import_file("starter", project / "assets" / "starter.py")
    tokens = [(0, 4), (4, 10), (10, 11), (11, 13), (14, 19), (19, 20)]
    nodes = [Node(0, 4, "PER"), Node(4, 10, "PER"), Node(14, 19, "LOC")]
    mended = starter.across_lines(Document("JeanJaurès,de Paris.", nodes, tokens=tokens))
    assert mended.text == "Jean Jaurès, de Paris."
    assert [mended.text[node.start : node.end] for node in mended.nodes] == ["Jean Jaurès", "Paris"]


def test_the_starter_resumes_and_is_saved_with_its_card(project, monkeypatch):
    from tiny_encoders import tiny_encoder

    from spacy_treener.models.encoder.encoder import Preprocessor

    monkeypatch.syspath_prepend(project / "assets")
    monkeypatch.setattr("os.environ", dict(os.environ))
    shutil.copytree(ROOT / "docs", "docs")
    brief = {"components.treener_encoder.training": {"min_steps": 4, "scorers": 1, "epochs": 1}}
    config = spacy.util.load_config("configs/transformer.cfg", overrides=brief)
    config.to_disk("configs/transformer.cfg", interpolate=False)
    starter = import_file("starter", project / "assets" / "starter.py")
    starter.ROOT, starter.LABELS = project, {"pers.*": "person", "loc.*": "place"}
    splits = {"dev": "dev", "reichsanzeiger": "train", "other": "test"}
    starter.SAMPLES = {
        name: (lambda _, split=split: list(read(DEMO / f"{split}.xml")), 150)
        for name, split in splits.items()
    }
    starter.write_samples(samples := Path("corpus/starter"), Path("unused"))
    output = Path("training/starter")
    arguments = samples, output, tiny_encoder()
    with monkeypatch.context() as stopped, pytest.raises(KeyboardInterrupt):
        stopped.setattr("spacy.Language.to_disk", Mock(side_effect=KeyboardInterrupt))
        starter.train_starter(*arguments)
    encoded, windows = [], Preprocessor.windows
    monkeypatch.setattr(Preprocessor, "windows", lambda *a: encoded.append(1) or windows(*a))
    starter.train_starter(*arguments)
    assert len(encoded) == 1  # the probe that identifies the encoder
    nlp = spacy.load(output)
    assert nlp.pipe_labels["treener_pcfg"] == ["person", "place"]
    assert "Data and credit" in (output / "README.md").read_text(encoding="utf-8")
    assert nlp.meta["name"] == "treener_starter" and list(output.parent.iterdir()) == [output]
