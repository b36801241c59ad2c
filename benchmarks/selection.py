"""The annotation loop, simulated: python benchmarks/selection.py CORPUS... --plot curves.svg

From 50 random training texts, the annotated words are doubled in each round, by `select` or at
random. The corpus's own trees stand for the annotator's. Long documents are cut into sentences.
"""

import argparse
import logging
import random
from pathlib import Path

import numpy as np
import spacy
from runs import add_corpus, save_plot, table

from spacy_treener import Document, fit, from_doc, read, score, select
from spacy_treener.formats.passages import passages
from spacy_treener.jobs.presets import preset_path
from spacy_treener.pipeline import tokenizer

FIRST_TEXTS, SENTENCE, LONG = 50, 60, 600
STRATEGIES = ("random", "select")


def sentences(path: Path) -> list[Document]:
    found = []
    for document in read(path):
        is_long = len(document.text) > LONG
        found += [own for _, own in passages(document, SENTENCE)] if is_long else [document]
    return found


def curve(
    pool: list[Document], test: list[Document], strategy: str, seed: int, given: argparse.Namespace
) -> list[tuple[int, float]]:
    """(annotated words, F) after each round."""
    config = spacy.util.load_config(preset_path(given.preset))
    config["nlp"]["tokenizer"] = {"@tokenizers": tokenizer.NAME}
    config["components"]["treener_crf"]["trainer"] = "sparse"
    nlp = spacy.util.load_model_from_config(config, auto_fill=True)
    waiting, gold = random.Random(seed).sample(pool, len(pool)), {own.text: own for own in pool}
    annotated, points = [waiting.pop() for _ in range(FIRST_TEXTS)], []

    def words(documents: list[Document]) -> int:
        return sum(not token.is_space for own in documents for token in nlp.make_doc(own.text))

    for budget in [0, *given.words]:
        left = budget - words(annotated)
        if strategy == "select" and left > 0:
            annotated += [gold[own.text] for own in select(nlp, pool, left, annotated)]
        while strategy == "random" and waiting and (left := left - words(waiting[-1:])) >= 0:
            annotated.append(waiting.pop())
        fit(nlp, annotated)
        found = map(from_doc, nlp.pipe(own.text for own in test))
        points.append((words(annotated), 100 * score(test, found)["f"]))
    print(strategy, seed, *(f"{size}: {f:.1f}" for size, f in points), sep="  ", flush=True)
    return points


def saving(words: float, f: float, chosen: np.ndarray) -> str:
    """How many fewer words `select` needs for that F, by interpolation on a log scale."""
    best = np.maximum.accumulate(chosen[:, 1])
    if f > best[-1]:
        return "not reached"
    return f"{1 - np.exp(np.interp(f, best, np.log(chosen[:, 0]))) / words:.0%}"


def plot(curves: dict[str, dict[str, np.ndarray]], path: Path) -> None:
    from matplotlib import pyplot

    figure, axes = pyplot.subplots(1, len(curves), figsize=(4.5 * len(curves), 3.2), squeeze=False)
    for axis, (name, runs) in zip(axes[0], curves.items()):
        for strategy, own in runs.items():
            words, f = own[:, :, 0].mean(axis=0), own[:, :, 1]
            axis.plot(words, f.mean(axis=0), "o-", label=strategy)
            axis.fill_between(words, f.min(axis=0), f.max(axis=0), alpha=0.2)
        axis.set(title=name, xlabel="Annotated words", ylabel="F")
        axis.legend(loc="lower right")
    figure.tight_layout()
    save_plot(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_corpus(parser, "corpora", nargs="+")
    parser.add_argument("--preset", default="cascade")
    parser.add_argument("--words", type=int, nargs="+", default=[2000, 4000, 8000, 16000])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--split", default="test", choices=["dev", "test"])
    parser.add_argument("--plot", type=Path)
    given, curves, rows = parser.parse_args(), {}, []
    logging.getLogger("spacy_treener").setLevel(logging.WARNING)
    for corpus in given.corpora:
        pool, test = (sentences(corpus / f"{split}.spacy") for split in ("train", given.split))
        runs = curves[corpus.name] = {
            name: np.array([curve(pool, test, name, seed, given) for seed in range(given.seeds)])
            for name in STRATEGIES
        }
        chance, chosen = (runs[name].mean(axis=0) for name in STRATEGIES)
        for budget, (words, f), (_, ours) in zip(given.words, chance[1:], chosen[1:]):
            rows.append(
                [corpus.name, f"{budget:,}", f"{f:.1f}", f"{ours:.1f}", saving(words, f, chosen)]
            )
    print(
        table(["Corpus", "Words", "F, random", "F, `select`", "Fewer words for random's F"], rows)
    )
    if given.plot:
        plot(curves, given.plot)


if __name__ == "__main__":
    main()
