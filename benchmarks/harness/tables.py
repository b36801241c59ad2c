"""Figures as Markdown."""

from collections.abc import Iterable, Sequence
from statistics import median

_TITLES = {
    "dir-clean": "Directories, clean",
    "dir-ocr": "Directories, OCR",
    "hipe-fr": "HIPE French",
    "hipe-de": "HIPE German",
    "nerel": "NEREL",
    "litbank": "LitBank",
    "germeval": "GermEval",
    "gum": "GUM",
    "cnec": "CNEC",
    "conll-es": "CoNLL Spanish",
    "conll-nl": "CoNLL Dutch",
}


def title(corpus: str) -> str:
    return _TITLES.get(corpus, corpus[:1].upper() + corpus[1:])


def figure(value: object, form: str = ",.1f") -> str:
    """Text and whole numbers stay as they are, and None is an empty cell."""
    if value is None or isinstance(value, str):
        return value or ""
    return f"{value:,}" if isinstance(value, int) else format(value, form)


def spread(values: Sequence[float], form: str = ".2f") -> str:
    """The median, with the range if there are several values."""
    middle, low, high = (format(pick(values), form) for pick in (median, min, max))
    return f"{middle} ({low} to {high})" if len(values) > 1 else middle


def markdown(heading: Sequence[str], rows: Iterable[Iterable[object]], form: str = ",.1f") -> str:
    """A table with names to the left and figures to the right."""
    lines = [heading, ["---", *["---:"] * (len(heading) - 1)], *rows]
    return "\n".join(f"| {' | '.join(figure(cell, form) for cell in line)} |" for line in lines)
