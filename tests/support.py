"""Helpers that several test modules share."""

from pathlib import Path

import spacy
from spacy.training import Example

from spacy_treener.formats import read, to_doc

ROOT = Path(__file__).parent.parent
DEMO = ROOT / "assets" / "demo"
SARKOZY = "M. Nicolas Sarkozy, maire de Neuilly"


def blank(lang="xx"):
    tokenizer = {"@tokenizers": "treener.PunctuationTokenizer.v1"}
    return spacy.blank(lang, config={"nlp": {"tokenizer": tokenizer}})


def examples_of(nlp, documents, key="sc"):
    return [Example(nlp.make_doc(d.text), to_doc(d, nlp, key)) for d in documents]


def demo_examples(nlp, split, key="sc"):
    return examples_of(nlp, read(DEMO / f"{split}.xml"), key)


def spans_of(doc, key="sc"):
    return [(span.start, span.end, span.label_) for span in doc.spans[key]]
