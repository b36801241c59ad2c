"""What every preset promises: always a tree, models as data, and the same result every time."""

import hashlib
import json
import multiprocessing
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import spacy
import srsly
from spacy.tokens import Doc, DocBin, Span
from spacy.training import Example
from support import DEMO, ROOT, SARKOZY, preset_examples, preset_pipeline, spans_of

from spacy_treener import Document, Node, TreenerError, read, to_doc
from spacy_treener.jobs.presets import preset_names
from spacy_treener.trees.nodes import nest
from spacy_treener.util import storage

TEXTS = [document.text for document in read(DEMO / "train.xml")][:12] + [
    "Mr. John Carter of Boston visited Paris .",
    "",
    SARKOZY,
]
ODD_TEXTS = {
    "empty": "",
    "white space": " \n\t  \n",
    "one long token": "a" * 100_000,
    "control characters": "M.\x00 Paul\x07 Roy \x1b[0m\u202e \ufeff Paris",
    "Arabic": "زار الرئيس محمد علي مدينة القاهرة",
    "Chinese": "王小明访问了北京大学。",
    "lower case": "m nicolas sarkozy maire de neuilly",
    "spaces in entities": "  M.\n\nNicolas   Sarkozy , maire de\tNeuilly \n",
    "one endless name": "Paris " * 3000,
}


def trained(preset):
    nlp = preset_pipeline(preset, max_epochs=2)
    examples = preset_examples(nlp, 60)
    nlp.initialize(lambda: examples)
    return nlp


@pytest.fixture(scope="module", params=sorted(set(preset_names()) - {"transformer-large"}))
def preset(request):
    return request.param


@pytest.fixture(scope="module")
def nlp(preset):
    return trained(preset)


@pytest.fixture(scope="module")
def saved(nlp, tmp_path_factory):
    path = tmp_path_factory.mktemp("saved")
    nlp.to_disk(path)
    return path


def results(docs):
    return [(spans_of(doc), list(doc.spans["sc"].attrs.get("scores", []))) for doc in docs]


@pytest.fixture(scope="module")
def expected(nlp):
    found = results(map(nlp, TEXTS))
    assert sum(len(spans) for spans, _ in found) > 5
    return found


def assert_a_tree(doc):
    nodes = [Node(*span) for span in spans_of(doc)]
    assert nest(nodes) == nodes
    assert doc._.tree.leaves() == [token.text for token in doc]
    assert len(doc._.tree.find_all()) == len(nodes)


@pytest.mark.parametrize("kind", ODD_TEXTS)
def test_any_text_gets_a_tree(nlp, kind):
    doc = nlp(ODD_TEXTS[kind])
    assert_a_tree(doc)
    assert not any(span[0].is_space or span[-1].is_space for span in doc.spans["sc"])
    assert all(0 <= score <= 1 for score in doc.spans["sc"].attrs.get("scores", []))


def test_a_long_text_is_cut_nowhere(nlp):
    def repeated(repeats):
        return spans_of(nlp(f"{TEXTS[0]} {TEXTS[12]} " * repeats))

    few, many = repeated(20), repeated(500)
    assert len(many) == pytest.approx(25 * len(few), rel=0.1) and few


def test_trees_survive_retokenising_merging_and_sentence_boundaries(nlp):
    docs = [nlp.make_doc(text) for text in TEXTS[10:13]]
    for token in docs[0]:
        token.is_sent_start = True
    docs = list(nlp.pipe(docs))
    merged = Doc.from_docs(docs)
    assert_a_tree(merged)
    assert len(merged.spans["sc"]) == sum(len(doc.spans["sc"]) for doc in docs) > 0
    for doc in docs:
        assert_a_tree(doc)
        labels = [span.label_ for span in doc.spans["sc"]]
        with doc.retokenize() as retokenizer:
            retokenizer.merge(doc[:2])
        # A merged token is split again where a node's edge falls inside it.
        assert "".join(doc._.tree.leaves()).replace(" ", "") == doc.text.replace(" ", "")
        assert [node.label() for node in doc._.tree.find_all()] == labels
        assert_a_tree(nlp(doc))


def test_batches_threads_and_memory_zones_change_nothing(nlp, expected):
    for size in (2, 1000):
        assert results(nlp.pipe(TEXTS, batch_size=size)) == expected
    with ThreadPoolExecutor(3) as pool:
        assert results(pool.map(nlp, TEXTS * 3)) == expected * 3
    with nlp.memory_zone():
        assert results(nlp.pipe([*TEXTS, "Zorglubienne de Xyz"]))[:-1] == expected
    assert "Zorglubienne" not in nlp.vocab.strings
    assert results(nlp.pipe(TEXTS)) == expected


def test_every_way_of_storing_gives_the_same_trees(preset, nlp, saved, expected):
    loaded, sourced = spacy.load(saved), spacy.blank("xx")
    sourced.tokenizer = type(nlp.tokenizer)(sourced.vocab).from_bytes(nlp.tokenizer.to_bytes())
    for name in loaded.pipe_names:
        sourced.add_pipe(name, source=loaded)
    from_bytes = preset_pipeline(preset).from_bytes(nlp.to_bytes())
    for copy in (loaded, sourced, from_bytes, pickle.loads(pickle.dumps(nlp))):
        assert results(copy.pipe(TEXTS)) == expected
    stored = DocBin().from_bytes(DocBin(docs=nlp.pipe(TEXTS)).to_bytes())
    assert results(stored.get_docs(nlp.vocab)) == expected


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods()[:2])
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_two_processes_give_the_same_trees(nlp, expected, method, monkeypatch):
    monkeypatch.setattr("spacy.language.mp", multiprocessing.get_context(method))
    assert results(nlp.pipe(TEXTS, n_process=2, batch_size=4)) == expected


def test_another_hash_seed_gives_the_same_model_and_tagging_imports_little(preset, nlp, saved):
    unused = ["scipy.special", "openpyxl"] if preset in ("accurate", "cascade") else []
    script = f"""
import json, sys, spacy
spacy.blank("en")
at_start = [name for name in ("numba", "nltk", "sklearn", "scipy.sparse") if name in sys.modules]
spacy.load({str(saved)!r})({SARKOZY!r})
to_tag = [name for name in ("nltk", "sklearn", *{unused!r}) if name in sys.modules]
from test_promises import digests, trained
print(json.dumps([at_start, to_tag, digests(trained({preset!r}))]))
"""
    environment = {**os.environ, "PYTHONHASHSEED": "12345", "PYTHONPATH": str(ROOT / "tests")}
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == [[], [], digests(nlp)]


def digests(nlp):
    return [hashlib.sha256(pipe.to_bytes()).hexdigest() for _, pipe in nlp.pipeline]


def test_a_damaged_or_newer_model_is_refused_in_one_sentence(nlp, saved):
    paths = [path for name in nlp.pipe_names for path in (saved / name).iterdir()]
    assert len(paths) == len(nlp.pipe_names)
    for path in paths:
        whole = path.read_bytes()
        middle = len(whole) // 2
        for content, message in [
            (whole[:middle], "truncated or altered"),
            (b"", "truncated or altered"),
            (whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :], "altered"),
            (whole[:8] + bytes([storage.FORMAT_VERSION + 1]) + whole[9:], "upgrade spacy-treener"),
            (None, "Cannot read"),
        ]:
            path.unlink() if content is None else path.write_bytes(content)
            try:
                with pytest.raises(TreenerError, match=message) as refusal:
                    spacy.load(saved)
            finally:
                path.write_bytes(whole)
            assert "\n" not in str(refusal.value) and str(path) in str(refusal.value)


def arrays_in(state):
    for key, value in state.items() if isinstance(state, dict) else enumerate(state):
        if isinstance(value, np.ndarray):
            yield state, key
        elif isinstance(value, (dict, list)):
            yield from arrays_in(value)


def test_a_model_with_a_true_checksum_but_wrong_arrays_never_reaches_a_kernel_unchecked(
    preset, nlp
):
    twin, refused = preset_pipeline(preset).from_bytes(nlp.to_bytes()), 0
    for _, pipe in twin.pipeline:
        whole = pipe.to_bytes()
        stored = srsly.msgpack_loads(whole[44:], use_list=True)
        for holder, key in arrays_in(stored["state"]):
            true = holder[key]
            huge = np.iinfo(true.dtype).max if true.dtype.kind in "iu" else np.nan
            for holder[key] in (true[:-1], np.full_like(true, huge)):  # noqa: B020
                try:
                    pipe.from_bytes(storage.pack(stored["kind"], stored["state"]))
                except TreenerError:
                    refused += 1
                else:  # It is a sound model, if another one.
                    assert_a_tree(twin(TEXTS[12]))
            holder[key] = true
        pipe.from_bytes(whole)
    assert refused > 5


def test_no_training_or_no_spans_is_explained(preset):
    nlp = preset_pipeline(preset)
    with pytest.raises(TreenerError, match="not trained"):
        nlp(SARKOZY)
    with pytest.raises(TreenerError, match="found no spans"):
        nlp.initialize(lambda: [Example.from_dict(nlp.make_doc(SARKOZY), {})])
    examples = preset_examples(nlp, 5)
    for section, setting, value in [
        ("training", "max_epochs", -1),
        ("corpora.train", "max_length", 9),
    ]:
        config = spacy.util.dot_to_object(nlp.config, section)
        usual, config[setting] = config[setting], value
        with pytest.raises(TreenerError, match=setting):
            nlp.initialize(lambda: examples)
        config[setting] = usual


def words(n, first):
    return " ".join(f"w{i:03}" for i in range(first, first + n))


def on_words(start, end, label):
    return Node(5 * start, 5 * end - 1, label)


AWKWARD = ["S", "O", "a^b", "a|b", "B-x", "two words", "(x)", "é.ü.", "."]
TRAINING_SETS = {
    "one sentence": [(4, [on_words(0, 2, "a"), on_words(1, 2, "b")])],
    "one label, flat": [(5, [on_words(1, 2, "a"), on_words(2, 4, "a")])] * 3,
    "some texts empty": [(3, [on_words(0, 1, "a")])] * 3 + [(0, [])],
    "all nested": [(2, [on_words(0, 2, "a"), on_words(0, 2, "b"), on_words(0, 1, "c")])] * 3,
    "duplicated spans": [(3, [on_words(0, 2, "a")] * 3)] * 3,
    "depth 20": [(21, [on_words(i, 21, f"l{i}") for i in range(20)])] * 3,
    "awkward labels": [
        (10, [on_words(0, 9, "S"), *(on_words(i, i + 1, label) for i, label in enumerate(AWKWARD))])
    ]
    * 3,
    "500 labels": [(20, [on_words(i, i + 1, f"l{n}-{i}") for i in range(20)]) for n in range(25)],
}


@pytest.mark.parametrize("kind", TRAINING_SETS)
def test_odd_training_sets_are_learned(preset, kind):
    # Twenty labels from one sentence take more steps than the others.
    nlp, examples = preset_pipeline(preset, max_epochs=30 if kind == "depth 20" else 6), []
    for number, (length, nodes) in enumerate(TRAINING_SETS[kind]):
        gold = to_doc(Document(words(length, 20 * number * (kind == "500 labels")), nodes), nlp)
        if length:
            gold.spans["phrases"] = [Span(gold, 0, length, "S")]
            gold.spans["phrases"].extend([Span(gold, i, i + 1, "NN") for i in range(length)])
        examples.append(Example(nlp.make_doc(gold.text), gold))
    nlp.initialize(lambda: examples)
    doc = preset_pipeline(preset).from_bytes(nlp.to_bytes())(examples[0].text)
    assert_a_tree(doc)
    gold = set(spans_of(examples[0].reference))
    labels = {node.label for _, nodes in TRAINING_SETS[kind] for node in nodes}
    assert {label for *_, label in spans_of(doc)} <= labels
    assert len(gold & set(spans_of(doc))) >= len(gold) / 2
