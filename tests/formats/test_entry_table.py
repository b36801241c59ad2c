"""The format `table`: its rows, columns and values, as CSV, as a workbook and as a DataFrame."""

import csv
import sys
import zipfile

import openpyxl
import pytest
import spacy
from typer.testing import CliRunner

from spacy_treener import Document, Losses, Node, TreenerError, read, to_doc, write
from spacy_treener.cli import app
from spacy_treener.formats import workbook
from spacy_treener.formats.entry_table import align_columns, fields_of, to_table, with_places
from spacy_treener.formats.wrapping import unwrapped
from spacy_treener.trees.entries import KEY, entries_of

TWO_ADDRESSES = (
    "<PER>Aubry</PER>, <ACT>vins</ACT>, <SPAT><LOC>quai Valmy</LOC>, <NUM>257</NUM></SPAT> et "
    "<SPAT><LOC>Bleue</LOC>, <NUM>007</NUM></SPAT>."
)


def node(text, part, label, score=None):
    return Node(text.index(part), text.index(part) + len(part), label, score)


@pytest.fixture
def rows(tmp_path):
    def rows(documents, **options):
        write(documents, tmp_path / "rows.csv", "table", **options)
        with (tmp_path / "rows.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    return rows


@pytest.fixture
def page(load):
    text = "Abel, tail-\n\f12 ABE\nleur, Four-\n  Neuf.\nillegible\n13\nBrun, vins."
    (page,) = load(text, "page.txt", unit="entry")
    page.nodes = [
        node(text, "Abel", "PER", 0.99),
        node(text, "tail-\n\f12 ABE\nleur", "ACT", 0.5),
        node(text, "Four-\n  Neuf", "LOC", 0.9),
        node(text, "Brun", "PER", 0.97),
    ]
    page.groups[KEY] = [
        Node(0, text.index("\nillegible"), "entry"),
        node(text, "12 ABE", "head"),
        node(text, "illegible", "entry"),
        node(text, "13", "head"),
        node(text, "Brun, vins.", "entry"),
    ]
    return page


def cells(found, *names):
    return [[row[name] for name in names] for row in found]


def test_a_document_is_a_row_and_a_path_a_column(load, rows, tmp_path):
    first, second = rows(load(f"{TWO_ADDRESSES}\n\nnothing here\n", "a.xml"))
    assert list(first.items()) == [
        *{"entry": "1", "file": str(tmp_path / "a.xml"), "line": "1", "id": ""}.items(),
        *{"ACT": "vins", "PER": "Aubry", "SPAT": "quai Valmy, 257 | Bleue, 007"}.items(),
        *{"SPAT/LOC": "quai Valmy | Bleue", "SPAT/NUM": "257 | 007"}.items(),
        *{"text": "Aubry, vins, quai Valmy, 257 et Bleue, 007.", "score": ""}.items(),
    ]
    assert cells([second], "entry", "line", "PER", "text") == [["2", "3", "", "nothing here"]]


def test_each_entry_is_a_row_without_the_running_heads(page, rows):
    losses = Losses(strict=True)
    assert cells(rows([page], losses=losses), "line", "PER", "ACT", "LOC", "text", "score") == [
        ["1", "Abel", "tailleur", "Four-Neuf", "Abel, tail-\nleur, Four-\n  Neuf.", "0.5"],
        ["5", "", "", "", "illegible", ""],
        ["7", "Brun", "", "", "Brun, vins.", "0.97"],
    ]
    assert losses.counts == {"running heads and page numbers left out": 2}


@pytest.mark.parametrize("name", ["kept.spacy", "kept.jsonl"])
def test_entries_and_their_places_survive_a_file(page, rows, tmp_path, name):
    write([with_places(page)], tmp_path / name)
    assert rows(read(tmp_path / name)) == rows([page])


def test_a_doc_has_the_entries_of_its_document(page):
    doc = to_doc(page, spacy.blank("xx"))
    assert [entry.text for entry in entries_of(doc)][1:] == ["illegible", "Brun, vins."]
    assert to_table(doc)["PER"].fillna("").tolist() == ["Abel", "", "Brun"]
    assert [entry.text for entry in entries_of(spacy.blank("xx")("a b"))] == ["a b"]


def test_a_node_over_two_entries_stays_in_one_row(rows):
    document = Document("a b", [Node(0, 3, "X"), Node(2, 3, "Y")])
    document.groups[KEY] = [Node(0, 1, "entry"), Node(2, 3, "entry")]
    assert cells(rows([document]), "X", "X/Y") == [["a b", "b"], ["", ""]]


@pytest.mark.parametrize(
    ("row", "street"), [("SPAT", "SPAT/LOC"), ("LOC", "LOC"), ("SPAT/LOC",) * 2]
)
def test_a_row_for_each_node_repeats_the_other_fields(load, rows, row, street):
    found = rows(load(f"{TWO_ADDRESSES}\n<PER>Brun</PER>\n", "a.xml"), row=row)
    assert cells(found, "entry", "PER", street, "SPAT/NUM") == [
        ["1", "Aubry", "quai Valmy", "257"],
        ["1", "Aubry", "Bleue", "007"],
        ["2", "Brun", "", ""],
    ]


def test_in_running_text_a_row_has_its_node_and_the_words_around(load, rows):
    filler = "and so on " * 200
    text = f"<pers.ind>Ada</pers.ind> {filler}in <loc>Pau</loc> "
    text += "<job>aide of <pers.ind>Bo</pers.ind></job>"
    found = rows(load(f"{text}\n{filler}\n", "a.xml"), row="pers")
    assert cells(found, "pers.ind", "job") == [["Ada", ""], ["Bo", "aide of Bo"]]
    assert "loc" not in found[0] and len(found[1]["text"]) < 110
    assert found[1]["text"].endswith("so on in Pau aide of Bo")


def test_links_stand_beside_their_values(load, rows):
    (document,) = load(TWO_ADDRESSES, "a.xml")
    document.attributes[document.nodes[-2][:3]] = {"ref": "s2", "ref_name": "rue Bleue"}
    (row,) = rows([document])
    assert list(row)[7:11] == ["SPAT/LOC", "SPAT/LOC@ref", "SPAT/LOC@ref_name", "SPAT/NUM"]
    assert (row["SPAT/LOC@ref"], row["SPAT/LOC@ref_name"]) == (" | s2", " | rue Bleue")


def test_no_name_is_used_twice(rows):
    nodes, meta = [Node(0, 1, "text"), Node(2, 3, "date")], {"date": 1900, "file": "f", "_own": 1}
    (row,) = rows([Document("a b", nodes, meta=meta)])
    assert cells([row], "/text", "date", "text", "meta.date", "meta.file") == [
        ["a", "b", "a b", "1900", "f"]
    ]
    assert "_own" not in row


def test_columns_and_numbers_hold_for_the_whole_table(rows):
    documents = [Document("a", [Node(0, 1, f"L{n // 300}")], meta={"n": n}) for n in range(700)]
    found = rows(documents)
    assert [row["entry"] for row in found] == [str(n + 1) for n in range(700)]
    assert cells(found[::650], "L0", "L2", "n") == [["a", "", "0"], ["", "a", "650"]]
    assert list(rows(documents[::-1])[0]) == list(found[0]) and rows([]) == []


def test_tables_are_given_the_same_columns(tmp_path, rows):
    documents = [
        Document("=a\r\nb", [Node(0, 2, "Z"), Node(4, 5, "line")], meta={"book": "x"}),
        Document("c", [Node(0, 1, "A"), Node(0, 1, "B")]),
    ]
    paths = [tmp_path / "1.csv", tmp_path / "2.csv"]
    for document, path in zip(documents, paths):
        write([document], path, "table")
    align_columns(paths)
    for path, expected in zip(paths, rows(documents)):
        with path.open(encoding="utf-8", newline="") as file:
            (row,) = csv.DictReader(file)
        assert list(row.items())[1:] == list(expected.items())[1:]


@pytest.mark.parametrize(
    ("printed", "read_as"),
    [
        ("tail-\r\n  leur  de\tpierre", "tailleur de pierre"),
        ("Saint-\nDenis", "Saint-Denis"),
        ("St.-\nDenis 3-\n4", "St.-Denis 3-4"),
        ("TAIL-\nLEUR", "TAILLEUR"),
        ("Ge¬ sandte Ge⸗\nsandte Ge\u00adsandte", "Gesandte Gesandte Gesandte"),
        ("Ein- und Ausgang -\nhier", "Ein- und Ausgang - hier"),
        ("ירוש-\nלים दिल्-\nली", "ירושלים दिल्ली"),
        ("ལྷ\nས ᬩ\nᬮᬶ", "ལྷས ᬩᬮᬶ"),
        ("東京\n都 3\n丁目 서울\n시 😀", "東京都 3丁目 서울 시 😀"),
    ],
)
def test_values_read_as_words(printed, read_as):
    assert fields_of(printed, [Node(0, len(printed), "X")]) == {"X": read_as}


def test_a_hyphen_stays_if_the_text_has_the_word_so():
    assert unwrapped("sage-\nfemme", "une sage-femme") == "sage-femme"


def test_page_and_alto_give_the_ids_of_lines(load, rows):
    texts = {"l1": "Abel, tail-", "l2": "leur.", "l3": "Brun."}
    page = "".join(
        f'<TextLine id="{n}"><TextEquiv><Unicode>{t}</Unicode></TextEquiv></TextLine>'
        for n, t in texts.items()
    )
    alto = "".join(
        f'<TextLine ID="{n}"><String CONTENT="{t}"/></TextLine>' for n, t in texts.items()
    )
    for content in (
        f"<PcGts><Page><TextRegion>{page}</TextRegion></Page></PcGts>",
        f"<alto><TextBlock>{alto}</TextBlock></alto>",
    ):
        for unit, first in ((None, "Abel, tailleur."), ("entry", "Abel, tail-\nleur.")):
            (document,) = load(content, unit=unit)
            document.groups[KEY] = [node(document.text, own, "entry") for own in (first, "Brun.")]
            assert cells(rows([document]), "line", "text") == [["l1", first], ["l3", "Brun."]]


def test_page_and_alto_show_indentation_by_their_coordinates(load):
    lines = [("Abel, tailor,", 100), ("Mill Lane.", 131), ("Brun, cooper.", 103)]
    page = "".join(
        f'<TextLine><Coords points="{x},5 300,5 300.5,9"/><TextEquiv><Unicode>{t}</Unicode>'
        "</TextEquiv></TextLine>"
        for t, x in lines
    )
    alto = "".join(
        f'<TextLine HPOS="{x}" WIDTH="200"><String CONTENT="{t}"/></TextLine>' for t, x in lines
    )
    for content in (
        f"<PcGts><Page>{f'<TextRegion>{page}</TextRegion>' * 2}</Page></PcGts>",
        f"<alto>{f'<TextBlock>{alto}</TextBlock>' * 2}</alto>",
    ):
        (document,) = load(content, unit="entry")
        assert document.text.split("\n\n") == ["Abel, tailor,\n  Mill Lane.\nBrun, cooper."] * 2
        assert [document.text[start] for start, _ in document.lines] == list("AMBAMB")


def test_a_long_file_is_cut_only_between_entries(load):
    entry = "Abel, marchand de vins en gros et\nen détail, rue du Faubourg-Saint-\nDenis, 3."
    documents = load("\n".join([entry] * 3000), unit="entry")
    assert len(documents) > 3 and sum(own.text.count(entry) for own in documents) == 3000
    assert documents[-1].lines[-1][1] == 9000


def test_csv_holds_no_formula(rows):
    found = rows([Document(text, [Node(0, len(text), "=X")]) for text in ("=1+1", "a", "-2")])
    assert cells(found, "'=X", "text") == [["'=1+1"] * 2, ["a"] * 2, ["'-2"] * 2]


def test_a_workbook_is_ready_for_reading(page, tmp_path):
    write([page], tmp_path / "a.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx").active
    assert [cell.value for cell in sheet[1]][4:] == ["ACT", "LOC", "PER", "text", "score"]
    assert (sheet.freeze_panes, sheet.auto_filter.ref, sheet["I2"].value) == ("A2", "A1:I4", 0.5)
    assert [c.coordinate for row in sheet for c in row if c.fill.fill_type] == ["E2"]
    assert sheet["A1"].font.bold and sheet["H2"].alignment.wrap_text
    assert sheet.column_dimensions["B"].width > sheet.column_dimensions["C"].width
    assert openpyxl.load_workbook(tmp_path / "a.xlsx", read_only=True).active.max_row == 4
    write([page], tmp_path / "b.xlsx")
    assert (tmp_path / "a.xlsx").read_bytes() == (tmp_path / "b.xlsx").read_bytes()


def test_text_stays_text_in_a_workbook(tmp_path):
    texts = ["=1+1", "007", "3-4", "#N/A", " <a&b> ", "😀", "a\x01b\uffff", "_x0041_"]
    write([Document(text, meta={"n": 10**17}) for text in texts], tmp_path / "a.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx").active
    escaped = ["a_x0001_b_xFFFF_", "_x005F_x0041_"]  # Excel undoes this, and openpyxl does not.
    assert [cell.value for cell in sheet["E"][1:]] == texts[:-2] + escaped
    assert {cell.data_type for cell in (*sheet["E"], *sheet["G"])} == {"s"}


def test_past_excels_limits_a_sheet_is_added_and_a_cut_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "ROWS", 4)
    documents, losses = [Document(text) for text in [*"abcdef", "😀" * 20_000]], Losses()
    write(documents, tmp_path / "a.xlsx", losses=losses)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    found = [[cell.value for cell in sheet["E"]] for sheet in book]
    assert found == [["text", *"abc"], ["text", *"def"], ["text", "😀" * 16_383 + "…"]]
    assert [reason.split()[0] for reason in losses.counts] == ["cells", "sheets"]
    write([], tmp_path / "empty.xlsx")
    assert zipfile.ZipFile(tmp_path / "empty.xlsx").testzip() is None


def test_to_table_has_the_same_cells(load, rows):
    documents = load(TWO_ADDRESSES, "a.xml")
    frame = to_table(documents, row="SPAT")
    assert frame.fillna("").astype(str).to_dict("records") == rows(documents, row="SPAT")
    assert list(to_table([]).columns) == ["entry", "file", "line", "id", "text", "score"]


def test_to_table_says_what_it_lacks(monkeypatch):
    with pytest.raises(TreenerError, match="not str"):
        to_table(["Abel"])
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(TreenerError, match="pip install pandas"):
        to_table([])


def test_convert_takes_a_row_only_for_a_table(tmp_path):
    (tmp_path / "a.xml").write_text(TWO_ADDRESSES)
    command = ["convert", str(tmp_path / "a.xml"), "--row", "SPAT"]
    assert CliRunner().invoke(app, [*command, str(tmp_path / "a.xlsx")]).exit_code == 0
    assert openpyxl.load_workbook(tmp_path / "a.xlsx").active.max_row == 3
    refused = CliRunner().invoke(app, [*command, str(tmp_path / "a.csv")])
    assert refused.exit_code and "--to table" in str(refused.exception)
