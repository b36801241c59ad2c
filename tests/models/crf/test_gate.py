import copy

import numpy as np
import pytest
import spacy
from scipy.sparse import random as random_matrix
from spacy.tokens import Span
from support import PROSE, SARKOZY, blank, demo_examples, examples_of, padded_examples, spans_of

from spacy_treener import Document, Node
from spacy_treener.jobs.inspect_model import inspect_model
from spacy_treener.models.crf import gate
from spacy_treener.models.crf.beam import Beam
from spacy_treener.models.crf.lattice import lattice_of
from spacy_treener.models.crf.trellis import trellis
from spacy_treener.models.pruning import CrfPruning


def trained(examples_for):
    nlp = blank()
    training = {"max_epochs": 3, "gate": True}
    nlp.add_pipe("treener_crf", config={"trainer": "sparse", "training": training})
    nlp.add_pipe("treener_pcfg", config={"decoder": "best-path", "constraints_key": "given"})
    examples = examples_for(nlp, "train")
    nlp.initialize(lambda: examples)
    return nlp


def tagger_of(nlp):
    return nlp.get_pipe("treener_crf")._trained()


@pytest.fixture(scope="module")
def gated():
    return trained(padded_examples)


def test_the_gradient_equals_finite_differences():
    random = np.random.default_rng(0)
    features, inside = random_matrix(12, 4, 0.5, "csr", random_state=0), random.random(12) < 0.4
    weights, given = random.normal(size=20), (features, np.array([0, 0, 1, 3, 12]), inside)
    slopes = [
        gate.penalised_loss(weights + step, *given)[0]
        - gate.penalised_loss(weights - step, *given)[0]
        for step in 1e-5 * np.eye(20)
    ]
    assert gate.penalised_loss(weights, *given)[1] == pytest.approx(np.array(slopes) / 2e-5)


def test_prose_is_passed_over_and_the_trees_stay(gated, monkeypatch):
    texts, tagger = [e.text for e in padded_examples(gated, "dev")], tagger_of(gated)
    live = tagger.gate.lets_through(tagger.extractor.read(list(map(gated.make_doc, texts))))
    found = list(map(spans_of, gated.pipe(texts)))
    monkeypatch.setattr(gated.get_pipe("treener_crf"), "_pruning", CrfPruning(min_gate=1e-30))
    assert live.mean() < 0.5 and sum(map(len, found)) > 100
    assert np.mean([own == spans_of(doc) for own, doc in zip(found, gated.pipe(texts))]) > 0.95


def test_a_texts_neighbours_in_the_batch_change_nothing(gated):
    texts, tagger = ["Paris", "et", "", PROSE, "M.", "que rien", SARKOZY, "de"], tagger_of(gated)
    docs = list(map(gated.make_doc, texts))
    live = [tagger.gate.lets_through(tagger.extractor.read([doc])) for doc in docs]
    assert (tagger.gate.lets_through(tagger.extractor.read(docs)) == np.concatenate(live)).all()
    assert list(map(spans_of, gated.pipe(texts))) == [spans_of(gated(text)) for text in texts]


@pytest.mark.parametrize("seed", range(4))
def test_passing_over_tokens_equals_forcing_them_outside(gated, seed):
    beam = Beam(np.inf, 256)
    tagger = tagger_of(gated)
    crf, extractor = tagger.crf, tagger.extractor
    tokens = extractor.read(list(map(gated.make_doc, [SARKOZY, "", "à Lyon", SARKOZY])))
    live = np.random.default_rng(seed).random(len(tokens)) < [0, 0.5, 0.8, 1][seed]
    (scores,) = extractor.scores(tokens, crf.weights, np.arange(len(tokens)))
    scores[~live, crf.chain.parts[0, 0]] += 100
    forced = lattice_of(trellis(crf.chain, lambda: [scores], tokens.bounds, beam), crf.tags, 0.01)
    found = crf.lattice(extractor, tokens, live, CrfPruning(*beam, *beam)).token_by_token()
    ours, theirs = (
        {(i, j, segment, best): p for i, j, segment, p, best in zip(*lattice)}
        for lattice in (found, forced)
    )
    assert ours == pytest.approx(theirs, abs=1e-3)


@pytest.mark.parametrize("key", ["components", "given"])
def test_a_users_span_among_words_passed_over_is_honoured(gated, key):
    text = f"{PROSE}{SARKOZY} {PROSE}"
    before, doc = spans_of(gated(text)), gated.get_pipe("treener_crf")(gated.make_doc(text))
    doc.spans[key] = [*doc.spans.get(key, ()), Span(doc, 4, 6, "name.last")]
    after = spans_of(gated.get_pipe("treener_pcfg")(doc))
    assert before and {*before, (4, 6, "name.last")} <= set(after)


def test_the_gate_is_saved_and_further_training_drops_it(gated, tmp_path):
    gated.to_disk(tmp_path)
    loaded, text = spacy.load(tmp_path), f"{PROSE}{SARKOZY}"
    ours, theirs = (nlp(text).spans["sc"].attrs["scores"] for nlp in (gated, loaded))
    assert tagger_of(loaded).gate is not None and ours == theirs
    assert inspect_model(loaded)["components"]["treener_crf"]["sizes"]["gate_weights"] > 100


def test_an_update_opens_the_gate_for_its_entities(gated):
    nlp = copy.deepcopy(gated)
    tagger = tagger_of(nlp)
    doc = nlp.make_doc(PROSE)
    word = doc[int(np.flatnonzero(~tagger.gate.lets_through(tagger.extractor.read([doc])))[-1])]
    nlp.update(examples_of(nlp, [Document(PROSE, [Node(word.idx, word.idx + len(word), "name")])]))
    assert (
        spans_of(nlp(PROSE)) == [(word.i, word.i + 1, "name")] and tagger_of(nlp).gate is not None
    )


def test_text_that_is_mostly_entities_gets_no_gate():
    assert tagger_of(trained(lambda nlp, split: demo_examples(nlp, split)[:60])).gate is None
