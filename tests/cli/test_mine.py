import pytest
import spacy
from support import DEMO, ROOT, SARKOZY, spans_of
from typer.testing import CliRunner

from spacy_treener import TreenerError
from spacy_treener.cli import app


def run(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output


@pytest.fixture
def corpus(tmp_path):
    lines = [f"we live in <loc>{town}</loc> now" for town in ("Rome", "Oslo", "Bern")]
    (tmp_path / "train.xml").write_text("\n".join(lines))
    return tmp_path / "train.xml"


def test_mined_rules_can_be_edited_and_trained_with(corpus, tmp_path):
    rules, towns, model = tmp_path / "rules.txt", tmp_path / "town.txt", tmp_path / "model"
    towns.write_text("Rome\nOslo\nBern\n")
    run("mine", corpus, rules, "--max-words", 2, "--lexicons", towns)
    assert '1.000      3  "in" <loc> class:town </loc>\n' in rules.read_text()

    rules.write_text('"near" <place> shape:Xx\n')
    run("train", corpus, "-o", model, "--preset", "hybrid", "--paths.patterns", rules)
    rules.unlink()
    doc = spacy.load(model)("in Rome near Pisa")
    assert spans_of(doc, "patterns") == [(3, 4, "opens-surely.place")]


def test_a_tagger_supplies_the_hierarchy(corpus, tmp_path):
    nlp = spacy.blank("xx")
    ruler = nlp.add_pipe("attribute_ruler")
    ruler.add([[{"IS_TITLE": True}]], {"POS": "PROPN"})
    ruler.add([[{"IS_TITLE": False}]], {"POS": "X"})
    nlp.to_disk(tmp_path / "tagger")
    run("mine", corpus, tmp_path / "rules.txt", "--tagger", tmp_path / "tagger")
    assert '"in" <loc> pos:PROPN </loc> "now"' in (tmp_path / "rules.txt").read_text()


def test_the_corpus_is_never_overwritten(corpus):
    with pytest.raises(TreenerError, match="named twice"):
        run("mine", corpus, corpus)


@pytest.mark.parametrize("rules", [[], ["--paths.rules", ROOT / "assets" / "rules" / "fr.yml"]])
@pytest.mark.parametrize("preset", ["markers", "hybrid"])
def test_each_preset_trains_with_or_without_a_rule_file(preset, rules, tmp_path):
    run("train", DEMO / "dev.xml", "-o", tmp_path / "model", "--preset", preset, *rules)
    doc = spacy.load(tmp_path / "model")(SARKOZY)
    assert doc._.tree.entities[0].label() == "pers.ind"
    assert bool(doc.spans["rules"]) == bool(rules)
