"""Training on a GPU. These tests exist only on a machine that has one, with CuPy."""

import subprocess
import sys

import pytest
import spacy
from support import DEMO, SARKOZY, blank, spans_of
from thinc.api import get_current_ops, set_current_ops
from thinc.compat import has_cupy_gpu, has_torch_cuda_gpu
from tiny_encoders import QUICK, tiny_encoder

from spacy_treener import fit, read, score, write
from spacy_treener.jobs.pipelines import predict
from spacy_treener.jobs.presets import preset_path

__test__ = has_cupy_gpu and has_torch_cuda_gpu


@pytest.fixture
def gpu():
    import torch

    ops = get_current_ops()
    spacy.require_gpu()
    torch.cuda.reset_peak_memory_stats()
    before = torch.cuda.memory_allocated()
    yield
    set_current_ops(ops)
    assert torch.cuda.max_memory_allocated() > before


def trained(**settings):
    nlp = blank()
    nlp.add_pipe(
        "treener_encoder", config={"encoder": tiny_encoder(), "training": QUICK, **settings}
    )
    nlp.add_pipe("treener_pcfg", config={"decoder": "posterior"})
    return fit(nlp, DEMO / "train.xml", DEMO / "dev.xml")


def f_score(nlp):
    gold = list(read(DEMO / "test.xml"))
    return score(gold, predict(nlp, gold)[0])["f"]


@pytest.mark.parametrize("settings", [{}, {"fine_tune": True}, {"also": [str(DEMO / "dev.xml")]}])
def test_it_learns_and_another_model_can_start_from_it(gpu, tmp_path, settings):
    (nlp := trained(**settings)).to_disk(tmp_path)
    assert f_score(nlp) > 0.6
    assert f_score(trained(from_model=str(tmp_path))) > 0.6


def test_spacy_trains_the_preset_on_it_and_the_cpu_tags(tmp_path):
    for split in ("train", "dev"):
        write(read(DEMO / f"{split}.xml"), tmp_path / f"{split}.spacy")
    settings = {"encoder": tiny_encoder(), "training.min_steps": 60, "training.epochs": 1}
    command = [sys.executable, "-m", "spacy", "train", preset_path("transformer"), "--gpu-id=0"]
    command += [f"--paths.{split}={tmp_path / split}.spacy" for split in ("train", "dev")]
    command += [f"--components.treener_encoder.{name}={own}" for name, own in settings.items()]
    done = subprocess.run([*command, "--output", tmp_path / "out"], capture_output=True, text=True)
    assert done.returncode == 0 and "Using GPU" in done.stdout, done.stderr
    assert spans_of(spacy.load(tmp_path / "out" / "model-last")(SARKOZY))
