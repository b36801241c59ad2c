"""How much of a transformer's lead its student recovers, with a fifth of the labels.

Every fifth training document keeps its labels, and the others are the raw text. The student's
speed is given against that of the model trained on gold alone.
"""

from dataclasses import replace
from functools import partial

from .harness import Bench, by_case, f_score, fresh_pass, ratios

CASES = "hipe-fr", "hipe-de", "litbank", "nerel"
NEEDS = "torch", "transformers"


def measure(bench: Bench, case: str) -> dict:
    corpus = bench.corpus(case)
    every, test = corpus.read("train"), corpus.read("test")
    fifth = bench.size(replace(corpus, train=bench.saved(every[::5])), corpus)
    raw = bench.saved(replace(own, nodes=[]) for n, own in enumerate(every) if n % 5)
    models = {"gold": bench.train(fifth), "teacher": bench.train(fifth, "transformer")}
    models["student"] = bench.distill(models["teacher"], bench.size(raw, corpus.test), fifth)
    f = {name: f_score(model.load(), test) for name, model in models.items()}
    texts, fast = [document.text for document in test], ("gold", "student")
    turns = bench.alternate({name: partial(fresh_pass, models[name].load, texts) for name in fast})
    recovered = (f["student"] - f["gold"]) / (f["teacher"] - f["gold"] or 1)
    return {**f, "recovered": recovered, "speed": ratios(*turns.values())}


def report(results: dict) -> str:
    columns = {"gold": "Gold alone", "student": "Student", "teacher": "Teacher"}
    rest = {"recovered:.0%": "Lead recovered", "speed:.2f": "Student's speed"}
    return by_case(results, columns | rest)
