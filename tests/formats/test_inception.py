"""A CAS agrees with dkpro-cassis in both directions, and a project gives each document once."""

import io
import json
import zipfile

import cassis
import pytest

from spacy_treener import Document, Losses, Node, TreenerError, read, write
from spacy_treener.formats import source
from spacy_treener.formats.inception.cas import SENTENCE, TOKEN
from spacy_treener.formats.inception.layers import NAMED_ENTITY

TEXT = "😀 Jeanne\nAubrac & 𠀀.\nFin"
NODES = [Node(2, 15, "PER"), Node(2, 8, "first"), Node(18, 19, 'a "b"')]


def spans(documents):
    return [(n.label, d.text[n.start : n.end]) for d in documents for n in d.nodes]


def said(losses):
    return "\n".join(losses.lines())


@pytest.mark.parametrize("format", ["cas-json", "cas-xmi"])
@pytest.mark.parametrize(
    ("layer", "type", "feature"),
    [(None, NAMED_ENTITY, "value"), ("Name.kind", "webanno.custom.Name", "kind")],
)
def test_cassis_loads_what_is_written(tmp_path, format, layer, type, feature):
    folder = tmp_path / "out"
    write([Document(TEXT, NODES, id="a"), Document("b", id="b")], folder, format, layer=layer)
    if format == "cas-xmi":
        types = cassis.load_typesystem(folder / "TypeSystem.xml")
        cas = cassis.load_cas_from_xmi(folder / "a.xmi", typesystem=types)
    else:
        cas = cassis.load_cas_from_json((folder / "a.json").read_text("utf-8"))
    assert cas.sofa_string == TEXT
    assert {Node(a.begin, a.end, a[feature]) for a in cas.select(type)} == set(NODES)
    assert [s.get_covered_text() for s in cas.select(SENTENCE)] == [TEXT[:-4], "Fin"]
    assert "".join(t.get_covered_text() for t in cas.select(TOKEN)) == "".join(TEXT.split())
    assert [(d.id, d.nodes) for d in read(folder)] == [("a", NODES), ("b", [])]


def test_documents_written_to_one_file_are_joined(tmp_path):
    losses = Losses()
    write([Document(TEXT, NODES)] * 2, tmp_path / "a.xmi", losses=losses)
    assert spans(read(tmp_path / "a.xmi")) == spans([Document(TEXT, NODES)]) * 2
    assert "2 documents joined" in said(losses)


@pytest.fixture(params=["to_json", "to_xmi"])
def exported(request):
    types = cassis.load_dkpro_core_typesystem()
    name = types.create_type("webanno.custom.Name")
    link = types.create_type("webanno.custom.Link")
    for feature, kind in (("certain", "Boolean"), ("nature", "String"), ("tags", "StringArray")):
        types.create_feature(name, feature, f"uima.cas.{kind}")
    types.create_feature(link, "Governor", "uima.tcas.Annotation")
    cas = cassis.Cas(types, sofa_string=TEXT)
    tags = types.get_type("uima.cas.StringArray")(elements=["x", "y"])
    first = name(begin=2, end=8, certain=False, nature="first", tags=tags)
    lemma = types.get_type(TOKEN.replace("Token", "Lemma"))(begin=2, end=8, value="jeanne")
    person = types.get_type(NAMED_ENTITY)(begin=2, end=15, value="PER", identifier="Q1")
    cas.add_all([first, lemma, person, link(begin=2, end=8, Governor=first)])
    return getattr(cas, request.param)()


def test_the_entity_layers_of_a_cas_are_read_and_named(load, exported):
    losses = Losses(strict=True)
    assert [(d.text, d.nodes) for d in load(exported, losses=losses)] == [(TEXT, NODES[:2])]
    assert all(name in said(losses) for name in ("NamedEntity.value", "Name.nature", "relation"))


def test_the_user_chooses_the_layer_and_feature(load, exported):
    assert spans(load(exported, layer="Lemma")) == [("jeanne", "Jeanne")]
    assert spans(load(exported, layer="Name.tags")) == [("x", "Jeanne"), ("y", "Jeanne")]
    losses = Losses()
    assert spans(load(exported, layer="Other", losses=losses)) == []
    assert "no such layer" in said(losses) and "Name.nature" in said(losses)


def xmi(annotations, text="Pau", members="2", version="1.0"):
    return f"""<?xml version="{version}"?>
<xmi:XMI xmlns:xmi="http://www.omg.org/XMI" xmlns:cas="http:///uima/cas.ecore" xmlns:c="http:///c.ecore">
{annotations}<cas:Sofa xmi:id="1" sofaID="_InitialView" sofaString="{text}"/>
<cas:View sofa="1" members="{members}"/></xmi:XMI>"""  # noqa: E501


PLACE = '<c:E xmi:id="2" sofa="1" begin="0" end="3" value="LOC"/>'


def test_a_deleted_annotation_is_not_read_and_xml_1_1_is(load):
    deleted = PLACE.replace('"2"', '"3"').replace("LOC", "PER")
    [found] = load(xmi(PLACE + deleted, "Pau&#12;&#x1f;&#10;", version="1.1"))
    assert (found.text, found.nodes) == ("Pau\f\x1f\n", [Node(0, 3, "LOC")])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (xmi(PLACE, "Pa"), "input:3: annotation 2 runs from 0 to 3, which is not in the text"),
        ({"_context": {}, "_views": {}}, "legacy CAS JSON"),
        ({"%FEATURE_STRUCTURES": []}, "has no text"),
    ],
)
def test_a_broken_cas_is_refused(load, content, message):
    with pytest.raises(TreenerError, match=message):
        load(content)


def tsv(*rows, layer=f"{NAMED_ENTITY}|value"):
    return f"#FORMAT=WebAnno TSV 3.3\n#T_SP={layer}\n\n#Text=Pau\n" + "\n".join(rows) + "\n"


def test_an_empty_span_in_tsv_is_dropped_and_counted(load):
    losses = Losses()
    assert spans(load(tsv("1-1\t0-3\tPau\tLOC", "1-1.1\t3-3\t\tX"), losses=losses)) == [
        ("LOC", "Pau")
    ]
    assert "1 dropped: empty span" in said(losses)


def test_a_flag_or_a_link_is_not_taken_for_the_label(load):
    content = tsv(
        "1-1\t0-3\tPau\ttrue\thttp://a.example/Q1\tLOC", layer="custom.E|sure|link|nature"
    )
    assert spans(load(content)) == [("LOC", "Pau")]


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def by(user):
    return tsv(f"1-1\t0-3\tPau\t{user}")


STATES = [("b.txt", "anna", "IN_PROGRESS"), ("b.txt", "zoe", "FINISHED")]
DESCRIBED = {"annotation_documents": [dict(zip(("name", "user", "state"), s)) for s in STATES]}
PROJECT = {
    "exportedproject.json": json.dumps(DESCRIBED),
    "log/project.log": "started",
    **{f"source/{name}.txt": "Pau" for name in "abcd"},
    **{f"annotation/{name}.txt/INITIAL_CAS.tsv": by("_") for name in "abcd"},
    **{f"annotation/{name}.txt/anna.tsv": by("anna") for name in "ab"},
    "annotation/b.txt/zoe.tsv": by("zoe"),
    "annotation/c.txt/anna.zip": zipped({"anna.xmi": xmi(PLACE), "TypeSystem.xml": "<x/>"}),
    "annotation_ser/a.txt/anna.ser": b"\xac\xed\x00\x05",
    "curation/a.txt/CURATION_USER.tsv": by("curated"),
}


@pytest.fixture(params=["zip", "folder"])
def save(request, tmp_path):
    def save(files):
        if request.param == "zip":
            (tmp_path / "p.zip").write_bytes(zipped(files))
            return tmp_path / "p.zip"
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(content.encode() if type(content) is str else content)
        return tmp_path

    return save


def labels(documents):
    return [(d.id, *(node.label for node in d.nodes)) for d in documents]


def test_a_project_gives_the_curated_version_or_else_one_annotators(save):
    path, losses = save(PROJECT), Losses()
    expected = [("a", "curated"), ("b", "zoe"), ("c", "LOC")]
    assert labels(read(path, losses=losses)) == expected
    assert all(part in said(losses) for part in ("curation", "annotator zoe", "not annotated"))
    assert labels(read(path, unannotated=True)) == [*expected, ("d",)]
    assert labels(read(path, annotator="anna")) == [("a", "anna"), ("b", "anna"), ("c", "LOC")]
    with pytest.raises(TreenerError, match="Choose from: .*anna, zoe"):
        list(read(path, annotator="max"))


def test_a_project_without_readable_annotations_is_refused(save):
    kept = ("exported", "source", "annotation_ser")
    with pytest.raises(TreenerError, match="secondary format"):
        list(read(save({name: PROJECT[name] for name in PROJECT if name.startswith(kept)})))


def test_an_archive_is_read_like_a_folder_and_never_unpacked(load, tmp_path):
    files = {"../a.txt": "Pau", "../a.ann": "T1\tLOC 0 3\tPau", "/b.txt": "Dax", "__MACOSX/c": "\0"}
    (tmp_path / "in").mkdir()
    assert labels(load(zipped(files), "in/a.zip")) == [("a", "LOC"), ("b",)]
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a.zip", "in"]


def test_archives_have_limits(load, monkeypatch):
    monkeypatch.setattr(source, "MIN_INFLATED", 100_000)
    large = zipped({"a.txt": "a" * 60_000})
    assert len(load(large)) == 1
    for content, message in [
        (zipped({"a.txt": "a" * 2_000_000}), "expands over"),
        (zipped({"a.zip": large, "b.zip": large}), "expands over"),
        (zipped({"a.zip": zipped({"b.zip": large})}), "nest too deep"),
        (large[:40] + b"\0" * 9 + large[49:], "'a.txt' is damaged"),
        (zipped({"word/document.xml": "<a/>"}), "a Word file"),
    ]:
        with pytest.raises(TreenerError, match=message):
            load(content)
