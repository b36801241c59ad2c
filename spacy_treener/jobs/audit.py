"""`spacy_treener.audit`: cross-validation over a corpus, to find its likely annotation errors."""

import os
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import spacy
from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example

from ..errors import Losses, TreenerError
from ..evaluation.audit import Finding, find_errors
from ..formats import to_doc
from ..formats.locating import Locator
from ..formats.passages import passages, text_key
from ..pipeline.keys import output_key
from ..trees.document import Document, char_nodes
from ..trees.nodes import Node
from ..util.progress import say
from .corpora import gold_in
from .fit import fit
from .marginals import marginals
from .pipelines import from_config
from .presets import preset_path
from .tokenizers import choose_tokenizer

#: Long documents are cut into pieces, so that each fold can have this many.
_PIECES_PER_FOLD = 4
_SHORTEST_PIECE = 200  # characters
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
    if folds < 2:
        raise TreenerError("An audit needs at least 2 folds.")
    documents = gold_in(gold, "audit", losses=(losses := Losses()), encoding=encoding)
    for line in losses.lines():
        say(f"  {line}")
    nlp = _untrained(preset, lang, documents)
    pieces = list(_pieces(documents, folds))
    # Copies of a text share a fold, or a model would be tested on a text that it was trained on.
    keys = [text_key(piece.text) for *_, piece in pieces]
    marked = {key: None for key, (*_, piece) in zip(keys, pieces) if piece.nodes}
    if len(marked) < 2:
        raise TreenerError(
            "An audit needs at least two different texts with entities: check the corpus's format "
            "with `treener inspect`."
        )
    fold_of = {key: n % folds for n, key in enumerate({**marked, **dict.fromkeys(keys)})}
    examples = [_example(nlp, piece) for *_, piece in pieces]
    trees: list[list[Node]] = [[] for _ in documents]
    plausible: list[list[Node]] = [[] for _ in documents]
    for fold in sorted(set(fold_of.values())):
        say(f"Training model {fold + 1} of {min(folds, len(fold_of))}")
        _fit(nlp, [own for own, key in zip(examples, keys) if fold_of[key] != fold])
        held = [n for n, key in enumerate(keys) if fold_of[key] == fold]
        for at in range(0, len(held), nlp.batch_size):
            which = held[at : at + nlp.batch_size]
            docs = [_bare(examples[n].reference) for n in which]
            for n, doc, nodes in zip(which, docs, _judged(nlp, docs)):
                number, offset, _ = pieces[n]
                trees[number] += _shifted(char_nodes(doc, output_key(nlp)), offset)
                plausible[number] += _shifted(nodes, offset)
    locator, found = Locator(encoding), []
    for own in find_errors(documents, trees, plausible):
        file, line = locator.locate(own.document, own.node.start)
        found.append(replace(own, file=file, line=line))
    return found


def _untrained(preset: str, lang: str | None, documents: list[Document]) -> Language:
    config = spacy.util.load_config(preset_path(preset))
    config["nlp"]["lang"] = lang or "xx"
    choose_tokenizer(config, "auto", documents, Losses())
    return from_config(config)


def _pieces(documents: list[Document], folds: int) -> Iterator[tuple[int, int, Document]]:
    """Cut up long documents, and yield each piece with its document's number and its offset."""
    total = sum(len(document.text) for document in documents)
    longest = max(total // (folds * _PIECES_PER_FOLD), _SHORTEST_PIECE)
    for number, document in enumerate(documents):
        is_long = len(document.text) > longest
        for offset, piece in passages(document, longest // 2) if is_long else [(0, document)]:
            if piece.text.strip():
                yield number, offset, piece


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


def _shifted(nodes: Iterable[Node], offset: int) -> list[Node]:
    return [node._replace(start=node.start + offset, end=node.end + offset) for node in nodes]
