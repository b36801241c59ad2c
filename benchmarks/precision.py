"""Whether `train --precision` keeps its word on new text.

`accurate` is trained with the dev set and `--precision 0.95`, and tags the test set with and
without the thresholds that it chose. A label counts if it still has twenty nodes there.
"""

from spacy_treener import score

from .harness import Bench, by_case, predicted

CASES = "dir-ocr", "hipe-fr"
PRECISION, FEWEST = 0.95, 20


def measure(bench: Bench, case: str) -> dict:
    corpus = bench.corpus(case)
    nlp, gold = (
        bench.train(corpus, "accurate", "--precision", PRECISION).load(),
        corpus.read("test"),
    )
    chosen, builder = score(gold, predicted(nlp, gold)), nlp.get_pipe("treener_pcfg")
    builder.threshold = builder._expected_stacking().threshold
    usual = score(gold, predicted(nlp, gold))
    labels = [own["p"] for own in chosen["per_type"].values() if own["predicted"] >= FEWEST]
    return {
        **{f"usual_{name}": 100 * usual[name] for name in "pr"},
        **{name: 100 * chosen[name] for name in "pr"},
        "lowest": 100 * min(labels, default=chosen["p"]),
    }


def report(results: dict) -> str:
    usual = {"usual_p": "Precision, by default", "usual_r": "Recall"}
    chosen = {"p": "Precision, for 0.95", "r": "Recall", "lowest": "Precision of the worst label"}
    return by_case(results, usual | chosen)
