"""The starter as it is, on corpora that it has not seen.

Strict F on random passages of each test set. HIPE's labels are mapped to the starter's seven, and
its others are left out. The flat corpora's people, places and organisations are compared with the
outermost of the starter's, where a person is cut down to its name if it has one.
"""

import os
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import spacy

from spacy_treener import Document, score
from spacy_treener.errors import Losses
from spacy_treener.formats.editing import relabel

from .harness import Bench, markdown, predicted, python, title
from .harness.bench import VECTORS
from .harness.timing import ROOT

CASES = "hipe-fr", "hipe-de", "conll-es", "conll-nl", "japanese"
NEEDS = "torch", "transformers"
LABELS = "person", "name", "title", "function", "place", "organisation", "date"
HIPE = ("pers.ind*", "comp.name", "comp.title", "comp.function", "loc.*", "org.*", "time.*")
FLAT = {"PER": "person", "LOC": "place", "ORG": "organisation"}
FLAT |= {"人名": "person", "地名": "place", "法人名": "organisation", "*組織名": "organisation"}
#: The corpora that are dense with entities need fewer words of test text.
_TEST_WORDS, _FEWER = 12_000, {"nerel": 6_000, "cnec": 6_000}
sample = spacy.util.import_file("sampling", ROOT / "assets" / "sampling.py").sample


def starter(bench: Bench) -> Path:
    """The result of the workflow, which is run if there is none. The demo has a stand-in."""
    if bench.demo:
        return bench.train(bench.corpus("demo"), "transformer").path
    return _made(bench, "starter", ROOT / "training" / "starter")


def newspapers(bench: Bench) -> list[Path]:
    """The starter's samples of old newspapers."""
    if bench.demo:
        return [bench.corpus("demo").dev]
    folder = _made(bench, "sample-starter", ROOT / "corpus" / "starter") / "also"
    return [folder / f"{name}.spacy" for name in ("reichsanzeiger", "newseye-fr", "newseye-de")]


def _made(bench: Bench, workflow: str, path: Path) -> Path:
    if not path.exists():
        corpora = "--vars.corpora", bench.sources
        python("-m", "spacy", "project", "run", workflow, ROOT, *corpora, **vectors(bench))
    return path


def vectors(bench: Bench) -> dict[str, str]:
    return {VECTORS: str(bench.cache / "vectors")}


def test_passages(bench: Bench, name: str) -> list[Document]:
    return sample(bench.corpus(name).read("test"), _FEWER.get(name, _TEST_WORDS))


def _mapped(documents: list[Document], mapping: dict[str, str]) -> list[Document]:
    renamed = [f"{old}={new}" for old, new in mapping.items()]
    return list(relabel(documents, Losses(), keep=list(mapping), rename=renamed))


def _flattened(document: Document) -> Document:
    names = [node for node in document.nodes if node.label == "name"]
    nodes: list = []
    for node in document.nodes:
        if node.label == "person" and any(node.start <= own.start < node.end for own in names):
            continue
        node = node._replace(label="person") if node in names else node
        if node.label in FLAT.values() and (not nodes or node.start >= nodes[-1].end):
            nodes.append(node)
    return replace(document, nodes=nodes)


def measure(bench: Bench, case: str) -> dict:
    is_flat = not case.startswith("hipe")
    mapping = FLAT if is_flat else dict(zip(HIPE, LABELS))
    gold = _mapped(test_passages(bench, case), mapping)
    with patch.dict(os.environ, vectors(bench)):
        found = predicted(spacy.load(starter(bench)), gold)
    if is_flat:
        found = list(map(_flattened, found))
    scores = score(gold, found)
    by_label = {label: 100 * (own["f"] or 0) for label, own in scores["per_type"].items()}
    overall = {name: 100 * (scores[name] or 0) for name in "prf"}
    return {**overall, "nodes": sum(len(own.nodes) for own in gold), "labels": by_label}


def report(results: dict) -> str:
    rows = (
        [title(case), *(own[name] for name in ("nodes", *"prf")), *map(own["labels"].get, LABELS)]
        for case, own in results.items()
    )
    return markdown(["Corpus", "Nodes", "P", "R", "F", *(f"`{own}`" for own in LABELS)], rows)
