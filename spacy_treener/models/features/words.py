"""Attributes that depend on the word alone, hashed once per word type.

Each is a slice of one view of the word's characters: as written, in lower case, folded (no case,
no accents, every digit 0), or as character classes.
"""

import unicodedata
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...kernels.jit import inline, kernel
from ...kernels.linear.hashing import mix
from ...kernels.pointers import pointers
from ...util.arrays import each

TEXT, LOWER, FOLDED, CLASS = range(4)
WHOLE, PREFIX, SUFFIX, TRIGRAM, RUNS, ANY, ALL = range(7)


class WordAttribute(NamedTuple):
    view: int
    cut: int
    #: A length, a position, the longest run kept, or the class to test for.
    size: int = 0


WORD_ATTRIBUTES = {
    "word": WordAttribute(TEXT, WHOLE),
    "lower": WordAttribute(LOWER, WHOLE),
    "folded": WordAttribute(FOLDED, WHOLE),
    "stem": WordAttribute(FOLDED, PREFIX, -5),
    "shape": WordAttribute(CLASS, RUNS, 4),
    "brief": WordAttribute(CLASS, RUNS, 1),
    "initial": WordAttribute(CLASS, PREFIX, 1),
    "all_upper": WordAttribute(CLASS, ALL, ord("X")),
    "has_digit": WordAttribute(CLASS, ANY, ord("d")),
    "has_hyphen": WordAttribute(CLASS, ANY, ord("-")),
    **{f"prefix{n}": WordAttribute(LOWER, PREFIX, n) for n in range(1, 9)},
    **{f"suffix{n}": WordAttribute(LOWER, SUFFIX, n) for n in range(1, 9)},
    **{f"trigram#{n}": WordAttribute(FOLDED, TRIGRAM, n) for n in range(10)},
}

# Filled as characters are met. Threads that race write the same values.
_VIEWS = np.zeros((0x110000, 4), np.uint32)


def _views(character: str) -> tuple[str, str, str, str]:
    lower = character.lower()[0]
    if unicodedata.combining(character):
        return character, lower, "\0", "\0"
    folded = "0" if character.isdigit() else unicodedata.normalize("NFKD", lower)[0].lower()[0]
    kind = "X" if character.isupper() else "x" if character.isalpha() else character
    return character, lower, folded, "d" if character.isdigit() else kind


def hash_words(words: Sequence[str], attributes: np.ndarray) -> np.ndarray:
    """[words, attributes] hashes, 0 where an attribute does not apply."""
    codes = np.frombuffer(bytearray("".join(words), "utf-32-le", "surrogatepass"), np.uint32)
    for code in set(codes[_VIEWS.take(codes, axis=0)[:, TEXT] != codes].tolist()):
        views = list(map(ord, _views(chr(code))))
        _VIEWS[code, 1:] = views[1:]
        _VIEWS[code, TEXT] = code
    ends = np.cumsum(each(len, words, np.int64))
    hashes = np.zeros((len(words), len(attributes)), np.uint32)
    _hash_words(_VIEWS.take(codes, axis=0), ends, attributes, hashes)
    return hashes


def spell(word: str, name: str) -> str:
    """The value behind an attribute's hash, for people to read."""
    view, cut, size = WORD_ATTRIBUTES[name]
    if cut in (ANY, ALL):
        return "yes"
    start, end = _slice.py_func(cut, size, len(word))
    text = "".join(_views(character)[view] for character in word[start:end]).replace("\0", "")
    if cut == RUNS:
        return "".join("".join(run)[:size] for _, run in groupby(text))
    return text


@inline
def _slice(cut: int, size: int, length: int) -> tuple[int, int]:
    if cut == PREFIX:  # A negative size takes a shorter word whole.
        return 0, (min(-size, length) if size < 0 else size if size <= length else 0)
    if cut == SUFFIX:
        return (length - size if size <= length else length), length
    if cut == TRIGRAM:
        return size, (size + 3 if size + 3 <= length and length > 3 else size)
    return 0, length


@kernel
def _hash_words(
    views: np.ndarray, word_ends: np.ndarray, table: np.ndarray, out: np.ndarray
) -> None:
    characters, ends, attributes, hashes = pointers((views, word_ends, table, out))
    begin = 0
    for word in range(len(word_ends)):
        for a in range(len(table)):
            view, cut, size = attributes[3 * a], attributes[3 * a + 1], attributes[3 * a + 2]
            cell = word * len(table) + a
            start, end = _slice(cut, size, ends[word] - begin)
            state, last, run, matches = np.uint64(1), 0, 0, 0
            for at in range(begin + start, begin + end):
                code = np.int64(characters[4 * at + view])
                run = run + 1 if code == last else 1
                last = code  # type: ignore[assignment]
                if code == size:
                    matches += 1
                if code and (cut != RUNS or run <= size):
                    state = mix(state, code)
            if cut == ANY:
                hashes[cell] = 2 if matches else 0
            elif cut == ALL:
                hashes[cell] = 2 if matches == end - start else 0
            elif start < end:
                hashes[cell] = max(state >> np.uint64(32), np.uint64(2))
        begin = ends[word]
