"""Links and other attributes, as each format's own tools write them."""

import csv
import json
from dataclasses import replace

import pytest
import spacy
from spacy.tokens import Doc, DocBin, Span

from spacy_treener import Document, Losses, Node, TreenerError, read, write
from spacy_treener.formats.conversion import write_counted

LINKED = Document("Uni Bonn", [Node(0, 8, "ORG"), Node(4, 8, "LOC")])
LINKED.attributes = {(0, 8, "ORG"): {"ref": "Q1", "ref_score": 0.5}, (4, 8, "LOC"): {"n": "1"}}


@pytest.mark.parametrize("format", ["columns", "brackets", "doccano", "hipe"])
def test_a_lost_attribute_fails_under_strict_but_is_no_lost_span(tmp_path, format):
    assert write_counted([LINKED], tmp_path / "a", format, Losses()) == (1, 2)
    with pytest.raises(TreenerError, match="attributes lost"):
        write([LINKED], tmp_path / "b", format, losses=Losses(strict=True))
    assert not (tmp_path / "b").exists()


def attributes_in(tmp_path, name, content):
    (tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content))
    (document,) = read(tmp_path / name, losses=Losses(strict=True))
    return {document.text[a:b]: own for (a, b, _), own in document.attributes.items()}


def test_json_spans_and_other_groups(tmp_path):
    document = replace(LINKED, nodes=LINKED.nodes[:1], groups={"places": LINKED.nodes[1:]})
    write([document], tmp_path / "a.jsonl")
    record = json.loads((tmp_path / "a.jsonl").read_text())
    assert (record["spans"][0]["ref"], record["spans"][0]["ref_score"]) == ("Q1", 0.5)
    assert record["groups"]["places"][0]["attributes"] == {"n": "1"}
    assert list(read(tmp_path / "a.jsonl")) == [document]


def test_spacy_reads_our_links_and_a_corrected_kb_id_wins(tmp_path):
    write([LINKED], tmp_path / "a.jsonl", "spacy-json")
    record = json.loads((tmp_path / "a.jsonl").read_text())
    doc = Doc(spacy.blank("xx").vocab).from_json(record)
    assert doc.spans["sc"][0].kb_id_ == "Q1"
    record["spans"]["sc"][0]["kb_id"] = "Q2"
    assert attributes_in(tmp_path, "b.json", record)["Uni Bonn"] == {"ref": "Q2"}


def test_a_spans_own_fields_are_attributes_but_book_keeping_is_not(tmp_path):
    span = {"start": 0, "end": 4, "label": "LOC", "word": "Bonn", "source": "m", "wikidata": 586}
    found = attributes_in(tmp_path, "a.json", {"text": "Bonn", "spans": [span]})
    assert found == {"Bonn": {"ref": "586", "wikidata": 586}}


def test_label_studios_meta_and_controls_for_a_region(tmp_path):
    edges = {"start": 0, "end": 4}
    results = [
        {"id": "r", "type": "labels", "value": {**edges, "labels": ["L"]}, "meta": {"text": ["Q"]}},
        {"id": "r", "type": "choices", "from_name": "size", "value": {**edges, "choices": ["big"]}},
    ]
    task = {"data": {"text": "Bonn"}, "annotations": [{"result": results}]}
    assert attributes_in(tmp_path, "a.json", [task]) == {"Bonn": {"ref": "Q", "size": "big"}}


def test_brats_normalisations_and_attributes(tmp_path):
    (tmp_path / "a.txt").write_text("Bonn")
    lines = "N1\tReference T1 Wikidata:Q586\tBonn\nT1\tLOC 0 4\tBonn\nA1\tNegated T1\n"
    lines += "A2\tSize T1 big\nN2\tReference T1 Geo:7\t\n"
    own = {"ref": "Wikidata:Q586 Geo:7", "ref_name": "Bonn", "Negated": True, "Size": "big"}
    assert attributes_in(tmp_path, "a.ann", lines) == {"Bonn": own}
    write(read(tmp_path / "a.ann"), tmp_path / "out", "brat")
    assert next(read(tmp_path / "out")).attributes == {(0, 4, "LOC"): own}
    assert "Size\tArg:<ENTITY>, Value:big" in (tmp_path / "out/annotation.conf").read_text()


def test_hipes_links_belong_to_the_top_level(tmp_path):
    rows = """TOKEN NE-COARSE-LIT NE-COARSE-METO NE-FINE-LIT NE-FINE-METO NE-FINE-COMP NE-NESTED NEL-LIT NEL-METO MISC
        Uni B-org O O O O O Q1 Q2 _
        Bonn I-org O O O O B-loc Q1 Q2 _
        Roy B-pers O O O O O NIL _ _
    """  # noqa: E501
    text = "".join("\t".join(row.split()) + "\n" for row in rows.strip().splitlines())
    found = attributes_in(tmp_path, "a.tsv", text)
    assert found == {"Uni Bonn": {"ref": "Q1", "NEL-METO": "Q2"}, "Roy": {"ref": "NIL"}}
    write(read(tmp_path / "a.tsv"), tmp_path / "b.tsv", "hipe", losses=Losses(strict=True))
    assert (tmp_path / "b.tsv").read_text() == text


def test_identities_in_webanno_conllu_and_bioc(tmp_path):
    tsv = "#FORMAT=WebAnno TSV 3.3\n#T_SP=de.tudarmstadt.ukp.dkpro.core.api.ner.type.NamedEntity"
    tsv += "|identifier|value\n\n#Text=Bonn\n1-1\t0-4\tBonn\thttp://x.org/Q1\tLOC\n"
    assert attributes_in(tmp_path, "a.tsv", tsv) == {"Bonn": {"ref": "http://x.org/Q1"}}
    conllu = "# global.Entity = GRP-etype-link-identity\n"
    conllu += "1\tBonn\t_\t_\t_\t_\t0\t_\t_\tEntity=(1-place-sgl-Bonn%2DBeuel)\n"
    own = {"ref": "Bonn-Beuel", "GRP": "1", "link": "sgl", "identity": "Bonn-Beuel"}
    assert attributes_in(tmp_path, "a.conllu", conllu) == {"Bonn": own}
    infons, locations = {"type": "Gene", "identifier": "7157"}, [{"offset": 0, "length": 3}]
    passage = {"text": "p53", "annotations": [{"infons": infons, "locations": locations}]}
    found = attributes_in(tmp_path, "a.json", {"passages": [passage]})
    assert found == {"p53": {"ref": "7157", "identifier": "7157"}}


def test_a_type_system_declares_the_features_of_all_files(tmp_path):
    write([Document("a"), LINKED], tmp_path / "out", "cas-xmi")
    declared = (tmp_path / "out/TypeSystem.xml").read_text()
    assert all(f"<name>{name}</name>" in declared for name in ("identifier", "ref_score", "n"))


def test_the_table_of_nodes_has_a_column_for_each(tmp_path):
    first = Document("x", [Node(0, 1, "X")], meta={"n": "7"})
    first.attributes[0, 1, "X"] = {"n": "=1", "label": "y"}
    write([first, LINKED], tmp_path / "a.csv", losses=Losses(strict=True))
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert list(rows[0])[8:11] == ["score", "ref", "ref_score"]
    assert [rows[0][name] for name in ("n", "attributes.n", "attributes.label")] == [
        "7",
        "'=1",
        "y",
    ]
    assert (rows[1]["ref"], rows[1]["ref_score"]) == ("Q1", "0.5")


@pytest.mark.parametrize("name", ["a.spacy", "a.json"])
def test_of_equal_spans_in_two_groups_the_trees_link_holds(tmp_path, name):
    doc, path, losses = spacy.blank("xx")("Bonn"), tmp_path / name, Losses()
    for key, ref in (("guess", "Q2"), ("sc", "Q1")):
        doc.spans[key] = [Span(doc, 0, 1, "LOC", kb_id=ref)]
    is_json = name.endswith("json")
    path.write_bytes(
        json.dumps(doc.to_json()).encode() if is_json else DocBin(docs=[doc]).to_bytes()
    )
    assert next(read(path, losses=losses)).attributes == {(0, 4, "LOC"): {"ref": "Q1"}}
    assert losses.counts == {"links left out: an equal span has another": 1}


@pytest.mark.parametrize(
    ("score", "expected"), [("1e-05", {"ref_score": 1e-05}), ("n/a", {"ref_cert": "n/a"})]
)
def test_a_links_score_is_always_a_number(tmp_path, score, expected):
    found = attributes_in(tmp_path, "a.txt", f'<L ref="a" ref_score="{score}">Bonn</L>')
    assert found == {"Bonn": {"ref": "a", **expected}}
