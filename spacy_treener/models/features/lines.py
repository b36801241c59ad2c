"""The printed lines of a batch, and how they are laid out."""

import re
from dataclasses import dataclass

import numpy as np

from .tokens import GLUED, SPACE, HostTokens, Tokens

_BREAK = re.compile(r"\r\n|[\n\r\f\x85\u2028]")
#: What lies before a line: a line's end, an empty line, a form feed, or its Doc's start.
NEWLINE, BLANK, PAGE, NOTHING = range(4)
#: A column's width and margin are taken from this many lines to either side, and this share of
#: those may be too long.
_NEAR, _TOO_LONG = 15, 0.15
#: A text is in a script without spaces, and breaks anywhere, if it has fewer of them for each
#: character, and a smaller share of its lines start with a letter that has case.
_SPACES, _CASED = 0.04, 0.3


@dataclass
class Lines:
    """Lines of words. Those that a divided word joins count as one."""

    #: Each line's first word, and the end of the last line.
    bounds: np.ndarray
    doc: np.ndarray
    before: np.ndarray
    is_indented: np.ndarray
    #: The share of the column that the line before would fill with this one's first word.
    filled: np.ndarray
    is_unspaced: np.ndarray

    @classmethod
    def of(cls, host: HostTokens, tokens: Tokens, shortest: int = 0) -> "Lines | None":
        """The lines of a batch, or None if each Doc is one, as those with up to `shortest` words
        are taken to be."""
        if not _BREAK.search("".join(host.words)) or not len(tokens):
            return None
        is_blank = ~np.fromiter(map(bool, map(str.strip, host.words)), np.bool_, len(host.words))
        kinds, indents = np.full(len(is_blank), NOTHING), np.zeros(len(is_blank), np.int64)
        for kind in np.flatnonzero(is_blank).tolist():
            *above, margin = _BREAK.split(blank := host.words[kind])
            kinds[kind] = PAGE if "\f" in blank else (NOTHING, NEWLINE, BLANK)[min(len(above), 2)]
            indents[kind] = len(margin.expandtabs())
        is_edge = np.zeros(len(host.types) + 1, np.bool_)
        is_edge[host.bounds] = True
        shown = np.flatnonzero(~is_blank[host.types])
        number = np.cumsum(is_edge[:-1] | (kinds != NOTHING)[host.types])[shown]
        starts = np.flatnonzero(np.diff(number, prepend=-1))
        first, last = shown[starts], shown[np.roll(starts, -1) - 1]
        doc, gap = np.searchsorted(host.bounds, first, "right") - 1, host.types[first - 1]
        before = np.where(is_edge[first], NOTHING, kinds[gap])
        indent, ends = indents[gap] * ~is_edge[first], host.offsets + host.lengths
        length = indent + ends[last] - host.offsets[first]

        spaced = np.flatnonzero((host.spaces > 0) | np.roll(is_blank[host.types], -1) | is_edge[1:])
        first_space = np.searchsorted(spaced, first)
        spaces = np.searchsorted(spaced, last) - first_space
        is_unspaced = (np.bincount(doc, spaces) < _SPACES * np.bincount(doc, length))[doc]
        if is_unspaced.any():
            is_cased = np.array([word.lower() != word.upper() for word in host.words])
            cased = np.bincount(doc, is_cased[host.types[first]]) / np.bincount(doc).clip(1)
            is_unspaced &= cased[doc] < _CASED
        needed = np.where(is_unspaced, 0, ends[spaced[first_space]] - host.offsets[first]) + 1
        near = np.sort(_near(length, doc, 0), axis=1)
        width = near[np.arange(len(doc)), -1 - ((near > 0).sum(1) * _TOO_LONG).astype(int)]
        filled = (np.roll(length, 1) + needed) / width
        is_indented = indent > _near(indent, doc, 1 << 30).min(1)

        sizes = np.diff(tokens.doc_bounds)
        places = np.append(np.repeat(host.bounds[:-1], sizes) + tokens.places, len(is_edge))
        at = np.searchsorted(places, first)
        is_whole = np.append(0, places[:-1] + tokens.ends - tokens.places)[at] <= first
        is_first = at == tokens.doc_bounds[doc]
        kept = (places[at] <= last) & is_whole & (is_first | (sizes > shortest)[doc])
        before[is_first & (before != PAGE)] = NOTHING
        columns = (own[kept] for own in (doc, before, is_indented, filled, is_unspaced))
        return None if is_first[kept].all() else cls(np.append(at[kept], len(tokens)), *columns)

    @property
    def is_first(self) -> np.ndarray:
        return np.diff(self.doc, prepend=-1) > 0

    def mean_by_doc(self, values: np.ndarray) -> np.ndarray:
        """For each line, the mean of the values of its Doc's lines."""
        return np.bincount(self.doc, values)[self.doc] / np.bincount(self.doc)[self.doc]

    def unwrap(self, tokens: Tokens) -> None:
        """Give the words at the ends of lines the gaps that they have in units of one line."""
        at = self.bounds[:-1][~self.is_first]
        is_glued = (tokens.gaps[at - 1] == GLUED) & ~np.isin(at, tokens.bounds)
        tokens.gaps[at - 1] = np.where(is_glued, GLUED, SPACE)

    def places(self, tokens: Tokens, which: np.ndarray) -> list[list[int]]:
        """The Doc of some lines, and their start and end in its tokens."""
        starts, ends = tokens.places[self.bounds[:-1]], tokens.ends[self.bounds[1:] - 1]
        return np.stack([self.doc, starts, ends], 1)[which].tolist()


def _near(values: np.ndarray, doc: np.ndarray, outside: int) -> np.ndarray:
    """[lines, 2 * _NEAR + 1] the values of the lines around each one in its Doc."""
    at = np.arange(len(doc))[:, None] + np.arange(-_NEAR, _NEAR + 1)
    is_inside = (at >= 0) & (at < len(doc))
    at *= is_inside
    return np.where(is_inside & (doc[at] == doc[:, None]), values[at], outside)


def without_lines(host: HostTokens, places: list[list[int]]) -> HostTokens:
    """The Docs' tokens, with a plain line's end in place of each line and the space around it."""
    spaces = host.spaces.copy()
    words, types = [*host.words, ""], host.types.copy()
    for doc, first, last in places:
        start, end = host.bounds[doc] + first, host.bounds[doc] + last
        types[start - (first > 0 and words[types[start - 1]].isspace()) : end] = len(host.words)
        spaces[start:end] = 0
        if end < host.bounds[doc + 1] and words[types[end]].isspace():
            words.append("\n" + _BREAK.split(words[types[end]])[-1])
            types[end] = len(words) - 1
    return host._replace(words=words, types=types, spaces=spaces)


def without_breaks(host: HostTokens, places: list[list[int]]) -> HostTokens:
    """The Docs' tokens without the white space before each line."""
    types = host.types.copy()
    for doc, first, _ in places:
        if host.words[types[at := host.bounds[doc] + first - 1]].isspace():
            types[at] = len(host.words)
    return host._replace(words=[*host.words, ""], types=types)
