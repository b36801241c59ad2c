"""Tokenisation and normalisation that do not depend on the Doc's tokenizer or typography.

Each of a Doc's tokens is normalised and cut into runs of letters and digits, single marks, and
white space. Then the runs that make one word are joined: those that the tokenizer split, and the
halves of a word broken at a line's end.
"""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache, partial
from itertools import groupby

import numpy as np
from spacy.tokens import Doc

from ...util.arrays import each, offsets
from ...util.scripts import HANGUL, UNSPACED
from .tokens import GLUED, SPACE, WIDE, HostTokens, Tokens

#: The layout after a word, beside GLUED and SPACE: a line's end, an empty line, or a tab and such.
LINE, PARAGRAPH, OTHER = 2, 3, 4
#: No line of wrapped text has more characters than this.
WIDEST_LINE = 130
#: What is joined across a tokenizer's cuts: nothing, as clitics need; letters and digits; those and
#: words with a hyphen between them, which only some saved models of format version 4 do; or only
#: the letters of the scripts whose spaces mark the words.
NOTHING, LETTERS, COMPOUNDS, SPACED = range(4)
is_unspaced = re.compile(f"[{UNSPACED}{HANGUL}]").search
# A line is full if it has this share of the longest line's width. A shorter one was not ended by
# wrapping.
_FULL_LINE = 0.6

_SAME = {
    **dict.fromkeys("‘’‚‛ʼʻʹ`´′", "'"),
    **dict.fromkeys("“”„‟«»‹›″", '"'),
    **dict.fromkeys("‐‑‒–—―−﹘", "-"),
    **{"œ": "oe", "Œ": "OE", "æ": "ae", "Æ": "AE", "\ufe0e": "", "\ufe0f": ""},
}
_FOLDS, _FOLDABLE = str.maketrans(_SAME), re.compile(f"[{''.join(_SAME)}]").search
_LIGATURE_CAPITAL = re.compile("(?<=[OA])E(?=[a-zà-ÿ])")
_SOFT_HYPHEN, _HYPHENS = "\u00ad", ("-", "¬", "⸗")
# White space is counted in fields of one integer, so that a sum tells what lies between two words.
_SPACE, _OTHER, _NEWLINE, _SOFT = (1 << 15 * field for field in range(4))
_LETTERS, _MARK, _HYPHEN, _BLANK = range(4)


def normalised(text: str) -> str:
    """NFKC, with one apostrophe, one quote and one dash, no ligatures and nothing invisible."""
    shown = "".join(c for c in text if c == _SOFT_HYPHEN or unicodedata.category(c) != "Cf")
    text = unicodedata.normalize("NFKC", shown.translate(_FOLDS)).translate(_FOLDS)
    return _LIGATURE_CAPITAL.sub("e", text) if "Œ" in shown or "Æ" in shown else text


def _kind(character: str) -> int:
    if character.isspace() or character == _SOFT_HYPHEN:
        return _BLANK
    if character.isalnum() or unicodedata.category(character)[0] == "M":
        return _LETTERS
    return _HYPHEN if character in _HYPHENS else _MARK


@lru_cache(maxsize=1 << 14)
def _runs(token: str) -> list[tuple[str, int, int]]:
    """Cut a token into at least one run, each with its text, kind and white space counts."""
    runs = []
    for kind, group in groupby(normalised(token), _kind):
        text = "".join(group)
        if kind == _BLANK:
            lines = len(re.findall("\r\n|[\n\r\x85\u2028]", text))
            space = _SPACE * (" " in text) + _OTHER * bool(re.search("[\t\v\f\u2029]", text))
            runs.append(
                ("", kind, space + _NEWLINE * min(lines, 2) + _SOFT * (_SOFT_HYPHEN in text))
            )
        else:
            runs += [(own, kind, 0) for own in ([text] if kind == _LETTERS else text)]
    return runs or [("", _BLANK, 0)]


def read_words(docs: Sequence[Doc] | HostTokens, joins: int) -> tuple[Tokens, np.ndarray]:
    """The words of a batch, and the layout after each.

    `joins` is one of `NOTHING`, `LETTERS`, `COMPOUNDS` and `SPACED`.
    """
    host = docs if isinstance(docs, HostTokens) else HostTokens.of(docs)
    words, types, owner, kinds, blanks = _cut(host)
    kept = np.flatnonzero(kinds != _BLANK)
    bounds = np.searchsorted(owner[kept], host.bounds)
    after = np.add.reduceat(blanks, kept) if len(kept) else blanks[:0]
    after[
        bounds[1:][np.diff(bounds) > 0] - 1
    ] = -1  # The end of a Doc, which nothing is joined over.
    types, first, kinds = types[kept], owner[kept], kinds[kept]

    last, is_hyphenated = first.copy(), np.zeros(len(kept), np.bool_)
    is_kept = _join(words, types, kinds, after, last, is_hyphenated, joins)
    bounds = offsets(is_kept)[bounds]
    tokens = host.grouped(bounds, first[is_kept], last[is_kept], words, types[is_kept])
    layout = _layout(after[is_kept])
    tokens.gaps = _gaps(tokens, layout)
    tokens.gaps[is_hyphenated[is_kept]] = GLUED
    tokens.mend_broken_words(kinds[is_kept] == _HYPHEN)
    return tokens, layout


def _cut(host: HostTokens) -> tuple[list[str], np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Cut the tokens into runs. Most tokens are a single run already.

    Returns the distinct runs and, for each run in the text, its index among those, its token, its
    kind, and its white space counts, which include the space after its token.
    """
    words, size = list(host.words), len(host.words)
    is_plain = each(str.isalnum, words)
    others = np.flatnonzero(is_plain & ~each(str.isascii, words))
    accented = [words[at] for at in others.tolist()]
    if _FOLDABLE(joined := " ".join(accented)) or not unicodedata.is_normalized("NFKC", joined):
        is_plain[others] = list(map(partial(unicodedata.is_normalized, "NFKC"), accented))
        is_plain[others[np.fromiter(map(bool, map(_FOLDABLE, accented)), np.bool_)]] = False
    cut = [_runs(words[at]) for at in np.flatnonzero(~is_plain).tolist()]
    counts, firsts = np.ones(size, np.int64), np.arange(size)
    counts[~is_plain] = list(map(len, cut))
    firsts[~is_plain] = size + np.cumsum(counts[~is_plain]) - counts[~is_plain]
    runs = [run for own in cut for run in own]
    words += [run[0] for run in runs]
    table = np.zeros((len(words), 2), np.int64)
    table[size:] = np.reshape([run[1:] for run in runs], (-1, 2))

    counts = counts[host.types]
    ends, owner = np.cumsum(counts), np.repeat(np.arange(len(counts)), counts)
    types = (firsts[host.types] - ends + counts)[owner] + np.arange(len(owner))
    blanks = table[types, 1]
    blanks[ends - 1] += host.spaces
    return words, types.astype(host.types.dtype), owner, table[types, 0], blanks


def _join(
    words: list[str],
    types: np.ndarray,
    kinds: np.ndarray,
    after: np.ndarray,
    last: np.ndarray,
    is_hyphenated: np.ndarray,
    joins: int,
) -> np.ndarray:
    """Join runs in place, from right to left, and return which are left. A hyphen that stays at a
    line's end is marked in `is_hyphenated`."""
    is_kept, is_word = np.ones(len(types), np.bool_), np.append(kinds == _LETTERS, [False, False])
    if joins == SPACED:
        is_word[:-2] &= np.fromiter((not is_unspaced(word) for word in words), np.bool_)[types]
    goes_on = is_word[:-2] & (after >= 0)
    is_split = goes_on & is_word[1:-1] & ((after >= _SOFT) | ((joins > NOTHING) & (after == 0)))
    is_broken = goes_on & is_word[2:] & np.append((kinds == _HYPHEN) & (after >= 0), False)[1:]
    for at in np.flatnonzero(is_split | is_broken)[::-1].tolist():
        other = at + 1 if is_split[at] else at + 2
        left, right, gap = words[types[at]], words[types[other]], int(after[other - 1])
        continues = right[0].islower() or not left[-1].islower() and not right.istitle()
        if is_split[at]:
            is_one = gap % _SOFT == 0 or continues
        else:
            mark, ends_line = words[types[at + 1]], gap % _SOFT >= _OTHER
            breaks = (ends_line and after[at] == 0) if mark == "-" else (gap > 0 or mark == "¬")
            is_one = breaks and continues and left[-1].isalpha() and right[0].isalpha()
            is_hyphenated[at + 1] = breaks
            if mark != "-":
                types[at + 1] = len(words)
                words.append("-")
            if joins == COMPOUNDS and not is_one and after[at] == 0 and (gap == 0 or breaks):
                left, is_one = f"{left}-", True
        if is_one:
            types[at], last[at], after[at] = len(words), last[other], after[other]
            words.append(unicodedata.normalize("NFC", left + right))
            is_kept[at + 1 : other + 1] = False
    return is_kept


def _layout(after: np.ndarray) -> np.ndarray:
    blank = np.where(after < 0, _SPACE, after % _SOFT)
    layout = np.minimum(blank, SPACE).astype(np.uint8)
    wide = np.flatnonzero(blank >= _OTHER)
    layout[wide] = np.array([OTHER, LINE, PARAGRAPH])[np.minimum(blank[wide] // _NEWLINE, 2)]
    return layout


def _gaps(tokens: Tokens, layout: np.ndarray) -> np.ndarray:
    """Return the gap after each word. The end of a full line of wrapped text counts as a space."""
    gaps = np.minimum(layout, WIDE)
    if (layout == LINE).any():
        cuts = np.union1d(
            tokens.bounds, np.flatnonzero((layout == LINE) | (layout == PARAGRAPH)) + 1
        )
        widths = tokens.characters[cuts[1:] - 1, 1] - tokens.characters[cuts[:-1], 0]
        doc = np.searchsorted(tokens.bounds, cuts[:-1], "right")
        widest = np.zeros(len(tokens.bounds), np.int64)
        np.maximum.at(widest, doc, widths)
        ends = cuts[1:][(widest[doc] <= WIDEST_LINE) & (widths >= _FULL_LINE * widest[doc])] - 1
        gaps[ends[layout[ends] == LINE]] = SPACE
    return gaps
