"""Writing predictions to Docs, on the hot path."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import islice, repeat
from typing import TYPE_CHECKING, Any

import numpy as np
from spacy.strings import get_string_id
from spacy.tokens import Doc, Span

from ..kernels.spans import Spans
from ..models.features.tokens import Tokens
from ..trees.attributes import set_attributes
from ..trees.document import Attributes
from ..trees.groups import Group
from ..trees.nodes import Node
from ..util.arrays import offsets
from .extensions import mark_trees
from .tokenizer import NAME as PUNCTUATION_TOKENIZER

if TYPE_CHECKING:
    from ..models.features.extractor import Extractor

#: One Doc's nodes in preorder, as (start, end, label), and their scores.
Prediction = tuple[list[tuple[int, int, str]], list[Any]]


@dataclass
class Predictions(Sequence[Prediction]):
    """The predicted spans of a batch in flat arrays, which also read as one item for each Doc."""

    #: [5, spans]: the start and end in tokens, the start and end in characters, and the label's
    #: number.
    table: np.ndarray
    labels: Sequence[str]
    scores: np.ndarray
    #: Where each Doc's spans begin, and where the last Doc's end.
    firsts: np.ndarray
    #: The attributes that the trees take over from the user's spans, by the Doc's number.
    attributes: dict[int, Attributes] = field(default_factory=dict, kw_only=True)

    @classmethod
    def of(
        cls,
        tokens: Tokens,
        spans: Sequence[np.ndarray],
        labels: Sequence[str],
        is_tree: bool = True,
    ) -> "Predictions":
        """Build from arrays of starts, ends, label numbers and scores, sorted by start.

        The spans may cross each other unless `is_tree` is set.
        """
        start, end, label, scores = spans
        if len(start) and _shares_a_token(tokens, np.append(start, end)):
            start, end, label, scores = _on_whole_tokens(tokens, Spans.of(*spans), is_tree)
        first, last = tokens.characters[start, 0], tokens.characters[end - 1, 1]
        table = np.array([tokens.places[start], tokens.ends[end - 1], first, last, label])
        return cls(table, labels, scores, np.searchsorted(start, tokens.doc_bounds))

    @classmethod
    def of_nodes(cls, tokens: Tokens, nodes: Sequence[Node]) -> "Predictions":
        numbers: dict[str, int] = {}
        rows = [(n.start, n.end, numbers.setdefault(n.label, len(numbers))) for n in nodes]
        scores = np.array([1.0 if node.score is None else node.score for node in nodes])
        return cls.of(tokens, [*np.array(rows, np.int64).reshape(-1, 3).T, scores], list(numbers))

    @classmethod
    def on(cls, docs: Sequence[Doc], predictions: Sequence[Prediction]) -> "Predictions":
        if isinstance(predictions, Predictions):
            return predictions
        numbers: dict[str, int] = {}
        rows = [
            (start, end, span.start_char, span.end_char, numbers.setdefault(label, len(numbers)))
            for doc, (spans, _) in zip(docs, predictions)
            for start, end, label in spans
            for span in [Span(doc, start, end)]
        ]
        scores = np.array([score for _, own in predictions for score in own], object)
        firsts = np.cumsum([0, *(len(spans) for spans, _ in predictions)])
        return cls(np.array(rows, np.int64).reshape(-1, 5).T, list(numbers), scores, firsts)

    def __len__(self) -> int:
        return len(self.firsts) - 1

    def __getitem__(self, text: Any) -> Any:
        at = range(len(self))[text]
        if isinstance(at, range):
            return [self[number] for number in at]
        own = slice(*self.firsts[at : at + 2])
        rows = self.table[:, own].T.tolist()
        return [(row[0], row[1], self.labels[row[4]]) for row in rows], self.scores[own].tolist()

    def nodes(self) -> list[list[Node]]:
        """Each Doc's spans as nodes on its characters."""
        labels = np.array(self.labels, object)[self.table[4]]
        rows = zip(*self.table[2:4].tolist(), labels.tolist(), self.scores.tolist())
        every, firsts = list(map(tuple.__new__, repeat(Node), rows)), self.firsts.tolist()
        return [every[first:last] for first, last in zip(firsts, firsts[1:])]

    def innermost(self) -> "Predictions":
        """Keep the innermost nodes. In preorder, those end before the next node starts."""
        kept = np.ones(len(self.scores), np.bool_)
        kept[:-1] = self.table[0, 1:] >= self.table[1, :-1]
        kept[self.firsts[self.firsts > 0] - 1] = True
        firsts = offsets(kept)[self.firsts]
        return Predictions(self.table[:, kept], self.labels, self.scores[kept], firsts)

    def only(self, chosen: Sequence[bool]) -> "Predictions":
        """The spans of some of the Docs."""
        sizes, which = np.diff(self.firsts), np.array(chosen, np.bool_)
        kept, firsts = np.repeat(which, sizes), offsets(sizes[which])
        return Predictions(self.table[:, kept], self.labels, self.scores[kept], firsts)

    def write(self, docs: Sequence[Doc], key: str, kind: Any = Group) -> list[Any]:
        """Set a group on each Doc, and return the groups."""
        scores, firsts = self.scores.tolist(), self.firsts.tolist()
        rows = zip(
            *self.table[:4].tolist(), _string_ids(tuple(self.labels))[self.table[4]].tolist()
        )
        groups, vocab = [], None
        for doc, first, last in zip(docs, firsts, firsts[1:]):
            group = doc.spans.data[key] = kind(doc, name=key, attrs={"scores": scores[first:last]})
            groups.append(group)
            if first < last:
                if doc.vocab is not vocab:
                    vocab = doc.vocab
                    for number in np.flatnonzero(np.bincount(self.table[4])).tolist():
                        vocab.strings.add(self.labels[number])
                # A group copies each Span that it is given, so one Span is reused: changing its
                # bounds is quicker than making a new one.
                s: Any = Span(doc, 0, 0)
                append = group.append
                for s.start, s.end, s.start_char, s.end_char, s.label in islice(rows, last - first):
                    append(s)
        return groups

    def write_trees(self, docs: Sequence[Doc], key: str, annotate_ents: bool) -> None:
        self.write(docs, key)
        mark_trees(docs, key)
        for number, attributes in self.attributes.items():
            set_attributes(docs[number], key, attributes)
        for doc in docs if annotate_ents else ():
            write_ents(doc, key)


def _shares_a_token(tokens: Tokens, edges: np.ndarray) -> bool:
    """Whether any of the edges lies between two words that share one of their Doc's tokens."""
    edges = edges[(edges > 0) & (edges < len(tokens))]
    shared = edges[tokens.ends[edges - 1] > tokens.places[edges]]
    return bool((tokens.doc_bounds[tokens.doc_bounds.searchsorted(shared)] != shared).any())


def _on_whole_tokens(tokens: Tokens, spans: Spans, is_tree: bool) -> Spans:
    """Widen spans to the Doc's tokens. In a tree, a token goes to the first node on it."""
    is_cut = np.concatenate([[True], tokens.ends[:-1] <= tokens.places[1:], [True]])
    is_cut[tokens.doc_bounds] = True
    cuts = np.flatnonzero(is_cut)
    start = cuts[np.searchsorted(cuts, spans.start, "right") - 1]
    end = cuts[np.searchsorted(cuts, spans.end)]
    edges = np.append(spans.start, spans.end)
    after = np.searchsorted(cuts, edges[~is_cut[edges]])
    if any(map(partial(_is_as_written, tokens), cuts[after - 1], cuts[after])):
        warnings.warn(
            "Some entities begin or end inside a token, and were widened to whole tokens. Most "
            "such tokens are split in a pipeline that is trained with --tokenizer punctuation, "
            f"which is {PUNCTUATION_TOKENIZER} in a config.",
            stacklevel=1,
        )
    if is_tree:
        taken = np.zeros(len(is_cut), np.int64)
        taken[spans.end] = end
        start = np.maximum(start, np.maximum.accumulate(taken)[spans.start])
    widened = Spans.of(start, end, spans.label, spans.score).take(start < end)
    return widened.take(np.sort(np.unique(widened.keys(), return_index=True)[1]))


def _is_as_written(tokens: Tokens, start: int, end: int) -> bool:
    """Whether a tokenizer could part these words, as none can those that "½" is spelled as."""
    length = sum(len(tokens.words[own]) for own in tokens.types[start:end])
    return length <= tokens.characters[end - 1, 1] - tokens.characters[start, 0]


@lru_cache(maxsize=32)
def _string_ids(labels: tuple[str, ...]) -> np.ndarray:
    return np.array(list(map(get_string_id, labels)), np.uint64)


def write_ents(doc: Doc, key: str) -> None:
    """Set the top-level nodes as `doc.ents`, keeping earlier entities that they do not overlap."""
    taken, ents = bytearray(len(doc)), []
    for span in [*doc.spans[key], *doc.ents]:
        if not any(taken[span.start : span.end]):
            taken[span.start : span.end] = b"\1" * len(span)
            ents.append(span)
    doc.set_ents(ents)


def warn_of_missing_inputs(name: str, extractor: "Extractor", doc: Doc) -> None:
    missing = [tag for tag in extractor.tags if len(doc) > 5 and not doc.has_annotation(tag)]
    if missing:
        warnings.warn(
            f"{name} was trained with {', '.join(missing)}, which this Doc lacks, and will be less "
            "accurate: keep the components that set them before it in the pipeline.",
            stacklevel=2,
        )
