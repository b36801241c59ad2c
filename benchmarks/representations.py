"""The five tree representations: Tables 3, 4 and 5 of Dinarelli and Rosset (2012).

Single runs of `cascade`, scored on the test set: the grammar on gold segments, and then the whole.
"""

from spacy_treener import score
from spacy_treener.jobs.diagnostics import diagnose
from spacy_treener.jobs.inspect_model import inspect_model
from spacy_treener.trees.representations import REPRESENTATIONS

from .harness import Bench, by_case, predicted, title

CASES = "hipe-fr", "dir-clean"
CRF = "--components.treener_crf"


def measure(bench: Bench, case: str) -> dict:
    corpus, found = bench.corpus(case), {}
    gold = corpus.read("test")
    for name in list(REPRESENTATIONS)[: bench.size(None, 1)]:
        # One trainer for all: left to choose, the CRF would choose by the number of labels.
        options = f"{CRF}.representation={name}", f"{CRF}.trainer=sparse"
        nlp = bench.train(corpus, "cascade", *options).load()
        crf, pcfg = (own["sizes"] for own in inspect_model(nlp)["components"].values())
        grammar = diagnose(nlp, gold, n_best=0)["gold_leaves"]
        whole = score(gold, predicted(nlp, gold))
        own = {"weights": crf["weights"], "labels": crf["labels"], "rules": pcfg["rules"]}
        for key in "ser", "f":
            own |= {f"grammar_{key}": 100 * grammar[key], key: 100 * whole[key]}
        found[f"`{name}`"] = own
    return found


def report(results: dict) -> str:
    columns = {"weights": "CRF weights", "labels": "CRF labels", "rules": "Rules"}
    columns |= {"grammar_ser": "Gold segments: SER", "grammar_f": "F"}
    columns |= {"ser": "Whole: SER", "f": "F"}
    return "\n\n".join(by_case(own, columns, title(case)) for case, own in results.items())
