"""Every format, in the order in which detection tries them."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..errors import TreenerError
from ..trees.document import Document
from . import brat, columns, docbin, hipe, inline, table, text
from .source import Source


class Format(NamedTuple):
    detect: Callable[[Source], bool] | None
    read: Callable[[Source], Iterator[Document]] | None
    #: Takes documents, an open text file (a path if `on_path`), the options and the losses.
    write: Callable[..., None] | None = None
    suffixes: tuple[str, ...] = ()
    #: Which of "id", "meta", "scores" and "groups" the writer keeps; "crossing" spans too.
    keeps: tuple[str, ...] = ()
    #: Whether the file says which of two labels on the same words is the parent.
    ordered: bool = True
    on_path: bool = False


_ALL = ("id", "meta", "scores", "groups", "crossing")

FORMATS = {
    "spacy": Format(docbin.detect, docbin.read, docbin.write, (".spacy",), _ALL, on_path=True),
    "brat": Format(brat.detect, brat.read, brat.write, (), ("id", "crossing"), False, True),
    "hipe": Format(hipe.detect, hipe.read, hipe.write, (), ("id", "meta")),
    "columns": Format(columns.detect, columns.read, columns.write, (".conll",), ordered=False),
    "inline-csv": Format(
        inline.detect_table, inline.read_table, inline.write_table, (), ("id", "meta", "scores")
    ),
    "csv": Format(table.detect, table.read),
    "inline": Format(inline.detect, inline.read, inline.write, (".xml", ".txt"), ("scores",)),
    "text": Format(lambda source: True, text.read),
}
TREE_SUFFIXES = (".ptb", ".mrg")


def names(action: str) -> list[str]:
    """The formats that can "read" or "write"."""
    return sorted(name for name, format in FORMATS.items() if getattr(format, action))


def named(name: str, action: str) -> Format:
    if name not in names(action):
        raise TreenerError(f"Cannot {action} {name!r}. Use one of: {', '.join(names(action))}.")
    return FORMATS[name]
