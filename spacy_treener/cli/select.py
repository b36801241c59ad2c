"""`treener select`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import Losses, TreenerError
from ..util.progress import progress, say, say_losses
from ..wording import counted
from . import options
from .app import Model, app


@app.command()
@options.reads(spans=False)
def select(
    model: Model,
    raw: options.Input,
    output: Annotated[Path, typer.Argument(help="A file, a folder for brat, or -.")],
    words: Annotated[
        int, typer.Option(min=1, metavar="N", help="Choose texts of up to N words in all.")
    ],
    exclude: Annotated[
        list[Path] | None,
        typer.Option(metavar="GOLD", help="Texts that are annotated already. May be repeated."),
    ] = None,
    to: options.To = None,
    code: options.Code = None,
    strict: options.Strict = False,
    **reading: Any,
) -> None:
    """Choose the texts most worth annotating next, and write them with the model's trees.

    Example: treener select model raw.txt next.json --words 1000 --exclude gold/
    """
    from ..formats import catalog, read, write
    from ..formats.options import FOR_WRITING, Options
    from ..formats.writing import check_target, format_for
    from ..jobs.paths import pipeline_parts, protect
    from ..jobs.pipelines import load_pipeline
    from ..jobs.select import select as choose
    from ..jobs.worker import Worker

    catalog.named(format := to or format_for(output), "write")
    check_target(output, format)
    protect([raw, *(exclude or ()), code, *pipeline_parts(model)], [output])
    losses = Losses(strict=strict)
    reading["unannotated"] = True  # An export's unannotated texts are the ones to choose from.
    texts = progress(read(raw, losses=losses, **reading), "Reading", unit=" documents")
    known = [read(path) for path in exclude or ()]
    nlp = load_pipeline(model, code)
    chosen = choose(nlp, texts, words, (document for corpus in known for document in corpus))
    if not chosen:
        raise TreenerError(
            f"{raw} has no new text of up to {counted(words, 'words')}: "
            "raise --words, or give other texts."
        )
    worker, asked = Worker(nlp), Options.of({name: reading[name] for name in FOR_WRITING})
    writing = {name: getattr(worker.for_format(format, asked), name) for name in FOR_WRITING}
    write(chosen, output, format, losses=losses, **worker.options, **writing)
    say(f"Wrote {counted(len(chosen), 'texts')} to {output}, the most useful first.")
    say_losses(losses)
