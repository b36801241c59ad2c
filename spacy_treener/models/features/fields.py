"""A hidden Markov model of an entry's fields, which tells whether lines make complete entries.

A word's state is the innermost label on it or, outside those, the label that came last. A state and
the word's class (digits, capitals, a certain mark) depend on those of the word before. The counts
are smoothed as by Witten and Bell (1991).
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...kernels.jit import kernel
from ...trees.nodes import Node, components
from ...util.arrays import each
from ...util.storage import State, checked
from .words import WORD_ATTRIBUTES, hash_words

_ATTRIBUTES = np.array([WORD_ATTRIBUTES[name] for name in ("stem", "initial")])
#: Only the commonest labels and shapes have a state or a class of their own.
_LABELS, _SHAPES, _MOST_WORDS = 7, 15, 150_000
#: A word of up to this many letters is short. Each kind of event adds this much to the fallback.
_SHORT, _SMOOTHING = 3, 4
#: An entry does not go on from a state with a smaller probability.
_NEGLIGIBLE = 1e-4


class Steps(NamedTuple):
    """The probabilities of a next state and class."""

    #: [classes, classes, states, states] within an entry.
    inner: np.ndarray
    #: [classes, states] that an entry ends after a word, and that it starts with one.
    end: np.ndarray
    start: np.ndarray


@dataclass
class FieldModel:
    #: The sorted hashes of the shapes that are classes 1, 2 and so on.
    shapes: np.ndarray
    #: [classes, classes, states, states] how often one word follows another. The last state is
    #: the edge of an entry.
    pairs: np.ndarray
    #: The sorted hashes of the words' stems, and [stems, states] their counts.
    stems: np.ndarray
    counts: np.ndarray

    @classmethod
    def fit(
        cls, words: Sequence[str], types: np.ndarray, bounds: np.ndarray, nodes: Sequence[Node]
    ) -> "FieldModel":
        """Count the words `types`, which `bounds` cut into entries."""
        inner = components(nodes)
        labels = Counter(node.label for node in inner).most_common(_LABELS)
        numbers = {label: 2 * rank + 1 for rank, (label, _) in enumerate(labels)}
        states, edge = np.zeros(len(types), np.int64), 2 * len(numbers) + 1
        for start, end, label, _ in (node for node in inner if node.label in numbers):
            states[end : bounds[np.searchsorted(bounds, end)]] = numbers[label] + 1
            states[start:end] = numbers[label]
        stems, shapes = (own[types[:_MOST_WORDS]] for own in _hashes(words))
        states, bounds = states[:_MOST_WORDS], np.unique(bounds.clip(0, _MOST_WORDS))
        known, uses = np.unique(shapes, return_counts=True)
        known = np.sort(known[np.argsort(-uses, kind="stable")[:_SHAPES]])
        classes = np.insert(_numbers(known, shapes), bounds, 0)
        chain = np.insert(states, bounds, edge)
        pairs = np.zeros((len(known) + 1,) * 2 + (edge + 1,) * 2, np.uint32)
        np.add.at(pairs, (classes[:-1], classes[1:], chain[:-1], chain[1:]), 1)
        stems, which = np.unique(stems, return_inverse=True)
        counts = np.zeros((len(stems), edge), np.uint32)
        np.add.at(counts, (which, states), 1)
        return cls(known, pairs, stems, counts)

    @cached_property
    def steps(self) -> Steps:
        pairs = self.pairs.astype(np.float64)
        states = _smoothed(pairs.sum((0, 1, 2)))
        by_state = _smoothed(pairs.sum((0, 1)), states)
        state = _smoothed(pairs.sum(1), by_state)  # [class, state, next state]
        shape = _smoothed(pairs.sum((0, 2, 3)))
        shape = _smoothed(pairs.sum((0, 2)).T, shape)
        shape = _smoothed(pairs.sum(0).transpose(1, 2, 0), shape)
        shape = _smoothed(pairs.transpose(0, 2, 3, 1), shape)  # The same, and the next class.
        both = (state[..., None] * shape).transpose(0, 3, 1, 2)
        return Steps(
            both[:, :, :-1, :-1].copy(), state[:, :-1, -1].copy(), both[0, :, -1, :-1].copy()
        )

    @cached_property
    def reversed_steps(self) -> Steps:
        """With these, the forward algorithm on the reversed text is the backward one."""
        return Steps(
            self.steps.inner.transpose(1, 0, 3, 2).copy(), self.steps.start, self.steps.end
        )

    @cached_property
    def _likelihoods(self) -> np.ndarray:
        """[1 + stems, states] how much likelier a stem is in a state than anywhere. The first row
        is for unknown stems."""
        counts = self.counts.astype(np.float64)
        kinds, everywhere = (counts > 0).sum(0) + 1, counts.sum(1, keepdims=True)
        share = everywhere / (counts.sum() + len(counts))
        ratios = np.vstack([kinds, counts / share + kinds]) / (counts.sum(0) + kinds)
        ratios[0] *= (counts.sum() + len(counts)) / len(counts)
        return ratios

    @property
    def is_all_fields(self) -> bool:
        """Whether the entries are mostly labelled words, as a directory's are and prose is not."""
        return bool(self.counts[:, 1::2].sum() > 0.4 * self.counts.sum())

    def to_state(self) -> State:
        return {name: getattr(self, name) for name in ("shapes", "pairs", "stems", "counts")}

    @classmethod
    def from_state(cls, state: State) -> "FieldModel":
        shapes, stems = (checked(state[name], np.uint32, (None,)) for name in ("shapes", "stems"))
        counts = checked(state["counts"], np.uint32, (len(stems), None))
        shape = (len(shapes) + 1,) * 2 + (counts.shape[1] + 1,) * 2
        if not (len(shapes) and counts.size and counts.any(1).all()):
            raise ValueError("a count is missing")
        return cls(shapes, checked(state["pairs"], np.uint32, shape), stems, counts)

    def read(self, words: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
        """Each word's class, and [words, states] its likelihoods."""
        stems, shapes = _hashes(words)
        return _numbers(self.shapes, shapes), self._likelihoods[_numbers(self.stems, stems)]


def _hashes(words: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Each word's stem, and its shape: the kind of its first character, and whether it is short."""
    stems, initials = hash_words(words, _ATTRIBUTES).T
    is_short = each(str.isalpha, words) & (each(len, words, np.int64) <= _SHORT)
    return stems, initials + is_short


def _numbers(known: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each value's place among the sorted `known` ones, from 1; 0 if it is not there."""
    at = np.searchsorted(known, values).clip(0, len(known) - 1)
    return (at + 1) * (known[at] == values)


def _smoothed(counts: np.ndarray, fallback: np.ndarray | None = None) -> np.ndarray:
    """Probabilities along the last axis, which lean on `fallback` as far as the counts vary."""
    weight = _SMOOTHING * np.maximum((counts > 0).sum(-1, keepdims=True), 1)
    fallback = np.full(counts.shape[-1], 1 / counts.shape[-1]) if fallback is None else fallback
    return (counts + weight * fallback) / (counts.sum(-1, keepdims=True) + weight)


@kernel
def forward(
    steps: Steps,
    classes: np.ndarray,
    likelihoods: np.ndarray,
    types: np.ndarray,
    lines: np.ndarray,
    cuts: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The forward algorithm over the words `types`, which `lines` cut into lines.

    An entry starts with a line with the probability `cuts`, and never inside one. Returns the
    distribution of each line's last state, and each line's log likelihood given those before.
    """
    size = likelihoods.shape[1]
    lasts, totals = np.zeros((len(cuts), size)), np.zeros(len(cuts))
    old, new, before = np.ones(size), np.zeros(size), 0
    for line in range(len(cuts)):
        for at in range(lines[line], lines[line + 1]):
            cut = cuts[line] if at == lines[line] else 0.0
            own, ended, total = classes[types[at]], 0.0, 0.0
            inner = steps.inner[before, own]
            for t in range(size):
                new[t] = 0
            for s in range(size):
                ended += old[s] * steps.end[before, s]
                if old[s] > _NEGLIGIBLE:
                    for t in range(size):
                        new[t] += old[s] * inner[s, t]
            for t in range(size):
                new[t] = (1 - cut) * new[t] + cut * (1 if cut == 1 else ended) * steps.start[own, t]
                new[t] *= likelihoods[types[at], t]
                total += new[t]
            for t in range(size):
                old[t] = new[t] * (1 / total)
            totals[line] += np.log(total)
            before = own
        for t in range(size):
            lasts[line, t] = old[t]
    return lasts, totals
