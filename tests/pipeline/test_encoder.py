"""`treener_encoder` as a source of nodes. test_promises.py covers what all presets share."""

import pickle
import shutil
import subprocess
import sys
from unittest.mock import Mock

import pytest
import spacy
import srsly
from spacy.cli.evaluate import evaluate
from spacy.cli.train import train as spacy_train
from spacy.tokens import Span
from support import DEMO, ROOT, SARKOZY, blank, demo_examples, examples_of, spans_of
from tiny_encoders import KINDS, QUICK, tiny_encoder
from weasel.cli.run import project_run

from spacy_treener import Document, Node, TreenerError, distill, read, score, write
from spacy_treener.jobs.pipelines import predict
from spacy_treener.jobs.presets import preset_path
from spacy_treener.jobs.train import train
from spacy_treener.models.crf.tagger import Tagger
from spacy_treener.models.decoding.builder import Builder
from spacy_treener.models.encoder.encoder import Preprocessor
from spacy_treener.models.encoder.settings import DEFAULT_ENCODER
from spacy_treener.models.encoder.skipping import SKIPS
from spacy_treener.pipeline.encoder import SpanEncoder
from spacy_treener.trees.document import token_nodes

pytestmark = pytest.mark.filterwarnings("error:There is no doc.spans", "ignore:.*among.*advice")
BRIEF = {**QUICK, "min_steps": 3}


def pipeline(*, kind="wordpiece", builder=None, **settings):
    """The encoder alone, or with `builder` settings before a deliberately weak CRF and builder."""
    nlp = blank()
    config = {"encoder": tiny_encoder(kind), "training": QUICK, **settings}
    nlp.add_pipe("treener_encoder", config=config)
    if builder is not None:
        nlp.add_pipe("treener_crf", config={"trainer": "sparse", "training": {"max_epochs": 1}})
        nlp.add_pipe("treener_pcfg", config={"training": {"max_epochs": 1}, **builder})
    return nlp


def fitted(nlp, examples, dev=None):
    for _, pipe in nlp.pipeline:
        pipe.initialize(lambda: examples, nlp=nlp, dev=dev)
    return nlp


def likely(doc):
    scores = doc.spans["encoder"].attrs["scores"]
    return {span for span, score in zip(spans_of(doc, "encoder"), scores) if score > 0.5}


def f_alone(nlp, examples):
    pairs = [(set(spans_of(eg.reference)), likely(nlp(eg.text))) for eg in examples]
    return 2 * sum(len(a & b) for a, b in pairs) / sum(len(a) + len(b) for a, b in pairs)


@pytest.fixture(scope="module")
def nlp():
    nlp = pipeline(builder={"constraints_key": "given", "advice": {"hints": 20}})
    return fitted(nlp, demo_examples(nlp, "train"), demo_examples(nlp, "dev"))


def test_it_learns_and_the_builder_gives_it_weight(nlp):
    assert f_alone(nlp, demo_examples(nlp, "test")) > 0.6
    stacking = nlp.get_pipe("treener_pcfg")._model.stacking(["pcfg", "span_crf", "encoder"])
    assert sum(stacking.to_state()["sources"]["encoder"]) > 0.1
    with nlp.select_pipes(disable="treener_encoder"):
        without = nlp(SARKOZY)
    assert "encoder" not in without.spans and spans_of(without)
    assert without.spans["sc"].attrs["scores"] != nlp(SARKOZY).spans["sc"].attrs["scores"]


def test_constraints_advice_and_k_best_hold(nlp):
    doc = nlp.make_doc(SARKOZY)
    doc.spans["given"] = [Span(doc, 3, 6, "pers.ind")]
    assert (3, 6, "pers.ind") in spans_of(nlp(doc))
    doc = nlp.make_doc("il a dit que tout va bien")
    doc.spans["hints"] = [Span(doc, 2, 3, "name.last")]
    assert (2, 3, "name.last") in spans_of(nlp(doc))
    trees = nlp.get_pipe("treener_pcfg").best_trees(nlp.make_doc(SARKOZY), 3)
    assert len(set(map(str, trees))) == 3 and str(trees[0]) == str(nlp(SARKOZY)._.tree)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_threads_change_nothing_and_workers_can_start_after_they_ran(nlp, monkeypatch):
    def proposals(docs):
        return [(spans_of(doc, "encoder"), doc.spans["encoder"].attrs["scores"]) for doc in docs]

    texts = [SARKOZY, " ".join([SARKOZY] * 80)]
    expected = proposals(map(nlp, texts))
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    threaded = pickle.loads(pickle.dumps(nlp))
    assert proposals(map(threaded, texts)) == expected
    assert proposals(threaded.pipe(texts, n_process=2, batch_size=1)) == expected


def test_skipping_reads_less_and_leaves_the_rest_to_the_fast_model(nlp, monkeypatch):
    def run(skip, batch_size=1000):
        read.clear()
        encoder.skip = skip
        docs = list(loaded.pipe(texts, batch_size=batch_size))
        return [spans_of(doc) for doc in docs], sum(read)

    read, real = [], Preprocessor.windows
    monkeypatch.setattr(
        Preprocessor, "windows", lambda *a: read.append(len(a[1].start)) or real(*a)
    )
    loaded = pickle.loads(pickle.dumps(nlp))
    encoder = loaded.get_pipe("treener_encoder")
    sentences = [example.text for example in demo_examples(nlp, "test")]
    texts = [*sentences[:30], "", " ".join(sentences[30:])]
    (full, every), (trees, some), (fast, none) = run(0), run(0.5), run(1000)
    assert every > some > none == 0
    assert run(0.5, batch_size=1) == (trees, some)
    for other in (trees, fast):
        shared = sum(len(set(ours) & set(theirs)) for ours, theirs in zip(full, other))
        assert shared > 0.7 * sum(map(len, full))


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2)])
def test_skipping_runs_the_fast_model_once_and_changes_no_tree(nlp, monkeypatch, order):
    loaded, sourced, calls = pickle.loads(pickle.dumps(nlp)), blank(), []
    for number in order:
        sourced.add_pipe(loaded.pipe_names[number], source=loaded)
    sourced.get_pipe("treener_encoder").skip = 0.5
    texts = [example.text for example in demo_examples(nlp, "test")][:20]
    for kind, name in ((Tagger, "tag"), (Builder, "own_marginals")):
        real = getattr(kind, name)
        monkeypatch.setattr(kind, name, lambda *a, real=real: calls.append(real) or real(*a))
    once = [token_nodes(doc, "sc") for doc in sourced.pipe(texts)]
    assert len(calls) == 2
    docs = list(map(sourced.make_doc, texts))
    for _, pipe in sourced.pipeline:  # A copy takes nothing along, so each does its own work.
        docs = list(pipe.pipe(doc.copy() for doc in docs))
    twice = [token_nodes(doc, "sc") for doc in docs]
    assert len(calls) > 4
    for ours, theirs in zip(sum(once, []), sum(twice, []), strict=True):
        assert ours[:3] == theirs[:3] and ours.score == pytest.approx(theirs.score, abs=1e-3)


@pytest.mark.filterwarnings("error:.*not calibrated")
def test_it_gives_trees_with_no_crf_and_no_span_crf():
    nlp = pipeline()
    builder = nlp.add_pipe("treener_pcfg", config={"decoder": "posterior"})
    fitted(nlp, demo_examples(nlp, "train"), demo_examples(nlp, "dev"))
    test = demo_examples(nlp, "test")
    assert [own.sources for own in builder._model.stackings] == [("encoder",)]
    assert nlp.evaluate(test)["spans_sc_f"] >= f_alone(nlp, test) - 0.03 > 0.57


@pytest.mark.filterwarnings("error:.*not calibrated")
def test_the_crf_can_be_disabled(nlp):
    with nlp.select_pipes(disable="treener_crf"):
        assert nlp.evaluate(demo_examples(nlp, "test"))["spans_sc_f"] > 0.6


def test_under_partial_annotation_it_does_not_learn_that_the_unmarked_are_none():
    def recall(partial):
        nlp, gold = pipeline(), demo_examples(blank(), "test")
        nlp.add_pipe("treener_pcfg", config={"decoder": "posterior", "partial": partial})
        documents = list(read(DEMO / "train.xml"))
        documents[::3], documents[1::3] = (
            [Document(own.text) for own in documents[first::3]] for first in (0, 1)
        )
        fitted(nlp, examples_of(nlp, documents), demo_examples(nlp, "dev"))
        right = sum(len(set(spans_of(eg.reference)) & likely(nlp(eg.text))) for eg in gold)
        return right / sum(len(eg.reference.spans["sc"]) for eg in gold)

    assert recall(True) > recall(False) + 0.2


def test_skipping_needs_a_fast_model():
    nlp = pipeline(skip=0.5, training=BRIEF)
    with pytest.raises(TreenerError, match="no fast model"):
        fitted(nlp, demo_examples(nlp, "dev"))(SARKOZY)


def test_training_chooses_skip_for_a_loss_and_distill_can_choose_another(
    tmp_path, monkeypatch, capsys
):
    def dev_f(skip):
        nlp.get_pipe("treener_encoder").skip = skip
        return 100 * score(dev, predict(nlp, dev)[0])["f"]

    brief = {f"components.treener_{name}.training.max_epochs": 1 for name in ("crf", "pcfg")}
    brief["components.treener_encoder.training"] = QUICK
    settings = {"encoder": tiny_encoder(), "overrides": brief, "skip_loss": 0.5}
    given = DEMO / "train.xml", tmp_path / "teacher", preset_path("transformer")
    with pytest.raises(TreenerError, match="--dev"):
        train(*given, **settings)
    train(*given, dev=DEMO / "dev.xml", **settings)
    nlp, dev = spacy.load(tmp_path / "teacher"), list(read(DEMO / "dev.xml"))
    assert (chosen := nlp.get_pipe("treener_encoder").skip) > 0
    assert dev_f(chosen) >= dev_f(0) - 0.5
    assert capsys.readouterr().err.count("\n  skip ") == 5

    used, real = [], SpanEncoder.predict
    monkeypatch.setattr(SpanEncoder, "predict", lambda *a: used.append(a[0].skip) or real(*a))
    monkeypatch.setattr(sys.modules[distill.__module__], "run_training", Mock(side_effect=KeyError))
    files = tmp_path / "teacher", DEMO / "test.xml", tmp_path / "student"
    for loss, expected in (None, chosen), (50, SKIPS[-1]):
        with pytest.raises(KeyError):
            distill(*files, dev=DEMO / "dev.xml", skip_loss=loss)
        assert used[-1] == expected
    # The labels of one skip do not pass for those of the other.
    assert len(list(tmp_path.glob(".student*/*.json"))) == 2


def test_choosing_skip_needs_a_fast_model_and_a_dev_set(capsys):
    nlp = pipeline(skip_loss=0.5)
    with pytest.raises(TreenerError, match="no fast model"):
        fitted(nlp, demo_examples(nlp, "dev"))
    nlp = pipeline(builder={}, skip_loss=0.5, training=BRIEF)
    fitted(nlp, demo_examples(nlp, "dev")[:5])
    assert "needs a dev set" in capsys.readouterr().err
    assert nlp.get_pipe("treener_encoder").skip == 0


def test_a_saved_pipeline_tags_without_torch_or_the_encoders_folder(tmp_path):
    nlp = pipeline(encoder=str(shutil.copytree(tiny_encoder(), tmp_path / "gone")), training=BRIEF)
    fitted(nlp, demo_examples(nlp, "dev")).to_disk(tmp_path / "model")
    shutil.rmtree(tmp_path / "gone")
    script = f"""
import sys
sys.modules.update(torch=None, transformers=None, onnx=None, huggingface_hub=None)
import spacy
print(spacy.load({str(tmp_path / "model")!r})({SARKOZY!r}).spans["encoder"].attrs["scores"])
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    scores = nlp(SARKOZY).spans["encoder"].attrs["scores"]
    assert scores and done.stdout == f"{scores}\n", done.stderr


def test_loading_without_the_extra_names_it(nlp, monkeypatch):
    stored = nlp.get_pipe("treener_encoder").to_bytes()
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(TreenerError, match=r"needs onnxruntime: .*\[onnx\]"):
        pipeline().get_pipe("treener_encoder").from_bytes(stored)


def test_without_a_dev_set_each_text_is_still_encoded_once(monkeypatch, capsys):
    encoded, real = [], Preprocessor.windows
    monkeypatch.setattr(Preprocessor, "windows", lambda *given: encoded.append(1) or real(*given))
    nlp = pipeline(builder={}, training=BRIEF)
    examples = demo_examples(nlp, "train")
    nlp.initialize(lambda: examples)
    assert "a tenth is held out" in capsys.readouterr().err
    assert len(encoded) == len({example.text for example in examples})


def test_it_proposes_a_node_longer_than_its_window():
    def document(before, length):
        start, inside = len("rien " * before), "( " + "de la " * length + ")"
        text = "rien " * before + inside + " rien" * 3
        return Document(text, [Node(start, start + len(inside), "aside")])

    nlp = pipeline()
    fitted(nlp, examples_of(nlp, [document(1 + n % 5, 1 + n % 17) for n in range(150)]))
    assert likely(nlp(document(30, 40).text)) == {(30, 112, "aside")}


@pytest.mark.parametrize("kind", KINDS)
def test_fine_tuning_changes_the_encoder_and_still_learns(kind):
    training = {**QUICK, "min_steps": 25, "fine_tune_epochs": 4, "fine_tune_rate": 0.001}
    tuned = pipeline(kind=kind, fine_tune=True, training=training)
    kept = pipeline(kind=kind, training=BRIEF)
    examples = demo_examples(tuned, "dev")
    models = [fitted(nlp, examples).get_pipe("treener_encoder")._model for nlp in (tuned, kept)]
    assert models[0].encoder.graph.data != models[1].encoder.graph.data
    assert f_alone(tuned, examples) > 0.6


def test_it_follows_the_builders_key_and_label_depth():
    nlp = pipeline(builder={"spans_key": "mine", "label_depth": 1}, training=BRIEF)
    fitted(nlp, demo_examples(nlp, "dev", "mine"), demo_examples(nlp, "test", "mine"))
    labels = nlp.get_pipe("treener_encoder").labels
    assert "pers" in labels and labels == nlp.get_pipe("treener_pcfg").labels


@pytest.mark.parametrize("key", ["sc", "components", "pcfg", ""])
def test_its_group_may_not_be_anothers(key):
    with pytest.raises(TreenerError, match="source_key must be a key of its own"):
        fitted(nlp := pipeline(builder={}, source_key=key), demo_examples(nlp, "dev"))


def test_a_loaded_model_learns_a_new_label_from_where_it_was(nlp):
    again = pipeline(encoder="not/needed", training={**QUICK, "min_steps": 30})
    again.get_pipe("treener_encoder").from_bytes(nlp.get_pipe("treener_encoder").to_bytes())
    new = examples_of(again, [Document(f"le bateau {n}", [Node(3, 9, "boat")]) for n in range(60)])
    again.update([*new, *demo_examples(again, "train")])  # as much as it was fitted on
    assert (1, 2, "boat") in likely(again("le bateau 77"))
    assert f_alone(again, demo_examples(again, "test")) > 0.6


def overrides():
    brief = {f"components.treener_encoder.training.{name}": BRIEF[name] for name in BRIEF}
    return {**brief, "components.treener_crf.trainer": "sparse"}


def test_treener_train_takes_the_encoder_and_requires_the_onnx_extra(tmp_path):
    files, name = (DEMO / "dev.xml", tmp_path, preset_path("transformer")), tiny_encoder()
    train(*files, dev=DEMO / "test.xml", encoder=name, fine_tune=True, overrides=overrides())
    nlp = spacy.load(tmp_path)
    section = nlp.config["components"]["treener_encoder"]
    assert (section["encoder"], section["fine_tune"]) == (name, True)
    assert nlp.meta["requirements"][0].startswith("spacy-treener[onnx]>=")
    assert nlp.meta["performance"]["spans_sc_f"] > 0.3


def test_spacys_own_commands_train_and_evaluate_it(tmp_path):
    given = {**overrides(), "components.treener_encoder.encoder": tiny_encoder()}
    for name, split in (("train", "dev"), ("dev", "test")):
        write(read(DEMO / f"{split}.xml"), path := tmp_path / f"{name}.spacy")
        given[f"paths.{name}"] = str(path)
    spacy_train(preset_path("transformer"), tmp_path / "out", overrides=given)
    scores = evaluate(str(tmp_path / "out" / "model-best"), path, silent=True)
    assert scores["spans_sc_f"] > 0.3


def test_the_default_encoder_is_the_same_everywhere():
    section = spacy.util.load_config(preset_path("transformer"))["components"]["treener_encoder"]
    assert section["encoder"] == blank().add_pipe("treener_encoder").encoder == DEFAULT_ENCODER


def test_the_workflow_trains_and_evaluates_on_the_chosen_encoder(tmp_path):
    for name in ("assets", "configs"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("corpora"))
    shutil.copy(ROOT / "project.yml", tmp_path)
    config = spacy.util.load_config(preset_path("transformer"), overrides=overrides())
    config.to_disk(tmp_path / "configs" / "transformer.cfg", interpolate=False)
    project_run(tmp_path, "transformer", overrides={"vars.encoder": tiny_encoder()})
    assert srsly.read_json(tmp_path / "metrics" / "demo-transformer.json")["f"] > 0.7
