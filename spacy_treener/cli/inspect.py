"""`treener inspect`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import Losses, TreenerError
from ..util.progress import progress, say_losses
from . import options
from .app import app
from .output import emit


@app.command()
@options.reads()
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
        int,
        typer.Option(min=1, metavar="N", help="How many of a model's rules and features to list."),
    ] = 10,
    lang: options.Lang = "xx",
    spans_key: options.SpansKey = "sc",
    **reading: Any,
) -> None:
    """Describe a corpus, or a model's settings, rules and strongest features.

    Example: treener inspect test.xml --against train.xml
    """
    from ..formats import read
    from ..jobs.inspect_text import corpus_text, model_text
    from ..jobs.paths import check_outputs, pipeline_parts
    from ..jobs.pipelines import is_pipeline, load_pipeline

    is_model = is_pipeline(subject)
    check_outputs([output], pipeline_parts(subject) if is_model else [Path(subject), against])
    if is_model:
        from ..jobs.inspect_model import inspect_model

        if against:
            raise TreenerError(f"--against compares two corpora, and {subject} is a model.")
        facts = inspect_model(load_pipeline(subject), top)
        emit(facts, "\n\n".join(model_text(facts)), output, "facts")
        return

    from ..jobs.inspect_corpus import inspect_corpus

    losses = Losses()
    documents = read(subject, losses=losses, raw=True, spans_key=spans_key, **reading)
    other = read(against, raw=True, spans_key=spans_key, **reading) if against else None
    shown = progress(documents, "Reading", unit=" documents")
    facts = inspect_corpus(shown, losses, lang=lang, against=other)
    emit(facts, "\n\n".join(corpus_text(facts)), output, "facts")
    say_losses(losses, "")
