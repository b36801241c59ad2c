import pickle
import subprocess
import sys

import pytest
import spacy
from spacy.tokens import Doc
from spacy.training import Example
from support import ROOT, SARKOZY, blank, demo_examples, examples_of, spans_of

from spacy_treener import Document, Node, TreenerError
from spacy_treener.trees.nodes import nest

RULES = [ROOT / "assets" / "rules" / "fr.yml"]
QUICK = {"training": {"max_epochs": 3}}
NAMES = ["treener_rules", "treener_patterns", "treener_markers"]


@pytest.fixture(scope="module")
def trained():
    nlp = blank()
    nlp.add_pipe("treener_rules", config={"spans_key": "rules"}).initialize(rules=RULES)
    nlp.add_pipe("treener_patterns")
    features = {"span_groups": ["rules", "lexicon"], "clusters": False}
    nlp.add_pipe("treener_markers", config={"features": features, "annotate_ents": True, **QUICK})
    train, dev = demo_examples(nlp, "train"), demo_examples(nlp, "dev")
    for name in NAMES[1:]:
        nlp.get_pipe(name).initialize(lambda: train, nlp=nlp, dev=dev)
    return nlp


def groups(doc):
    return {key: (spans_of(doc, key), group.attrs["scores"]) for key, group in doc.spans.items()}


def markers(documents, **config):
    nlp = blank()
    nlp.add_pipe("treener_markers", config={"features": {"clusters": False}, **config})
    nlp.initialize(lambda: examples_of(nlp, documents))
    return nlp


def test_markers_give_the_span_group_the_tree_and_the_ents(trained):
    doc = trained(SARKOZY)
    person = doc._.tree.entities[0]
    assert (person.label(), person.span.text) == ("pers.ind", "M. Nicolas Sarkozy")
    assert [part.label() for part in person.entities] == ["title", "name.first", "name.last"]
    assert 0.5 < person.score <= 1 and doc.ents[0].text == person.span.text
    assert trained.evaluate(demo_examples(trained, "test"))["spans_sc_f"] > 0.7


def test_any_doc_gets_a_tree_whatever_its_batch(trained):
    texts = [
        "",
        " \n ",
        "x" * 100_000,
        "\0\x1b M. Roy\t",
        "مرحبا 北京",
        f"{SARKOZY}\n" * 700,
        SARKOZY,
    ]
    for text, doc in zip(texts, trained.pipe(texts)):
        assert groups(doc) == groups(trained(text))
        for key in ("rules", "sc"):
            nodes = [Node(*span) for span in spans_of(doc, key)]
            assert nodes == nest(nodes)
            assert not any(doc[n.start].is_space or doc[n.end - 1].is_space for n in nodes)


def test_a_pipeline_survives_disk_and_a_fresh_process(trained, tmp_path):
    expected = groups(trained(SARKOZY))
    trained.to_disk(tmp_path / "model")
    assert groups(spacy.load(tmp_path / "model")(SARKOZY)) == expected
    code = "import pickle,sys; print(pickle.load(sys.stdin.buffer)(sys.argv[1])._.tree)"
    done = subprocess.run(
        [sys.executable, "-c", code, SARKOZY], input=pickle.dumps(trained), capture_output=True
    )
    assert done.stdout.decode().split() == str(trained(SARKOZY)._.tree).split(), done.stderr


@pytest.mark.parametrize("name", NAMES)
def test_a_damaged_model_is_refused(trained, name):
    with pytest.raises(TreenerError, match="truncated or altered"):
        blank().add_pipe(name).from_bytes(trained.get_pipe(name).to_bytes()[:-1])


@pytest.mark.parametrize("name", NAMES[1:])
def test_an_untrained_model_says_so(name):
    nlp = blank()
    nlp.add_pipe(name)
    with pytest.raises(TreenerError, match="not trained"):
        nlp("a")


def test_a_missing_lexicon_is_warned_of(trained):
    with pytest.warns(UserWarning, match="rules on class"):
        trained(SARKOZY, disable=["treener_rules"])


def test_later_models_learn_from_proposals_made_without_the_text():
    nlp = blank()
    proposer = nlp.add_pipe("treener_patterns", config={"mining": {"max_words": 1}})
    only = Document("9 9 9", [Node(at, at + 1, "n") for at in (0, 2, 4)])
    rest = [Document(f"at Rome {'x' * n}", [Node(3, 7, "loc")]) for n in range(1, 15)]
    nlp.initialize(lambda: examples_of(nlp, [only, *rest]))
    proposer.from_bytes(proposer.to_bytes())
    assert (0, 1, "opens-surely.n") in spans_of(nlp(only.text), "patterns")
    fair = list(proposer._pipe_for_training(map(nlp.make_doc, [only.text, rest[0].text, "9"])))
    assert spans_of(fair[0], "patterns") == []
    assert (1, 2, "closes-surely.loc") in spans_of(fair[1], "patterns")
    assert spans_of(fair[2], "patterns") == spans_of(nlp("9"), "patterns") != []


def test_patterns_are_mined_from_the_group_that_the_last_model_learns():
    nlp = blank()
    proposer = nlp.add_pipe("treener_patterns")
    nlp.add_pipe("treener_markers", config={"spans_key": "mine"})
    proposer.initialize(lambda: examples_of(nlp, [Document("a", [Node(0, 1, "x")])] * 3, "mine"))
    assert proposer(nlp.make_doc("a")).spans["patterns"]


@pytest.mark.parametrize(("ignored", "expected"), [([], [(0, 1, "x")]), (["kind"], [])])
def test_rule_matches_are_features_by_prefix_unless_ignored(ignored, expected):
    nlp = blank()
    rules = [{"label": f"kind.{word}", "pattern": word} for word in "abcde"]
    nlp.add_pipe("treener_rules", config={"spans_key": "rules"}).initialize(rules=rules)
    features = {"span_groups": ["rules"], "ignore_labels": ignored}
    config = {"features": features, "word_features": False, "mining": {"min_support": 999}}
    nlp.add_pipe("treener_markers", config=config)
    documents = [Document(word, [Node(0, 1, "x")]) for word in "abcd"] * 8 + [Document("z")] * 200
    nlp.initialize(lambda: examples_of(nlp, documents))
    assert spans_of(nlp("e")) == expected


def test_rules_can_be_constraints(accurate, monkeypatch):
    ruler = blank().add_pipe("treener_rules", config={"spans_key": "rules"})
    ruler.initialize(rules=[{"label": "org.ent", "pattern": "Neuilly"}])
    monkeypatch.setattr(accurate.get_pipe("treener_pcfg"), "constraints_key", "rules")
    tree = accurate(ruler(accurate.make_doc(SARKOZY)))._.tree
    assert tree.entities[0].label() == "pers.ind"
    assert any(s.label_ == "org.ent" and s.text == "Neuilly" for s in tree.span.doc.spans["sc"])


@pytest.mark.parametrize(
    "nodes",
    [
        [Node(0, 1, "O"), Node(2, 5, "a b|<c>^")],
        [Node(0, 5, "a"), Node(0, 3, "a"), Node(0, 1, "a")],
        [Node(0, 3, f"level{depth:02}") for depth in range(20)],
    ],
    ids=["flat", "self-nested", "deep"],
)
def test_one_sentence_is_enough_to_learn_from(nodes):
    doc = markers([Document("a b c", nodes)])("a b c")
    assert [(s.start_char, s.end_char, s.label_) for s in doc.spans["sc"]] == [n[:3] for n in nodes]


def test_training_resumes_with_a_new_label_and_keeps_the_old():
    old = markers([Document("Rome is far", [Node(0, 4, "loc")])] * 20)
    nlp = blank()
    nlp.add_pipe("treener_markers").from_bytes(old.get_pipe("treener_markers").to_bytes())
    nlp.update(examples_of(nlp, [Document(f"in 19{n}0", [Node(3, 7, "year")]) for n in range(9)]))
    assert [spans_of(nlp(text)) for text in ("Rome is far", "in 1990")] == [
        [(0, 1, "loc")],
        [(1, 2, "year")],
    ]


def test_the_same_examples_give_the_same_model():
    documents = [Document(f"at Rome {n}", [Node(3, 7, "loc")]) for n in range(6)]
    one, other = (markers(documents).get_pipe("treener_markers").to_bytes() for _ in range(2))
    assert one == other


def test_tags_from_an_earlier_component_are_mined():
    nlp = blank()
    proposer = nlp.add_pipe("treener_patterns")

    def tagged(word):
        return Doc(nlp.vocab, [word, "ran"], pos=["PROPN", "VERB"])

    examples = [Example(tagged(word), tagged(word)) for word in ("al", "bo", "cy")]
    for example in examples:
        example.reference.spans["sc"] = [example.reference.char_span(0, 2, "pers")]
    nlp.initialize(lambda: examples)
    assert (0, 1, "opens-surely.pers") in spans_of(proposer(tagged("Zed")), "patterns")
