"""Many strings in flat arrays: their characters, their words, and hashes of both."""

import unicodedata
from collections.abc import Sequence
from functools import partial

import numpy as np

from ...kernels.jit import kernel
from ...util.arrays import each, offsets, owners_of, ranges

#: The kinds of character. Those from LETTER on make words, and each SIGN is a word by itself.
SPACE, MARK, ACCENT, LETTER, DIGIT, SIGN = range(1, 7)
_BASE = 0x9E3779B97F4A7C15
#: For each code point met so far, its lower case times 8, plus its kind.
_CHARACTERS = np.zeros(0x110000, np.uint32)


def _described(character: str) -> int:
    category, lower = unicodedata.category(character), ord(character.casefold()[0])
    if "\u0300" <= character <= "\u036f":
        return lower * 8 + ACCENT
    if category in ("So", "Co") or unicodedata.name(character, "").startswith("CJK"):
        return lower * 8 + SIGN
    kinds = {"L": LETTER, "M": LETTER, "N": DIGIT, "Z": SPACE, "C": SPACE}
    return lower * 8 + kinds.get(category[0], MARK)


def joined(first: np.ndarray, second: np.ndarray | int) -> np.ndarray:
    """The hash of two hashes. Zero stands for a missing one, and stays zero."""
    mixed = (first ^ (first >> 31)) * np.uint64(_BASE) + np.asarray(second).astype(np.uint64)
    return (mixed ^ (mixed >> 29)) * np.uint64(_BASE) * ((first != 0) & (second != 0))


def _hashes(codes: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """A hash of the codes in each range, or 0 if it has none."""
    keys = np.zeros(len(starts), np.uint64)
    _hash_ranges(codes, starts, ends, keys)
    return keys


@kernel
def _hash_ranges(codes: np.ndarray, starts: np.ndarray, ends: np.ndarray, keys: np.ndarray) -> None:
    for index in range(len(keys)):
        for at in range(starts[index], ends[index]):
            keys[index] = (keys[index] + codes[at]) * np.uint64(_BASE)


class Strings:
    """Strings whose words and hashes ignore case, accents, spacing and punctuation.

    Attributes:
        codes: The code points of all the strings, decomposed, with `bounds` between the strings.
        classes: For each code, its lower case times 8, plus its kind.
        letters: The classes of the words' characters, with `word_bounds` between the words.
        first_words: The bounds between the strings, in words.
        keys: A hash of each string's letters, or 0 if it has none. `word_keys` has the words'.
    """

    def __init__(self, texts: Sequence[str]) -> None:
        texts = list(map(partial(unicodedata.normalize, "NFKD"), texts))
        self.bounds = offsets(each(len, texts, np.int64))
        self.codes = np.frombuffer(bytearray("".join(texts), "utf-32-le", "surrogatepass"), "u4")
        for code in np.unique(self.codes[_CHARACTERS[self.codes] == 0]).tolist():
            _CHARACTERS[code] = _described(chr(code))
        self.classes = _CHARACTERS[self.codes]

        kinds = (self.classes & 7).astype(np.uint8)
        is_letter = kinds >= LETTER
        follows = np.append(False, (kinds >= ACCENT) & (kinds != SIGN))  # Whether a word is open.
        follows[self.bounds] = False
        starts = np.flatnonzero(is_letter & ((kinds == SIGN) | ~follows[:-1]))
        self.letters, before = self.classes[is_letter], offsets(is_letter)
        self.word_bounds = before[np.append(starts, len(kinds))]
        self._edges = before[self.bounds]
        self.first_words = np.searchsorted(starts, self.bounds)
        self.lengths = np.diff(self._edges)
        self.keys = _hashes(self.letters, self._edges[:-1], self._edges[1:])
        self.word_keys = _hashes(self.letters, self.word_bounds[:-1], self.word_bounds[1:])

    def written(self) -> np.ndarray:
        """A hash of each string exactly as it is written."""
        return _hashes(self.codes, self.bounds[:-1], self.bounds[1:])

    def words(self) -> tuple[np.ndarray, np.ndarray]:
        """The index of each word's string, and the word's hash."""
        return owners_of(self.first_words), self.word_keys

    def leading(self, count: int, backwards: bool = False) -> np.ndarray:
        """The hashes of each string's first words, or last ones, padded with zeros."""
        first, end = self.first_words[:-1, None], self.first_words[1:, None]
        at = end - 1 - np.arange(count) if backwards else first + np.arange(count)
        return np.append(self.word_keys, np.uint64(0))[np.where((first <= at) & (at < end), at, -1)]

    def grams(self, size: int) -> tuple[np.ndarray, np.ndarray]:
        """The index of each n-gram's string, and its hash. A string has a blank at either end."""
        padded = np.insert(self.letters, np.repeat(self._edges, 2)[1:-1], 1)
        bounds = offsets(self.lengths + 2)
        owners, starts = ranges(bounds[:-1], bounds[1:] - size + 1)
        return owners, _hashes(padded, starts, starts + size)
