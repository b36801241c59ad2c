"""How kernels are compiled: once, cached on disk where possible, and without the GIL."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import event

from .progress import say


def kernel(function: Callable[..., Any]) -> Any:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the installation nor the user's cache folder is writable.
        return numba.njit(**options)(function)


def inline(function: Callable[..., Any]) -> Any:
    """A helper of kernels, pasted into them so that passing arrays costs nothing."""
    return numba.njit(inline="always")(function)


class _Notice(event.Listener):
    given = False

    def on_start(self, compilation: Any) -> None:
        ours = compilation.data["dispatcher"].py_func.__module__.startswith(__package__)
        if ours and not self.given:
            self.given = True
            say("spacy-treener is compiling its kernels for this machine. This happens once.")

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Notice())
