import openpyxl
import pytest

from spacy_treener import Losses, TreenerError
from spacy_treener.formats.registers import read_register

TEI = """<TEI xmlns="http://www.tei-c.org/ns/1.0"><standOff>
<listPerson><person xml:id="venn">
  <persName><forename>Orla</forename><surname>Venn</surname></persName>
  <persName type="alias">Auntie <hi>V</hi>.</persName><birth when="1850-02-01"/>
</person><person><persName>Nobody</persName></person></listPerson>
<listPlace><place xml:id="q"><placeName>Quillby</placeName><country>Erewhon</country>
  <listPlace><place xml:id="high"><placeName>High Street</placeName></place></listPlace>
</place></listPlace>
<listOrg><org xml:id="mill"><orgName>The Mill</orgName></org></listOrg>
<listBibl><bibl xml:id="b"><title>Tides</title><author>Venn, Orla</author></bibl></listBibl>
</standOff></TEI>"""


def loaded(tmp_path, name, content, losses=None):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_register(tmp_path / name, losses or Losses())


def names(register):
    return [(register.ids[n], name) for n, name in zip(register.name_owners, register.names)]


def details(register):
    owners = (register.ids[n] for n in register.detail_owners)
    return set(zip(owners, register.detail_titles, register.details))


def test_tei_lists_give_names_parts_dates_and_what_a_place_lies_in(tmp_path):
    register = loaded(tmp_path, "r.xml", TEI, losses := Losses())
    assert names(register) == [
        ("venn", "Orla Venn"),
        ("venn", "Auntie V."),
        ("high", "High Street"),
        ("q", "Quillby"),
        ("mill", "The Mill"),
        ("b", "Tides"),
    ]
    assert register.kinds == ["person", "place", "place", "org", "bibl"]
    assert details(register) >= {
        ("venn", "surname", "Venn"),
        ("venn", "birth", "1850-02-01"),
        ("q", "country", "Erewhon"),
        ("high", "place", "Quillby"),
        ("b", "author", "Venn, Orla"),
    }
    assert "no xml:id" in losses.lines()[0]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("r.csv", "id,name,aliases\n1,Zoë Venn,Z. V.\n2,Ida,\n"),
        (
            "r.csv",
            "People;;\r\n\r\nName;ID;Variant\r\nZoë Venn;1;Z. V.\r\nIda;2;\r\n".encode("cp1252"),
        ),
        ("r.csv", "1,Zoë Venn,Z. V.\n2,Ida,\n"),
        ("r.csv", "id,nom\n1,Zoë Venn | Z. V.\n2,Ida\n"),
        ("r.txt", "1\tZoë Venn\tZ. V.\n2\tIda\t\n".encode("utf-16")),
    ],
)
def test_tables_as_people_save_them(tmp_path, name, content):
    assert names(loaded(tmp_path, name, content)) == [
        ("1", "Zoë Venn"),
        ("1", "Z. V."),
        ("2", "Ida"),
    ]


def test_a_workbook_with_the_parts_of_names(tmp_path):
    book = openpyxl.Workbook()
    for row in (["id", "Surname", "First name", "town"], [7, "Venn", "Orla", "Quillby"]):
        book.active.append(row)
    book.save(tmp_path / "r.xlsx")
    register = read_register(tmp_path / "r.xlsx", Losses())
    assert names(register) == [("7", "Orla Venn")]
    assert {("7", "Surname", "Venn"), ("7", "town", "Quillby")} <= details(register)


def test_in_a_plain_list_each_line_is_a_name_and_its_id(tmp_path):
    register = loaded(
        tmp_path, "r.txt", "Venn, Orla\n\nQuill, Ida\nVenn, Orla\n", losses := Losses()
    )
    assert register.ids == register.names == ["Venn, Orla", "Quill, Ida"]
    assert not losses.counts


def test_duplicate_ids_are_merged_and_reported(tmp_path):
    register = loaded(tmp_path, "r.csv", "id,name\na,Ida\na,Orla\na,Ida\n", losses := Losses())
    assert names(register) == [("a", "Ida"), ("a", "Orla")]
    assert losses.lines() == [f"2 duplicate ids in the register ({tmp_path / 'r.csv'}: a)"]
    with pytest.raises(TreenerError, match="duplicate ids"):
        read_register(tmp_path / "r.csv", Losses(strict=True))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("r.txt", "", "has no names"),
        ("r.xml", "<TEI><text/></TEI>", "has no names"),
        ("r.xml", TEI[:300], "r.xml:.*not well-formed"),
        ("r.xml", '<!DOCTYPE a [<!ENTITY e SYSTEM "other.txt">]><a>&e;</a>', "another file"),
        ("r.csv", "id,type\n1,a\n", "no column holds names"),
        ("r.csv", "id,name\n1,Ida\n2,Ida\n3,Venn, Orla\n", "r.csv:4"),
    ],
)
def test_bad_registers_get_one_line(tmp_path, name, content, message):
    with pytest.raises(TreenerError, match=message):
        loaded(tmp_path, name, content)
