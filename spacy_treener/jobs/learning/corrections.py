"""A model with the corrections that have come since it was trained.

It learns them by the small steps of `update`. But a transformer, a set of rules and an untrained
pipeline take no steps, and steps on one sentence need not carry over to the next. So the corrected
names are also looked up in each text, until the model has been trained on them.
"""

import re
from collections.abc import Container, Iterator, Sequence
from copy import copy
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

from spacy.language import Language
from spacy.training import Example

from ...formats import to_doc
from ...kernels.linear.schedule import Update
from ...pipeline.component import Component
from ...pipeline.keys import output_key
from ...trees.document import Document
from ...trees.nodes import Node, nest, parents
from ...util.scripts import HANGUL, UNSPACED
from ..worker import Worker
from .store import Annotations

#: A server runs for months, so it keeps fewer words than `apply` does.
_WORDS_KEPT = 10_000
#: In characters. Of a greater backlog, the older part waits for the next training.
_MOST_CHARACTERS = 100_000
#: Steps on a new annotation take so much earlier text along, and so generalise much better.
_REHEARSED = 2000
#: Two letters in a row, of a script that has spaces between its words.
_INSIDE_WORD = re.compile(rf"[^\W{UNSPACED}{HANGUL}]{{2}}")


def learners(nlp: Language) -> list[Any]:
    """The components that learn from trees. Rules and a linker have an `update` of their own."""
    return [p for _, p in nlp.pipeline if getattr(type(p), "update", None) is Component.update]


def examples(nlp: Language, documents: Sequence[Document]) -> list[Example]:
    key = output_key(nlp, learned=True)
    return [Example(nlp.tokenizer(own.text), to_doc(own, nlp, key)) for own in documents]


def step(nlp: Language, documents: Sequence[Document]) -> None:
    """The steps of `nlp.update`, which by itself would sometimes stop to train."""
    batch = examples(nlp, documents)
    for pipe in learners(nlp):
        pipe._model, pipe._labels = pipe._stepped(batch, Update())


class _State(NamedTuple):
    taken: frozenset[str]
    #: Each learner's model and labels. A step makes a copy, so these never change.
    models: list[tuple[Any, list[str]]]
    #: The nodes of each entity that the model had missed, and of each whole text, by its words.
    names: dict[str, list[Node]]
    texts: dict[str, list[Node]]
    #: The words and the label of each suggestion that was removed.
    refused: set[tuple[str, str]]


class CorrectedWorker(Worker):
    def __init__(self, nlp: Language) -> None:
        super().__init__(nlp)
        self._kept = len(nlp.vocab) + _WORDS_KEPT
        self._states = [_State(frozenset(), self._models(), {}, {}, set())]

    def _models(self) -> list[tuple[Any, list[str]]]:
        return [(pipe._model, pipe._labels) for pipe in learners(self.nlp)]

    def follow(self, annotations: Annotations, learned: Container[str], origin: Worker) -> None:
        """Learn the annotations that are new, and unlearn those that are no longer among them.

        The model may get right what it has `learned`, and still miss those names in another
        sentence. So for those texts, it is the mistakes of its `origin` that count.
        """
        while not self._states[-1].taken <= annotations.keys():
            self._states.pop()
        old = self._states[-1]
        for pipe, model in zip(learners(self.nlp), old.models):
            pipe._model, pipe._labels = model
        if not (new := _latest(annotations, annotations.keys() - old.taken, _MOST_CHARACTERS)):
            return
        state = _State(frozenset(annotations), *map(copy, old[1:]))  # type: ignore[arg-type]
        for is_learned, keys in groupby(new, learned.__contains__):
            golds = [new[key] for key in keys]
            guesses, _ = Worker.tag(
                origin if is_learned else self, [Document(d.text) for d in golds]
            )
            for gold, guess in zip(golds, guesses):
                _compare(state, gold, guess)
        # The last annotation is the likeliest to be edited, so the state before it is kept too.
        self._states[1:] = [old, state]
        step(self.nlp, list((_latest(annotations, old.taken, _REHEARSED) | new).values()))
        state.models[:] = self._models()

    def tag(self, documents: Sequence[Document], **options: Any) -> tuple[list[Document], int]:
        tagged, words = super().tag(documents, **options)
        if (state := self._states[-1]).taken:
            tagged = [replace(own, nodes=_corrected(state, own)) for own in tagged]
        # Only a tree builder takes constraints itself.
        return list(map(_around, documents, tagged)) if options.get("keep") else tagged, words


def _latest(annotations: Annotations, among: Container[str], characters: int) -> Annotations:
    found = {}
    for key, document in reversed(annotations.items()):
        if key in among and characters > 0:
            found[key] = document
            characters -= len(document.text)
    return dict(reversed(found.items()))


def _entities(document: Document) -> Iterator[tuple[str, list[Node]]]:
    """The words of each outermost node, with its subtree counted from its start."""
    nodes = document.nodes
    tops = [number for number, parent in enumerate(parents(nodes)) if parent < 0]
    for first, last in zip(tops, [*tops[1:], len(nodes)]):
        start, end = nodes[first][:2]
        subtree = [Node(n.start - start, n.end - start, n.label) for n in nodes[first:last]]
        yield document.text[start:end], subtree


def _places(words: str, text: str) -> Iterator[int]:
    """Where the words stand in the text, unless as part of longer ones."""
    start = -1
    while (start := text.find(words, start + 1)) >= 0:
        if not any(at and _INSIDE_WORD.match(text, at - 1) for at in (start, start + len(words))):
            yield start


def _compare(state: _State, gold: Document, guess: Document) -> None:
    """Note what the annotator had to change. A later annotation overrules an earlier one."""
    text, known = gold.text, {(gold.text[n.start : n.end], n.label) for n in gold.nodes}
    guess = replace(guess, nodes=_corrected(state, guess))
    wrong = {(text[node.start : node.end], node.label) for node in guess.nodes} - known
    state.refused.difference_update(known)
    state.refused.update(wrong)
    for words, _ in wrong:
        state.names.pop(words, None)
    found = {(words, frozenset(subtree)) for words, subtree in _entities(guess)}
    starts = {at for node in gold.nodes for at in range(node.start, node.end)}
    for words, subtree in _entities(gold):
        if (words, frozenset(subtree)) not in found and starts.issuperset(_places(words, text)):
            state.names[words] = subtree
    state.texts[text] = gold.nodes


def _corrected(state: _State, document: Document) -> list[Node]:
    """The model's nodes, corrected. One that the model did not find has the score 1."""
    text, scores = document.text, {node[:3]: node.score for node in document.nodes}
    if (nodes := state.texts.get(text)) is None:
        nodes = [n for n in document.nodes if (text[n.start : n.end], n.label) not in state.refused]
        places = [(at, at + len(words)) for words in state.names for at in _places(words, text)]
        # A name counts only if no other match or node reaches beyond it.
        matches = [Node(*place, "", -1.0) for place in places]
        tree = nest([*_uncrossed(nodes, matches, len(text)), *nodes]) if matches else nodes
        nodes, end = [], 0
        for node, parent in zip(tree, parents(tree)):
            if parent < 0 and not node.label:
                start, end = node[:2]
                nodes += [
                    Node(start + a, start + b, c) for a, b, c, _ in state.names[text[start:end]]
                ]
            elif node.label and node.start >= end:
                nodes.append(node)
    return [node._replace(score=scores.get(node[:3], 1.0)) for node in nodes]


def _uncrossed(tree: Sequence[Node], others: Sequence[Node], length: int) -> list[Node]:
    """Those of the other nodes that cross none of a tree's."""
    holder = [(0, length)] * (length + 1)  # The innermost node around each offset.
    for start, end, *_ in tree:
        holder[start + 1 : end] = [(start, end)] * (end - start - 1)
    return [n for n in others if holder[n.start][1] >= n.end and holder[n.end][0] <= n.start]


def _around(given: Document, tagged: Document) -> Document:
    """A tree of the given nodes, and of those found that fit in."""
    if {node[:3] for node in given.nodes} <= {node[:3] for node in tagged.nodes}:
        return tagged
    required = nest(given.nodes)
    nodes = nest([*required, *_uncrossed(required, tagged.nodes, len(given.text))])
    return replace(tagged, nodes=nodes, attributes=tagged.attributes | given.attributes)
