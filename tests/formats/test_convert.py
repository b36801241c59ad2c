"""`treener convert`: splitting, choosing, merging, and what it reports."""

import json
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from spacy_treener import Document, TreenerError, read, write
from spacy_treener.cli import app, options
from spacy_treener.formats import catalog

SAMPLES = Path(__file__).parent / "samples"
TREES = """\
(ROOT (S (NP (NN Mme) (NNP Hélène) (NNP Roy)) (VP (VB vit) (PP (IN à) (NNP Orléans))) (. .)))
(ROOT (S (PRP Elle) (VP (VB aime) (NP (NNP Nîmes))) (. .)))
"""


def convert(*arguments):
    return CliRunner().invoke(app, ["convert", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def books(tmp_path):
    rows = [f"<n>{index}</n>,book{index // 10}\n" for index in range(50)]
    (tmp_path / "books.csv").write_text("text,book\n" + "".join(rows))
    return tmp_path / "books.csv"


def numbers(folder, part):
    return [int(document.text) for document in read(folder / f"{part}.spacy")]


def test_named_groups_go_to_test_and_every_tenth_other_to_dev(books, tmp_path):
    result = convert(books, tmp_path, "--test", "book=book0,book2", "--dev", "0.1")
    assert numbers(tmp_path, "test") == [*range(10), *range(20, 30)]
    assert numbers(tmp_path, "dev") == [19, 39, 49]
    assert len(numbers(tmp_path, "train")) == 27
    assert "Wrote 27 documents and 27 spans" in result.output
    assert books.exists()


def test_a_split_by_group_keeps_each_group_whole(books, tmp_path):
    convert(books, tmp_path, "--dev", "20%", "--test", "0.4", "--group", "book")
    parts = [numbers(tmp_path, part) for part in ("train", "dev", "test")]
    assert [len(part) for part in parts] == [20, 10, 20]
    assert [len({number // 10 for number in part}) for part in parts] == [2, 1, 2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--test", "book=bok1"], "No document has book=bok1"),
        (["--test", "year=1"], "no column is named 'year'"),
        (["--dev", "10"], "give a share"),
        (["--dev", "0.5", "--test", "0.5"], "nothing to train on"),
        (["--dev", "0.1", "--group", "book"], "too few"),
        (["--group", "book"], "needs a share"),
        (["--to", "conllu"], "Cannot write 'conllu'"),
        (["--to", "spacy", "--lang", "zz"], "language"),
        (["--to", "jsonl", "--rename", "n"], "OLD=NEW"),
        ([], "implies no format"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(books, tmp_path, arguments, message):
    with pytest.raises(TreenerError, match=message):
        convert(books, tmp_path / "out", *arguments)
    assert not (tmp_path / "out").exists()


def test_a_failure_leaves_the_old_output(tmp_path):
    (tmp_path / "in.xml").write_text("<a>x</a>\n<a>y\n")
    (tmp_path / "out.jsonl").write_text("old")
    with pytest.raises(TreenerError):
        convert(tmp_path / "in.xml", tmp_path / "out.jsonl")
    assert (tmp_path / "out.jsonl").read_text() == "old"
    assert len(list(tmp_path.iterdir())) == 2


def test_brat_output_replaces_no_folder_and_stays_inside_its_own(tmp_path):
    write([Document("a", id="../x"), Document("b", id="../X")], tmp_path / "out", "brat")
    assert [document.text for document in read(tmp_path / "out")] in (["a", "b"], ["b", "a"])
    with pytest.raises(TreenerError, match="new or empty"):
        write([], tmp_path / "out", "brat")


def test_what_the_output_cannot_hold_is_counted(tmp_path):
    (tmp_path / "in.xml").write_text("<a>x <b>y <c>z</c></b></a>")
    result = convert(tmp_path / "in.xml", tmp_path / "out.tsv", "--to", "hipe")
    assert "1 document and 2 spans" in result.output
    assert "1 dropped: nested deeper" in result.output
    with pytest.raises(TreenerError, match="in.xml:1"):
        convert(tmp_path / "in.xml", tmp_path / "out.tsv", "--to", "hipe", "--strict")


def test_labels_are_filtered_then_renamed_and_piped():
    result = convert(SAMPLES / "inline.xml", "-", "--drop", "t*,typo", "--rename", "loc=loc,*=x")
    first = json.loads(result.stdout.splitlines()[0])
    assert [span["label"] for span in first["spans"]] == ["x", "x", "loc"]
    assert "matches nothing (typo)" in result.output


@pytest.mark.parametrize("beside", [True, False])
def test_trees_merge_with_entities_sentence_by_sentence(tmp_path, beside):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/mentions.ptb").write_text(TREES, "utf8")
    source = [SAMPLES / "standoff.ann", "--trees", tmp_path / "in"]
    if beside:
        source = [Path(shutil.copy(SAMPLES / "mentions.conllu", tmp_path / "in")).parent]
    convert(*source, tmp_path / "out.spacy", "--sentences", "--max-words", 4)
    [document] = read(tmp_path / "out.spacy")
    assert document.text == "Elle aime Nîmes ."
    assert [node[:3] for node in document.nodes] == [(10, 15, "loc")]
    phrases = document.groups["phrases"]
    assert [node.label for node in phrases] == ["S", "PRP", "VP", "VB", "NP", "NNP", "."]
    assert phrases[4][:2] == (10, 15)


@pytest.mark.parametrize(
    ("trees", "message"),
    [
        (TREES.replace("aime", "hait"), r"a\.ptb:2: the tree has 'hait'"),
        (TREES.splitlines()[0], "no tree is left"),
        (TREES + "(S x)", r"a\.ptb:3: the text ends"),
    ],
)
def test_trees_over_other_words_are_refused(tmp_path, trees, message):
    (tmp_path / "a.ptb").write_text(trees, "utf8")
    with pytest.raises(TreenerError, match=message):
        convert(SAMPLES / "columns.tsv", "-", "--trees", tmp_path / "a.ptb")


def test_a_sentence_mark_inside_a_span_does_not_cut(tmp_path):
    record = {"text": "a b c", "spans": [[0, 3, "X"]], "sents": [[0, 1], [2, 3], [4, 5]]}
    (tmp_path / "a.jsonl").write_text(json.dumps(record))
    convert(tmp_path / "a.jsonl", tmp_path / "b.jsonl", "--sentences")
    assert [document.text for document in read(tmp_path / "b.jsonl")] == ["a b", "c"]


def test_the_help_names_every_format_that_can_be_written():
    assert all(name in options.To.__metadata__[0].help for name in catalog.names("write"))
