"""The same entities, however the text was laid out, spelled, cased or tokenised."""

import re
import unicodedata

import pytest
import spacy
from hypothesis import given
from hypothesis import strategies as st
from spacy.tokens import Doc, Span
from support import DEMO, ROOT, SARKOZY, blank, examples_of, spans_of

from spacy_treener import Document, Node, TreenerError, from_doc, read, score
from spacy_treener.models.features.view import View
from spacy_treener.trees.nodes import nest

TEST = list(read(DEMO / "test.xml"))
ALIKE = {
    "'": "’ʼ‘",
    "-": "‐‑–—",
    '"': "“”«",
    "s": "ſ",
    " ": ["\u00a0", "\u2009", "  ", "\n", "\r\n"],
}
INSIDE_WORDS = ["\u00ad", "\u200b", "\u2060", "\ufeff"]
BREAKS = ["-\n", "¬\n", "¬ ", "⸗\n", "\u00ad\n", "‐\r\n"]


@pytest.fixture(scope="module", params=["accurate", "cascade"])
def nlp(request):
    return request.getfixturevalue(request.param)


def on_characters(doc):
    return [node[:3] for node in from_doc(doc).nodes]


@st.composite
def spellings(draw):
    """A text, and what stands for each of its characters in another spelling of it."""
    text = draw(st.sampled_from(TEST)).text
    pieces = [unicodedata.normalize(draw(st.sampled_from(["NFC", "NFD"])), c) for c in text]
    for at in draw(st.lists(st.integers(0, len(text) - 2), max_size=8, unique=True)):
        if text[at] in ALIKE:
            pieces[at] = draw(st.sampled_from(ALIKE[text[at]]))
        elif text[at : at + 2].isalpha():
            marks = INSIDE_WORDS + BREAKS * text[at + 1].islower()
            pieces[at] += draw(st.sampled_from(marks))
    for ligature in re.finditer("fi", text):
        if "".join(pieces[slice(*ligature.span())]) == "fi":
            pieces[slice(*ligature.span())] = "ﬁ", ""
    return text, pieces


@given(spellings())
def test_equivalent_spellings_give_equal_trees(nlp, spelling):
    text, pieces = spelling
    doc = nlp.make_doc("".join(pieces))
    crf = nlp.get_pipe("treener_crf")
    crf.unit = "doc"  # A line's end may otherwise be taken for the end of a sentence.
    try:
        found = on_characters(nlp(doc))
    finally:
        crf.unit = "auto"
    assert doc.text == "".join(pieces)
    moved = [len("".join(pieces[:at])) for at in range(len(text) + 1)]
    assert found == [(moved[a], moved[b], label) for a, b, label in on_characters(nlp(text))]


def f(nlp, gold):
    return score(gold, [from_doc(doc) for doc in nlp.pipe(own.text for own in gold)])["f"]


def joined(documents, between):
    text, nodes = "", []
    for own in documents:
        nodes += [Node(n.start + len(text), n.end + len(text), n.label) for n in own.nodes]
        text += own.text + between
    return Document(text, nodes)


@pytest.mark.parametrize("between", ["\n", "\n\n", " "])
def test_a_page_of_sentences_is_tagged_about_as_well_as_each_alone(nlp, between):
    assert f(nlp, [joined(TEST, between)]) > f(nlp, TEST) - 0.02


@pytest.mark.parametrize("recase", [str.upper, str.lower, str.title])
def test_a_line_without_telling_case_keeps_most_of_its_entities(accurate, recase):
    recased = [Document(recase(own.text), own.nodes) for own in TEST]
    assert f(accurate, recased) > f(accurate, TEST) - 0.13


@pytest.fixture(scope="module")
def entries():
    """A model of entries in which a street's number may be missing, so that lines matter."""
    names = ["Abel", "Baron", "Colin", "Dupuy", "Evrard", "Favre", "Gros"]
    documents = []
    for n in range(120):
        name, street = names[n % 7], " ".join(names[(n + k) % 7] for k in range(1, 2 + n % 3))
        text = f"{name}, rue {street}"
        nodes = [Node(0, len(name), "name"), Node(len(name) + 2, len(text), "street")]
        documents.append(Document(text, nodes))
    nlp = blank()
    nlp.add_pipe("treener_crf", config={"trainer": "sparse"})
    nlp.add_pipe("treener_pcfg", config={"constraints_key": "fixed", "training": {"max_epochs": 3}})
    nlp.initialize(lambda: examples_of(nlp, documents))
    return nlp


PAGE = "Abel, rue Gros\nColin, rue Baron\nDupuy\n\nFavre, rue Abel"


def streets(doc):
    return [span.text for span in doc.spans["sc"] if span.label_ == "street"]


def test_a_page_is_cut_into_entries_and_a_wrapped_one_stays_whole(entries):
    expected = ["rue Gros", "rue Baron\nDupuy", "rue Abel"]
    assert streets(entries(PAGE)) == expected
    crf, builder = (pipe for _, pipe in entries.pipeline)
    assert streets(builder(crf(entries.make_doc(PAGE)).copy())) == expected
    assert [streets(doc) for doc in entries.pipe(["", PAGE, "\n", PAGE])][1::2] == [expected] * 2


@pytest.mark.parametrize(
    ("unit", "cuts"), [("line", [5, 10, 12]), ("paragraph", [12]), ("sentence", [3]), ("doc", [])]
)
def test_the_unit_setting_decides_where_a_doc_is_cut(entries, unit, cuts):
    crf = blank().add_pipe("treener_crf", config={"unit": unit})
    doc = entries.make_doc(PAGE)
    for token in doc:
        token.is_sent_start = token.i in (0, 3)
    tokens = crf.from_bytes(entries.get_pipe("treener_crf").to_bytes()).predict([doc]).tokens
    assert tokens.places[tokens.bounds[1:-1]].tolist() == cuts


def test_a_unit_that_cannot_be_had_is_explained(entries):
    crf = blank().add_pipe("treener_crf", config={"unit": "sentence"})
    with pytest.raises(TreenerError, match="sentencizer"):
        crf.from_bytes(entries.get_pipe("treener_crf").to_bytes())(entries.make_doc(PAGE))
    old = spacy.load(
        ROOT / "tests/saved/v3/cascade", config={"components.treener_crf.unit": "line"}
    )
    with pytest.raises(TreenerError, match="train it again"):
        old(PAGE)


def test_a_required_span_may_cross_a_cut(entries):
    doc = entries.make_doc(PAGE)
    doc.spans["fixed"] = [Span(doc, 3, 6, "street")]
    nodes = [Node(*span) for span in spans_of(entries(doc))]
    assert Node(3, 6, "street") in nodes and nest(nodes) == nodes


@pytest.mark.filterwarnings("ignore:Some entities begin")
@given(st.sampled_from(TEST), st.sets(st.integers(1, 120)))
def test_any_tokenizer_gives_the_same_tree_as_far_as_its_tokens_can_carry_it(nlp, document, cuts):
    text, expected = document.text, on_characters(nlp(document.text))

    def tagged(cuts):
        edges = sorted({0, len(text), *(cut for cut in cuts if cut < len(text))})
        words = [text[a:b] for a, b in zip(edges, edges[1:])]
        return nlp(Doc(nlp.vocab, words, [False] * len(words)))

    assert (
        on_characters(tagged(cuts | {edge for node in expected for edge in node[:2]})) == expected
    )
    nodes = [Node(*span) for span in spans_of(tagged(cuts))]
    assert nest(nodes) == nodes and bool(nodes) == bool(expected)


def test_a_token_too_coarse_for_a_node_widens_it_with_a_warning(nlp):
    with pytest.warns(UserWarning, match="PunctuationTokenizer"):
        doc = nlp(Doc(nlp.vocab, SARKOZY.split()))
    assert doc._.tree.find("name.last").text == "Sarkozy,"


def test_a_tokenizers_cuts_between_letters_stay_where_the_entities_need_them():
    nlp = spacy.blank("zh")  # One token to a character.
    nlp.add_pipe("treener_crf")
    nlp.add_pipe("treener_pcfg")
    towns = ["北京", "上海", "广州"]
    documents = [Document(f"我住在{town}很久了", [Node(3, 5, "town")]) for town in towns * 5]
    nlp.initialize(lambda: examples_of(nlp, documents))
    assert spans_of(nlp("我住在上海很久了")) == [(3, 5, "town")]


def test_only_a_view_that_was_saved_so_reads_a_compound_as_one_word():
    docs = [blank().make_doc(text) for text in ("ZDF-Chef , ja", "ZDF-\nChef , ja")]
    view = View.fit(docs, [[], []], caseless_too=False)
    saved = View.from_state(view.to_state() | {"joins_words": 2})
    assert (len(view.read(docs)), len(saved.read(docs))) == (10, 6)


def test_a_required_span_keeps_its_edges_inside_a_word(entries):
    docs = [
        Doc(entries.vocab, ["Ab", "el", ",", "rue", "Gros"], [False] * 2 + [True] * 3) for _ in "ab"
    ]
    docs[1].spans["fixed"] = [Span(docs[1], 0, 1, "name")]
    plain, fixed = map(spans_of, entries.pipe(docs))
    assert plain == [(0, 2, "name"), (3, 5, "street")] and fixed == [(0, 1, "name"), plain[1]]
