"""Random trees, with awkward labels and text, come back from every format as they went in."""

import csv
import json
import random
from dataclasses import replace

import nltk
import pytest
import spacy
from spacy.tokens import Doc, DocBin

from spacy_treener import Document, Losses, Node, from_doc, read, to_doc, write
from spacy_treener.formats import catalog
from spacy_treener.trees.nodes import depths

LABELS = ["S", "O", "ROOT", "a b", "x^y", "p|B-q", "(né)", "B-x", '<&">', "50%20", "a\tb", "名"]
LABELS += ["entity", "loc.adm.town", "=x", "-NONE-", "a+b", "_", "x\\"]
WORDS = ["Paris", "#", "(", ")", "<b>", "</b>", "&amp;", "&", '"', '"a"', "'", "😀", "e\u0301", "O"]
WORDS += ["B-x", "=1+1", "'=", "1", "\\", "_", ",", ";", "[", "{", "%41", "TOKEN", "نص", "-", "|"]
GAPS = [" ", " ", " ", "", "  ", "\n", "\t", "\r\n", "\u00a0", "\u2028"]
BOTH_WAYS = sorted(set(catalog.names("read")) & set(catalog.names("write")) - {"csv"})
WORDS_ONLY = {"columns", "brackets", "token-json", "hipe", "tei"}


def random_document(rng, gaps=GAPS, labels=LABELS):
    """Labels nest in the order of `labels`, so that the data shows which is the parent."""
    text, tokens, nodes = "", [], []
    for index in range(rng.randint(1, 9)):
        text += rng.choice(gaps) if index else ""
        word = rng.choice(WORDS)
        tokens.append((len(text), len(text) + len(word)))
        text += word

    def grow(first, last, rank):
        while first < last and rank < len(labels):
            end = rng.randint(first + 1, last)
            if rng.random() < 0.6:
                chosen = rng.randrange(rank, min(rank + 12, len(labels)))
                nodes.append(Node(tokens[first][0], tokens[end - 1][1], labels[chosen]))
                grow(first, end, chosen + 1)
            first = end

    grow(0, len(tokens), 0)
    return Document(text, nodes, tokens)


def on_letters(document):
    """The text and nodes as they are without white space."""

    def before(offset):
        return len("".join(document.text[:offset].split()))

    nodes = [(before(node.start), before(node.end), node.label) for node in document.nodes]
    return "".join(document.text.split()), nodes


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("format", BOTH_WAYS)
def test_random_trees_come_back(tmp_path, format, seed):
    rng = random.Random(seed)
    labels = rng.sample(LABELS, len(LABELS))
    documents = [random_document(rng, labels=labels) for _ in range(25)]
    if format == "hipe":
        for document in documents:
            document.nodes = [n for n, d in zip(document.nodes, depths(document.nodes)) if d < 3]
    path, losses = tmp_path / "no-extension", Losses(strict=True)
    scheme = ["bio", "iob1", "bilou", "iobes"][seed % 4]
    write(documents, path, format, losses=losses, scheme=scheme)
    found = list(read(path, losses=losses))
    assert len(found) == len(documents)
    for before, after in zip(documents, found):
        if catalog.FORMATS[format].order == "data":
            # These do not state the order of labels on the same words; test_reading.py has that.
            before.nodes, after.nodes = sorted(before.nodes), sorted(after.nodes)
        if format in WORDS_ONLY:
            assert on_letters(after) == on_letters(before)
        else:
            assert (after.text, after.nodes) == (before.text, before.nodes)


RICH = Document(
    "Jean Roy vint. Il partit.",
    [Node(0, 8, "pers", 0.75), Node(5, 8, "name", 0.5), Node(5, 8, "last", 0.25)],
    tokens=[(0, 4), (5, 8), (9, 13), (13, 14), (15, 17), (18, 24), (24, 25)],
    sentences=[0, 15],
    id="a1",
    meta={"book": "Didot"},
    groups={"phrases": [Node(0, 8, "NP")]},
)


@pytest.mark.parametrize("format", BOTH_WAYS)
def test_a_format_keeps_a_field_or_says_that_it_does_not(tmp_path, format):
    losses = Losses()
    write([RICH], tmp_path / "out", format, losses=losses)
    [found] = read(tmp_path / "out")
    said = "\n".join(losses.lines())
    assert (found.id == "a1") != ("its id" in said)
    assert (found.meta.get("book") == "Didot") != ("other fields" in said)
    assert (found.nodes[0].score == 0.75) != ("its scores" in said)
    assert (found.groups == RICH.groups) != ("span groups" in said)
    assert [n.label for n in found.nodes] == ["pers", "name", "last"][: 3 - ("deeper" in said)]


@pytest.mark.parametrize("name", ["a.spacy", "a.jsonl", "a.json", "A.JSONL.GZ"])
def test_the_native_formats_keep_everything(tmp_path, name):
    documents = [RICH, Document("", tokens=[]), replace(RICH, id="b")]
    write(documents, tmp_path / name)
    assert list(read(tmp_path / name)) == documents


def test_nltk_reads_the_brackets(tmp_path):
    rng = random.Random(0)
    documents = [random_document(rng, [" "]) for _ in range(100)]
    write(documents, tmp_path / "a.ptb")
    for line, document in zip((tmp_path / "a.ptb").read_text("utf8").splitlines(), documents):
        tree = nltk.Tree.fromstring(line)
        assert len(tree.leaves()) == len(document.tokens)
        assert len(list(tree.subtrees())) == len(document.nodes) + 1


def test_spacy_loads_the_json_and_the_docbin(tmp_path):
    vocab = spacy.blank("xx").vocab
    write([RICH], tmp_path / "a.jsonl", "spacy-json")
    write([RICH], tmp_path / "a.spacy")
    from_json = Doc(vocab).from_json(json.loads((tmp_path / "a.jsonl").read_text()))
    for doc in [from_json, *DocBin().from_disk(tmp_path / "a.spacy").get_docs(vocab)]:
        assert [span.text for span in doc.spans["sc"]] == ["Jean Roy", "Roy", "Roy"]
        assert [sentence.text for sentence in doc.sents] == ["Jean Roy vint.", "Il partit."]


@pytest.mark.parametrize("own_tokens", [True, False])
def test_a_doc_keeps_the_text_and_every_span_wherever_its_edges_fall(own_tokens):
    rng, nlp = random.Random(1), spacy.blank("en")
    for _ in range(300):
        document = random_document(rng)
        document.text += rng.choice(["", " ", "  "])
        edges = [sorted(rng.sample(range(len(document.text) + 1), 2)) for _ in range(3)]
        document.nodes += [Node(start, end, "any") for start, end in edges]
        document.tokens = document.tokens if own_tokens else None
        doc = to_doc(document, nlp)
        assert not doc.has_unknown_spaces
        assert (doc.text, from_doc(doc).nodes) == (document.text, document.nodes)


def test_a_doc_has_the_tokenizers_tokens_where_no_span_objects():
    nlp, text = spacy.blank("en"), " Don't  go\n to St.Denis "
    assert [t.text for t in to_doc(Document(text), nlp)] == [t.text for t in nlp(text)]


def test_the_node_table_links_parents_and_holds_no_formula(tmp_path):
    formula = Document("=cmd()", [Node(0, 6, "@x")], meta={"label": "+1"})
    write([RICH, formula], tmp_path / "a.csv")
    with open(tmp_path / "a.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(r["document"], r["id"], r["parent_id"], r["depth"], r["text"]) for r in rows] == [
        ("a1", "1", "", "1", "Jean Roy"),
        ("a1", "2", "1", "2", "Roy"),
        ("a1", "3", "2", "3", "Roy"),
        ("2", "4", "", "1", "'=cmd()"),
    ]
    assert (rows[0]["score"], rows[0]["book"]) == ("0.75", "Didot")
    assert (rows[3]["label"], rows[3]["meta.label"]) == ("'@x", "'+1")


REFS = ["#a", "Q1", "NIL", "#a #b", "reg.xml#é", "DB:1 DB:2", "ref:x", "http://x.org/a%20b?c&d"]
VALUES = ["1900", "a b", '<&">', "it's", "a\nb", " x", "", "_", "😀", "=1", "50%", "a|b", "名"]
NAMES = ["when", "n", "subtype", "type", "label", "score", "key", "xml:id", "a b", "rôle", "end"]
NAMES += ["text", "value", "attributes", "kb_id", "identifier", "NEL-METO", "cert", "ref_name"]
EVERYTHING = {"spacy", "jsonl", "json", "tree-json", "prodigy", "label-studio", "spacy-json"}
EVERYTHING |= {"token-json"}
LINKS = EVERYTHING | {"inline", "inline-csv", "tei", "brat", "cas-json", "cas-xmi"}


def by_letters(document):
    def before(offset):
        return len("".join(document.text[:offset].split()))

    return {
        (before(a), before(b), label): own for (a, b, label), own in document.attributes.items()
    }


def random_attributes(rng):
    own = {name: rng.choice(VALUES) for name in rng.sample(NAMES, rng.randint(0, 2))}
    if rng.random() < 0.7:
        own["ref"] = rng.choice(REFS + [value for value in VALUES if value])
        own |= rng.choice([{}, {"ref_score": rng.choice([0.0, 0.125, 1.0])}])
    return own


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("format", BOTH_WAYS)
def test_a_round_trip_keeps_each_attribute_or_names_it(tmp_path, format, seed):
    rng = random.Random(seed)
    labels = rng.sample([*LABELS, "persName", "date", "nameLink"], len(LABELS) + 3)
    for number in range(30):
        document = random_document(rng, labels=labels)
        if format == "hipe":
            document.nodes = [n for n, d in zip(document.nodes, depths(document.nodes)) if d < 3]
        own = {node[:3]: random_attributes(rng) for node in document.nodes}
        document.attributes = {key: values for key, values in own.items() if values}
        path, losses = tmp_path / str(number), Losses()
        write([document], path, format, losses=losses)
        (found,) = read(path, format)
        after, said = by_letters(found), "\n".join(losses.counts)
        if format in EVERYTHING:
            assert after == by_letters(document) and "attributes" not in said
        for key, values in by_letters(document).items():
            for name, value in values.items():
                follows = name == "ref_name" or (name != "ref" and value == values.get("ref"))
                if after.get(key, {}).get(name) != value and not follows:
                    assert f"cannot hold: {name!r}" in said, (key, values, after.get(key))
                    # TEI's <nameLink> takes only a URI.
                    holds_links = format in LINKS and (format, key[2]) != ("tei", "nameLink")
                    assert not (name in ("ref", "ref_score") and holds_links)
