"""What `--partial` recovers when marks are missing, beside training on fewer complete texts."""

import argparse
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from random import Random

from runs import add_corpus, table, trained

from spacy_treener import Document, read, score, write
from spacy_treener.jobs.pipelines import predict
from spacy_treener.trees.nodes import parents

_TREES = 200


def thinned(document: Document, share: float, chance: Random) -> Document:
    """With that share of its entities, each whole."""
    nodes, is_kept = [], True
    for node, parent in zip(document.nodes, parents(document.nodes)):
        is_kept = chance.random() < share if parent < 0 else is_kept
        nodes += [node] * is_kept
    return replace(document, nodes=nodes)


def flat(document: Document) -> Document:
    tops = [node for node, parent in zip(document.nodes, parents(document.nodes)) if parent < 0]
    return replace(document, nodes=tops)


def setups(train: Sequence[Document]) -> dict[str, tuple[str, list[Document], bool]]:
    """A title, the training texts, and whether they are partial."""
    chance = Random(0)
    half = [thinned(document, 0.5, chance) for document in train]
    found = {
        "half": ("Half of the texts, fully marked", list(train[::2]), False),
        "naive": ("Half of the entities marked", half, False),
        "partial": ("The same with `--partial`", half, True),
    }
    marked = [n for n, own in enumerate(train) if own.nodes]
    if len(marked) > _TREES:
        full = set(chance.sample(marked, _TREES))
        mixed = [own if n in full else flat(own) for n, own in enumerate(train)]
        found["few"] = f"{_TREES} full trees", [train[n] for n in sorted(full)], False
        found["flat"] = "Those and outermost entities, with `--partial`", mixed, True
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_corpus(parser, "corpus")
    parser.add_argument("--lang", default="xx")
    parser.add_argument("--preset", default="accurate")
    parser.add_argument("--only", nargs="+", help="some of half, naive, partial, few and flat")
    given, rows = parser.parse_args(), []
    dev, test = (list(read(given.corpus / f"{split}.spacy")) for split in ("dev", "test"))
    for name, (title, train, partial) in setups(list(read(given.corpus / "train.spacy"))).items():
        if name in (given.only or [name]):
            with tempfile.TemporaryDirectory() as folder:
                write(train, Path(folder, "train.spacy"))
                write(dev, Path(folder, "dev.spacy"))
                overrides = {"components.treener_crf.partial": partial}
                nlp = trained(Path(folder), given.preset, given.lang, overrides)
            scores = (score(gold, predict(nlp, gold)[0])["f"] for gold in (dev, test))
            rows.append([title, *(f"{100 * f:.1f}" for f in scores)])
    print(table(["Trained on", "Dev F", "Test F"], rows))


if __name__ == "__main__":
    main()
