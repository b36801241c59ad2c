import json
from pathlib import Path

import pytest
import spacy
from support import DEMO

from spacy_treener import TreenerError, read, select

RULES = """
lexicon:
  title: [M., Mme]
stages:
  people:
    - label: pers
      pattern: [{LEXICON: title, AS: title}, {IS_TITLE: true, AS: name}]
"""
TEXTS = "Il pleut sur la ville ce matin\nMme Roy habite Saint-Denis\n"


def found(path):
    return [(own.text[n.start : n.end], n.label) for own in read(path) for n in own.nodes]


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("rules.yml", RULES, [("Mme Roy", "pers"), ("Mme", "title"), ("Roy", "name")]),
        ("town.txt", "Paris\nSaint-Denis\n", [("Saint-Denis", "town")]),
        ("names.csv", "text;label\nRoy;pers\nDenis;pers\n", [("Roy", "pers"), ("Denis", "pers")]),
        ("names.jsonl", '{"text": "Roy", "label": "pers"}\n', [("Roy", "pers")]),
        ("rules.jsonl", '{"pattern": [{"LOWER": "roy"}], "label": "pers"}\n', [("Roy", "pers")]),
    ],
)
def test_apply_takes_rules_or_a_list_of_names(treener, name, content, expected):
    Path(name).write_text(content)
    Path("in.txt").write_text(TEXTS)
    result = treener("apply", name, "in.txt", "out.jsonl")
    assert found("out.jsonl") == expected and "calibrated" not in result.stderr


def test_a_folder_of_lists_finds_names_in_text_without_spaces(treener):
    Path("lists").mkdir()
    Path("lists/town.txt").write_text("東京\n", encoding="utf-8")
    Path("lists/firm.txt").write_text("Sony\n")
    Path("in.txt").write_text("私は東京のSonyで働く。", encoding="utf-8")
    treener("apply", "lists", "in.txt", "out.jsonl")
    assert found("out.jsonl") == [("東京", "town"), ("Sony", "firm")]


def test_a_changed_list_is_another_model_and_is_never_overwritten(treener):
    Path("pages").mkdir()
    Path("pages/a.txt").write_text(TEXTS)
    Path("town.txt").write_text("Saint-Denis\n")
    treener("apply", "town.txt", "pages", "out/")
    assert [found(file) for file in Path("out").glob("*.jsonl")] == [[("Saint-Denis", "town")]]
    Path("town.txt").write_text("Paris\n")
    with pytest.raises(TreenerError, match="model"):
        treener("apply", "town.txt", "pages", "out/")
    with pytest.raises(TreenerError, match="named twice"):
        treener("apply", "town.txt", "pages/a.txt", "town.txt")
    assert Path("town.txt").read_text() == "Paris\n"


def test_mistakes_name_their_cause(treener):
    Path("in.txt").write_text(TEXTS)
    Path("empty.txt").write_text("\n")
    Path("bad.yml").write_text("stages:\n  a:\n    - {label: x}\n")
    Path("town.txt").write_text("Paris\n")
    for model, options, message in [
        ("empty.txt", [], "no rule and no name"),
        ("bad.yml", [], "bad.yml:3"),
        ("missing.yml", [], "a rule file"),
        ("town.txt", ["--threshold", 0.5], "needs a trained model"),
    ]:
        with pytest.raises(TreenerError, match=message):
            treener("apply", model, "in.txt", "out.jsonl", *options)


def test_evaluate_scores_rules(treener):
    Path("rules.yml").write_text(RULES)
    Path("gold.xml").write_text("<pers><title>Mme</title> <name>Roy</name></pers> et <x>lui</x>\n")
    scores = json.loads(treener("evaluate", "rules.yml", "gold.xml", "-o", "-").stdout)
    assert (scores["p"], scores["r"]) == (1, 0.75)


def test_select_prefers_the_texts_that_rules_match(tmp_path):
    (tmp_path / "rules.yml").write_text(RULES)
    (chosen,) = select(tmp_path / "rules.yml", TEXTS.splitlines(), words=8)
    assert chosen.text.startswith("Mme Roy") and len(chosen.nodes) == 3


def test_a_student_of_rules_finds_what_they_find(treener):
    Path("rules.yml").write_text(RULES)
    treener("distill", "rules.yml", DEMO / "train.xml", "-o", "student", "--preset", "cascade")
    doc = spacy.load("student")("Mme Zorglub arrive")
    assert [span.text for span in doc.spans["sc"]] == ["Mme Zorglub", "Mme", "Zorglub"]
