"""`spacy_treener.audit`: cross-validation over a corpus, to find its likely annotation errors."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example
from spacy.util import minibatch

from ..errors import Losses
from ..evaluation.audit import Finding, find_errors
from ..formats import to_doc
from ..formats.locating import Locator
from ..pipeline.keys import output_key
from ..trees.document import Document, char_nodes
from ..trees.nodes import Node
from ..util.progress import say_losses
from .configs import configured
from .corpora import gold_in
from .fit import fit
from .folds import folded
from .marginals import marginals
from .pipelines import from_config
from .presets import preset_path
from .tokenizers import choose_tokenizer

_FEWEST_DEV_NODES = 100


def audit(
    gold: str | os.PathLike[str] | Iterable[Any],
    *,
    folds: int = 3,
    preset: str = "accurate",
    lang: str | None = None,
    encoding: str | None = None,
) -> list[Finding]:
    """List the likely annotation errors in a corpus, by cross-validation.

    Each text's trees are compared with those of a model that was trained on the other texts. With
    three folds, this takes about twice as long as training one model.

    Args:
        gold: The path of a corpus in any format, or Documents, Docs or Examples. Texts with a
            model's guesses are left out, unless they come from `read(path, accept_guesses=True)`.
        folds: How many models to train, at least 2.
        preset: The kind of model. `"cascade"` is quicker than `"accurate"`.
        lang: The pipeline's language. The tokenizer is chosen as in `treener train`.
        encoding: The encoding of the corpus's files, if it is not Unicode or Windows-1252.

    Returns:
        The findings, the likeliest error first.

    Examples:
        >>> from spacy_treener import audit
        >>> findings = audit("assets/demo/dev.xml", folds=2, preset="cascade")
        >>> rows = [(one.file, one.line, one.kind, one.text) for one in findings]
    """
    documents = gold_in(gold, "audit", losses=(losses := Losses()), encoding=encoding)
    say_losses(losses)
    config = configured(preset_path(preset), lang=lang)
    choose_tokenizer(config, "auto", documents, Losses())
    nlp = from_config(config)
    trees: list[list[Node]] = [[] for _ in documents]
    plausible: list[list[Node]] = [[] for _ in documents]
    for rest, held in folded(documents, folds):
        _fit(nlp, [_example(nlp, piece.document) for piece in rest])
        for some in minibatch(held, nlp.batch_size):
            docs = [_bare(to_doc(piece.document, nlp)) for piece in some]
            for piece, doc, nodes in zip(some, docs, _judged(nlp, docs)):
                trees[piece.number] += piece.placed(char_nodes(doc, output_key(nlp)))
                plausible[piece.number] += piece.placed(nodes)
    locator, found = Locator(encoding), []
    for own in find_errors(documents, trees, plausible):
        file, line = locator.locate(own.document, own.node.start)
        found.append(replace(own, file=file, line=line))
    return found


def _example(nlp: Language, document: Document) -> Example:
    """Make an Example on the corpus's own tokens, so that tokenisation causes no false findings."""
    gold = to_doc(document, nlp)
    return Example(_bare(gold), gold)


def _bare(doc: Doc) -> Doc:
    return Doc(
        doc.vocab, [token.text for token in doc], doc.to_array("SPACY").astype(bool).tolist()
    )


def _fit(nlp: Language, examples: list[Example]) -> None:
    """Train with a tenth as the dev set. Refitting on that tenth too would double the time."""
    dev = examples[9::10]
    if sum(len(example.reference.spans["sc"]) for example in dev) < _FEWEST_DEV_NODES:
        fit(nlp, examples)
    else:
        fit(nlp, [own for n, own in enumerate(examples) if n % 10 != 9], dev)


def _judged(nlp: Language, docs: list[Doc]) -> list[list[Node]]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Some entities begin or end inside a token")
        return marginals(nlp, docs, tag=True)
