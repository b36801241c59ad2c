import subprocess
import sys

import pytest
import spacy
from spacy.tokens import Doc, DocBin, Span

from spacy_treener.pipeline.extensions import mark_trees, register_extensions


@pytest.fixture
def doc():
    register_extensions()
    register_extensions()
    return spacy.blank("xx")("maire de Neuilly")


def add(doc, key):
    doc.spans[key] = [Span(doc, 2, 3, key)]
    mark_trees([doc], key)


def followed(words):
    return words._.tree.entities[0].label()


def test_the_default_key_stores_nothing(doc):
    add(doc, "sc")
    assert followed(doc) == followed(doc[1:]) == "sc"
    assert not doc.spans["sc"].attrs and not doc.user_data


@pytest.mark.parametrize("keys", [("sc", "mine"), ("mine", "sc"), ("b", "a"), ("a", "b", "a")])
def test_the_last_component_wins_even_after_a_docbin(doc, keys):
    for key in keys:
        add(doc, key)
    (loaded,) = DocBin().from_bytes(DocBin(docs=[doc]).to_bytes()).get_docs(doc.vocab)
    assert followed(doc) == followed(loaded) == followed(loaded[1:]) == keys[-1]


def test_the_tree_is_found_where_spacy_drops_the_mark(doc):
    doc.spans["components"] = [Span(doc, 2, 3, "name")]
    assert doc._.tree.entities == []
    add(doc, "mine")
    assert followed(Doc.from_docs([doc, doc])) == "mine"
    assert followed(Doc(doc.vocab).from_json(doc.to_json())) == "mine"


def test_registering_imports_nothing_heavy():
    program = (
        "import sys, spacy_treener.pipeline.scorer, spacy_treener.pipeline.extensions as e;"
        "e.register_extensions();"
        "sys.exit(' '.join({'nltk', 'scipy', 'rapidfuzz'} & set(sys.modules)) or 0)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
