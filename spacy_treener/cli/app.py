"""The `treener` command, its shared options, and how it reports mistakes."""

import gc
import os
import signal
import sys
import threading
import warnings
from typing import Annotated

import typer

from ..errors import TreenerError

app = typer.Typer(
    help="Find tree-structured named entities with spaCy.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
Model = Annotated[
    str,
    typer.Argument(
        help="A trained pipeline's folder or package name; or rules or lists of names, in a file "
        "or a folder."
    ),
]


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


class _Terminated(SystemExit):
    """Unwinds the stack as Ctrl-C does, so that unfinished output is removed."""


def _terminate(number: int, frame: object) -> None:
    if not isinstance(sys.exc_info()[1], _Terminated):  # A second signal must not stop the cleanup.
        raise _Terminated(128 + number)


def _show_warning(message: Warning | str, *_: object) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def main() -> None:
    """Run the command line. Its signal handlers last only as long as it does."""
    signals = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    is_main = threading.current_thread() is threading.main_thread()
    handled = [each for each in signals if is_main and signal.getsignal(each) == signal.SIG_DFL]
    try:
        for each in handled:
            signal.signal(each, _terminate)
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning  # type: ignore[assignment]
            app(prog_name="treener")
        return
    except (TreenerError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
    except _Terminated as stop:
        status = stop.args[0]
    finally:
        for each in handled:
            signal.signal(each, signal.SIG_DFL)
    gc.collect()  # Closes the readers, which may hold a copy of standard input.
    os._exit(status)  # A normal exit could wait for ever for half a message from a killed worker.
