import json

import pytest
import spacy
from spacy.language import Language
from spacy.tokens import Span
from typer.testing import CliRunner

from spacy_treener import TreenerError
from spacy_treener.cli import app

GOLD = "<func><kind>maire</kind> de <loc>Neuilly</loc></func>\nà <loc>Paris</loc>\n"


@Language.factory("treener_test_last_word")
class LastWord:
    spans_key = "mine"

    def __init__(self, nlp, name):
        pass

    def __call__(self, doc):
        doc.spans[self.spans_key] = [Span(doc, len(doc) - 1, len(doc), "loc")]
        return doc


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "gold.xml").write_text(GOLD, encoding="utf-8")
    return tmp_path


@pytest.fixture
def model(folder):
    nlp = spacy.blank("xx")
    nlp.to_disk("blank")
    nlp.add_pipe("treener_test_last_word")
    nlp.to_disk("model")


def run(command):
    return CliRunner().invoke(app, command.split(), catch_exceptions=False).stdout


def test_score_prints_a_table_and_writes_json_and_a_report(folder):
    (folder / "guess.xml").write_text(GOLD.replace("kind", "role"), encoding="utf-8")
    table = run("score gold.xml guess.xml --output m.json --report r.html --baseline gold.xml")
    assert ["Slot", "error", "rate", "12.50"] in [line.split()[:4] for line in table.splitlines()]
    scores = json.loads((folder / "m.json").read_text(encoding="utf-8"))
    assert (scores["f"], scores["baseline"]["f"]["difference"]) == (0.75, -0.25)
    assert "wrong label" in (folder / "r.html").read_text(encoding="utf-8")


def test_crossing_predictions_count_against_precision(folder):
    records = [
        {"text": "maire de Neuilly", "spans": [[0, 8, "x"], [6, 16, "x"], [9, 16, "loc"]]},
        {"text": "à Paris", "spans": [[1, 7, "loc"]]},
    ]
    (folder / "guess.jsonl").write_text("\n".join(map(json.dumps, records)))
    assert json.loads(run("score gold.xml guess.jsonl --output -"))["p"] == 0.5


def test_evaluate_reads_the_models_own_key_and_measures_speed(model):
    scores = json.loads(run("evaluate model gold.xml --baseline blank --output -"))
    assert (scores["p"], scores["r"], scores["baseline"]["r"]["value"]) == (1, 0.5, 0)
    assert scores["words_per_second"] > 0


def test_evaluate_runs_on_noisy_text_against_clean_gold(folder, model):
    (folder / "ocr.txt").write_text("rnaire de Neuiliy\nà Paris\n", encoding="utf-8")
    scores = json.loads(run("evaluate model gold.xml --text ocr.txt --output -"))
    assert (scores["p"], scores["ser"], scores["wer"]) == (1, 0.5, 0.4)


def test_render_writes_a_page_or_an_image(folder):
    run("render gold.xml page.html --view diagram")
    assert (folder / "page.html").read_text(encoding="utf-8").count("<svg") == 2
    run("render gold.xml tree.svg --limit 1")
    assert "Neuilly" in (folder / "tree.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        ("evaluate nowhere gold.xml", "Cannot load nowhere"),
        ("score gold.xml missing.xml", "does not exist"),
        ("score gold.xml gold.xml --output gold.xml", "another name"),
        ("score gold.xml gold.xml --report .", "is a folder"),
        ("render gold.xml tree.svg", "--limit 1"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_nothing(folder, command, advice):
    with pytest.raises(TreenerError, match=advice) as caught:
        run(command)
    assert "\n" not in str(caught.value)
    assert [path.read_text(encoding="utf-8") for path in folder.iterdir()] == [GOLD]
