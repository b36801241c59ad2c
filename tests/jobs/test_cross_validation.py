import json
from pathlib import Path

import pytest
from support import DEMO

from spacy_treener import Document, Node, TreenerError, cross_validate, read, write
from spacy_treener.jobs.folds import folded

QUICK = {"preset": "cascade", "overrides": {"components.treener_crf.trainer": "sparse"}}


def books():
    """Each book has a label of its own, so no model can know it from the other books."""
    return [
        Document(f"{book} {n} sells", [Node(0, len(book), book)], meta={"book": book})
        for book in ("anna", "bert", "carl")
        for n in range(6)
    ]


def test_a_model_never_learns_the_group_that_it_is_scored_on():
    assert cross_validate(books(), folds=3, **QUICK)["f"] == 1
    scores = cross_validate(books(), folds=5, group="book", **QUICK)
    assert scores["f"] == 0 and scores["folds"] == [0, 0, 0]
    assert set(scores["per_type"]) == {"anna", "bert", "carl"}


def test_the_command_groups_by_file_and_gives_an_interval(treener):
    for book in ("anna", "bert", "carl"):
        write([own for own in books() if own.meta["book"] == book], f"gold/{book}.jsonl")
    flags = "--folds", 3, "--preset", "cascade", "--components.treener_crf.trainer", "sparse"
    assert json.loads(treener("cross-validate", "gold", *flags, "-o", "-").stdout)["f"] == 0
    result = treener("cross-validate", "gold", *flags, "--group", "text", "--report", "page.html")
    assert "95% interval" in result.stdout and "carl" in result.stdout
    assert "100.00" in Path("page.html").read_text()


def test_one_long_text_is_cut_into_passages():
    text, nodes = "", []
    for own in list(read(DEMO / "train.xml"))[:120]:
        nodes += [n._replace(start=n.start + len(text), end=n.end + len(text)) for n in own.nodes]
        text += own.text + "\n"
    scores = cross_validate([Document(text, nodes)], folds=2, **QUICK)
    low, high = scores["intervals"]["f"]
    assert 0.5 < low < scores["f"] < high < 1


def test_each_text_is_tagged_once_and_its_copies_are_not_learned():
    documents = books()
    documents.append(Document("ANNA 0 sells!", [Node(0, 4, "x")], meta={"book": "bert"}))
    tagged = []
    for rest, held in folded(documents, 3, "book"):
        tagged += [piece.number for piece in held]
        assert not {0, 18} & {p.number for p in rest} or not {0, 18} & {p.number for p in held}
    assert sorted(tagged) == list(range(19))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"group": "year"}, "no field 'year' to group by. It has: book"),
        ({"folds": 1}, "at least 2 folds"),
        ({"preset": "cascade", "config": "mine.cfg"}, "exclude each other"),
    ],
)
def test_mistakes_name_their_cause(options, message):
    with pytest.raises(TreenerError, match=message):
        cross_validate(books(), **options)
    with pytest.raises(TreenerError, match="two values of 'book'"):
        cross_validate(books()[:6], group="book")
