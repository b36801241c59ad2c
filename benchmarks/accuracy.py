"""Accuracy and calibration of the `accurate` preset, and what each decoder adds.

One seed, on the test set, from raw text. ECE is the expected calibration error of the predicted
nodes' scores, in ten bins.
"""

import numpy as np

from spacy_treener import Document, score

from .harness import CORPORA, Bench, by_case, f_score, predicted

CASES = CORPORA
DECODERS = {
    "best-path": "Best path (`cascade`)",
    "joint": "Joint",
    "posterior": "Joint, from posteriors",
}
BINS = 10


def calibration_error(gold: list[Document], found: list[Document]) -> float:
    excess = np.zeros(BINS)  # by bin, the sum of the scores less the number of right nodes
    for truth, own in zip(gold, found):
        right = {node[:3] for node in truth.nodes}
        for node in own.nodes:
            excess[min(int(node.score * BINS), BINS - 1)] += node.score - (node[:3] in right)
    return np.abs(excess).sum() / max(sum(len(own.nodes) for own in found), 1)


def scores(gold: list[Document], found: list[Document]) -> dict:
    """With F in each of HIPE's columns, if the corpus has them."""
    own = score(gold, found)
    hipe = {name: 100 * column["f"] for name, column in own.get("hipe", {}).items()}
    error = calibration_error(gold, found)
    return {"f": 100 * own["f"], "ser": 100 * own["ser"], "ece": error, **hipe}


def measure(bench: Bench, case: str) -> dict:
    model = bench.train(corpus := bench.corpus(case))
    nlp, dev, test = model.load(), corpus.read("dev"), corpus.read("test")
    found = scores(test, predicted(nlp, test))
    found |= {"dev_ece": calibration_error(dev, predicted(nlp, dev)), "megabytes": model.megabytes}
    for decoder in DECODERS:
        found[decoder] = f_score(model.load({"components.treener_pcfg.decoder": decoder}), test)
    return found


def report(results: dict) -> str:
    columns = {"f": "Test F", "ser": "SER", "dev_ece:.3f": "ECE, dev", "ece:.3f": "ECE, test"}
    return by_case(results, columns | {"megabytes:.0f": "Size (MB)"})


def report_decoders(results: dict) -> str:
    return by_case(results, DECODERS | {"f": "With the span CRF (`accurate`)"})
