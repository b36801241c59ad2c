"""Lay syntax trees over documents that have the same words."""

import re
import unicodedata
from collections.abc import Iterator

from ..errors import TreenerError
from ..trees.document import Document
from .brackets import Parse
from .words import Range, on_characters

KEY = "phrases"
_VISIBLE = re.compile(r"\S|\Z")
# How treebanks respell the text.
_SPELLINGS = {"``": '"“«', "''": '"”»', "`": "'‘", "'": "’", "(": "[{", ")": "]}", "--": "–—"}


def _length_at(text: str, at: int, word: str) -> int:
    forms = [word, *_SPELLINGS.get(word, ""), word.replace("\\", "")]
    forms += [unicodedata.normalize("NFC", word), unicodedata.normalize("NFD", word)]
    return next((len(form) for form in forms if text.startswith(form, at)), 0)


def _next_word(text: str, at: int) -> int:
    match = _VISIBLE.search(text, at)
    return match.start() if match else len(text)


def merge(document: Document, trees: Iterator[tuple[str, Parse]]) -> None:
    """Take as many trees, each with its place, as cover the text, and keep them as a group."""
    text = document.text
    nodes, tokens, starts = [], [], []
    at = _next_word(text, 0)
    while at < len(text):
        place, parse = next(trees, ("", None))
        if parse is None:
            raise TreenerError(f"{document.place}: no tree is left for {text[at : at + 40]!r}.")
        ranges: list[Range] = []
        for word in parse.words:
            if not (length := _length_at(text, at, word)):
                raise TreenerError(
                    f"{place}: the tree has {word[:40]!r} where {document.place} has "
                    f"{text[at : at + 20]!r}. Trees and entities must be over the same words."
                )
            ranges.append((at, at + length))
            at = _next_word(text, at + length)
        nodes += on_characters(parse.nodes, ranges)
        tokens += ranges
        starts += [start for start, _ in ranges[:1]]
    document.groups[KEY] = nodes
    document.tokens = document.tokens or tokens
    document.sentences = starts
