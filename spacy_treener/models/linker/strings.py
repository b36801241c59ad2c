"""Many strings in flat arrays: their characters, their words, and hashes of both."""

import unicodedata
from collections.abc import Sequence
from functools import partial

import numpy as np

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


def offsets(sizes: np.ndarray) -> np.ndarray:
    """The bounds of consecutive ranges with these sizes."""
    return np.append(0, np.cumsum(sizes, dtype=np.int64))


def ranges(starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All the numbers in the ranges, after the index of the range that each one is in."""
    sizes = np.maximum(ends - starts, 0)
    owners = np.repeat(np.arange(len(sizes)), sizes)
    return owners, np.arange(len(owners)) + (starts - offsets(sizes)[:-1])[owners]


def joined(first: np.ndarray, second: np.ndarray | int) -> np.ndarray:
    """The hash of two hashes. Zero stands for a missing one, and stays zero."""
    mixed = (first ^ (first >> 31)) * np.uint64(_BASE) + np.asarray(second).astype(np.uint64)
    return (mixed ^ (mixed >> 29)) * np.uint64(_BASE) * ((first != 0) & (second != 0))


def _hashes(codes: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """A polynomial hash of the codes between each two bounds."""
    sizes = np.diff(bounds)
    powers = np.cumprod(np.full(sizes.max(initial=0), _BASE, np.uint64))
    terms = powers[np.arange(bounds[0], bounds[-1]) - np.repeat(bounds[:-1], sizes)]
    terms *= codes[bounds[0] :]
    return np.diff(np.append(np.uint64(0), np.cumsum(terms))[bounds - bounds[0]])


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
        self.bounds = offsets(np.fromiter(map(len, texts), np.int64, len(texts)))
        self.codes = np.frombuffer("".join(texts).encode("utf-32-le", "surrogatepass"), np.uint32)
        for code in np.unique(self.codes[_CHARACTERS[self.codes] == 0]).tolist():
            _CHARACTERS[code] = _described(chr(code))
        self.classes = _CHARACTERS[self.codes]

        unaccented = np.flatnonzero(self.classes & 7 != ACCENT)
        classes, bounds = self.classes[unaccented], np.searchsorted(unaccented, self.bounds)
        kinds = (classes & 7).astype(np.uint8)
        kinds[kinds == DIGIT] = LETTER  # OCR puts digits inside words.
        is_start = np.append((np.diff(kinds, prepend=0) != 0) | (kinds == SIGN), True)
        is_start[bounds] = True
        in_words = np.flatnonzero(kinds >= LETTER)
        self.letters = classes[in_words]
        self.word_bounds = np.append(np.flatnonzero(is_start[in_words]), len(in_words))
        self._edges = np.searchsorted(in_words, bounds)
        self.first_words = np.searchsorted(self.word_bounds, self._edges)
        self.lengths = np.diff(self._edges)
        self.keys = _hashes(self.letters, self._edges)
        self.word_keys = _hashes(self.letters, self.word_bounds)
        self._word_starts = unaccented[in_words[self.word_bounds[:-1]]]

    def written(self) -> np.ndarray:
        """A hash of each string exactly as it is written."""
        return _hashes(self.codes, self.bounds)

    def written_words(self) -> np.ndarray:
        """A hash of each word as it is written, with the marks after it."""
        codes = self.codes * (self.classes & 7 != SPACE)
        bounds = np.sort(np.append(self._word_starts, self.bounds))
        return _hashes(codes, bounds)[np.searchsorted(bounds, self._word_starts, "right") - 1]

    def words(self) -> tuple[np.ndarray, np.ndarray]:
        """The index of each word's string, and the word's hash."""
        return np.repeat(np.arange(len(self.keys)), np.diff(self.first_words)), self.word_keys

    def leading(self, count: int, backwards: bool = False) -> np.ndarray:
        """The hashes of each string's first words, or last ones, padded with zeros."""
        first, end = self.first_words[:-1, None], self.first_words[1:, None]
        at = end - 1 - np.arange(count) if backwards else first + np.arange(count)
        return np.append(self.word_keys, np.uint64(0))[np.where((first <= at) & (at < end), at, -1)]

    def grams(self, size: int) -> tuple[np.ndarray, np.ndarray]:
        """The index of each n-gram's string, and its hash. A string has a blank at either end."""
        padded = np.insert(self.letters, np.repeat(self._edges, 2)[1:-1], 1)
        owners = np.repeat(np.arange(len(self.keys), dtype=np.int32), self.lengths + 2)
        count = max(len(padded) - size + 1, 0)
        keys = np.full(count, size, np.uint64)
        for shift in range(size):
            keys += padded[shift : shift + count]
            keys *= np.uint64(_BASE)
        is_whole = owners[:count] == owners[size - 1 :]
        return owners[:count][is_whole], keys[is_whole]
