"""The model of fields is a probability distribution, and its forward algorithm is exact."""

from itertools import product

import numpy as np
import pytest

from spacy_treener import Node
from spacy_treener.models.features.fields import FieldModel, forward

WORDS = ["Abel", ",", "rue", "3", "."]
TYPES, BOUNDS = np.array([0, 1, 2, 0, 3, 4, 0, 1, 3]), np.array([0, 6, 9])
MODEL = FieldModel.fit(WORDS, TYPES, BOUNDS, [Node(0, 1, "a"), Node(2, 4, "b"), Node(6, 7, "a")])


def test_an_entry_either_ends_or_goes_on():
    assert np.allclose(MODEL.steps.inner.sum((1, 3)) + MODEL.steps.end, 1)


def test_the_forward_algorithm_sums_over_all_states():
    (classes, likelihoods), (inner, end, start) = MODEL.read([*WORDS, "new"]), MODEL.steps
    types, lines, cuts = np.array([0, 1, 5, 3]), np.array([0, 2, 4]), np.array([1, 0.3])
    lasts, totals = forward(MODEL.steps, classes, likelihoods, types, lines, cuts)
    c, sums = classes[types], np.zeros(likelihoods.shape[1])
    for s in product(range(len(sums)), repeat=4):
        steps = [inner[c[n], c[n + 1], s[n], s[n + 1]] for n in range(3)]
        steps[1] = 0.7 * steps[1] + 0.3 * end[c[1], s[1]] * start[c[2], s[2]]
        sums[s[3]] += start[c[0], s[0]] * np.prod(steps) * likelihoods[types, s].prod()
    assert np.allclose(lasts[1] * np.exp(totals.sum()), sums, rtol=1e-3, atol=0)
    backwards = types[::-1].copy(), lines, cuts
    firsts, back = forward(MODEL.reversed_steps, classes, likelihoods, *backwards)
    assert np.isclose(np.exp(back.sum()) * firsts[1] @ start[c[0]], sums @ end[c[3]], 1e-3, 0)


@pytest.mark.parametrize("name", ["shapes", "pairs", "stems", "counts"])
def test_a_damaged_state_is_refused(name):
    state = MODEL.to_state()
    assert np.array_equal(FieldModel.from_state(state).steps.inner, MODEL.steps.inner)
    with pytest.raises(ValueError, match="shape"):
        FieldModel.from_state({**state, name: state[name][1:]})
