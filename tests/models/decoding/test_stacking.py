import numpy as np
import pytest
from scipy.optimize import approx_fprime

from spacy_treener.models.decoding.consistency import CUES
from spacy_treener.models.decoding.stacking import Stacking
from spacy_treener.util.maths import log_odds
from spacy_treener.util.scores import penalised_loss


def test_the_gradient_equals_finite_differences():
    random = np.random.default_rng(0)
    data = random.normal(size=(30, 4)), random.random(30) < 0.5, random.normal(size=4), 3.0
    weights = random.normal(size=4)
    expected = approx_fprime(weights, lambda w: penalised_loss(w, *data)[0], 1e-6)
    assert penalised_loss(weights, *data)[1] == pytest.approx(expected, abs=1e-3)


def test_an_overconfident_model_is_calibrated():
    random = np.random.default_rng(0)
    truth = random.random(20_000)
    correct, odds = random.random(len(truth)) < truth, 3 * log_odds(truth) + 1
    features = np.zeros((len(truth), 3 + CUES))
    features[:, 0], features[:, 1] = 1, odds
    fitted = Stacking.fit(("only",), features, correct, int(correct.sum()))
    assert np.abs(fitted.probabilities(features) - truth).max() < 0.03
    assert 0.3 < fitted.threshold < 0.46  # Half of the best F, which is 0.76 here.
