"""Encoders other than BERT and RoBERTa are converted exactly, or refused."""

import io
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import PROSE, SARKOZY
from tiny_encoders import tiny_encoder

from spacy_treener import TreenerError
from spacy_treener.models.encoder.settings import EncoderSettings


def pretrained(folder):
    from spacy_treener.models.encoder.fitting.pretrained import Pretrained

    return Pretrained(str(folder), EncoderSettings(depth=2))


def frozen(model):
    from spacy_treener.models.encoder.fitting import export

    return export.frozen(model, int8=False)


@pytest.mark.parametrize("family", ["modernbert", "longformer", "deberta"])
def test_the_graph_gives_the_published_models_states_up_to_the_full_window(family):
    import torch
    import transformers

    encoder = frozen(pretrained(folder := tiny_encoder("byte-level", family)))
    original = transformers.AutoModel.from_pretrained(folder).eval()
    for length in (3, 12, encoder.preprocessor.window + 2):
        ids = np.random.default_rng(length).integers(5, 300, size=(1, length))
        with torch.no_grad():
            states = original(torch.from_numpy(ids), output_hidden_states=True).hidden_states
        found = encoder.graph(encoder.embeddings[ids])[0]
        # ModernBERT normalises its last layer, which after the cut is the second.
        last = getattr(original, "final_norm", torch.nn.Identity())(states[2]).detach()
        assert found == pytest.approx(torch.cat([states[1], last], -1)[0].numpy(), abs=1e-4)


def test_big_bird_is_converted_with_full_attention():
    assert frozen(pretrained(tiny_encoder("byte-level", "big_bird"))).graph.takes_batches


def test_a_graph_that_is_slightly_wrong_at_some_lengths_is_refused():
    model = pretrained(tiny_encoder())
    model.register_forward_hook(lambda _, given, out: out * 1.01 if len(out) > 30 else out)
    with pytest.raises(TreenerError, match="type bert, .* wrong on 3 pieces"):
        frozen(model)


@pytest.mark.parametrize("family", ["deberta", "deberta-v2"])
def test_fine_tuning_leaves_bfloat16_only_where_the_model_cannot_take_it(family):
    import torch

    model = pretrained(tiny_encoder("byte-level", family)).train()
    types = []
    layer = model.model.encoder.layer[0].intermediate.dense
    layer.register_forward_hook(lambda *given: types.append(given[-1].dtype))
    with torch.autocast("cpu", torch.bfloat16):
        states = model(model.embeddings[None, 5:12], torch.tensor([[1] * 5 + [0] * 2]))
    states.float().square().sum().backward()
    assert layer.weight.grad.isfinite().all() and layer.weight.grad.any()
    assert family == "deberta" or types == [torch.bfloat16]


def test_a_model_with_only_a_sentencepiece_file_loads(tmp_path):
    sentencepiece = pytest.importorskip("sentencepiece")
    source, file = Path(tiny_encoder("byte-level", "deberta-v2")), io.BytesIO()
    shutil.copytree(source, tmp_path / "encoder", ignore=shutil.ignore_patterns("tokenizer*"))
    settings = {"vocab_size": 60, "hard_vocab_limit": False, "minloglevel": 2}
    lines = iter([PROSE, SARKOZY])
    sentencepiece.SentencePieceTrainer.train(sentence_iterator=lines, model_writer=file, **settings)
    (tmp_path / "encoder" / "spm.model").write_bytes(file.getvalue())
    tokenizer = pretrained(tmp_path / "encoder").preprocessor._tokenizer
    expected = sentencepiece.SentencePieceProcessor(model_proto=file.getvalue()).encode(SARKOZY)
    assert tokenizer.encode(SARKOZY, add_special_tokens=False).ids == expected
