"""Plain text: a document per line, per paragraph or per file."""

from collections.abc import Iterator

from ..trees.document import Document
from .source import Source


def passages(source: Source, unit: str) -> Iterator[tuple[int, str]]:
    """The first line's number and the text of each unit that is not blank."""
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
        if lines and (unit == "line" or not line.strip()):
            yield first, "\n".join(lines)
            lines = []
    if lines:
        yield first, "\n".join(lines)


def read(source: Source) -> Iterator[Document]:
    unit = source.options.unit or ("file" if source.folder else "line")
    for number, text in passages(source, unit):
        name = source.stem if unit == "file" else None
        if source.folder and unit != "file":
            name = f"{source.stem}:{number}"
        yield Document(text, id=name, place=source.place(number))
