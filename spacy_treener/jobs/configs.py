"""A config with the flags of `treener train` put in, and one line for each mistake in it."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from spacy.util import dict_to_dot, load_config, load_config_from_str
from thinc.api import Config, ConfigValidationError

from ..errors import TreenerError
from ..models.encoder.extras import require_extra
from ..pipeline.alignment import LIMIT
from .link import add_linker
from .paths import pipeline_parts

ENCODER = "treener_encoder"
_WITH_THRESHOLDS = "treener_pcfg", "treener_markers", "treener_classifier", "treener_joint"
_FOLDER_KEYS = "unlabelled", "encoder", "also"


def configured(
    path: Path,
    *,
    lang: str | None = None,
    overrides: dict[str, Any] | None = None,
    link: bool = False,
    register: Path | None = None,
    force: bool = False,
    partial: bool = False,
    precision: float | None = None,
    **encoding: Any,
) -> Config:
    """Load a config and put the flags in. `encoding` holds settings of the encoder, or None."""
    with config_mistakes(path, overrides := overrides or {}):
        config = load_config(path, interpolate=False)
        if link or register:
            add_linker(config, register)
        text = config.to_str(interpolate=False)
        config = load_config_from_str(text, overrides=overrides, interpolate=False)
        config["nlp"]["lang"] = lang or config["nlp"].get("lang") or "xx"
        # spaCy takes any name under [paths], so a mistyped one would be ignored without a word.
        text = config.to_str(interpolate=False)
        unused = [name for name in overrides if name.startswith("paths.") and name not in text]
        if hint := _nearest(path, unused):
            raise TreenerError(f"The config makes no use of --{', --'.join(unused)}.{hint}")
        _set_encoder(config, **encoding)
        if force:
            config.setdefault("system", {})[LIMIT] = 1
        if partial:
            needs = "--partial needs the accurate, cascade or transformer preset."
            _sections(config, ("treener_crf", "treener_pcfg"), needs)[0]["partial"] = True
        if precision is not None:
            needs = "--precision needs a model of trees that the config trains from scratch."
            _sections(config, _WITH_THRESHOLDS, needs)[-1]["precision"] = precision
    return config


def _sections(config: Config, factories: Iterable[str], needs: str = "") -> list[dict[str, Any]]:
    """The sections of these factories, in the pipeline's order. With `needs`, there must be one."""
    every = (config["components"].get(name, {}) for name in config["nlp"]["pipeline"])
    if not (found := [own for own in every if own.get("factory") in factories]) and needs:
        raise TreenerError(needs)
    return found


def _set_encoder(config: Config, **flags: Any) -> None:
    """Put the flags into the config, and stop at once if its encoder cannot be trained here."""
    sections = _sections(config, [ENCODER])
    given = {name: value for name, value in flags.items() if value is not None}
    if not sections and given:
        flag = next(iter(given)).replace("_", "-")
        raise TreenerError(f"--{flag} needs a {ENCODER} to train: add --preset transformer.")
    if given.keys() >= {"encoder", "from_model"}:
        raise TreenerError("--from-model brings its own encoder: leave out --encoder.")
    for section in sections:
        require_extra("transformer")
        section.update(given)


def named_paths(value: Any, key: str = "") -> Iterator[Path]:
    """Yield the paths in a config that training may read.

    Any string may name a file, but only a few keys take a folder.
    """
    if isinstance(value, (dict, list)):
        for name, item in value.items() if isinstance(value, dict) else ((key, v) for v in value):
            yield from named_paths(item, name)
    elif isinstance(value, str) and key in ("source", "vectors", "from_model"):
        yield from pipeline_parts(value)
    elif isinstance(value, str) and (os.path.isfile(value) or key in _FOLDER_KEYS):
        yield Path(value)


@contextmanager
def config_mistakes(path: Path, overrides: Iterable[str]) -> Iterator[None]:
    from configparser import Error

    from catalogue import RegistryError

    try:
        yield
    except TreenerError:
        raise
    except (ConfigValidationError, RegistryError, Error, KeyError) as error:
        cause = " ".join(str(error).split())
        hint = _nearest(path, [name for name in overrides if name.split(".")[-1] in cause])
        raise TreenerError(f"{path} or an override is wrong: {cause}{hint}") from error
    except ValueError as error:
        if not str(error).startswith("[E"):  # spaCy's own messages name their cause.
            raise
        raise TreenerError(" ".join(str(error).split())) from error


def _nearest(path: Path, overrides: Iterable[str]) -> str:
    """Suggest the closest setting for each override that the config does not have."""
    known = {}
    with suppress(Exception):  # The file itself may be what is wrong.
        known = dict_to_dot(load_config(path, interpolate=False))
    unknown = (name for name in overrides if name not in known)
    close = (match for name in unknown for match in get_close_matches(name, known, 1, 0.85))
    return "".join(f" Did you mean --{match}?" for match in close)
