import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from spacy_treener.kernels.spans import Spans
from spacy_treener.models.encoder.pieces import Pieces
from spacy_treener.models.encoder.skipping import SKIPS, doubtful, largest_skip


def test_doubt_marks_the_words_around_it_within_its_text():
    nodes = Spans.from_rows([(2, 3, 0, 0.99), (37, 38, 0, 0.5), (60, 61, 0, 0.02)])
    marks = doubtful(nodes, np.array([0, 40, 40, 80]), 0.3)
    assert np.flatnonzero(marks).tolist() == list(range(29, 40))


@given(st.lists(st.tuples(st.integers(0, 70), st.integers(1, 30), st.floats(0, 1)), max_size=8))
def test_no_plausible_node_is_cut(rows):
    nodes = Spans.from_rows((start, start + length, 0, p) for start, length, p in rows)
    marks = doubtful(nodes, np.array([0, 100]), 0.2)
    for start, end, _, chance in nodes.rows():
        assert chance <= 0.1 or len(set(marks[start:end])) == 1
        assert not 0.21 < chance < 0.79 or marks[start]


@given(st.sets(st.sampled_from(SKIPS)), st.floats(0, 2))
def test_the_chosen_skip_has_passed_and_is_the_largest_if_the_loss_only_grows(passing, limit):
    assert largest_skip(passing.__contains__) in {0, *passing}
    assert largest_skip(lambda skip: skip <= limit) == max(s for s in SKIPS if s <= limit)


def test_the_words_that_are_read_keep_their_pieces_even_a_shared_one():
    pieces = Pieces(np.arange(10, 17), np.array([0, 2, 3, 3, 5]), np.array([2, 3, 4, 5, 7]))
    ids, start, end = pieces.only(np.array([0, 3, 4]))
    assert ids.tolist() == [10, 11, 13, 14, 15, 16]
    assert (start.tolist(), end.tolist()) == ([0, 2, 4], [2, 4, 6])
