from dataclasses import replace
from random import Random

import pytest
from support import DEMO, blank, demo_examples, examples_of, preset_pipeline

from spacy_treener import TreenerError, read
from spacy_treener.training.examples import annotate
from spacy_treener.training.folds import parted
from spacy_treener.training.partial import completed
from spacy_treener.trees.nodes import nest, parents

NLP, TRAIN = blank(), list(read(DEMO / "train.xml"))


def half_marked():
    chance = Random(0)
    for document in TRAIN:
        nodes, is_kept = [], True
        for node, parent in zip(document.nodes, parents(document.nodes)):
            is_kept = chance.random() < 0.5 if parent < 0 else is_kept
            nodes += [node] * is_kept
        yield replace(document, nodes=nodes)


def mostly_flat():
    for number, document in enumerate(TRAIN):
        tops = [n for n, parent in zip(document.nodes, parents(document.nodes)) if parent < 0]
        yield replace(document, nodes=tops) if number % 4 else document


def nodes_in(trees):
    return {(text, *node[:3]) for text, tree in enumerate(trees) for node in tree}


@pytest.mark.parametrize(
    ("documents", "has_dev"), [(half_marked, True), (half_marked, False), (mostly_flat, False)]
)
def test_the_unmarked_nodes_are_found_and_only_the_marks_are_gold(documents, has_dev):
    truth, marked = (annotate(examples_of(NLP, own), "sc") for own in (TRAIN, documents()))
    dev = annotate(demo_examples(NLP, "dev"), "sc") if has_dev else None
    done = completed("test", marked, dev, 0)
    missing, added = (nodes_in(own.trees) - nodes_in(marked.trees) for own in (truth, done))
    assert len(added & missing) > 0.4 * len(missing) and len(added & missing) > 0.6 * len(added)
    assert nodes_in(done.gold_trees()) == nodes_in(marked.trees)
    assert all(nest(tree) == tree for tree in done.trees)
    assert not parted(done, 10, 0)[1].docs  # Nothing is fit to calibrate on.


def test_the_setting_beats_taking_the_unmarked_for_no_entity():
    scores = []
    for partial in (False, True):
        nlp = blank()
        nlp.add_pipe("treener_crf", config={"partial": partial, "trainer": "sparse"})
        nlp.add_pipe("treener_pcfg", config={"decoder": "best-path"})
        nlp.initialize(lambda nlp=nlp: examples_of(nlp, half_marked()))
        scores.append(nlp.evaluate(demo_examples(nlp, "test"))["spans_sc_f"])
    assert scores[1] > scores[0] + 0.15


@pytest.mark.parametrize("preset", ["hybrid", "two-phase"])
def test_other_presets_refuse_it(preset):
    nlp = preset_pipeline(preset, max_epochs=1)
    nlp.get_pipe("treener_crf").partial = True
    with pytest.raises(TreenerError, match="cannot learn from partial"):
        nlp.initialize(lambda: demo_examples(nlp, "train")[:20])
