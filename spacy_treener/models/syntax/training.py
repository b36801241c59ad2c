"""Training the joint parser."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...kernels.linear.learner import DenseLearner, Learner, dropped
from ...kernels.linear.schedule import Schedule, Trained, run
from ...kernels.linear.weights import Weights
from ...kernels.spans import Spans
from ...util.arrays import blocks
from ...util.progress import say
from ..classifier.logistic import Cases, fit_logistic
from ..features.extractor import Extractor
from ..features.tokens import Tokens
from .features import Words, words_of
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
)
from .spans import Labels, all_spans, gold_spans, length_priors
from .tagging import Guesses, fit_tags, guess, token_keys, with_guesses
from .treebank import Sentence

_STEP = 60  # words
_NEGLIGIBLE = 0.01  # A rule's posterior or a span's gradient below this is ignored.
# Only a span with a larger gradient adds new features, since there are too many spans to keep all.
_WORTH_A_ROW = 0.25
_RULE_BITS = (14, 22)
_MISSED_TAG = np.log(0.005)


@dataclass(frozen=True)
class JointSchedule(Schedule):
    """The `training` section of `treener_joint`, which concerns its parser."""

    max_epochs: int = 4
    learn_rate: float = 0.12
    prune: float = 0.02


def train_parser(
    title: str,
    extractor: Extractor,
    tokens: Tokens,
    sentences: Sequence[Sentence],
    schedule: Schedule,
    seed: int,
    dev_score: Callable[[Parser], float] | None = None,
    start: Parser | None = None,
) -> Trained[Parser]:
    """`sentences` lie on `tokens`, and none has an entity that crosses a phrase."""
    derivations = [graft(sentence) for sentence in sentences]
    seen = {step[0] for found in derivations for step in found.steps}
    grammar = JointGrammar([*seen, *(start.grammar.seen if start else ())])
    if not schedule.update:
        say(f"{title}: {len(grammar.seen):,} rules seen, {len(grammar.views):,} once augmented")

    tokens = as_sentences(tokens, *np.array([(s.start, s.end) for s in sentences]).T)
    number = {tag: n for n, tag in enumerate(grammar.tags)}
    tags = np.array([number[tag] for sentence in sentences for tag in sentence.tags])
    cases = Cases(extractor.keys(tokens, np.arange(len(tokens))), tags)
    if start and schedule.update:
        tagger = fit_logistic(
            title, grammar.tags, cases, schedule, seed, None, start.tag_weights
        ).model
        guesses = guess(tagger, cases.keys)
    else:
        tagger, guesses = fit_tags(
            f"{title} tags", grammar.tags, cases, seed, start.tag_weights if start else None
        )
    del cases
    tokens = with_guesses(tokens, guesses, grammar.tags)

    random = np.random.default_rng([seed, 3])
    priors = _priors(grammar, derivations, start)
    trainee = _Trainee(grammar, tagger, priors, extractor, tokens, schedule, random, start)
    for first, last in blocks(tokens.bounds, _STEP):
        words = slice(*tokens.bounds[[first, last]])
        trainee.gold[first] = gold_of(
            grammar, derivations[first:last], guesses.take(words), tags[words]
        )
    batches = [np.array(block) for block in blocks(tokens.bounds, _STEP)]
    return run(title, trainee, batches, schedule, random, dev_score)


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
    if start is not None:  # Keep the old priors, since the weights were learned with them.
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
        self.data, self.schedule, self.random = tokens, schedule, random
        self.labels, self.words = Labels.of(grammar), words_of(tokens)
        self.tokens = Learner(
            self.labels.token_parts, schedule, start.token_weights if start else None
        )
        self.spans = Learner(self.labels.parts, schedule, start.span_weights if start else None)
        bits = np.clip((16 * len(tokens)).bit_length(), *_RULE_BITS)
        # A key's low bits choose its weight, so copies of a table make a larger one that agrees.
        rules = start.rule_weights if start else np.zeros(1)
        rules = np.tile(rules, max(1, (1 << bits) // len(rules)))
        self.rules = DenseLearner(rules, schedule.learn_rate)
        blocks = np.array_split(np.arange(len(tokens)), len(tokens) // 4096 + 1)
        self.active = self.tokens.add_blocks(token_keys(extractor, tokens, at) for at in blocks)
        self.gold: dict[int, Gold] = {}

    def step(self, bounds: np.ndarray) -> float:
        """`bounds` are the numbers of the first sentence and of the one after the last."""
        gold, share = self.gold[bounds[0]], self.schedule.dropout
        tokens, here = self.data.texts(*bounds), slice(*self.data.bounds[bounds])
        words = Words(self.words.values[here], self.words.is_mark[here], tokens.bounds)
        active = dropped(self.active[here], share, self.random)
        keys = all_span_keys(tokens, words, tokens.bounds)
        known = self.spans.find(keys)
        spans = dropped(known, share, self.random)
        by_token, by_span = self.tokens.scores(active), self.spans.scores(spans)
        scores = scores_of(self.labels, self.priors, by_token, by_span, tokens.bounds)
        found = gradient(
            self.grammar, self.labels, words, scores, self.rules.values, gold, BEAMS[0], _NEGLIGIBLE
        )
        size = np.abs(found.spans).max(axis=1)
        wrong, moving = size > _WORTH_A_ROW, size > _NEGLIGIBLE
        new = wrong[:, None] & (known < 0)
        spans[new] = self.spans.add(keys[new])
        self.tokens.step(active, found.tokens)
        self.spans.step(spans[moving], found.spans[moving])
        self.rules.step(*found.rules)
        return found.loss

    def snapshot(self, weight: float) -> None:
        for learner in (self.tokens, self.spans, self.rules):
            learner.snapshot(weight)

    def averaged(self) -> Parser:
        rules = self.rules.averaged().astype(np.float16).astype(np.float32)
        rules[np.abs(rules) < self.schedule.prune / 4] = 0
        weights = self.tagger, self.tokens.averaged(), self.spans.averaged()
        return Parser(self.grammar, *weights, rules, self.priors)
