"""Offsets as other tools count them, checked against the text that a span quotes."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..wording import counted
from .source import Source, note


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


def _crlf_as_one(text: str, width: Callable[[str], int]) -> Sequence[int]:
    at = positions(text, width)
    return [i for i in at if not (i and text[i - 1 : i + 1] == "\r\n")]


class _Counting(NamedTuple):
    description: str
    #: Whether a text has anything that this way counts differently.
    matters: Callable[[str], bool]
    #: The index in a text of each offset.
    positions: Callable[[str], Sequence[int]]


def _is_not_ascii(text: str) -> bool:
    return not text.isascii()


def _has_pairs(text: str) -> bool:
    return not text.isascii() and max(text) > "\uffff"


#: The ways in which tools count, by their names in `--offsets`, the likeliest first.
COUNTINGS = {
    "characters": _Counting("characters", lambda text: True, lambda text: range(len(text) + 1)),
    "lf": _Counting(
        "CRLF as one character",
        lambda text: "\r\n" in text,
        lambda text: _crlf_as_one(text, len),
    ),
    "crlf": _Counting(
        "each line end as two characters",
        lambda text: "\n" in text and "\r\n" not in text,
        lambda text: positions(text, lambda char: 1 + (char == "\n")),
    ),
    "bom": _Counting("from 1, or a byte-order mark", bool, lambda text: [0, *range(len(text) + 1)]),
    "utf-16": _Counting("UTF-16 units", _has_pairs, lambda text: positions(text, utf16_width)),
    "utf-16-lf": _Counting(
        "UTF-16 units, and CRLF as one",
        lambda text: "\r\n" in text or _has_pairs(text),
        lambda text: _crlf_as_one(text, utf16_width),
    ),
    "nfc": _Counting(
        "accents as composed", lambda text: not unicodedata.is_normalized("NFC", text), _composed
    ),
    "nfd": _Counting(
        "accents as decomposed",
        _is_not_ascii,
        lambda text: positions(text, lambda char: len(_decomposed(char))),
    ),
    "bytes": _Counting(
        "bytes",
        _is_not_ascii,
        lambda text: positions(text, lambda char: len(char.encode("utf-8", "replace"))),
    ),
}
#: The ways of counting that can be detected without quotes. A byte-order mark shifts offsets too
#: little to show.
GUESSED = [name for name in COUNTINGS if name != "bom"]


def _counted(text: str, name: str) -> Sequence[int]:
    counting = COUNTINGS[name]
    return counting.positions(text) if counting.matters(text) else range(len(text) + 1)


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
            there = repr(found[:60]) if fits else f"{counted(length, 'characters')}"
            return f"the span quotes {span.quote[:60]!r} but its offsets hold {there}"
    return None


def _is_exact(text: str, span: Quoted, at: Sequence[int]) -> bool:
    found = " ".join(text[at[start] : at[end]] for start, end in span.fragments)
    return span.quote is None or (found == found.strip()) == (span.quote == span.quote.strip())


def _is_whole_words(text: str, start: int, end: int) -> tuple[bool, bool]:
    """Whether each edge lies between two words, with no white space on its inner side."""

    def is_edge(at: int) -> bool:
        pair = text[max(at - 1, 0) : at + 1]
        return len(pair) < 2 or not all(c.isalnum() or unicodedata.combining(c) for c in pair)

    if start >= end:
        return False, False
    return (
        is_edge(start) and not text[start].isspace(),
        is_edge(end) and not text[end - 1].isspace(),
    )


def misses(text: str, spans: Sequence[tuple[int, int]], names: Sequence[str]) -> dict[str, int]:
    """For each named way of counting, how many edges fall in a word or off the text."""

    def count(at: Sequence[int]) -> int:
        inside = [(at[start], at[end]) for start, end in spans if 0 <= start <= end < len(at)]
        return 2 * len(spans) - sum(sum(_is_whole_words(text, *edges)) for edges in inside)

    plain = count(range(len(text) + 1))
    return {
        name: count(_counted(text, name)) if COUNTINGS[name].matters(text) else plain
        for name in names
    }


class Misfit(Exception):
    """A span that is not where its offsets say."""

    def __init__(self, line: int, fault: str, hint: str) -> None:
        self.line, self.cause = line, f"{fault}. {hint}"


def _by_quotes(text: str, spans: Sequence[Quoted]) -> str | None:
    """The first way of counting that fits every quote."""
    fitting = None
    for name, counting in COUNTINGS.items():
        if counting.matters(text):
            at = counting.positions(text)
            if not any(_fault(text, span, at) for span in spans):
                # An offset that is one out still fits if the edge only slips over a space.
                if all(_is_exact(text, span, at) for span in spans):
                    return name
                fitting = fitting or name
        if all(span.quote is None for span in spans):
            break
    return fitting


def _is_stale(text: str, span: Quoted, at: Sequence[int]) -> bool:
    """Whether a span was resized to whole words, and kept the quote from before."""
    if span.quote is None or _fault(text, span._replace(quote=None), at):
        return False
    start, end = (at[edge] for edge in span.fragments[0])
    if end - start > 8 * len(span.quote) + 200 or not all(_is_whole_words(text, start, end)):
        return False
    return span.quote in text[start:end] or text[start:end] in span.quote


def _with_line_ends(text: str, span: Quoted) -> Quoted:
    """Label Studio quotes a line end as a backslash and an n."""
    if span.quote and "\\n" in span.quote and span.quote not in text:
        return span._replace(quote=span.quote.replace("\\n", "\n"))
    return span


def fit(
    source: Source,
    text: str,
    spans: Sequence[Quoted],
    counting: str | None = None,
    *,
    stale: bool = False,
) -> list[list[tuple[int, int]]]:
    """Each span's fragments in `text`. Raises `Misfit`.

    Args:
        counting: A key of `COUNTINGS`, which is trusted over the quotes. By default, the quotes
            tell it.
        stale: Whether the tool is known to keep a span's old quote when the span is resized.
    """
    spans = [_with_line_ends(text, span) for span in spans]
    name = counting or _by_quotes(text, spans) or "characters"
    at = _counted(text, name)
    found = []
    for span in spans:
        if fault := _fault(text, span, at):
            trusted = counting and not _fault(text, span._replace(quote=None), at)
            if not (trusted or (stale and _is_stale(text, span, at))):
                raise Misfit(span.line, fault, _hint(text, span))
            reason = "spans read by their offsets, though they quote other text"
            note(source.losses, reason, source.place(span.line))
        found.append([(at[start], at[end]) for start, end in span.fragments])
        if not counting and found[-1] != list(span.fragments):
            reason = f"moved: the offsets counted {COUNTINGS[name].description}"
            source.losses.add(reason, source.place(span.line))
    return found


def _hint(text: str, span: Quoted) -> str:
    """A quote that is in the text shows how the offsets are off."""
    places = [at.span() for at in re.finditer(re.escape(span.quote), text)] if span.quote else []
    if not places:
        return "Was the text edited after it was annotated?"
    start, end = min(places, key=lambda place: abs(place[0] - span.fragments[0][0]))
    found = f"Counted from 0, it is at {start} to {end}"
    return f"{found}: the offsets count something else (see --offsets), or the text was edited."


def locate(source: Source, text: str, spans: Sequence[Quoted]) -> list[list[tuple[int, int]]]:
    """Each span's fragments in `text`, as `--offsets` says or else as the quotes show."""
    stated = source.options.offsets
    try:
        return fit(source, text, spans, stated if stated in COUNTINGS else None)
    except Misfit as misfit:
        raise source.error(misfit.line, misfit.cause) from None
