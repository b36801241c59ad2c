"""Tree-structured named entities for spaCy.

The names in `__all__` are the public Python interface; the submodules are private. spaCy imports
this package in every program that uses spaCy, so each name is loaded on first use.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "Document": "trees.document",
    "EntityTree": "trees.tree",
    "Losses": "errors",
    "Node": "trees.nodes",
    "TreenerError": "errors",
    "audit": "jobs.audit",
    "cross_validate": "jobs.cross_validation",
    "distill": "jobs.distill",
    "fit": "jobs.fit",
    "from_doc": "formats",
    "link": "jobs.link",
    "read": "formats",
    "score": "evaluation",
    "select": "jobs.select",
    "to_doc": "formats",
    "to_table": "formats.entry_table",
    "tree_of": "trees.deriving",
    "write": "formats",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("spacy-treener")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
