"""Accuracy and training cost of the `transformer` preset.

One seed, on the test set, with the default encoder, which tags in int8. It is frozen unless the
case says otherwise. The time is that of the whole command, on one core.
"""

from .accuracy import scores
from .harness import CORPORA, Bench, by_case, predicted

CASES = *CORPORA, "hipe-de, fine-tuned"
NEEDS = "torch", "transformers"


def measure(bench: Bench, case: str) -> dict:
    name, _, is_tuned = case.partition(", ")
    corpus, options = bench.corpus(name), ["--fine-tune"] if is_tuned else []
    model, test = bench.train(corpus, "transformer", *options, timing=True), corpus.read("test")
    costs = {"seconds": model.seconds, "gigabytes": model.gigabytes, "megabytes": model.megabytes}
    return scores(test, predicted(model.load(), test)) | costs


def report(results: dict) -> str:
    columns = {"f": "Test F", "ece:.3f": "ECE", "seconds:,.0f": "Training (s)"}
    return by_case(results, columns | {"gigabytes": "Peak (GB)", "megabytes:.0f": "Size (MB)"})
