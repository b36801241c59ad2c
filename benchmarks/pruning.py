"""What the pruned search costs.

Dev F of a model, and of the same model with every pruning limit opened wide. Agreement is the F of
the pruned trees against the unpruned ones.
"""

from dataclasses import asdict

from spacy_treener import score
from spacy_treener.models.pruning import CRF_OPEN, TREE_OPEN

from .harness import CORPORA, Bench, markdown, predicted, title

CASES = CORPORA
OPEN = {
    "components.treener_crf.pruning": asdict(CRF_OPEN),
    "components.treener_pcfg.pruning": asdict(TREE_OPEN),
}


def measure(bench: Bench, case: str) -> dict:
    corpus = bench.corpus(case)
    model, gold = bench.train(corpus), corpus.read("dev")
    pruned, wide = (predicted(model.load(config), gold) for config in ({}, OPEN))
    pairs = {"f": (gold, pruned), "unpruned": (gold, wide), "agreement": (wide, pruned)}
    return {name: 100 * score(*pair)["f"] for name, pair in pairs.items()}


def report(results: dict) -> str:
    rows = (
        [title(case), own["f"], f"{own['f'] - own['unpruned']:+.2f}", own["agreement"]]
        for case, own in results.items()
    )
    return markdown(["Corpus", "Dev F", "Change", "Agreement (F)"], rows)
