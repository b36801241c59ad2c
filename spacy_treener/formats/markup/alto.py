"""ALTO, the output of OCR, as text to tag: a document for each block."""

from collections.abc import Iterator

from ...trees.document import Document
from ..source import Source, note
from ..words import SOFT_HYPHEN, joined_lines
from ..wrapping import printed_lines
from . import parsing
from .parsing import Element


def detect(source: Source) -> bool:
    return parsing.root_name(source) == "alto"


def _lines(block: Element, as_printed: bool, whole: set[str]) -> Iterator[tuple[Element, str]]:
    """Each line and its text. A hyphenated word that is given whole is on its first line.

    `whole` collects those words, as one may end in a later block.
    """
    is_given = False
    for line in block.children("TextLine"):
        words: list[str] = []
        for item in line.children("String", "HYP"):
            part = "" if as_printed else item.get("SUBS_TYPE")
            if item.name == "HYP":
                if words and not is_given:
                    words[-1] = words[-1].removesuffix("-") + ("-" if as_printed else SOFT_HYPHEN)
                continue
            is_repeat = part == "HypPart2" and (is_given or item.get("SUBS_CONTENT") in whole)
            if is_given := part == "HypPart1" and bool(item.get("SUBS_CONTENT")):
                whole.add(item.get("SUBS_CONTENT"))
            if not is_repeat:
                words.append(item.get("SUBS_CONTENT") if is_given else item.get("CONTENT"))
        if text := " ".join(filter(str.strip, words)):
            yield line, text


def _blocks(root: Element) -> list[Element]:
    """The blocks in the reading order, if the file states one, and else as they come."""
    listed = (ref for item in root.walk("ElementRef") for ref in item.get("REF").split())
    ranks = {name: rank for rank, name in enumerate(dict.fromkeys(listed))}
    # The order may name what holds a block, or a line or word in it.
    own: dict[Element, int] = {}
    for element in root.walk():
        if element.get("ID") in ranks:
            own |= dict.fromkeys(element.walk(), ranks[element.get("ID")])
    blocks = root.walk("TextBlock")
    return sorted(blocks, key=lambda block: min(own.get(e, len(ranks)) for e in block.walk()))


def read(source: Source) -> Iterator[Document]:
    root, unit = parsing.parse(source).root, source.options.unit
    as_printed = source.options.as_printed
    for tag in root.walk("NamedEntityTag"):
        note(source.losses, "ALTO's own entity tags left out", source.place(tag.line))
    whole: set[str] = set()
    blocks = [own for block in _blocks(root) if (own := list(_lines(block, as_printed, whole)))]
    if not blocks:
        note(source.losses, "pages have no transcription", source.name)
    elif unit == "file" or as_printed:
        yield _document(blocks, as_printed, source.stem, source.place())
        return
    if unit == "line":
        blocks = [[line] for lines in blocks for line in lines]
    for number, lines in enumerate(blocks, 1):
        yield _document([lines], False, f"{source.stem}:{number}", source.place(lines[0][0].line))


def _edges(line: Element) -> list[float]:
    try:
        return [float(line.get("HPOS")), float(line.get("HPOS")) + float(line.get("WIDTH"))]
    except ValueError:
        return []


def _document(
    blocks: list[list[tuple[Element, str]]], as_printed: bool, name: str, place: str
) -> Document:
    text, ids = "", []
    for lines in blocks:
        text += "\n" * (1 + as_printed) * bool(text)
        texts = [own for _, own in lines]
        if as_printed:
            edges = [_edges(line) for line, _ in lines]
            joined, ranges = printed_lines(texts, [False] * len(lines), edges)
        else:
            joined, ranges = joined_lines(texts)
        ids += [(len(text) + r[0], e.get("ID") or e.line) for (e, _), r in zip(lines, ranges)]
        text += joined
    return Document(text, id=name, place=place, lines=ids)
