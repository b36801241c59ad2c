"""Incremental training, as in Table 3 of Dinarelli and Rosset (2011), and word vectors.

Single runs of `cascade`, scored on the test set. The vectors are those of an installed pipeline.
"""

from spacy_treener import score

from .harness import Bench, by_case, predicted

CASES = {"hipe-fr": "fr_core_news_md"}


def measure(bench: Bench, case: str) -> dict:
    corpus, found = bench.corpus(case), {}
    variants = {
        "Default": [],
        "Incremental": ["--components.treener_crf.training.incremental=true"],
        f"With the vectors of `{CASES[case]}`": ["--paths.vectors", CASES[case]],
    }
    for name, options in list(variants.items())[: bench.size(None, 2)]:
        model, gold = bench.train(corpus, "cascade", *options), corpus.read("test")
        scores = score(gold, predicted(nlp := model.load(), gold))
        found[name] = {key: 100 * scores[key] for key in ("ser", "f")}
        found[name]["features"] = len(nlp.get_pipe("treener_crf")._model.crf.weights.keys)
        found[name]["gigabytes"] = model.gigabytes
    return found


def report(results: dict) -> str:
    columns = {"features": "Features kept", "gigabytes:.2f": "Peak (GB)", "ser": "SER", "f": "F"}
    return by_case(*results.values(), columns, "`cascade`")
