"""`treener link`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import Losses
from ..util.progress import say, say_losses
from ..wording import counted
from . import options
from .app import app

_SHOWN = 30


@app.command()
@options.reads(spans=False)
def link(
    input: options.Input,
    output: Annotated[
        Path,
        typer.Argument(
            help="A file, - for standard output, or a folder to get one file for each input file."
        ),
    ],
    register: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="TEI lists, a table of ids and names, or a list of names."
        ),
    ] = None,
    train: Annotated[
        Path | None, typer.Option(metavar="LINKED", help="Learn from this text's links too.")
    ] = None,
    labels: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="Link only these labels, as in 'pers.*,loc.*'."),
    ] = None,
    threshold: Annotated[
        float | None,
        typer.Option(
            metavar="P", help="The lowest score of a link. The default aims at a precision of 95%."
        ),
    ] = None,
    unknown: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write all the unknown names as CSV.")
    ] = None,
    to: options.To = None,
    row: options.Row = None,
    lang: options.Lang = "xx",
    spans_key: options.SpansKey = "sc",
    resp: Annotated[
        str | None,
        typer.Option(
            metavar="POINTER",
            help="The resp attribute that marks new links in TEI. By default, #treener.",
            rich_help_panel=options.XML,
        ),
    ] = None,
    strict: options.Strict = False,
    accept_guesses: options.AcceptGuesses = None,
    **reading: Any,
) -> None:
    """Link the entities that a file already has to a register, and list the unknown names.

    It learns from the links that people made, and changes none. TEI, PAGE and other XML is linked
    in place. With neither a register nor links, each name gets its commonest spelling.

    Example: treener link tagged/ linked/ --register register.xml --train finished/
    """
    from ..formats import read
    from ..formats.options import FOR_WRITING
    from ..jobs.apply import reading_options
    from ..jobs.link import add_links, link_files, write_unknown
    from ..jobs.outputs import is_by_file
    from ..jobs.paths import check_outputs, protect

    options.check_row(row, to, output)
    by_file = is_by_file(input, output, to)
    inputs = [input, register, train, reading["texts"] and Path(reading["texts"])]
    protect(inputs, [output])
    check_outputs([None if output.is_dir() else output, unknown], inputs)
    losses, format = Losses(strict=strict), reading.pop("format")
    reading.update(spans_key=spans_key, resp=resp)
    known = read(train, losses=losses, accept_guesses=accept_guesses, **reading) if train else ()
    settings = {"labels": labels, "threshold": threshold, "encoding": reading["encoding"]}
    outcome = link_files(
        input,
        output,
        partial(add_links, train=list(known), register=register, losses=losses, **settings),
        losses,
        by_file=by_file,
        to=to or "",
        format=format,
        options=reading_options(format, reading),
        lang=lang,
        row=row,
        **{name: reading[name] for name in (*FOR_WRITING, "spans_key") if name in reading},
    )
    if unknown:
        write_unknown(outcome.unknown, unknown)
    targets = counted(outcome.entities, "spellings" if outcome.is_grouped else "entities")
    done = f"{counted(outcome.linked, 'names')} to {targets}"
    if outcome.is_grouped:
        say(f"With neither a register nor links, linked {done}.")
    else:
        say(f"Linked {done}, with a score of at least {outcome.threshold:g}.")
    if outcome.kept:
        say(f"  {counted(outcome.kept, 'links were there already')}")
    say_losses(losses)
    if left := sum(own.count for own in outcome.unknown):
        more = " (see --unknown for all)" * (len(outcome.unknown) > _SHOWN and not unknown)
        say(f"{counted(left, 'names are unknown or doubtful')}. The commonest first{more}:")
    for count, name, label, guess in outcome.unknown[:_SHOWN]:
        perhaps = f": perhaps {guess.name or guess.ref}, {guess.score:.2f}" if guess else ""
        say(f"{count:6,}  {name[:80]} ({label}){perhaps}")
