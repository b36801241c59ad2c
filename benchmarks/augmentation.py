"""Training on clean text for noisy text, with and without the augmenters.

CLEAN and OCR hold the same documents in the same order, each with gold trees on its own text.
"""

import argparse
import sys
from typing import Any

import spacy
from runs import add_corpus, percents, table, trained
from spacy.training import Example

from spacy_treener import Document, TreenerError, from_doc, read, score, to_doc
from spacy_treener.jobs.pipelines import predict
from spacy_treener.training.augmenters import create_speech_augmenter

OCR, SPEECH = "treener.ocr_augmenter.v1", "treener.speech_augmenter.v1"


def transcribed(documents: list[Document]) -> list[Document]:
    nlp, augment = spacy.blank("xx"), create_speech_augmenter()
    docs = (to_doc(document, nlp) for document in documents)
    return [from_doc(list(augment(nlp, Example(doc, doc)))[-1].reference) for doc in docs]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_corpus(parser, "clean")
    add_corpus(parser, "ocr")
    add = parser.add_argument
    add("--lang", default="xx", help="the corpus's language (default: xx)")
    add("--preset", default="cascade", help="default: %(default)s")
    add("--split", default="test", choices=["dev", "test"], help="default: %(default)s")
    add("--rates", type=float, nargs="+", help="try these rates of OCR noise, and nothing else")
    arguments = parser.parse_args()

    folders = arguments.clean, arguments.ocr
    clean, ocr = (list(read(folder / f"{arguments.split}.spacy")) for folder in folders)
    spoken = transcribed(clean)
    runs: dict[str, tuple[Any, dict[str, Any] | None]] = {"clean": (arguments.clean, None)}
    for rate in arguments.rates or ():
        runs[f"clean + OCR noise {rate}"] = arguments.clean, {"@augmenters": OCR, "rate": rate}
    if not arguments.rates:
        runs["clean + OCR augmenter"] = arguments.clean, {"@augmenters": OCR}
        runs["clean + speech augmenter"] = arguments.clean, {"@augmenters": SPEECH}
        runs["OCR"] = arguments.ocr, None

    by_text, by_gold, baseline = [], [], None
    for name, (corpus, augmenter) in runs.items():
        overrides = {"corpora.train.augmenter": augmenter}
        nlp = trained(corpus, arguments.preset, arguments.lang, overrides)
        found = predict(nlp, ocr)[0]
        own, projected = score(ocr, found, baseline=baseline), score(clean, found)
        tidy, lower = (score(gold, predict(nlp, gold)[0]) for gold in (clean, spoken))
        p_value = f"{own['baseline']['f']['p_value']:.3f}" if baseline else "-"
        scores = [*percents(tidy, "f"), *percents(lower, "f"), *percents(own, "f"), p_value]
        by_text.append([name, *scores])
        by_gold.append([name, *percents(own, "f", "ser"), *percents(projected, "f", "ser", "wer")])
        baseline = baseline or found
    print(table(["Trained on", "Clean F", "Transcript F", "OCR F", "p"], by_text), end="\n\n")
    heading = ["Trained on", "Own gold F", "SER", "Clean gold F", "SER", "Word error rate"]
    print(table(heading, by_gold))


if __name__ == "__main__":
    try:
        main()
    except TreenerError as error:
        sys.exit(str(error))
