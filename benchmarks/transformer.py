"""Accuracy and training cost of the transformer presets.

One seed, on the test set, with the preset's frozen encoder, which tags in int8. A case's remark
says what differs: the large preset, the starter as a beginning, the starter's samples of
Reichsanzeiger and NewsEye as further corpora, or fine-tuning. The time is that of the whole command
on one core. It is measured on HIPE German, as other runs take their encoded texts from a cache.
"""

import os
from dataclasses import replace
from unittest.mock import patch

from spacy.language import Language

from spacy_treener import Document, score
from spacy_treener.trees.document import char_nodes
from spacy_treener.trees.nodes import depths, nest
from spacy_treener.util.scripts import count_words

from .accuracy import scores
from .harness import CORPORA, Bench, Model, by_case, predicted
from .starter import newspapers, starter, vectors

UNSEEN = "hipe-fr", "hipe-de", "nerel", "cnec"
CASES = (
    *(f"{name}{remark}" for remark in ("", ", large") for name in (*CORPORA, "cnec")),
    *(f"{name}, from the starter" for name in UNSEEN),
    *(f"{name}, with other newspapers" for name in UNSEEN[:2]),
    "hipe-de, fine-tuned",
)
TIMED = "hipe-de", "hipe-de, large", "hipe-de, fine-tuned"
NEEDS = "torch", "transformers"
LONG = 5  # words


def trained(bench: Bench, case: str) -> Model:
    name, _, remark = case.partition(", ")
    options: list[object] = ["--fine-tune"] if remark == "fine-tuned" else []
    if remark == "from the starter":
        options, bench = ["--from-model", starter(bench)], replace(bench, encoder=None)
    if remark == "with other newspapers":
        options = [word for path in newspapers(bench) for word in ("--also", path)]
    preset = "transformer-large" if remark == "large" else "transformer"
    return bench.train(bench.corpus(name), preset, *options, timing=case in TIMED)


def alone(nlp: Language, gold: list[Document]) -> float:
    """F of the encoder's own nodes whose probability is above a half."""
    docs = map(nlp.get_pipe("treener_encoder"), (nlp.make_doc(own.text) for own in gold))
    likely = ([node for node in char_nodes(doc, "encoder") if node.score > 0.5] for doc in docs)
    return 100 * score(gold, [Document(a.text, nest(b)) for a, b in zip(gold, likely)])["f"]


def _long(document: Document) -> Document:
    text, nodes = document.text, document.nodes
    return Document(text, [n for n in nodes if count_words(text[n.start : n.end]) >= LONG])


def _by_level(document: Document) -> Document:
    """GermEval's official metric has two levels, and a node is right only on its own."""
    levels = zip(document.nodes, depths(document.nodes))
    nodes = [node._replace(label=f"{node.label} {at}") for node, at in levels if at <= 2]
    return Document(document.text, nodes)


def measure(bench: Bench, case: str) -> dict:
    model, test = trained(bench, case), bench.corpus(case.partition(", ")[0]).read("test")
    with patch.dict(os.environ, vectors(bench)):
        found = predicted(nlp := model.load(), test)
        figures = scores(test, found) | {"alone": alone(nlp, test)}
    for name, view in ("long", _long), ("levels", _by_level):
        figures[name] = 100 * (score(map(view, test), map(view, found))["f"] or 0)
    costs = {"gigabytes": model.gigabytes, "megabytes": model.megabytes}
    return figures | costs | ({"seconds": model.seconds} if case in TIMED else {})


def report(results: dict) -> str:
    columns = {"f": "Test F", "long": f"{LONG} words or more", "alone": "Encoder alone"}
    columns |= {"ece:.3f": "ECE", "seconds:,.0f": "Training (s)", "gigabytes": "Peak (GB)"}
    return by_case(results, columns | {"megabytes:.0f": "Size (MB)"})
