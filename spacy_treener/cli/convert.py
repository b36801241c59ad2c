"""`treener convert`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import Losses, TreenerError
from ..util.progress import progress, say, say_losses
from ..wording import counted
from . import options
from .app import app


def _option(panel: str, metavar: str | None, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=panel)


def _listed(values: list[str] | None) -> list[str]:
    return [item.strip() for value in values or () for item in value.split(",")]


@app.command()
@options.reads()
def convert(
    input: options.Input,
    output: Annotated[Path, typer.Argument(help="A file, a folder, or - for standard output.")],
    to: options.To = None,
    row: options.Row = None,
    lang: options.Lang = "xx",
    spans_key: options.SpansKey = "sc",
    strict: options.Strict = False,
    scheme: Annotated[
        str, typer.Option(help="The tags to write in columns: bio, iob1, bilou or iobes.")
    ] = "bio",
    trees: Annotated[
        Path | None, _option("Reading", "PATH", "Bracketed syntax trees over the same words.")
    ] = None,
    head_pos: Annotated[
        str | None,
        _option(
            "Choosing", "UPOS", "Keep only CoNLL-U mentions whose head has this tag, as PROPN."
        ),
    ] = None,
    keep: Annotated[
        list[str] | None,
        _option("Choosing", "LABELS", "Keep only these labels, as in 'pers.*,loc.*'."),
    ] = None,
    drop: Annotated[
        list[str] | None, _option("Choosing", "LABELS", "Leave out these labels.")
    ] = None,
    rename: Annotated[
        list[str] | None, _option("Choosing", "OLD=NEW", "Rename labels; the first match wins.")
    ] = None,
    sentences: Annotated[
        bool, _option("Choosing", None, "Make a document of each sentence.", "--sentences")
    ] = False,
    max_words: Annotated[
        int | None, _option("Choosing", "N", "Leave out documents of more than N words.")
    ] = None,
    dev: Annotated[
        str | None,
        _option("Splitting", "RULE", "The dev set: a share such as 0.1, or COLUMN=VALUE,VALUE."),
    ] = None,
    test: Annotated[
        str | None, _option("Splitting", "RULE", "The test set, in the same form as --dev.")
    ] = None,
    group: Annotated[
        str | None,
        _option("Splitting", "COLUMN", "Keep together the documents that share a value here."),
    ] = None,
    **reading: Any,
) -> None:
    """Convert annotated text between formats, or split it into train, dev and test.

    Every span that is dropped or changed on the way is counted and reported.

    Example: treener convert all.xml corpus --dev 0.1 --test 0.1
    """
    from ..formats import conversion, editing, read
    from ..formats.options import FOR_WRITING
    from ..jobs.paths import protect

    rules = {part: rule for part, rule in (("dev", dev), ("test", test)) if rule is not None}
    if group and not rules:
        raise TreenerError("--group needs a share to split by. Add --dev 0.1 or --test 0.1.")
    options.check_row(row, to, output)
    if str(input) != "-" and input.resolve() == output.resolve():
        raise TreenerError(f"{output} is the input too. Give another name.")
    parts = conversion.part_paths(output, to, rules) if rules else {}
    texts = reading["texts"] and Path(reading["texts"])
    protect([input, trees, texts], parts.values() or [output])
    lost, unwritten = Losses(strict=strict), Losses(strict=strict)
    reading.update(spans_key=spans_key, trees=trees, head_pos=head_pos)
    documents = read(input, losses=lost, **reading)
    if keep or drop or rename:
        documents = editing.relabel(
            documents, lost, keep=_listed(keep), drop=_listed(drop), rename=_listed(rename)
        )
    if sentences:
        documents = editing.by_sentence(documents, lost)
    if max_words is not None:
        documents = editing.no_longer(documents, max_words, lost)
    documents = progress(documents, "Converting", unit=" documents")
    settings = {"lang": lang, "spans_key": spans_key, "scheme": scheme, "row": row}
    settings |= {name: reading[name] for name in FOR_WRITING if name in reading}
    if rules:
        written = conversion.write_parts(documents, parts, to, unwritten, rules, group, **settings)
    else:
        written = {output: conversion.write_counted(documents, output, to, unwritten, **settings)}
    for path, (count, spans) in written.items():
        where = "standard output" if str(path) == "-" else path
        say(f"Wrote {counted(count, 'documents')} and {counted(spans, 'spans')} to {where}.")
    say_losses(lost)
    say_losses(unwritten)
