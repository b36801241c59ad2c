"""Attributes in TEI, PAGE and other XML: reading them, and adding links in place."""

import re
from pathlib import Path

import pytest

from spacy_treener import Document, Losses, Node, read, write
from spacy_treener.formats import catalog
from spacy_treener.formats.markup.links import forms_of
from spacy_treener.formats.options import Options
from spacy_treener.formats.source import Source

HEADER = """<teiHeader><profileDesc><correspDesc>
<correspAction type="sent"><persName ref="#venn"><forename>Orla</forename><surname>Venn</surname>
</persName><date notBefore="1900-05-01">May</date></correspAction>
<correspAction type="received"><name key="k1">Ida</name><name key="k2">Max</name></correspAction>
</correspDesc></profileDesc></teiHeader>"""


def tei(body, header="<teiHeader/>"):
    text = f"<text><body><p>{body}</p></body></text>"
    return f'<TEI xmlns="http://www.tei-c.org/ns/1.0">{header}{text}</TEI>'


def page(*lines):
    rows = "".join(
        f'<TextLine custom="{custom}"><TextEquiv><Unicode>{text}</Unicode></TextEquiv></TextLine>'
        for text, custom in lines
    )
    return f"<PcGts><Page><TextRegion>{rows}</TextRegion></Page></PcGts>"


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def documents(xml, format=None):
    Path("in.xml").write_text(xml, encoding="utf-8")
    return list(read("in.xml", format))


def by_text(document):
    return {document.text[a:b]: own for (a, b, _), own in document.attributes.items()}


def linked(xml, ref, new=(), format="tei", forms=None):
    """Offer every node the link, check that the file only gained bytes, and return it."""
    Path("in.xml").write_text(xml, encoding="utf-8")
    file = catalog.FORMATS[format].open(Source(Path("in.xml"), Options(), Losses()))
    trees = [[*document.nodes, *new] for document in file.documents]
    links = [{node[:3]: {"ref": ref, "ref_score": 0.9} for node in tree} for tree in trees]
    written = file.tagged(trees, Losses(strict=True), links, forms).decode()
    remaining = iter(written)
    assert all(character in remaining for character in xml)
    return written


def test_attributes_and_the_header_are_read():
    body = """<rs type="person" subtype="implied" ref="#a #b">they</rs> left <placeName
    key="pl7" type="town">Quillby</placeName> on <date when="1900" cert="low">Monday</date> with
    <persName resp="#treener" cert="0.5">Ida</persName>"""
    (document,) = documents(tei(body, HEADER))
    assert by_text(document) == {
        "they": {"ref": "#a #b", "subtype": "implied"},
        "Quillby": {"ref": "pl7", "key": "pl7", "type": "town"},
        "Monday": {"when": "1900", "cert": "low"},
    }
    assert document.meta == {
        "sender": "Orla Venn",
        "sender_ref": "#venn",
        "recipient": "Ida | Max",
        "recipient_ref": "k1 k2",
        "date": "1900-05-01",
    }
    write([document], "out.xml", "tei", losses=Losses(strict=True))
    assert next(read("out.xml")).attributes == document.attributes
    assert 'ref="pl7"' not in Path("out.xml").read_text()


def test_each_letter_of_a_corpus_has_its_own_fields():
    corpus = f'<teiCorpus xmlns="http://www.tei-c.org/ns/1.0">{tei("a")}{tei("b", HEADER)}'
    found = documents(corpus + "</teiCorpus>")
    assert [document.meta.get("sender") for document in found] == [None, "Orla Venn"]


@pytest.mark.parametrize("given", ["ida", "#ida"])
@pytest.mark.parametrize(
    "form", ['ref="#{}"', 'ref="reg.xml#{}"', 'key="{}"', 'ref="psn:{}"', 'ref="http://x.org/{}"']
)
def test_new_links_take_the_editions_form(form, given):
    places = '<placeName ref="places.xml#q">Q</placeName> ' * 2
    body = f"Max <persName>Ida</persName> <persName {form.format('venn')}>Venn</persName> {places}"
    written = linked(tei(body), given, [Node(0, 3, "persName", 0.5)])
    assert len(re.findall(rf"<persName [^>]*{form.format('ida')}>", written)) == 2
    (document,) = documents(written)
    scored = [text for text, own in by_text(document).items() if own.get("ref_score") == 0.9]
    assert sorted(scored) == ["Ida", "Max"]
    assert [node.score for node in document.nodes] == [0.5, None, None, None, None]
    assert document.text == "Max Ida Venn Q Q"
    assert linked(written, "other") == written


@pytest.mark.parametrize(
    ("element", "ref", "expected"),
    [
        ("persName", "ida", 'ref="#ida"'),
        ("persName", "http://x.org/1?a&b", 'ref="http://x.org/1?a&amp;b"'),
        ("persName", 'Ida "I" Venn', 'key="Ida &quot;I&quot; Venn"'),
        ("persName", "100%", 'key="100%"'),
        ("persName ref=''", "o'neil", "ref='#o&apos;neil'"),
        ("nameLink", "ida", 'corresp="#ida"'),
    ],
)
def test_links_in_a_file_that_has_none(element, ref, expected):
    written = linked(tei(f"<{element}>Ida</{element.split()[0]}>"), ref)
    assert f" {expected}>Ida" in written
    assert by_text(documents(written)[0])["Ida"]["ref_score"] == 0.9


def test_the_editions_other_files_give_the_form():
    forms = forms_of(documents(tei('<persName key="venn">Venn</persName>')))
    assert 'key="ida"' in linked(tei("<persName>Ida</persName>"), "#ida", forms=forms)


def test_only_an_attribute_for_links_is_taken_for_the_form():
    link = {"ref": "Ida", "ref_name": "Ida", "n": "Ida", "key": "Ida"}
    assert forms_of([Document("Ida", attributes={(0, 3, "P"): link})]) == {("P", "key", ""): 1}


def test_a_link_that_an_editor_corrected_is_not_the_machines():
    written = linked(tei("<persName>Ida</persName>"), "ida").replace('ref="#ida"', 'ref="#eva"')
    assert by_text(documents(written)[0]) == {"Ida": {"ref": "#eva"}}


def test_a_new_part_ends_inside_a_linked_name_and_fragments_share_a_link():
    body = "<persName>Ida Venn</persName> Bad <hi>Ems now</hi>"
    written = linked(tei(body), "x", [Node(4, 8, "surname"), Node(9, 16, "placeName")])
    link = {"ref": "#x", "ref_score": 0.9}
    assert by_text(documents(written)[0]) == dict.fromkeys(["Ida Venn", "Venn", "Bad Ems"], link)


def test_a_new_file_counts_what_would_be_invalid():
    own = {"ref": "Q1", "ref_score": 0.5, "when": "1900", "Negated": "yes", "n": "2"}
    document, losses = (
        Document("Ida", [Node(0, 3, "PER")], attributes={(0, 3, "PER"): own}),
        Losses(),
    )
    write([document], "out.xml", "tei", losses=losses)
    assert by_text(next(read("out.xml"))) == {"Ida": {"ref": "Q1", "ref_score": 0.5, "n": "2"}}
    assert [reason.split(": ")[1] for reason in losses.counts] == ["'when'", "'Negated'"]


def test_page_properties():
    xml = page(
        ("Max Ida Bad", "person {offset:4; length:3; wikiData:Q1; sex:f;} "
         "place {offset:8; length:3; continued:true}"),
        ("Ems", "readingOrder {index:1;} place {offset:0; length:3; continued:true;}"),
    ).replace('custom="person', 'custom="readingOrder {index:0;} person')  # fmt: skip
    written = linked(xml, "a;b}", [Node(0, 3, "person", 0.5)], "page")
    link = {"ref": "a;b}", "wikiData": "a;b}", "ref_score": 0.9}
    assert by_text(documents(written)[0]) == {
        "Ida": {"ref": "Q1", "wikiData": "Q1", "sex": "f"},
        "Bad Ems": link,
        "Max": link,
    }
    assert linked(written, "other", format="page") == written


def test_other_xml():
    xml = '<doc><p>Max <ne type="PER" sex="f">Ida</ne> <ne type="PER" link="Q1">Eva</ne></p></doc>'
    written = linked(xml, "Q2", [Node(0, 3, "PER")], "xml")
    link = {"ref": "Q2", "link": "Q2", "ref_score": 0.9}
    assert by_text(documents(written, "xml")[0]) == {
        "Max": link,
        "Ida": {**link, "sex": "f"},
        "Eva": {"ref": "Q1", "link": "Q1"},
    }
