"""The tree builder stacks any number of sources, and its search obeys the pruning settings."""

import random
from dataclasses import asdict, replace

import pytest
import spacy
from spacy.tokens import Span, SpanGroup
from support import SARKOZY, blank, demo_examples, examples_of, spans_of

from spacy_treener import Document, Node, TreenerError, fit, from_doc, read, score, write
from spacy_treener.jobs.apply import apply
from spacy_treener.jobs.pipelines import predict
from spacy_treener.jobs.presets import preset_path
from spacy_treener.jobs.tagging import Job
from spacy_treener.jobs.train import train
from spacy_treener.models.pruning import CRF_OPEN, TREE_OPEN
from spacy_treener.trees.document import token_nodes

SOURCES = ["left", "right", "noise"]


def example(nlp, chance):
    """Only the sources tell which of the like words are entities, and each knows half of them."""
    places = [chance.randrange(10), chance.randrange(10, 20), chance.randrange(20)]
    nodes = [Node(2 * at, 2 * at + 1, "x") for at in places[:2]]
    (made,) = examples_of(nlp, [Document("w " * 20 + f"{chance.random():.6f}", nodes)])
    for key, at in zip(SOURCES, places):
        spans = [Span(made.predicted, at, at + 1, label) for label in ("x", "never seen")]
        made.predicted.spans[key] = SpanGroup(
            made.predicted, spans=spans, attrs={"scores": [0.8, 1]}
        )
    return made


def trained(has_crf=True, **settings):
    chance, nlp, quick = random.Random(0), blank(), {"training": {"max_epochs": 2}}
    if has_crf:
        nlp.add_pipe("treener_crf", config={"trainer": "sparse", **quick})
    nlp.add_pipe("treener_pcfg", config={"sources": SOURCES, **quick, **settings})
    train, dev = ([example(nlp, chance) for _ in range(n)] for n in (30, 150))
    return fit(nlp, train, dev)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    trained().to_disk(path := tmp_path_factory.mktemp("sources"))
    return path


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("decoder", ["scored", "posterior"])
def test_sources_need_no_crf(decoder):
    nlp, chance = trained(has_crf=False, decoder=decoder), random.Random(1)
    for own in (example(nlp, chance) for _ in range(10)):
        if spans_of(own.predicted, "noise")[0] not in spans_of(own.reference):
            assert spans_of(nlp(own.predicted)) == spans_of(own.reference)
        # The components of a first run are not taken for the user's in a second.
        first = token_nodes(nlp(own.predicted), "sc")
        assert token_nodes(nlp(own.predicted), "sc") == first and first[0].score < 1
    best, second = nlp.get_pipe("treener_pcfg").best_trees(own.predicted, 2)
    assert str(best) == str(own.predicted._.tree) != str(second)
    assert best.entities[0].score == pytest.approx(first[0].score)
    empty = nlp.make_doc("")
    empty.spans.update(dict.fromkeys(SOURCES, []))
    assert not spans_of(nlp(empty))


@pytest.mark.filterwarnings("ignore:There is no doc.spans", "error:.*not calibrated")
@pytest.mark.parametrize("off", [["treener_crf"], []])
@pytest.mark.parametrize("gone", [[], ["left"], ["left", "right"]])
def test_any_choice_of_sources_is_calibrated(saved, off, gone):
    nlp, chance = spacy.load(saved, disable=off), random.Random(1)
    for own in (example(nlp, chance) for _ in range(10)):
        for key in gone:
            del own.predicted.spans[key]
        assert spans_of(nlp(own.predicted)) == spans_of(own.reference)[len(gone) :]


def test_a_source_that_was_never_calibrated_is_used_with_a_warning(saved):
    nlp = spacy.load(saved, config={"components.treener_pcfg.sources": ["new"]})
    doc = nlp.make_doc("w w")
    doc.spans["new"] = [Span(doc, 0, 1, "x")]
    with pytest.warns(UserWarning, match="not calibrated for the sources pcfg, span_crf, new"):
        nlp(doc)


def test_scores_out_of_range_are_clipped_in_training_as_in_tagging():
    def weights(score):
        chance, nlp = random.Random(0), blank()
        nlp.add_pipe("treener_pcfg", config={"sources": ["left"], "decoder": "posterior"})
        examples = [example(nlp, chance) for _ in range(20)]
        for own in examples:
            own.predicted.spans["left"].attrs["scores"] = [score, score]
        return fit(nlp, examples[:10], examples[10:]).get_pipe("treener_pcfg").to_bytes()

    assert weights(7.0) == weights(1.0) != weights(0.5)


def test_a_users_spancat_is_a_source_without_a_crf():
    nlp = blank()
    nlp.add_pipe("spancat", config={"threshold": 0.05})
    train, dev = demo_examples(nlp, "train"), demo_examples(nlp, "dev")
    optimizer = nlp.initialize(lambda: train)
    optimizer.learn_rate = 0.005
    for batch in spacy.util.minibatch(train * 2, 10):
        nlp.update(batch, sgd=optimizer)
    builder = nlp.add_pipe("treener_pcfg", config={"sources": ["sc"], "decoder": "posterior"})
    fit(nlp, train, dev)
    assert builder._model.fitted_stacking(["sc"])
    assert nlp.evaluate(demo_examples(nlp, "test"))["spans_sc_f"] > 0.3


def test_a_files_groups_reach_training_and_tagging(tmp_path):
    chance, nlp = random.Random(0), blank()
    for name, count in (("train", 10), ("dev", 80), ("test", 10)):
        examples = [example(nlp, chance) for _ in range(count)]
        documents = [
            replace(from_doc(own.reference), groups=from_doc(own.predicted).groups)
            for own in examples
        ]
        write(documents, tmp_path / f"{name}.jsonl")
    settings = {"sources": SOURCES, "decoder": "posterior"}
    overrides = {f"components.treener_pcfg.{name}": value for name, value in settings.items()}
    files = tmp_path / "train.jsonl", (model := tmp_path / "model"), preset_path("accurate")
    train(*files, dev=tmp_path / "dev.jsonl", overrides=overrides)
    assert spacy.load(model).meta["performance"]["spans_sc_f"] > 0.95
    apply(Job(str(model), "jsonl"), tmp_path / "test.jsonl", tmp_path / "out.jsonl", format=None)
    for found in (list(read(tmp_path / "out.jsonl")), predict(spacy.load(model), documents)[0]):
        assert score(documents, found)["f"] == 1
        assert [own.groups for own in found] == [own.groups for own in documents]


@pytest.mark.parametrize("order", [SOURCES, SOURCES[::-1]])
def test_each_source_is_trusted_by_its_name_as_far_as_it_is_right(saved, order):
    nlp, chance = (
        spacy.load(saved, config={"components.treener_pcfg.sources": order}),
        random.Random(1),
    )
    for own in (example(nlp, chance) for _ in range(20)):
        assert spans_of(nlp(own.predicted)) == spans_of(own.reference)


def test_a_doc_without_the_sources_is_decoded_without_them_whatever_its_batch(saved):
    nlp = spacy.load(saved)
    own = example(nlp, random.Random(1))
    with pytest.warns(UserWarning, match=r"no doc.spans\['(left|right|noise)'\]"):
        bare, full = nlp.pipe([own.text, own.predicted])
    alone = spacy.load(saved, config={"components.treener_pcfg.sources": []})(own.text)
    assert token_nodes(bare, "sc") == token_nodes(alone, "sc")
    assert spans_of(full) == spans_of(own.reference) != spans_of(bare)


@pytest.fixture(scope="module")
def scores_with(accurate, tmp_path_factory):
    accurate.to_disk(path := tmp_path_factory.mktemp("pruned"))
    texts = [f"{own.text.swapcase()} {SARKOZY}" for own in demo_examples(accurate, "dev")[:40]]

    def scores(crf=None, pcfg=None):
        sections = {"treener_crf": {"pruning": crf or {}}, "treener_pcfg": {"pruning": pcfg or {}}}
        nlp = spacy.load(path, config={"components": sections})
        return [token_nodes(doc, "sc") for doc in nlp.pipe(texts)]

    return scores


def test_every_pruning_limit_takes_effect(scores_with):
    usual = scores_with()
    for tight in ({"beam_margin": 1.0}, {"beam_size": 1}, {"min_segment": 0.4}):
        assert scores_with(crf=tight) != usual, tight
    limits = [0.9, 0.1, 1, 0, 0.0, 2.0, 1, 0.9]
    for name, limit in zip(asdict(TREE_OPEN), limits, strict=True):
        assert scores_with(pcfg={name: limit}) != usual, name
    assert all(scores_with(asdict(CRF_OPEN), asdict(TREE_OPEN)))


def test_a_wrong_limit_or_source_is_named():
    for wrong in ({"pruning": {"max_candidates": 0}}, {"sources": ["pcfg"]}):
        with pytest.raises(TreenerError, match="max_candidates|sources"):
            blank().add_pipe("treener_pcfg", config=wrong)
