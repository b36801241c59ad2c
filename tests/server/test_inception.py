"""INCEpTION's protocol, with requests as its ExternalRecommender builds them, read by cassis."""

import re

import pytest
from serving import served, status, tagged
from support import SARKOZY

from spacy_treener import read

cassis = pytest.importorskip("cassis")

LAYER, SEGMENT = "webanno.custom.Name", "de.tudarmstadt.ukp.dkpro.core.api.segmentation.type."
FLAG = "inception_internal_predicted"


def make(text, spans=(), kind="uima.cas.String"):
    """A CAS with a sentence on each line. A span is its words and its features."""
    types = cassis.TypeSystem()
    layer = types.create_type(LAYER)
    features = {"kind": kind, "kind_score": "uima.cas.Double", FLAG: "uima.cas.Boolean"}
    for name, own in (features | {"note": "uima.cas.String"}).items():
        types.create_feature(layer, name, own)
    cas = cassis.Cas(types, sofa_string=text)
    for name, pattern in (("Token", r"\w+|\S"), ("Sentence", r"[^\r\n]+")):
        segment = types.create_type(SEGMENT + name)
        cas.add_all(segment(begin=m.start(), end=m.end()) for m in re.finditer(pattern, text))
    for words, own in spans:
        cas.add(layer(begin=text.index(words), end=text.index(words) + len(words), **own))
    return cas


def request(cas, **metadata):
    usual = {"layer": LAYER, "feature": "kind", "projectId": 3, "anchoringMode": "tokens"}
    return {
        "typeSystem": cas.typesystem.to_xml(),
        "metadata": usual | {"crossSentence": False} | metadata,
        "document": {"xmi": cas.to_xmi(), "documentId": 1, "userId": "ann"},
    }


def predicted(client, cas, **metadata):
    answer = client.post("/inception/predict", json=request(cas, **metadata))
    assert answer.status_code == 200, answer.text
    return cassis.load_cas_from_xmi(answer.json()["document"], cas.typesystem)


def suggested(client, cas, **metadata):
    found = predicted(client, cas, **metadata).select(LAYER)
    return {(own.get_covered_text(), own.kind) for own in found if own.get(FLAG)}


def train(client, casses, user="ann", **metadata):
    documents = [{"xmi": c.to_xmi(), "documentId": n, "userId": user} for n, c in casses.items()]
    body = request(make(""), **metadata) | {"documents": documents}
    assert client.post("/inception/train", json=body).status_code == 204


def test_suggestions_are_nested_scored_and_placed_after_emoji_and_crlf(client):
    text = f"😀 <&> 😀\r\n{SARKOZY}"
    expected = tagged(client, text)
    assert ("Sarkozy", "name.last") in expected and ("M. Nicolas Sarkozy", "pers.ind") in expected
    assert suggested(client, make(text)) == set(expected)
    assert all(0 < own.kind_score <= 1 for own in predicted(client, make(text)).select(LAYER))


def test_all_that_came_returns_and_suggestions_fit_around_it(client):
    spans = [("Sarkozy, maire", {"kind": "odd", "note": "kept"}), ("de", {})]
    found = predicted(client, cas := make(SARKOZY, spans))
    own = [(a.get_covered_text(), a.kind, a.note) for a in found.select(LAYER) if not a.get(FLAG)]
    assert own == [("Sarkozy, maire", "odd", "kept"), ("de", None, None)]
    assert len(found.select(SEGMENT + "Token")) == len(cas.select(SEGMENT + "Token"))
    words = {words for words, _ in suggested(client, cas)}
    assert "Neuilly" in words and not words & {"M. Nicolas Sarkozy", "Sarkozy, maire"}


def test_the_layers_settings_and_the_range_are_heeded(client):
    def words(text, **metadata):
        return {words for words, _ in suggested(client, make(text), **metadata)}

    assert {"Nicolas", "Neuilly"} <= (single := words(SARKOZY, anchoringMode="singleToken"))
    assert all(own.isalpha() for own in single)
    assert words(SARKOZY, anchoringMode="sentences") == {SARKOZY}
    assert words(SARKOZY, range={"begin": 0, "end": 2}) == {"M.", "M. Nicolas Sarkozy"}
    cas = make(SARKOZY)
    cas.add(cas.typesystem.get_type(SEGMENT + "Sentence")(begin=3, end=len(SARKOZY)))
    whole = ("M. Nicolas Sarkozy", "pers.ind")
    assert whole in suggested(client, cas, crossSentence=True) - suggested(client, cas)


def test_a_feature_may_hold_several_values(client):
    found = predicted(client, make(SARKOZY, kind="uima.cas.StringArray")).select(LAYER)
    assert ["name.last"] in [own.kind.elements for own in found]


def test_a_bare_cas_and_xml_1_1_come_back_whole(client):
    body = request(make(""))
    body["document"]["xmi"] = (
        '<?xml version="1.1"?><x:XMI xmlns:x="http://www.omg.org/XMI" xmlns:c="http:///uima/cas.ecore">'
        f'<c:Sofa x:id="7" sofaID="s" sofaString="&#12; {SARKOZY}"/><c:View sofa="7"/></x:XMI>'
    )
    answer = client.post("/inception/predict", json=body).json()["document"]
    assert '"&#12; M. Nicolas' in answer and re.search(r'sofa="7" members="8 9[ 0-9]*"/>', answer)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("</xmi:XMI>", "", "not well-formed"),
        ('end="36"', 'end="99"', "not in the text"),
        ("sofaString", "other", "no text"),
        ("<cas:View", "<cas:Other", "no view"),
        ("<xmi:XMI ", '<!DOCTYPE x [<!ENTITY e SYSTEM "e.txt">]><xmi:XMI a="&e;" ', "entity"),
        ("<name>kind</name>", "<name>sort</name>", "no text feature kind"),
    ],
)
def test_a_malformed_request_is_named(client, old, new, cause):
    body = request(make(SARKOZY))
    body["typeSystem"] = body["typeSystem"].replace(old, new)
    body["document"]["xmi"] = body["document"]["xmi"].replace(old, new)
    answer = client.post("/inception/predict", json=body)
    assert answer.status_code == 422 and cause in answer.json()["detail"]


def test_annotated_sentences_are_learned_and_replaced(model, tmp_path):
    text = "😀 Rien.\r\nVoir la cote AZ17 ici.\r\nEt BX4 aussi."
    mark, guess = ("AZ17", {"kind": "mark"}), ("BX4", {"kind": "mark", FLAG: True})
    later = make("Il cite AZ17 encore.")

    def stored():
        return sorted((own.text, *own.nodes) for own in read(tmp_path))

    with served(model, tmp_path) as client:
        train(client, {1: make(text, [mark, guess, ("Rien", {})])})
        assert stored() == [("Voir la cote AZ17 ici.", (13, 17, "mark", None))]
        assert ("AZ17", "mark") in suggested(client, later) - suggested(client, later, projectId=4)
        version = status(client)["model_version"]
        train(client, {1: make(text, [mark])})
        assert status(client)["model_version"] == version
        train(client, {1: make(text, [("AZ17", {"kind": "code"})])})
        assert {own for own in suggested(client, later) if "AZ17" in own} == {("AZ17", "code")}
        train(client, {1: make("Lyon", [("Lyon", {"kind": "town"})])}, user="bob")
        train(client, {2: make("Nice", [("Nice", {"kind": "town"})])})
        assert [own[0] for own in stored()] == ["Lyon", "Nice"]
        assert ("AZ17", "code") not in suggested(client, later)
