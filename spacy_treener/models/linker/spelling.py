"""Finding the names that are spelled like a mention, allowing for OCR and abbreviations."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...kernels.jit import inline, kernel
from ...kernels.pointers import pointers
from .counts import ITEM_MASK, Counts, packed
from .strings import ACCENT, DIGIT, LETTER, MARK, SIGN, SPACE, Strings, joined

#: What `Names.compare` measures. With nothing learned, each has two weights as log odds: for a
#: misspelling of the whole name, and for a mention that has only some of its words.
MEASURES = {
    "the strings are equal": (1.5, 0),
    "few edits": (5, 2),
    "few edits for their length": (7, 2),
    "the mention's words are in the name": (0, 2.5),
    "the name's words are in the mention": (0, 1),
    "even the mention's worst word is": (0, 1),
    "the last words match": (0, 0.5),
    "a number matches, or -1 if they differ": (2.5, 2),
    "-1 if each has a word that the other lacks": (2.5, 3.5),
}
_GRAMS = (3, 5)
# Only the start of a longer string is compared.
_MOST_CHARACTERS, _MOST_WORDS = 80, 12
#: What a character costs that only the name has, or only the mention, by its kind. Print and OCR
#: lose accents and marks more often than they add them.
_GAPS = np.ones((2, 8), np.float32)
_GAPS[:, [SPACE, MARK, ACCENT, LETTER]] = (0.3, 0.4, 0.1, 0.7), (0.6, 0.7, 0.5, 1.2)
#: What it costs to change a letter's case, or one mark for another.
_VARIANT, _FREE = np.float32(0.2), np.float32(0)
#: What it costs to read one ASCII character as another.
_SWAPS = np.ones((128, 128), np.float32)
_LOOK_ALIKE = "ceo ao nu hb li1It ft fl rt sa vy O0 CG EF BR S5"
for _alike in _LOOK_ALIKE.split():
    _SWAPS[np.ix_(*[list(_alike.encode())] * 2)] = 0.5


def _terms(strings: Strings) -> np.ndarray:
    """Each string's letters, its exact spelling, its words and its n-grams, `packed`."""
    every, (owners, words) = np.arange(len(strings.keys)), strings.words()
    terms = [packed(every, joined(keys, 1)) for keys in (strings.keys, strings.written())]
    terms.append(packed(owners, joined(words, 2)))
    return np.concatenate(terms + [packed(*strings.grams(size)) for size in _GRAMS])


class Names:
    """An index of names by their words and character n-grams."""

    def __init__(self, texts: Sequence[str]) -> None:
        self.strings = Strings(texts)
        self._index = Counts(_terms(self.strings), len(texts))
        self._scales = (1 / np.sqrt(self.strings.lengths + 4)).astype(np.float32)

    def nearest(self, queries: Strings, k: int, least: float = 0.25) -> np.ndarray:
        """Pair each query with the `k` names that share the most, and the rarest, of its terms.

        A name needs `least` times the best one's score.
        """
        terms = _terms(queries)
        owners = (terms & ITEM_MASK).astype(np.int64)
        rows = self._index.find(terms[np.argsort(owners, kind="stable")])
        weights = np.log1p(self._index.size / (1 + self._index.rows.totals[rows]))
        sizes = np.bincount(owners, minlength=len(queries.keys))
        return np.sort(self._index.best(rows, sizes, weights, self._scales, k, least))

    def distances(self, queries: Strings, asked: np.ndarray, names: np.ndarray) -> np.ndarray:
        """The edit distances of pairs of a query and a name."""
        costs, row = np.empty(len(names), np.float32), np.empty(_MOST_CHARACTERS + 1, np.float32)
        both = ((own.bounds, own.codes, own.classes) for own in (queries, self.strings))
        _distances(*both, asked, names, (_GAPS, _SWAPS, row), costs)
        return costs

    def compare(self, queries: Strings, asked: np.ndarray, names: np.ndarray) -> np.ndarray:
        """The `MEASURES` of pairs of a query and a name."""
        found = np.zeros((len(names), len(MEASURES)), np.float32)
        both = ((own.first_words, own.word_bounds, own.letters) for own in (queries, self.strings))
        _word_measures(*both, asked, names, np.empty(_MOST_WORDS, np.float32), found[:, 3:])
        cost = self.distances(queries, asked, names)
        found[:, 0] = cost == 0
        found[:, 1] = 1 / (1 + cost / 2)
        longer = np.maximum(queries.lengths[asked], self.strings.lengths[names])
        found[:, 2] = np.maximum(1 - cost / np.clip(longer, 1, _MOST_CHARACTERS), 0) ** 3
        return found


@kernel
def _distances(
    queries: Any, known: Any, asked: np.ndarray, names: np.ndarray, scratch: Any, costs: np.ndarray
) -> None:
    """Edit distances, in which case, accents, marks and letters that look alike cost little."""
    bounds, codes, classes = pointers(queries)
    name_bounds, name_codes, name_classes = pointers(known)
    gaps, swaps, row = pointers(scratch)
    for pair in range(len(names)):
        first, start = bounds[asked[pair]], name_bounds[names[pair]]
        height = min(bounds[asked[pair] + 1] - first, _MOST_CHARACTERS)
        width = min(name_bounds[names[pair] + 1] - start, _MOST_CHARACTERS)
        if max(height, width) > 2 * min(height, width) + 4:
            costs[pair] = max(height, width)
            continue
        row[0] = 0
        for y in range(width):
            row[y + 1] = row[y] + gaps[name_classes[start + y] & 7]
        for x in range(first, first + height):
            code, own = codes[x], classes[x]
            gap, diagonal = gaps[8 + (own & 7)], row[0]
            left = row[0] = diagonal + gap
            for y in range(width):
                other_code, other = name_codes[start + y], name_classes[start + y]
                swap = swaps[min(code, 127) * 128 + min(other_code, 127)]
                is_same = (own == other) | ((own & 7 < LETTER) & (other & 7 < LETTER))
                swap = (_VARIANT if code != other_code else _FREE) if is_same else swap
                best = min(diagonal + swap, row[y + 1] + gap)
                diagonal = row[y + 1]
                left = row[y + 1] = min(best, left + gaps[other & 7])
        costs[pair] = row[width]


@inline
def _word_match(a: Any, x: int, n: int, b: Any, y: int, m: int) -> float:
    """1 for equal words, less for an abbreviation, another ending or a misspelling, and else 0."""
    head = tail = 0
    while head < min(n, m) and a[x + head] == b[y + head]:
        head += 1
    if head == n == m:
        return 1.0
    if a[x] & 7 == DIGIT:
        return 0.0
    while head + tail < min(n, m) and a[x + n - 1 - tail] == b[y + m - 1 - tail]:
        tail += 1
    shared = (head + tail) / max(n, m)
    if head and head + tail == min(n, m):  # As in "Faub." or "St".
        return 0.55 + 0.35 * shared
    return 0.9 * shared if shared >= 0.5 else 0.0


@kernel
def _word_measures(
    queries: Any, known: Any, asked: np.ndarray, names: np.ndarray, matched: Any, found: np.ndarray
) -> None:
    """The last six `MEASURES`, from each word's best match in the other string."""
    firsts, bounds, letters = pointers(queries)
    name_firsts, name_bounds, name_letters = pointers(known)
    for pair in range(len(names)):
        own, first = firsts[asked[pair]], name_firsts[names[pair]]
        end = min(firsts[asked[pair] + 1], own + _MOST_WORDS)
        count = min(name_firsts[names[pair] + 1] - first, _MOST_WORDS)
        if own == end or not count:
            continue
        for y in range(count):
            matched[y] = 0
        mention, name, weakest, best, number = 0.0, 0.0, 1.0, 0.0, 0.0
        has_other_word = has_other_number = False
        for x in range(own, end):
            best, size = 0.0, bounds[x + 1] - bounds[x]
            for y in range(count):
                start, stop = name_bounds[first + y], name_bounds[first + y + 1]
                match = _word_match(letters, bounds[x], size, name_letters, start, stop - start)
                best, matched[y] = max(best, match), max(matched[y], match)
            mention, weakest = mention + best * size, min(weakest, best)
            has_other_word = has_other_word or not best
            if letters[bounds[x]] & 7 == DIGIT:
                number, has_other_number = max(number, best), has_other_number or not best
        for y in range(count):
            start, stop = name_bounds[first + y], name_bounds[first + y + 1]
            is_full = stop - start > 2 or name_letters[start] & 7 == SIGN
            if is_full and has_other_word and not matched[y]:
                found[pair, 5] = -1
            name += matched[y] * (stop - start)
            if has_other_number and not matched[y] and name_letters[start] & 7 == DIGIT:
                number = -1
        found[pair, 0] = mention / (bounds[end] - bounds[own])
        found[pair, 1] = name / (name_bounds[first + count] - name_bounds[first])
        found[pair, 2], found[pair, 4] = weakest, number
        found[pair, 3] = min(best, matched[count - 1])
