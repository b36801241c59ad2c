"""`treener train`: corpora in any format, a tokenizer that fits them, then spaCy's training."""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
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
    get_sourced_components,
    registry,
)
from spacy.vocab import Vocab
from thinc.api import Config

from ..errors import Losses, TreenerError
from ..formats import to_doc
from ..formats.docbin_packing import pack_docs, unpack_docs
from ..formats.markup import tei
from ..pipeline.component import Component
from ..pipeline.keys import output_key
from ..training.examples import TAUGHT, dev_examples, on_tokens, take_groups
from ..trees.document import Document, set_group
from ..util.files import replacing
from ..util.progress import say, say_losses
from ..util.temporary import temporary_folder
from .configs import ENCODER, config_mistakes, configured, named_paths
from .corpora import gold_in
from .link import LINKER
from .paths import files_read, protect, saved_paths
from .pipelines import from_config
from .tokenizers import TOKENIZERS, check_corpus, choose_tokenizer

_READER = "treener.scratch_corpus"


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
    from_model: str | Path | None = None,
    also: Iterable[str | Path] = (),
    skip_loss: float | None = None,
    partial: bool = False,
    precision: float | None = None,
    force: bool = False,
    link: bool = False,
    register: Path | None = None,
    taught: Iterable[Document] = (),
    tei_elements: dict[str, str] | None = None,
    code: Path | None = None,
    strict: bool = False,
    format: str | None = None,
    **reading: Any,
) -> None:
    """Train a pipeline from a config and save it.

    `taught` are further texts, whose nodes have a teacher's probabilities as their scores.
    Without a corpus, `tei_elements` says how the teacher writes its labels in TEI.
    """
    if tokenizer != "auto" and tokenizer not in TOKENIZERS:
        raise TreenerError(
            f"There is no tokenizer {tokenizer!r}: use auto, {', '.join(TOKENIZERS)}."
        )
    check_output(output)
    overrides = overrides or {}
    config = configured(
        config_path,
        lang=lang,
        overrides=overrides,
        link=link,
        register=register,
        force=force,
        partial=partial,
        precision=precision,
        encoder=encoder,
        fine_tune=fine_tune or None,
        from_model=from_model and str(from_model),
        also=list(map(str, also)) or None,
        skip_loss=skip_loss,
    )
    require_dev_for_skip(skip_loss, dev)
    with config_mistakes(config_path, overrides):
        named = list(named_paths(config.interpolate()))
    old = saved_paths(output)
    protect([corpus, dev, config_path, code, *named], (f for path in old for f in files_read(path)))
    with config_mistakes(config_path, overrides):
        nlp = from_config(config)
    key = output_key(nlp, learned=True)
    # Only a linker reads a document's id and fields.
    has_linker = any(getattr(pipe, "factory", "") == LINKER for _, pipe in nlp.pipeline)
    unused_fields: dict[str, Any] = {} if has_linker else {"meta": {}, "id": None}

    losses, dev_losses = Losses(strict=strict), Losses(strict=strict)
    reading |= {"format": format, "spans_key": key}
    corpora = {
        name: gold_in(path, "train", losses=own, partial=partial and name == "train", **reading)
        for name, path, own in (("train", corpus, losses), ("dev", dev, dev_losses))
        if path is not None
    }
    gold, taught = corpora.setdefault("train", []), list(taught)
    require_entities(corpus, gold)
    elements = tei.elements_of(gold) if gold else tei_elements
    require_entities(dev, corpora.get("dev", []))
    nlp = choose_tokenizer(config, tokenizer, gold or taught, losses)
    check_corpus(config, gold or taught, losses)
    losses.merge(dev_losses)
    say_losses(losses)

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
            with config_mistakes(config_path, overrides):
                nlp = init_nlp(config)
            _finish(nlp, key, dev is not None, resumes=bool(get_sourced_components(config)))
        _swap_reader(nlp.config, _READER, "spacy.Corpus.v1")
        nlp.config["paths"].update(train=None, dev=None)
        # `spacy package` would not see that the pipeline needs an editable install.
        factories = (nlp.get_pipe_meta(name).factory for name in nlp.component_names)
        extra = "[onnx]" if ENCODER in factories else ""
        nlp.meta["requirements"] = [f"spacy-treener{extra}>={version('spacy-treener')}"]
        if elements:  # So that apply writes each label as the edition does.
            nlp.meta["tei_elements"] = elements
        nlp.to_disk(fresh)
        forget_training_words(nlp, fresh)
        old[:] = saved_paths(output)  # The user may have added files in the meantime.


def require_entities(path: Path | None, documents: Iterable[Document]) -> None:
    if path and not any(document.nodes for document in documents):
        raise TreenerError(f"{path} holds no entities: check its format with `treener inspect`.")


def require_dev_for_skip(skip_loss: float | None, dev: Path | None) -> None:
    if skip_loss is not None and dev is None:
        raise TreenerError("--skip-loss is measured on a dev set: give one with --dev.")


def _taught_doc(document: Document, nlp: Language, key: str) -> Doc:
    doc = nlp.tokenizer(document.text)
    set_group(doc, key, on_tokens(doc, document.nodes, with_scores=True))
    doc.spans[key].attrs[TAUGHT] = True
    return doc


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


def forget_training_words(nlp: Language, folder: Path) -> None:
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
