"""Figures as Markdown."""

import re
from collections.abc import Iterable, Mapping, Sequence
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


def title(case: str) -> str:
    """A case may have a remark after its corpus and a comma."""
    corpus, comma, remark = case.partition(", ")
    return _TITLES.get(corpus, corpus.capitalize() if corpus.islower() else corpus) + comma + remark


def figure(value: object, form: str = ",.1f") -> str:
    """Text and whole numbers stay as they are, a list has its spread, and None is empty."""
    if isinstance(value, list):
        return spread(value, form)
    if value is None or isinstance(value, str):
        return value or ""
    text = f"{value:,}" if isinstance(value, int) else format(value, form)
    return re.sub(r"^[-+](?=[0.]+$)", "", text)  # Zero has no sign.


def spread(values: Sequence[float], form: str = ".2f") -> str:
    """The median, with the range if there are several values."""
    middle, low, high = (format(pick(values), form) for pick in (median, min, max))
    return f"{middle} ({low} to {high})" if len(values) > 1 else middle


def markdown(heading: Sequence[str], rows: Iterable[Iterable[object]], form: str = ",.1f") -> str:
    """A table with names to the left and figures to the right."""
    lines = [heading, ["---", *["---:"] * (len(heading) - 1)], *rows]
    return "\n".join(f"| {' | '.join(figure(cell, form) for cell in line)} |" for line in lines)


def by_case(results: Mapping[str, Mapping], columns: dict[str, str], corner: str = "Corpus") -> str:
    """A row for each case. `columns` maps a figure's key, or `key:format`, to its heading."""
    keys = [column.partition(":")[::2] for column in columns]
    rows = (
        [title(case), *(figure(own.get(key), form or ",.1f") for key, form in keys)]
        for case, own in results.items()
    )
    return markdown([corner, *columns.values()], rows)


def by_row(results: Mapping[str, Mapping], corner: str, form: str = ",.1f") -> str:
    """A column for each case, and a row for each key of their figures."""
    names = dict.fromkeys(name for own in results.values() for name in own)
    rows = ([name, *(own.get(name) for own in results.values())] for name in names)
    return markdown([corner, *map(title, results)], rows, form)
