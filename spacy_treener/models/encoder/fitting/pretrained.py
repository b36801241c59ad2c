"""A pretrained encoder from the Hugging Face hub or a folder. None of its code is ever run."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import torch
import transformers
from huggingface_hub.errors import HFValidationError, RepositoryNotFoundError
from huggingface_hub.utils import logging as hub_logging
from transformers.models.auto.modeling_auto import MODEL_FOR_MASKED_LM_MAPPING_NAMES

from ....errors import TreenerError
from ..encoder import Preprocessor
from ..settings import DEFAULT_ENCODER, EncoderSettings, layers_read

_FIX = f"name a model like BERT, such as {DEFAULT_ENCODER}, or a folder that holds one"


class Pretrained(torch.nn.Module):
    """A transformer cut to `settings.depth` layers, and the way that it reads text."""

    def __init__(self, name: str, settings: EncoderSettings) -> None:
        super().__init__()
        self.name = name
        with _explained(name), _quiet():
            config = _config(name)
            _cut(config, depth := settings.depth_of(config.num_hidden_layers))
            tokenizer = transformers.AutoTokenizer.from_pretrained(name, trust_remote_code=False)
            self.model, loading = transformers.AutoModel.from_pretrained(
                name,
                **_with_full_attention(config),
                trust_remote_code=False,
                weights_only=True,
                dtype=torch.float32,
                attn_implementation="eager",
                output_loading_info=True,
            )
        if missing := sorted(key for key in loading["missing_keys"] if "pooler" not in key):
            raise TreenerError(f"The encoder {name} lacks weights such as {missing[0]}: {_FIX}.")
        #: The layers whose output the span scorer reads.
        self.layers = layers_read(depth)
        self.preprocessor = _preprocessor(name, tokenizer, self.model, settings)
        self._takes_bfloat16 = True
        self.eval()

    @property
    def embeddings(self) -> torch.Tensor:
        """[vocabulary, width] the vectors of the pieces."""
        return self.model.get_input_embeddings().weight.detach()

    def forward(self, embedded: torch.Tensor, mask: torch.Tensor | None = None) -> torch.Tensor:
        """From [windows, pieces, width] embeddings to [windows * pieces, layers * width] states."""
        device = embedded.device.type
        if self._takes_bfloat16 and torch.is_autocast_enabled(device):
            try:
                return self._states(embedded, mask)
            except RuntimeError:  # DeBERTa masks with a number that only float32 can hold.
                self._takes_bfloat16 = False
        with torch.autocast(device, enabled=False):
            return self._states(embedded, mask)

    def _states(self, embedded: torch.Tensor, mask: torch.Tensor | None) -> torch.Tensor:
        output = self.model(inputs_embeds=embedded, attention_mask=mask, output_hidden_states=True)
        return torch.cat([output.hidden_states[layer] for layer in self.layers], -1).flatten(0, 1)


def _config(name: str) -> Any:
    if Path(name).exists() and not (Path(name) / "config.json").is_file():
        raise TreenerError(f"{name} is not a folder with a config.json: {_FIX}.")
    stated, _ = transformers.PretrainedConfig.get_config_dict(name)
    kind = stated.get("model_type")
    if kind not in transformers.CONFIG_MAPPING and "auto_map" in stated:
        raise TreenerError(f"The encoder {name} needs code of its own, which is never run: {_FIX}.")
    if kind in MODEL_FOR_MASKED_LM_MAPPING_NAMES:
        config = transformers.AutoConfig.from_pretrained(name, trust_remote_code=False)
        if not (config.is_encoder_decoder or getattr(config, "is_decoder", False)):
            return config
    raise TreenerError(f"{name} is no text encoder (its model type is {kind}): {_FIX}.")


def _cut(config: Any, depth: int) -> None:
    """Keep the first layers, also in the settings that have a value for each, such as windows."""
    for name, value in list(vars(config).items()):
        if isinstance(value, list) and len(value) == config.num_hidden_layers:
            setattr(config, name, value[:depth])
    config.num_hidden_layers = depth


def _with_full_attention(config: Any) -> dict[str, Any]:
    """How to load a model, without the sparse attention that cannot be traced.

    That is for long texts. In a window within its reach, a Longformer is exactly a RoBERTa.
    """
    if config.model_type == "big_bird":
        config.attention_type = "original_full"
    if config.model_type != "longformer":
        return {"config": config}
    settings = {name: value for name, value in config.to_dict().items() if name != "model_type"}
    settings["attention_reach"] = int(np.min(config.attention_window)) // 2 + 1
    return {"config": transformers.RobertaConfig(**settings), "key_mapping": {r"^longformer\.": ""}}


def _preprocessor(name: str, tokenizer: Any, model: Any, settings: EncoderSettings) -> Preprocessor:
    backend = getattr(tokenizer, "backend_tokenizer", None)
    # From a folder without its files, transformers makes a tokenizer of special tokens alone.
    if backend is None or len(tokenizer) <= len(tokenizer.all_special_ids) + 1:
        raise TreenerError(f"The encoder {name} has no tokenizer.json: add its own, or {_FIX}.")
    if max(backend.get_vocab().values()) >= len(model.get_input_embeddings().weight):
        raise TreenerError(f"The tokenizer of {name} has pieces that its model lacks: {_FIX}.")
    backend.no_padding()
    backend.no_truncation()
    probe = backend.encode("a")
    own = [at for at, sequence in enumerate(probe.sequence_ids) if sequence is not None]
    prefix, suffix = probe.ids[: own[0]], probe.ids[own[-1] + 1 :]
    # Models like RoBERTa keep their first two positions for padding.
    positions = getattr(model.config, "max_position_embeddings", tokenizer.model_max_length) - 2
    positions = min(positions, getattr(model.config, "attention_reach", positions))
    limit = min(tokenizer.model_max_length, positions) - len(prefix) - len(suffix)
    window = min(settings.window, limit)
    context = settings.context * window // settings.window
    return Preprocessor(backend.to_str(), prefix, suffix, window, context)


@contextmanager
def _explained(name: str) -> Iterator[None]:
    """Turn the many errors of loading a model into one line."""
    try:
        yield
    except TreenerError:
        raise
    except Exception as error:
        causes: list[BaseException] = [error]
        while cause := causes[-1].__cause__ or causes[-1].__context__:
            causes.append(cause)
        if any(isinstance(c, (HFValidationError, RepositoryNotFoundError)) for c in causes):
            message = f"There is no folder {name}, and no such public model on the hub: {_FIX}."
        elif not find_spec("sentencepiece") and re.search("(?i)tiktoken|sentencepiece", str(error)):
            message = f"The tokenizer of {name} needs SentencePiece: `pip install sentencepiece`."
        elif not Path(name).exists() and isinstance(error, OSError):
            message = (
                f"Cannot download the encoder {name} from the Hugging Face hub: check the name "
                "and the network, or copy the model into a folder and give that."
            )
        else:
            reason = (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".")
            message = f"Cannot load the encoder {name} ({reason}): {_FIX}."
        raise TreenerError(message) from error


@contextmanager
def _quiet() -> Iterator[None]:
    """Silence the report on the weights that are cut off, and keep progress bars out of logs."""
    hides_bars = transformers.logging.is_progress_bar_enabled() and not sys.stderr.isatty()
    if hides_bars:
        transformers.logging.disable_progress_bar()
    loggers = transformers.logging, hub_logging
    levels = [logger.get_verbosity() for logger in loggers]
    for logger in loggers:
        logger.set_verbosity_error()
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels):
            logger.set_verbosity(level)
        if hides_bars:
            transformers.logging.enable_progress_bar()
