"""Rules, the marker model, the default model and the hybrid, by the number of training sentences.

Test F, as in Nouvel et al. (2012). A sample is trained without the dev set, which someone who has
so few sentences would not have either. The figures for 100 are the mean of three samples.
"""

import random
from dataclasses import replace
from statistics import mean

import spacy

from spacy_treener.pipeline import tokenizer

from .harness import ROOT, Bench, by_row, f_score, title
from .selection import sentences

CASES = {"hipe-fr": "hipe-fr.yml", "dir-ocr": "directories.yml"}


def measure(bench: Bench, case: str) -> dict:
    corpus, rules = bench.corpus(case), ROOT / "assets" / "rules" / CASES[case]
    pool, test = sentences(corpus.read("train")), corpus.read("test")
    alone = spacy.blank("xx", config={"nlp": {"tokenizer": {"@tokenizers": tokenizer.NAME}}})
    alone.add_pipe("treener_rules").initialize(rules=rules)
    systems = {
        "`markers`": ["markers"],
        "`accurate`": ["accurate"],
        "`hybrid` with the rules": ["hybrid", "--paths.rules", rules],
    }

    def sample(size: int, seed: int):
        return replace(corpus, train=bench.saved(random.Random(seed).sample(pool, size)), dev=None)

    samples = {
        size: [sample(size, seed) for seed in range(count)]
        for size, count in bench.size({100: 3, 500: 1}, {}).items()
    }
    found = {}
    for size, corpora in (samples | {"all": [corpus]}).items():
        found[size] = {"Rules alone": f_score(alone, test)}
        for name, options in systems.items():
            models = (bench.train(own, *options).load() for own in corpora)
            found[size][name] = mean(f_score(nlp, test) for nlp in models)
    return found


def report(results: dict) -> str:
    return "\n\n".join(by_row(own, title(case)) for case, own in results.items())
