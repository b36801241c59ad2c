import numpy as np
import pytest

from spacy_treener.util.maths import log_odds, sigmoid
from spacy_treener.util.scores import Calibration, Judged, by_label, for_precision


def drawn(seed, size, sharpness=1.0):
    """Nodes that are right as often as their scores say, once those are made less sharp."""
    random = np.random.default_rng(seed)
    chances = np.concatenate([random.beta(2, 1, size), random.beta(60, 1, size)])
    scores = sigmoid(sharpness * log_odds(chances))
    return Judged(np.repeat(["hard", "easy"], size), scores, random.random(2 * size) < chances, 0)


def test_platt_scaling_undoes_overconfidence():
    assert Calibration.fit(drawn(0, 5000, sharpness=2)) == pytest.approx((0, 0.5), abs=0.06)


def test_thresholds_give_the_precision_on_new_nodes():
    chosen = for_precision(drawn(0, 3000), ["hard", "easy", "unseen"], 0.9)
    assert set(chosen) == {"hard", "unseen"} and chosen["unseen"] == 0.9
    new = drawn(1, 3000)
    is_kept = (new.labels == "hard") & (new.scores > chosen["hard"])
    assert new.is_right[is_kept].mean() == pytest.approx(0.9, abs=0.025)


def test_a_few_lucky_nodes_do_not_set_a_low_threshold():
    lucky = Judged(np.array(["x"] * 3), np.array([0.6, 0.5, 0.4]), np.ones(3, bool), 3)
    assert for_precision(lucky, ["x"], 0.9) == {"x": 0.9}


def test_the_first_table_with_a_threshold_for_a_label_decides():
    tables = [None, {"a.b": 0.1, "a": 0.2}, {"a": 0.8, "c": 0.3}]
    assert by_label(["a.b.c", "a.d", "ab", "c"], tables, 0.5).tolist() == [0.1, 0.2, 0.5, 0.3]
    assert by_label(["a", "a.d"], tables[:2], 0.5).tolist() == [0.2, 0.5]
    assert by_label(["a", "c"], [{"a": 0.2}, 0.7, {"c": 0.1}], 0.5).tolist() == [0.2, 0.7]
