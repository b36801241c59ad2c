"""Writing a corpus: choose the format, report what it cannot hold, and write atomically."""

import gzip
import io
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from operator import itemgetter
from pathlib import Path
from typing import Any, TextIO

from ..errors import Losses, TreenerError
from ..trees.document import Document
from ..trees.gold import is_unchecked
from ..trees.nodes import is_tree, nest
from ..util.files import replacing
from . import attributes, catalog
from .options import Options
from .source import note

_LABEL = itemgetter(2)
#: What a format may be unable to hold: its name in messages, and whether a document has it.
_PARTS: dict[str, tuple[str, Callable[[Document], bool]]] = {
    "id": ("id", lambda d: d.id is not None),
    "meta": ("other fields", lambda d: any(not str(name).startswith("_") for name in d.meta)),
    "scores": ("scores", lambda d: any(node.score is not None for node in d.nodes)),
    "groups": ("other span groups", lambda d: any(d.groups.values())),
}


def write(
    documents: Iterable[Document],
    path: str | Path,
    format: str | None = None,
    *,
    losses: Losses | None = None,
    **options: Any,
) -> int:
    """Write documents in any supported format. A file is written whole or not at all.

    Args:
        documents: The documents to write.
        path: A file, a folder for brat or CAS, or `"-"` for standard output. Text is written as
            UTF-8, and is gzipped if the name ends in `.gz`.
        format: The name of the format, such as `"inline"`, `"columns"`, `"jsonl"` or `"spacy"`. By
            default it follows the extension.
        losses: Counts the spans and fields that the format cannot express.
        **options: Options for the format, such as `lang` or `scheme`. See `Options`.

    Returns:
        The number of documents.

    Raises:
        TreenerError: If the format is unknown, the path cannot be written, or a node has no label
            or lies outside its text.

    Examples:
        >>> from pathlib import Path
        >>> from spacy_treener import Document, Node, write
        >>> document = Document("Uni Bonn", [Node(0, 8, "ORG"), Node(4, 8, "LOC")])
        >>> count = write([document], "bonn.xml")
        >>> Path("bonn.xml").read_text().strip()
        '<ORG>Uni <LOC>Bonn</LOC></ORG>'
    """
    settings = Options.of(options)
    losses = Losses() if losses is None else losses
    path = Path(path)
    name = format or format_for(path)
    chosen = catalog.named(name, "write")
    check_target(path, name)
    writer = chosen.write_folder if chosen.write_folder and is_folder(path) else chosen.write
    assert writer
    on_path = chosen.on_path or writer is chosen.write_folder or is_workbook(path, name)
    count = 0

    def prepared() -> Iterator[Document]:
        nonlocal count
        for document in documents:
            count += 1
            yield fitted(document, name, losses)

    try:
        with replacing(path) if on_path else text_output(path) as target:
            writer(prepared(), target, settings, losses)
    except UnicodeEncodeError as error:
        raise TreenerError(
            f"Document {count} holds half a character (a lone surrogate). Remove it."
        ) from error
    return count


@contextmanager
def text_output(path: Path) -> Iterator[TextIO]:
    """Open a UTF-8 file that appears only once it is complete, or standard output for "-"."""
    if str(path) == "-":
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", newline="")
        yield sys.stdout
        sys.stdout.flush()
        return
    with replacing(path) as fresh:
        zipped = path.suffix.lower() == ".gz"
        raw = gzip.GzipFile(fresh, "wb", mtime=0) if zipped else fresh.open("wb")
        with io.TextIOWrapper(raw, encoding="utf-8", newline="") as file:
            yield file


def write_bytes(data: bytes, path: Path) -> None:
    """Write a file that appears only once it is complete, or to standard output for "-"."""
    if str(path) == "-":
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
        return
    with replacing(path) as fresh:
        fresh.write_bytes(gzip.compress(data, mtime=0) if path.suffix.lower() == ".gz" else data)


def suffix_of(path: Path) -> str:
    """The extension in lower case, before any .gz."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def is_folder(path: Path) -> bool:
    """Whether an output is a folder, or is new and named like one."""
    return str(path) != "-" and (path.is_dir() or not (path.suffix or path.exists()))


def is_workbook(path: Path, format: str) -> bool:
    return format == "table" and suffix_of(path) == ".xlsx"


def format_for(path: Path) -> str:
    """The format that an output's name asks for."""
    if str(path) == "-":
        return "jsonl"
    suffix = suffix_of(path)
    if suffix in catalog.BY_SUFFIX:
        return catalog.BY_SUFFIX[suffix]
    choices = ", ".join(catalog.names("write"))
    raise TreenerError(f"The name {path} implies no format. Give --to, one of: {choices}.")


def check_target(path: Path, format: str) -> None:
    on_path = catalog.FORMATS[format].on_path or is_workbook(path, format)
    if on_path and (str(path) == "-" or path.suffix.lower() == ".gz"):
        raise TreenerError(f"{format} cannot be piped or gzipped. Give a plain path as output.")
    if format == "brat" or (catalog.FORMATS[format].write_folder and is_folder(path)):
        # Such a folder may hold corrections made by hand, which nothing could bring back.
        if path.is_file() or (path.is_dir() and any(path.iterdir())):
            raise TreenerError(f"{path} exists. Give {format} output a new or empty folder.")
    elif str(path) != "-" and path.is_dir():
        raise TreenerError(f"{path} is a folder. Give the name of a file to write.")


def fitted(document: Document, format: str, losses: Losses) -> Document:
    """Check a document's nodes, and count what `format` cannot hold of it."""
    keeps, place = catalog.FORMATS[format].keeps, document.place
    nodes = document.nodes
    is_ready = is_tree(nodes, len(document.text)) and all(map(_LABEL, nodes))
    for node in () if is_ready else nodes:
        if not (0 <= node.start <= node.end <= len(document.text) and node.label):
            raise TreenerError(
                f"{place or 'A document'}: {node} has no label or lies outside the text."
            )
    for what, (title, has) in _PARTS.items():
        if what not in keeps and has(document):
            note(losses, f"documents lose their {title}, which {format} cannot hold")
    if "scores" not in keeps and is_unchecked(document):
        note(losses, "documents of guesses now look like a person's: check them before training")
    if document.attributes and "attributes" not in keeps:
        attributes.count_lost(document, losses)
    if is_ready or "crossing" in keeps:
        return document
    return replace(document, nodes=nest(document.nodes, None, losses, place))
