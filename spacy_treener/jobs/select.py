"""`spacy_treener.select`: the texts that are most worth annotating next."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc

from ..errors import TreenerError
from ..formats.passages import passages, text_key
from ..pipeline.rules import TreeRuler
from ..training.selection import Candidate, choose, uncertainty
from ..trees.document import Document
from .corpora import documents_in
from .marginals import marginals
from .pipelines import load_pipeline
from .worker import Worker, batches

#: A path, or any number of strings, Documents, Docs or Examples.
Texts = str | os.PathLike[str] | Iterable[Any]
_PASSAGE = 100  # characters, at least


def select(
    nlp: Language | str | os.PathLike[str], raw: Texts, words: int, exclude: Texts = ()
) -> list[Document]:
    """Choose the texts that are most worth annotating next.

    Texts are ranked by the entropy of the model's nodes per word. A word counts for less once a
    chosen text contains it, so the texts differ from each other. They are harder than average, so
    do not use them as a test set.

    Args:
        nlp: A pipeline, its path or package name, or the path of rules or a list of names. Every
            match of those counts as doubtful.
        raw: The path of texts in any format, or strings, Documents or Docs. It is read as a stream.
        words: The most words to choose in all, punctuation included. A text that is longer than
            this is cut into passages.
        exclude: Texts that are already annotated, in the same forms as `raw`. They are recognised
            even with other case, spacing or punctuation.

    Returns:
        Documents with the model's trees, the most useful first. They keep their ids and fields.

    Examples:
        >>> from spacy_treener import select
        >>> texts = ["Le maire de Neuilly", "Anna Berg joined the Bank of Porto."]
        >>> [one.text for one in select("model", texts, words=20, exclude=texts[:1])]
        ['Anna Berg joined the Bank of Porto.']
    """
    if isinstance(words, bool) or not isinstance(words, int) or words < 1:
        raise TreenerError(f"Cannot choose {words!r} words. Give a whole number above 0.")
    nlp = nlp if isinstance(nlp, Language) else load_pipeline(os.fspath(nlp))
    if not any(isinstance(p, TreeRuler) or getattr(p, "finds_trees", 0) for _, p in nlp.pipeline):
        raise TreenerError("select needs rules or a trained model: see `treener train`.")
    known = {
        text_key(text)
        for document in documents_in(exclude, "select", texts=True)
        for text in chain([document.text], _parts(document))
    }
    worker, given = Worker(nlp), documents_in(raw, "select", texts=True, unannotated=True)
    texts = (replace(own, nodes=[], attributes={}) for own in given)
    chosen = [own.item for own in choose(_candidates(worker, texts, words, known), words)]
    tagged = (own for some in batches(chosen) for own in worker.tag(some)[0])
    return [replace(own, groups={}, checked=False) for own in tagged]


def _parts(document: Document) -> Iterator[str]:
    """Yield a text's lines, sentences and passages, since any may be a text of the raw corpus."""
    text, starts = document.text, document.sentences or []
    yield from text.splitlines()
    yield from (text[start:end] for start, end in zip(starts, [*starts[1:], len(text)]))
    yield from (own.text for _, own in passages(replace(document, nodes=[]), _PASSAGE))


def _candidates(
    worker: Worker, documents: Iterable[Document], most: int, known: set[bytes]
) -> Iterator[Candidate]:
    for batch in batches(_new_texts(worker, documents, most, known)):
        with worker.turn():
            docs = list(map(worker.doc, batch))
            sizes, found = list(map(_words, docs)), marginals(worker.nlp, docs)
            worths = [uncertainty(doc.text, nodes) for doc, nodes in zip(docs, found)]
        for document, size, worth in zip(batch, sizes, worths):
            yield Candidate(document, text_key(document.text), size, worth)


def _new_texts(
    worker: Worker, documents: Iterable[Document], most: int, known: set[bytes]
) -> Iterator[Document]:
    for document in documents:
        if known and text_key(document.text) in known:
            continue
        if _fits(worker, document, most):
            yield document
            continue
        named = replace(document, id=document.id or document.place or None, groups={})
        parts = (part for _, part in passages(named, _PASSAGE))
        yield from (part for part in parts if text_key(part.text) not in known)


def _fits(worker: Worker, document: Document, most: int) -> bool:
    """Whether a text has at most `most` words. It is tokenised only if its length cannot tell."""
    if len(document.text) <= most or len(document.text.split(None, most)) > most:
        return len(document.text) <= most
    return _words(worker.doc(document)) <= most


def _words(doc: Doc) -> int:
    return len(doc) - int(doc.to_array("IS_SPACE").sum())
