"""The commands. Each module registers its own on `app` and holds no logic."""

from .app import app, main

__all__ = ["app", "main"]
