"""Extract, then classify, as in Jansche (2002), and whether refining coarse labels helps.

Single runs, scored on the test set. "Boundaries" is F without the labels.
"""

from dataclasses import replace

from spacy_treener import Document, score

from .harness import Bench, by_case, predicted, title

CASES = "conll-es", "conll-nl", "hipe-fr"
CLASSIFIER = "--components.treener_classifier"
SYSTEMS = {
    "`two-phase`": ["two-phase"],
    "`accurate`": ["accurate"],
    "`two-phase`, naive Bayes": ["two-phase", f"{CLASSIFIER}.method=naive-bayes"],
}
REFINING = "--components.treener_crf.label_depth=1", f"{CLASSIFIER}.refine=true"


def boundaries(documents: list[Document]) -> list[Document]:
    return [replace(d, nodes=[n._replace(label="entity") for n in d.nodes]) for d in documents]


def measure(bench: Bench, case: str) -> dict:
    corpus, systems, found = bench.corpus(case), dict(SYSTEMS), {}
    gold = corpus.read("test")
    if any("." in node.label for document in gold for node in document.nodes):
        systems["Coarse labels, then refined"] = ["two-phase", *REFINING]
    for name, options in list(systems.items())[: bench.size(None, 2)]:
        own = predicted(bench.train(corpus, *options).load(), gold)
        pairs = {"boundaries": map(boundaries, (gold, own)), "f": (gold, own)}
        found[name] = {key: 100 * score(*pair)["f"] for key, pair in pairs.items()}
    return found


def report(results: dict) -> str:
    columns = {"boundaries": "Boundaries", "f": "F"}
    return "\n\n".join(by_case(own, columns, title(case)) for case, own in results.items())
