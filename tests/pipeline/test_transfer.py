"""Learning from other corpora: `also`, `from_model`, and the vectors that are kept between runs."""

import pytest
import spacy
from support import DEMO, SARKOZY, blank, spans_of
from tiny_encoders import QUICK, tiny_encoder

from spacy_treener import Document, Node, TreenerError, fit, read, write
from spacy_treener.models.encoder.cache import FOLDER_VARIABLE
from spacy_treener.models.encoder.encoder import Preprocessor

ONE = {**QUICK, "scorers": 1}
#: Too few steps to learn anything from nothing.
FEW = {**ONE, "min_steps": 8, "learn_rate": 0.002}


def renamed(split, count=None):
    """The demo's texts, under labels that share no name and no order with its own."""
    documents = list(read(DEMO / f"{split}.xml"))[:count]
    return [
        Document(own.text, [node._replace(label=node.label[::-1].upper()) for node in own.nodes])
        for own in documents
    ]


def trained(documents, **settings):
    nlp = blank()
    nlp.add_pipe("treener_encoder", config={"encoder": tiny_encoder(), **settings})
    return fit(nlp, documents)


def f_of(nlp, documents):
    right = total = 0
    for document in documents:
        doc = nlp(document.text)
        group = doc.spans["encoder"]
        likely = (span for span, score in zip(group, group.attrs["scores"]) if score > 0.5)
        found = {(span.start_char, span.end_char, span.label_) for span in likely}
        right += len(found & {node[:3] for node in document.nodes})
        total += len(found) + len(document.nodes)
    return 2 * right / total


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """It predicts only boats, and has learned the demo's labels on the side."""
    boats = [Document(f"le bateau {n}", [Node(3, 9, "boat")]) for n in range(20)]
    nlp = trained(boats, also=[str(DEMO / "train.xml")], training={**ONE, "min_steps": 120})
    nlp.to_disk(folder := tmp_path_factory.mktemp("source"))
    return str(folder)


def test_the_labels_of_another_corpus_never_reach_the_output(source):
    nlp = spacy.load(source)
    assert nlp.get_pipe("treener_encoder").labels == ("boat",)
    assert spans_of(nlp(f"le bateau 77 {SARKOZY}"), "encoder")[0] == (1, 2, "boat")
    assert {label for *_, label in spans_of(nlp(SARKOZY), "encoder")} <= {"boat"}


def test_new_labels_start_from_the_likest_that_the_model_has_met(source):
    few, test = renamed("dev", 20), renamed("test")
    nlp = trained(few, from_model=source, encoder="not/needed", training=FEW)
    assert set(nlp.get_pipe("treener_encoder").labels) == {n.label for d in few for n in d.nodes}
    # F is 0.46 to 0.51 by the seed, and 0 if the labels start from new heads.
    assert f_of(nlp, test) > 0.4 > 0.1 > f_of(trained(few, training=FEW), test)
    assert nlp.config["components"]["treener_encoder"]["encoder"] == tiny_encoder()


def test_with_too_few_entities_to_calibrate_the_fast_model_cannot_outvote_it(source, tmp_path):
    nlp, test = blank(), renamed("test")
    nlp.add_pipe("treener_encoder", config={"from_model": source, "training": FEW})
    nlp.add_pipe("treener_crf")
    nlp.add_pipe("treener_pcfg")
    fit(nlp, renamed("dev", 4)).to_disk(tmp_path)
    loaded = spacy.load(tmp_path)
    assert not loaded.get_pipe("treener_pcfg")._is_calibrated

    def scores(doc, key):
        return dict(zip(spans_of(doc, key), doc.spans[key].attrs["scores"]))

    docs = list(loaded.pipe(own.text for own in test))
    pairs = [(p, scores(d, "encoder")[n]) for d in docs for n, p in scores(d, "sc").items()]
    assert len(pairs) > 20 and all(p == pytest.approx(own, abs=0.002) for p, own in pairs)
    with loaded.select_pipes(disable="treener_encoder"):
        assert spans_of(loaded(renamed("dev")[0].text))


def test_folds_learn_the_other_corpora_once_and_encode_no_text_again(source, monkeypatch):
    from spacy_treener.models.encoder.fitting import trainer

    runs, encoded, windows, descend = [], [], Preprocessor.windows, trainer.descend
    monkeypatch.setattr(Preprocessor, "windows", lambda *a: encoded.append(1) or windows(*a))
    monkeypatch.setattr(
        trainer,
        "descend",
        lambda *a: runs.append((len(a[0]), len(a[0][0].networks))) or descend(*a),
    )
    nlp, few, other = blank(), renamed("dev", 20), DEMO / "test.xml"
    config = {"from_model": source, "also": [str(other)], "training": {**FEW, "scorers": 2}}
    nlp.add_pipe("treener_encoder", config=config)
    builder = nlp.add_pipe("treener_pcfg", config={"decoder": "posterior"})
    fit(nlp, few)
    # As (corpora, scorers): the other corpus alone, the final fit, and the folds.
    assert runs == [(1, 2), (2, 2), (1, 1), (1, 1), (1, 1)]
    assert len(encoded) == len({own.text for own in (*few, *read(other))})
    assert builder._model.stackings


def test_a_wrong_source_or_corpus_is_named(source, tmp_path):
    blank().to_disk(tmp_path / "blank")
    write([Document("rien")], tmp_path / "bare.jsonl")
    write([Document("Lyon", [Node(0, 4, "town", 0.9)])], tmp_path / "guessed.jsonl")
    for settings, message in [
        ({"from_model": str(tmp_path / "gone")}, "Cannot start from .*gone"),
        ({"from_model": str(tmp_path / "blank")}, "has no trained treener_encoder"),
        ({"from_model": source, "fine_tune": True}, "leave out fine_tune"),
        ({"also": [str(tmp_path / "gone.xml")]}, "gone.xml"),
        ({"also": [str(tmp_path / "bare.jsonl")]}, "bare.jsonl holds no entities"),
        ({"also": [str(tmp_path / "guessed.jsonl")]}, "guessed.jsonl holds no entities"),
    ]:
        with pytest.raises(TreenerError, match=message):
            trained(renamed("dev", 5), **settings)


def test_kept_vectors_change_nothing_and_are_not_computed_again(source, tmp_path, monkeypatch):
    def scores():
        return [doc.spans["encoder"].attrs["scores"] for doc in nlp.pipe(texts)]

    nlp, texts = spacy.load(source), ["le bateau 1", "", "le bateau 2 " * 40, "le bateau 1"]
    expected = scores()
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path))
    assert scores() == expected and expected[0]
    monkeypatch.setattr(Preprocessor, "windows", None)
    assert scores() == expected
    next(tmp_path.glob("*/*.npy")).write_bytes(b"cut")
    with pytest.raises(TreenerError, match="npy: delete it"):
        scores()
