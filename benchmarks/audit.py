"""How many planted errors `treener audit` finds.

Errors are planted in 2% of the nodes of the whole corpus, a quarter of each kind. One counts as
found if a finding for that very node is among the first three times as many.
"""

import random
from collections import Counter, defaultdict
from dataclasses import replace

from spacy_treener import Document, Node, audit
from spacy_treener.trees.nodes import nest

from .harness import Bench, by_case

CASES = "dir-clean", "hipe-fr"
SHARE, LIST = 0.02, 3
KINDS = ("wrong label", "wrong edges", "missed entity", "labelled two ways")


def altered(document: Document, node: Node, kind: str, labels: list[str]) -> list[Node]:
    """What may take a node's place: none if the error cannot be made there."""
    if kind != "wrong edges":
        return [node._replace(label=label) for label in labels if label != node.label]
    starts, ends = zip(*document.tokens or [(0, 0)])
    if node.start not in starts or node.end not in ends:
        return []
    first, last = starts.index(node.start), ends.index(node.end)
    moves = [(first + by, last) for by in (-1, 1)] + [(first, last + by) for by in (-1, 1)]
    return [Node(starts[a], ends[b], node.label) for a, b in moves if 0 <= a <= b < len(ends)]


def plant(documents: list[Document], chance: random.Random) -> list[tuple[str, int, set]]:
    """Change the documents. Return each error's kind, document, and its node before and after."""
    places = [(n, node) for n, document in enumerate(documents) for node in document.nodes]
    labels, phrases = [node.label for _, node in places], Counter()
    phrases.update(documents[n].text[node.start : node.end] for n, node in places)
    planted: list[tuple[str, int, set]] = []
    for n, node in chance.sample(places, len(places)):
        if len(planted) >= SHARE * len(places):
            break
        document, kind = documents[n], KINDS[len(planted) % len(KINDS)]
        if kind == "labelled two ways" and phrases[document.text[node.start : node.end]] < 3:
            continue
        others, new = [own for own in document.nodes if own != node], []
        if kind != "missed entity":
            options = altered(document, node, kind, chance.sample(labels, 10))
            options = [own for own in options if len(nest([*others, own])) > len(others)]
            if not options:
                continue
            new = [chance.choice(options)]
        documents[n] = replace(document, nodes=nest([*others, *new]))
        planted.append((kind, n, {own[:3] for own in (node, *new)}))
    return planted


def measure(bench: Bench, case: str) -> dict:
    corpus = bench.corpus(case)
    splits = bench.size(["train", "dev", "test"], ["train"])
    documents = [own for split in splits for own in corpus.read(split)]
    planted, listed = plant(documents, random.Random(0)), defaultdict(set)
    for own in audit(documents, preset=bench.size("accurate", "cascade"))[: LIST * len(planted)]:
        listed[id(own.document)] |= {node[:3] for node in (own.marked, own.proposed) if node}
    found = Counter(kind for kind, n, nodes in planted if nodes & listed[id(documents[n])])
    counts = Counter(kind for kind, *_ in planted)
    shares = {kind: found[kind] / count for kind, count in counts.items()}
    return {"planted": len(planted), **shares, "all": found.total() / len(planted)}


def report(results: dict) -> str:
    shares = {f"{kind}:.0%": kind.capitalize() for kind in (*KINDS, "all")}
    return by_case(results, {"planted": "Planted", **shares})
