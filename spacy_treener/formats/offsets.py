"""Offsets as other tools count them, checked against the text that a span quotes."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from .source import Source


class Quoted(NamedTuple):
    """A span as its file gives it. `quote` is its text, the fragments joined by spaces."""

    fragments: Sequence[tuple[int, int]]
    quote: str | None
    line: int


def utf16_width(char: str) -> int:
    return 2 if char > "\uffff" else 1


def positions(text: str, width: Callable[[str], int]) -> Sequence[int]:
    """The index in `text` of each offset, for a tool to which a character is `width` long."""
    return [index for index, char in enumerate(text) for _ in range(width(char))] + [len(text)]


def _composed(text: str) -> Sequence[int]:
    found = []
    start = 0
    for index in range(1, len(text) + 1):
        if index == len(text) or index - start > 30 or not unicodedata.combining(text[index]):
            found += [start] * len(unicodedata.normalize("NFC", text[start:index]))
            start = index
    return [*found, len(text)]


def _countings(text: str) -> Iterator[tuple[str, Sequence[int]]]:
    yield "", range(len(text) + 1)
    if "\r\n" in text:
        yield "CRLF as one character", [m.start() for m in re.finditer(r"(?s)\r\n|.|\Z", text)]
    elif "\n" in text:
        yield "each line end as two characters", positions(text, lambda c: 1 + (c == "\n"))
    yield "a byte-order mark", [0, *range(len(text) + 1)]
    if not text.isascii():
        yield "UTF-16 units", positions(text, utf16_width)
        yield "accents as composed", _composed(text)
        yield "accents as decomposed", positions(text, lambda c: len(_decomposed(c)))
        yield "bytes", positions(text, lambda c: len(c.encode("utf-8", "replace")))


def _decomposed(text: str) -> str:
    return unicodedata.normalize("NFD", text)


def same_words(a: str, b: str) -> bool:
    """Whether two strings differ only in white space or in how accents are stored."""
    return a == b or "".join(_decomposed(a).split()) == "".join(_decomposed(b).split())


def _fault(text: str, span: Quoted, at: Sequence[int]) -> str | None:
    for start, end in span.fragments:
        if not 0 <= start <= end:
            return f"the offsets {start} to {end} are negative or run backwards"
        if end >= len(at):
            return f"the offset {end} is past the end of the text, at {len(text)}"
    if span.quote is not None:
        # Comparing the lengths first keeps the work in step with the size of the file.
        length = sum(end - start for start, end in span.fragments)
        fits = length <= 8 * len(span.quote) + 200
        parts = span.fragments if fits else [(span.fragments[0][0],) * 2]
        found = " ".join(text[at[start] : at[end]] for start, end in parts)
        if not fits or not same_words(found, span.quote):
            there = repr(found[:60]) if fits else f"{length:,} characters"
            return f"the span quotes {span.quote[:60]!r} but its offsets hold {there}"
    return None


def _is_exact(text: str, span: Quoted, at: Sequence[int]) -> bool:
    found = " ".join(text[at[start] : at[end]] for start, end in span.fragments)
    return span.quote is None or (found == found.strip()) == (span.quote == span.quote.strip())


def locate(source: Source, text: str, spans: Sequence[Quoted]) -> list[list[tuple[int, int]]]:
    """Each span's fragments in `text`, by the first way of counting that fits every quote."""
    fitting = None
    for counted, at in _countings(text):
        if not any(_fault(text, span, at) for span in spans):
            # An offset that is one out still fits if the edge only slips over a space.
            exact = all(_is_exact(text, span, at) for span in spans)
            if exact or fitting is None:
                fitting = counted, at
            if exact:
                break
        if all(span.quote is None for span in spans):
            break
    if fitting is None:
        at = range(len(text) + 1)
        line, fault = next((s.line, fault) for s in spans if (fault := _fault(text, s, at)))
        raise source.error(line, f"{fault}. Was the text edited after it was annotated?")
    counted, at = fitting
    found = [[(at[start], at[end]) for start, end in span.fragments] for span in spans]
    for span, fragments in zip(spans, found):
        if fragments != list(span.fragments):
            source.losses.add(f"moved: the offsets counted {counted}", source.place(span.line))
    return found
