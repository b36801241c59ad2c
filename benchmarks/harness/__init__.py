"""What the benchmarks share: corpora and models, timing, result files, and the pages."""

from .bench import Bench, Corpus, Model, f_score, predicted
from .tables import figure, markdown, spread, title
from .timing import Cost, cpu_seconds, python, ratios, timed

__all__ = [
    "Bench",
    "Corpus",
    "Cost",
    "Model",
    "cpu_seconds",
    "f_score",
    "figure",
    "markdown",
    "predicted",
    "python",
    "ratios",
    "spread",
    "timed",
    "title",
]
