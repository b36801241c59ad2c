"""The annotation loop, simulated: `treener select` against random sampling.

From 50 random training texts, the annotated words are doubled in each round. The corpus's own
trees stand for the annotator's, and long documents are cut into sentences. F is that of `cascade`
on the test set, and the mean of three seeds.
"""

import random
from collections.abc import Iterator

import numpy as np
import spacy

from spacy_treener import Document, fit, select
from spacy_treener.formats.passages import passages
from spacy_treener.jobs.presets import preset_path
from spacy_treener.pipeline import tokenizer

from .harness import Bench, f_score, markdown, title

CASES = "dir-clean", "hipe-fr"
SENTENCE, LONG = 60, 600  # characters


def sentences(documents: list[Document]) -> list[Document]:
    found = []
    for document in documents:
        is_long = len(document.text) > LONG
        found += [own for _, own in passages(document, SENTENCE)] if is_long else [document]
    return found


def curve(
    bench: Bench, pool: list[Document], test: list[Document], strategy: str, seed: int
) -> Iterator[tuple[int, float]]:
    """The annotated words and F after each round."""
    config = spacy.util.load_config(preset_path("cascade"))
    config["nlp"]["tokenizer"] = {"@tokenizers": tokenizer.NAME}
    config["components"]["treener_crf"]["trainer"] = "sparse"
    nlp = spacy.util.load_model_from_config(config, auto_fill=True)
    waiting, gold = random.Random(seed).sample(pool, len(pool)), {own.text: own for own in pool}
    annotated = [waiting.pop() for _ in range(bench.size(50, 4))]

    def words(documents: list[Document]) -> int:
        return sum(not token.is_space for own in documents for token in nlp.make_doc(own.text))

    for budget in bench.size([0, 2000, 4000, 8000, 16000], [0, 120]):
        left = budget - words(annotated)
        if strategy == "select" and left > 0:
            annotated += [gold[own.text] for own in select(nlp, pool, left, annotated)]
        while strategy == "random" and waiting and (left := left - words(waiting[-1:])) >= 0:
            annotated.append(waiting.pop())
        yield words(annotated), f_score(fit(nlp, annotated), test)


def measure(bench: Bench, case: str) -> dict:
    corpus, seeds = bench.corpus(case), range(bench.size(3, 1))
    pool, test = (sentences(corpus.read(split)) for split in ("train", "test"))
    return {
        strategy: [list(curve(bench, pool, test, strategy, seed)) for seed in seeds]
        for strategy in ("random", "select")
    }


def saving(words: float, f: float, chosen: np.ndarray) -> str:
    """How many fewer words `select` needs for that F, by interpolation on a log scale."""
    best = np.maximum.accumulate(chosen[:, 1])
    if f > best[-1]:
        return "not reached"
    return f"{1 - np.exp(np.interp(f, best, np.log(chosen[:, 0]))) / words:.0%}"


def report(results: dict) -> str:
    rows = []
    for case, runs in results.items():
        chance, chosen = (np.mean(own, axis=0) for own in runs.values())
        for (words, f), (_, ours) in zip(chance[1:], chosen[1:]):
            rows.append([title(case), int(round(words, -2)), f, ours, saving(words, f, chosen)])
    return markdown(["Corpus", "Words", "Random", "`select`", "Saved"], rows)


def plot(results: dict, figure) -> None:
    """F against the number of annotated words."""
    figure.set_figwidth(4.5 * len(results))
    axes = figure.subplots(1, len(results), squeeze=False)[0]
    for axis, (case, runs) in zip(axes, results.items()):
        for strategy, own in runs.items():
            words, f = np.moveaxis(own, 2, 0)
            axis.plot(words.mean(axis=0), f.mean(axis=0), "o-", label=strategy)
            axis.fill_between(words.mean(axis=0), f.min(axis=0), f.max(axis=0), alpha=0.2)
        axis.set(title=title(case), xlabel="Annotated words", ylabel="F")
        axis.legend(loc="lower right")
