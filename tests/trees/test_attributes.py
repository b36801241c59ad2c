"""Attributes follow their nodes, on a Document and on a Doc."""

import pickle

import pytest
import spacy
from spacy.tokens import Doc, DocBin, Span

from spacy_treener import Document, Losses, Node, from_doc, to_doc, tree_of
from spacy_treener.formats.editing import by_sentence, relabel
from spacy_treener.trees import entries
from spacy_treener.trees.attributes import get_attributes, moved, set_attributes

NLP = spacy.blank("xx")
ORG, LOC, DATE = (4, 12, "ORG"), (4, 12, "LOC"), (17, 22, "DATE")
GIVEN = {
    ORG: {"ref": "#o1", "role": "host"},
    LOC: {"ref": "Q60", "ref_score": 0.75, "ref_name": "NYC"},
    DATE: {"when": "--05-01"},
}


def document():
    nodes = [Node(*key, 0.5) for key in GIVEN]
    return Document("See New York. On 1 May", nodes, sentences=[0, 14], attributes=dict(GIVEN))


def through_docbin(doc):
    packed = DocBin().from_bytes(DocBin(docs=[doc]).to_bytes())
    return next(packed.get_docs(spacy.blank("xx").vocab))


COPIES = [lambda doc: doc, Doc.copy, through_docbin, lambda doc: pickle.loads(pickle.dumps(doc))]


@pytest.mark.parametrize("copy", COPIES)
def test_a_doc_keeps_them(copy):
    doc = copy(to_doc(document(), NLP))
    assert [span.kb_id_ for span in doc.spans["sc"]] == ["#o1", "Q60", ""]
    assert from_doc(doc).attributes == GIVEN
    assert [node.attributes for node in tree_of(doc).find_all()] == list(GIVEN.values())
    assert tree_of(doc[4:]).find("DATE").attributes == GIVEN[DATE]
    assert tree_of(doc).find("LOC").ref == tree_of(doc).find("LOC").span.kb_id_ == "Q60"


@pytest.mark.parametrize("copy", COPIES)
def test_edits_leave_them_with_the_right_span(copy):
    doc = copy(to_doc(document(), NLP))
    group = doc.spans["sc"]
    group.append(Span(doc, 0, 1, "X", kb_id="new"))
    group[1] = Span(doc, 1, 3, "GPE", kb_id="Q60")
    group[2] = Span(doc, 4, 7, "DATE")
    with doc.retokenize() as retokenizer:
        retokenizer.merge(doc[1:3])
    assert get_attributes(doc, "sc") == {
        ORG: GIVEN[ORG],
        (4, 12, "GPE"): GIVEN[LOC],
        (14, 22, "DATE"): GIVEN[DATE],
        (0, 3, "X"): {"ref": "new"},
    }


def test_a_deleted_span_leaves_nothing_to_another():
    doc = to_doc(document(), NLP)
    del doc.spans["sc"][0]
    doc.spans["sc"].append(Span(doc, 1, 3, "FAC"))
    assert get_attributes(doc, "sc") == {LOC: GIVEN[LOC], DATE: GIVEN[DATE]}


def test_a_corrected_link_is_no_longer_the_machines():
    doc = to_doc(document(), NLP)
    doc.spans["sc"][1] = Span(doc, 1, 3, "LOC", kb_id="Q1384")
    assert get_attributes(doc, "sc")[LOC] == {"ref": "Q1384"}


def test_setting_links_disturbs_nothing_else():
    doc = to_doc(document(), NLP)
    group = doc.spans["sc"]
    set_attributes(doc, "sc", {DATE: {"ref": "d", "ref_score": 0.5}, LOC: {"ref": ""}})
    assert doc.spans["sc"] is group and group.attrs["scores"] == [0.5] * 3
    assert get_attributes(doc, "sc") == {
        ORG: GIVEN[ORG],
        DATE: {"ref": "d", "ref_score": 0.5, "when": "--05-01"},
    }


def test_links_of_ents_are_read():
    doc = NLP("See New York")
    doc.ents = [Span(doc, 1, 3, "LOC", kb_id="Q60")]
    assert from_doc(doc).attributes == {LOC: {"ref": "Q60"}}
    doc.spans["sc"] = [Span(doc, 1, 3, "LOC")]
    assert from_doc(doc).attributes == {LOC: {"ref": "Q60"}}


def test_they_follow_splitting_and_renaming():
    parts = relabel(by_sentence([document()], Losses()), Losses(), drop=["ORG"], rename=["D*=T"])
    first, second = parts
    assert first.attributes == {LOC: GIVEN[LOC]}
    assert (second.nodes, second.attributes) == ([Node(3, 8, "T", 0.5)], {(3, 8, "T"): GIVEN[DATE]})


def test_other_groups_keep_theirs_when_the_nodes_move():
    given = document()
    given.groups["dates"] = [Node(*DATE)]
    assert moved(given, lambda nodes: []).attributes == {DATE: GIVEN[DATE]}


def test_a_document_pickled_without_the_field_opens():
    old = Document("a")
    del old.attributes
    assert pickle.loads(pickle.dumps(old)) == Document("a")


def test_a_trees_exports_have_them():
    tree = tree_of(to_doc(document(), NLP))
    place = tree.find("LOC")
    fields = {"ref": "Q60", "ref_score": 0.75, "attributes": {"ref_name": "NYC"}}
    assert fields.items() <= place.to_dict().items()
    assert fields.items() <= tree.to_records()[1].items()
    assert 'ref="Q60"' in place.to_xml()
    assert pickle.loads(pickle.dumps(tree)).find("LOC").attributes == GIVEN[LOC]
    place.copy().attributes.clear()
    assert place.ref == "Q60" and tree.ref is None


def test_fields_are_words_by_path_without_running_heads():
    nodes = [Node(3, 25, "SPAT"), Node(3, 22, "LOC"), Node(24, 25, "NUM"), Node(27, 28, "SPAT")]
    heads = {entries.KEY: [Node(13, 17, entries.HEAD)]}
    doc = to_doc(Document("A, rue Vivi-\n12 R\nenne, 3; X", nodes, groups=heads), NLP)
    assert tree_of(doc[2:]).to_fields() == {
        "SPAT": "rue Vivienne, 3 | X",
        "SPAT/LOC": "rue Vivienne",
        "SPAT/NUM": "3",
    }
