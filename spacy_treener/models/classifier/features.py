"""Features of a whole phrase: its words, its place, its sentence, its text and its tree.

Saved models depend on the features' names.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from spacy.pipeline import Sentencizer

from ...kernels.linear.hashing import mixed
from ...trees.nodes import Node, parents
from ...util.arrays import owners_of, ranks
from ..features.extractor import Extractor
from ..features.phrases import phrase_keys
from ..features.templates import EDGE, hash_text
from ..features.tokens import Tokens

_BLOCK = 2048  # spans whose keys exist at one time
_FIRST_WORDS, _BAG, _REACH, _TOPICS, _CHILDREN = 6, 10, 10, 12, 4
_TOPIC_LETTERS = 5
_DISTANCES = [0, 1, 2, 4, 8, 16]
# A sentence's end is read from its punctuation, because training Docs have no boundaries set.
_STOPS = frozenset(Sentencizer.default_punct_chars)


class _Places(NamedTuple):
    """Each span's position and relatives. Other spans are given by their number, or -1."""

    start: np.ndarray
    end: np.ndarray
    label: np.ndarray
    sentence_start: np.ndarray
    sentence_end: np.ndarray
    text: np.ndarray
    parent: np.ndarray
    children: np.ndarray  # [spans, _CHILDREN]
    #: The longest span in the text with this one's last word, such as a surname's full name.
    fuller: np.ndarray


def span_key_blocks(
    extractor: Extractor, tokens: Tokens, nodes: Sequence[Node], *, rich: bool
) -> Iterator[np.ndarray]:
    """[spans, slots] feature keys for nodes in preorder, whose labels are what is known of them.

    `rich` adds all the token features of the first and last words. They repeat one another, which
    naive Bayes would take for independent evidence.
    """
    columns = {name: tokens.column(name) for name in ("lower", "stem", "brief", "folded")}
    every = _places(tokens, nodes, columns["stem"])
    topics = _topics(tokens, columns["stem"])
    for at in range(0, len(nodes), _BLOCK):
        own = _Places(*(column[at : at + _BLOCK] for column in every))
        described = {**_words(own, columns), **_relatives(own, every, columns)}
        described["in the text"] = topics[own.text]
        parts = [phrase_keys(tokens, own.start, own.end)]
        if rich:
            parts.append(extractor.keys(tokens, own.start))
            described["last"] = extractor.keys(tokens, own.end - 1)
        yield np.hstack(parts + [_named(name, values) for name, values in described.items()])


def _named(name: str, values: np.ndarray) -> np.ndarray:
    values = values.reshape(len(values), -1).astype(np.uint64)
    salt = mixed(np.array([hash_text(name)]), 0)
    return np.where(values > 0, mixed(salt, values) >> np.uint64(24), np.uint64(0))


def _words(own: _Places, columns: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    start, end, low, high = (a[:, None] for a in (*own[:2], own.sentence_start, own.sentence_end))

    def values(name: str, at: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        return columns[name].take(at, mode="clip") * ((first <= at) & (at < last))

    inside, steps = start + np.arange(_BAG), np.arange(_REACH)
    around = np.hstack([start - 1 - steps, end + steps])
    described = {
        "known label": own.label,
        "distance": np.searchsorted(_DISTANCES, start - low) + 1,
        "ends the sentence": (end + 1 >= high) + 1,
        "word": values("folded", inside, start, end),
        "stem": values("stem", inside, start, end),
        "last word": values("folded", end - 1, start, end),
        "in the sentence": values("stem", around, low, high),
    }
    for n in range(_FIRST_WORDS):
        described[f"word {n}"] = values("folded", start + n, start, end)
    for n in range(2):
        for side, at in (("before", start - 1 - n), ("after", end + n)):
            for name in ("lower", "brief"):
                described[f"{name} {side} {n}"] = np.maximum(values(name, at, low, high), EDGE)
    return described


def _relatives(
    own: _Places, every: _Places, columns: dict[str, np.ndarray]
) -> dict[str, np.ndarray]:
    stem = columns["stem"]
    described: dict[str, np.ndarray] = {}
    for name, other in (("parent", own.parent), ("child", own.children), ("fuller", own.fuller)):
        other = other.reshape(len(other), -1)
        start, end, exists = every.start[other], every.end[other], other >= 0
        edges = 1 + (start == own.start[:, None]) + 2 * (end == own.end[:, None])
        label = every.label[other].astype(np.int64) * 8
        described |= {
            f"{name}'s label and edges": np.where(exists, label + edges, EDGE * (name != "child")),
            f"{name}'s first word": stem[start] * exists,
            f"{name}'s last word": stem[end - 1] * exists,
            f"{name}'s shape": columns["brief"][start] * exists,
        }
    described["children"] = (own.children >= 0).sum(axis=1) + 1
    return described


def _places(tokens: Tokens, nodes: Sequence[Node], stems: np.ndarray) -> _Places:
    start, end = np.array([node[:2] for node in nodes], np.int64).reshape(-1, 2).T
    label = np.array([hash_text(node.label) for node in nodes], np.uint32)
    is_stop = np.array([word in _STOPS for word in tokens.words], np.bool_)[tokens.types]
    cuts = np.union1d(tokens.bounds, np.flatnonzero(is_stop) + 1)
    low, high = cuts[np.searchsorted(cuts, start, "right") - 1], cuts[np.searchsorted(cuts, end)]
    text = np.searchsorted(tokens.bounds, start, "right") - 1

    above = np.array(parents(nodes), np.int64)
    children, counts = np.full((len(nodes), _CHILDREN), -1), [0] * len(nodes)
    longest: dict[tuple[int, int], tuple[int, int]] = {}
    for number, (node, parent, where) in enumerate(zip(nodes, above.tolist(), text.tolist())):
        if parent >= 0:  # If there are many children, keep the first few and the last.
            children[parent, min(counts[parent], _CHILDREN - 1)] = number
            counts[parent] += 1
        for stem in stems[node.start : node.end][:_BAG].tolist():
            longest[where, stem] = max(
                longest.get((where, stem), (0, 0)), (node.end - node.start, -number)
            )
    found = [longest.get(key, (0, 0)) for key in zip(text.tolist(), stems[end - 1].tolist())]
    length, number_of = np.array(found, np.int64).reshape(-1, 2).T
    fuller = np.where(length > end - start, -number_of, -1)
    return _Places(start, end, label, low, high, text, above, children, fuller)


def _topics(tokens: Tokens, stems: np.ndarray) -> np.ndarray:
    """[texts, _TOPICS] the stems of the longer words that each text repeats most."""
    is_long = np.array([len(word) >= _TOPIC_LETTERS for word in tokens.words], np.bool_)
    texts = owners_of(tokens.bounds)
    pairs, counts = np.unique((texts << 32 | stems)[is_long[tokens.types]], return_counts=True)
    pairs, counts = pairs[counts > 1], counts[counts > 1]
    pairs = pairs[np.lexsort((-counts, pairs >> 32))]
    text = pairs >> 32
    rank = ranks(text)
    topics, kept = np.zeros((len(tokens.bounds) - 1, _TOPICS), np.uint32), rank < _TOPICS
    topics[text[kept], rank[kept]] = pairs[kept] & 0xFFFFFFFF
    return topics
