"""The `treener` command, its shared options, and how it reports mistakes."""

import sys
from typing import Annotated

import typer

from ..errors import TreenerError

app = typer.Typer(
    help="Find tree-structured named entities with spaCy.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _show_version(asked: bool) -> None:
    if asked:
        from .. import __version__

        print(f"spacy-treener {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    try:
        app(prog_name="treener")
    except (TreenerError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
