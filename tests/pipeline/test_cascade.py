"""What is particular to treener_crf and treener_pcfg; test_promises has the rest."""

import pickle

import nltk
import pytest
import spacy
from spacy.tokens import Span, SpanGroup
from spacy.training import Example
from support import SARKOZY, blank, demo_examples, spans_of

from spacy_treener import TreenerError
from spacy_treener.trees.document import token_nodes
from spacy_treener.trees.nodes import Node, components, nest
from spacy_treener.trees.representations import REPRESENTATIONS

QUICK = {"trainer": "sparse", "features": {"clusters": False}, "training": {"max_epochs": 2}}
BEST_PATH = {"decoder": "best-path"}
TREE = [
    (0, 4, "pers.ind"),
    (0, 2, "title"),
    (2, 3, "name.first"),
    (3, 4, "name.last"),
    (5, 8, "func.ind"),
    (5, 6, "kind"),
    (7, 8, "loc.adm.town"),
    (7, 8, "name"),
]


def pipeline(crf=None, pcfg=None):
    nlp = blank()
    nlp.add_pipe("treener_crf", config={**QUICK, **(crf or {})})
    nlp.add_pipe("treener_pcfg", config={"training": {"max_epochs": 2}, **(pcfg or {})})
    return nlp


def trained(crf=None, pcfg=None, key="sc"):
    nlp = pipeline(crf, pcfg)
    nlp.initialize(lambda: demo_examples(nlp, "train", key))
    return nlp


def reconfigured(nlp, **pcfg):
    return pipeline(pcfg=pcfg).from_bytes(nlp.to_bytes())


@pytest.fixture(scope="module", params=["best-path", "joint", "posterior", "scored"])
def decoding(request, accurate):
    return reconfigured(accurate, decoder=request.param, constraints_key="fixed")


def test_each_decoder_finds_the_tree_and_leaves_agreeing_components(decoding):
    doc = decoding(SARKOZY)
    assert spans_of(doc) == TREE
    assert all(0.3 < score <= 1 for score in doc.spans["sc"].attrs["scores"])
    examples = demo_examples(decoding, "test")
    for doc in decoding.pipe(example.text for example in examples):
        nodes = [Node(*span) for span in spans_of(doc)]
        assert [node[:3] for node in components(nodes)] == spans_of(doc, "components")
        assert set(doc.spans["components"].attrs) == {"scores"} and not doc.user_data
    scores = decoding.evaluate(examples)
    assert min(scores["spans_sc_f"], scores["spans_components_f"]) > 0.75
    assert 0 < scores["spans_sc_ser"] < 0.35 and scores["spans_sc_per_type"]["name"]["f"] > 0.5


def test_the_k_best_trees_are_distinct_and_begin_with_the_output(decoding):
    doc = decoding("Le capitaine Zorglub quitta Champignac en mars 1921 .")
    trees = decoding.get_pipe("treener_pcfg").best_trees(doc, 4)
    assert trees[0] == doc._.tree and trees[0].score == 1
    assert len({str(tree) for tree in trees}) == len(trees) > 1
    assert [tree.score for tree in trees] == sorted((tree.score for tree in trees), reverse=True)


@pytest.mark.parametrize("label", ["org.ent", "never seen"])
def test_any_fixed_span_appears_in_a_well_formed_tree(decoding, label):
    for start in range(8):
        for end in range(start + 1, 9):
            doc = decoding.make_doc(SARKOZY)
            doc.spans["fixed"] = [Span(doc, start, end, label)]
            nodes = [Node(*span) for span in spans_of(decoding(doc))]
            assert Node(start, end, label) in nodes and nest(nodes) == nodes
            assert start < 5 or TREE[0] in spans_of(doc)


@pytest.mark.filterwarnings("error:Some given spans")
def test_a_fixed_span_is_reported_if_it_is_lost_and_not_if_it_is_repeated(decoding):
    doc = decoding.make_doc(SARKOZY)
    doc.spans["fixed"] = [Span(doc, 2, 4, "name")] * 2
    assert spans_of(decoding(doc)).count((2, 4, "name")) == 1
    doc = decoding.make_doc(SARKOZY)
    doc.spans["fixed"] = [Span(doc, 2, 4, "name"), Span(doc, 3, 5, "name")]
    with pytest.warns(UserWarning, match="fit in no tree: 1 dropped: crosses"):
        decoding(doc)


def test_a_users_own_components_get_their_parents(decoding):
    doc, given = decoding.make_doc(SARKOZY), [TREE[i] for i in (1, 2, 3, 5, 7)]
    doc.spans["components"] = [Span(doc, *span) for span in reversed(given)]
    found = spans_of(decoding.get_pipe("treener_pcfg")(doc))
    # Only the scored chart sees the words, which tell a function from an organisation.
    sees_words = decoding.config["components"]["treener_pcfg"]["decoder"] == "scored"
    assert found == TREE if sees_words else found[:4] == TREE[:4]
    assert spans_of(doc, "components") == given


def test_edits_to_the_crfs_components_are_honoured(decoding):
    doc = decoding.get_pipe("treener_crf")(decoding.make_doc(SARKOZY))
    kept = [span for span in doc.spans["components"] if span.text not in ("Nicolas", "Neuilly")]
    doc.spans["components"] = [*kept, Span(doc, 2, 3, "nickname")]
    found = spans_of(decoding.get_pipe("treener_pcfg")(doc), "components")
    assert (2, 3, "nickname") in found and (3, 4, "name.last") in found
    assert (2, 3, "name.first") not in found and all(end < 8 for _, end, _ in found)


def swapped(group, span):
    group[0] = span


def removed_and_added(group, span):
    del group[1]
    group.append(span)


def reloaded(group, span):
    group.from_bytes(SpanGroup(span.doc, spans=[span, *list(group)[1:]]).to_bytes())


@pytest.mark.parametrize("edit", [swapped, removed_and_added, reloaded, SpanGroup.append])
def test_an_edit_in_place_is_honoured(decoding, edit):
    doc = decoding.get_pipe("treener_crf")(decoding.make_doc(SARKOZY))
    edit(doc.spans["components"], Span(doc, 4, 5, "comma"))
    assert (4, 5, "comma") in spans_of(decoding.get_pipe("treener_pcfg")(doc))


def test_predictions_are_one_for_each_doc_and_may_be_edited_before_they_are_set(cascade):
    crf, pcfg = (pipe for _, pipe in cascade.pipeline)
    docs = list(crf.pipe(map(cascade.make_doc, ["", f"  {SARKOZY}", SARKOZY])))
    predictions = pcfg.predict(docs)
    assert len(predictions) == 3 and predictions[0] == ([], []) and predictions[-1][0] == TREE
    for given in (predictions, [(spans[:3], scores[:3]) for spans, scores in predictions]):
        pcfg.set_annotations(docs, given)
        for doc, (spans, scores) in zip(docs, given):
            assert list(doc.spans["sc"]) == [Span(doc, *span) for span in spans]
            assert spans_of(doc) == spans and doc.spans["sc"].attrs["scores"] == scores


def test_the_components_and_their_scores_are_the_trees_wherever_the_crf_was_overruled(decoding):
    crf, pcfg = (pipe for _, pipe in decoding.pipeline)
    texts = [example.text.swapcase() for example in demo_examples(decoding, "dev")]
    docs = list(crf.pipe(map(decoding.make_doc, [SARKOZY, "", *texts]), batch_size=1000))
    guessed = [spans_of(doc, "components") for doc in docs]
    docs[0].spans["the crf's"] = kept = docs[0].spans["components"]
    scores = list(kept.attrs["scores"])
    for doc in pcfg.pipe(docs, batch_size=1000):
        tree, innermost = (token_nodes(doc, key) for key in ("sc", "components"))
        assert innermost == components(tree)
    assert kept.attrs["scores"] == scores
    is_same = {own == spans_of(doc, "components") for own, doc in zip(guessed, docs)}
    # Only best-path never overrules the CRF.
    follows = decoding.config["components"]["treener_pcfg"]["decoder"] == "best-path"
    assert is_same == ({True} if follows else {True, False})


def test_a_higher_threshold_trades_recall_for_precision(accurate):
    low, high = (reconfigured(accurate, threshold=t) for t in (0.05, 0.95))
    low, high = (nlp.evaluate(demo_examples(nlp, "test")) for nlp in (low, high))
    assert high["spans_sc_p"] > low["spans_sc_p"] and high["spans_sc_r"] < low["spans_sc_r"]


@pytest.mark.parametrize("representation", REPRESENTATIONS)
def test_each_representation_trains_and_shows_only_the_users_labels(representation):
    nlp = trained(pcfg={**BEST_PATH, "representation": representation})
    assert nlp.get_pipe("treener_crf").representation == representation
    examples = demo_examples(nlp, "test")
    assert nlp.evaluate(examples)["spans_sc_f"] > 0.65
    found = {s.label_ for doc in nlp.pipe(e.text for e in examples) for s in doc.spans["sc"]}
    assert found <= set(nlp.get_pipe("treener_pcfg").labels)
    assert isinstance(nlp.get_pipe("treener_pcfg").grammar, nltk.PCFG)


def test_two_pairs_with_their_own_keys_share_a_pipeline():
    nlp = pipeline(pcfg=BEST_PATH)
    second = {**QUICK, "components_key": "parts", "label_depth": 1, "spans_key": "coarse"}
    nlp.add_pipe("treener_crf", name="crf2", config=second)
    nlp.add_pipe("treener_pcfg", name="pcfg2", config=BEST_PATH)
    examples = demo_examples(nlp, "train")
    for example in examples:
        example.reference.spans["coarse"] = list(example.reference.spans["sc"])
    nlp.initialize(lambda: examples)
    doc = nlp(SARKOZY)
    assert spans_of(doc) == TREE
    assert spans_of(doc, "coarse") == [(i, j, label.split(".")[0]) for i, j, label in TREE]
    assert [entity.label() for entity in doc._.tree.entities] == ["pers", "func"]


def test_top_level_nodes_become_ents_beside_earlier_ones(accurate):
    nlp = reconfigured(accurate, annotate_ents=True)
    doc = nlp.make_doc(SARKOZY)
    doc.ents = [Span(doc, 3, 4, "PER"), Span(doc, 4, 5, "COMMA")]
    assert [ent.label_ for ent in nlp(doc).ents] == ["pers.ind", "COMMA", "func.ind"]


def test_training_sees_the_tags_of_a_frozen_earlier_component():
    nlp = pipeline(pcfg=BEST_PATH)
    ruler = nlp.add_pipe("attribute_ruler", first=True)
    ruler.add([[{}]], {"POS": "X"})
    ruler.add([[{"IS_TITLE": True}]], {"POS": "PROPN"})
    with nlp.select_pipes(disable="attribute_ruler"):
        nlp.initialize(lambda: demo_examples(nlp, "train"))
        with pytest.warns(UserWarning, match="trained with POS"):
            nlp(SARKOZY)
    assert spans_of(nlp(SARKOZY)) == TREE


def test_untrained_neural_components_can_stand_before_ours():
    nlp = pipeline(pcfg=BEST_PATH)
    nlp.add_pipe("ner", first=True).add_label("PER")
    nlp.add_pipe("tagger", first=True).add_label("N")
    nlp.initialize(lambda: demo_examples(nlp, "train"))
    assert spans_of(nlp(SARKOZY)) == TREE


def test_sourced_components_resume_on_new_labels_and_keep_the_old(accurate):
    source, nlp = reconfigured(accurate), blank()
    for name in source.pipe_names:
        nlp.add_pipe(name, source=source)
    examples = []
    for number in range(30):
        doc = nlp.make_doc(f"Voir la cote AZ{number} aux archives .")
        doc.spans["sc"] = [Span(doc, 2, 4, "shelfmark"), Span(doc, 3, 4, "code")]
        examples.append(Example(nlp.make_doc(doc.text), doc))
    nlp.resume_training()
    nlp.update(examples)
    nlp = pickle.loads(pickle.dumps(nlp))
    assert spans_of(nlp("Voir la cote AZ77 .")) == [(2, 4, "shelfmark"), (3, 4, "code")]
    assert spans_of(nlp(SARKOZY)) == TREE


def test_the_builder_trains_alone_and_warns_when_it_has_no_components():
    nlp = blank()
    nlp.add_pipe("treener_pcfg", config={"training": {"max_epochs": 2, "em_iterations": 2}})
    nlp.initialize(lambda: demo_examples(nlp, "train"))
    with pytest.warns(UserWarning, match="add treener_crf"):
        assert spans_of(nlp(SARKOZY)) == []
    doc = nlp.make_doc(SARKOZY)
    doc.spans["components"] = [Span(doc, *span) for span in TREE[1:4]]
    assert spans_of(nlp(doc)) == TREE[:4]


def test_unlabelled_text_gives_clusters_to_words_that_training_lacks(tmp_path):
    raw = tmp_path / "raw.txt"
    raw.write_text("le maire de Zorgville parle .\n" * 5, encoding="utf-8")
    nlp = pipeline(pcfg=BEST_PATH)
    nlp.config["initialize"]["components"]["treener_crf"] = {"unlabelled": str(raw)}
    nlp.initialize(lambda: demo_examples(nlp, "train"))
    extractor = nlp.get_pipe("treener_crf")._model.extractor
    known, unknown = extractor.read([nlp.make_doc("Zorgville Nullepart")]).column("cluster32")
    assert known and not unknown


@pytest.mark.parametrize(
    ("crf", "pcfg", "message"),
    [
        ({"representation": "nested"}, {}, "choose one of baseline"),
        ({"representation": "baseline"}, {"representation": "parent-node"}, "one of them only"),
        ({"trainer": "fast"}, {}, "one of auto, crfsuite, sparse"),
        ({"features": {"windw": 1}}, {}, "no setting 'windw'"),
        ({"features": {"window": "wide"}}, {}, "of type int"),
        ({"training": {"dropout": 1}}, {}, "under 1"),
        ({"spans_key": "other"}, {}, r"set spans_key to one of \['sc'\]"),
        ({}, {"threshold": 2.0}, "between 0 and 1"),
        ({}, {"components_key": "sc"}, "other than spans_key"),
    ],
)
def test_a_wrong_setting_is_named_with_its_fix(crf, pcfg, message):
    with pytest.raises(TreenerError, match=message):
        trained(crf, pcfg)


def test_a_cascade_cannot_be_loaded_as_a_scored_chart(cascade):
    with pytest.raises(TreenerError, match="without the span CRF"):
        reconfigured(cascade)(SARKOZY)


def test_a_bare_add_pipe_is_the_accurate_preset():
    from spacy_treener.jobs.presets import preset_path

    nlp, preset = spacy.blank("xx"), spacy.util.load_config(preset_path("accurate"))
    for name in preset["nlp"]["pipeline"]:
        nlp.add_pipe(name)
    for name, section in preset["components"].items():
        for setting, value in nlp.config["components"][name].items():
            assert section.pop(setting) == (pytest.approx(value) if setting == "scale" else value)
        assert not section
