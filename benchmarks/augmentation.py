"""Training on clean text for noisy text, with and without the augmenters.

Test F of `cascade`, with one seed. The transcripts are the clean test entries, put through the
speech augmenter.
"""

import json

import spacy
from spacy.training import Example

from spacy_treener import Document, from_doc, to_doc
from spacy_treener.training.augmenters import create_speech_augmenter

from .harness import Bench, by_case, f_score

#: A clean corpus, and the same documents as OCR.
CASES = {"dir-clean": "dir-ocr"}


def transcribed(documents: list[Document]) -> list[Document]:
    nlp, augment = spacy.blank("xx"), create_speech_augmenter()
    docs = (to_doc(document, nlp) for document in documents)
    return [from_doc(list(augment(nlp, Example(doc, doc)))[-1].reference) for doc in docs]


def measure(bench: Bench, case: str) -> dict:
    clean, ocr = bench.corpus(case), bench.corpus(CASES[case])
    tests = {"clean": clean.read("test"), "ocr": ocr.read("test")}
    tests["spoken"] = transcribed(tests["clean"])
    models = {"Clean text": bench.train(clean, "cascade")}
    for kind in bench.size(["OCR", "speech"], ["OCR"]):
        augmenter = json.dumps({"@augmenters": f"treener.{kind.lower()}_augmenter.v1"})
        model = bench.train(clean, "cascade", "--corpora.train.augmenter", augmenter)
        models[f"Clean text, with the {kind} augmenter"] = model
    models["OCR"] = bench.train(ocr, "cascade")
    return {
        name: {kind: f_score(nlp, gold) for kind, gold in tests.items()}
        for name, nlp in ((name, model.load()) for name, model in models.items())
    }


def report(results: dict) -> str:
    columns = {"clean": "Clean F", "spoken": "Transcript F", "ocr": "OCR F"}
    return by_case(*results.values(), columns, "Trained on")
