"""Training the joint parser."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..classifier.logistic import Cases
from ..features.extractor import Extractor
from ..features.tokens import Tokens
from ..grammar.spans import Spans
from ..linear.learner import DenseLearner, Learner, dropped
from ..linear.schedule import Schedule, Trained, run
from ..linear.weights import Weights
from ..progress import say
from .features import words_of
from .gradient import Gold, gradient
from .grafting import Derivation, graft
from .grammar import JointGrammar
from .parser import (
    BEAMS,
    Parser,
    all_span_keys,
    as_sentences,
    candidate_tags,
    scores_of,
    sentence_blocks,
)
from .spans import Labels, all_spans, gold_spans, length_priors
from .tagging import Guesses, fit_tags, token_keys, with_guesses
from .treebank import Sentence

_STEP = 60  # words
_NEGLIGIBLE = 0.01  # a rule's posterior, or a span's gradient
_WORTH_A_ROW = 0.25  # a span's gradient: there are too many spans to keep the features of all
_RULE_BITS = (14, 22)
_MISSED_TAG = np.log(0.005)


@dataclass(frozen=True)
class JointSchedule(Schedule):
    max_epochs: int = 3
    learn_rate: float = 0.12
    prune: float = 0.02


def train_parser(
    title: str,
    extractor: Extractor,
    tokens: Tokens,
    sentences: Sequence[Sentence],
    schedule: Schedule,
    seed: int,
    judge: Callable[[Parser], float] | None = None,
    start: Parser | None = None,
) -> Trained[Parser]:
    """`sentences` lie on `tokens`, and none has an entity that crosses a phrase."""
    derivations = [graft(sentence) for sentence in sentences]
    seen = {step[0] for found in derivations for step in found.steps}
    grammar = JointGrammar([*seen, *(start.grammar.seen if start else ())])
    say(f"{title}: {len(grammar.seen):,} rules seen, {len(grammar.views):,} once augmented")

    tokens = as_sentences(tokens, *np.array([(s.start, s.end) for s in sentences]).T)
    number = {tag: n for n, tag in enumerate(grammar.tags)}
    tags = np.array([number[tag] for sentence in sentences for tag in sentence.tags])
    cases = Cases(extractor.keys(tokens, np.arange(len(tokens))), tags)
    tagger, guesses = fit_tags(
        f"{title} tags", grammar.tags, cases, seed, start and start.tag_weights
    )
    del cases
    tokens = with_guesses(tokens, guesses, grammar.tags)

    random = np.random.default_rng([seed, 3])
    priors = _priors(grammar, derivations, start)
    trainee = _Trainee(grammar, tagger, priors, extractor, tokens, schedule, random, start)
    for first, last in sentence_blocks(tokens.bounds, _STEP):
        words = slice(*tokens.bounds[[first, last]])
        trainee.gold[first] = gold_of(
            grammar, derivations[first:last], guesses.take(words), tags[words]
        )
    batches = [np.array(block) for block in sentence_blocks(tokens.bounds, _STEP)]
    return run(title, trainee, batches, schedule, random, judge)


def gold_of(
    grammar: JointGrammar, derivations: Sequence[Derivation], guesses: Guesses, tags: np.ndarray
) -> Gold:
    """What the gradient needs of a few sentences, put end to end."""
    bounds = np.cumsum([0, *(len(found.leaves) for found in derivations)])
    start, end = all_spans(bounds)
    first_span = np.searchsorted(start, np.arange(bounds[-1])).tolist()
    places, steps, entity = [], [], []
    for found, origin in zip(derivations, bounds.tolist()):
        by = origin - found.steps[-1][1]
        steps += [(grammar.rule_numbers[r], i + by, k + by, j + by) for r, i, k, j in found.steps]
        places += [
            (first_span[i + by] + j - i - 1) * grammar.top + label
            for i, j, label in gold_spans(grammar, found)
        ]
        entity += [
            grammar.type_labels[leaf.entity] - len(grammar.chains) if leaf.entity else -1
            for leaf in found.leaves
        ]
    guessed = candidate_tags(guesses, BEAMS[0])
    right = guessed.label == tags[guessed.start]
    missed = np.setdiff1d(np.arange(len(tags)), guessed.start[right])
    added = Spans.of(missed, missed + 1, tags[missed], np.full(len(missed), _MISSED_TAG))
    return Gold(
        np.array(places, np.int64),
        np.array(steps, np.int32),
        np.array(entity),
        Spans.joined([guessed, added]),
        guessed.score[right].sum() + added.score.sum(),
    )


def _priors(grammar: JointGrammar, found: Sequence[Derivation], start: Parser | None) -> np.ndarray:
    priors = length_priors(grammar, found)
    if start is not None:  # Its weights were learned beside its priors.
        old = [grammar.chain_labels[chain] for chain in start.grammar.chains]
        priors[:, old + [grammar.type_labels[t] for t in start.grammar.types]] = start.priors
    return priors


class _Trainee:
    def __init__(
        self,
        grammar: JointGrammar,
        tagger: Weights,
        priors: np.ndarray,
        extractor: Extractor,
        tokens: Tokens,
        schedule: Schedule,
        random: np.random.Generator,
        start: Parser | None,
    ) -> None:
        self.grammar, self.tagger, self.priors = grammar, tagger, priors
        self.data, self.schedule = tokens, schedule
        self.labels, self.words = Labels.of(grammar), words_of(tokens)
        blocks = np.array_split(np.arange(len(tokens)), len(tokens) // 4096 + 1)
        self.learners = {}
        for kind in self.labels.kinds:
            before = (start.weights if start else {}).get(kind, (None, None))
            keys = (token_keys(extractor, tokens, positions) for positions in blocks)
            columns = self.labels.columns(kind)
            self.learners[kind] = _SpanLearner(columns, schedule, before, keys, random)
        bits = np.clip((16 * len(tokens)).bit_length(), *_RULE_BITS)
        # A key's low bits choose its weight, so copies of a table make a larger one that agrees.
        rules = start.rule_weights if start else np.zeros(1)
        rules = np.tile(rules, max(1, (1 << bits) // len(rules)))
        self.rules = DenseLearner(rules, schedule.learn_rate)
        self.gold: dict[int, Gold] = {}

    def step(self, bounds: np.ndarray) -> float:
        """`bounds` are the numbers of the first sentence and of the one after the last."""
        tokens, here = self.data.texts(*bounds), slice(*self.data.bounds[bounds])
        words = self.words._make([self.words.values[here], self.words.is_mark[here], tokens.bounds])
        keys = all_span_keys(tokens, words, tokens.bounds)
        sums = [learner.scores(here, keys) for learner in self.learners.values()]
        scores = scores_of(self.labels, self.priors, sums, tokens.bounds)
        rules, gold = self.rules.values, self.gold[bounds[0]]
        found = gradient(
            self.grammar, self.labels, words, scores, rules, gold, BEAMS[0], _NEGLIGIBLE
        )
        for kind, parts in self.labels.kinds.items():
            self.learners[kind].step(keys, found.tokens[..., parts], found.spans[:, parts])
        self.rules.step(*found.rules)
        return found.loss

    def snapshot(self, weight: float) -> None:
        self.rules.snapshot(weight)
        for learner in self.learners.values():
            learner.tokens.snapshot(weight)
            learner.spans.snapshot(weight)

    def averaged(self) -> Parser:
        rules = self.rules.averaged().astype(np.float16).astype(np.float32)
        rules[np.abs(rules) < self.schedule.prune / 4] = 0
        weights = {k: (v.tokens.averaged(), v.spans.averaged()) for k, v in self.learners.items()}
        return Parser(self.grammar, self.tagger, weights, rules, self.priors)


class _SpanLearner:
    """The token and span weights of one kind of node. Each `step` follows its `scores`."""

    def __init__(
        self,
        columns: Sequence[Sequence[tuple[str, ...]]],
        schedule: Schedule,
        start: Sequence[Weights | None],
        keys: Iterable[np.ndarray],
        random: np.random.Generator,
    ) -> None:
        self.tokens, self.spans = (Learner(c, schedule, old) for c, old in zip(columns, start))
        self._rows = self.tokens.add_blocks(keys)
        self._dropout, self._random = schedule.dropout, random

    def scores(self, words: slice, span_keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        self._known = self.spans.index.find(span_keys)
        self._words = dropped(self._rows[words], self._dropout, self._random)
        self._spans = dropped(self._known, self._dropout, self._random)
        return self.tokens.scores(self._words), self.spans.scores(self._spans)

    def step(self, span_keys: np.ndarray, by_token: np.ndarray, by_span: np.ndarray) -> None:
        self.tokens.step(self._words, np.ascontiguousarray(by_token).reshape(len(by_token), -1))
        size = np.abs(by_span).max(axis=1)
        moving = np.flatnonzero(size > _NEGLIGIBLE)
        rows, new = (
            self._spans[moving],
            (size[moving, None] > _WORTH_A_ROW) & (self._known[moving] < 0),
        )
        rows[new] = self.spans.add(span_keys[moving][new])
        self.spans.step(rows, by_span[moving])
