"""Reading a corpus: find its files, detect their format, and nest each document's spans."""

import os
import re
import sys
import tempfile
import unicodedata
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import Losses, TreenerError
from ..trees.attributes import moved
from ..trees.document import Document
from ..trees.gold import accepted, with_misses_marked
from ..trees.nodes import Node, depths, nest, preorder
from ..util.temporary import temporary_writes
from . import archive, brackets, catalog, copies, folders, inline, parquet, phrases, unread
from .options import Options
from .order import StackingOrder
from .source import MAX_DEPTH, Source, note

_BINARY = {
    b"\x1f\x8b": "compressed twice. Unpack it",
    b"\xac\xed\x00\x05": "a serialised Java object. Export it as UIMA CAS JSON",
    b"\xd0\xcf\x11\xe0": "an old Office file. Save it as .xlsx, CSV or text",
    b"%PDF-": "a PDF. Extract its text first",
    b"\xfd7zXZ": "compressed with xz. Unpack it, or use gzip",
    b"BZh91AY": "compressed with bzip2. Unpack it, or use gzip",
}


def read(
    path: str | Path,
    format: str | None = None,
    *,
    losses: Losses | None = None,
    raw: bool = False,
    **options: Any,
) -> Iterator[Document]:
    """Read a corpus in any supported format, one document at a time.

    Args:
        path: A file, a folder, a zip archive, or `"-"` for standard input.
        format: The name of the format, such as `"inline"`, `"columns"`, `"brat"`, `"jsonl"` or
            `"tei"`. By default it is detected from the content.
        losses: Counts the spans that had to be dropped or moved to make a tree.
        raw: Whether to return the spans as the file lists them, including those that cross.
        **options: Options for the format, such as `encoding` or `text_column`. See `Options`.

    Returns:
        An iterator over the documents. Unless `raw` is set, each one's nodes form a tree, with
            parents before their children.

    Raises:
        TreenerError: If the path does not exist or an option is unknown, and during iteration if a
            file is malformed.

    Examples:
        >>> from pathlib import Path
        >>> from spacy_treener import read
        >>> _ = Path("bonn.xml").write_text("<ORG>Uni <LOC>Bonn</LOC></ORG>")
        >>> (document,) = read("bonn.xml")
        >>> document.text, [node.label for node in document.nodes]
        ('Uni Bonn', ['ORG', 'LOC'])
    """
    settings = Options.of(options)
    if format is not None:
        catalog.named(format, "read")
    if str(path) != "-" and not os.path.exists(path):
        raise TreenerError(f"{path} does not exist. Check the path.")
    return _opened_and_read(Path(path), format, settings, losses or Losses(), raw)


def _opened_and_read(
    path: Path, format: str | None, options: Options, losses: Losses, raw: bool
) -> Iterator[Document]:
    with opened(path, options, losses) as source:
        yield from documents_of(source, format, raw)


@contextmanager
def opened(path: Path, options: Options, losses: Losses) -> Iterator[Source]:
    """Open a file, a folder or a pipe, so that its start can be examined before it is read."""
    if str(path) == "-":
        yield Source(path, options, losses, stream=sys.stdin.buffer, name="standard input")
    elif not path.exists():
        raise TreenerError(f"{path} does not exist. Check the path.")
    elif path.is_dir() or path.is_file():
        yield Source(path, options, losses)
    else:
        with path.open("rb") as pipe:
            yield Source(path, options, losses, stream=pipe)


def read_member(source: Source, format: str | None) -> Iterator[Document]:
    """Read one file of a folder, as `read(folder, raw=True)` would."""
    return (document for document, _ in _parsed(source, format))


def taggable_format(source: Source, format: str | None) -> str | None:
    """The format of a file that can be tagged in place; `None` for any other, or a folder."""
    if not source.is_pipe and source.path.is_dir():
        return None
    with suppress(TreenerError):  # Reading the file will report this.
        if not archive.detect(source) and (format or source.head_text.lstrip().startswith("<")):
            name = format or detect(source)
            return name if catalog.named(name, "read").open else None
    return None


def documents_of(given: Source, format: str | None, raw: bool) -> Iterator[Document]:
    """Do the work of `read` on an input that `opened` has opened."""
    path, options, losses, name = given.path, given.options, given.losses, given.name
    piped = given if given.is_pipe else None
    with ExitStack() as stack:
        if piped and _needs_a_file(piped, format, raw):
            path = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "input"
            with temporary_writes(), path.open("wb") as copy:
                copy.writelines(piped.blocks())
            piped = None

        def parsed(losses: Losses) -> Iterator[tuple[Document, str]]:
            found = [piped] if piped else folders.sources(path, format, options, losses, name)
            for source in found:
                yield from _parsed(source, format)

        order = StackingOrder(lambda: (_tidied(d, d.nodes, Losses()) for d, _ in parsed(Losses())))
        trees = None
        if options.trees:
            trees = _trees(folders.sources(Path(options.trees), "brackets", options, losses))

        def as_tree(document: Document, rule: str, nodes: list[Node]) -> list[Node]:
            nodes = _tidied(document, nodes, losses)
            if rule != "stated" and not piped:
                nodes = list(order.arrange(nodes, listed=rule == "listed"))
            return nest(nodes, None, losses, document.place)

        before, has_spans = losses.counts.copy(), False
        is_new = copies.Copies(losses, options.annotator).is_new
        for document, rule in parsed(losses):
            if not (raw or options.unwrap or is_new(document)):
                continue
            has_spans = has_spans or bool(document.nodes)
            if trees:
                phrases.merge(document, trees)
            yield document if raw else moved(document, partial(as_tree, document, rule))
        _check_spent(trees)
        if not (has_spans or options.unwrap):
            unread.check_notes(losses.counts - before, given)


def _needs_a_file(piped: Source, format: str | None, raw: bool) -> bool:
    """Whether piped input must be copied to a file first.

    An archive is read from its end, and ordering the labels may take a second pass.
    """
    if archive.detect(piped) or parquet.detect(piped):
        return True
    return not raw and catalog.FORMATS[format or detect(piped)].order == "data"


def _trees(sources: Iterable[Source]) -> Iterator[tuple[str, brackets.Parse]]:
    for source in sources:
        yield from ((source.place(parse.line), parse) for parse in brackets.parses(source))


def _check_spent(trees: Iterator[tuple[str, brackets.Parse]] | None) -> None:
    for place, _ in trees or ():
        raise TreenerError(f"{place}: the text ends before this tree. Give the same sentences.")


def _tidied(document: Document, given: list[Node], losses: Losses) -> list[Node]:
    """Drop unlabelled nodes, trim white space from the others, and normalise their labels."""
    text, nodes = document.text, []
    visible: list[int] = []
    for start, end, label, score in given:
        if not label:
            losses.add("dropped: has no label", document.place)
            continue
        if start < end and (text[start].isspace() or text[end - 1].isspace()):
            visible = visible or [match.start() for match in re.finditer(r"\S|\Z", text)]
            start, last = visible[bisect_left(visible, start)], bisect_left(visible, end) - 1
            end = visible[last] + 1 if start < end else start
            losses.add("moved: white space at an edge", document.place, start < end)
        nodes.append(Node(start, end, unicodedata.normalize("NFC", label), score))
    return nodes


def detect(source: Source) -> str:
    """Return the name of the first format that recognises the file."""
    for mark, advice in _BINARY.items():
        if source.head_bytes.startswith(mark):
            raise source.error(None, f"this is {advice}.")
    if re.match(rb"\W{0,9}(\w+)\|t\|.*\n\s*\1\|a\|", source.head_bytes):
        fix = "Export it as BioC, or give --from text for its lines alone"
        raise source.error(None, f"this is PubTator's format, which is not read. {fix}.")
    return next(name for name, f in catalog.FORMATS.items() if f.detect and f.detect(source))


def _parsed(file: Source, format: str | None) -> Iterator[tuple[Document, str]]:
    for source in folders.unpacked(file, format):
        yield from _parsed_file(source, format)


def _parsed_file(source: Source, format: str | None) -> Iterator[tuple[Document, str]]:
    name = format or detect(source)
    chosen = catalog.named(name, "read")
    assert chosen.read
    trees = None
    if source.suffix in folders.BESIDE_TREES and not source.options.trees:
        beside = folders.partner(source, brackets.SUFFIXES)
        trees = _trees([source.sibling(beside)]) if beside else None
    documents = chosen.read(source)
    if name in unread.FORMATS and not (format == "text" or source.options.unwrap):
        documents = unread.checked(documents, source)
    if not (source.options.unwrap or name == "text"):
        documents = with_misses_marked(documents)
    for document in map(accepted, documents) if source.options.accept_guesses else documents:
        if format is None and name in ("text", "csv") and inline.has_tags(document.text):
            reason = "documents with tags read as plain text (see --from inline, inline-csv)"
            source.losses.add(reason, document.place)
        elif name == "jsonl" and not document.nodes and inline.has_tags(document.text):
            note(
                source.losses, "documents have tags in their text that are not read", document.place
            )
        if len(document.nodes) > MAX_DEPTH and max(depths(preorder(document.nodes))) > MAX_DEPTH:
            raise TreenerError(f"{document.place}: spans nest over {MAX_DEPTH} deep. Check them.")
        if trees:
            phrases.merge(document, trees)
        yield document, chosen.order
    _check_spent(trees)
