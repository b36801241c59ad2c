"""TEI is read as an editor reads it, and other XML without making every element a label."""

import pytest
from lxml import etree

from spacy_treener import Document, Losses, Node, TreenerError, write
from spacy_treener.formats.markup import parsing


def tei(body, after=""):
    header = "<teiHeader><title>À <persName>Roy</persName></title></teiHeader>"
    text = f"<text><body>{body}</body></text>"
    return f'<TEI xmlns="http://www.tei-c.org/ns/1.0">\n{header}\n{text}{after}</TEI>'


def spans(documents):
    return [(n.label, d.text[n.start : n.end]) for d in documents for n in d.nodes]


@pytest.mark.parametrize(
    ("content", "text"),
    [
        ("a\n   b<lb/>c<pb/>d", "a b c d"),
        ('Au\n <lb break="no"/>\n brac', "Aubrac"),
        ('Au-<pb break="no"/><fw>12</fw><lb/>brac', "Aubrac"),
        ('Au<pc>¬</pc><lb break="no"/>brac', "Aubrac"),
        ('Saint-<lb break="no"/>Lô', "Saint-Lô"),
        ("<hi>A</hi>u<unclear>br</unclear><supplied>ac</supplied><gap/>", "Aubrac"),
        ("<choice>\n<abbr>M.</abbr>\n<expan>M<ex>onsieur</ex></expan></choice>,", "Monsieur,"),
        ("<choice><corr>b</corr><sic>x</sic></choice><choice><orig>x</orig><reg/></choice>", "b"),
        ("<choice><unclear>a</unclear><unclear>o</unclear></choice>", "a"),
        ("<app><rdg>x</rdg><lem>a</lem></app> <app><rdg>b</rdg><rdg>x</rdg></app>", "a b"),
        ("a<subst>\n<del>x</del>\n<add>b</add>\n</subst>c <del>x</del>", "abc"),
        ("a<note>x <persName>y</persName></note>.<!-- x --><?x x?>", "a."),
        ("&amp;&#233;<![CDATA[<b>]]>", "&é<b>"),
        ('<w>a</w><w>b</w>\n<pc join="left">.</pc>', "a b."),
        ("<s>a.</s><s>b.</s>", "a. b."),
        ('<x:note xmlns:x="urn:x">a</x:note>', "a"),
    ],
)
def test_the_text_is_what_an_edition_prints(load, content, text):
    assert [(d.text, d.nodes) for d in load(tei(f"<p>{content}</p>"))] == [(text, [])]


LETTER = tei(
    """<div><opener><dateline><placeName>Pau</placeName>, <date>1820</date></dateline>
    <salute>Cher <rs type="person">ami</rs></salute>,</opener>
    <p>Vu <persName type="x"><forename>Jeanne</forename> <surname>Aubrac</surname></persName>
    et <title>Nana</title><note>Née à <name type="place">Agen</name></note>.</p></div>
    <div type="translation">
<p>Saw <choice><abbr>Mrs</abbr><expan>Mistress</expan></choice></p></div>
    """,
    "<standOff><listPerson><person>No</person></listPerson><note>Aside</note></standOff>",
)
TEXTS = ["Pau, 1820\nCher ami,", "Vu Jeanne Aubrac et Nana.", "Saw Mistress"]


def test_each_paragraph_is_a_document_and_its_names_are_nodes(load):
    losses = Losses(strict=True)
    found = load(LETTER, "l1.xml", losses=losses)
    assert [(d.id, d.text) for d in found] == list(zip(["l1:1", "l1:2", "l1:3"], TEXTS))
    labels = ["placeName", "date", "person", "persName", "forename", "surname"]
    assert [label for label, _ in spans(found)] == labels
    assert found[1].place.endswith("l1.xml:5")
    said = "\n".join(losses.lines())
    assert "2 <note> elements left out" in said and "<title> element not read" in said


def test_an_entity_in_text_that_is_not_read_is_reported(load):
    body = "<del><date>x</date></del><choice><sic><name>Po</name></sic><corr>Pau</corr></choice>"
    losses = Losses()
    assert spans(load(tei(body), losses=losses)) == []
    assert losses.lines()[0].startswith("2 entities left out")


def test_a_whole_body_can_be_one_document(load):
    [whole] = load(LETTER, "l1.xml", unit="file")
    assert (whole.id, whole.text) == ("l1", "\n".join(TEXTS))
    assert spans([whole]) == spans(load(LETTER))


def test_the_user_chooses_the_elements(load):
    found = load(LETTER, elements="title,rs@person,surname", map="last=surname")
    assert spans(found) == [("person", "ami"), ("last", "Aubrac"), ("title", "Nana")]
    found = load(LETTER, with_elements="note,abbr")
    assert [d.text for d in found] == [*TEXTS[:2], "Saw Mrs", "Née à Agen", "Aside"]
    assert spans(found)[-1] == ("place", "Agen")
    assert [d.text for d in load(LETTER, without_elements="div@translation")] == TEXTS[:2]


@pytest.mark.parametrize(
    ("first", "second"),
    [('next="#b"', 'xml:id="b"'), ('xml:id="a"', 'prev="#a"'), ('part="I"', 'part="F"')],
)
def test_linked_fragments_are_one_entity(load, first, second):
    body = f"<p><hi>à <name {first}>Port</name></hi> <name {second}>Louis</name> <name>X</name></p>"
    assert spans(load(tei(body))) == [("name", "Port Louis"), ("name", "X")]


@pytest.mark.parametrize(
    "content",
    [
        '<t:TEI xmlns:t="http://www.tei-c.org/ns/1.0"><t:text><t:body><t:p>à <t:date>Noël</t:date>'
        "</t:p></t:body></t:text></t:TEI>",
        '<!DOCTYPE TEI.2 SYSTEM "tei.dtd" [<!ENTITY a "&#224;">]><TEI.2><text><body><p>&a; '
        "<date>No&euml;l</date></p></body></text></TEI.2>",
        '\n<?xml version="1.0"?><teiCorpus><teiHeader>x</teiHeader><TEI><text><front><p>x</p>'
        "</front><body><p>à <date>Noël</date></p></body></text></TEI></teiCorpus>",
    ],
)
def test_prefixes_old_versions_and_corpora(load, content):
    assert [(d.text, d.nodes) for d in load(content)] == [("à Noël", [Node(2, 6, "date")])]


def test_a_new_file_has_tei_elements_for_its_labels(tmp_path):
    nodes = [Node(0, 6, "pers.ind", 0.5), Node(0, 2, "my title"), Node(3, 6, "surname")]
    write([Document("M. Roy & Cie", nodes)], tmp_path / "a.xml", "tei", map="pers.*=persName")
    [paragraph] = etree.parse(tmp_path / "a.xml").iterfind(".//{*}body/{*}p")
    assert [(etree.QName(e).localname, dict(e.attrib)) for e in paragraph.iterdescendants()] == [
        ("persName", {"resp": "#treener", "cert": "0.5"}),
        ("rs", {"type": "my%20title"}),
        ("surname", {}),
    ]


@pytest.mark.parametrize(
    "content",
    [
        "<set><article><articleinfo><bibliomisc>ID</bibliomisc></articleinfo><title>\n<sentence>"
        'à <cons sem="(AND G#org G#org)"><cons>Uni</cons> <cons sem="G#loc">Bonn</cons></cons>'
        "</sentence>\n</title></article></set>",
        '<?xml version="1.0"?>\n<doc>à <org><i>Uni</i>\n<ne type="loc">Bonn</ne></org></doc>',
        "<c><s><w>à</w><org><w>Uni</w><loc><w>Bonn</w></loc></org></s></c>",
        "<all>\n<record>à\n<org>Uni<br/><loc>Bonn</loc></org></record>\n</all>",
        "<all><x>à <org>Uni <loc>Bonn</loc></org></x><x>Rien</x></all>",
        "<all>\n<row>à <org>Uni <loc>Bonn</loc></org></row>\n<row><org/>x</row>\n</all>",
    ],
)
def test_in_other_xml_only_elements_in_running_text_are_labels(load, content):
    found = load(content)
    assert found[0].text == "à Uni Bonn"
    assert spans(found) == [("org", "Uni Bonn"), ("loc", "Bonn")]


def test_the_user_names_the_element_that_holds_the_text(load):
    content = "<all>\n<r><n>1</n><de>à <loc>Pau</loc> <x>y</x></de></r></all>"
    found = load(content, text_column="de", elements="loc")
    assert ([d.text for d in found], spans(found)) == (["à Pau y"], [("loc", "Pau")])


def test_lines_of_inline_tags_in_a_root_are_still_that(load):
    lines = "<corpus>\n<PER>M. <name>Roy</name></PER>\n<LOC>Pau</LOC>\n</corpus>"
    assert spans(load(lines)) == [("PER", "M. Roy"), ("name", "Roy"), ("LOC", "Pau")]
    lines = "<corpus>\n<text>\nà <LOC>Pau</LOC>\nRien\n</text>\n</corpus>"
    assert [document.text for document in load(lines)] == ["à Pau", "Rien"]


NESTED = "".join(f'<!ENTITY e{n + 1} "&e{n};&e{n};">' for n in range(5))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (tei("<p>a\n<hi>b</p>"), r"a\.xml:4: not well-formed XML: mismatched tag, in the <hi>"),
        (tei("<p>a</p>")[:-8], r"a\.xml:3: not well-formed"),
        (tei("<p>a & b</p>"), r"a\.xml:3: not well-formed"),
        (tei("<p>a\0</p>"), r"a\.xml:3: not well-formed"),
        (tei("<hi>" * 300), "nest over 200 deep"),
        (f'<!DOCTYPE TEI [<!ENTITY e0 "x">{NESTED}]>' + tei("&e5;"), "e1 is not expanded"),
        (f'<!DOCTYPE TEI [<!ENTITY e "{"x" * 1001}">]>' + tei("&e;"), "e is not expanded"),
        ('<!DOCTYPE TEI [<!ENTITY e SYSTEM "other.txt">]>' + tei("&e;"), "which is not opened"),
        ('<!DOCTYPE TEI SYSTEM "other.txt">' + tei("&e;"), "e is declared in another file"),
        ('<?xml version="1.0"?><FoLiA><text/></FoLiA>', "this is FoLiA"),
        ("<mets>\n<fileSec/></mets>", "this is a METS file"),
    ],
    ids=lambda value: value[-25:],
)
def test_broken_or_unsafe_xml_is_refused_with_its_line_and_cause(load, tmp_path, content, message):
    (tmp_path / "other.txt").write_text('<!ENTITY e "read">')
    with pytest.raises(TreenerError, match=message):
        load(content, "a.xml")


def test_short_entities_cannot_add_up_past_the_limit(load, monkeypatch):
    content = f'<!DOCTYPE TEI [<!ENTITY e "{"x" * 100}">]>' + tei("&e;" * 20)
    assert len(load(content)[0].text) == 2000
    monkeypatch.setattr(parsing, "MAX_LENGTH", 1999)
    with pytest.raises(TreenerError, match="not expanded"):
        load(content)
