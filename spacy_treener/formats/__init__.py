"""Reading and writing annotated text: one module per format, listed in `catalog`."""

from .docbin import from_doc, to_doc
from .reading import read
from .writing import write

__all__ = ["from_doc", "read", "to_doc", "write"]
