"""Detecting lines whose case carries no information: capitals, Title Case, or lower case."""

import numpy as np

from ...util.arrays import each
from .spelling import LINE, PARAGRAPH
from .tokens import GLUED, Tokens
from .words import WORD_ATTRIBUTES, hash_words

_LOWER = np.array([WORD_ATTRIBUTES["lower"]])
#: A wrapped line of prose often has no capital, but seldom this many words.
_LONG_LINE = 20
_FEWEST_USES, _USUALLY = 3, 0.95
#: In a small corpus fewer uses do, one for so many tokens, or hardly any word would be known.
_TOKENS_PER_USE = 10_000


def common_words(tokens: Tokens) -> np.ndarray:
    """The sorted hashes of the words that are nearly always in lower case, after a space."""
    is_lower = np.array([word.islower() for word in tokens.words], np.bool_)[tokens.types]
    is_counted = np.roll(tokens.gaps, 1) != GLUED
    is_counted[tokens.bounds[:-1][np.diff(tokens.bounds) > 0]] = False
    hashes = hash_words(tokens.words, _LOWER)[tokens.types[is_counted], 0]
    words, which, uses = np.unique(hashes, return_inverse=True, return_counts=True)
    lower = np.bincount(which, is_lower[is_counted], len(words))
    fewest = min(_FEWEST_USES, len(tokens) / _TOKENS_PER_USE)
    return words[(uses >= fewest) & (lower >= _USUALLY * uses)]


def caseless(tokens: Tokens, layout: np.ndarray, common: np.ndarray) -> np.ndarray:
    """Mark the tokens of lines whose case is uninformative. `common` is from `common_words`."""
    lower, upper, title, capital = (
        each(test, tokens.words)[tokens.types]
        for test in (str.islower, str.isupper, str.istitle, lambda word: word != word.lower())
    )
    is_edge = np.zeros(len(tokens) + 1, np.bool_)
    is_edge[tokens.doc_bounds] = True
    is_edge[1:] |= layout == PARAGRAPH
    paragraphs = np.flatnonzero(is_edge)
    is_edge[1:] |= layout == LINE
    lines = np.flatnonzero(is_edge)

    def count(marks: np.ndarray, cuts: np.ndarray = lines) -> np.ndarray:
        return np.add.reduceat(marks, cuts[:-1], dtype=np.int64)

    lowers = count(lower)
    in_paragraph = count(capital, paragraphs)[np.searchsorted(paragraphs, lines[:-1], "right") - 1]
    found = (count(capital) == 0) & (lowers > 0) & ((in_paragraph == 0) | (lowers >= _LONG_LINE))
    found |= (lowers + count(title & ~upper) == 0) & (count(upper & ~title) >= 2)

    # German nouns and lists of names are capitalised too, so Title Case is recognised by capitals
    # on words that are usually in lower case.
    opens_word = np.append(False, layout[:-1] != GLUED)
    opens_word[lines[:-1]] = False
    suspect = ~found & (4 * count(lower & opens_word) < count(capital & opens_word))
    if suspect.any():
        at = np.flatnonzero(np.repeat(suspect, np.diff(lines)) & capital & opens_word)
        is_common = np.zeros(len(tokens), np.bool_)
        words = [tokens.words[number] for number in tokens.types[at].tolist()]
        is_common[at] = np.isin(hash_words(words, _LOWER)[:, 0], common)
        found |= count(is_common) > count(lower & opens_word)
    return np.repeat(found, np.diff(lines))
