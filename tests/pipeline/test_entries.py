"""A model of fifty entries finds the entries of a page, however its lines are wrapped."""

import random
import textwrap

import pytest
import spacy
from support import ROOT, blank, examples_of, spans_of

from spacy_treener import Document, Node
from spacy_treener.formats.entry_table import to_table
from spacy_treener.trees.entries import KEY

TRADES = ["tailor", "wine and spirit merchant", "maker of buttons", "bookseller", ""]
STREETS = ["Mill Lane", "Upper St.-Orvin", "Isle of Dogs", "Valmont", "Old Kent Road"]


def joined(fields, between, end):
    text, nodes = "", []
    for label, value in fields.items():
        if value:
            text += between * bool(text)
            nodes.append(Node(len(text), len(text) + len(value), label))
            text += value
    return Document(text + end, nodes)


def latin(generator):
    name = "".join(generator.choices(["ba", "dur", "kes", "lo", "vel", "sin"], k=3)).title()
    trade, street = generator.choice(TRADES), generator.choice(STREETS)
    fields = {"PER": name, "ACT": trade, "LOC": street, "NUM": str(generator.randint(1, 99))}
    return joined(fields, ", ", ".")


def unspaced(generator):
    name, street = ("".join(generator.choices(s, k=4)) for s in ("山田中川太郎吉", "本石銀座新富"))
    trade = generator.choice(["大工", "酒類卸売商", "時計修理及販売", ""])
    return {"PER": name, "ACT": trade, "LOC": f"{street}町"}


def trained(documents, lang="xx", **config):
    nlp = spacy.blank(lang) if lang == "zh" else blank()
    nlp.add_pipe("treener_crf", config={"trainer": "sparse", **config})
    nlp.add_pipe("treener_pcfg", config={"training": {"max_epochs": 3}})
    nlp.initialize(lambda: examples_of(nlp, documents))
    return nlp


GENERATOR = random.Random(0)
TRAIN, TEST = ([latin(GENERATOR) for _ in range(size)] for size in (50, 60))


@pytest.fixture(scope="module")
def nlp():
    return trained(TRAIN)


def fields(texts):
    return to_table(texts).loc[:, "ACT":"PER"].fillna("").values.tolist()


def lines(width, **options):
    return [line for entry in TEST for line in textwrap.wrap(entry.text, width, **options)]


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize("indents", [{}, {"subsequent_indent": "  "}, {"initial_indent": "\t"}])
@pytest.mark.parametrize("width", [20, 33, 200])
def test_wrapping_changes_no_row(nlp, width, indents, end):
    assert fields(nlp(end.join(lines(width, **indents)))) == fields(TEST)


@pytest.mark.parametrize(
    "entry", ["Durvel, tailor, Upper St.-\nOrvin, 30.", "Durvel, tailor, Isle of\nDogs, 30."]
)
def test_a_page_of_a_few_lines_keeps_its_wrapped_entry(nlp, entry):
    doc = nlp(f"Lobasin, tailor, Valmont, 4.\n{entry}\nKeslo, bookseller, Valmont, 12.")
    assert [own.text for own in doc._.entries][1::2] == [entry]
    assert doc._.entries[1]._.tree.to_fields()["NUM"] == "30"


@pytest.mark.parametrize(
    "head",
    ["\f{0}  DUR", "\n— {0} —\n", "TRADES DIRECTORY. {0}", "\n{0}\n\fTRADES DIRECTORY\n", "\f"],
)
def test_an_entry_runs_over_a_pages_end(nlp, head):
    printed = lines(26)
    pages = ["\n".join([head.format(n), *printed[13 * n : 13 * n + 13]]) for n in range(12)]
    doc = nlp("\n".join(pages[: len(printed) // 13 + 1]))
    assert fields(doc) == fields(TEST)
    assert not any(
        word in text for text in to_table(doc)["text"] for word in ("DUR", "—", "TRADES")
    )


def test_a_word_is_read_whole_across_a_running_head(nlp):
    doc = nlp("Keslo, tailor, Valmont, 12.\nDurvel, book-\n\f7  DUR\nseller, Valmont, 30.")
    assert fields(doc)[1] == ["bookseller", "Valmont", "30", "Durvel"]


@pytest.mark.parametrize("odd", ["illegible", "???", "😀", "See also Tailors."])
@pytest.mark.parametrize("size", [2, 20])
def test_in_a_plain_list_every_line_is_an_entry(nlp, odd, size):
    texts = [entry.text for entry in TEST[: 2 * size]]
    texts.insert(size, odd)
    assert [entry.text for entry in nlp("\n".join(texts))._.entries] == texts


def test_words_on_lines_of_their_own_are_not_run_together(nlp):
    tokens = nlp.get_pipe("treener_crf").predict([nlp.make_doc("Keslo,\nMill\nLane,\n3.")]).tokens
    assert [tokens.words[n] for n in tokens.types] == ["Keslo", ",", "Mill", "Lane", ",", "3", "."]


def test_a_page_in_capitals_has_no_running_heads(nlp):
    doc = nlp("\n".join(lines(33)).upper())
    assert {span.label_ for span in doc.spans[KEY]} == {"entry"}


def test_entries_depend_on_the_doc_alone_and_survive_saving(nlp):
    texts = ["", "\n".join(lines(20)), "\n\f\n", "12\n13", "\u200b\n\u200b\nab-\ncd", TEST[0].text]
    texts.append("\f1\n" + "\n".join(lines(33)[:9]))
    again = trained(TRAIN[:2]).from_bytes(nlp.to_bytes())
    crf, builder = (pipe for _, pipe in again.pipeline)
    for doc, text in zip(nlp.pipe(texts), texts):
        alone = builder(crf(again.make_doc(text)).copy())
        assert spans_of(doc) == spans_of(alone)
        assert [own.text for own in doc._.entries] == [own.text for own in alone._.entries]
    assert KEY not in nlp(TEST[0].text).spans


def test_a_model_may_learn_from_wrapped_entries():
    nlp = trained([Document(own.text.replace(" ", "\n", 1), own.nodes) for own in TRAIN])
    assert fields(nlp("\n".join(lines(33)))) == fields(TEST)


@pytest.mark.parametrize(
    ("lang", "between", "unit"), [("xx", "、", "auto"), ("zh", "", "auto"), ("xx", "、", "line")]
)
def test_text_without_spaces_or_case_is_unwrapped_too(lang, between, unit):
    generator = random.Random(0)
    entries = [joined(unspaced(generator), between, "") for _ in range(90)]
    nlp = trained(entries[:50], lang, unit=unit)
    printed = [line for entry in entries[50:] for line in textwrap.wrap(entry.text, 12)]
    crf, builder = (pipe for _, pipe in nlp.pipeline)
    doc = builder(crf(nlp.make_doc("\n".join(printed))).copy())
    if unit == "line":
        assert [entry.text for entry in doc._.entries] == printed
    else:
        assert fields(doc) == fields(entries[50:])


def test_an_older_model_has_entries_but_no_running_heads():
    nlp = spacy.load(ROOT / "tests/saved/v4/cascade")
    view = nlp.get_pipe("treener_crf")._model.extractor.view
    assert "fields" not in view.to_state()["splitter"]
    doc = nlp("Le maire de Neuilly parle.\n\f12\nM. Jean Roy est venu à Paris.")
    assert {span.label_ for span in doc.spans[KEY]} == {"entry"}
