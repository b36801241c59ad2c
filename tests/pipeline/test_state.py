"""A tree depends on the Doc and the pipeline alone, however either of them travelled."""

import copy
import pickle
import shutil

import pytest
import spacy
from spacy.tokens import Doc, DocBin, Span
from support import SARKOZY, blank, demo_examples, examples_of

from spacy_treener import Document, Node, TreenerError
from spacy_treener.trees.document import token_nodes


def through_a_docbin(doc):
    (back,) = DocBin().from_bytes(DocBin(docs=[doc]).to_bytes()).get_docs(spacy.blank("xx").vocab)
    return back


JOURNEYS = {
    "copy": Doc.copy,
    "copy of a copy": lambda doc: doc.copy().copy(),
    "bytes": lambda doc: Doc(doc.vocab).from_bytes(doc.to_bytes()),
    "docbin": through_a_docbin,
}


@pytest.fixture(scope="module", params=["accurate", "cascade"])
def nlp(request):
    return request.getfixturevalue(request.param)


def tagged(nlp):
    texts = [example.text for example in demo_examples(nlp, "test")]
    texts += ["", " ", f"  {SARKOZY}\n\n{SARKOZY}", *(text.lower() for text in texts[:20])]
    return list(nlp.get_pipe("treener_crf").pipe(map(nlp.make_doc, texts)))


def built(nlp, docs, **options):
    docs = list(nlp.get_pipe("treener_pcfg").pipe(docs, **options))
    assert all(set(doc.spans) - {"treener_entries"} == {"components", "sc"} for doc in docs)
    return [
        [(*node[:3], round(node.score, 4)) for node in token_nodes(doc, key)]
        for doc in docs
        for key in ("sc", "components")
    ]


@pytest.mark.parametrize("journey", JOURNEYS)
def test_a_doc_that_travels_between_the_components_gets_the_same_tree(nlp, journey):
    assert built(nlp, map(JOURNEYS[journey], tagged(nlp))) == built(nlp, tagged(nlp))


def edited(docs):
    """Remove a component from some Docs, add one to others, and leave the rest alone."""
    for doc in docs[::3]:
        doc.spans["components"] = list(doc.spans["components"])[1:]
    for doc in docs[1:40:3]:
        kept = [span for span in doc.spans["components"] if span.start]
        doc.spans["components"] = [Span(doc, 0, 1, "name"), *kept]
    return docs


def test_edits_count_the_same_before_and_after_a_copy_and_alone_or_in_a_batch(nlp):
    expected = built(nlp, edited(tagged(nlp)))
    assert expected != built(nlp, tagged(nlp))
    assert built(nlp, [doc.copy() for doc in edited(tagged(nlp))]) == expected
    assert built(nlp, edited([doc.copy() for doc in tagged(nlp)])) == expected
    assert built(nlp, edited(tagged(nlp)), batch_size=1) == expected


def test_predicting_leaves_a_doc_as_it_was(nlp):
    docs, builder = tagged(nlp), nlp.get_pipe("treener_pcfg")
    assert list(builder.predict(docs)) == list(builder.predict(docs))


@pytest.mark.parametrize("column", range(5))
def test_a_damaged_lattice_is_refused(cascade, column):
    doc = cascade.get_pipe("treener_crf")(cascade.make_doc(SARKOZY)).copy()
    segments = doc.spans["components_lattice"].attrs["segments"]
    segments[column] = segments[column] + 99 if column < 3 else segments[column][1:]
    with pytest.raises(TreenerError, match="lattice is damaged"):
        cascade.get_pipe("treener_pcfg")(doc)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda nlp: pickle.loads(pickle.dumps(nlp))])
def test_a_duplicate_of_a_pipeline_behaves_like_the_original(accurate, duplicate):
    def behaviour(nlp):
        doc, builder = nlp(SARKOZY), nlp.get_pipe("treener_pcfg")
        trees = [(str(tree), tree.score) for tree in builder.best_trees(doc, 3)]
        return token_nodes(doc, "sc"), trees, builder.explain(doc._.tree.find("pers"))

    assert behaviour(duplicate(accurate)) == behaviour(accurate)


@pytest.mark.parametrize("differs_in", ["labels", "representation"])
def test_a_builder_from_another_model_is_refused(accurate, differs_in, tmp_path):
    other = blank()
    other.add_pipe("treener_crf", config={"trainer": "sparse", "training": {"max_epochs": 1}})
    settings = {"representation": "baseline"} if differs_in == "representation" else {}
    other.add_pipe("treener_pcfg", config={"training": {"max_epochs": 1}, **settings})
    towns = examples_of(other, [Document("at Rome", [Node(3, 7, "name")])])
    other.initialize(lambda: demo_examples(other, "train") if settings else towns)
    other.to_disk(tmp_path / "other")
    accurate.to_disk(tmp_path / "mixed")
    shutil.copy(tmp_path / "other/treener_pcfg/model.treener", tmp_path / "mixed/treener_pcfg")
    with pytest.raises(TreenerError, match="different models"):
        spacy.load(tmp_path / "mixed")
    sourced = blank()
    sourced.add_pipe("treener_crf", source=accurate)
    sourced.add_pipe("treener_pcfg", source=other)
    with pytest.raises(TreenerError, match="different models"):
        sourced(SARKOZY)
