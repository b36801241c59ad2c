"""`treener train`: corpora in any format, a tokenizer that fits them, then spaCy's training."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from difflib import get_close_matches
from functools import wraps
from importlib.metadata import version
from itertools import chain, islice
from pathlib import Path
from typing import Any

from spacy.language import Language
from spacy.strings import StringStore
from spacy.tokens import Doc
from spacy.training import Corpus
from spacy.training.corpus import create_docbin_reader
from spacy.training.initialize import init_nlp
from spacy.training.loop import train as run_training_loop
from spacy.util import (
    dict_to_dot,
    get_sourced_components,
    load_config,
    load_config_from_str,
    registry,
)
from spacy.vocab import Vocab
from thinc.api import Config, ConfigValidationError

from ..errors import Losses, TreenerError
from ..formats import to_doc
from ..formats.docbin_packing import pack_docs, unpack_docs
from ..formats.markup import tei
from ..models.encoder.extras import require_extra
from ..pipeline.alignment import LIMIT
from ..pipeline.component import Component
from ..pipeline.keys import output_key
from ..training.examples import TAUGHT, dev_examples, on_tokens, take_groups
from ..trees.document import Document, set_group
from ..util.files import replacing
from ..util.progress import say
from ..util.temporary import temporary_folder
from .corpora import gold_in
from .link import LINKER, add_linker
from .paths import files_read, pipeline_parts, protect, saved_paths
from .pipelines import from_config
from .tokenizers import TOKENIZERS, check_corpus, choose_tokenizer

_READER = "treener.scratch_corpus"
_ENCODER = "treener_encoder"


def train(
    corpus: Path | None,
    output: Path,
    config_path: Path,
    *,
    dev: Path | None = None,
    lang: str | None = None,
    tokenizer: str = "auto",
    overrides: dict[str, Any] | None = None,
    encoder: str | None = None,
    fine_tune: bool = False,
    partial: bool = False,
    force: bool = False,
    link: bool = False,
    register: Path | None = None,
    taught: Iterable[Document] = (),
    code: Path | None = None,
    strict: bool = False,
    format: str | None = None,
    **reading: Any,
) -> None:
    """Train a pipeline from a config and save it.

    `taught` are further texts, whose nodes have a teacher's probabilities as their scores.
    """
    if tokenizer != "auto" and tokenizer not in TOKENIZERS:
        raise TreenerError(
            f"There is no tokenizer {tokenizer!r}: use auto, {', '.join(TOKENIZERS)}."
        )
    check_output(output)
    overrides = overrides or {}
    with _config_mistakes(config_path, overrides):
        config = load_config(config_path, interpolate=False)
        if link or register:
            add_linker(config, register)
        text = config.to_str(interpolate=False)
        config = load_config_from_str(text, overrides=overrides, interpolate=False)
        config["nlp"]["lang"] = lang or config["nlp"].get("lang") or "xx"
        # spaCy takes any name under [paths], so a mistyped one would be ignored without a word.
        unused = [
            n
            for n in overrides
            if n.startswith("paths.") and n not in config.to_str(interpolate=False)
        ]
        if hint := _nearest(config_path, unused):
            raise TreenerError(f"The config makes no use of --{', --'.join(unused)}.{hint}")
        _set_encoder(config, encoder, fine_tune)
        if force:
            config.setdefault("system", {})[LIMIT] = 1
        if partial:
            _set_partial(config)
        named = list(_named_paths(config.interpolate()))
    old = saved_paths(output)
    protect([corpus, dev, config_path, code, *named], (f for path in old for f in files_read(path)))
    with _config_mistakes(config_path, overrides):
        nlp = from_config(config)
    key = output_key(nlp, learned=True)
    # Only a linker reads a document's id and fields.
    has_linker = any(getattr(pipe, "factory", "") == LINKER for _, pipe in nlp.pipeline)
    unused_fields: dict[str, Any] = {} if has_linker else {"meta": {}, "id": None}

    losses = Losses(strict=strict)
    dev_losses = Losses(strict=strict)
    reading |= {"format": format, "spans_key": key}
    corpora = {
        name: gold_in(path, "train", losses=own, partial=partial and name == "train", **reading)
        for name, path, own in (("train", corpus, losses), ("dev", dev, dev_losses))
        if path is not None
    }
    gold, taught = corpora.setdefault("train", []), list(taught)
    require_entities(corpus, gold)
    elements = tei.elements_of(gold)
    require_entities(dev, corpora.get("dev", []))
    nlp = choose_tokenizer(config, tokenizer, gold or taught, losses)
    check_corpus(config, gold or taught, losses)
    losses.merge(dev_losses)
    for line in losses.lines():
        say(f"  {line}")

    with replacing(output, old) as fresh:
        with temporary_folder() as folder:
            paths = config.setdefault("paths", {})
            corpora.setdefault("dev", [])  # spaCy refuses a dev corpus without a path.
            for name, documents in corpora.items():
                paths[name] = str(folder / f"{name}.spacy")
                docs = (to_doc(replace(own, **unused_fields), nlp, key) for own in documents)
                further = (_taught_doc(own, nlp, key) for own in taught if name == "train")
                pack_docs(chain(docs, further)).to_disk(paths[name])
            corpora, gold, taught = {}, [], []  # Training needs their memory.
            _swap_reader(config, "spacy.Corpus.v1", _READER)
            with _config_mistakes(config_path, overrides):
                nlp = init_nlp(config)
            _finish(nlp, key, dev is not None, resumes=bool(get_sourced_components(config)))
        _swap_reader(nlp.config, _READER, "spacy.Corpus.v1")
        nlp.config["paths"].update(train=None, dev=None)
        # `spacy package` would not see that the pipeline needs an editable install.
        factories = (nlp.get_pipe_meta(name).factory for name in nlp.component_names)
        extra = "[onnx]" if _ENCODER in factories else ""
        nlp.meta["requirements"] = [f"spacy-treener{extra}>={version('spacy-treener')}"]
        if elements:  # So that apply writes each label as the edition does.
            nlp.meta["tei_elements"] = elements
        nlp.to_disk(fresh)
        _forget_training_words(nlp, fresh)
        old[:] = saved_paths(output)  # The user may have added files in the meantime.


def require_entities(path: Path | None, documents: Iterable[Document]) -> None:
    if path and not any(document.nodes for document in documents):
        raise TreenerError(f"{path} holds no entities: check its format with `treener inspect`.")


def _taught_doc(document: Document, nlp: Language, key: str) -> Doc:
    doc = nlp.tokenizer(document.text)
    set_group(doc, key, on_tokens(doc, document.nodes, with_scores=True))
    doc.spans[key].attrs[TAUGHT] = True
    return doc


def _set_partial(config: Config) -> None:
    able = "treener_crf", "treener_pcfg"
    sections = [own for own in config["components"].values() if own.get("factory") in able]
    if not sections:
        raise TreenerError("--partial needs the accurate, cascade or transformer preset.")
    sections[0]["partial"] = True


def _set_encoder(config: Config, encoder: str | None, fine_tune: bool) -> None:
    """Put the flags into the config, and stop at once if its encoder cannot be trained here."""
    sections = [own for own in config["components"].values() if own.get("factory") == _ENCODER]
    if not sections and (encoder is not None or fine_tune):
        raise TreenerError(
            f"--encoder and --fine-tune need a {_ENCODER} to train: add --preset transformer."
        )
    for section in sections:
        require_extra("transformer")
        if encoder is not None:
            section["encoder"] = encoder
        if fine_tune:
            section["fine_tune"] = True


class _Corpus(Corpus):
    """spaCy's reader, made faster on the many short Docs that `train` stores for it."""

    def read_docbin(self, vocab: Vocab, locs: Iterable[str | Path]) -> Iterator[Doc]:
        docs = (doc for path in locs for doc in unpack_docs(Path(path).read_bytes(), vocab))
        return islice(filter(len, docs), self.limit if self.limit > 0 else None)


@registry.readers(_READER)
@wraps(create_docbin_reader)
def _reader(**settings: Any) -> Corpus:
    return _Corpus(**settings)


def _swap_reader(config: Config, old: str, new: str) -> None:
    for name in ("train", "dev"):
        section = config.get("corpora", {}).get(name, {})
        if section.get("@readers") == old and section.get("path") == f"${{paths.{name}}}":
            section["@readers"] = new


def _forget_training_words(nlp: Language, folder: Path) -> None:
    """Keep the training words out of the saved vocab, since our components need only labels."""
    ours = all(nlp.get_pipe_meta(n).factory.startswith("treener_") for n in nlp.component_names)
    if ours and not nlp.vocab.vectors.size:
        labels = [label for labels in nlp.pipe_labels.values() for label in labels]
        StringStore(labels).to_disk(folder / "vocab" / "strings.json")


def check_output(output: Path) -> None:
    """Refuse an output path unless it is new, an empty folder, or a saved pipeline."""
    saved = all((output / name).exists() for name in ("config.cfg", "meta.json", "vocab"))
    if output.exists() and not (output.is_dir() and (saved or not any(output.iterdir()))):
        raise TreenerError(f"{output} exists and is not a pipeline: give --output a new folder.")


def _named_paths(value: Any, key: str = "") -> Iterator[Path]:
    """Yield the paths in a config that training may read.

    Any string may name a file, but only a few keys take a folder.
    """
    if isinstance(value, (dict, list)):
        for name, item in value.items() if isinstance(value, dict) else ((key, v) for v in value):
            yield from _named_paths(item, name)
    elif isinstance(value, str) and key in ("source", "vectors"):
        yield from pipeline_parts(value)
    elif isinstance(value, str) and (os.path.isfile(value) or key in ("unlabelled", "encoder")):
        yield Path(value)


@contextmanager
def _config_mistakes(path: Path, overrides: Iterable[str]) -> Iterator[None]:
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


def _finish(nlp: Language, key: str, has_dev: bool, resumes: bool) -> None:
    """Run spaCy's training loop if neural or sourced components need it; else score on dev."""
    ours = [pipe for _, pipe in nlp.pipeline if isinstance(pipe, Component)]
    for pipe in ours:
        pipe._train_if_waiting()
    frozen = nlp.config["training"]["frozen_components"]
    neural = any(getattr(p, "is_trainable", False) for n, p in nlp.pipeline if n not in frozen)
    if resumes or neural:
        if not has_dev:
            say("There is no dev set, so the scores below are on the training set")
            nlp.config["paths"]["dev"] = nlp.config["paths"]["train"]
        run_training_loop(nlp, stdout=sys.stderr)
        if not has_dev:
            nlp.meta.pop("performance", None)
    elif has_dev:
        try:
            _score(nlp, key, [group for pipe in ours for group in pipe._learns_to_weigh()])
        except Exception as error:  # No report is worth the trained model.
            say(f"The model could not be scored on dev, and is saved without scores: {error!r}")


def _score(nlp: Language, key: str, groups: list[str]) -> None:
    examples = dev_examples(nlp, nlp.config.interpolate(), "treener")
    for example in examples:
        take_groups(example, set(groups) - {key})
        example.predicted.user_data.update(example.reference.user_data)  # For a linker.
    scores = nlp.evaluate(examples)
    nlp.meta["performance"] = {
        name: v for name, v in scores.items() if name.startswith(("spans_", "links_"))
    }
    if scores.get(f"spans_{key}_f") is not None:
        f, ser = (100 * scores[f"spans_{key}_{name}"] for name in ("f", "ser"))
        say(f"On dev: F {f:.2f}, slot error rate {ser:.2f}")
    if scores.get("links_f") is not None:
        precision, recall = (100 * scores[f"links_{name}"] for name in "pr")
        say(f"Links on dev: precision {precision:.2f}, recall {recall:.2f}")
