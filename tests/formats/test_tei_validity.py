"""New elements go only where TEI's content models allow them."""

import re

import pytest

from spacy_treener import Losses, Node, read, write
from spacy_treener.formats.markup import tei
from spacy_treener.formats.options import Options
from spacy_treener.formats.source import Source


def edition(body):
    return f'<TEI xmlns="{tei.NAMESPACE}"><teiHeader/><text><body>{body}</body></text></TEI>'


def tagged(folder, body, words, label="x", options=None):
    """The body with a node on the words, less the new attributes, and what was reported."""
    (folder / "in.xml").write_text(edition(body), encoding="utf-8")
    file, losses = tei.opened(Source(folder / "in.xml", options or Options(), Losses())), Losses()
    start = file.documents[0].text.index(words)
    data = file.tagged([[Node(start, start + len(words), label)]], losses).decode()
    data = re.sub(r' (resp|cert|xml:id|next|prev|type="x)(="[^"]*)?"', "", data)
    return re.search("<body>(.*)</body>", data)[1], list(losses.counts)


@pytest.mark.parametrize(
    ("words", "after"),
    [
        ("Dr Venn", "<bibl><rs>Dr</rs> <author><rs>Venn</rs></author></bibl>"),
        ("Dr Venn", "<p><rs>Dr</rs> <move/> <rs>Venn</rs></p>"),
        ("Dr Venn", "<p><rs>Dr <note>n</note><hi>Venn</hi></rs></p>"),
        ("A 12", "<p>in <rs><idno>A 12</idno></rs></p>"),
        ("a b", "<p><rs><location><region>a</region> <bloc>b</bloc></location></rs></p>"),
        ("a b", "<person><sex><rs>a</rs></sex> <name><rs>b</rs></name></person>"),
    ],
)
def test_a_name_goes_inside_what_it_cannot_hold_and_around_what_cannot_hold_it(
    tmp_path, words, after
):
    assert tagged(tmp_path, re.sub("</?rs>", "", after), words)[0] == after


@pytest.mark.parametrize("name", ["idno", "postBox", "line", "code"])
def test_a_name_in_an_element_that_holds_none_is_dropped_and_counted(tmp_path, name):
    body = f"<ab><{name}>at Quillby</{name}></ab>"
    assert tagged(tmp_path, body, "Quillby") == (body, [f"dropped: <{name}> cannot hold <rs>"])


def test_a_line_of_a_source_holds_a_seg(tmp_path):
    found = tagged(tmp_path, "<line>at Ys</line>", "Ys", options=Options(map=["x=seg"]))
    assert found == ("<line>at <seg>Ys</seg></line>", [])


def test_a_span_keeps_its_text_unless_it_points_at_other_text(load):
    body = '<p><name><span type="rb">Ys</span></name> fell<span from="#a">a trope</span>.</p>'
    (document,) = load(edition(f"{body}<span>a comment</span>"))
    assert (document.text, document.nodes) == ("Ys fell.", [Node(0, 2, "name")])


def test_a_label_is_written_as_the_element_that_it_was_read_from(load, tmp_path):
    body = '<p><name type="ship">A</name> <title>B</title> <rs type="inn">C</rs></p>' * 2
    body += '<p><rs type="ship">D</rs> <name type="inn">E</name> <author>F</author></p>'
    write(load(edition(body), elements="name,rs,title,author"), tmp_path / "gold.spacy")
    elements = tei.elements_of(read(tmp_path / "gold.spacy"))
    assert elements == {"author": "author", "ship": "name@ship", "title": "title"}

    def written(label, rules=()):
        options = tei.with_elements(Options(map=rules), elements)
        return tagged(tmp_path, "<p>Ys</p>", "Ys", label, options)[0]

    assert written("ship") == '<p><name type="ship">Ys</name></p>'
    assert written("title") == "<p><title>Ys</title></p>"
    assert written("author") == '<p><rs type="author">Ys</rs></p>'  # <p> cannot hold <author>.
    assert written("ship", ["s*=objectName"]) == "<p><objectName>Ys</objectName></p>"
