"""What a corpus holds, and what each tree representation makes of it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import Losses
from ..formats.words import as_words
from ..models.pcfg.counting import TOP, count_rules
from ..trees.document import Document
from ..trees.nodes import Node, components, depths, label_order, nest
from ..trees.representations import REPRESENTATIONS, Representation

_PERCENTILES = {"median": 50, "p90": 90, "p99": 99, "longest": 100}


def inspect_corpus(
    documents: Iterable[Document],
    losses: Losses,
    *,
    lang: str = "xx",
    against: Iterable[Document] | None = None,
) -> dict[str, Any]:
    """Compute the statistics of a corpus that was read with `raw=True`.

    Spans that fit in no tree are counted in `losses`.
    """
    words: Counter[str] = Counter()
    in_entities: Counter[str] = Counter()
    listed, places, sentences = [], [], 0
    for document in documents:
        spelled, nodes = _on_words(document, lang, losses)
        words.update(spelled)
        in_entities.update(spelled[at] for at in {at for n in nodes for at in range(*n[:2])})
        listed.append(nodes)
        places.append(document.place)
        sentences += len(document.sentences or ())
    order = label_order(listed)
    trees = [nest(nodes, order, losses, place) for nodes, place in zip(listed, places)]
    lengths = [node.end - node.start for tree in trees for node in tree]
    levels = Counter(depth for tree in trees for depth in depths(tree))
    facts: dict[str, Any] = {
        "documents": len(trees),
        "sentences": sentences or None,
        "words": words.total(),
        "distinct_words": len(words),
        "words_in_entities": in_entities.total(),
        "nodes": len(lengths),
        "entities": levels[1],
        "crossing": sum(n for reason, n in losses.counts.items() if "crosses" in reason),
        "labels": _labels(trees),
        "depths": {str(depth): levels[depth] for depth in sorted(levels)},
        "lengths": {
            name: int(np.percentile(lengths or [0], share, method="higher"))
            for name, share in _PERCENTILES.items()
        },
        "representations": {name: _sizes(one, trees) for name, one in REPRESENTATIONS.items()},
    }
    if against is not None:
        known_words: set[str] = set()
        known_labels: set[str] = set()
        for document in against:
            known_words.update(_on_words(document, lang, Losses())[0])
            known_labels.update(node.label for node in document.nodes)
        facts["unknown"] = {
            "words": _unknown(words, known_words),
            "words_in_entities": _unknown(in_entities, known_words),
            "labels": sorted(order.keys() - known_labels),
        }
    return facts


def _on_words(document: Document, lang: str, losses: Losses) -> tuple[list[str], list[Node]]:
    ranges, nodes = as_words(replace(document, groups={}), lang, losses)
    return [document.text[start:end] for start, end in ranges], nodes


def _labels(trees: Sequence[list[Node]]) -> dict[str, dict[str, Any]]:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for tree in trees:
        for node, depth in zip(tree, depths(tree)):
            counts[node.label].update(nodes=1, outermost=depth == 1, words=node.end - node.start)
        for node in components(tree):
            counts[node.label]["innermost"] += 1
    return {
        label: {
            **{name: int(own[name]) for name in ("nodes", "outermost", "innermost")},
            "mean_length": own["words"] / own["nodes"],
        }
        for label, own in sorted(counts.items(), key=lambda item: (-item[1]["nodes"], item[0]))
    }


def _sizes(representation: Representation, trees: Sequence[list[Node]]) -> dict[str, int]:
    """Count the kinds of segment that the CRF would tag, and the grammar's distinct rules."""
    labels: set[object] = set()
    rules: set[object] = set()
    for tree in filter(None, trees):
        labels.update(leaf for _, _, leaf in representation.tagged(tree))
        rules.update(rule for rule in count_rules(representation, tree, 0).rules if rule[0] != TOP)
    return {"labels": len(labels), "rules": len(rules)}


def _unknown(words: Counter[str], known: set[str]) -> float:
    return sum(count for word, count in words.items() if word not in known) / max(words.total(), 1)
