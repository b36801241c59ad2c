"""Every format, in the order in which detection tries them."""

from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Literal, NamedTuple

from ..errors import TreenerError
from ..trees.document import Document
from . import (
    bioc,
    brackets,
    brat,
    columns,
    conllu,
    docbin,
    entry_table,
    hipe,
    inline,
    json_stream,
    json_writing,
    node_table,
    table,
    text,
)
from .in_place import Taggable
from .inception import cas_json, cas_xmi, webanno
from .markup import alto, generic, page, tei
from .records import cells
from .records import reading as records
from .source import Source


class Format(NamedTuple):
    detect: Callable[[Source], bool] | None
    read: Callable[[Source], Iterator[Document]] | None
    #: Takes documents, an open text file (a path if `on_path`), the options and the losses.
    write: Callable[..., None] | None = None
    #: The extension of the files that a split writes.
    suffix: str = ""
    #: Which of id, meta, scores, groups, crossing (spans) and attributes the writer keeps.
    #: One that has no place for some attributes counts those itself.
    keeps: str = ""
    #: What puts two labels on the same words in order; see `order.StackingOrder`.
    order: Literal["stated", "listed", "data"] = "stated"
    on_path: bool = False
    #: Like `write`, for a folder that gets a file for each document.
    write_folder: Callable[..., None] | None = None
    #: Opens a file to be tagged in place.
    open: Callable[[Source], Taggable] | None = None


_ALL = "id meta scores groups crossing attributes"


def _json(shape: json_writing.Shape, keeps: str, array: bool = False) -> Format:
    write, suffix = json_writing.writer(shape, array=array), ".json" if array else ".jsonl"
    return Format(json_stream.detect, records.read, write, suffix, keeps, "listed")


def _cas(module: ModuleType, suffix: str) -> Format:
    ways = module.detect, module.read, module.write
    return Format(
        *ways, suffix, "id scores crossing attributes", "data", write_folder=module.write_folder
    )


FORMATS = {
    "spacy": Format(docbin.detect, docbin.read, docbin.write, ".spacy", _ALL, "listed", True),
    "cas-json": _cas(cas_json, ".json"),
    "cas-xmi": _cas(cas_xmi, ".xmi"),
    "tei": Format(tei.detect, tei.read, tei.write, ".xml", "scores attributes", open=tei.opened),
    "page": Format(page.detect, page.read, None, ".xml", order="data", open=page.Page),
    "alto": Format(alto.detect, alto.read),
    "bioc": Format(bioc.detect, bioc.read, order="data"),
    "xml": Format(generic.detect, generic.read, None, ".xml", open=generic.opened),
    "jsonl": _json(json_writing.native, _ALL),
    "json": _json(json_writing.native, _ALL, array=True),
    "tree-json": _json(json_writing.tree, "id meta scores attributes"),
    "prodigy": _json(json_writing.prodigy, "id meta scores crossing attributes"),
    "doccano": _json(json_writing.doccano, "id meta crossing"),
    "label-studio": _json(
        json_writing.label_studio, "id meta scores crossing attributes", array=True
    ),
    "spacy-json": _json(json_writing.spacy_json, _ALL),
    "token-json": _json(json_writing.token_lists, "id meta scores crossing attributes"),
    "brat": Format(brat.detect, brat.read, brat.write, "", "id crossing attributes", "data", True),
    "webanno": Format(webanno.detect, webanno.read, order="data"),
    "hipe": Format(hipe.detect, hipe.read, hipe.write, ".tsv", "id meta attributes"),
    "conllu": Format(conllu.detect, conllu.read, order="listed"),
    "brackets": Format(brackets.detect, brackets.read, brackets.write, ".ptb"),
    "columns": Format(columns.detect, columns.read, columns.write, ".conll", order="data"),
    "inline-csv": Format(
        inline.detect_table,
        inline.read_table,
        inline.write_table,
        ".csv",
        "id meta scores attributes",
    ),
    "csv": Format(table.detect, cells.read, node_table.write, ".csv", "id meta scores attributes"),
    "table": Format(None, None, entry_table.write, ".csv", "id meta scores groups attributes"),
    "inline": Format(inline.detect, inline.read, inline.write, ".xml", "scores attributes"),
    "text": Format(lambda source: True, text.read),
}
#: The format that an output's extension implies. A .tsv file could be HIPE's or plain columns.
BY_SUFFIX = {
    **{FORMATS[name].suffix: name for name in ("spacy", "jsonl", "json", "csv", "inline")},
    **dict.fromkeys(columns.SUFFIXES, "columns"),
    **dict.fromkeys(brackets.SUFFIXES, "brackets"),
    ".txt": "inline",
    ".xmi": "cas-xmi",
    ".xlsx": "table",
}


def names(action: str) -> list[str]:
    """The formats that can "read" or "write"."""
    return sorted(name for name, format in FORMATS.items() if getattr(format, action))


def named(name: str, action: str) -> Format:
    if action == "write" and name in FORMATS and FORMATS[name].open and not FORMATS[name].write:
        cause = f"{name} is written only in place, by `treener apply` from a file in that format"
        raise TreenerError(f"{cause}. Give such a file, or another --to.")
    if name not in names(action):
        hint = " INCEpTION imports cas-json." * (name == "webanno")
        raise TreenerError(
            f"Cannot {action} {name!r}. Use one of: {', '.join(names(action))}.{hint}"
        )
    return FORMATS[name]
