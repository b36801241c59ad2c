"""A student's F against the amount of raw text that its teacher labelled.

The labels and the students stay in the output folder, and are not made again.
"""

import argparse
from pathlib import Path

import spacy
from runs import add_corpus, save_plot, table

from spacy_treener import read, score
from spacy_treener.jobs.labelling import labelled, read_labelled
from spacy_treener.jobs.pipelines import predict
from spacy_treener.jobs.presets import preset_path
from spacy_treener.jobs.shards import fingerprint
from spacy_treener.jobs.tagging import Job
from spacy_treener.jobs.train import train


def plot(words: list[int], students: list[float], teacher: float, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5, 3.2), layout="constrained")
    axis = figure.subplots()
    axis.plot([count / 1000 for count in words], students, "o-", label="student")
    axis.axhline(teacher, color="C1", linestyle=":", label="teacher")
    axis.set(xlabel="Thousands of raw words", ylabel="Test F")
    axis.legend(loc="center right")
    save_plot(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("teacher")
    parser.add_argument("raw", type=Path)
    add_corpus(parser, "corpus")
    parser.add_argument("--output", type=Path, required=True)
    parser.add_argument("--words", type=int, default=1_000_000, help="the most to label")
    parser.add_argument("--every", type=int, nargs="+", default=[4, 1], help="use one batch in N")
    given = parser.parse_args()
    job, texts = Job(given.teacher, "json", fingerprint=fingerprint(given.teacher)), read(given.raw)
    files = labelled(job, texts, given.output / "labels", most_words=given.words, n_process=1)
    teacher, test = spacy.load(given.teacher), list(read(given.corpus / "test.spacy"))
    gold, dev = given.corpus / "train.spacy", given.corpus / "dev.spacy"
    words, students = [], []
    for part in [[], *(files[::every] for every in given.every)]:
        taught = list(read_labelled(part))
        words.append(sum(len(document.text.split()) for document in taught))
        if not (model := given.output / f"student-{words[-1]}").exists():
            train(gold, model, preset_path("accurate"), dev=dev, lang=teacher.lang, taught=taught)
        students.append(100 * score(test, predict(spacy.load(model), test)[0])["f"])
    best = 100 * score(test, predict(teacher, test)[0])["f"]
    plot(words, students, best, given.output / "raw-text.svg")
    heading = ["Raw words", *(f"{count:,}" for count in words), "Teacher"]
    print(table(heading, [["Test F", *(f"{f:.1f}" for f in (*students, best))]]))


if __name__ == "__main__":
    main()
