import csv
import re
from html.parser import HTMLParser

import pytest
from typer.testing import CliRunner

from spacy_treener import Document, Node, TreenerError, audit, read, write
from spacy_treener.cli import app
from spacy_treener.display.audit import audit_page
from spacy_treener.evaluation.audit import Finding, find_errors
from spacy_treener.formats.locating import Locator
from spacy_treener.jobs import audit as job

TOWNS = ["Lyon", "Metz", "Brest", "Nancy", "Dijon"]
PLANTED = {
    7: "Le maire <pers>Abel</pers> habite à <pers>Tours</pers> depuis 1807 .",
    18: "Le maire <pers>Abel habite</pers> à <town>Lyon</town> depuis 1818 .",
    29: "Le maire <pers>Abel</pers> habite à Metz depuis 1829 .",
    40: "Le maire <pers>Abel</pers> habite à <pers>Brest</pers> depuis 1840 .",
}


def lines():
    name = "Le maire <pers>{}</pers> habite à <town>{}</town> depuis {} .".format
    names = ["Abel", "Odile", "Firmin"]
    return [PLANTED.get(n) or name(names[n % 3], TOWNS[n % 5], 1800 + n) for n in range(1, 61)]


def run(*arguments):
    CliRunner().invoke(app, ["audit", *map(str, arguments)], catch_exceptions=False)


def test_each_kind_of_planted_error_heads_the_table_with_its_line(tmp_path):
    (gold := tmp_path / "gold.xml").write_text("\n".join(lines()), encoding="utf-8")
    run(gold, tmp_path / "audit.csv", "--preset", "cascade", "--limit", 4)
    with open(tmp_path / "audit.csv", encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    columns = "line", "kind", "text", "proposed_text", "proposed_label"
    assert {tuple(row[name] for name in columns) for row in rows} == {
        ("7", "wrong label", "Tours", "Tours", "town"),
        ("18", "wrong edges", "Abel habite", "Abel", "pers"),
        ("29", "missed entity", "Metz", "Metz", "town"),
        ("40", "labelled two ways", "Brest", "Brest", "town"),
    }
    scores = [float(row["score"]) for row in rows]
    assert scores == sorted(scores, reverse=True) and rows[0]["file"] == str(gold)


def test_one_long_document_is_cut_up_and_no_text_is_judged_by_a_model_that_saw_it(
    tmp_path, monkeypatch
):
    (gold := tmp_path / "gold.xml").write_text("\n".join(lines()), encoding="utf-8")
    (book,), seen, fit, judged = read(gold, unit="file"), set(), job._fit, job._judged

    def watched_fit(nlp, examples):
        seen.clear()
        seen.update(example.text for example in examples)
        fit(nlp, examples)

    def watched_judged(nlp, docs):
        assert seen and not seen & {doc.text for doc in docs}
        return judged(nlp, docs)

    monkeypatch.setattr(job, "_fit", watched_fit)
    monkeypatch.setattr(job, "_judged", watched_judged)
    found = audit([book, book], preset="cascade", folds=2)
    assert ("missed entity", "Metz", 29) in {(own.kind, own.text, own.line) for own in found}


def test_a_doubt_counts_for_less_when_the_model_also_finds_the_marked_node_plausible():
    documents = [Document(text, [Node(0, 4, "a")]) for text in ("Lyon", "Metz", "Caen")]
    trees = [[Node(0, 4, "b", 0.6)]] * 2 + [[Node(0, 4, "a", 0.9)]]
    found = find_errors(documents, trees, [[Node(0, 4, "a", 0.4)], [], trees[2]])
    assert [(own.text, round(own.score, 2)) for own in found] == [("Metz", 0.6), ("Lyon", 0.36)]


@pytest.mark.parametrize(
    ("name", "format", "line"),
    [
        ("a.conll", "columns", 7),
        ("a.jsonl", "jsonl", 2),
        ("a.xml", "inline", 2),
        ("a.spacy", None, 2),
    ],
)
def test_the_line_is_that_of_the_node(name, format, line, tmp_path):
    documents = [
        Document("à Lyon", [Node(2, 6, "x")]),
        Document("de Lyon à Lyon", [Node(10, 14, "x")]),
    ]
    write(documents, tmp_path / name, format)
    document = list(read(tmp_path / name))[-1]
    file, found = Locator().locate(document, document.nodes[-1].start)
    assert file == str(tmp_path / name)
    if format == "columns":
        assert found == len((tmp_path / name).read_text(encoding="utf-8").rstrip().split("\n"))
    else:
        assert found == line


def test_the_page_shows_both_trees_and_keeps_the_users_text_as_text():
    class Tags(HTMLParser):
        def handle_starttag(self, tag, attributes):
            seen.append((tag, dict(attributes).get("title")))

    document = Document("<script>x</script> & Lyon " + "mot " * 99, [Node(21, 26, "<i>")], id="<b>")
    finding = Finding(
        0.9, "wrong label", document, Node(21, 25, "<i>"), Node(21, 25, "town"), "<u>", "<s>", 3
    )
    seen, page = [], "".join(audit_page("<q>", [finding], 8))
    Tags().feed(page)
    assert not {"script", "i", "b", "u", "s", "q"} & {tag for tag, _ in seen}
    assert [title for _, title in seen if title] == ["<i>", "town"]
    assert "&lt;s&gt;:3" in page and "first 1 of 8" in page and page.count("mot") < 50


def test_the_proposed_side_has_the_models_whole_entity_and_the_marked_rest():
    marked = [Node(0, 8, "street"), Node(0, 3, "kind"), Node(9, 13, "town")]
    predicted = [Node(0, 8, "name"), Node(9, 13, "person")]
    nodes, document = (marked[0], predicted[0]), Document("rue Cler Lyon", marked)
    finding = Finding(1, "wrong label", document, *nodes, predicted=predicted)
    right = "".join(audit_page("", [finding], 1)).partition("Proposed")[2]
    assert re.findall(r'title="(\w+)"', right) == ["name", "town"]


def test_mistakes_get_one_line_before_any_training(tmp_path):
    (gold := tmp_path / "gold.csv").write_text("text\n<a>x</a> y\n<a>x</a> y\n")
    for output, message in [
        ("out.pdf", ".csv or .html"),
        ("gold.csv", "twice"),
        ("o.csv", "two different"),
    ]:
        with pytest.raises(TreenerError, match=message):
            run(gold, tmp_path / output)
    assert [path.name for path in tmp_path.iterdir()] == ["gold.csv"]
