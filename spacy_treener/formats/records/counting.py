"""Working out what unit a file's offsets count.

Where no quoted text settles it, one guess is made for the whole file.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from ...trees.document import Document
from ...trees.nodes import Node
from ...wording import counted
from .. import offsets
from ..source import Source, note
from ..words import Range, on_characters
from .spans import QUOTES, Fault, Span

#: With this many spans and none that ends where it starts, ends are surely exclusive.
_ENOUGH_SPANS = 30
#: A way of counting that puts this many more edges inside words is not tried further.
_HOPELESS = 200


class Draft(NamedTuple):
    """A document whose spans are not yet placed on its text."""

    document: Document
    #: The spans by group; the tree's are under `None`.
    spans: dict[str | None, list[Span]]
    line: int
    #: "only" if the record has words and no text, "too" if it has both, else "".
    words: str
    #: Whether the record is in a shape that includes the last token by convention.
    inclusive: bool
    #: The id of a Label Studio task, or "" if it has none; `None` for other records.
    task: str | None
    #: What the offsets count, if the record says so.
    counting: str | None = None


def _token_fault(span: Span, text: str, tokens: Sequence[Range], extra: int) -> str | None:
    start, end, _, quote, *_ = span
    if not 0 <= start < end + extra <= len(tokens):
        return f"the span {start} to {end} is not within the {counted(len(tokens), 'tokens')}"
    left, right = tokens[start][0], tokens[end + extra - 1][1]
    if quote and (right - left > 8 * len(quote) or not offsets.same_words(text[left:right], quote)):
        return f"the span quotes {quote[:60]!r} but holds {text[left:right][:60]!r}"
    return None


class Counting:
    """Places the spans of one file. `sample` gives its drafts, and is called only if needed."""

    def __init__(self, source: Source, sample: Callable[[], Iterable[Draft]]) -> None:
        self._source, self._sample = source, sample
        #: Whether a span on characters includes its end, as the option or the last quotes say.
        self._is_inclusive = source.options.ends == "inclusive"

    def nodes(self, draft: Draft, spans: list[Span]) -> list[Node]:
        """One of the draft's lists of spans, on characters."""
        if not spans:
            return []
        if any(span.on_tokens for span in spans) and not all(span.on_tokens for span in spans):
            raise Fault("some spans count tokens and others characters. Give each a start and end.")
        if self._counts_tokens(draft, spans):
            return self._on_tokens(draft, spans)
        source, text = self._source, draft.document.text
        extra = self._includes_ends(draft, spans)
        quoted = [offsets.Quoted([(s.start, s.end + extra)], s.quote, draft.line) for s in spans]
        counting = source.options.offsets or draft.counting
        if counting is None and not any(span.quote for span in spans):
            counting = self._characters
        try:
            located = offsets.fit(source, text, quoted, counting, stale=draft.task is not None)
        except offsets.Misfit as misfit:
            raise Fault(misfit.cause) from None
        return [Node(*edges, s.label, s.score) for s, [edges] in zip(spans, located)]

    def _includes_ends(self, draft: Draft, spans: list[Span]) -> bool:
        """Whether the end of a span on characters is its last one. Quotes settle that."""
        text, options = draft.document.text, self._source.options
        if draft.task is not None or options.ends == "exclusive":
            return False
        is_shown = False
        for start, end, _, quote, _, _, own in spans:
            for words in [quote] if quote else filter(None, map(own.get, QUOTES)):
                words = str(words).strip()
                if text[start : min(end, start + 2 * len(words))].strip() == words:
                    self._is_inclusive = options.ends == "inclusive"
                    return False
                is_shown |= len(words) == end + 1 - start and text.startswith(words, start)
        if is_shown and not self._is_inclusive:
            self._is_inclusive = True
            reason = "files read with inclusive ends, as their quotes show (see --ends)"
            note(self._source.losses, reason, self._source.name)
        return self._is_inclusive

    def _counts_tokens(self, draft: Draft, spans: list[Span]) -> bool:
        if draft.words == "only" or spans[0].on_tokens:
            return True
        stated = self._source.options.offsets
        if stated or draft.words != "too":
            return stated == "tokens"
        return self._tokens_beside_text

    def _on_tokens(self, draft: Draft, spans: list[Span]) -> list[Node]:
        text, tokens = draft.document.text, draft.document.tokens or []
        extra = self._extra
        for span in spans:
            if fault := _token_fault(span, text, tokens, extra):
                ends = "inclusive" if extra else "exclusive"
                raise Fault(f"{fault}, if ends are {ends} (see --ends). Check its offsets.")
        nodes = (Node(span.start, span.end + extra, span.label, span.score) for span in spans)
        return on_characters(nodes, tokens)

    def _lists(self) -> Iterable[tuple[Draft, list[Span]]]:
        return ((d, spans) for d in self._sample() for spans in d.spans.values() if spans)

    @cached_property
    def _tokens_beside_text(self) -> bool:
        """Whether records that have both a text and its words count the words."""
        as_characters, as_tokens = 0, [0, 0]
        for draft, spans in self._lists():
            if draft.words == "too" and not spans[0].on_tokens:
                text, tokens = draft.document.text, draft.document.tokens or []
                starts, ends = {start for start, _ in tokens}, {end for _, end in tokens}
                as_characters += sum(s.start in starts and s.end in ends for s in spans)
                for extra in (0, 1):
                    as_tokens[extra] += sum(not _token_fault(s, text, tokens, extra) for s in spans)
        if as_characters and as_characters == max(as_tokens):
            reason = "files read as counting characters, though tokens fit too (see --offsets)"
            note(self._source.losses, reason, self._source.name)
        return max(as_tokens) > as_characters

    @cached_property
    def _extra(self) -> int:
        """1 if a span's end is its last token, and 0 if it is the token after that."""
        source = self._source
        if source.options.ends:
            return int(source.options.ends == "inclusive")
        faults, count, usual = [0, 0], 0, 0
        for draft, spans in self._lists():
            if self._counts_tokens(draft, spans):
                text, tokens = draft.document.text, draft.document.tokens or []
                count, usual = count + len(spans), int(draft.inclusive or spans[0].on_tokens)
                for extra in (0, 1):
                    faults[extra] += sum(bool(_token_fault(s, text, tokens, extra)) for s in spans)
        if faults[0] != faults[1]:
            return int(faults[1] < faults[0])
        if usual or count < _ENOUGH_SPANS:
            ends = "inclusive" if usual else "exclusive"
            reason = f"files read with {ends} ends, though either kind fits (see --ends)"
            note(source.losses, reason, source.name)
        return usual

    @cached_property
    def _characters(self) -> str:
        """The way of counting that puts the edges of unquoted spans between words."""
        misses: Counter[str] = Counter()
        edges, if_inclusive, names, extra = 0, 0, offsets.GUESSED, self._is_inclusive
        for draft, spans in self._lists():
            is_known = draft.counting or any(span.quote for span in spans)
            if not (is_known or self._counts_tokens(draft, spans)):
                text, edges = draft.document.text, edges + 2 * len(spans)
                misses.update(offsets.misses(text, [(s[0], s[1] + extra) for s in spans], names))
                longer = [(span.start, span.end + 1) for span in spans]
                if_inclusive += offsets.misses(text, longer, ["characters"])["characters"]
                names = [name for name in names if misses[name] < misses["characters"] + _HOPELESS]
        best, plain = min(names, key=misses.__getitem__), misses["characters"]
        source, counted = self._source, offsets.COUNTINGS[best].description
        # Spans inside words, and scripts without spaces, miss by every way of counting.
        if 2 * misses[best] < plain and 4 * misses[best] <= edges:
            reason = f"files read with offsets that count {counted} (see --offsets)"
            note(source.losses, reason, source.name)
            return best
        # This is only a remark, as a name may well be followed by an ending of one letter.
        if 4 * (plain - if_inclusive) > edges and not source.options.ends:
            reason = "files have spans that stop a character short of a word's end"
            note(source.losses, f"{reason} (see --ends inclusive)", source.name)
        elif 4 * misses[best] < 3 * plain:
            reason = f"files read as counting characters, but may count {counted} (see --offsets)"
            note(source.losses, reason, source.name)
        return "characters"
