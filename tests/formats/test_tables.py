"""Tables of texts, tables of words and tags, and workbooks are each read as what they are."""

import csv
import datetime
import io
import random
import zipfile

import openpyxl
import pytest

from spacy_treener import Losses, TreenerError, read, write
from spacy_treener.formats import table


def spans(documents):
    return [(n.label, d.text[n.start : n.end]) for d in documents for n in d.nodes]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("id,text\nL_01,Roy vint hier\nL_02,Il partit\n", {}),
        ("cote;texte\nB-12;Roy vint hier\nB-13;Il partit\n", {}),
        ("text\tgroup\nRoy vint hier\tO\nIl partit\tO\n", {}),
        ("ref,transcription\nS-a,Roy vint hier\nS-b,Il partit\n", {"text_column": "transcription"}),
        ("ref,text\nS-ab,Roy vint hier\nS-cd,Il partit\n", {}),
        ("S-ab,Roy vint hier\nS-cd,Il partit\n", {}),
        ("L_01,Roy vint hier\nL_02,Il partit\n", {}),
    ],
)
def test_cells_that_look_like_tags_do_not_make_a_table_columns(load, content, options):
    assert [d.text for d in load(content, "a.csv", **options)] == ["Roy vint hier", "Il partit"]


def test_the_header_wins_without_an_extension_too(load):
    assert len(load("ref;texte\nS-ab;Roy vint hier\nS-cd;Il partit hier\n")) == 2


@pytest.mark.parametrize("cells", [("tags", "O B-LOC"), ("start,end,label", "2,5,LOC")])
def test_columns_of_annotation_that_are_not_read_are_reported(load, cells):
    losses = Losses()
    assert [d.text for d in load("text,{}\nà Pau,{}\n".format(*cells), "a.csv", losses=losses)] == [
        "à Pau"
    ]
    assert "annotation in the column" in losses.lines()[0]


@pytest.mark.parametrize("header", ["", "id,text\n"])
def test_nor_do_they_if_each_text_is_one_word(load, header):
    assert [d.text for d in load(header + "L_1,Brest\nL_2,Dijon\n", "a.csv")] == ["Brest", "Dijon"]


@pytest.mark.parametrize(("header", "close"), [("text,tag", False), ("text,level", True)])
def test_a_word_and_its_tag_on_each_row_are_still_columns(load, header, close):
    losses = Losses()
    assert spans(load(f"{header}\nà,O\nPau,B-LOC\n", "a.csv", losses=losses)) == [("LOC", "Pau")]
    assert any("--from csv" in line for line in losses.lines()) == close


def test_the_header_beats_tags_in_another_column(load):
    losses = Losses()
    [row] = load("id,text,notes\n1,Roy <vint>,voir <i>supra</i>\n", "a.csv", losses=losses)
    assert (row.text, row.meta) == ("Roy <vint>", {"notes": "voir <i>supra</i>"})
    assert "tags in column notes" in losses.lines()[0]


def test_a_transcribers_remark_is_text(load):
    assert [d.text for d in load("Cher <rature> ami\n", "a.txt")] == ["Cher <rature> ami"]


def test_a_label_may_have_a_space_where_spaces_part_the_columns(load):
    rows = "à -X- _ O\nPort -X- _ B-Place name\nLouis -X- _ I-Place name\n"
    assert spans(load(rows)) == [("Place name", "Port Louis")]


HEADER = "TOKEN NE-COARSE-LIT NE-COARSE-METO NE-FINE-LIT NE-FINE-METO NE-FINE-COMP NE-NESTED "
HEADER += "NEL-LIT NEL-METO MISC\n"
ROWS = "Roy B-PER O B-PER.author O O O _ _ _\nPau B-LOC O O O O O _ _ _\n"


def test_hipe_takes_the_coarse_label_for_each_entity_without_a_fine_one(load, tmp_path):
    content = (HEADER + ROWS).replace(" ", "\t")
    found = load(content, losses=Losses(strict=True))
    assert spans(found) == [("PER.author", "Roy"), ("LOC", "Pau")]
    write(found, tmp_path / "b.tsv", "hipe")
    assert (tmp_path / "b.tsv").read_text() == content


def test_hipe_keeps_a_coarse_label_that_the_file_repeats_as_fine(load, tmp_path):
    content = (HEADER + "12 B-scope O B-scope O O O _ _ _\n").replace(" ", "\t")
    write(load(content), tmp_path / "b.tsv", "hipe")
    assert (tmp_path / "b.tsv").read_text() == content


def test_hipes_last_cells_may_be_empty(load):
    content = (HEADER + "Pau B-LOC _ _ _ _ O _ _ \nva O _ _ _ _ O   \n").replace(" ", "\t")
    assert spans(load(content)) == [("LOC", "Pau")]


def conllu(*miscs):
    rows = zip(("Port", "Louis"), miscs)
    return "".join(f"{n}\t{word}" + "\t_" * 7 + f"\t{m}\n" for n, (word, m) in enumerate(rows, 1))


@pytest.mark.parametrize("key", ["name=", "NER=", "ner_tag=", "Entity=", ""])
def test_conllu_may_have_its_tags_in_misc(load, key):
    found = load(conllu(f"{key}B-LOC|Gloss=I-see", f"{key}I-LOC|nested=B-PER"))
    assert spans(found) == [("LOC", "Port Louis"), ("PER", "Louis")]


def test_conllu_reports_entities_in_another_notation(load):
    losses = Losses()
    assert spans(load(conllu("NE=gu_1", "NE=gu_1"), losses=losses)) == []
    assert "annotation in NE=" in losses.lines()[0]


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "a.xlsx")
        return tmp_path / "a.xlsx"

    return save


def test_a_workbook_is_read_from_the_sheets_with_a_text_column(workbook):
    rows = [["id", "text", "day"], [1, 'Roy,\t"dit"\nle; Gros', datetime.date(1920, 5, 3)], []]
    path, losses = workbook(legend=[["A key"]], letters=[*rows, [2.0, "Pau"]]), Losses()
    first, second = read(path, losses=losses)
    assert (first.id, first.text) == ("1", 'Roy,\t"dit"\nle; Gros')
    assert (first.meta, second.id) == ({"day": "1920-05-03"}, "2")
    assert second.place.endswith("a.xlsx[letters]:4")
    assert "1 sheet left out" in losses.lines()[0]
    assert [d.text for d in read(path, sheet="legend")] == ["A key"]
    with pytest.raises(TreenerError, match="Choose from: legend, letters"):
        list(read(path, sheet="3"))


@pytest.mark.parametrize(
    "rows",
    [
        [["entry", "book"], ["à <LOC>Pau</LOC>", "B"]],
        [["word", "tag"], ["à", "O"], ["Pau", "B-LOC"]],
        [["text", "spans"], ["à Pau", '[[2, 5, "LOC"]]']],
    ],
)
def test_a_sheet_holds_annotation_as_any_table_does(workbook, rows):
    assert spans(read(workbook(one=rows))) == [("LOC", "Pau")]


def test_a_workbook_expands_no_entities(workbook, tmp_path):
    declared = b'<!DOCTYPE x [<!ENTITY e "Pau">]><worksheet'
    path = workbook(one=[["a"]])
    with zipfile.ZipFile(path) as sound, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as changed:
        for name in sound.namelist():
            changed.writestr(name, sound.read(name).replace(b"<worksheet", declared))
    with pytest.raises(TreenerError, match="b.xlsx: is a damaged workbook"):
        list(read(tmp_path / "b.xlsx"))


def test_cells_are_quoted_as_the_csv_module_quotes_them():
    rng = random.Random(0)
    values = ["".join(rng.choices("a,\"\r\n '=-\t", k=rng.randint(0, 3))) for _ in range(500)]
    values += [None, 1, -2.5, True]
    expected = io.StringIO(newline="")
    csv.writer(expected).writerow(table.guarded_cells(values))
    assert ",".join(map(table.cell, values)) + "\r\n" == expected.getvalue()
