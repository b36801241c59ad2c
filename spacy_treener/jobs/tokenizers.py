"""Choosing the tokenizer that loses the fewest of a corpus's spans."""

from collections.abc import Sequence

from spacy.language import Language
from thinc.api import Config

from ..errors import Losses
from ..pipeline import tokenizer as punctuation
from ..training.examples import on_tokens
from ..trees.document import Document
from ..util.progress import say
from .pipelines import from_config

TOKENIZERS = {"language": "spacy.Tokenizer.v1", "punctuation": punctuation.NAME}


def choose_tokenizer(
    config: Config, choice: str, documents: Sequence[Document], losses: Losses
) -> Language:
    """Set the config's tokenizer, count the spans that it loses, and return a blank pipeline."""
    own = dict(config["nlp"].get("tokenizer") or {"@tokenizers": TOKENIZERS["language"]})
    options = {name: {"@tokenizers": registered} for name, registered in TOKENIZERS.items()}
    if choice != "auto":
        options = {choice: options[choice]}
    elif own != options["language"]:
        options = {"configured": own}
    elif _is_tokenised(documents):
        # Here every tokenizer fits, so take the one that will also fit naturally spaced text.
        options = dict(reversed(options.items()))
    trials = []
    for name, section in options.items():
        nlp = from_config(Config({"nlp": {"lang": config["nlp"]["lang"], "tokenizer": section}}))
        lost = []
        for document in documents:
            here = Losses()
            on_tokens(nlp.tokenizer(document.text), document.nodes, here)
            lost += [(reason, document.place, count) for reason, count in here.counts.items()]
        total = sum(count for _, _, count in lost)
        trials.append((total, name, nlp, lost))
        say(f"The {name} tokenizer loses {total:,} gold spans")
        if not total:
            break
    _, name, nlp, lost = min(trials, key=lambda trial: trial[0])
    say(f"Using the {name} tokenizer")
    config["nlp"]["tokenizer"] = options[name]
    for reason, place, count in lost:
        losses.add(reason, place, count)
    return nlp


def _is_tokenised(documents: Sequence[Document]) -> bool:
    """Whether most commas have a space before them, as in text made from a column of tokens."""
    spaced, every = (sum(d.text.count(mark) for d in documents) for mark in (" ,", ","))
    return 2 * spaced > every
