"""The joint parser, with an entity-only fallback for the sentences that it cannot parse."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from spacy.tokens import Doc

from ...kernels.spans import Spans, covering
from ...trees.nodes import Node, nest, preorder, shifted
from ...util.maths import set_f_score
from ...util.storage import State
from ..crf.tagger import Tagger
from ..decoding.builder import Builder
from ..decoding.inputs import DecoderInput
from ..decoding.settings import Decoding
from ..features.extractor import Extractor
from ..features.tokens import Tokens
from .evalb import brackets
from .parser import Parser, as_sentences
from .treebank import Sentence, without_possessives

DECODING = Decoding("posterior", 0.3)


class Analysis(NamedTuple):
    """A batch's nodes in preorder, on the positions of `tokens`."""

    tokens: Tokens
    entities: list[Node]
    phrases: list[Node]


@dataclass
class JointModel:
    parser: Parser
    #: The entity-only model: a CRF over the same token features, and a treebank PCFG.
    tagger: Tagger
    builder: Builder

    def analyse(
        self, docs: Sequence[Doc], sentence_starts: Sequence[np.ndarray], max_length: int
    ) -> Analysis:
        """`sentence_starts` holds token indices for each Doc."""
        tagged = self.tagger.tag(docs)
        tokens = tagged.tokens
        fallback = self.builder.build(DecoderInput.of(tokens, tagged), DECODING)
        cuts = _cuts(tokens, sentence_starts, fallback)
        short = np.diff(cuts) <= max_length
        start, end = cuts[:-1][short], cuts[1:][short]
        sentences = as_sentences(tokens, start, end)
        entities, phrases, parsed = [], [], np.zeros(len(tokens), np.bool_)
        parses = self.parser.parse(self.tagger.extractor, sentences)
        for parse, at, until, origin in zip(parses, start.tolist(), end, sentences.bounds.tolist()):
            if parse is not None:
                parsed[at:until] = True
                entities += shifted(parse.entities, at - origin)
                phrases += shifted(nest([*parse.phrases, *parse.tags]), at - origin)
        names = self.builder.nesting.labels
        rest = fallback.take(~parsed[fallback.start]).rows()
        entities += [Node(start, end, names[label], score) for start, end, label, score in rest]
        return Analysis(tokens, preorder(entities), phrases)

    def to_state(self) -> State:
        return {name: part.to_state() for name, part in vars(self).items()}

    @classmethod
    def from_state(cls, state: State) -> "JointModel":
        return cls(
            Parser.from_state(state["parser"]),
            Tagger.from_state(state["tagger"]),
            Builder.from_state(state["builder"]),
        )


def _cuts(tokens: Tokens, sentence_starts: Sequence[np.ndarray], entities: Spans) -> np.ndarray:
    """Return the sentences' bounds, merging two if the fallback finds an entity across them."""
    cuts = [tokens.bounds]
    for first, last, starts in zip(tokens.bounds, tokens.bounds[1:], sentence_starts):
        cuts.append(first + np.searchsorted(tokens.places[first:last], starts))
    every = np.unique(np.concatenate(cuts))
    is_inside = covering(entities._replace(start=entities.start + 1), len(tokens) + 1) > 0
    return every[~is_inside[every]]


def dev_scorer(
    extractor: Extractor, tokens: Tokens, sentences: Sequence[Sentence]
) -> Callable[[Parser], float]:
    """A function for the mean of a parser's bracket F and, if there are entities, entity F."""
    tokens = as_sentences(tokens, *np.array([(s.start, s.end) for s in sentences]).T)
    gold = [(without_possessives(s.phrases), s.entities, s.start) for s in sentences]

    def scored(trees: Iterable[tuple[list[Node], list[Node], int]]) -> tuple[set, set]:
        phrases: set = set()
        entities: set = set()
        for n, (sentence, (own, named, start)) in enumerate(zip(sentences, trees)):
            phrases.update((n, node) for node in brackets(own, sentence.tags, start))
            entities.update((n, node[:3]) for node in shifted(named, -start))
        return phrases, entities

    wanted = scored(gold)

    def dev_score(parser: Parser) -> float:
        parses = zip(parser.parse(extractor, tokens), tokens.bounds.tolist())
        found = scored((p.phrases, p.entities, at) if p else ([], [], at) for p, at in parses)
        return float(np.mean([set_f_score(a, b) for a, b in zip(wanted, found) if a] or 0))

    return dev_score
