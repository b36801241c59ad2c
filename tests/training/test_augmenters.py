from importlib.metadata import entry_points

import pytest
from spacy.util import registry
from support import blank, demo_examples, examples_of

from spacy_treener import Document, Node, TreenerError
from spacy_treener.training.examples import annotate
from spacy_treener.training.folds import parted
from spacy_treener.trees.document import char_nodes
from spacy_treener.trees.nodes import nest, parents

NAMES = ["treener.ocr_augmenter.v1", "treener.speech_augmenter.v1"]
OCR, SPEECH = NAMES
NLP = blank()
EXAMPLES = demo_examples(NLP, "dev")


def augmented(name, examples, **settings):
    augmenter = registry.augmenters.get(name)(**settings)
    return [made for example in examples for made in augmenter(NLP, example)]


def shape(example):
    nodes = char_nodes(example.reference, "sc")
    return [node.label for node in nodes], parents(nodes)


def test_spacy_finds_the_augmenters_without_an_import():
    points = entry_points(group="spacy_augmenters")
    assert all(points[name].load() is registry.augmenters.get(name) for name in NAMES)


def test_speech_keeps_the_trees_and_what_is_spoken():
    text = "« M. Jean-Paul O'Neil », İzmir: 3,5 % !"
    nodes = [Node(2, 21, "pers"), Node(2, 4, "title"), Node(25, 30, "loc"), Node(38, 39, "mark")]
    (example,) = examples_of(NLP, [Document(text, nodes, groups={"other": [Node(0, 23, "q")]})])
    example.reference.ents = [example.reference.spans["sc"][0]]
    original, copy = augmented(SPEECH, [example])
    assert original is example
    assert copy.reference.text == copy.predicted.text == "m jean-paul o'neil i̇zmir 3,5 %"
    found = {key: [s.text for s in group] for key, group in copy.reference.spans.items()}
    assert found == {"sc": ["m jean-paul o'neil", "m", "i̇zmir"], "other": ["m jean-paul o'neil"]}
    assert [(ent.text, ent.label_) for ent in copy.reference.ents] == [(found["sc"][0], "pers")]


@pytest.mark.parametrize("name", NAMES)
def test_a_copy_follows_its_original_with_the_same_tree(name):
    pairs = [made for example in EXAMPLES if len(made := augmented(name, [example])) == 2]
    assert len(pairs) > 40
    assert sum(shape(original) == shape(copy) for original, copy in pairs) >= len(pairs) - 1


@pytest.mark.parametrize("name", NAMES)
def test_the_copies_depend_on_the_text_alone(name):
    forwards = augmented(name, EXAMPLES, level=0.5)
    backwards = augmented(name, EXAMPLES[::-1], level=0.5)
    assert sorted(eg.text for eg in forwards) == sorted(eg.text for eg in backwards)
    assert 75 < len(forwards) < 105


def test_ocr_changes_about_the_given_share_of_characters():
    from rapidfuzz.distance.Levenshtein import distance

    text = " ".join(example.text for example in EXAMPLES)
    _, copy = augmented(OCR, examples_of(NLP, [Document(text)]), rate=0.1)
    assert 0.07 < distance(text, copy.text) / len("".join(text.split())) < 0.13
    assert augmented(OCR, EXAMPLES, rate=0) == EXAMPLES


def test_the_heaviest_noise_still_leaves_trees():
    for example in augmented(OCR, EXAMPLES, rate=1):
        nodes = char_nodes(example.reference, "sc")
        assert nest(nodes) == nodes
        assert all(span.text == span.text.strip() for span in example.reference.spans["sc"])


def test_a_copy_is_held_out_with_its_original():
    examples = demo_examples(NLP, "train")
    _, plain = parted(annotate(examples, "sc"), 10, 0)
    _, tenth = parted(annotate(augmented(SPEECH, examples), "sc"), 10, 0)
    assert [doc.text for doc in tenth.docs[::2]] == [doc.text for doc in plain.docs]


@pytest.mark.parametrize("setting", ["level", "rate"])
def test_a_share_above_one_is_refused(setting):
    with pytest.raises(TreenerError, match=setting):
        augmented(OCR, [], **{setting: 5})
