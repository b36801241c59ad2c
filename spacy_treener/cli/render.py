"""`treener render`."""

from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import Losses
from ..util.progress import progress, say, say_losses
from . import options
from .app import app


@app.command()
@options.reads()
def render(
    input: options.Input,
    output: Annotated[Path, typer.Argument(help="A page (.html), or one document's .svg.")],
    view: Annotated[
        str, typer.Option(help="boxes (nested over the running text) or diagram (a tree).")
    ] = "boxes",
    limit: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Show only the first N documents.")
    ] = None,
    spans_key: options.SpansKey = "sc",
    strict: options.Strict = False,
    **reading: Any,
) -> None:
    """Draw the trees of annotated text on one self-contained page.

    Example: treener render dev.xml dev.html --view diagram --limit 50
    """
    from ..display.page import save
    from ..formats import read
    from ..jobs.paths import check_outputs

    check_outputs([output], [input])
    losses = Losses(strict=strict)
    documents = read(input, losses=losses, spans_key=spans_key, **reading)
    save(progress(islice(documents, limit), "Drawing", unit=" documents"), output, view)
    say(f"Wrote {output}.")
    say_losses(losses)
