"""The time for one short text against spaCy's `ner`, and for raw text against the tokenizer."""

import argparse
import re
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median

import spacy
from runs import table
from spacy.language import Language

from spacy_treener import read

_SENTENCES, _TURNS = 300, 5


def seconds(work: Iterator[object]) -> float:
    started = time.process_time()
    list(work)
    return time.process_time() - started


def untrained_ner(nlp: Language) -> Language:
    """The default architecture with the model's labels. Training would not change its size."""
    peer = spacy.blank(nlp.lang)
    ner = peer.add_pipe("ner")
    for label in nlp.pipe_labels["treener_pcfg"]:
        ner.add_label(label)  # type: ignore[attr-defined]
    peer.initialize()
    return peer


def one_at_a_time(nlp: Language, texts: Sequence[str]) -> tuple[float, float]:
    """Milliseconds for a text of 8 to 30 words, and that time against `ner`'s."""
    cut = (piece for text in texts for piece in re.split(r"(?<=\w{4}[.!?])\s+", text))
    short = [piece for piece in cut if 8 <= len(piece.split()) <= 30][:_SENTENCES]
    pipelines = nlp, untrained_ner(nlp)
    turns = [[seconds(map(own, short)) for own in pipelines] for _ in range(_TURNS)]
    each = 1e3 * median(ours for ours, _ in turns) / len(short)
    return each, median(ours / theirs for ours, theirs in turns)


def against_the_tokenizer(model: Path, texts: Sequence[str]) -> float:
    """Each turn loads the pipeline anew, or the tokenizer would find every word in its cache."""
    ratios = []
    for _ in range(_TURNS):
        nlp = spacy.load(model)
        nlp(texts[0])
        started = time.process_time()
        docs = list(map(nlp.make_doc, texts[1:]))
        tokenising = time.process_time() - started
        ratios.append(1 + seconds(nlp.pipe(docs)) / tokenising)
    return median(ratios)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pairs", nargs="+", help="MODEL=TEXTS: a pipeline and a corpus")
    rows = []
    for model, corpus in (pair.split("=", 1) for pair in parser.parse_args().pairs):
        texts = [document.text for document in read(corpus)]
        each, ratio = one_at_a_time(spacy.load(model), texts)
        raw = against_the_tokenizer(Path(model), texts)
        rows.append([Path(model).name, f"{each:.1f}", f"{ratio:.2f}", f"{raw:.1f}"])
    print(table(["Model", "One short text (ms)", "× `ner`", "Raw text, × the tokenizer"], rows))


if __name__ == "__main__":
    main()
