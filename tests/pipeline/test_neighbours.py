"""A component works with the pipeline that it is in now, and says what it needs."""

import pickle

import pytest
import spacy
from support import DEMO, ROOT, SARKOZY, blank, demo_examples, spans_of

from spacy_treener import read, write


def copy_of(nlp):
    return pickle.loads(pickle.dumps(nlp))


def test_a_sourced_component_finds_its_new_partner(cascade):
    first, second, nlp = copy_of(cascade), copy_of(cascade), blank()
    crf = nlp.add_pipe("treener_crf", source=first)
    builder = nlp.add_pipe("treener_pcfg", source=second)
    assert (builder._partner(), crf._partner()) == (crf, builder)
    assert spans_of(nlp(SARKOZY)) == spans_of(first(SARKOZY)) == spans_of(second(SARKOZY))
    assert copy_of(nlp).get_pipe("treener_pcfg")._partner().name == "treener_crf"
    nlp.remove_pipe("treener_crf")
    assert builder._partner() is None
    other = nlp.add_pipe("treener_crf", "other", source=copy_of(cascade), first=True)
    assert builder._partner() is other


def test_a_frozen_partner_stays_one(cascade):
    nlp = copy_of(cascade)
    with nlp.select_pipes(disable="treener_crf"):
        nlp.add_pipe("sentencizer")  # spaCy links the enabled components again.
        assert nlp.get_pipe("treener_pcfg")._partner() is nlp.get_pipe("treener_crf")


@pytest.mark.parametrize("name", ["treener_crf", "treener_pcfg"])
def test_a_key_that_is_given_on_loading_holds_for_both(cascade, tmp_path, name):
    cascade.to_disk(tmp_path)
    keys = {"spans_key": "mine", "components_key": "parts"}
    doc = spacy.load(tmp_path, config={"components": {name: keys}})(SARKOZY)
    assert set(doc.spans) == {"mine", "parts"}
    assert spans_of(doc, "mine") == spans_of(cascade(SARKOZY))


def test_analyze_pipes_knows_what_the_settings_need_and_give():
    nlp = blank()
    nlp.add_pipe("treener_classifier", config={"input_key": "ents"})
    assert nlp.analyze_pipes()["problems"] == {"treener_classifier": ["doc.ents"]}
    nlp = blank()
    nlp.add_pipe("treener_pcfg", config={"annotate_ents": True})
    assert nlp.analyze_pipes()["problems"] == {"treener_pcfg": ["doc.spans"]}
    nlp.add_pipe("treener_crf", first=True, config={"unit": "sentence"})
    nlp.add_pipe("treener_classifier", config={"input_key": "ents"})
    assert sum(nlp.analyze_pipes()["problems"].values(), []) == ["doc.sents"]
    nlp.add_pipe("sentencizer", first=True)
    analysis = nlp.analyze_pipes()
    assert not any(analysis["problems"].values())
    assert analysis["attrs"]["doc.ents"]["assigns"] == ["treener_pcfg"]


def test_a_call_takes_a_threshold_and_constraints_and_changes_no_setting(accurate):
    def run(**options):
        doc = accurate.make_doc(SARKOZY)
        doc.spans["mine"] = [spacy.tokens.Span(doc, 3, 6, "pers.ind", kb_id="Q7")]
        return accurate(doc, component_cfg={"treener_pcfg": options})

    usual = spans_of(run())
    assert spans_of(run(threshold=1)) == [] != usual
    doc = run(threshold=1, constraints_key="mine")
    (kept,) = doc.spans["sc"]
    assert (kept.start, kept.end, kept.kb_id_) == (3, 6, "Q7")
    assert spans_of(run()) == usual


@pytest.mark.parametrize("use", ["call", "save", "copy", "update"])
def test_under_a_training_config_the_first_use_trains_the_same_model(tmp_path, use):
    write(list(read(DEMO / "dev.xml"))[:10], path := tmp_path / "train.spacy")
    config = spacy.util.load_config(ROOT / "configs/cascade.cfg", {"paths.train": str(path)})
    at_once, later = (spacy.util.load_model_from_config(config, auto_fill=True) for _ in range(2))
    at_once.config["paths"]["train"] = None
    examples = demo_examples(later, "dev")[:10]
    for nlp in (at_once, later):
        nlp.initialize(lambda: examples)
    assert [pipe._model is None for _, pipe in at_once.pipeline + later.pipeline] == [0, 0, 1, 1]
    uses = {"call": lambda: later(SARKOZY), "save": later.to_bytes, "copy": lambda: copy_of(later)}
    uses.get(use, lambda: later.update(examples))()
    for (_, ours), (_, theirs) in zip(later.pipeline, at_once.pipeline):
        assert ours._model is not None and ours.to_bytes() == theirs.to_bytes()


def test_after_an_interruption_saving_trains_nothing(tmp_path, monkeypatch):
    def interrupted(*_):
        runs.append(1)
        raise KeyboardInterrupt

    config = spacy.util.load_config(ROOT / "configs/cascade.cfg", {"paths.train": "train.spacy"})
    nlp, runs = spacy.util.load_model_from_config(config, auto_fill=True), []
    nlp.initialize(lambda: demo_examples(nlp, "dev")[:10])
    monkeypatch.setattr("spacy_treener.training.procedure.Training.run", interrupted)
    with pytest.raises(KeyboardInterrupt):
        nlp.update(demo_examples(nlp, "dev")[:10])
    nlp.to_disk(tmp_path)
    assert len(runs) == 1
