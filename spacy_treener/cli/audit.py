"""`treener audit`."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import Losses, TreenerError
from ..util.progress import say, say_losses
from ..wording import counted
from . import options
from .app import app

_ON_A_PAGE = 500


@app.command()
@options.reads()
def audit(
    gold: Annotated[Path, typer.Argument(help="An annotated file or folder.")],
    output: Annotated[Path, typer.Argument(help="A table (.csv, or -), or a page (.html).")],
    limit: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="N", help=f"List only the first N. A page has {_ON_A_PAGE} by default."
        ),
    ] = None,
    folds: Annotated[
        int, typer.Option(min=2, metavar="N", help="Cross-validate with this many models.")
    ] = 3,
    preset: Annotated[
        str, typer.Option(metavar="NAME", help="The kind of model, as for treener train.")
    ] = "accurate",
    lang: Annotated[str | None, typer.Option(help="The pipeline's language.")] = None,
    spans_key: options.SpansKey = "sc",
    strict: options.Strict = False,
    **reading: Any,
) -> None:
    """List likely annotation errors, the likeliest first.

    Each text's trees are compared with those of a model that was trained on the other texts.

    Example: treener audit gold/ audit.html
    """
    from ..display.audit import COLUMNS, audit_page, rows
    from ..formats import read
    from ..formats.table import write_rows
    from ..formats.writing import text_output
    from ..jobs.audit import audit as find
    from ..jobs.paths import check_outputs

    is_page = output.suffix.lower() in (".html", ".htm")
    if not (is_page or output.suffix.lower() == ".csv" or str(output) == "-"):
        raise TreenerError(f"Cannot tell what to write to {output}. End the name in .csv or .html.")
    check_outputs([output], [gold])
    losses = Losses(strict=strict)
    documents = list(read(gold, losses=losses, spans_key=spans_key, **reading))
    say_losses(losses)
    with text_output(output) as file:  # Opened first, so that a wrong path costs no training.
        found = find(documents, folds=folds, preset=preset, lang=lang, encoding=reading["encoding"])
        listed = found[: limit or (_ON_A_PAGE if is_page else None)]
        if is_page:
            file.writelines(audit_page(f"Audit of {gold.name}", listed, len(found)))
        else:
            write_rows(rows(listed), COLUMNS, file)
    say(f"Wrote {len(listed):,} of {counted(len(found), 'possible errors')} to {output}.")
    for kind, count in Counter(own.kind for own in listed).most_common():
        say(f"  {count:,} {kind}")
