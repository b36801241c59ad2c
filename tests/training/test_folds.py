import numpy as np
from support import blank, examples_of

from spacy_treener import Document, Node
from spacy_treener.training.examples import annotate
from spacy_treener.training.folds import assign, parted
from spacy_treener.trees.document import set_group, token_nodes


def test_folds_have_about_equally_many_entities_and_keep_groups_whole():
    random = np.random.default_rng(0)
    groups = random.integers(40, size=200).tolist()
    trees = [[Node(n, n + 1, "x") for n in range(size)] for size in random.integers(6, size=200)]
    folds = assign(groups, trees, 3)
    assert len(set(zip(groups, folds))) == len(set(groups))
    assert np.ptp(np.bincount(folds, list(map(len, trees)))) <= 5


def test_one_long_text_is_cut_with_its_trees_and_span_groups():
    lines = [f"Line {n:02} is about Anna Berg of Porto.\n" for n in range(30)]
    nodes = [Node(at + 17, at + 26, "pers") for at in range(0, 30 * len(lines[0]), len(lines[0]))]
    data = annotate(examples_of(blank(), [Document("".join(lines), nodes)]), "sc")
    set_group(data.docs[0], "advice", [node._replace(score=0.5) for node in data.trees[0]])
    seen = []
    for fold in range(3):
        rest, held = parted(data, 3, fold)
        assert sum(map(len, rest.trees + held.trees)) == 30 and sum(map(len, held.trees)) >= 9
        for doc, gold, tree in zip(held.docs, held.references, held.trees):
            assert {doc[node.start : node.end].text for node in tree} == {"Anna Berg"}
            assert token_nodes(doc, "advice") == [node._replace(score=0.5) for node in tree]
            assert token_nodes(gold, "sc") == tree
            seen += doc.text.splitlines(True)
    assert sorted(seen) == lines
