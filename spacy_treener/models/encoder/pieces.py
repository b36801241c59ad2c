"""Words as an encoder's subword pieces, and the overlapping windows in which it reads them."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...kernels.spans import Spans, covering
from ...util.arrays import offsets
from ..features.tokens import Tokens

if TYPE_CHECKING:
    from tokenizers import Tokenizer

_LONGEST_WORD = 100  # characters; the rest of such a word tells nothing, and costs as much


class Window(NamedTuple):
    """The stretch `first:last` is read, and the results for `start:end` within it are kept."""

    first: int
    start: int
    end: int
    last: int


def windows(length: int, size: int, margin: int) -> Iterator[Window]:
    """Cover `length` items with the fewest windows of at most `size`, all about equally long.

    Each item is kept once, from a window that shows `margin` items on either side of it, as far
    as the text has them.
    """
    if not length:
        return
    inner = length - 2 * margin
    count = max(-(-inner // (size - 2 * margin)), 1)
    cuts = [0, *(margin + inner * number // count for number in range(1, count)), length]
    for start, end in zip(cuts, cuts[1:]):
        yield Window(max(start - margin, 0), start, end, min(end + margin, length))


class Pieces(NamedTuple):
    """One text's pieces, without special tokens."""

    ids: np.ndarray
    #: Each word's pieces are `start:end`, never none. Neighbours may share a piece.
    start: np.ndarray
    end: np.ndarray

    @classmethod
    def of(cls, text: Tokens, tokenizer: "Tokenizer") -> "Pieces":
        """Split running text, as in pretraining, and give each word the pieces that it touches."""
        string, bounds = _spelled(text)
        encoding = tokenizer.encode(string, add_special_tokens=False)
        # A tokenizer may drop every character of a text, whose words still need a vector.
        ids, offsets = encoding.ids or [0], np.array(encoding.offsets or [(0, 0)])
        offsets = np.maximum.accumulate(offsets)
        # A word that the tokenizer drops borrows the next piece.
        start = np.searchsorted(offsets[:, 1], bounds[:, 0], "right").clip(max=len(ids) - 1)
        end = np.maximum(np.searchsorted(offsets[:, 0], bounds[:, 1]), start + 1)
        return cls(np.array(ids, np.int64), start, end)

    def only(self, words: np.ndarray) -> "Pieces":
        """The words at these ascending places, end to end as one text."""
        if len(words) == len(self.start):
            return self
        start, end = self.start[words], self.end[words]
        is_kept = covering(Spans(start, end, start, start), len(self.ids)) > 0
        before = offsets(is_kept)
        return Pieces(self.ids[is_kept], before[start], before[end])

    def in_windows(self, size: int, margin: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Each window's ids, and the [words, ids] matrix that averages them into its words."""
        for window in windows(len(self.ids), size, margin):
            words = slice(*np.searchsorted(self.start, [window.start, window.end]))
            at = np.arange(window.first, window.last)
            within = (self.start[words, None] <= at) & (at < self.end[words, None])
            if len(within):
                yield self.ids[at], (within / within.sum(1, keepdims=True)).astype(np.float32)


def _spelled(text: Tokens) -> tuple[str, np.ndarray]:
    """The string that the encoder reads, and each word's characters in it."""
    types, gaps = text.types.tolist(), text.gaps.tolist()
    parts: list[str] = []
    bounds: list[tuple[int, int]] = []
    length = 0
    while (at := len(bounds)) < len(types):
        word = text.words[types[at]][:_LONGEST_WORD]
        # `Tokens` gives the whole word for both halves of a broken one, and it is read once.
        is_broken = (
            at + 2 < len(types)
            and types[at] == types[at + 2]
            and text.words[types[at + 1]] == "-"
            and len(word) > np.ptp(text.characters[at])
        )
        bounds += [(length, length + len(word))] * (3 if is_broken else 1)
        parts.append(word + " " * bool(gaps[len(bounds) - 1]))
        length += len(parts[-1])
    return "".join(parts).rstrip(" "), np.array(bounds, np.int64).reshape(-1, 2)
