"""Tiny transformers with random weights, one for each kind of tokenizer.

A test module that imports this one is skipped where the `transformer` extra is not installed.
"""

import atexit
import shutil
import tempfile
from collections import Counter
from functools import cache
from pathlib import Path

import pytest
from support import DEMO

from spacy_treener import read

for _module in ("torch", "transformers", "onnx", "onnxruntime"):
    pytest.importorskip(_module)

KINDS = ("wordpiece", "byte-level", "sentencepiece")
POSITIONS = 50
#: Settings under which the span scorer learns the demo corpus in a few seconds.
QUICK = {"epochs": 1, "min_steps": 60, "learn_rate": 0.01, "dropout": 0.1}


#: Other architectures, with settings under which what sets each apart matters in a short window.
FAMILIES = {
    "modernbert": {"local_attention": 16, "pad_token_id": 1}
    | dict.fromkeys(["bos_token_id", "eos_token_id", "cls_token_id", "sep_token_id"], 0),
    "longformer": {"attention_window": [32, 32, 64]},
    "big_bird": {"block_size": 2, "num_random_blocks": 1},
    "deberta": {"relative_attention": True, "pos_att_type": ["c2p", "p2c"]},
    "deberta-v2": {"relative_attention": True, "pos_att_type": ["c2p", "p2c"]},
}


@cache
def tiny_encoder(kind="wordpiece", family=None):
    """The folder of a three-layer encoder. It is shared between tests: copy it to change it."""
    import torch
    import transformers

    folder = Path(tempfile.mkdtemp(prefix=f"tiny-{kind}-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    tokenizer, usual = _tokenizer(kind)
    sizes = {"hidden_size": 32, "intermediate_size": 64, "max_position_embeddings": POSITIONS}
    sizes |= FAMILIES.get(family, {})
    config = transformers.AutoConfig.for_model(
        family or usual,
        vocab_size=len(tokenizer),
        num_hidden_layers=3,
        num_attention_heads=2,
        **sizes,
    )
    config.initializer_range = 0.1  # so that the layers matter
    with torch.random.fork_rng([]):
        torch.manual_seed(0)
        loader = transformers.AutoModelForMaskedLM if family else transformers.AutoModel
        loader.from_config(config).save_pretrained(folder)
    tokenizer.save_pretrained(folder)
    return str(folder)


def _tokenizer(kind):
    import transformers
    from tokenizers.pre_tokenizers import ByteLevel

    text = " ".join(document.text for document in read(DEMO / "train.xml"))
    words = [word for word, _ in Counter(filter(str.isalpha, text.split())).most_common(150)]
    letters, specials = sorted(set(text) - {" "}), ["<s>", "<pad>", "</s>", "<unk>", "<mask>"]

    def numbered(pieces):
        return {piece: number for number, piece in enumerate(dict.fromkeys(pieces))}

    if kind == "wordpiece":
        pieces = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *words, *letters]
        vocab = numbered([*pieces, *(f"##{letter}" for letter in letters)])
        return transformers.BertTokenizer(vocab=vocab, do_lower_case=False), "bert"
    if kind == "byte-level":
        merges = [("Ġ", letter) for letter in letters if letter.isascii()]
        vocab = numbered([*specials, *sorted(ByteLevel.alphabet()), *map("".join, merges)])
        return transformers.RobertaTokenizer(vocab=vocab, merges=merges), "roberta"
    pieces = numbered([*specials, "▁", *letters, *(f"▁{word}" for word in words), ").", "er"])
    vocab = [(piece, -1.0) for piece in pieces]
    return transformers.XLMRobertaTokenizer(vocab=vocab), "xlm-roberta"
