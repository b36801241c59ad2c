"""What the benchmarks share: corpora and models, timing, result files, and the pages."""

from .bench import CORPORA, Bench, Corpus, Model, f_score, predicted
from .tables import by_case, by_row, figure, markdown, spread, title
from .timing import ROOT, Cost, cpu_seconds, fresh_pass, python, ratios, timed

__all__ = [
    "CORPORA",
    "ROOT",
    "Bench",
    "Corpus",
    "Cost",
    "Model",
    "by_case",
    "by_row",
    "cpu_seconds",
    "f_score",
    "figure",
    "fresh_pass",
    "markdown",
    "predicted",
    "python",
    "ratios",
    "spread",
    "timed",
    "title",
]
