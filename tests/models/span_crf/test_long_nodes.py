import random

import pytest
import spacy

from spacy_treener import Document, Node, fit, score

WORDS, NAMES = (
    ["so", "we", "sail", "at", "dawn", "if", "it", "clears"],
    ["Edda", "Falk", "Gero", "Hedy"],
)


def letter(rng, words, names):
    quoted = rng.choices(WORDS, k=words)
    for at in rng.sample(range(0, words, 2), names):
        quoted[at] = rng.choice(NAMES)
    text, nodes = "", []
    for word in ["Ida", "wrote", *WORDS[: rng.randint(1, 5)], "[", *quoted, "]", "at", "dawn"]:
        if word in NAMES:
            nodes.append(Node(len(text), len(text) + len(word), "PER"))
        text += f"{word} "
    return Document(text, [Node(text.index("["), text.index("]") + 1, "QUOTE"), *nodes])


@pytest.mark.parametrize(("words", "names"), [(60, 1), (90, 25)])
def test_a_long_node_with_children_is_found_at_any_length(words, names):
    rng, nlp = random.Random(0), spacy.blank("xx")
    nlp.add_pipe("treener_crf", config={"training": {"max_iterations": 30}})
    nlp.add_pipe("treener_pcfg", config={"training": {"max_epochs": 4}})
    fit(nlp, [letter(rng, words + rng.randint(-9, 9), names) for _ in range(12)])
    gold = [letter(rng, length, names) for length in (words, words + 5, 20 * words)]
    assert score(gold, nlp.pipe(own.text for own in gold))["f"] == 1
