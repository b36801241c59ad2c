import pickle
from dataclasses import replace

import pytest
import spacy
from spacy.tokens import Doc
from support import ROOT, blank, examples_of, spans_of

from spacy_treener import TreenerError, read, score, tree_of, write
from spacy_treener.jobs.presets import preset_path
from spacy_treener.jobs.train import train
from spacy_treener.trees.document import token_nodes
from spacy_treener.trees.nodes import Node, depths, nest
from spacy_treener.util.storage import pack, unpacking

BANK = ROOT / "assets" / "demo-treebank"
TEXT = "Anna Berg joined the Bank of Porto."
QUICK = {"features": {"clusters": False}, "training": {"max_epochs": 2}}


def documents(split):
    return list(read(BANK / f"{split}.xml", trees=BANK / f"{split}.ptb"))


@pytest.fixture(scope="module")
def nlp(tmp_path_factory):
    folder = tmp_path_factory.mktemp("joint")
    write(documents("train"), folder / "train.spacy")
    train(folder / "train.spacy", folder / "model", preset_path("joint"), lang="en")
    return spacy.load(folder / "model")


def trained(given, **config):
    nlp = blank()
    nlp.add_pipe("treener_joint", config={**QUICK, **config})
    nlp.initialize(lambda: examples_of(nlp, given))
    return nlp


def reloaded(nlp, **config):
    other = spacy.blank("en")
    pipe = other.add_pipe("treener_joint", config=config)
    pipe.from_bytes(nlp.get_pipe("treener_joint").to_bytes())
    return other


def output(doc):
    return token_nodes(doc, "sc"), token_nodes(doc, "phrases")


def top_level(doc):
    phrases = token_nodes(doc, "phrases")
    return [node[:2] for node, depth in zip(phrases, depths(phrases)) if depth == 1]


def assert_consistent(doc):
    entities, phrases = output(doc)
    assert nest(entities) == entities
    assert {node[:2] for node in nest(entities + phrases)} == {n[:2] for n in entities + phrases}
    assert all(0 <= node.score <= 1 for node in entities + phrases)


def test_entities_and_syntax_are_both_trees(nlp):
    doc = nlp(TEXT)
    assert [entity.label() for entity in doc._.tree.entities] == ["person", "organization"]
    assert doc._.tree.find("organization/place").text == "Porto"
    assert tree_of(doc, "phrases").find("VP/NP/PP/NP/NNP").text == "Porto"
    assert_consistent(doc)


def test_new_sentences_are_parsed(nlp):
    gold = documents("dev")
    docs = list(nlp.pipe(document.text for document in gold))
    phrases = [replace(document, nodes=document.groups["phrases"]) for document in gold]
    assert score(gold, docs)["f"] > 0.7
    assert score(phrases, docs, spans_key="phrases")["f"] > 0.85


def test_possessives_come_out_as_the_treebank_has_them(nlp):
    doc = nlp("Maria's sister moved to Lyon.")
    assert spans_of(doc, "phrases")[1:4] == [(0, 3, "NP"), (0, 2, "NP"), (0, 1, "NNP")]


def test_sentences_are_the_docs_own_or_else_found_by_punctuation(nlp):
    assert top_level(nlp("He thanked Clara. It rained in Dublin.")) == [(0, 4), (4, 9)]
    words = ["News", "from", "Cadiz", "News", "from", "Lyon"]
    doc = Doc(nlp.vocab, words, sent_starts=[word == "News" for word in words])
    assert top_level(nlp(doc)) == [(0, 3), (3, 6)]


def test_a_sentence_boundary_cuts_no_entity(nlp):
    words = ["Anna", "Berg", "lives", "in", "Oslo", "."]
    doc = nlp(Doc(nlp.vocab, words, sent_starts=[n < 2 for n in range(6)]))
    assert (0, 2, "person") in spans_of(doc)
    assert_consistent(doc)


def test_a_long_sentence_falls_back_to_entities_alone(nlp):
    doc = reloaded(nlp, max_length=5)("He thanked Clara. Anna Berg lives in Oslo.")
    assert top_level(doc) == [(0, 4)]
    assert spans_of(doc) == [(2, 3, "person"), (4, 6, "person"), (8, 9, "place")]


def test_a_sentence_with_no_parse_falls_back_to_entities_alone():
    nlp = trained(documents("train")[:1])
    doc = nlp("Anna Berg lives")
    assert (spans_of(doc), spans_of(doc, "phrases")) == ([(0, 2, "person")], [])


@pytest.mark.parametrize(
    "text",
    ["", " \n ", ".", "x" * 100_000, "\0\a", "زار نيقولا باريس.", "北京。", " Anna \n Berg left.  "]
    + ["anna berg lives in oslo " * 300, "Tom Reed left. " * 300],
    ids=lambda text: ascii(text[:12]),
)
def test_any_text_gets_a_consistent_result(nlp, text):
    doc = nlp(text)
    assert_consistent(doc)
    assert len(doc._.tree.leaves()) == len(doc)


def test_batching_pickling_and_reloading_change_nothing(nlp):
    texts = [document.text for document in documents("dev")] + ["", "Oslo Oslo , ,"]
    expected = [output(doc) for doc in nlp.pipe(texts)]
    for twin in (pickle.loads(pickle.dumps(nlp)), reloaded(nlp)):
        assert [output(twin(text)) for text in texts] == expected


def test_the_groups_may_be_renamed(nlp):
    doc = reloaded(nlp, spans_key="names", phrases_key="syntax", annotate_ents=True)(TEXT)
    assert set(doc.spans) == {"names", "syntax"}
    assert [ent.text for ent in doc.ents] == [entity.text for entity in doc._.tree.entities] != []


def test_training_is_repeatable_and_counts_its_repairs(capsys):
    models = [trained(documents("train")).get_pipe("treener_joint").to_bytes() for _ in range(2)]
    assert models[0] == models[1]
    said = capsys.readouterr().err
    for count in ("1 entity repaired: the final period", "4 entities repaired: determiner"):
        assert count in said


def test_trees_need_no_parts_of_speech():
    def untagged(document):
        phrases = [node for node in document.groups["phrases"] if node.label in ("S", "VP", "PP")]
        return replace(document, groups={"phrases": phrases})

    doc = trained(list(map(untagged, documents("train"))))("Anna Berg lives in Oslo.")
    assert spans_of(doc, "phrases") == [(0, 6, "S"), (2, 5, "VP"), (3, 5, "PP")]


def test_a_loaded_model_learns_a_new_label_and_keeps_the_old(nlp):
    other, last = reloaded(nlp, **QUICK), documents("train")[29]
    new = replace(last, nodes=[*last.nodes, Node(3, 9, "weather")])
    other.get_pipe("treener_joint").update(examples_of(other, [new]))
    assert (1, 2, "weather") in spans_of(other(last.text))
    assert spans_of(other(TEXT), "phrases") == spans_of(nlp(TEXT), "phrases")


def test_missing_or_overlong_trees_get_one_line():
    with pytest.raises(TreenerError, match="no syntax trees.*--trees"):
        trained(list(read(BANK / "dev.xml")))
    with pytest.raises(TreenerError, match="raise max_length"):
        trained(documents("dev"), max_length=2)


@pytest.mark.parametrize("part", ["priors", "rules_used", "rule_weights", "grammar"])
def test_parts_that_do_not_fit_are_refused(nlp, part):
    with unpacking("treener_joint", nlp.get_pipe("treener_joint").to_bytes()) as state:
        parser = state["model"]["parser"]
    is_grammar = part == "grammar"
    parser[part] = {"seen": parser[part]["seen"][::3]} if is_grammar else parser[part][:-1]
    with pytest.raises(TreenerError, match="truncated or altered"):
        blank().add_pipe("treener_joint").from_bytes(pack("treener_joint", state))
