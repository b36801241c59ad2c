"""How much of a transformer's lead its student recovers, with the labels of a fifth of a corpus.

Every fifth block of training texts keeps its labels, and the others are the raw text.
Models that are in the output folder already are not trained again.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import spacy
from runs import add_corpus, table

from spacy_treener import Document, distill, read, score, write
from spacy_treener.jobs.pipelines import predict
from spacy_treener.jobs.presets import preset_path
from spacy_treener.jobs.train import train
from spacy_treener.trees.nodes import Node


def joined(sentences: list[Document]) -> Document:
    text, nodes = "", []
    for own in sentences:
        nodes += [Node(n.start + len(text), n.end + len(text), n.label) for n in own.nodes]
        text += own.text + " "
    return Document(text.rstrip(), nodes)


def split(sentences: Path, block: int, folder: Path) -> None:
    every = list(read(sentences))
    blocks = [joined(every[at : at + block]) for at in range(0, len(every), block)]
    write(blocks[::5], folder / "gold.jsonl")
    write([replace(own, nodes=[]) for n, own in enumerate(blocks) if n % 5], folder / "raw.jsonl")


def speeds(models: list[Path], texts: list[str]) -> list[float]:
    """CPU seconds for the texts: the best of three, in turns."""
    pipelines, best = list(map(spacy.load, models)), [float("inf")] * len(models)
    for _ in range(3):
        for number, nlp in enumerate(pipelines):
            started = time.process_time()
            for _ in nlp.pipe(texts):
                pass
            best[number] = min(best[number], time.process_time() - started)
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_corpus(parser, "corpus")
    parser.add_argument("--texts", type=Path, help="the training set cut otherwise, as sentences")
    parser.add_argument("--block", type=int, default=1, help="how many texts make a block")
    parser.add_argument("--lang", default="xx")
    parser.add_argument("--output", type=Path, required=True)
    given = parser.parse_args()
    folder, dev = given.output, given.corpus / "dev.spacy"
    folder.mkdir(parents=True, exist_ok=True)
    split(given.texts or given.corpus / "train.spacy", given.block, folder)
    gold, teacher, student = (folder / name for name in ("accurate", "transformer", "student"))
    for model in (gold, teacher):
        if not model.exists():
            train(folder / "gold.jsonl", model, preset_path(model.name), dev=dev, lang=given.lang)
    if not student.exists():
        distill(teacher, folder / "raw.jsonl", student, train=folder / "gold.jsonl", dev=dev)
    test = list(read(given.corpus / "test.spacy"))
    low, taught, high = (
        100 * score(test, predict(spacy.load(model), test)[0])["f"]
        for model in (gold, student, teacher)
    )
    alone, after = speeds([gold, student], [own.text for own in test])
    row = [f"{f:.1f}" for f in (low, taught, high)]
    row += [f"{(taught - low) / (high - low):.0%}", f"{alone / after:.0%}"]
    heading = ["Corpus", "Gold alone", "Student", "Teacher", "Lead recovered", "Student's speed"]
    print(table(heading, [[given.corpus.name, *row]]))


if __name__ == "__main__":
    main()
