"""The options that several commands share. Give each the default `None`, or `False` for a flag."""

from pathlib import Path
from typing import Annotated

import typer

_INPUT = "Reading"

From = Annotated[
    str | None,
    typer.Option(
        "--from",
        metavar="FORMAT",
        help="inline, inline-csv, columns, hipe, brat, json, jsonl, brackets, spacy, webanno, "
        "conllu, csv or text. Told from the content by default.",
        rich_help_panel=_INPUT,
    ),
]
To = Annotated[
    str | None,
    typer.Option(
        "--to",
        metavar="FORMAT",
        help="spacy, jsonl, json, tree-json, csv, inline, inline-csv, columns, hipe, brat, "
        "brackets, prodigy, doccano, label-studio, spacy-json or token-json. "
        "Told from the extension by default.",
    ),
]
Lang = Annotated[
    str, typer.Option("--lang", help="The language whose tokenizer splits text into words.")
]
Strict = Annotated[
    bool,
    typer.Option("--strict", help="Stop at the first span that is dropped, moved or repaired."),
]
Code = Annotated[
    Path | None,
    typer.Option(
        "--code", exists=True, dir_okay=False, help="A Python file that registers your functions."
    ),
]
SpansKey = Annotated[str, typer.Option("--spans-key", help="The span group that holds the trees.")]


def _reading(name: str, metavar: str, help: str) -> typer.models.OptionInfo:
    return typer.Option(name, metavar=metavar, help=help, rich_help_panel=_INPUT)


Encoding = Annotated[
    str | None,
    _reading("--encoding", "NAME", "The input's encoding, if not Unicode or Windows-1252."),
]
TextColumn = Annotated[
    str | None,
    _reading("--text-column", "NAME", "The CSV column (name or number) or JSON key of the text."),
]
Columns = Annotated[
    str | None,
    _reading("--columns", "NAMES", "Name the columns, as in token,_,tag,tag or text,book."),
]
Unit = Annotated[
    str | None, _reading("--unit", "UNIT", "What makes a document: line, paragraph or file.")
]
Discontinuous = Annotated[
    str | None,
    _reading("--discontinuous", "POLICY", "For spans with gaps: drop (default), cover or split."),
]
