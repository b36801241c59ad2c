"""Between words and characters: what the formats with one token at a time share."""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from functools import cache, partial
from itertools import pairwise
from typing import Any
from urllib.parse import unquote

import spacy
from spacy.language import Language
from spacy.util import compile_infix_regex

from ..errors import Losses, TreenerError
from ..trees.attributes import moved
from ..trees.document import Document, align
from ..trees.nodes import Node
from ..util.scripts import HANGUL, UNSPACED, between_characters
from .source import note

Range = tuple[int, int]
_UNSPACED, _HANGUL = re.compile(f"[{UNSPACED}]").search, re.compile(f"[{HANGUL}]").search
_composed = partial(unicodedata.normalize, "NFC")


def is_glued(words: Sequence[str]) -> bool:
    """Whether these are the words of a script without spaces, or the characters of any text."""
    text = _composed("".join(words))
    if _UNSPACED(text) and 3 * sum(map(bool, map(_UNSPACED, words))) > len(words):
        return True
    return len(text) < 1.1 * len(words) and (" " in words or bool(_HANGUL(text)))


def spacing(words: Sequence[str], glued: bool = False) -> list[bool]:
    """Whether a space follows each word but the last, where the source does not say."""
    if not (glued or is_glued(words)):
        return [" " not in pair for pair in pairwise(words)]
    return [
        len(left + right) > 2 and (met := left[-1:] + right[:1]).isalnum() and not _UNSPACED(met)
        for left, right in pairwise(map(_composed, words))
    ]


def joined(
    words: Sequence[str],
    nodes: Iterable[Node],
    spaces: Sequence[bool] | None = None,
    sentences: Iterable[int] | None = None,
    **fields: Any,
) -> Document:
    """A document from its words. `nodes`, `sentences` and any attributes count words."""
    tokens, parts, at = [], [], 0
    spaces = spacing(words) if spaces is None else spaces
    for index, word in enumerate(words):
        tokens.append((at, at + len(word)))
        spaced = index + 1 < len(words) and spaces[index]
        parts.append(word + " " if spaced else word)
        at += len(parts[-1])
    starts = [tokens[i][0] for i in sorted(set(sentences or ())) if i < len(tokens)]
    document = Document("".join(parts), list(nodes), tokens, starts or None, **fields)
    return moved(document, lambda nodes: on_characters(nodes, tokens))


def on_characters(nodes: Iterable[Node], tokens: Sequence[Range]) -> list[Node]:
    return [Node(tokens[n.start][0], tokens[n.end - 1][1], n.label, n.score) for n in nodes]


SOFT_HYPHEN = "\u00ad"
#: The marks for a word that is divided at a line's end. The first two have no other use.
HYPHENS = (SOFT_HYPHEN, "¬", "-", "\u2010", "⸗", "=")


def without_hyphen(before: str, after: str) -> str:
    """The first part of a word that a line end divides, as it is when the parts are joined.

    A plain hyphen before a capital belongs to the word, as in Saint-Denis.
    """
    return (
        before[:-1] if before.endswith(HYPHENS if after[:1].islower() else HYPHENS[:2]) else before
    )


def joined_lines(
    lines: Sequence[str], breaks: Sequence[bool] = ()
) -> tuple[str, list[tuple[int, int, int]]]:
    """The lines of a page as running text, with divided words made whole.

    Args:
        lines: Lines that are not blank.
        breaks: For each line, whether it starts a paragraph.

    Returns:
        The text, and for each line its offset there and the range of it that was kept.
    """
    parts, ranges, at = [], [], 0
    for index, line in enumerate(lines):
        kept, gap = line.strip(), ""
        if index + 1 < len(lines):
            gap = "\n" if breaks and breaks[index + 1] else " "
            is_divided = kept[-2:-1].isalpha() or unicodedata.combining(kept[-2:-1] or " ")
            if is_divided and kept.endswith(HYPHENS):
                kept, gap = without_hyphen(kept, lines[index + 1].lstrip()), ""
        first = len(line) - len(line.lstrip())
        ranges.append((at, first, first + len(kept)))
        parts.append(kept + gap)
        at += len(parts[-1])
    return "".join(parts), ranges


@cache
def blank(lang: str) -> Language:
    """A language's pipeline, whose tokenizer also cuts text without spaces."""
    nlp: Any
    try:
        nlp = spacy.blank(lang)
    except ImportError as error:
        try:  # The tokenizers of Japanese, Thai and a few others need a package.
            rules = {"@tokenizers": "spacy.Tokenizer.v1"}
            nlp = spacy.blank(lang, config={"nlp": {"tokenizer": rules}})
        except ImportError:
            cause = " ".join(str(error).split())
            raise TreenerError(f"Cannot load the language {lang!r}; try xx. {cause}") from error
    if hasattr(nlp.tokenizer, "infix_finditer"):
        infixes = [*(nlp.Defaults.infixes or ()), between_characters(UNSPACED)]
        nlp.tokenizer.infix_finditer = compile_infix_regex(infixes).finditer
    return nlp


def split_tokens(document: Document, nlp: Language) -> list[Range]:
    """The source's tokens or else `nlp`'s, cut at every span edge and sentence start.

    They cover all the text but for single spaces after a token, as a Doc's tokens do.
    """
    text, tokens = document.text, document.tokens
    if tokens is None:
        doc = nlp.tokenizer(text)
        # A few tokenizers rewrite the text, which makes their offsets useless.
        tokens = [(t.idx, t.idx + len(t)) for t in doc] if doc.text == text else []
        tokens = tokens or [match.span() for match in re.finditer(r"\S+", text)]
    nodes = [node for group in (document.nodes, *document.groups.values()) for node in group]
    starts = {start for start, _ in tokens} | {node.start for node in nodes}
    ends = {end for _, end in tokens} | {node.end for node in nodes}
    cuts = starts | ends | {0, len(text), *(document.sentences or ())}
    pieces: list[Range] = []
    for start, end in pairwise(sorted(cut for cut in cuts if 0 <= cut <= len(text))):
        follows_token = bool(pieces) and pieces[-1][1] == start
        if text[start] == " " and follows_token and start not in starts:
            start += end > start + 1 or end not in ends
        if start < end:
            pieces.append((start, end))
    return pieces


def on_words(
    document: Document, lang: str, losses: Losses, word: str = r"\S+"
) -> tuple[list[Range], Document]:
    """The parts of tokens that match `word`, and the document with its nodes on those."""
    pattern = re.compile(word)
    words = [
        match.span()
        for start, end in split_tokens(document, blank(lang))
        for match in pattern.finditer(document.text, start, end)
    ]
    if not words:
        note(losses, "documents left out: they have no words", document.place)
    return words, moved(document, lambda nodes: align(nodes, words, losses, document.place))


def as_words(document: Document, lang: str, losses: Losses) -> tuple[list[Range], list[Node]]:
    """Like `on_words`, for those who need only the nodes."""
    words, aligned = on_words(document, lang, losses)
    return words, aligned.nodes


def sentence_starts(document: Document, words: Sequence[Range]) -> set[int]:
    """The index of the first word of each sentence after the first."""
    ends = [end for _, end in words]
    return {bisect_right(ends, start) for start in document.sentences or ()} - {0, len(words)}


def uncrossed(cuts: Iterable[int], nodes: Iterable[Node]) -> list[int]:
    """The cuts that fall inside no node, in order."""
    waiting = sorted(nodes, key=lambda node: -node.start)
    kept, reach = [], 0
    for cut in sorted(cuts):
        while waiting and waiting[-1].start < cut:
            reach = max(reach, waiting.pop().end)
        if reach <= cut:
            kept.append(cut)
    return kept


def escape(label: str, unsafe: str = "") -> str:
    """Write white space and the `unsafe` characters as in a URL, so that any label fits."""
    pattern = rf"[\s{re.escape(unsafe)}]|%(?=[0-9A-Fa-f]{{2}})"
    return re.sub(pattern, lambda m: "".join(f"%{b:02X}" for b in m[0].encode()), label)


def unescape(label: str) -> str:
    return unquote(label) if "%" in label else label
