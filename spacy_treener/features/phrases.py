"""Features of a whole span: its text, its shape, its length and its neighbours."""

import numpy as np

from ..jit import inline, kernel
from ..linear.index import as_key, mix
from .templates import EDGE
from .tokens import Tokens
from .words import spell

_COLUMNS = ["lower", "stem", "brief"]
_LONGEST_TEXT = 12

#: In the order of the kernel's keys. Saved models depend on it: only add to the end.
NAMES = [
    "text",
    "stems",
    "shapes",
    "length",
    "before|after",
    "first|last",
    "shape before|shapes|shape after",
    "before|shapes",
    "shapes|after",
    "first|shapes",
    "last|shapes",
    "first|length",
    "before|last",
    "first|after",
]


def phrase_keys(tokens: Tokens, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """[spans, NAMES] feature keys."""
    keys = np.empty((len(start), len(NAMES)), np.uint64)
    text = np.searchsorted(tokens.bounds, start, "right")
    spans = np.stack([start, end, tokens.bounds[text - 1], tokens.bounds[text]], axis=1)
    _phrase_keys(tokens.values, np.array([tokens.names.index(n) for n in _COLUMNS]), spans, keys)
    return keys


def describe_phrase(tokens: Tokens, start: int, end: int, feature: int) -> str:
    text = int(np.searchsorted(tokens.bounds, start, "right"))

    def value(name: str, *positions: int) -> str:
        return " ".join(
            spell(tokens.words[tokens.types[at]], name)
            if tokens.bounds[text - 1] <= at < tokens.bounds[text]
            else "<edge>"
            for at in positions
        )

    values = {
        "text": value("lower", *range(start, end)),
        "stems": value("stem", *range(start, end)),
        "shapes": value("brief", *range(start, end)),
        "length": str(end - start),
        "before": value("lower", start - 1),
        "after": value("lower", end),
        "first": value("stem", start),
        "last": value("stem", end - 1),
        "shape before": value("brief", start - 1),
        "shape after": value("brief", end),
    }
    return f"span {NAMES[feature]}=" + "|".join(values[part] for part in NAMES[feature].split("|"))


@inline
def _key(number: int, first: int, second: int) -> int:
    return as_key(mix(mix(mix(0, number + 1), first), second))


@kernel
def _phrase_keys(
    values: np.ndarray, columns: np.ndarray, spans: np.ndarray, keys: np.ndarray
) -> None:
    lower, stem, brief = columns[0], columns[1], columns[2]
    for k in range(len(spans)):
        start, end = spans[k, 0], spans[k, 1]
        text, stems, shapes = np.uint64(1), np.uint64(1), np.uint64(1)
        for at in range(start, min(end, start + _LONGEST_TEXT)):
            text, stems = mix(text, values[at, lower]), mix(stems, values[at, stem])
            if at == start or values[at, brief] != values[at - 1, brief]:
                shapes = mix(shapes, values[at, brief])
        before = shape_before = after = shape_after = np.uint32(EDGE)
        if start > spans[k, 2]:
            before, shape_before = values[start - 1, lower], values[start - 1, brief]
        if end < spans[k, 3]:
            after, shape_after = values[end, lower], values[end, brief]
        first, last = values[start, stem], values[end - 1, stem]
        length = min(end - start, _LONGEST_TEXT + 1)
        keys[k, 0], keys[k, 1] = _key(0, text, length), _key(1, stems, length)
        keys[k, 2], keys[k, 3] = _key(2, shapes, 0), _key(3, length, 0)
        keys[k, 4], keys[k, 5] = _key(4, before, after), _key(5, first, last)
        keys[k, 6] = _key(6, mix(shapes, shape_before), shape_after)
        keys[k, 7], keys[k, 8] = _key(7, before, shapes), _key(8, shapes, after)
        keys[k, 9], keys[k, 10] = _key(9, first, shapes), _key(10, last, shapes)
        keys[k, 11], keys[k, 12] = _key(11, first, length), _key(12, before, last)
        keys[k, 13] = _key(13, first, after)
