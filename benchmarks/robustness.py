"""What a model loses when the same text is laid out, spelled, cased or tokenised in another way.

Each figure is the change in F of an `accurate` model when its test set is rewritten.
"""

import re
import textwrap
import unicodedata
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate

import spacy
from spacy.language import Language
from spacy.tokens import Doc

from spacy_treener import Document, Node, from_doc, score

from .harness import Bench, by_row

CASES = "hipe-fr", "dir-ocr", "germeval", "litbank"
_ENTRIES, _WIDTH = 50, 72


def respelled(document: Document, pieces: Sequence[str]) -> Document:
    """The document with each character replaced by its piece."""
    at = [0, *accumulate(map(len, pieces))]
    return Document(
        "".join(pieces), [Node(at[n.start], at[n.end], n.label) for n in document.nodes]
    )


def broken(mark: str, text: str) -> list[str]:
    """Every third word of six letters or more, broken after its third."""
    pieces = list(text)
    for word in list(re.finditer(r"[^\W\d_]{6,}", text))[::3]:
        pieces[word.start() + 2] += mark
    return pieces


def wrapped(width: int, text: str) -> list[str]:
    pieces, wrapper = list(text), textwrap.TextWrapper(width, break_on_hyphens=False)
    wrapper.break_long_words = wrapper.replace_whitespace = wrapper.drop_whitespace = False
    wrapper.expand_tabs = False
    for line in re.finditer(".+", text):
        for end in list(accumulate(map(len, wrapper.wrap(line[0])), initial=line.start()))[1:-1]:
            pieces[end - (text[end] != " ")] = "\n"
    return [piece if text[at].isspace() else text[at] for at, piece in enumerate(pieces)]


SPELLINGS: dict[str, Callable[[str], Sequence[str]]] = {
    "Hard-wrapped lines": partial(wrapped, _WIDTH),
    "Words broken by `-`": partial(broken, "-\n"),
    "Words broken by `¬`": partial(broken, "¬\n"),
    "Soft hyphens": partial(broken, "\u00ad"),
    "NFD accents": lambda text: [unicodedata.normalize("NFD", c) for c in text],
    "Curly apostrophes": lambda text: text.replace("'", "’"),
    "Capitals": lambda text: [c.upper() for c in text],
    "Title Case": lambda text: [c.upper() if b.isspace() else c for b, c in zip(" " + text, text)],
    "Lower case": lambda text: [c.lower() for c in text],
}


def pages(entries: Sequence[Document]) -> Iterator[Document]:
    for first in range(0, len(entries), _ENTRIES):
        text, nodes = "", []
        for entry in entries[first : first + _ENTRIES]:
            nodes += [Node(n.start + len(text), n.end + len(text), n.label) for n in entry.nodes]
            text += entry.text + "\n"
        yield Document(text, nodes)


def own_tokens(nlp: Language, document: Document) -> Doc:
    edges, text = document.tokens or [], document.text
    return Doc(nlp.vocab, [text[a:b] for a, b in edges], [text[b : b + 1] == " " for _, b in edges])


def f(nlp: Language, gold: Sequence[Document], docs: Sequence[Doc] = ()) -> float:
    found = nlp.pipe(docs or [document.text for document in gold])
    return 100 * score(gold, list(map(from_doc, found)))["f"]


def measure(bench: Bench, case: str) -> dict:
    corpus, scores = bench.corpus(case), {}
    nlp, gold = bench.train(corpus).load(), corpus.read("test")
    for name, spell in SPELLINGS.items():
        scores[name] = f(nlp, [respelled(document, spell(document.text)) for document in gold])
    if sorted(len(document.text) for document in gold)[len(gold) // 2] < 200:
        scores[f"Pages of {_ENTRIES} texts, one to a line"] = f(nlp, list(pages(gold)))
    host = spacy.blank(nlp.lang)
    for name in nlp.pipe_names:
        host.add_pipe(name, source=nlp)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Some entities begin or end inside a token")
        if all(document.tokens for document in gold):
            scores["The corpus's own tokens"] = f(nlp, gold, [own_tokens(nlp, d) for d in gold])
        scores["The language's default tokenizer"] = f(host, gold)
    clean = f(nlp, gold)
    return {name: own - clean for name, own in scores.items()}


def report(results: dict) -> str:
    return by_row(results, "The text", "+.1f")
