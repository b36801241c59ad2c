"""What `--partial` recovers when marks are missing, beside training on fewer complete texts.

Marks are removed at random from the training set, and the dev set stays complete. One seed.
"""

from collections.abc import Iterator
from dataclasses import replace
from random import Random

from spacy_treener import Document
from spacy_treener.trees.nodes import parents

from .harness import Bench, by_row, f_score

CASES = "dir-clean", "hipe-fr"
TREES = 200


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


def setups(train: list[Document]) -> Iterator[tuple[str, list[Document], bool]]:
    """A title, the training texts, and whether they are partial."""
    chance = Random(0)
    half = [thinned(document, 0.5, chance) for document in train]
    yield "Half of the entities, with `--partial`", half, True
    yield "Half of the entities, without it", half, False
    yield "Half of the texts, fully marked", train[::2], False
    if len(marked := [n for n, own in enumerate(train) if own.nodes]) > TREES:
        full = set(chance.sample(marked, TREES))
        mixed = [own if n in full else flat(own) for n, own in enumerate(train)]
        yield f"{TREES} full trees", [train[n] for n in sorted(full)], False
        yield "Those, and outermost entities elsewhere, with `--partial`", mixed, True


def measure(bench: Bench, case: str) -> dict:
    corpus, found = bench.corpus(case), {}
    for name, train, is_partial in list(setups(corpus.read("train")))[: bench.size(None, 1)]:
        own = replace(corpus, train=bench.saved(train))
        model = bench.train(own, "accurate", *["--partial"] * is_partial)
        found[name] = f_score(model.load(), corpus.read("test"))
    return found


def report(results: dict) -> str:
    return by_row(results, "`accurate`, trained on")
