"""Tables with a list of spans in a cell, as Label Studio and pandas save them."""

import ast
import json
import re
import warnings
from collections.abc import Iterator
from typing import Any

from ...trees.document import Document
from .. import table
from ..source import Source, note
from . import reading
from .spans import is_labelled_span, looks_annotated

_LIST = re.compile(r"\s*\[\s*([\[({]|['\"]|\]\s*$)")
_OFFSET = re.compile("[0-9]{1,9}")
_LONGEST_LITERAL = 1_000_000


def _value(cell: str) -> Any:
    """The list in a cell, in JSON or as Python prints it; `None` if there is none."""
    if not _LIST.match(cell):
        return None
    try:
        try:
            return json.loads(cell)
        except json.JSONDecodeError:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                return json.loads(json.dumps(ast.literal_eval(cell[:_LONGEST_LITERAL].strip())))
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        return None


def _holds_spans(cell: str) -> bool:
    value = _value(cell)
    return isinstance(value, list) and bool(value) and is_labelled_span(value[0])


def _records(source: Source) -> Iterator[tuple[int, Any]]:
    for line, document in table.numbered(source):
        record: dict[str, Any] = {"id": document.id}
        fields = {}
        for name, cell in document.meta.items():
            is_list = "[" in cell
            if is_list and _holds_spans(cell):
                record[name] = _value(cell)
            elif name in ("annotation_id", "annotator"):
                record[name] = cell
            else:
                fields[name] = cell
                if looks_annotated(cell) or (is_list and looks_annotated(_value(cell))):
                    reason = f"rows have annotation in the column {name[:40]!r} that is not read"
                    note(source.losses, reason, document.place)
        numbers = {name: int(cell) for name, cell in fields.items() if _OFFSET.fullmatch(cell)}
        if len(numbers) > 1 and is_labelled_span(fields | numbers):
            reason = (
                f"rows have annotation in the columns {', '.join(numbers)[:80]} that is not read"
            )
            note(source.losses, reason, document.place)
        key = source.options.text_column or "text"
        yield line, {**record, "meta": fields, key: document.text}


def read(source: Source) -> Iterator[Document]:
    """A table's rows as documents, with the spans that any of their cells list."""
    return reading.read(source, _records)
