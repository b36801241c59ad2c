import json
from itertools import product

import numpy as np
import pytest
import spacy
from support import DEMO, SARKOZY, blank, examples_of

from spacy_treener import Document, Node, TreenerError, read, score
from spacy_treener.jobs.diagnostics import diagnose
from spacy_treener.jobs.oracle import paths_between
from spacy_treener.kernels.forest import best_items
from spacy_treener.models.crf.beam import Beam
from spacy_treener.trees.nodes import components

GOLD = list(read(DEMO / "test.xml"))


def article(documents):
    text, nodes = "", []
    for document in documents:
        nodes += [Node(n.start + len(text), n.end + len(text), n.label) for n in document.nodes]
        text += document.text + "\n"
    return Document(text, nodes)


def test_each_stage_agrees_with_the_pipeline(cascade):
    found = diagnose(cascade, [*GOLD, Document(""), Document(" ")])
    texts = [document.text for document in GOLD]
    inner = [Document(document.text, components(document.nodes)) for document in GOLD]
    tagged = cascade.pipe(texts, disable=["treener_pcfg"])
    assert found["components"]["f"] == score(inner, tagged, spans_key="components")["f"]
    assert found["best_path"]["ser"] == score(GOLD, cascade.pipe(texts))["ser"]
    rates = [found[stage]["ser"] for stage in ("gold_leaves", "gold_components", "best_path")]
    assert rates == sorted(set(rates))


def test_the_oracle_improves_with_more_paths_and_on_whole_articles(cascade):
    one, ten = (diagnose(cascade, [article(GOLD)], n_best=n) for n in (1, 10))
    assert one["oracle"]["ser"] == one["best_path"]["ser"] == ten["best_path"]["ser"]
    # Ten paths through the whole article could mend a handful of its errors.
    mended = (one["oracle"]["ser"] - ten["oracle"]["ser"]) * ten["oracle"]["gold"]
    assert mended > 15


@pytest.mark.parametrize("start, end", [(0, 3), (1, 4), (3, 6), (0, 6)])
def test_a_pieces_paths_are_the_whole_texts_that_agree_outside_it(start, end):
    nlp = blank()
    crf = nlp.add_pipe("treener_crf", config={"trainer": "crfsuite"})
    texts = [Document("a b c", [Node(0, 3, "x")]), Document("b c c a", [Node(2, 3, "x")])]
    nlp.initialize(lambda: examples_of(nlp, texts))
    tagger = crf._trained()
    model, tokens = tagger.crf, tagger.extractor.read([nlp.make_doc("a b c b a c")])
    rows = tagger.extractor.rows(tokens, model.weights.index)
    forest = model.forest(tagger.extractor, tokens, Beam(np.inf, len(model.tags)))
    best, free = model.best_tags(forest).tolist(), end - start - (end < 6)
    emissions = np.array([sum(model.weights.row(r) for r in row[row >= 0]) for row in rows])
    emissions = emissions @ model.tag_columns

    def value(piece):
        tags = [*best[:start], *piece, *best[end:]]
        return (
            emissions[range(6), tags].sum()
            + model.chain.transitions[[-1, *tags], [*tags, -1]].sum()
        )

    every = [
        [*tags, *best[start + free : end]] for tags in product(range(len(model.tags)), repeat=free)
    ]
    expected = sorted((v for v in map(value, every) if v > -np.inf), reverse=True)
    found = [value(tags) for tags in paths_between(forest, best_items(forest), start, end)]
    assert found == pytest.approx(expected, abs=1e-4)


def test_evaluate_shows_and_writes_the_diagnostics(treener, model):
    shown = treener("evaluate", model, DEMO / "test.xml", "--diagnostics", "-o", "m.json").stdout
    with open("m.json", encoding="utf-8") as file:
        found = json.load(file)["diagnostics"]
    assert list(found) == ["components", "gold_leaves", "gold_components", "best_path", "oracle"]
    (line,) = [line for line in shown.splitlines() if "10 best paths" in line]
    assert f"{100 * found['oracle']['ser']:.2f}" in line.split()


def test_gold_is_projected_onto_noisy_text(treener, model, tmp_path):
    (tmp_path / "gold.xml").write_text("M. Nicolas <name.last>Sarkozy</name.last>")
    (tmp_path / "ocr.txt").write_text("~~ " + SARKOZY)
    arguments = ["gold.xml", "--text", "ocr.txt", "--diagnostics", "-o", "-"]
    found = json.loads(treener("evaluate", model, *arguments).stdout)["diagnostics"]
    assert found["components"]["r"] == 1 and found["components"]["predicted"] > 3


def test_a_pipeline_without_a_tree_builder_is_refused():
    with pytest.raises(TreenerError, match="no treener_pcfg"):
        diagnose(spacy.blank("xx"), GOLD)
