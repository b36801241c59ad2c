"""Corpora that spell their annotation otherwise are read, or the report says what was seen."""

import csv
import io
import json
import sys

import pytest

from spacy_treener import Document, Losses, Node, TreenerError, read, write

TEXT = "Orla Venn left Ys."
NODES = [Node(0, 9, "PER"), Node(15, 17, "LOC")]


def spans(documents):
    return [(d.text[n.start : n.end], n.label) for d in documents for n in d.nodes]


@pytest.mark.parametrize(
    "spell",
    [
        lambda a, b, label: {"span": [a, b], "type": label},
        lambda a, b, label: {"span": [a, b], "type": label, "name": TEXT[a:b]},
        lambda a, b, label: {"offsets": [[a, b]], "type": label},
        lambda a, b, label: {"pos": [a, b], "category": label},
        lambda a, b, label: {"startPos": a, "endPos": b, "entityType": label},
        lambda a, b, label: {"char_start": a, "char_end": b, "label": label},
        lambda a, b, label: {"offset": a, "length": b - a, "label": label},
        lambda a, b, label: {"start": a, "end": b - 1, "label": label, "text": TEXT[a:b]},
        lambda a, b, label: {"start_idx": a, "end_idx": b - 1, "type": label, "entity": TEXT[a:b]},
    ],
)
@pytest.mark.parametrize("key", ["entities", "found"])
def test_spans_under_other_keys(load, spell, key):
    record = {"text": TEXT, key: [spell(*node[:3]) for node in NODES]}
    (document,) = load(record, losses=Losses(strict=True))
    assert (document.nodes, document.attributes, document.meta) == (NODES, {}, {})


def test_a_pair_beside_words_counts_them(load):
    record = {"tokens": ["in", "Port", "Ys"], "entities": [{"span": [1, 3], "entity_type": "LOC"}]}
    assert spans(load(record)) == [("Port Ys", "LOC")]


@pytest.mark.parametrize(
    ("way", "words"), [("drop", []), ("cover", [TEXT[:17]]), ("split", ["Orla", "Ys"])]
)
def test_a_list_of_pairs_is_discontinuous(load, way, words):
    record = {"text": TEXT, "entities": [{"span": [[0, 4], [15, 17]], "type": "X"}]}
    assert spans(load(record, discontinuous=way)) == [(own, "X") for own in words]


def test_inclusive_ends_without_quotes_are_pointed_out_and_can_be_stated(load):
    record, losses = {"text": TEXT, "label": [[0, 8, "PER"], [15, 16, "LOC"]]}, Losses()
    load(record, losses=losses)
    assert "--ends inclusive" in losses.lines()[0]
    assert load(record, ends="inclusive")[0].nodes == NODES


@pytest.mark.parametrize(
    ("span", "cause"),
    [
        ({"a": 0, "z": 4, "label": "P"}, "its keys are 'a', 'z', 'label'"),
        ({"start": "/p[1]", "startOffset": 0, "endOffset": 4, "labels": ["P"]}, "marked in HTML"),
    ],
)
def test_a_refusal_names_the_true_cause(load, span, cause):
    with pytest.raises(TreenerError, match=cause):
        load({"text": TEXT, "spans": [span]})


def test_pubtator_is_refused_by_name(load):
    with pytest.raises(TreenerError, match="PubTator"):
        load("7|t|Ys\n7|a|It fell.\n7\t0\t2\tYs\tPlace\n")


WORDS = ["Orla", "Venn", "left", "Ys"]
TAGS = ["PER-B PER-I O LOC-B", "PER_B PER_I - LOC_B", "PER-B PER-E O LOC-S", "b-PER i-PER o b-LOC"]


@pytest.mark.parametrize("tags", TAGS)
@pytest.mark.parametrize(
    "shape",
    [
        lambda tags: "".join(f"{word} {tag}\n" for word, tag in zip(WORDS, tags)),
        lambda tags: "".join(f"{i}\t{w}\t{t}\n" for i, (w, t) in enumerate(zip(WORDS, tags), 1)),
        lambda tags: {"tokens": WORDS, "tags": tags},
        lambda tags: [[{"text": word, "ner": tag} for word, tag in zip(WORDS, tags)]],
    ],
)
def test_tags_with_the_position_elsewhere(load, shape, tags):
    found = load(shape(tags.split()), losses=Losses(strict=True))
    assert spans(found) == [("Orla Venn", "PER"), ("Ys", "LOC")]


def test_a_sentence_with_an_empty_word_is_refused(load):
    with pytest.raises(TreenerError, match="a word of the sentence is empty"):
        load([[{"text": "", "ner": "O"}, {"text": "Ys", "ner": "S-LOC"}]])


def test_offsets_with_a_decimal_point_under_other_keys(load):
    record = {"text": TEXT, "entities": [{"start_idx": 0.0, "end_idx": 9.0, "type": "PER"}]}
    assert load(record)[0].nodes == NODES[:1]


def test_tags_without_a_label(load):
    assert spans(load("Orla B\nVenn I\nleft O\n")) == [("Orla Venn", "ENTITY")]


def test_a_label_that_ends_like_a_position_stays(load):
    assert spans(load("Ys B-type-I\nfell O\nYs B-type-B\n")) == [("Ys", "type-I"), ("Ys", "type-B")]


@pytest.mark.parametrize(
    ("content", "seen"),
    [
        ("Orla/B-PER Venn/I-PER left/O Ys/B-LOC\n", "words with tags"),
        ("[Orla Venn](PER) left.\nIt rained.\n", "labels in brackets"),
        ("<Orla Venn:PS> left <Ys:LC>.\n", "labels in brackets"),
        ("Orla Venn left.\nd1\t0\t9\tPER\n", "rows of offsets"),
        ('{"text": "Orla", "ner": "B-PER"}\n{"text": "left", "ner": "O"}', "tags at the ends"),
        ('{"text": "Ys", "label": {"LOC": {"Ys": [[0, 1]]}}}', "the field 'label'"),
        ("<TEI><text><body><p>Read <title>Ys</title></p></body></text></TEI>", "--elements"),
    ],
)
def test_no_spans_from_what_looks_annotated_is_reported_and_fails_if_strict(load, content, seen):
    losses = Losses()
    assert spans(load(content, losses=losses)) == []
    assert any("no spans" in line and seen in line for line in losses.lines())
    with pytest.raises(TreenerError, match="no spans"):
        load(content, losses=Losses(strict=True))
    assert load(content, format="text", losses=Losses(strict=True))


def test_plain_prose_does_not_look_annotated(load):
    prose = "See [1] and/or [sic], at 12 30.\nOn I-95 to B-Town\nRoom B-12\nYs fell.\n"
    assert len(load(prose, losses=Losses(strict=True))) == 4


def test_fields_on_lines_of_their_own_get_the_option_that_joins_them(load):
    entry = "<entry1>\n <author>Venn</author>\n <year>1901</year>\n</entry1>\n"
    content, losses = f"<all>\n{entry * 2}</all>\n", Losses()
    load(content, losses=losses)
    assert "--from xml --text-column entry1" in losses.lines()[0]
    assert [d.text for d in load(content, format="xml", text_column="entry1")] == ["Venn 1901"] * 2


def test_a_column_without_a_name_or_values_is_no_field(load):
    assert load(",text,year,\n,Ys,1901,\n", "a.csv")[0].meta == {"year": "1901"}


HEADER = "TOKEN NE-COARSE-LIT NE-FINE-LIT NEL-LIT MISC"
ROWS = ["Ys B-loc B-loc.town Q7 NoSpaceAfter", ", O O _ _", '" O O _ _']


def hipe(header, delimiter):
    rows = [header.split(), ["# hipe2022:document_id = a, b; c", "", "", "", ""]]
    rows += [row.split() for row in ROWS]
    if delimiter == "\t":
        return "".join("\t".join(row) + "\n" for row in rows)
    csv.writer(file := io.StringIO(), delimiter=delimiter).writerows(rows)
    return file.getvalue()


@pytest.mark.parametrize("delimiter", "\t,;")
@pytest.mark.parametrize(
    "header", [HEADER, HEADER.lower().replace("-", "_"), HEADER.replace("TOKEN", "Word")]
)
def test_hipe_from_a_spreadsheet_keeps_its_links(load, header, delimiter):
    (document,) = load(hipe(header, delimiter), losses=Losses(strict=True))
    assert (document.id, document.text) == ("a, b; c", 'Ys, "')
    assert document.attributes == {(0, 2, "loc.town"): {"ref": "Q7"}}


@pytest.mark.parametrize("header", [HEADER.replace("NEL-LIT", "QID"), "token ne1 ne2 link misc"])
def test_links_under_an_unknown_header_are_reported(load, header):
    with pytest.raises(TreenerError, match="NEL-LIT"):
        load(hipe(header, "\t"), losses=Losses(strict=True))


def test_parquet_with_the_names_of_its_classes(load, monkeypatch):
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")

    def saved(rows, **features):
        about = {"huggingface": json.dumps({"info": {"features": features}})}
        table, file = arrow.Table.from_pylist(rows).replace_schema_metadata(about), io.BytesIO()
        parquet.write_table(table, file)
        return file.getvalue()

    classes = {"feature": {"names": ["O", "B-PER", "I-PER"]}}
    data = saved([{"tokens": WORDS, "ner_tags": [1, 2, 0, 0]}] * 250, ner_tags=classes)
    assert spans(load(data)) == [("Orla Venn", "PER")] * 250
    lists = {"start": [0, 15], "end": [9, 17], "label": ["PER", "LOC"]}
    assert load(saved([{"text": TEXT, "entities": lists}]))[0].nodes == NODES
    with pytest.raises(TreenerError, match="cannot be read as Parquet"):
        load(data[:-20])
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(TreenerError, match="parquet extra"):
        load(data)


def test_doccano_gets_utf16_offsets_that_are_read_back(tmp_path):
    write([Document("😀😀林舟来了", [Node(2, 4, "PER")])], tmp_path / "a.jsonl", "doccano")
    assert json.loads((tmp_path / "a.jsonl").read_bytes())["label"] == [[4, 6, "PER"]]
    (document,) = read(tmp_path / "a.jsonl")
    assert (document.nodes, document.meta) == ([Node(2, 4, "PER")], {})


def test_each_text_of_doccanos_members_is_read_once(tmp_path):
    done = {"admin": [], "ivo": [0], "edda": [1]}
    for name, numbers in done.items():
        labels = ([[0, 2, name]] * (number in numbers) for number in range(2))
        rows = [{"id": i, "text": "Ys", "label": a, "Comments": []} for i, a in enumerate(labels)]
        (tmp_path / f"{name}.jsonl").write_text("\n".join(map(json.dumps, rows)))
    losses = Losses()
    found = list(read(tmp_path, losses=losses))
    assert [[n.label for n in d.nodes] for d in found] == [["ivo"], ["edda"]]
    assert losses.lines()[0].startswith("4 copies")
    assert spans(read(tmp_path, annotator="ivo")) == [("Ys", "ivo")]


def test_only_the_first_annotation_of_a_task_in_json_min_is_read(load):
    def row(task, label):
        span = {"start": 0, "end": 2, "labels": [label]}
        return {"id": task, "text": "Ys", "label": [span], "annotator": 1, "annotation_id": 1}

    losses = Losses()
    found = load([row(1, "A"), row(1, "B"), row(2, "C")], losses=losses)
    assert spans(found) == [("Ys", "A"), ("Ys", "C")]
    assert losses.lines()[0].startswith("1 task annotated twice")


def test_nothing_in_a_cas_starts_or_ends_with_an_invisible_character(tmp_path):
    text, losses = "\u200fOrla\u200e \u200f left\u200b", Losses()
    write([Document(text, [Node(0, 6, "PER")])], tmp_path / "a.json", "cas-json", losses=losses)
    (document,) = read(tmp_path / "a.json")
    assert [text[start:end] for start, end in document.tokens] == ["Orla", "left"]
    assert (document.text, document.nodes, document.sentences) == (text, [Node(1, 5, "PER")], [1])
    assert list(losses.counts) == ["moved: an invisible character at an edge"]


@pytest.mark.parametrize(
    ("span", "score"),
    [
        (["PER", 3, 6], None),
        (["Roy", "PER", 3, 6], None),
        (["PER", "Roy", 3, 6, 0.5], 0.5),
        ({"BeginOffset": 3, "EndOffset": 6, "Type": "PER", "Text": "Roy", "Score": 0.5}, 0.5),
        ({"offset": 3, "length": 3, "category": "PER", "confidenceScore": 0.5}, 0.5),
    ],
)
def test_a_label_before_its_offsets_and_a_score_by_another_name(load, span, score):
    (found,) = load({"text": "M. Roy", "entities": [span]})
    assert found.nodes == [Node(3, 6, "PER", score)] and not found.attributes


def test_a_quote_is_not_taken_for_a_label(load):
    with pytest.raises(TreenerError, match="has no label"):
        load({"text": "M. Roy", "entities": [["Roy", 3, 6]]})


def test_a_refusal_says_where_the_quote_is(load):
    with pytest.raises(TreenerError, match="it is at 3 to 6.*--offsets"):
        load({"text": "M. Roy", "spans": [{"start": 1, "end": 2, "label": "P", "text": "Roy"}]})


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.json", {"text": "M. Roy", "entities": {"PER": ["Roy"]}}),
        ("a.json", {"text": "M. Roy", "marks": [{"von": 3, "art": "PER", "wort": "Roy"}]}),
        ("a.csv", "text,start_char,end_char,type\nM. Roy va,3,6,PER\n"),
        ("a.xml", '<doc><text>M. Roy</text><entity charOffset="3-5" type="PER"/></doc>'),
        ("a.xml", '<TEI><text><body><p>M. <span type="PER">Roy</span></p></body></text></TEI>'),
        ("a.html", '<html><body><p>M. <span class="PER">Roy</span></p></body></html>'),
    ],
)
def test_annotation_in_further_shapes_does_not_pass_unseen(load, name, content):
    with pytest.raises(TreenerError, match="look annotated"):
        load(content, name, losses=Losses(strict=True))
    if "<span" in str(content):
        assert spans(load(content, name, elements="span")) == [("Roy", "PER")]
