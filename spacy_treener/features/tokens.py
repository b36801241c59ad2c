"""A batch of Docs as the models see it: words end to end, without white-space tokens."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from spacy.attrs import ORTH, SPACY
from spacy.tokens import Doc

from ..trees.nodes import Node
from .words import WORD_ATTRIBUTES, hash_words

_GLUED, _SPACE, _WIDE = range(3)
_HYPHENS = frozenset("-¬⸗\u00ad")


@dataclass
class Tokens:
    #: Where each text begins, and where the last ends.
    bounds: np.ndarray
    #: Each token's index in its Doc.
    places: np.ndarray
    #: The distinct words, and which of them each token is.
    words: list[str]
    types: np.ndarray
    #: What follows each token: nothing, one space, or more.
    gaps: np.ndarray
    #: [tokens, attributes] hashed values, with the attributes' names.
    values: np.ndarray = field(default_factory=lambda: np.zeros((0, 0), np.uint32))
    names: list[str] = field(default_factory=list)
    #: The strings behind the values that are no slice of a word.
    spellings: dict[int, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.types)

    @classmethod
    def of(cls, docs: Sequence[Doc], *, as_written: bool = False) -> "Tokens":
        columns = [ORTH, SPACY]
        table = np.concatenate([doc.to_array(columns).reshape(-1, 2) for doc in docs])
        sizes = np.fromiter(map(len, docs), np.int64, len(docs))
        bounds = np.concatenate([[0], np.cumsum(sizes)])
        orths, types = np.unique(table[:, 0], return_inverse=True)
        holder = np.empty(len(orths), np.int64)
        holder[types] = np.repeat(np.arange(len(docs)), sizes)
        stores = [doc.vocab.strings for doc in docs]
        words = [stores[d][orth] for d, orth in zip(holder.tolist(), orths.tolist())]
        blank = np.fromiter(map(str.isspace, words), np.bool_, len(words))[types]
        places = np.arange(len(types)) - np.repeat(bounds[:-1], sizes)
        gaps = table[:, 1].astype(np.uint8)
        gaps[:-1][blank[1:]] = _WIDE
        gaps[bounds[1:][sizes > 0] - 1] = _SPACE
        kept = np.concatenate([[0], np.cumsum(~blank)])
        tokens = cls(kept[bounds], places[~blank], words, types[~blank], gaps[~blank])
        if not as_written:
            tokens._mend_broken_words()
        return tokens

    def stems(self) -> np.ndarray:
        if "stem" in self.names:
            return self.column("stem")
        return hash_words(self.words, np.array([WORD_ATTRIBUTES["stem"]]))[self.types, 0]

    def texts(self, first: int, last: int) -> "Tokens":
        """The texts from `first` up to `last`, as a batch of their own."""
        part = slice(self.bounds[first], self.bounds[last])
        arrays = {name: getattr(self, name)[part] for name in ("places", "types", "gaps", "values")}
        return replace(self, bounds=self.bounds[first : last + 1] - part.start, **arrays)

    def to_docs(self, start: np.ndarray, end: np.ndarray) -> tuple[list[int], list[int], list[int]]:
        """Spans in order of their start, on their Docs' tokens, and where each Doc's begin."""
        firsts = np.searchsorted(start, self.bounds)
        return self.places[start].tolist(), (self.places[end - 1] + 1).tolist(), firsts.tolist()

    def _mend_broken_words(self) -> None:
        """Let both halves of a word that a line break has split, as in "Ge ¬ sandte", be read as
        the whole word. They stay two tokens, so no boundary is lost."""
        hyphens = [number for number, word in enumerate(self.words) if word in _HYPHENS]
        at = np.flatnonzero(np.isin(self.types[1:-1], hyphens) & (self.gaps[1:-1] != _GLUED)) + 1
        at = at[~np.isin(at, self.bounds) & ~np.isin(at + 1, self.bounds)]
        halves = zip(at.tolist(), *(self.types[at + k].tolist() for k in (-1, 0, 1)))
        for t, left, hyphen, right in halves:
            before, after = self.words[left], self.words[right]
            attached = self.gaps[t - 1] == _GLUED or self.words[hyphen] != "-"
            if attached and before.isalpha() and after.isalpha() and after.islower():
                self.types[t - 1] = self.types[t + 1] = len(self.words)
                self.words.append(before + after)

    def column(self, name: str) -> np.ndarray:
        return np.ascontiguousarray(self.values[:, self.names.index(name)])

    def from_doc(self, text: int, nodes: Sequence[Node]) -> list[Node]:
        """Move nodes from a Doc's tokens to the batch's. A node of white space becomes empty."""
        first, last = self.bounds[text : text + 2].tolist()
        edges = np.searchsorted(self.places[first:last], [node[:2] for node in nodes]) + first
        return [Node(i, j, node.label, node.score) for (i, j), node in zip(edges.tolist(), nodes)]
