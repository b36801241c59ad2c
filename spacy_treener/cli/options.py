"""The options that several commands share. Give each the default `None`, or `False` for a flag."""

from collections.abc import Callable
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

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


def _reading(flag: str, metavar: str, help: str) -> Any:
    option = typer.Option(flag, metavar=metavar, help=help, rich_help_panel="Reading")
    return Annotated[str | None, option]


#: By the name of the argument of `read` that each sets.
_READING = {
    "format": _reading(
        "--from",
        "FORMAT",
        "inline, inline-csv, columns, hipe, brat, json, jsonl, brackets, spacy, webanno, "
        "conllu, csv or text. Told from the content by default.",
    ),
    "encoding": _reading(
        "--encoding", "NAME", "The input's encoding, if not Unicode or Windows-1252."
    ),
    "text_column": _reading(
        "--text-column", "NAME", "The CSV column (name or number) or JSON key of the text."
    ),
    "columns": _reading(
        "--columns", "NAMES", "Name the columns, as in token,_,tag,tag or text,book."
    ),
    "unit": _reading("--unit", "UNIT", "What makes a document: line, paragraph or file."),
    "discontinuous": _reading(
        "--discontinuous", "POLICY", "For spans with gaps: drop (default), cover or split."
    ),
}


def reads(*, spans: bool = True) -> Callable[[Any], Any]:
    """Give a command the readers' options, which it takes as `**reading`."""

    def decorate(command: Any) -> Any:
        kinds = {name: kind for name, kind in _READING.items() if spans or name != "discontinuous"}
        *own, _ = signature(command).parameters.values()
        added = [
            Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for name, kind in kinds.items()
        ]
        command.__signature__ = Signature([*own, *added])
        command.__annotations__.update(kinds)
        return command

    return decorate
