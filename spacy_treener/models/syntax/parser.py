"""The joint parser: tag, score every span, prune, and choose among the CRF-CFG's parses."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...kernels.forest import best_items, posteriors
from ...kernels.linear.weights import Weights
from ...kernels.spans import Spans
from ...trees.nodes import Node, preorder
from ...util.arrays import blocks, offsets, owners_of, ranges
from ...util.storage import State, checked
from ..features.extractor import Extractor
from ..features.phrases import phrase_keys
from ..features.tokens import Tokens
from .chart import JointChart, add_rule_scores, joint_chart, leaves_of
from .features import Words, rule_keys, span_keys, words_of
from .grammar import JointGrammar
from .pruning import Beam, first_pass, plausible
from .spans import LENGTHS, OWN, ROLES, Labels, all_spans, label_scores
from .tagging import Guesses, guess, token_keys, with_guesses
from .treebank import NO_TAG, without_possessives

#: The second, wider beam is tried for a sentence that has no parse within the first.
BEAMS = (Beam(), Beam(tag=0.0, phrase=1e-6, phrases=20))
_BLOCK = 300  # tokens in one chart
_THRESHOLDS = {"phrase": 0.45, "entity": 0.25}
_TAG_GAIN = 0.1
_LEAST_CHANCE = 1e-6


class Parse(NamedTuple):
    """One sentence's nodes in preorder."""

    phrases: list[Node]
    entities: list[Node]
    tags: list[Node]


class Scores(NamedTuple):
    """The model's scores for a few sentences, whose first word is at position 0."""

    bounds: np.ndarray
    spans: tuple[np.ndarray, np.ndarray]
    by_label: np.ndarray  # [spans, labels]
    own: np.ndarray  # [words, types]


def scores_of(
    labels: Labels,
    priors: np.ndarray,
    by_token: np.ndarray,
    by_span: np.ndarray,
    bounds: np.ndarray,
) -> Scores:
    """From the [words, columns] and [spans, columns] sums of feature weights."""
    spans, by_token = all_spans(bounds), by_token.reshape(len(by_token), len(ROLES), -1)
    members = labels.members[labels.chains :]
    own = (by_token[:, OWN][:, members] * (members >= 0)).sum(axis=2)
    return Scores(bounds, spans, label_scores(labels, priors, by_token, by_span, spans), own)


def all_span_keys(tokens: Tokens, words: Words, bounds: np.ndarray) -> np.ndarray:
    start, end = all_spans(bounds)
    return np.hstack([phrase_keys(tokens, start, end), span_keys(words, start, end)])


def candidate_tags(guesses: Guesses, beam: Beam) -> Spans:
    kept = guesses.chances >= beam.tag
    word = np.nonzero(kept)[0]
    scores = np.log(np.maximum(guesses.chances[kept], _LEAST_CHANCE))
    return Spans.of(word, word + 1, guesses.tags[kept], scores)


def chart_of(grammar: JointGrammar, scores: Scores, places: np.ndarray, tags: Spans) -> JointChart:
    """The chart over the candidates at flat `places` in the span scores."""
    span, label = np.divmod(places, scores.by_label.shape[1])
    start, end = scores.spans
    nodes = Spans.of(start[span], end[span], label, scores.by_label[span, label])
    return joint_chart(grammar, nodes, leaves_of(grammar, tags, nodes, scores.own), scores.bounds)


@dataclass
class Parser:
    grammar: JointGrammar
    tag_weights: Weights
    token_weights: Weights
    span_weights: Weights
    #: A table of a power of two weights, indexed by the low bits of a rule feature's key.
    rule_weights: np.ndarray
    priors: np.ndarray

    @cached_property
    def labels(self) -> Labels:
        return Labels.of(self.grammar)

    def parse(self, extractor: Extractor, tokens: Tokens) -> Iterator[Parse | None]:
        """A parse for each text of `tokens`, which is a sentence; None if it has none."""
        for first, last in blocks(tokens.bounds, _BLOCK):
            block, origin = tokens.texts(first, last), int(tokens.bounds[first])
            for number, found in enumerate(self._parse(extractor, block, origin, BEAMS[0])):
                if found is None:
                    alone, at = block.texts(number, number + 1), origin + int(block.bounds[number])
                    (found,) = self._parse(extractor, alone, at, BEAMS[1])
                yield found

    def _parse(
        self, extractor: Extractor, tokens: Tokens, origin: int, beam: Beam
    ) -> list[Parse | None]:
        positions, bounds = np.arange(len(tokens)), tokens.bounds
        guesses = guess(self.tag_weights, extractor.keys(tokens, positions))
        tokens = with_guesses(tokens, guesses, self.grammar.tags)
        words = words_of(tokens)
        by_token = self.token_weights.scores(token_keys(extractor, tokens, positions))
        by_span = self.span_weights.scores(all_span_keys(tokens, words, bounds))
        scores = scores_of(self.labels, self.priors, by_token, by_span, bounds)
        chances, _ = first_pass(scores.by_label, self.labels.chains, bounds)
        places = plausible(chances, self.labels.chains, bounds, beam)
        chart = chart_of(self.grammar, scores, places, candidate_tags(guesses, beam))
        keys = rule_keys(words, chart.steps, self.grammar.views)
        add_rule_scores(chart, self.rule_weights, *keys)
        return self._decode(chart, bounds, origin)

    def _decode(self, joint: JointChart, bounds: np.ndarray, origin: int) -> list[Parse | None]:
        """Decode by minimum Bayes risk: maximise the nodes' posteriors, each minus a threshold."""
        chart, nodes, leaves = joint[:3]
        forest, parts, found = chart.forest, self.labels.parts, posteriors(chart.forest)
        by_node, by_leaf = joint.chances(found.items, found.edges)
        members = self.labels.members[nodes.label, 1:]
        span = nodes.start.astype(np.int64) * (bounds[-1] + 1) + nodes.end
        chances = _pooled(span[:, None] * (len(parts) + 1) + members, by_node[:, None])
        tag_chances = _pooled(leaves.word * len(self.grammar.tags) + leaves.tag, by_leaf)

        thresholds = np.array([_THRESHOLDS[part[0]] for part in parts])
        gains = np.append(((chances - thresholds[members]) * (members >= 0)).sum(axis=1), 0)
        node_of = np.where(chart.potential < nodes.size, chart.potential, -1)
        weight, leaf = np.repeat(gains[node_of], np.diff(forest.offsets)), chart.segment_of_edges()
        weight[leaf >= 0] = _TAG_GAIN * tag_chances[leaf[leaf >= 0]]
        best = best_items(forest._replace(weight=weight.astype(np.float32)))

        parses = [Parse([], [], []) for _ in forest.goals]
        sentence_of = owners_of(bounds).tolist()
        chosen = node_of[best][node_of[best] >= 0]
        rows = zip(nodes.take(chosen).rows(), members[chosen].tolist(), chances[chosen].tolist())
        for (start, end, label, _), own, scores in rows:
            parses[sentence_of[start]][label >= self.labels.chains].extend(
                Node(origin + start, origin + end, parts[part][1], score)
                for part, score in zip(own, scores)
                if part >= 0
            )
        for at in leaf[forest.offsets[best]].tolist():
            if at >= 0 and (tag := self.grammar.tags[leaves.tag[at]]) != NO_TAG:
                word = int(leaves.word[at])
                node = Node(origin + word, origin + word + 1, tag, float(tag_chances[at]))
                parses[sentence_of[word]].tags.append(node)
        return [
            Parse(without_possessives(preorder(phrases)), preorder(entities), tags)
            if goal >= 0
            else None
            for (phrases, entities, tags), goal in zip(parses, forest.goals.tolist())
        ]

    def to_state(self) -> State:
        used = np.flatnonzero(self.rule_weights)
        return {
            "grammar": self.grammar.to_state(),
            "tag_weights": self.tag_weights.to_state(),
            "token_weights": self.token_weights.to_state(),
            "span_weights": self.span_weights.to_state(),
            "rules_used": np.packbits(self.rule_weights != 0),
            "rule_weights": self.rule_weights[used].astype(np.float16),
            "priors": self.priors,
        }

    @classmethod
    def from_state(cls, state: State) -> "Parser":
        grammar = JointGrammar.from_state(state["grammar"])
        used = np.unpackbits(checked(state["rules_used"], np.uint8, (None,))).view(np.bool_)
        rules = np.zeros(len(used), np.float32)
        rules[used] = checked(state["rule_weights"], np.float32, (int(used.sum()),))
        weights = [
            Weights.from_state(state[f"{name}_weights"]) for name in ("tag", "token", "span")
        ]
        priors = checked(state["priors"], np.float32, (len(LENGTHS) + 1, grammar.top))
        parser = cls(grammar, weights[0], weights[1], weights[2], rules, priors)
        columns = [[(tag,) for tag in grammar.tags], parser.labels.token_parts, parser.labels.parts]
        if [w.parts for w in weights] != columns or len(rules).bit_count() != 1:
            raise ValueError("the weights do not fit the grammar")
        return parser


def _pooled(keys: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """For each entry, the sum of the chances of all entries with its key."""
    group = np.unique(keys.ravel(), return_inverse=True)[1]
    sums = np.bincount(group, np.broadcast_to(chances, keys.shape).ravel())
    return np.minimum(sums[group], 1.0).reshape(keys.shape)


def as_sentences(tokens: Tokens, start: np.ndarray, end: np.ndarray) -> Tokens:
    """These stretches of `tokens` end to end, each a text of its own."""
    bounds, positions = offsets(end - start), ranges(start, end)[1]
    arrays = {n: getattr(tokens, n)[positions] for n in ("places", "types", "gaps", "by_token")}
    return replace(tokens, bounds=bounds, **arrays)
