"""Messages and progress bars, on standard error so that standard output can be piped."""

import logging
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from ..errors import Losses

logger = logging.getLogger("spacy_treener")


def say(message: str) -> None:
    """Tell the user, unless they raised the `spacy_treener` logger's level above INFO."""
    if logger.level <= logging.INFO:
        with suppress(OSError):  # A closed pipe or a full log must not end the work.
            print(message, file=sys.stderr, flush=True)


def say_losses(losses: Losses, prefix: str = "  ") -> None:
    """Tell the user each kind of loss on a line of its own."""
    for line in losses.lines():
        say(prefix + line)


def progress(items: Iterable[Any] | None, title: str, **options: Any) -> Any:
    """A tqdm bar that shows on a terminal once the work has taken a second."""
    from tqdm import tqdm

    quiet = logger.level > logging.INFO
    shown = not quiet and (sys.stderr.isatty() or "ipykernel" in sys.modules)
    return tqdm(items, desc=title, delay=1, leave=False, disable=not shown, **options)
