from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spacy_treener.models.linker import spelling
from spacy_treener.models.linker.counts import ITEM_BITS, ITEM_MASK, Counts, packed
from spacy_treener.models.linker.network import Network, softmax
from spacy_treener.models.linker.strings import LETTER, Strings, joined
from spacy_treener.util.arrays import offsets

TEXTS = st.text("abceé1 .-A山🙂\0", max_size=6)


@given(st.lists(TEXTS, max_size=5), TEXTS)
def test_a_strings_hashes_do_not_depend_on_its_neighbours(others, text):
    alone, among = Strings([text]), Strings([*others, text, *others])
    assert among.keys[len(others)] == alone.keys[0]
    assert among.leading(6)[len(others)].tolist() == alone.leading(6)[0].tolist()
    owners, grams = among.grams(3)
    assert grams[owners == len(others)].tolist() == alone.grams(3)[1].tolist()


def test_keys_ignore_case_accents_spacing_and_marks():
    keys = Strings(["St.-Honoré", "st honore", "STHONORE\u0301", "St Honorat", "…"]).keys.tolist()
    assert keys[0] == keys[1] == keys[2] != keys[3] and keys[4] == 0


@pytest.mark.parametrize("rows", [3, 300])
def test_counts_agree_with_a_table(rows):
    random = np.random.default_rng(0)
    keys = joined(np.arange(1, rows + 2, dtype=np.uint64), 1)
    cues, items = random.integers(rows, size=600), random.integers(200, size=600)
    table = np.zeros((rows + 1, 200))
    np.add.at(table, (cues, items), 1)
    counts = Counts(Counts(packed(items, keys[cues]), 200).pairs(), 200)
    asked = random.integers(rows + 1, size=(20, 2))
    found = counts.find(keys[asked])

    candidates = np.array([random.permutation(200)[:4] for _ in asked])
    support = counts.support(found, np.array([0, 0]), offsets(np.full(20, 4)), candidates.ravel())
    shares = (table / (table.sum(1, keepdims=True) + 1))[asked].sum(1)
    assert support[:, 1] ** 2 == pytest.approx(np.take_along_axis(shares, candidates, 1).ravel())

    scales = random.random(200).astype(np.float32)
    best = counts.best(found.ravel(), np.full(20, 2), np.ones(40), scales, 3, 0)
    for query, sums in enumerate(table[asked].sum(1) * scales):
        expected = [item for item in np.argsort(-sums)[:3] if sums[item]]
        assert (best[best >> ITEM_BITS == query] & ITEM_MASK).tolist() == expected


@given(TEXTS, TEXTS)
def test_edit_distance_is_that_of_the_cheapest_alignment(mention, name):
    a, b = Strings([mention]), (names := spelling.Names([name])).strings

    @cache
    def cost(x, y):
        steps = [] if x or y else [0]
        if x:
            steps.append(cost(x - 1, y) + spelling._GAPS[1, a.classes[x - 1] & 7])
        if y:
            steps.append(cost(x, y - 1) + spelling._GAPS[0, b.classes[y - 1] & 7])
        if x and y:
            codes, classes = (a.codes[x - 1], b.codes[y - 1]), (a.classes[x - 1], b.classes[y - 1])
            swap = spelling._SWAPS[tuple(np.minimum(codes, 127))]
            if classes[0] == classes[1] or all(own & 7 < LETTER for own in classes):
                swap = 0.2 * (codes[0] != codes[1])
            steps.append(cost(x - 1, y - 1) + swap)
        return min(steps)

    short, long = sorted([len(a.codes), len(b.codes)])
    expected = cost(len(a.codes), len(b.codes)) if long <= 2 * short + 4 else long
    first = np.zeros(1, np.int64)
    assert names.distances(a, first, first)[0] == pytest.approx(expected, abs=1e-5)


def network_and_batch():
    random = np.random.default_rng(0)
    network = Network(*(random.normal(size=shape) for shape in [(5, 4), (5, 4), 4, 4]))
    return network, random.normal(size=(6, 5)), np.array([0, 3, 4, 6]), random.normal(size=6)


def plain_scores(network, features, bounds):
    maxima = np.repeat(np.maximum.reduceat(features, bounds[:-1]), np.diff(bounds), 0)
    hidden = features @ network.own + maxima @ network.pooled + network.bias
    return np.maximum(hidden, 0) @ network.output


def test_the_mean_of_networks_scores_as_their_formula_says():
    network, features, bounds, _ = network_and_batch()
    both = [network, network._replace(bias=-network.bias)]
    mean = Network(*(weights.astype(np.float32) for weights in Network.mean(both)))
    expected = np.mean([plain_scores(own, features, bounds) for own in both], 0)
    assert mean.scores(features.astype(np.float32), bounds) == pytest.approx(expected, abs=1e-4)


def test_the_gradient_matches_finite_differences():
    network, features, bounds, prior = network_and_batch()
    truth = np.array([0, 1, 0, 0, 1, 0], bool)  # The second mention means none of its candidates.

    def loss():
        chances = softmax(prior + plain_scores(network, features, bounds), bounds)
        return -np.log([*chances[truth], 1 - chances[3]]).mean()

    for weights, gradient in zip(network, network.gradient(features, bounds, prior, truth)):
        for at in np.ndindex(weights.shape):
            before = loss()
            weights[at] += 1e-7
            assert (loss() - before) / 1e-7 == pytest.approx(gradient[at], abs=1e-3)
