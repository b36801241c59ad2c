"""Plain text: a document per line, per paragraph or per file."""

import re
from collections.abc import Iterator

from ..trees.document import Document
from . import wrapping
from .source import Source, note

#: Wrapped text without blank lines is cut after this many characters, at a sentence's end if one
#: comes before twice as many.
_LONG_PARAGRAPH = 50_000


def passages(source: Source, unit: str, cut: bool = False) -> Iterator[tuple[int, str]]:
    """The first line's number and the text of each unit that is not blank.

    With `cut`, a very long paragraph comes in parts.
    """
    if unit == "file":
        yield 1, source.text()
        return
    lines: list[str] = []
    first = length = 0
    for number, line in source.lines():
        if line.strip():
            first, length = (first, length + len(line) + 1) if lines else (number, len(line))
            source.check_length(length, first)
            lines.append(line)
        is_long = cut and length > _LONG_PARAGRAPH * (1 if wrapping.ends_sentence(line) else 2)
        if lines and (unit == "line" or not line.strip() or is_long):
            yield first, "\n".join(lines)
            lines = []
    if lines:
        yield first, "\n".join(lines)


def _runs(source: Source) -> Iterator[tuple[int, str]]:
    """Like `passages`, for long runs of lines that are cut where an entry surely ends."""
    lines: list[str] = []
    first, length = 1, 0
    for number, line in source.lines():
        is_long = length > _LONG_PARAGRAPH
        if is_long and (length > 2 * _LONG_PARAGRAPH or wrapping.is_between(lines[-40:], line)):
            yield first, "\n".join(lines)
            lines, first, length = [], number, 0
        lines.append(line)
        length += len(line) + 1
    yield first, "\n".join(lines)


def read(source: Source) -> Iterator[Document]:
    given = "entry" if source.options.as_printed else source.options.unit
    unit = given or ("file" if source.folder else "line")
    unwrap = source.options.unwrap and not (given or source.folder)
    if unwrap := unwrap and wrapping.is_wrapped(source.head):
        reason = "files read by paragraph, as their lines are wrapped (or give --unit line)"
        note(source.losses, reason, source.name)
        unit = "paragraph"
    for number, text in _runs(source) if unit == "entry" else passages(source, unit, cut=unwrap):
        name = source.stem if unit in ("file", "entry") else None
        if (source.folder and not name) or (name and number > 1):
            name = f"{source.stem}:{number}"
        document = Document(text, id=name, place=source.place(number))
        if unit != "line":
            ends = enumerate(re.finditer(r"\r*\n|\r", text), number + 1)
            document.lines = [(0, number), *((end.end(), line) for line, end in ends)]
        if unit != "entry" or text.strip():
            yield document
