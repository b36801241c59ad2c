"""`treener inspect`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import Losses, TreenerError
from ..progress import progress, say
from . import options
from .app import app
from .score import check_outputs, emit


@app.command()
def inspect(
    subject: Annotated[
        str,
        typer.Argument(metavar="MODEL_OR_CORPUS", help="A pipeline, or a corpus in any format."),
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Write the facts as JSON; - prints them as JSON."),
    ] = None,
    against: Annotated[
        Path | None,
        typer.Option(metavar="CORPUS", help="Count the words and labels that this corpus lacks."),
    ] = None,
    top: Annotated[
        int, typer.Option(min=1, metavar="N", help="A model's rules and features to list.")
    ] = 10,
    lang: options.Lang = "xx",
    spans_key: options.SpansKey = "sc",
    from_: options.From = None,
    encoding: options.Encoding = None,
    text_column: options.TextColumn = None,
    columns: options.Columns = None,
    unit: options.Unit = None,
    discontinuous: options.Discontinuous = None,
) -> None:
    """Describe a corpus, or a model's settings, rules and strongest features."""
    from ..formats import read
    from ..pipeline.evaluation import is_pipeline, load_pipeline
    from ..tasks.inspect_text import corpus_text, model_text

    check_outputs([output], [Path(subject), against])
    if is_pipeline(subject):
        from ..tasks.inspect_model import inspect_model

        if against:
            raise TreenerError(f"--against compares two corpora, and {subject} is a model.")
        facts = inspect_model(load_pipeline(subject), top)
        emit(facts, "\n\n".join(model_text(facts)), output, "facts")
        return

    from ..tasks.inspect_corpus import inspect_corpus

    settings: dict[str, Any] = {"spans_key": spans_key, "encoding": encoding, "unit": unit}
    settings |= {"text_column": text_column, "columns": columns, "discontinuous": discontinuous}
    losses = Losses()
    documents = read(subject, from_, losses=losses, raw=True, **settings)
    other = read(against, from_, raw=True, **settings) if against else None
    shown = progress(documents, "Reading", unit=" documents")
    facts = inspect_corpus(shown, losses, lang=lang, against=other)
    emit(facts, "\n\n".join(corpus_text(facts)), output, "facts")
    for line in losses.lines():
        say(line)
