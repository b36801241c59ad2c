"""Helpers that several test modules share."""

from pathlib import Path

import numpy as np
import spacy
from hypothesis import strategies as st
from spacy.training import Example

from spacy_treener.formats import read, to_doc
from spacy_treener.jobs.presets import preset_path
from spacy_treener.kernels.forest import posteriors
from spacy_treener.trees.nodes import Node, nest

ROOT = Path(__file__).parent.parent
DEMO = ROOT / "assets" / "demo"
SARKOZY = "M. Nicolas Sarkozy, maire de Neuilly"
PROSE = "il a dit que tout va bien et que rien ne presse , mais on verra cela plus tard . "


def blank(lang="xx"):
    tokenizer = {"@tokenizers": "treener.PunctuationTokenizer.v1"}
    return spacy.blank(lang, config={"nlp": {"tokenizer": tokenizer}})


def examples_of(nlp, documents, key="sc"):
    return [Example(nlp.make_doc(d.text), to_doc(d, nlp, key)) for d in documents]


def demo_examples(nlp, split, key="sc"):
    return examples_of(nlp, read(DEMO / f"{split}.xml"), key)


def padded_examples(nlp, split):
    """The demo's sentences, with prose after each so that most words are outside."""
    examples = []
    for example in demo_examples(nlp, split)[:150]:
        text = f"{example.reference.text} {PROSE * 2}"
        gold = nlp.make_doc(text)
        spans = example.reference.spans["sc"]
        gold.spans["sc"] = [gold.char_span(s.start_char, s.end_char, s.label_) for s in spans]
        examples.append(Example(nlp.make_doc(text), gold))
    return examples


def spans_of(doc, key="sc"):
    return [(span.start, span.end, span.label_) for span in doc.spans[key]]


LABELS = ["a", "b.c", "S", "O", "x^y", "p|q", "B-", "( )"]


@st.composite
def trees(draw, labels=tuple(LABELS), longest=9):
    """(tokens, nodes in preorder): any tree, with unary chains and fillers."""
    length = draw(st.integers(1, longest))
    edges = st.lists(st.integers(0, length), min_size=2, max_size=2, unique=True).map(sorted)
    spans = draw(st.lists(st.tuples(edges, st.sampled_from(labels)), max_size=8))
    return length, nest(Node(start, end, label) for (start, end), label in spans)


def derivations(forest, item):
    """Every derivation of a forest's item, as (score, edges), by enumeration."""
    if item < 0:
        return [(0.0, ())]
    return [
        (float(forest.weight[edge]) + one + other, (edge, *these, *those))
        for edge in range(forest.offsets[item], forest.offsets[item + 1])
        for one, these in derivations(forest, forest.left[edge])
        for other, those in derivations(forest, forest.right[edge])
    ]


def preset_pipeline(name, **training):
    """An untrained pipeline of a preset, with `training` settings for each model in it."""
    config = spacy.util.load_config(preset_path(name))
    config["nlp"]["tokenizer"] = {"@tokenizers": "treener.PunctuationTokenizer.v1"}
    for section in config["components"].values():
        if "encoder" in section:
            from tiny_encoders import QUICK, tiny_encoder  # It skips the test without the extra.

            section.update(encoder=tiny_encoder(), training=QUICK)
        elif "training" in section:
            section["training"].update(training)
    return spacy.util.load_model_from_config(config, auto_fill=True)


def preset_examples(nlp, limit):
    """Demo examples that suit the pipeline: the joint parser needs the treebank's phrases."""
    if "treener_joint" not in nlp.pipe_names:
        return demo_examples(nlp, "train")[:limit]
    bank = ROOT / "assets" / "demo-treebank"
    return examples_of(nlp, read(bank / "train.xml", trees=str(bank / "train.ptb")))[:limit]


def tag_marginals(forest, tags):
    """[tokens, tags] probabilities in a trellis."""
    table = np.zeros((forest.end.max() + 1, tags + 1))
    table[forest.start, forest.symbol] = posteriors(forest).items
    return table[:-1, :-1]
