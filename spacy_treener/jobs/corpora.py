"""The many forms in which the Python functions take a corpus."""

import os
from collections.abc import Iterable, Iterator
from typing import Any

from spacy.tokens import Doc, DocBin
from spacy.training import Example
from spacy.vocab import Vocab

from ..errors import Losses, TreenerError
from ..formats import from_doc, read
from ..formats.copies import best_copies
from ..training.corpora import accepted_example
from ..training.examples import with_gold
from ..trees.document import Document
from ..trees.gold import accepted, gold_only

#: The path of a corpus in any format, a DocBin, or many paths, Documents, Docs or Examples.
Corpus = str | os.PathLike[str] | DocBin | Iterable[Any]


def items_of(
    corpus: Any, caller: str, vocab: Vocab | None = None, *, texts: bool = False, **reading: Any
) -> Iterator[Document | Doc | Example]:
    """Yield a corpus's items one by one, reading its files.

    Args:
        corpus: A `Corpus`, or a single item.
        caller: The name of the function that the user called.
        vocab: For the Docs of a DocBin.
        texts: Whether the strings in a list are texts, rather than paths.
        **reading: Options of `read`.
    """
    if isinstance(corpus, DocBin):
        corpus = corpus.get_docs(Vocab() if vocab is None else vocab)
    if isinstance(corpus, (Document, Doc, Example)):
        key = reading.get("spans_key") or "sc"
        yield _accepted(corpus, key) if reading.get("accept_guesses") else corpus
    elif isinstance(corpus, (str, os.PathLike)):
        yield from read(os.fspath(corpus), **reading)
    elif isinstance(corpus, tuple) and any(isinstance(part, dict) for part in corpus):
        raise TreenerError(
            f"{caller} takes no (text, annotations) pairs: make each an Example with "
            "Example.from_dict(nlp.make_doc(text), annotations)."
        )
    elif isinstance(corpus, Iterable) and not isinstance(corpus, (dict, bytes)):
        for item in corpus:
            item = Document(item) if texts and isinstance(item, str) else item
            yield from items_of(item, caller, vocab, texts=texts, **reading)
    else:
        raise TreenerError(
            f"{caller} takes {'strings, ' * texts}paths, Documents, Docs or Examples, not the type "
            f"{type(corpus).__name__}."
        )


def _accepted(item: Document | Doc | Example, key: str) -> Document | Doc | Example:
    if isinstance(item, Doc):
        return accepted_example(Example(item, item), key).reference
    return accepted(item) if isinstance(item, Document) else accepted_example(item, key)


def gold_in(
    corpus: Any, caller: str, *, losses: Losses, partial: bool = False, **reading: Any
) -> list[Document]:
    """The documents to learn from or to score against: no guesses, and one copy of each text.

    Args:
        losses: Counts what is left out, for the caller to report.
        partial: Whether unmarked words will be taken as unknown.
        **reading: Options of `read`, among them `accept_guesses`.
    """
    documents = list(documents_in(corpus, caller, losses=losses, **reading))
    gold = gold_only(best_copies(documents, losses), losses, partial=partial)
    if any(own.nodes for own in documents) and not any(own.nodes for own in gold):
        name = corpus if isinstance(corpus, (str, os.PathLike)) else "The corpus"
        raise TreenerError(
            f"{name} has a model's unchecked guesses in every annotated text. Check them first, "
            "or give --accept-guesses (accept_guesses=True)."
        )
    return gold


def gold_items(
    corpus: Any, caller: str, vocab: Vocab, *, losses: Losses, **reading: Any
) -> list[Document | Doc | Example]:
    """The same, with Docs and Examples left as they are: each component checks those itself."""
    items = list(items_of(corpus, caller, vocab, losses=losses, **reading))
    documents = [item for item in items if isinstance(item, Document)]
    kept = set(map(id, gold_in(documents, caller, losses=losses)))
    return [item for item in items if id(item) in kept or not isinstance(item, Document)]


def documents_in(corpus: Any, caller: str, **options: Any) -> Iterator[Document]:
    """The same as Documents. Unless they are `texts`, unannotated Docs are left out."""
    for item in items_of(corpus, caller, **options):
        if isinstance(item, Document):
            yield item
            continue
        example = item if isinstance(item, Example) else Example(item, item)
        if options.get("texts") or with_gold([example], "sc"):
            yield from_doc(example.reference)
