"""`treener mine`: a corpus in any format to a file of rules that a person can edit."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from spacy.language import Language
from spacy.training import Example
from spacy.util import load_config

from ..errors import Losses
from ..formats import to_doc
from ..models.features.dataset import Dataset
from ..models.rules.mined.items import available_kinds, read_items
from ..models.rules.mined.mining import MiningSettings, mine
from ..models.rules.mined.notation import write_rules
from ..training.examples import annotate
from ..trees.document import Document
from ..util.files import replacing
from ..util.progress import progress, say, say_losses
from ..wording import counted
from .corpora import gold_in
from .pipelines import load_pipeline
from .presets import preset_path
from .tokenizers import choose_tokenizer
from .train import require_entities

_LEXICON_KEY = "lexicon"


def mine_corpus(
    corpus: Path,
    output: Path,
    settings: MiningSettings,
    *,
    lang: str = "xx",
    tagger: str | None = None,
    lexicons: Sequence[Path] = (),
    keep_redundant: bool = False,
    strict: bool = False,
    format: str | None = None,
    **reading: Any,
) -> None:
    losses = Losses(strict=strict)
    documents = gold_in(corpus, "mine", losses=losses, format=format, **reading)
    require_entities(corpus, documents)
    nlp = load_pipeline(tagger) if tagger else _blank(lang, documents, losses)
    docs = nlp.pipe(nlp.tokenizer(document.text) for document in documents)
    if lexicons:
        ruler: Any = nlp.create_pipe("treener_rules", "mining_lexicons")
        ruler.initialize(lexicons=list(lexicons))
        docs = ruler.pipe(docs)
    docs = progress(docs, "Reading", total=len(documents))
    examples = [Example(doc, to_doc(document, nlp)) for doc, document in zip(docs, documents)]
    # Choosing a tokenizer has already counted the spans that it loses.
    train = annotate(examples, "sc", losses=losses if tagger else None)
    say_losses(losses)

    data = Dataset.of(None, train.docs, train.trees, training=True)
    items = read_items(train.docs, data.tokens, available_kinds(train.docs), _LEXICON_KEY)
    rules = mine(items, data.nodes, settings, keep_redundant=keep_redundant)
    with replacing(output) as fresh, fresh.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(write_rules(rules))
    advice = "" if rules else ": lower --min-support or --min-confidence to find some"
    say(f"Wrote {counted(len(rules), 'rules')} to {output}{advice}")


def _blank(lang: str, documents: Sequence[Document], losses: Losses) -> Language:
    """Make a pipeline with the tokenizer that `treener train` will choose, so the rules fit it."""
    config = load_config(preset_path("markers"), interpolate=False)
    config["nlp"]["lang"] = lang
    return choose_tokenizer(config, "auto", documents, losses)
