"""The span scorer: its targets, its exported twin, and its windows."""

from itertools import islice

import numpy as np
import pytest
import tiny_encoders  # noqa: F401
from spacy.tokens import Doc
from support import blank

from spacy_treener.models.encoder import scorer as tagging
from spacy_treener.models.encoder.scorer import mean_nodes, word_features
from spacy_treener.models.features.dataset import Dataset
from spacy_treener.models.features.supervision import Supervision
from spacy_treener.models.features.tokens import Tokens
from spacy_treener.trees.nodes import Node

LABELS = ["a", "b"]


def tokens_of(*sizes):
    vocab = blank().vocab
    return Tokens.of([Doc(vocab, [f"w{n % 7}" for n in range(size)]) for size in sizes])


def network_of(labels=LABELS):
    import torch

    from spacy_treener.models.encoder.fitting.network import Network

    torch.manual_seed(len(labels))
    return Network(labels, 2, 4, 0.1).eval()


def objective_of(tokens, nodes):
    from spacy_treener.models.encoder.fitting.loss import Objective

    data = Dataset(tokens, nodes, Supervision(np.ones(len(tokens))), len(tokens))
    return Objective(data, LABELS)


def test_an_epoch_shows_every_word_in_rows_that_keep_their_texts_order():
    objective = objective_of(tokens_of(900, 0, 3, 1000), [])
    rows = np.concatenate(
        list(islice(objective.batches(np.random.default_rng(0)), objective.steps_per_epoch))
    )
    assert set(rows.ravel()) == {-1, *range(1903)}
    assert ((np.diff(rows) == 1) | (rows[:, 1:] == -1) | (rows[:, :-1] == -1)).all()


def test_spans_are_learned_within_a_text_and_a_row_with_all_their_labels():
    nodes = [Node(0, 3, "a"), Node(0, 3, "b"), Node(1, 2, "b"), Node(4, 9, "a"), Node(8, 9, "b")]
    batch = np.array([[0, 1, 2, -1, 3, 4], [5, 6, 7, 8, 9, -1]])
    objective = objective_of(tokens_of(3, 7), nodes)
    roles = np.zeros((12, 2, 3), np.bool_)
    first, last, targets = objective._spans(batch, roles, *np.zeros((3, 12, 2)))
    stretches = [range(0, 3), range(4, 6), range(6, 11)]
    assert set(zip(first, last)) == {(i, j) for s in stretches for i in s for j in s if i <= j}
    gold = {(first[span], last[span], label) for span, label in zip(*targets.nonzero())}
    assert gold == {(0, 2, 0), (0, 2, 1), (1, 1, 1), (9, 9, 1)}


@pytest.mark.parametrize(
    "nodes, pushes", [([], 0), ([Node(2, 3, "a")], 1), ([Node(1, 7, "a")], 1 - 5 - 5)]
)
def test_links_are_learned_only_at_the_words_of_nodes(nodes, pushes):
    """At even odds, each link is pushed alike by its own loss and by that of a missed span."""
    import torch

    network, batch = network_of(), np.arange(10)[None]
    edges = network.words.edges
    edges.weight.data.zero_()
    edges.bias.data = torch.tensor([-30.0, -30.0, 0.0] * 2)
    objective_of(tokens_of(10), nodes).loss(network, batch, torch.zeros(1, 10, 8)).backward()
    assert 2 * batch.size * edges.bias.grad[2::3] == pytest.approx([pushes, 0], abs=0.1)


def test_the_exported_scorer_agrees_with_the_network():
    import torch

    network, features = network_of(), word_features(tokens_of(30))
    network.words.edges.bias.data.fill_(-1.0)
    vectors = np.random.default_rng(0).normal(size=(30, 8)).astype(np.float16)
    found = mean_nodes([network.exported()], features, np.array_split(vectors, 4))
    assert (found.end - found.start).max() > 2
    inputs = (np.pad(x, [(1, 1), (0, 0)])[None] for x in (vectors.astype(np.float32), features))
    with torch.no_grad():
        opening, closing, inside = (s[1:-1] for s in network.words(*map(torch.tensor, inputs)))
        for start, end, label, chance in found.rows():
            parts = opening[start] + closing[end - 1], inside[start : end - 1].sum(0)
            logits = network.spans(*(part[None] for part in parts), torch.tensor([end - start]))
            assert chance == pytest.approx(logits[0, label].sigmoid().item(), abs=1e-4)


def test_no_window_cuts_a_span(monkeypatch):
    network, features = network_of(), word_features(tokens_of(200))
    for weights in network.words.lstm.parameters():
        weights.data.zero_()  # Without context, the windows must make no difference at all.
    network.words.edges.bias.data = network.words.edges.bias.new_tensor([-1.0, -1.0, 4.0] * 2)
    scorer = network.exported()
    vectors = np.random.default_rng(0).normal(size=(200, 8)).astype(np.float16)
    whole = mean_nodes([scorer], features, [vectors])
    monkeypatch.setattr(tagging, "_WINDOW", 6)
    monkeypatch.setattr(tagging, "_CONTEXT", 1)
    windowed = mean_nodes([scorer], features, np.array_split(vectors, 9))
    assert (whole.end - whole.start).max() > 6
    assert np.array(windowed.rows()) == pytest.approx(np.array(whole.rows()), abs=1e-4)


def test_scorers_are_averaged():
    networks, features = [network_of(), network_of()], word_features(tokens_of(20))
    for network, bias in zip(networks, (-1.0, -2.0)):
        network.words.edges.bias.data.fill_(bias)
    scorers, vectors = [network.exported() for network in networks], np.ones((20, 8), np.float16)
    one, other, mean = (
        {row[:3]: row[3] for row in mean_nodes(some, features, iter([vectors])).rows()}
        for some in (scorers[:1], scorers[1:], scorers)
    )
    assert one.keys() != other.keys() and other
    assert mean == pytest.approx({n: (one.get(n, 0) + other.get(n, 0)) / 2 for n in one | other})


def test_resuming_with_a_new_label_keeps_what_was_learned_of_the_others():
    old, new = network_of(), network_of(["b", "new", "a"])
    new.resume(old.exported())
    features, vectors = word_features(tokens_of(20)), np.ones((20, 8), np.float16)

    def states(network):
        inputs = vectors.astype(np.float32)[None], features[None]
        return np.stack(network.exported().words(*inputs))

    assert states(new)[..., [2, 0]] == pytest.approx(states(old)[..., :2], abs=1e-5)
    assert new.spans.out.weight[[2, 0]].equal(old.spans.out.weight)
