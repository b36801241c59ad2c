"""project.yml, the scripts that it runs, and the example notebook."""

import json
import shutil
from pathlib import Path
from zipfile import ZipFile

import pytest
import srsly
from spacy.util import import_file
from support import DEMO, ROOT
from weasel.cli.run import project_run
from weasel.util import get_checksum

from spacy_treener import TreenerError, read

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
