"""Choosing the tokenizer that fits a corpus's spans."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from spacy.language import Language
from spacy.util import get_lang_class
from thinc.api import Config

from ..errors import Losses, TreenerError
from ..pipeline.alignment import (
    LIMIT,
    MOST_LOST,
    RULE_BASED,
    character_tokenizer,
    check_losses,
    may_change_tokenizer,
)
from ..pipeline.tokenizer import CHARACTER, NAME
from ..training.examples import on_tokens
from ..trees.document import Document
from ..util.progress import say
from ..wording import counted
from .pipelines import from_config

TOKENIZERS = ("language", "punctuation", "character")


def choose_tokenizer(
    config: Config, choice: str, documents: Sequence[Document], losses: Losses
) -> Language:
    """Set the config's tokenizer, count the spans that it loses, and return a blank pipeline."""
    trials = []
    for name, section in _options(config, choice, documents).items():
        nlp, lost = _blank(config, section), []
        for document in documents:
            here = Losses()
            on_tokens(nlp.tokenizer(document.text), document.nodes, here)
            lost += [(reason, document.place, count) for reason, count in here.counts.items()]
        trials.append((total := sum(count for _, _, count in lost), name, section, nlp, lost))
        if not total:
            break
    total, name, section, nlp, lost = min(trials, key=lambda trial: trial[0])
    clitics = [*section.get("prefixes", ()), *section.get("suffixes", ())]
    cut = f" and cuts off {counted(len(clitics), 'clitics')}" if clitics else ""
    say(f"Using the {name} tokenizer, which loses {counted(total, 'gold spans')}{cut}")
    config["nlp"]["tokenizer"] = section
    if section["@tokenizers"] == RULE_BASED:  # So that the components leave this choice alone.
        config.setdefault("system", {}).setdefault(LIMIT, MOST_LOST)
    for reason, place, count in lost:
        losses.add(reason, place, count)
    return nlp


def _options(config: Config, choice: str, documents: Sequence[Document]) -> dict[str, Any]:
    own = dict(config["nlp"].get("tokenizer") or {"@tokenizers": RULE_BASED})
    if choice == "language":
        return {choice: _language_tokenizer(config)}
    if choice == "auto" and own["@tokenizers"] != RULE_BASED:
        return {"configured": own}
    # Our models find edges at any punctuation mark, which the language's tokens would hide.
    ours: dict[str, Any] = {"punctuation": {"@tokenizers": NAME}}
    if choice != "punctuation" and (section := character_tokenizer(documents, choice != "auto")):
        ours = {"character": section}
    factories = [own.get("factory", "") for own in config.get("components", {}).values()]
    has_treebank = "treener_joint" in factories  # Its words are the language's own.
    if choice != "auto" or (may_change_tokenizer(factories) and not has_treebank):
        return ours
    return {"language": _language_tokenizer(config), **ours}


def _language_tokenizer(config: Config) -> dict[str, Any]:
    """The one that `spacy.blank` gives, or spaCy's rule-based one if that lacks its package."""
    with suppress(ImportError, TreenerError):
        section = get_lang_class(config["nlp"]["lang"]).default_config["nlp"]["tokenizer"]
        _blank(config, dict(section))
        return dict(section)
    return {"@tokenizers": RULE_BASED}


def _blank(config: Config, tokenizer: dict[str, Any]) -> Language:
    return from_config(Config({"nlp": {"lang": config["nlp"]["lang"], "tokenizer": tokenizer}}))


def check_corpus(config: Config, documents: Sequence[Document], losses: Losses) -> None:
    """Stop if reading and tokenising the documents had too many `losses`."""
    remedies = {
        CHARACTER: "mark whole words",
        NAME: "give --tokenizer character, which cuts words where the spans need it",
    }
    other = "give --tokenizer punctuation, or --tokenizer character to cut words too"
    remedy = remedies.get(config["nlp"]["tokenizer"]["@tokenizers"], other)
    check_losses(losses, sum(len(own.nodes) for own in documents), config, remedy, "give --force")
