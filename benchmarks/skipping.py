"""What the encoder's `skip` setting gains in speed, and loses in F.

The values take turns on the test set. Speed is given against that of reading everything.
"""

from functools import partial
from statistics import median

from .harness import Bench, f_score, markdown, ratios, spread, timed, title

CASES = "hipe-fr", "hipe-de"
NEEDS = "torch", "transformers"
SKIPS = 0, 0.03, 0.1, 0.3, 0.6


def measure(bench: Bench, case: str) -> dict:
    corpus = bench.corpus(case)
    nlp, gold = bench.train(corpus, "transformer").load(), corpus.read("test")

    def with_skip(skip: float):
        nlp.get_pipe("treener_encoder").skip = skip
        return nlp

    def seconds(skip: float) -> float:
        return timed(with_skip(skip).pipe, [document.text for document in gold])

    f = {skip: f_score(with_skip(skip), gold) for skip in SKIPS}
    turns = bench.alternate({skip: partial(seconds, skip) for skip in SKIPS}, turns=3)
    return {skip: {"f": f[skip], "speed": ratios(turns[0], turns[skip])} for skip in SKIPS}


def report(results: dict) -> str:
    rows = (
        [title(case), *(f"{own['f']:.1f}, {spread(own['speed'], '.1f')}" for own in curve.values())]
        for case, curve in results.items()
    )
    return markdown(["`skip`", *map(str, SKIPS)], rows)


def plot(results: dict, figure) -> None:
    """F against speed, for each value of skip."""
    axis = figure.subplots()
    for case, curve in results.items():
        points = [(median(own["speed"]), own["f"]) for own in curve.values()]
        axis.plot(*zip(*points), "o-", label=title(case))
    axis.set(xlabel="Speed, against reading everything", ylabel="F")
    axis.legend()
