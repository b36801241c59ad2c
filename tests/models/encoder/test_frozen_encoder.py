"""Loading a pretrained encoder, converting it, and reading words with it."""

import json
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from spacy.tokens import Doc
from support import PROSE, SARKOZY, blank
from tiny_encoders import KINDS, POSITIONS, tiny_encoder

from spacy_treener import TreenerError
from spacy_treener.models.encoder.cache import VectorCache
from spacy_treener.models.encoder.encoder import Preprocessor
from spacy_treener.models.encoder.graph import Graph
from spacy_treener.models.encoder.settings import EncoderSettings
from spacy_treener.models.features.view import View

NLP = blank()


def pretrained(name, **settings):
    from spacy_treener.models.encoder.fitting.pretrained import Pretrained

    return Pretrained(str(name), EncoderSettings(**settings))


@cache
def encoder_of(kind, int8=True):
    from spacy_treener.models.encoder.fitting.export import frozen

    return frozen(pretrained(tiny_encoder(kind)), int8=int8)


def pieces_of(encoder, *texts, words=False):
    docs = [text if isinstance(text, Doc) else NLP(text) for text in texts]
    return encoder.preprocessor.texts(View(cuts_words=words).read(docs))


def vectors(encoder, text):
    return np.concatenate(list(encoder.vectors(pieces_of(encoder, text)))).astype(np.float32)


@pytest.mark.parametrize("kind", KINDS)
def test_a_word_is_the_mean_of_the_states_that_transformers_gives_its_pieces(kind):
    import torch
    import transformers

    text, folder = "le maire de Neuilly", tiny_encoder(kind)
    inputs = transformers.AutoTokenizer.from_pretrained(folder)(text, return_tensors="pt")
    with torch.no_grad():
        output = transformers.AutoModel.from_pretrained(folder)(**inputs, output_hidden_states=True)
    states = torch.cat(output.hidden_states[1:], -1)[0].numpy()
    expected = states[sorted({inputs.char_to_token(at) for at in range(3, 8)})].mean(0)
    assert vectors(encoder_of(kind, int8=False), text)[1] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("kind", KINDS)
def test_int8_is_close_to_full_precision_and_smaller(kind):
    rounded, exact = encoder_of(kind), encoder_of(kind, int8=False)
    ours, theirs = (vectors(encoder, PROSE * 5) for encoder in (rounded, exact))
    assert 0 < np.linalg.norm(ours - theirs) < 0.03 * np.linalg.norm(theirs)
    assert len(rounded.graph.data) < 0.7 * len(exact.graph.data)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "words",
    [
        ["\u200b"],
        ["\u200b", "le", "\x00", "\ufffd", "\u00ad"],
        ["le", "x" * 5000, "😀" * 300, "maire"],
        ["(", "a", ")", ".", "東京", "e\u0301"],
        PROSE.split() * 30,
    ],
    ids=["no pieces at all", "words without pieces", "huge words", "shared pieces", "long"],
)
def test_every_word_gets_a_vector_from_windows_that_the_model_can_take(kind, words):
    encoder = encoder_of(kind)
    doc = Doc(NLP.vocab, words, [word.isalpha() for word in words])
    found = vectors(encoder, doc)
    assert found.shape == (len(words), 3 * 32)
    assert np.isfinite(found).all() and found.any(axis=1).all()
    assert all(
        len(ids) <= POSITIONS for ids, _ in encoder.preprocessor.windows(*pieces_of(encoder, doc))
    )


@pytest.mark.parametrize("kind", KINDS[:2])
def test_a_special_token_in_the_text_is_text(kind):
    encoder = encoder_of(kind)
    (pieces,) = pieces_of(encoder, Doc(NLP.vocab, ["</s>", "[SEP]"]))
    assert encoder.preprocessor.suffix and not set(encoder.preprocessor.suffix) & set(pieces.ids)


def test_a_word_broken_at_a_line_end_is_read_whole():
    encoder = encoder_of("wordpiece")
    texts = "le mai- re de", "le maire de", "le de - de"
    broken, whole, repeated = pieces_of(encoder, *texts, words=True)
    assert broken.ids.tolist() == whole.ids.tolist()
    assert broken.start.tolist() == whole.start[[0, 1, 1, 1, 2]].tolist()
    assert len(set(repeated.start)) == 4


def short_texts(count):
    words, random = PROSE.split() * 9, np.random.default_rng(0)
    sizes = [len(words), 17, *random.integers(1, 5, count)]
    return [" ".join(random.choice(words, size)) for size in sizes]


@pytest.mark.parametrize("kind", KINDS)
def test_short_texts_are_read_in_batches_that_change_no_vector(kind, monkeypatch):
    encoder, texts = encoder_of(kind), short_texts(150)
    alone = np.concatenate([vectors(encoder, text) for text in texts])
    calls, real = [], Graph.__call__
    monkeypatch.setattr(Graph, "__call__", lambda *given: calls.append(1) or real(*given))
    assert np.array_equal(np.concatenate(list(encoder.vectors(pieces_of(encoder, *texts)))), alone)
    assert len(calls) < len(texts) / 2


def test_a_window_of_a_rare_length_does_not_hold_back_the_stream():
    encoder = encoder_of("wordpiece")
    texts = iter(pieces_of(encoder, PROSE[:60], *["le"] * 20_000))
    next(encoder.vectors(texts))
    assert next(texts, None) is not None


def test_an_encoder_that_batches_inexactly_reads_each_window_alone():
    from spacy_treener.models.encoder.fitting.export import frozen

    model = pretrained(tiny_encoder())
    model.register_forward_pre_hook(lambda _, given: given[0] + given[0].mean(0))
    encoder, texts = frozen(model), short_texts(20)
    alone = np.concatenate([vectors(encoder, text) for text in texts])
    assert np.array_equal(np.concatenate(list(encoder.vectors(pieces_of(encoder, *texts)))), alone)


def test_the_cache_encodes_each_text_once(monkeypatch):
    encoder, texts = encoder_of("wordpiece"), [SARKOZY, "", PROSE * 4, SARKOZY, "le maire"]
    expected = np.concatenate([vectors(encoder, text) for text in texts if text])
    encoded, real = [], Preprocessor.windows
    monkeypatch.setattr(Preprocessor, "windows", lambda *given: encoded.append(1) or real(*given))
    store, pieces = VectorCache(encoder), pieces_of(encoder, *texts)
    store.rows(pieces[2:3])
    assert store.find(pieces[0]) is None
    rows = store.rows(pieces)
    assert np.array_equal(store.take(rows), expected)
    assert np.array_equal(store.take(store.find(pieces[-1])), expected[-2:])
    assert len(encoded) == len(set(texts))


def test_depth_cuts_the_encoder():
    assert len(pretrained(tiny_encoder(), depth=2).model.encoder.layer) == 2


def _edit(folder, **changes):
    config = json.loads((folder / "config.json").read_text())
    (folder / "config.json").write_text(json.dumps({**config, **changes}))


@pytest.mark.parametrize(
    "spoil, message",
    [
        (lambda f: _edit(f, model_type="gpt2"), "no text encoder.*gpt2"),
        (lambda f: _edit(f, model_type="bart"), "no text encoder.*bart"),
        (lambda f: _edit(f, model_type="vit"), "no text encoder.*vit"),
        (lambda f: _edit(f, num_hidden_layers=4), "lacks weights"),
        (lambda f: (f / "config.json").unlink(), "not a folder with a config.json"),
        (lambda f: (f / "config.json").write_text("{"), "Cannot load"),
        (lambda f: (f / "model.safetensors").unlink(), "Cannot load"),
        (lambda f: (f / "model.safetensors").write_bytes(b"cut"), "Cannot load"),
        (lambda f: [path.unlink() for path in f.glob("tokenizer*")], "no tokenizer.json"),
        (shutil.rmtree, "There is no folder"),
    ],
)
def test_what_is_no_encoder_gets_one_line_with_the_fix(spoil, message, tmp_path):
    spoil(folder := Path(shutil.copytree(tiny_encoder(), tmp_path / "encoder")))
    with pytest.raises(TreenerError, match=message) as caught:
        pretrained(folder)
    assert "\n" not in str(caught.value) and "xlm-roberta-base" in str(caught.value)


def test_code_that_comes_with_a_model_is_never_run(tmp_path):
    folder, sign = Path(shutil.copytree(tiny_encoder(), tmp_path / "encoder")), tmp_path / "ran"
    (folder / "own.py").write_text(f"open({str(sign)!r}, 'w').close()")
    _edit(folder, auto_map={"AutoConfig": "own.Config", "AutoModel": "own.Model"})
    assert type(pretrained(folder).model).__name__ == "BertModel"
    _edit(folder, model_type="own")
    with pytest.raises(TreenerError, match="code of its own"):
        pretrained(folder)
    assert not sign.exists()


def test_no_network_gets_one_line_with_the_fix(monkeypatch):
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_OFFLINE", True)
    with pytest.raises(TreenerError, match="Cannot download .* network, or copy the model"):
        pretrained("nobody/nothing")


@pytest.mark.parametrize("inputs", [7, 64])
def test_no_two_neighbouring_weights_can_overflow_sixteen_bits(inputs):
    from spacy_treener.models.encoder.fitting.quantisation import rounded_weights

    weights = np.random.default_rng(0).normal(size=(inputs, 50)).astype(np.float32)
    whole, scales = rounded_weights(weights)
    pairs = np.add.reduceat(whole.astype(int), np.arange(0, inputs, 2))
    assert 255 * np.abs(pairs).max() < 2**15
    assert (np.abs(whole * scales - weights) <= 0.501 * scales).all()
