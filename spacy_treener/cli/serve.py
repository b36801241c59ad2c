"""`treener serve`."""

from pathlib import Path
from typing import Annotated

import typer

from ..errors import TreenerError
from . import options
from .app import app


@app.command()
def serve(
    model: Annotated[
        str,
        typer.Argument(
            help="A trained pipeline, a rule file or a list of names. With --learn, also a "
            "preset's name, to begin from nothing."
        ),
    ],
    host: Annotated[
        str, typer.Option(help="The address to listen on. Any other needs a secret.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="With 0, any free one.")] = 8000,
    workers: Annotated[
        int, typer.Option(min=1, metavar="N", help="Tag with MODEL in this many processes.")
    ] = 1,
    learn: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER",
            file_okay=False,
            help="Store the submitted annotations here, and learn from them.",
        ),
    ] = None,
    lang: Annotated[str | None, typer.Option(help="For a preset: a spaCy language code.")] = None,
    secret: Annotated[
        str | None,
        typer.Option(
            envvar="TREENER_SECRET",
            help="Requests must give this: first in the path, as a bearer token, or as a password.",
        ),
    ] = None,
    insecure: Annotated[
        bool, typer.Option("--insecure", help="Listen on any address without a secret.")
    ] = False,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A further name by which clients may call the server."),
    ] = None,
    max_body: Annotated[
        float, typer.Option(min=0.001, metavar="MB", help="The size of the largest request.")
    ] = 32,
    code: options.Code = None,
) -> None:
    """Serve a model over HTTP, to programs, to Label Studio and to INCEpTION.

    It prints the labelling config that fits the model, and the addresses for the two tools.

    Example: treener serve model --learn annotations
    """
    try:
        from ..server import running
    except ModuleNotFoundError as error:
        raise TreenerError(
            f"treener serve needs {error.name}: install spacy-treener with its serve extra, as in "
            '`pip install ".[serve]"` in its folder.'
        ) from error

    rules = running.rules_for(host, secret, insecure, allow_host or (), max_body)
    running.serve(running.Origin(model, lang, code), host, port, rules, workers, learn)
