"""`treener apply`."""

import time
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import TreenerError
from ..util.progress import say, say_losses
from ..wording import counted
from . import options
from .app import Model, app


@app.command()
@options.reads(spans=False)
def apply(
    model: Model,
    input: options.Input,
    output: Annotated[
        Path,
        typer.Argument(
            help="A file, - for standard output, or a folder to get one file for each input file."
        ),
    ],
    to: options.To = None,
    row: options.Row = None,
    threshold: Annotated[
        list[str] | None,
        typer.Option(
            metavar="P or LABEL=P",
            help="Keep the nodes that score above P, or those of one label. May be repeated.",
        ),
    ] = None,
    n_process: Annotated[
        int, typer.Option(min=1, metavar="N", help="Tag in this many processes.")
    ] = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Tag a folder on this Dask cluster.")
    ] = None,
    resp: Annotated[
        str | None,
        typer.Option(
            metavar="POINTER",
            help="The resp attribute of new entities in XML. By default, #treener.",
            rich_help_panel=options.XML,
        ),
    ] = None,
    code: options.Code = None,
    strict: options.Strict = False,
    **reading: Any,
) -> None:
    """Find the entity trees in new text. Ids and other fields are kept.

    TEI, PAGE and other XML is tagged in place: the output is the same file with new entities.
    Standard output gets readable trees on a terminal, and JSON Lines in a pipe.

    Example: treener apply model letters.txt entities.csv
    """
    from ..jobs.apply import apply as apply_to_file
    from ..jobs.outputs import is_by_file
    from ..jobs.paths import pipeline_parts, protect
    from ..jobs.shards import apply_to_folder
    from ..jobs.tagging import Job
    from ..pipeline.scoring import UNCALIBRATED

    options.check_row(row, to, output)
    piped = str(output) == "-"
    by_file = is_by_file(input, output, to)
    texts = reading["texts"] and Path(reading["texts"])
    protect([input, code, texts, *pipeline_parts(model)], [output])
    reading["resp"] = resp
    if scheduler and not by_file:
        raise TreenerError(
            "--scheduler writes a file per input file. Give two folders, and not brat."
        )
    if scheduler and n_process > 1:
        raise TreenerError("--n-process and --scheduler exclude each other: start more workers.")
    job = Job(model, to or "", strict, code, threshold=_threshold(threshold or []), row=row)
    started = time.perf_counter()
    if by_file:
        tally = apply_to_folder(
            job, input, output, n_process=n_process, scheduler=scheduler, **reading
        )
    else:
        tally = apply_to_file(job, input, output, n_process=n_process, **reading)
    if not piped:
        units = counted(tally.rows, "rows") if tally.rows else counted(tally.documents, "documents")
        done = f"{units} and {counted(tally.words, 'words')}"
        say(f"Wrote {done} to {output} in {time.perf_counter() - started:.1f} s.")
    if tally.is_uncalibrated:
        say(f"In this model, {UNCALIBRATED}.")
    if tally.skipped:
        say(f"  {counted(tally.skipped, 'files skipped: an earlier run finished them')}")
    say_losses(tally.losses)
    if tally.failed:
        raise TreenerError(
            f"{counted(len(tally.failed), 'files were not tagged')}, as said above. "
            "After mending, run this again: the finished files are skipped."
        )


def _threshold(given: list[str]) -> float | dict[str, float] | None:
    by_label = {}
    for label, _, number in (word.rpartition("=") for word in given):
        try:
            by_label[label or "*"] = float(number)
        except ValueError:
            raise TreenerError(
                f"--threshold takes a probability, as in 0.8 or pers=0.9, and {number!r} is none."
            ) from None
    return by_label["*"] if set(by_label) == {"*"} else by_label or None
