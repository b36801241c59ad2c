"""The commands. Each module registers its own on `app` and holds no logic."""

from . import (  # noqa: F401
    apply,
    audit,
    convert,
    cross_validate,
    distill,
    evaluate,
    inspect,
    link,
    mine,
    render,
    score,
    select,
    serve,
    train,
)
from .app import app, main

__all__ = ["app", "main"]
