import random
from itertools import combinations

from hypothesis import given
from hypothesis import strategies as st
from support import trees

from spacy_treener.errors import Losses
from spacy_treener.trees.nodes import (
    Node,
    acyclic_order,
    components,
    depths,
    is_tree,
    label_order,
    nest,
    preorder,
)
from spacy_treener.trees.representations import REPRESENTATIONS, decode


def cross(a, b):
    return a.start < b.start < a.end < b.end or b.start < a.start < b.end < a.end


@given(st.lists(st.tuples(st.integers(0, 8), st.integers(1, 5)), max_size=9))
def test_of_two_crossing_spans_the_longer_or_earlier_stays(spans):
    nodes = [Node(start, start + length, "x") for start, length in spans]
    expected = []
    for node in sorted(set(nodes), key=lambda n: (n.start - n.end, n.start)):
        if not any(cross(node, other) for other in expected):
            expected.append(node)
    losses = Losses()
    kept = nest(nodes, losses=losses)
    assert sorted(kept) == sorted(expected)
    assert not any(cross(a, b) for a, b in combinations(kept, 2))
    assert losses.counts.total() == len(nodes) - len(kept)


def test_depths_and_components_follow_the_preorder():
    nodes = [Node(0, 3, "func"), Node(0, 1, "kind"), Node(2, 3, "town"), Node(2, 3, "name")]
    assert depths(nodes) == [1, 2, 2, 3]
    assert [node.label for node in components(nodes)] == ["kind", "name"]


def test_the_commoner_listing_orders_two_labels_on_the_same_words():
    usual, odd = [Node(0, 1, "z"), Node(0, 1, "a")], [Node(0, 1, "a"), Node(0, 1, "z")]
    assert list(label_order([usual, usual, odd])) == ["z", "a"]
    assert list(label_order([usual, odd, odd])) == ["a", "z"]


def test_containment_orders_them_where_the_listing_means_nothing():
    shuffled = [Node(3, 4, "name"), Node(0, 1, "name"), Node(0, 1, "town"), Node(2, 4, "town")]
    assert list(label_order([shuffled])) == ["town", "name"]


def test_the_pair_that_would_close_a_cycle_gives_way():
    assert acyclic_order("cba", [("a", "b"), ("b", "c"), ("c", "a")]) == ["a", "b", "c"]


@given(trees(), st.sampled_from(list(REPRESENTATIONS.values())))
def test_encoding_then_decoding_returns_any_tree(tree, representation):
    _, nodes = tree
    encoded = representation.encode(nodes)
    assert decode(encoded) == nodes
    covered = [t for leaf in encoded if leaf.is_segment for t in range(leaf.start, leaf.end)]
    assert covered == sorted({t for node in nodes for t in range(node.start, node.end)})


def test_each_representation_tags_the_papers_example_in_its_own_way():
    nodes = [Node(0, 3, "func"), Node(0, 1, "kind"), Node(2, 3, "town"), Node(2, 3, "name")]
    tags = {
        name: [str(symbol) for _, _, symbol in representation.tagged(nodes)]
        for name, representation in REPRESENTATIONS.items()
    }
    assert tags == {
        "baseline": ["kind", "name"],
        "filler-parent": ["kind", "func", "name"],
        "parent-context": ["kind", "filler^func", "name"],
        "parent-node": ["kind^func", "filler^func", "name^town"],
        "parent-node-filler": ["kind^func", "filler", "name^town"],
    }


def test_is_tree_agrees_with_a_check_of_every_pair():
    rng, verdicts = random.Random(0), set()
    for _ in range(3000):
        edges = (sorted(rng.choices(range(6), k=2)) for _ in range(rng.randint(0, 4)))
        nodes = [Node(start, end, rng.choice("ab")) for start, end in edges]
        nodes = preorder(nodes) if rng.random() < 0.8 else nodes
        expected = all(node.start < node.end <= 4 for node in nodes) and all(
            a != b and a.start <= b.start and (b.end <= a.end or a.end <= b.start)
            for a, b in combinations(nodes, 2)
        )
        assert is_tree(nodes, 4) == expected
        verdicts.add(expected)
    assert verdicts == {True, False}
