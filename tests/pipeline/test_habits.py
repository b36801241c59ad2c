"""What a spaCy user does by habit works on our components, or is refused in one line."""

import json
import warnings

import pytest
import spacy
from spacy.cli._util import app
from spacy.pipeline import SpanCategorizer
from spacy.tokens import DocBin
from spacy.training import Example
from support import DEMO, ROOT, SARKOZY, blank, demo_examples, preset_pipeline, spans_of
from typer.testing import CliRunner

from spacy_treener import TreenerError, fit, read, to_doc, write
from spacy_treener.jobs.presets import preset_names
from spacy_treener.training.procedure import Training

QUICK = {"trainer": "sparse", "training": {"max_epochs": 2}}


def pair(nlp=None, suffix="", **keys):
    nlp = nlp or blank()
    nlp.add_pipe("treener_crf", name=f"treener_crf{suffix}", config={**QUICK, **keys})
    nlp.add_pipe("treener_pcfg", name=f"treener_pcfg{suffix}", config={"decoder": "best-path"})
    return nlp


def odile(nlp):
    return Example.from_dict(nlp.make_doc("Odile Brancourt dort."), {"entities": [(0, 15, "PER")]})


@pytest.fixture
def no_training(monkeypatch):
    monkeypatch.setattr(Training, "run", lambda *_: pytest.fail("It trained a model."))


def test_add_label_a_bare_initialize_and_doc_ents_make_the_classic_loop_work():
    nlp = pair()
    for _, pipe in nlp.pipeline:
        assert (pipe.add_label("PER"), pipe.add_label("PER"), pipe.labels) == (1, 0, ("PER",))
        with pytest.raises(TreenerError, match="string"):
            pipe.add_label(7)
    optimizer, losses = nlp.initialize(), {}
    with pytest.raises(TreenerError, match="is not trained"):
        nlp("Odile dort.")
    assert pair().from_bytes(nlp.to_bytes()).pipe_labels == nlp.pipe_labels
    nlp.update([odile(nlp)], sgd=optimizer, drop=0.3, losses=losses)
    assert set(losses) == set(nlp.pipe_names) and losses["treener_crf"] > 0
    assert spans_of(nlp("Odile Brancourt dort.")) == [(0, 2, "PER")]
    assert nlp.evaluate([odile(nlp)])["spans_sc_f"] == 1


@pytest.mark.parametrize(
    "preset", sorted(name for name in preset_names() if "transformer" not in name)
)
def test_every_preset_takes_a_bare_initialize_and_then_says_that_it_is_untrained(preset):
    nlp = preset_pipeline(preset)
    nlp.initialize()
    with pytest.raises(TreenerError, match="is not trained"):
        nlp(SARKOZY)


def test_unannotated_references_are_left_out_and_counted(capsys):
    mixed, alone = pair(), pair()
    examples = demo_examples(mixed, "dev")
    for example in examples[1::2]:
        del example.reference.spans["sc"]
    mixed.initialize(lambda: examples)
    assert "30 texts left out: not annotated" in capsys.readouterr().err
    alone.initialize(lambda: examples[::2])
    with pytest.warns(UserWarning, match="left out 30 of the examples"):
        mixed.update(examples[1::2])
    for (_, ours), (_, theirs) in zip(mixed.pipeline, alone.pipeline):
        assert ours.to_bytes() == theirs.to_bytes()


@pytest.mark.parametrize("keys", [("nested",), ("sc", "nested"), ("one", "two")])
def test_the_score_weights_follow_the_keys(keys):
    nlp = blank()
    for key in keys:
        pair(nlp, key, spans_key=key, components_key=f"{key}_parts")
    fit(nlp, list(read(DEMO / "dev.xml"))[:10])
    weights = nlp.config["training"]["score_weights"]
    expected = {f"spans_{key}_f": 1 / len(keys) for key in keys}
    assert {name: weight for name, weight in weights.items() if weight} == expected


def test_pairs_with_the_same_keys_say_so_but_a_second_run_over_a_doc_does_not(cascade):
    nlp = blank()
    for name in cascade.pipe_names:
        nlp.add_pipe(name, source=cascade)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        nlp(nlp(SARKOZY))
    other = pair(suffix="2")
    for name in cascade.pipe_names:
        other.get_pipe(f"{name}2").from_bytes(cascade.get_pipe(name).to_bytes())
        nlp.add_pipe(f"{name}2", source=other)
    with pytest.warns(UserWarning) as caught:
        list(nlp.pipe([SARKOZY, SARKOZY]))
    assert [str(own.message).split(",")[0] for own in caught] == [
        "treener_crf2 overwrites doc.spans['components']",
        "treener_pcfg2 overwrites doc.spans['sc']",
    ]


def test_merge_entities_after_ours_keeps_the_tree(cascade):
    nlp = blank()
    nlp.add_pipe("treener_crf").from_bytes(cascade.get_pipe("treener_crf").to_bytes())
    builder = nlp.add_pipe("treener_pcfg", config={"decoder": "best-path", "annotate_ents": True})
    builder.from_bytes(cascade.get_pipe("treener_pcfg").to_bytes())
    nlp.add_pipe("merge_entities")
    doc = nlp(SARKOZY)
    assert len(doc) == 3 and doc._.tree.to_dict() == cascade(SARKOZY)._.tree.to_dict()


def weights(nlp):
    layers = nlp.get_pipe("ner").model.walk()
    return [layer.get_param("W").tobytes() for layer in layers if layer.has_param("W")]


def test_fit_trains_ours_alone_and_the_same_from_every_kind_of_corpus(tmp_path):
    source = blank()
    source.add_pipe("ner")
    source.initialize(lambda: [odile(source)])
    source.config["initialize"]["vectors"] = "a_package_that_is_not_installed"
    source.config["training"]["max_epochs"] = -1
    source.to_disk(tmp_path / "loaded")
    documents = list(read(DEMO / "dev.xml"))[:12]
    write(documents, path := tmp_path / "train.jsonl")
    docs = [to_doc(document, source) for document in documents]
    models = set()
    examples = [Example(source.make_doc(doc.text), doc) for doc in docs]
    for corpus in (path, str(path), [path], iter(documents), docs, DocBin(docs=docs), examples):
        nlp = pair(spacy.load(tmp_path / "loaded"))
        before = weights(nlp)
        assert fit(nlp, corpus) is nlp and weights(nlp) == before
        models.add(nlp.get_pipe("treener_crf").to_bytes())
    assert len(models) == 1 and nlp(documents[0].text).spans["sc"]


def test_fit_adds_the_usual_pair_and_heeds_the_initialize_section(tmp_path):
    assert fit(blank(), [odile(blank())]).pipe_names == ["treener_crf", "treener_pcfg"]
    nlp = blank()
    nlp.add_pipe("treener_rules")
    rules = {"rules": str(ROOT / "assets/rules/fr.yml")}
    nlp.config["initialize"]["components"]["treener_rules"] = rules
    assert fit(nlp, [])(SARKOZY).spans["sc"]


@pytest.mark.parametrize(
    ("corpus", "message"),
    [
        ([("a", {})], "Example.from_dict"),
        (7, "the type int"),
        ("gone.xml", "not exist"),
        ([], "no spans"),
    ],
)
def test_fit_refuses_what_is_no_corpus_in_one_line(corpus, message):
    with pytest.raises(TreenerError, match=message):
        fit(blank(), corpus)


@pytest.mark.parametrize("name", ["treener_crf", "treener_pcfg"])
def test_every_member_of_spancat_works_or_says_why_not(accurate, name, no_training):
    pipe, examples = accurate.get_pipe(name), demo_examples(accurate, "test")[:5]
    before = pipe.to_bytes()
    assert [m for m in dir(SpanCategorizer) if m[0] != "_" and not hasattr(pipe, m)] == ["cfg"]
    loss, gradient = pipe.get_loss(examples, None)
    assert loss > 0 and gradient is None
    assert pipe.key == "sc" and pipe.label_data == list(pipe.labels) and pipe.is_resizable
    with pipe.use_params({}):
        pipe.finish_update(pipe.create_optimizer())
    assert accurate.rehearse(examples) == {}
    assert pipe.model is None
    with pytest.raises(TreenerError, match="no output layer"):
        pipe.set_output(3)
    with pytest.raises(TreenerError, match="no suggester"):
        pipe.set_candidates([])
    assert pipe.to_bytes() == before


@pytest.fixture(scope="module")
def folder(tmp_path_factory, accurate):
    folder = tmp_path_factory.mktemp("commands")
    accurate.to_disk(folder / "model")
    for split in ("train", "test"):
        write(read(DEMO / f"{split}.xml"), folder / f"{split}.spacy")
    return folder


def run(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def paths(folder):
    return ["--paths.train", folder / "train.spacy", "--paths.dev", folder / "test.spacy"]


def test_find_threshold_tries_all_from_0_to_1(folder):
    model, data = str(folder / "model"), folder / "test.spacy"
    found = spacy.cli.find_threshold(
        model, data, "treener_pcfg", "threshold", "spans_sc_f", n_trials=3
    )
    assert found[2][0.5] > found[2][0] > found[2][1] == 0


@pytest.mark.parametrize("preset", ["accurate", "hybrid", "two-phase"])
def test_debug_data_and_init_labels_read_the_corpus_and_train_nothing(folder, preset, no_training):
    config = ROOT / "configs" / f"{preset}.cfg"
    assert "300 training docs" in run("debug", "data", config, *paths(folder))
    run("init", "labels", config, folder / preset, *paths(folder))
    assert any("pers.ind" in json.loads(own.read_text()) for own in (folder / preset).iterdir())


def test_spacy_train_scores_another_key(folder, tmp_path):
    write(read(DEMO / "dev.xml"), data := tmp_path / "dev.spacy", spans_key="nested")
    given = ["--paths.train", data, "--paths.dev", data, "--components.treener_pcfg.spans_key"]
    output = run("train", ROOT / "configs/cascade.cfg", *given, "nested")
    assert "SPANS_SC" not in output and float(output.split()[-1]) > 0.9


def test_assemble_apply_and_init_config_take_our_components(folder, tmp_path):
    names = "treener_crf,treener_pcfg"
    run("init", "config", tmp_path / "new.cfg", "--lang", "xx", "--pipeline", names)
    config = spacy.util.load_config(tmp_path / "new.cfg")
    config["components"] = {name: {"source": str(folder / "model")} for name in names.split(",")}
    config.to_disk(tmp_path / "sourced.cfg", interpolate=False)
    run("assemble", tmp_path / "sourced.cfg", tmp_path / "assembled")
    run("apply", tmp_path / "assembled", folder / "test.spacy", tmp_path / "tagged.spacy")
    assert any(node.score for node in next(read(tmp_path / "tagged.spacy")).nodes)


def test_the_commands_that_time_or_describe_a_pipeline_take_ours(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # `debug profile` leaves a file.
    model, config = folder / "model", ROOT / "configs/accurate.cfg"
    speed = ["--batches", 30, "--warmup", 1, "--batch-size", 2]
    assert "words/s" in run("benchmark", "speed", model, folder / "test.spacy", *speed)
    (texts := tmp_path / "texts.jsonl").write_text(json.dumps({"text": SARKOZY}))
    assert "predict" in run("debug", "profile", model, texts)
    run("init", "fill-config", config, filled := tmp_path / "filled.cfg")
    assert "treener_pcfg" in run("debug", "diff-config", filled, "--compare-to", config)
    arguments = ["debug", "model", str(config), "treener_crf"]
    assert CliRunner().invoke(app, arguments, catch_exceptions=False).exit_code == 1
