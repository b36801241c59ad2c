"""What the encoder's `skip` setting gains in speed, and loses in F."""

import argparse
import time
from pathlib import Path

import spacy
from runs import save_plot, table

from spacy_treener import read, score
from spacy_treener.jobs.pipelines import predict

#: For each value of `skip`: F, and the speed against that of reading everything.
Curve = list[tuple[float, float]]


def measure(model: str, corpus: str, skips: list[float]) -> Curve:
    """The settings take turns on each document, so that a busy machine slows them alike."""
    nlp, gold = spacy.load(model), list(read(corpus))
    found: list[list] = [[] for _ in skips]
    seconds = [0.0] * len(skips)
    for number, document in enumerate([gold[0], *gold]):
        for at, skip in enumerate(skips):
            nlp.get_pipe("treener_encoder").skip = skip  # type: ignore[attr-defined]
            started = time.process_time()
            predicted = predict(nlp, [document])[0]
            if number:  # The first turn only warms up.
                seconds[at] += time.process_time() - started
                found[at] += predicted
    return [(100 * score(gold, own)["f"], seconds[0] / spent) for own, spent in zip(found, seconds)]


def plot(curves: dict[str, Curve], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5, 3.2), layout="constrained")
    axis = figure.subplots()
    for name, curve in curves.items():
        f, speed = zip(*curve)
        axis.plot(speed, f, "o-", label=name)
    axis.set(xlabel="Speed, against reading everything", ylabel="F")
    axis.legend()
    save_plot(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pairs", nargs="+", help="MODEL=GOLD: a `transformer` model and a corpus")
    parser.add_argument("--skip", type=float, nargs="+", default=[0.1, 0.3, 0.6])
    parser.add_argument("--plot", type=Path)
    given = parser.parse_args()
    skips, pairs = [0.0, *given.skip], [pair.split("=", 1) for pair in given.pairs]
    curves = {Path(model).name: measure(model, corpus, skips) for model, corpus in pairs}
    rows = [[name, *(f"{f:.1f}, {x:.1f}×" for f, x in curve)] for name, curve in curves.items()]
    print(table(["F and speed at `skip` =", *(f"{skip:g}" for skip in skips)], rows))
    if given.plot:
        plot(curves, given.plot)


if __name__ == "__main__":
    main()
