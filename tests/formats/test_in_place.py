"""Tagging in place adds elements or tags, and changes no byte of what was there."""

import codecs
import random
import re

import pytest
from lxml import etree

from spacy_treener import Losses, Node, TreenerError, read
from spacy_treener.formats import catalog
from spacy_treener.formats.options import Options
from spacy_treener.formats.source import Source
from spacy_treener.trees.nodes import nest

NAMESPACE = "http://www.tei-c.org/ns/1.0"


def tei(body):
    return f'<TEI xmlns="{NAMESPACE}"><teiHeader/><text><body>{body}</body></text></TEI>'


@pytest.fixture
def tag(tmp_path):
    """Give a file the trees that a function makes of its documents."""

    def tag(content, trees, format="tei", losses=None, **options):
        path = tmp_path / "in.xml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        file = catalog.FORMATS[format].open(Source(path, Options.of(options), Losses()))
        data = file.tagged([trees(document) for document in file.documents], losses or Losses())
        (tmp_path / "out.xml").write_bytes(data)
        return data

    return tag


def on(*pairs):
    """Nodes on the given words, wherever a document has them."""
    return lambda document: [
        Node(at, at + len(words), label, 0.5)
        for label, words in pairs
        if (at := document.text.find(words)) >= 0
    ]


def without_ours(text):
    """The text less the elements that have our `resp`, found by counting tags."""
    ours = []

    def kept(match):
        tag = match[0]
        if tag.startswith(("<!", "<?")) or tag.endswith("/>"):
            return tag
        if tag.startswith("</"):
            return "" if ours.pop() else tag
        ours.append('resp="#treener"' in tag)
        return "" if ours[-1] else tag

    return re.sub(r"""<!--.*?-->|<!\[CDATA\[.*?]]>|<(?:[^>"']|"[^"]*"|'[^']*')*>""", kept, text)


@pytest.mark.parametrize(
    ("before", "nodes", "after"),
    [
        ("à Pau.", [("placeName", "Pau")], "à <placeName>Pau</placeName>."),
        ("à Pau", [("a b", "Pau")], 'à <rs type="a%20b">Pau</rs>'),
        ("<hi>Pau</hi>", [("name", "Pau")], "<hi><name>Pau</name></hi>"),
        ("<hi>M.</hi>\n<lb/>Roy ", [("name", "M. Roy")], "<name><hi>M.</hi>\n<lb/>Roy</name> "),
        ("<w>à</w> <w>Pau</w>", [("name", "Pau")], "<w>à</w> <name><w>Pau</w></name>"),
        ("R&amp;D", [("name", "&D")], "R<name>&amp;D</name>"),
        (
            "<choice><abbr>P.</abbr><expan>Pau</expan></choice>",
            [("name", "Pau")],
            "<name><choice><abbr>P.</abbr><expan>Pau</expan></choice></name>",
        ),
        (
            "<hi>à Port</hi> Louis",
            [("name", "Port Louis")],
            '<hi>à <name xml:id="treener-1" next="#treener-2">Port</name></hi> '
            '<name xml:id="treener-2" prev="#treener-1">Louis</name>',
        ),
        (
            "<name>Roy</name>",
            [("persName", "Roy"), ("name", "Roy"), ("surname", "Roy")],
            "<persName><name><surname>Roy</surname></name></persName>",
        ),
        ("<name>Roy</name>", [("surname", "Roy")], "<name><surname>Roy</surname></name>"),
    ],
)
def test_where_new_elements_go(tag, before, nodes, after):
    found = tag(tei(f"<p>{before}</p>"), on(*nodes), losses=Losses(strict=True)).decode()
    assert found.count('resp="#treener"') == found.count('cert="0.5"') > 0
    assert re.sub(r' (resp|cert)="[^"]*"', "", found) == tei(f"<p>{after}</p>")


@pytest.mark.parametrize(
    ("content", "words", "reason"),
    [
        ("M. <name>Jean Roy</name>", "M. Jean", "crosses an entity"),
        ("<name>Jean Roy</name> fils", "Roy fils", "crosses an entity"),
        ("<w>l'Oise</w>", "Oise", "an edge falls in"),
        ("<![CDATA[à Pau va]]>", "Pau", "an edge falls in"),
    ],
)
def test_a_node_that_has_no_place_is_counted(tag, content, words, reason):
    document, losses = tei(f"<p>{content}</p>"), Losses()
    assert tag(document, on(("x", words)), losses=losses).decode() == document
    assert [reason in line for line in losses.lines()] == [True]


def test_labels_are_mapped_and_an_entity_is_not_marked_twice(tag):
    content = tei("<p><persName>Roy</persName>, Pau, Al</p>")
    nodes = on(("pers.ind", "Roy"), ("loc.town", "Pau"), ("pers.coll", "Al"))
    found = tag(content, nodes, map="pers.*=persName,loc.*=name@place", resp="#me").decode()
    new = '<name type="place" resp="#me" cert="0.5">Pau</name>, <persName resp="#me" cert="0.5">'
    assert found == tei(f"<p><persName>Roy</persName>, {new}Al</persName></p>")
    with pytest.raises(TreenerError, match="is not LABEL=ELEMENT"):
        tag(content, nodes, map="pers=a b")


def test_new_elements_are_in_the_teis_namespace_wherever_they_stand(tag):
    content = f'<t:TEI xmlns:t="{NAMESPACE}"><t:text><t:p>a <x xmlns="urn:x">b '
    content += '<y xmlns:t="urn:y">c</y></x></t:p></t:text></t:TEI>'
    found = etree.fromstring(tag(content, on(("name", "a"), ("name", "b"), ("name", "c"))))
    assert [element.text for element in found.iter(f"{{{NAMESPACE}}}name")] == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("mark", "declared", "encoding"),
    [
        (codecs.BOM_UTF8, "UTF-8", "utf-8"),
        (codecs.BOM_UTF16_BE, "UTF-16", "utf-16-be"),
        (b"", "UTF-16", "utf-16-le"),
        (b"", "ISO-8859-1", "latin-1"),
        (b"", None, "cp1252"),
    ],
)
def test_the_encoding_and_line_ends_stay(tag, mark, declared, encoding):
    declaration = f'<?xml version="1.0" encoding="{declared}"?>\r\n' * bool(declared)
    text = "d’été" if encoding == "cp1252" else "été"
    before = declaration + tei(f"<p>{text}\r\nà Pau</p>")
    label = "é" if encoding in ("latin-1", "cp1252") else "名"
    after = before.replace("Pau", f'<rs type="{label}" resp="#treener" cert="0.5">Pau</rs>')
    assert tag(mark + before.encode(encoding), on((label, "Pau"))) == mark + after.encode(encoding)


PLAIN = [
    "Pau",
    "é",
    "😀",
    "a-",
    ",",
    " ",
    " ",
    "\r\n  ",
    "&amp;",
    "&#233;",
    "<![CDATA[<]]>",
    "<lb/>",
]
PLAIN += ['<lb break="no"/>', "<!-- <p> -->", "<?pi x?>", "<del>x</del>", "<w>mot</w>", "<ptr />"]
AROUND = [
    ("<hi rend='a>b' >", "</hi\n>"),
    ("<persName>", "</persName>"),
    ('<rs type="old">', "</rs>"),
    ("<choice><abbr>x</abbr> <expan>", "</expan></choice>"),
    ("<subst><add>", "</add><add>y</add></subst>"),
    ("<note>", "</note>"),
    ("<l>", "</l>"),
    ("<s>", "</s>"),
]


def random_content(rng, depth=0):
    parts = []
    for _ in range(rng.randint(1, 6)):
        if depth < 3 and rng.random() < 0.3:
            parts.append(random_content(rng, depth + 1).join(rng.choice(AROUND)))
        else:
            parts.append(rng.choice(PLAIN))
    return "".join(parts)


def random_tree(rng, document):
    """New nodes that cross none of the document's, among its own in any order."""
    visible = [index for index, char in enumerate(document.text) if not char.isspace()]
    nodes = list(document.nodes)
    for number in range(8):
        start, last = sorted(rng.choices(visible, k=2))
        start, end = rng.choice([(start, last + 1)] * 3 + [node[:2] for node in nodes[:2]])
        if not any(n[0] < start < n[1] < end or start < n[0] < end < n[1] for n in nodes):
            nodes.insert(rng.randint(0, len(nodes)), Node(start, end, f"new{number}", 0.25))
    return nest(nodes)


@pytest.mark.parametrize("options", [{}, {"unit": "file"}, {"with_elements": "note"}], ids=str)
def test_removing_our_elements_gives_back_the_input(tag, tmp_path, options):
    rng, added, split = random.Random(0), 0, 0
    for _ in range(150):
        content = tei("\n".join(f"<p>{random_content(rng)}</p>" for _ in range(2)))
        trees, losses = [], Losses()

        def grow(document, trees=trees):
            trees.append(random_tree(rng, document))
            return trees[-1]

        found = tag(content, grow, losses=losses, **options).decode()
        assert without_ours(found) == content
        root = etree.fromstring(found)  # This also finds an id that is used twice.
        closed = [element.getparent() for element in root.iterfind(".//*[@resp]")]
        assert not {etree.QName(e).localname for e in closed} & {"choice", "subst", "w", "body"}
        before, after = (list(read(tmp_path / name, **options)) for name in ("in.xml", "out.xml"))
        assert [d.text for d in after] == [d.text for d in before]
        pairs = [(set(tree), set(document.nodes)) for tree, document in zip(trees, after)]
        assert all(written <= wanted for wanted, written in pairs)
        dropped = sum(n for reason, n in losses.counts.items() if reason.startswith("dropped"))
        assert sum(len(wanted - written) for wanted, written in pairs) == dropped
        added, split = added + len(closed), split + found.count(" next=")
    assert added > 1000 and split > 100


def test_other_xml_is_tagged_in_place_too(tag, tmp_path):
    content = "<set>\n<sentence>à <cons sem='G#org'>Uni Bonn</cons></sentence></set>"
    assert without_ours(tag(content, on(("loc", "Bonn")), "xml").decode()) == content
    assert [node.label for d in read(tmp_path / "out.xml") for node in d.nodes] == ["org", "loc"]


def page(*lines):
    marked = "".join(
        f"<TextLine{attributes}><TextEquiv><Unicode>{text}</Unicode></TextEquiv></TextLine>"
        for attributes, text in lines
    )
    return f"<PcGts><Page><TextRegion>{marked}</TextRegion></Page></PcGts>"


def test_a_page_gets_tags_as_transkribus_writes_them(tag):
    before = page((" custom='place {offset:3; length:3;}'", "😀 Pau, Jean Au¬"), ("", "brac vint"))
    nodes = on(("place", "Pau"), ("pers.ind", "Jean Aubrac"))
    rest = "continued:true; label:pers.ind; resp:treener; cert:0.5;}"
    assert tag(before, nodes, "page").decode() == page(
        (
            f" custom='place {{offset:3; length:3;}} pers_ind {{offset:8; length:8; {rest}'",
            "😀 Pau, Jean Au¬",
        ),
        (f' custom="pers_ind {{offset:0; length:4; {rest}"', "brac vint"),
    )


def test_a_page_gets_no_tag_inside_another_of_its_name(tag):
    before, losses = page((' custom="place {offset:0; length:7;}"', "Lake Ys, Port Io")), Losses()
    nodes = on(("loc", "Ys"), ("loc.port", "Port Io"), ("loc", "Io"), ("kind", "Port"))
    found = tag(before, nodes, "page", losses, map="loc*=place").decode()
    tags = re.findall(r"(\w+) \{offset:(\d+)", found)
    assert tags == [("place", "0"), ("place", "9"), ("kind", "9")]
    assert losses.lines()[0].startswith("2 dropped: Transkribus cannot nest")


def test_any_tree_comes_back_from_a_page_and_can_be_removed(tag, tmp_path):
    rng, pieces = random.Random(0), ["Pau", "é", "😀", " ", "&amp;", "a-", "b¬"]
    for _ in range(200):
        texts = ["".join(rng.choices(pieces, k=4)) + "x" * rng.randint(0, 1) for _ in range(4)]
        content, trees = page(*((' custom="x"', text) for text in texts)), []

        def grow(document, trees=trees):
            nodes = random_tree(rng, document)
            trees.append([node._replace(label=f"{node.label}; '{{é}}") for node in nodes])
            return trees[-1]

        found = tag(content, grow, "page").decode()
        assert re.sub(r" \S+ \{[^}]*resp:treener[^}]*\}", "", found) == content
        assert [set(d.nodes) for d in read(tmp_path / "out.xml")] == list(map(set, trees))
