"""The parts of the encoder that need no extra."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spacy_treener import TreenerError
from spacy_treener.models.encoder import candidates as limits
from spacy_treener.models.encoder import extras, meter
from spacy_treener.models.encoder.candidates import candidates
from spacy_treener.models.encoder.pieces import Pieces, windows
from spacy_treener.models.encoder.settings import EncoderSettings, layers_read


@given(st.integers(0, 300), st.integers(1, 20), st.integers(0, 10))
def test_windows_keep_each_item_once_with_its_context(length, core, margin):
    found = list(windows(length, core + 2 * margin, margin))
    assert [item for w in found for item in range(w.start, w.end)] == list(range(length))
    for first, start, end, last in found:
        assert last - first <= core + 2 * margin
        assert (first, last) == (max(start - margin, 0), min(end + margin, length))


def test_a_text_that_fits_is_one_window():
    assert list(windows(100, 100, 20)) == [(0, 0, 100, 100)]


@given(st.lists(st.integers(1, 40), min_size=1, max_size=20))
def test_each_word_is_the_mean_of_its_own_pieces_even_if_no_window_holds_them_all(sizes):
    ends = np.cumsum(sizes)
    owners = np.repeat(np.arange(len(sizes)), sizes)
    pooled = [mean @ ids for ids, mean in Pieces(owners, ends - sizes, ends).in_windows(16, 3)]
    assert np.concatenate(pooled) == pytest.approx(np.arange(len(sizes)), abs=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_candidates_agree_with_enumeration(seed):
    starts, ends, links = -np.random.default_rng(seed).exponential(
        [[[7]], [[7]], [[2]]], (3, 12, 3)
    )
    expected = {
        (i, j)
        for i, j, label in product(range(12), range(12), range(3))
        if i <= j
        and min(starts[i, label], ends[j, label]) > limits.EDGE_FLOOR
        and starts[i, label] + links[i:j, label].sum() + ends[j, label] > limits._SPAN_FLOOR
    }
    assert 5 < len(expected) < 70
    assert list(zip(*candidates(starts, ends, links.cumsum(0) - links))) == sorted(expected)


def test_a_candidate_may_be_of_any_length():
    starts, ends = np.full((2, 5000, 1), -20.0)
    starts[3], ends[4900] = 0, 0
    assert list(zip(*candidates(starts, ends, np.zeros((5000, 1))))) == [(3, 4900)]


def test_candidates_are_linear_in_number_where_every_span_is_likely():
    first, _ = candidates(*np.zeros((3, 2000, 2)))
    assert 2000 <= len(first) <= 2000 * limits._ENDS_TRIED


@pytest.mark.parametrize(
    "depth, layers", [(21, [12, 15, 18, 21]), (10, [4, 6, 8, 10]), (6, [3, 4, 5, 6]), (2, [1, 2])]
)
def test_the_layers_read_end_with_the_last(depth, layers):
    assert layers_read(depth) == layers


@pytest.mark.parametrize("setting", [{"depth": -1}, {"context": 200}, {"dropout": 1.0}])
def test_a_wrong_setting_is_named(setting):
    with pytest.raises(TreenerError, match=f"training.{next(iter(setting))} must"):
        EncoderSettings(**setting)


@pytest.mark.parametrize("extra, absent", [("onnx", "onnxruntime"), ("transformer", "torch")])
def test_a_missing_extra_is_named_with_its_fix(extra, absent, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda name: None if name == absent else name)
    with pytest.raises(TreenerError, match=rf"needs {absent}: .*pip install.*\[{extra}\]"):
        extras.require_extra(extra)


def test_a_tokenizers_library_with_another_interface_is_refused(monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda name: name)
    monkeypatch.setattr(extras, "version", lambda name: "0.23.3")
    extras.require_extra("onnx")
    monkeypatch.setattr(extras, "version", lambda name: "1.0.0")
    with pytest.raises(TreenerError, match=r"needs tokenizers below version 1: .*\[onnx\]"):
        extras.require_extra("onnx")


def test_a_log_gets_a_few_estimates_of_the_time_left(monkeypatch, capsys):
    monkeypatch.setattr(meter, "monotonic", iter(range(0, 1000, 2)).__next__)
    with meter.Meter("Encoding", 100, "words") as counted:
        for _ in range(100):
            counted.advance()
    lines = capsys.readouterr().err.splitlines()
    assert len(lines) == 3 and lines[0] == "Encoding: 7% done, about 03:04 left"


def test_the_estimate_holds_when_texts_are_counted_a_batch_at_a_time(monkeypatch, capsys):
    clock = [0, *(20 * (1 + text // 100) for text in range(1000))]
    monkeypatch.setattr(meter, "monotonic", iter(clock).__next__)
    with meter.Meter("Encoding", 1000, "words") as counted:
        for _ in range(1000):
            counted.advance()
    assert capsys.readouterr().err.splitlines() == [
        "Encoding: 10% done, about 02:40 left",
        "Encoding: 60% done, about 01:00 left",
    ]


@pytest.mark.parametrize("steps, rate", [(50, 0.01), (600, 0.01), (2400, 0.005)])
def test_a_long_training_has_a_lower_rate(steps, rate):
    assert EncoderSettings(learn_rate=0.01).rate(steps) == pytest.approx(rate)


@pytest.mark.parametrize("given, layers, kept", [(0, 6, 6), (0, 12, 10), (0, 24, 21), (20, 12, 12)])
def test_the_default_depth_suits_the_encoder(given, layers, kept):
    assert EncoderSettings(depth=given).depth_of(layers) == kept


def test_few_words_get_more_passes_but_not_endlessly():
    assert [EncoderSettings().steps(epoch) for epoch in (1, 4, 30, 100)] == [100, 200, 400, 1000]
    assert [EncoderSettings().steps(epoch, is_brief=True) for epoch in (1, 9)] == [50, 133]
