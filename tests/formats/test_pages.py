"""PAGE and ALTO are read in reading order, and BioC by its offsets."""

import pytest

from spacy_treener import Losses, TreenerError, read


def spans(documents):
    return [(n.label, d.text[n.start : n.end]) for d in documents for n in d.nodes]


def line(text, custom=""):
    return (
        f'<TextLine custom="{custom}"><TextEquiv><Unicode>{text}</Unicode></TextEquiv></TextLine>'
    )


def page(*regions, order=""):
    marked = "\n".join(f'<TextRegion id="r{n}">{r}</TextRegion>' for n, r in enumerate(regions))
    return f"<PcGts>\n<Page>{order}{marked}</Page></PcGts>"


def test_regions_and_lines_come_in_reading_order(load):
    order = """<ReadingOrder><OrderedGroup><RegionRefIndexed index="10" regionRef="r1"/>
        <OrderedGroupIndexed index="2"><RegionRefIndexed index="0" regionRef="r2"/>
        </OrderedGroupIndexed></OrderedGroup></ReadingOrder>"""
    lines = line("c", "readingOrder {index:1;}") + line("b", "readingOrder {index:0;}")
    whole = "<TextEquiv><Unicode>c b</Unicode></TextEquiv>"
    content = page(line("d"), lines + whole, line("a"), order=order)
    assert [d.text for d in load(content)] == ["a", "b c", "d"]
    assert [d.text for d in load(content, unit="file")] == ["a\nb c\nd"]


def test_the_cells_of_a_table_come_row_by_row(load):
    cells = [(1, 0, "c"), (0, 1, "b"), (0, 0, "a")]
    table = "".join(f'<TableCell row="{r}" col="{c}">{line(t)}</TableCell>' for r, c, t in cells)
    content = f"<PcGts><Page><TableRegion>{table}</TableRegion></Page></PcGts>"
    assert [d.text for d in load(content)] == ["a", "b", "c"]


@pytest.mark.parametrize("marked", [(1, 1), (1, 0), (0, 1)])
@pytest.mark.parametrize("apart", [False, True])
def test_a_tag_runs_on_across_lines_and_regions(load, marked, apart):
    upper, lower = ("continued:true;" * mark for mark in marked)
    lines = [
        line(
            "😀 Jeanne Au¬", f"person {{offset:3; length:9; {upper}}} first {{offset:3;length:6;}}"
        ),
        line("brac vint", f"person {{offset:0; length:4; {lower} lastname:Aubrac;}}"),
    ]
    found = load(page(*lines) if apart else page("".join(lines)), losses=Losses(strict=True))
    assert spans(found) == [("person", "Jeanne Aubrac"), ("first", "Jeanne")]


def test_tags_that_merely_meet_at_a_line_end_stay_apart(load):
    lines = [line(name, "place {offset:0; length:3;}") for name in ("Pau", "Dax")]
    assert spans(load(page("".join(lines)))) == [("place", "Pau"), ("place", "Dax")]


def test_editorial_tags_are_no_entities_unless_chosen(load):
    tags = "textStyle {offset:0; length:1; bold:true;} abbrev {offset:0; length:2;}"
    content, losses = page(line("M. Roy", f"{tags} person {{offset:3; length:9;}}")), Losses()
    assert spans(load(content, losses=losses)) == [("person", "Roy")]
    assert [text.split(" (")[0] for text in losses.lines()] == [
        "1 abbrev tag not read as entities",
        "1 moved: ran past the end of its line",
    ]
    assert spans(load(content, elements="abbrev")) == [("abbrev", "M.")]
    with pytest.raises(TreenerError, match="input:2: the tag person lacks a valid offset"):
        load(page(line("Roy", "person {offset:x;}")))


ALTO = """<alto xmlns="http://www.loc.gov/standards/alto/ns-v4#"><Layout><Page><PrintSpace>
<TextBlock><TextLine><String CONTENT="à"/><SP/>
  <String CONTENT="Bor" SUBS_TYPE="HypPart1" SUBS_CONTENT="Bordeaux"/><HYP CONTENT="-"/></TextLine>
<TextLine><String CONTENT="deaux" SUBS_TYPE="HypPart2" SUBS_CONTENT="Bordeaux"/>
  <String CONTENT="et Tou"/><HYP CONTENT="-"/></TextLine>
<TextLine><String CONTENT="louse"/></TextLine></TextBlock>
<ComposedBlock><TextBlock><TextLine><String CONTENT="Fin"/></TextLine></TextBlock></ComposedBlock>
</PrintSpace></Page></Layout></alto>"""


def test_alto_is_text_with_its_divided_words_joined(load):
    assert [(d.text, d.nodes) for d in load(ALTO)] == [("à Bordeaux et Toulouse", []), ("Fin", [])]


def test_an_export_of_transkribus_gives_each_page_once(tmp_path):
    files = {"page/1.xml": page(line("Pau")), "alto/1.xml": ALTO, "mets.xml": "<", "1.jpg": "\0"}
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(content, "utf-8")
    assert [(d.id, d.text) for d in read(tmp_path)] == [("page/1:1", "Pau")]


BIOC = """<!DOCTYPE collection SYSTEM "BioC.dtd">
<collection><document><id>7</id><passage><infon key="type">title</infon><offset>10</offset>
<text>à Pau</text><annotation id="1"><infon key="type">LOC</infon>
<location offset="12" length="3"/><text>Pau</text></annotation></passage></document></collection>"""
MARKED = {"infons": {"type": "LOC"}, "locations": [{"offset": 12, "length": 3}], "text": "Pau"}
PASSAGE = {"infons": {"type": "title"}, "offset": 10, "text": "à Pau", "annotations": [MARKED]}


@pytest.mark.parametrize("content", [BIOC, {"documents": [{"id": "7", "passages": [PASSAGE]}]}])
def test_bioc_counts_its_offsets_from_the_document(load, content):
    [found] = load(content, losses=Losses(strict=True))
    assert (found.id, found.meta, spans([found])) == ("7:1", {"type": "title"}, [("LOC", "Pau")])


def test_bioc_offsets_are_checked_against_their_quote(load):
    with pytest.raises(TreenerError, match="input:3: the span quotes 'Dax'"):
        load(BIOC.replace("<text>Pau", "<text>Dax"))


def alto_block(name, *strings):
    words = "".join(f"<String {attributes}/>" for attributes in strings)
    return f'<TextBlock ID="{name}"><TextLine ID="{name}-line">{words}</TextLine></TextBlock>'


def test_altos_order_may_name_what_holds_a_block_or_a_line_in_it(load):
    a, b, c = (alto_block(name, f'CONTENT="{name}"') for name in "abc")
    order = "".join(f'<ElementRef REF="{name}"/>' for name in ("c-line", "story", "a"))
    content = f'<alto>{order}{a}<ComposedBlock ID="story">{b}</ComposedBlock>{c}</alto>'
    assert [document.text for document in load(content)] == ["c", "b", "a"]


def test_a_word_divided_between_altos_blocks_is_read_once(load):
    first = alto_block("a", 'CONTENT="Quill" SUBS_TYPE="HypPart1" SUBS_CONTENT="Quillby"')
    rest = alto_block(
        "b", 'CONTENT="by" SUBS_TYPE="HypPart2" SUBS_CONTENT="Quillby"', 'CONTENT="x"'
    )
    assert [document.text for document in load(f"<alto>{first}{rest}</alto>")] == ["Quillby", "x"]


def test_a_part_of_a_page_is_refused(load):
    namespace = "http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"
    with pytest.raises(ValueError, match="part of a PAGE file"):
        load(f'<TextLine xmlns="{namespace}"><Unicode>Ys</Unicode></TextLine>')
