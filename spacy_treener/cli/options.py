"""The options that several commands share. Give each the default `None`, or `False` for a flag."""

from collections.abc import Callable
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import TreenerError

To = Annotated[
    str | None,
    typer.Option(
        "--to",
        metavar="FORMAT",
        help="spacy, jsonl, json, tree-json, csv, table, inline, inline-csv, columns, hipe, "
        "brat, brackets, prodigy, doccano, label-studio, spacy-json, token-json, tei, cas-json or "
        "cas-xmi; page or xml to tag such a file in place. "
        "By default, it follows the extension.",
    ),
]
Input = Annotated[Path, typer.Argument(help="A file, a folder, or - for standard input.")]
Row = Annotated[
    str | None,
    typer.Option("--row", metavar="LABEL", help="In a table, make a row of each such node."),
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
AcceptGuesses = Annotated[
    bool | None,
    typer.Option(
        "--accept-guesses",
        help="Take a model's unchecked entities and links as gold.",
        rich_help_panel="Reading",
    ),
]
SpansKey = Annotated[str, typer.Option("--spans-key", help="The span group that holds the trees.")]


JSON, XML, INCEPTION = "Reading JSON", "TEI, PAGE and other XML", "INCEpTION"


def _reading(flag: str, metavar: str, help: str, panel: str = "Reading") -> Any:
    option = typer.Option(flag, metavar=metavar, help=help, rich_help_panel=panel)
    return Annotated[str | None, option]


def _listing(flag: str, metavar: str, help: str, panel: str) -> Any:
    """An option that takes a list with commas, and may be repeated."""
    option = typer.Option(flag, metavar=metavar, help=help, rich_help_panel=panel)
    return Annotated[list[str] | None, option]


#: The reading options, keyed by the argument of `read` that each one sets.
_READING = {
    "format": _reading(
        "--from",
        "FORMAT",
        "inline, inline-csv, columns, hipe, brat, json, jsonl, brackets, spacy, webanno, "
        "conllu, tei, page, alto, bioc, xml, cas-json, cas-xmi, csv or text. "
        "By default, it is detected from the content.",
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
    "unit": _reading(
        "--unit",
        "UNIT",
        "What makes a document: line, paragraph or file. With entry, "
        "the model finds the entries among the lines as printed.",
    ),
    "discontinuous": _reading(
        "--discontinuous", "POLICY", "For spans with gaps: drop (default), cover or split."
    ),
    "sheet": _reading("--sheet", "NAME", "The sheet of an Excel file, by name or number."),
    "unannotated": Annotated[
        bool | None,
        typer.Option(
            "--unannotated",
            help="Also read the texts of an export that nobody has annotated.",
            rich_help_panel="Reading",
        ),
    ],
    "accept_guesses": AcceptGuesses,
    "offsets": _reading(
        "--offsets",
        "UNIT",
        "What offsets count: characters, tokens, utf-16, bytes, lf, crlf, utf-16-lf, nfc or nfd.",
        JSON,
    ),
    "ends": _reading("--ends", "KIND", "The ends of spans: exclusive or inclusive.", JSON),
    "classes": _reading(
        "--classes",
        "NAMES",
        "What numbered tags stand for, as O,B-PER,I-PER; or a JSON file.",
        JSON,
    ),
    "texts": _reading("--texts", "FOLDER", "The texts that Label Studio's tasks link to.", JSON),
    "elements": _listing(
        "--elements", "NAMES", "The elements that are entities, as in persName,rs@place.", XML
    ),
    "with_elements": _listing(
        "--with-elements", "NAMES", "Also read, or prefer, these elements, as in note,abbr.", XML
    ),
    "without_elements": _listing(
        "--without-elements", "NAMES", "Skip these elements, as in div@translation.", XML
    ),
    "map": _listing("--map", "LABEL=NAME", "A label's element, as in 'pers.*=persName'.", XML),
    "resp": _reading(
        "--resp", "POINTER", "The resp attribute of a model's entities. By default, #treener.", XML
    ),
    "layer": _listing(
        "--layer", "LAYER.FEATURE", "The layer and feature that hold the labels.", INCEPTION
    ),
    "annotator": _reading("--annotator", "NAME", "Read this annotator's copy of each text."),
}


def check_row(row: str | None, to: str | None, output: Path) -> None:
    if row and to != "table" and (to or output.suffix.lower() != ".xlsx"):
        raise TreenerError("--row is for tables. Add --to table, or name the output .xlsx.")


def reads(*, spans: bool = True) -> Callable[[Any], Any]:
    """Give a command the readers' options, which it takes as `**reading`."""

    for_spans = ("discontinuous", "unannotated", "accept_guesses")

    def decorate(command: Any) -> Any:
        *own, _ = signature(command).parameters.values()
        left_out = [parameter.name for parameter in own] + ([] if spans else [*for_spans])
        kinds = {name: kind for name, kind in _READING.items() if name not in left_out}
        added = [
            Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for name, kind in kinds.items()
        ]
        command.__signature__ = Signature([*own, *added])
        command.__annotations__.update(kinds)
        return command

    return decorate
