"""Training on two cores gives the model of one, whatever becomes of the second process."""

import gc
import multiprocessing
import os
import signal
import sys

import pytest
from support import demo_examples, preset_pipeline

from spacy_treener import fit
from spacy_treener.training import builder, head_start

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux forks.")


@pytest.fixture(autouse=True)
def small_corpora_too(monkeypatch):
    monkeypatch.setattr(head_start, "_FEWEST_WORDS", 0)
    monkeypatch.setenv("OMP_NUM_THREADS", "2")


@pytest.fixture
def train(monkeypatch, capsys):
    """Returns the models' bytes, the messages, and how many span CRFs this process trained."""

    def run(cores, how):
        monkeypatch.setenv("OMP_NUM_THREADS", str(cores))
        calls.clear()
        nlp = preset_pipeline("accurate", max_epochs=2)
        how(nlp, demo_examples(nlp, "train")[:300], demo_examples(nlp, "dev"))
        lines = [line for line in capsys.readouterr().err.splitlines() if "compiling" not in line]
        return [pipe.to_bytes() for _, pipe in nlp.pipeline], lines, len(calls)

    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)  # It turns progress bars on.
    calls, real = [], builder.train_span_crf
    monkeypatch.setattr(builder, "train_span_crf", lambda *given: calls.append(1) or real(*given))
    return run


@pytest.mark.parametrize("how", [fit, lambda nlp, texts, _: nlp.initialize(lambda: texts)])
def test_two_cores_give_the_same_model_and_messages(train, how):
    (*one, alone), (*two, helped) = train(1, how), train(2, how)
    assert one == two and helped == alone - 1


def test_a_builder_that_is_given_other_data_trains_on_that(train):
    def how(nlp, texts, dev):
        for (_, pipe), held in zip(nlp.pipeline, (dev[:30], dev[30:])):
            pipe.initialize(lambda: texts, dev=held)

    assert train(1, how) == train(2, how)


@pytest.mark.parametrize("fail", [lambda: 1 / 0, lambda: os.kill(os.getpid(), signal.SIGKILL)])
def test_training_outlives_its_second_process(train, monkeypatch, fail):
    monkeypatch.setattr(head_start, "train_span_crf", lambda *_: fail())
    assert train(1, fit) == train(2, fit)


def test_the_second_process_ends_with_its_pipeline(monkeypatch):
    monkeypatch.setattr(head_start, "train_span_crf", lambda *_: signal.pause())
    before, nlp = set(multiprocessing.active_children()), preset_pipeline("accurate", max_epochs=1)
    texts = demo_examples(nlp, "dev")
    nlp.get_pipe("treener_crf").initialize(texts.copy)
    assert len(set(multiprocessing.active_children()) - before) == 1
    del nlp
    gc.collect()
    assert not set(multiprocessing.active_children()) - before
