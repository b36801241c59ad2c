"""The two passes against enumeration, and the gradient against finite differences."""

from functools import cache
from itertools import combinations, product

import numpy as np
import pytest
from scipy.special import logsumexp

from spacy_treener.kernels.forest import posteriors
from spacy_treener.models.syntax.chart import add_rule_scores
from spacy_treener.models.syntax.features import ATTRIBUTES, Words, rule_keys
from spacy_treener.models.syntax.gradient import gradient
from spacy_treener.models.syntax.grafting import CHAIN, TAG, TOP, Symbol, graft
from spacy_treener.models.syntax.grammar import JointGrammar
from spacy_treener.models.syntax.parser import candidate_tags, chart_of, scores_of
from spacy_treener.models.syntax.pruning import Beam, first_pass, plausible
from spacy_treener.models.syntax.spans import ROLES, Labels, all_spans, length_priors
from spacy_treener.models.syntax.tagging import Guesses
from spacy_treener.models.syntax.training import gold_of
from spacy_treener.trees.nodes import Node, crosses

EVERYTHING = Beam(0, -1, -1, 1000, 1000)


class Problem:
    """Two short sentences, with random scores."""

    def __init__(self, sentence, seed):
        random = np.random.default_rng(seed)
        self.found = [
            graft(sentence("(NP (NP N) (PP P (NP N)))", (0, 3, "org"), (2, 3, "loc"))),
            graft(sentence("(S (NP P N N))", (1, 3, "loc"))),
        ]
        self.grammar = JointGrammar(step[0] for found in self.found for step in found.steps)
        self.labels, self.bounds = Labels.of(self.grammar), np.array([0, 3, 6])
        values = random.integers(2, 9, (6, len(ATTRIBUTES))).astype(np.uint32)
        self.words = Words(values, np.zeros(6, np.bool_), self.bounds)
        self.guesses = Guesses(np.tile([0, 1], (6, 1)), random.dirichlet([9, 9], 6))
        shapes = (6, len(ROLES) * len(self.labels.parts)), (12, len(self.labels.parts)), (64,)
        self.weights = [random.normal(0, 0.2, shape).astype(np.float32) for shape in shapes]

    def scores(self):
        priors = length_priors(self.grammar, self.found)
        return scores_of(self.labels, priors, *self.weights[:2], self.bounds)

    def gold(self):
        tags = [self.grammar.tags.index(s.labels[0]) for found in self.found for s in found.leaves]
        return gold_of(self.grammar, self.found, self.guesses, np.array(tags))

    def gradient(self):
        given = self.grammar, self.labels, self.words, self.scores(), self.weights[2]
        return gradient(*given, self.gold(), EVERYTHING, 0.0)


@pytest.mark.parametrize("seed", range(2))
def test_the_chart_sums_over_every_derivation_of_the_candidates(sentence, seed):
    problem = Problem(sentence, seed)
    grammar, scores, table = problem.grammar, problem.scores(), problem.weights[2]
    some = np.flatnonzero(np.random.default_rng(seed).random(scores.by_label.size) < 0.7)
    places = np.union1d(some, problem.gold().places)
    chart = chart_of(grammar, scores, places, candidate_tags(problem.guesses, EVERYTHING))
    add_rule_scores(chart, table, *rule_keys(problem.words, chart.steps, grammar.views))
    nodes = {row[:3]: row[3] for row in chart.nodes.rows()}

    @cache
    def derivations(symbol, i, j):
        own = 0.0
        if symbol.starred or symbol.kind == CHAIN:
            labels = grammar.type_labels if symbol.starred else grammar.chain_labels
            own = nodes.get((i, j, labels[symbol.entity if symbol.starred else symbol.labels]))
        elif symbol.kind == TAG:
            score = np.log(problem.guesses.chances[i, grammar.tags.index(symbol.labels[0])])
            score += scores.own[i, grammar.types.index(symbol.entity)] if symbol.entity else 0
            return [score] if j == i + 1 else []
        found = []
        for (head, *children), number in grammar.rule_numbers.items():
            if head == symbol and own is not None:
                for k in range(i + 1, j) if len(children) == 2 else [i]:
                    step = np.array([[number, i, k, j]], np.int32)
                    weight = (
                        own + table[rule_keys(problem.words, step, grammar.views)[0] % 64].sum()
                    )
                    left = derivations(children[0], i, k) if k > i else [0]
                    found += [weight + a + b for a in left for b in derivations(children[-1], k, j)]
        return found

    every = [derivations(Symbol(TOP), start, start + 3) for start in (0, 3)]
    assert min(map(len, every)) > 1  # Both sentences are ambiguous, so there is a sum to check.
    expected = sum(map(logsumexp, every))
    assert posteriors(chart.chart.forest).log_total == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("length", [1, 2, 4])
def test_the_first_pass_sums_over_every_bracketing(length):
    bounds = np.array([0, length])
    spans = [Node(i, j, "") for i, j in zip(*all_spans(bounds))]
    scores = np.random.default_rng(length).normal(size=(len(spans), 2)).astype(np.float32)
    odds, expected, total = np.exp(scores.astype(float)), np.zeros(scores.shape), 0.0
    for kept in product([False, True], repeat=len(spans)):
        chosen = np.flatnonzero(kept)
        is_whole = length == 1 or kept[length - 1]
        if is_whole and not any(crosses(spans[a], spans[b]) for a, b in combinations(chosen, 2)):
            total += (weight := odds[chosen].sum(axis=1).prod())
            expected[chosen] += weight * odds[chosen] / odds[chosen].sum(axis=1, keepdims=True)
    chances, log_total = first_pass(scores, 2, bounds)
    assert chances == pytest.approx(expected / total, abs=1e-5)
    assert log_total == pytest.approx(np.log(total), abs=1e-4)


def test_each_sentence_keeps_its_own_likeliest_candidates():
    chances = np.random.default_rng(0).uniform(0.1, 1, (6 + 3, 4)).astype(np.float32)
    kept = plausible(chances, 3, np.array([0, 3, 5]), Beam(phrases=1, entities=0))
    chances[:, 3] = 0
    first, second = np.argsort(-chances[:6].ravel())[:5], np.argsort(-chances[6:].ravel())[:4]
    assert kept.tolist() == sorted([*first, *(24 + second)])


def test_the_gradient_matches_finite_differences(sentence):
    problem, step = Problem(sentence, 0), 0.01
    found, random = problem.gradient(), np.random.default_rng(1)
    assert found.loss > 0
    exact = found.tokens, found.spans, np.bincount(*found.rules, 64)
    for weights, slopes in zip(problem.weights, exact):
        for at in random.permutation(weights.size)[:60]:
            losses = []
            for change in (step, -2 * step):
                weights.ravel()[at] += change
                losses.append(problem.gradient().loss)
            weights.ravel()[at] += step
            slope = (losses[0] - losses[1]) / (2 * step)
            assert slopes.ravel()[at] == pytest.approx(slope, abs=5e-3, rel=5e-3)
