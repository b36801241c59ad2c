"""Whether the scores of a small corpus can be believed.

Each preset is trained on 2,000 words, punctuation included, with no dev set, and tags the test set.
A sample is whole texts, but for the last. `accurate` has the mean of three samples, with its
cross-validation and without, and the other presets have the first sample. ECE is the expected
calibration error of the predicted nodes, in ten bins. Seconds are the CPU time of `fit`.
"""

import random
import re
from statistics import mean
from unittest.mock import patch

from spacy_treener import Document, Losses, fit, score
from spacy_treener.formats.passages import passages
from spacy_treener.jobs.configs import configured
from spacy_treener.jobs.pipelines import from_config
from spacy_treener.jobs.presets import preset_path
from spacy_treener.jobs.tokenizers import choose_tokenizer
from spacy_treener.training import procedure

from .accuracy import calibration_error
from .harness import Bench, markdown, predicted, timed, title

CASES = "dir-ocr", "hipe-fr", "hipe-de", "nerel", "litbank", "cnec"
OTHERS = "cascade", "hybrid", "markers", "two-phase"
WORD = re.compile(r"\w+|[^\w\s]")


def sample(documents: list[Document], words: int, seed: int) -> list[Document]:
    chosen = []
    for document in random.Random(seed).sample(documents, len(documents)):
        is_too_long = len(WORD.findall(document.text)) > words
        for _, own in passages(document, 200) if is_too_long else [(0, document)]:
            chosen.append(own)
            if (words := words - len(WORD.findall(own.text))) <= 0:
                return chosen
    return chosen


def figures(bench: Bench, preset: str, train: list[Document], test: list[Document]) -> dict:
    config = configured(preset_path(preset), overrides=bench.quick(preset))
    choose_tokenizer(config, "auto", train, Losses())
    seconds = timed(fit, nlp := from_config(config), train)
    found = predicted(nlp, test)
    return {"f": 100 * score(test, found)["f"], "ece": calibration_error(test, found), "s": seconds}


def measure(bench: Bench, case: str) -> dict:
    corpus, runs = bench.corpus(case), []
    pool, test = corpus.read("train"), corpus.read("test")
    figures(bench, "accurate", sample(pool, 50, 0), test[:1])  # The kernels are loaded untimed.
    for seed in range(bench.size(3, 1)):
        train = sample(pool, bench.size(2000, 100), seed)
        names = "accurate", *(() if seed else bench.size(OTHERS, OTHERS[:1]))
        runs.append({name: figures(bench, name, train, test) for name in names})
        with patch.object(procedure, "_FEWEST_IN_FOLDS", float("inf")):
            runs[-1]["without"] = figures(bench, "accurate", train, test)
    return {
        name: {key: mean(run[name][key] for run in runs if name in run) for key in own}
        for name, own in runs[0].items()
    }


def report(results: dict) -> str:
    def row(name: str, cases: list[dict]) -> list[str]:
        def of(preset: str, key: str) -> float:
            return mean(own[preset][key] for own in cases if preset in own)

        pairs = (
            f"{of('without', key):{form}} / {of('accurate', key):{form}}"
            for key, form in (("f", ".1f"), ("s", ".1f"), ("ece", ".3f"))
        )
        return [name, *pairs, *(f"{of(preset, 'ece'):.3f}" for preset in others)]

    others = [name for name in OTHERS if all(name in own for own in results.values())]
    heading = (f"{name}, without / with" for name in ("F", "Seconds", "ECE"))
    rows = [row(title(case), [own]) for case, own in results.items()]
    rows.append(row("Mean", list(results.values())))
    return markdown(["Corpus", *heading, *(f"ECE, `{name}`" for name in others)], rows)
