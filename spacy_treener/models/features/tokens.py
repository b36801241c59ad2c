"""A batch of Docs as the models see it: words end to end, with a map back to the Docs' tokens."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from operator import getitem
from typing import Any, NamedTuple

import numpy as np
from spacy.attrs import IDX, LENGTH, ORTH, SPACY
from spacy.tokens import Doc

from ...kernels.linear.numbering import numbered
from ...trees.document import token_nodes
from ...trees.nodes import Node, nest
from ...util.arrays import blocks, each, offsets
from .words import WORD_ATTRIBUTES, hash_words

_COLUMNS = [ORTH, SPACY, IDX, LENGTH]
_BLOCK = 10_000  # tokens that are parsed at one time, where the cuts allow
GLUED, SPACE, WIDE = range(3)
_HYPHENS = frozenset("-¬⸗\u00ad")
_PER_TOKEN = "places", "ends", "characters", "types", "gaps", "by_token"


class HostTokens(NamedTuple):
    """The Docs' own tokens, end to end."""

    bounds: np.ndarray
    #: The distinct texts, and which of them each token has.
    words: list[str]
    types: np.ndarray
    #: Whether a space follows each token, its first character in its Doc, and its length.
    spaces: np.ndarray
    offsets: np.ndarray
    lengths: np.ndarray

    @classmethod
    def of(cls, docs: Sequence[Doc]) -> "HostTokens":
        table = np.concatenate([doc.to_array(_COLUMNS) for doc in docs])
        bounds = offsets(each(len, docs, np.int64))
        types, firsts = numbered(table[:, 0])
        stores = np.fromiter((doc.vocab.strings for doc in docs), object, len(docs))
        stores = stores[np.searchsorted(bounds, firsts, "right") - 1]
        words: list[Any] = list(map(getitem, stores.tolist(), table[firsts, 0].tolist()))
        return cls(bounds, words, types, *table.view(np.int64).T[1:])

    def grouped(
        self,
        bounds: np.ndarray,
        first: np.ndarray,
        last: np.ndarray,
        words: list[str],
        types: np.ndarray,
    ) -> "Tokens":
        """Make Tokens in which each word covers the Docs' tokens from its `first` to its `last`."""
        origin = np.repeat(self.bounds[:-1], np.diff(bounds))
        characters = np.stack([self.offsets[first], self.offsets[last] + self.lengths[last]], 1)
        places, gaps = (first - origin, last + 1 - origin), self.spaces[last].astype(np.uint8)
        return Tokens(bounds, bounds, *places, characters, words, types, gaps)


@dataclass
class Tokens:
    #: Where each text begins, and where the last ends. A text is a Doc, or a unit cut from one.
    bounds: np.ndarray
    #: The same for the Docs.
    doc_bounds: np.ndarray
    #: Each word's start and end, as token offsets in its Doc.
    places: np.ndarray
    ends: np.ndarray
    #: [tokens, 2] the same in characters.
    characters: np.ndarray
    #: The distinct words, and which of them each token is.
    words: list[str]
    types: np.ndarray
    #: What follows each token: nothing, one space, or more.
    gaps: np.ndarray
    #: Hashed values: [words, attributes] of the word alone, and [tokens, attributes] of the others.
    by_word: np.ndarray = field(default_factory=lambda: np.zeros((0, 0), np.uint32))
    by_token: np.ndarray = field(default_factory=lambda: np.zeros((0, 0), np.uint32))
    #: The names of both kinds of attribute, in that order.
    names: list[str] = field(default_factory=list)
    #: The strings behind the hashed values that cannot be recomputed from the word.
    spellings: dict[int, str] = field(default_factory=dict)
    #: The `words` from this one on stand in lines that are read without case.
    first_caseless: int = 1 << 30
    #: By Doc, the start and end in its tokens of each running head. Their words are left out.
    heads: dict[int, list[tuple[int, int]]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.types)

    @classmethod
    def of(cls, docs: Sequence[Doc], *, as_written: bool = False) -> "Tokens":
        """One word for each of the Docs' tokens that is not white space."""
        host = HostTokens.of(docs)
        blank = each(str.isspace, host.words)[host.types]
        at = np.flatnonzero(~blank)
        tokens = host.grouped(np.searchsorted(at, host.bounds), at, at, host.words, host.types[at])
        tokens.gaps[np.append(blank, False)[at + 1]] = WIDE
        is_last = np.zeros(len(blank) + 1, np.bool_)
        is_last[host.bounds] = True
        tokens.gaps[is_last[at + 1]] = SPACE
        if not as_written:
            is_hyphen = each(_HYPHENS.__contains__, host.words)
            tokens.mend_broken_words(is_hyphen[tokens.types])
        return tokens

    def lower(self, which: np.ndarray) -> None:
        """Replace the words of the tokens in the mask `which` by their case-folded forms."""
        used, renumbered = np.unique(self.types[which], return_inverse=True)
        self.types[which] = len(self.words) + renumbered
        self.words += [self.words[number].casefold() for number in used.tolist()]

    def followed_by(self, other: "Tokens") -> "Tokens":
        """Concatenate two batches that the same extractor has read."""
        other = replace(other, types=other.types + len(self.words))
        arrays: dict[str, Any] = {
            name: np.concatenate([getattr(self, name), getattr(other, name)])
            for name in (*_PER_TOKEN, "by_word")
        }
        for name in ("bounds", "doc_bounds"):
            arrays[name] = np.append(getattr(self, name), getattr(other, name)[1:] + len(self))
        return replace(self, words=self.words + other.words, **arrays)

    def stems(self) -> np.ndarray:
        if "stem" in self.names:
            return self.column("stem")
        return hash_words(self.words, np.array([WORD_ATTRIBUTES["stem"]]))[self.types, 0]

    def texts(self, first: int, last: int) -> "Tokens":
        """The texts from `first` up to `last`, as a batch of their own."""
        part = slice(self.bounds[first], self.bounds[last])
        arrays = {name: getattr(self, name)[part] for name in _PER_TOKEN}
        bounds = self.bounds[first : last + 1] - part.start
        return replace(self, bounds=bounds, doc_bounds=bounds, **arrays)

    def mend_broken_words(self, is_hyphen: np.ndarray) -> None:
        """Let both halves of a word that a line break has split, as in "Ge ¬ sandte", be read as
        the whole word. They stay two tokens, so no boundary is lost."""
        is_edge = np.zeros(len(self) + 1, np.bool_)
        is_edge[self.bounds] = True
        within = ~is_edge[:-1] & ~is_edge[1:]
        at = np.flatnonzero(is_hyphen & (self.gaps != GLUED) & within)
        halves = zip(at.tolist(), *(self.types[at + k].tolist() for k in (-1, 0, 1)))
        for t, left, hyphen, right in halves:
            before, after = self.words[left], self.words[right]
            attached = self.gaps[t - 1] == GLUED or self.words[hyphen] != "-"
            if attached and before.isalpha() and after.isalpha() and after.islower():
                self.types[t - 1] = self.types[t + 1] = len(self.words)
                self.words.append(before + after)

    def column(self, name: str, which: int | slice = slice(None)) -> np.ndarray:
        """The tokens' values of one attribute."""
        number, of_words = self.names.index(name), self.by_word.shape[1]
        if number < of_words:
            return self.by_word[:, number].take(self.types[which])
        return self.by_token[which, number - of_words].copy()

    def group(self, docs: Sequence[Doc], key: str) -> list[Node]:
        """The spans that the batch's Docs have under `key`, on the batch's tokens."""
        return [
            node
            for text, doc in enumerate(docs)
            if doc.spans.get(key)
            for node in self.from_doc(text, token_nodes(doc, key))
        ]

    def from_trees(self, trees: Sequence[Sequence[Node]]) -> list[Node]:
        """Move all Docs' trees onto the words, as one list in preorder.

        A node is dropped if widening it to whole words makes it cross or repeat another.
        """
        return nest(node for text, tree in enumerate(trees) for node in self.from_doc(text, tree))

    def from_doc(self, text: int, nodes: Sequence[Node]) -> list[Node]:
        """Move nodes from a Doc's tokens to the words. A node on white space becomes empty."""
        first, last = self.doc_bounds[text : text + 2].tolist()
        starts = np.searchsorted(self.ends[first:last], [n.start for n in nodes], "right") + first
        ends = np.searchsorted(self.places[first:last], [n.end for n in nodes]) + first
        edges = zip(starts.tolist(), np.maximum(starts, ends).tolist(), nodes)
        return [Node(start, end, node.label, node.score) for start, end, node in edges]


def fold_cuts(bounds: np.ndarray, folds: int, fewest_texts: int) -> np.ndarray:
    """Where to cut a batch into even folds: at the ends of texts, unless those are too few."""
    cuts = np.linspace(0, bounds[-1], folds + 1).astype(np.int64)
    return bounds[np.searchsorted(bounds, cuts)] if len(bounds) > fewest_texts else cuts


def in_blocks(cuts: np.ndarray) -> Iterator[np.ndarray]:
    """Runs of consecutive cuts, each run about a block long and starting where the last ended."""
    return (cuts[first : last + 1] for first, last in blocks(cuts, _BLOCK))
