"""A tag for each token, as in Hugging Face's data sets: strings, or the numbers of classes."""

import json
import re
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from ...trees.nodes import Node
from .. import tags
from ..source import Source
from .spans import Fault, Record, first_key

_USUAL = ("ner_tags", "tags", "labels", "ner")
_ENTITY_LEVEL = re.compile(r"(?i)(^|[^a-z])(ner?|entity|entities|nested|inner|outer)([^a-z]|$)")
_OTHER_READING = re.compile(r"(?i)meto|pred")
#: The files in which a data set names its classes.
CLASS_FILES = ("dataset_info.json", "dataset_infos.json", "label.json")


class TagLists:
    """Reads the lists of tags of one file's records."""

    def __init__(self, source: Source) -> None:
        self._source = source

    def take(self, record: Record, length: int, *, required: bool) -> list[Node]:
        """Remove every list of entity tags from the record, and give their nodes on tokens.

        If `required`, a list under one of the usual names must be such a list.
        """
        main = first_key(record, _USUAL, list)
        others = (k for k in record if _ENTITY_LEVEL.search(k) and not _OTHER_READING.search(k))
        nodes: list[Node] = []
        for key in dict.fromkeys([*filter(None, [main]), *others]):
            needed = required and key == main
            cells = record[key]
            if isinstance(cells, list) and len(cells) == length:
                if cells and all(type(cell) is int for cell in cells):
                    cells = self._named(key, cells, needed)
                elif all(isinstance(cell, str) for cell in cells):
                    cells = _with_prefixes(cells, cells, bare=key.endswith("ner_tags"))
                if all(isinstance(cell, str) and tags.is_tag(cell) for cell in cells):
                    nodes += tags.decode(cells)
                    del record[key]
                    continue
            if needed:
                raise Fault(f"{key} is not one tag for each token. Write tags such as O and B-PER.")
        return nodes

    def _named(self, key: str, numbers: list[int], needed: bool) -> Sequence[Any]:
        """The tags that the numbers stand for, or the numbers themselves if nothing names them."""
        names = self._classes.get(key) or (self._classes.get("") if needed else None)
        if not names:
            if not needed:
                return numbers
            fix = "Name them in order with --classes O,B-PER,I-PER, or give it dataset_info.json"
            raise Fault(f"the tags in {key} are numbers. {fix}.")
        if wrong := [number for number in numbers if not 0 <= number < len(names)]:
            last = len(names) - 1
            raise Fault(f"{key} has the number {wrong[0]}, but the named classes end at {last}.")
        return _with_prefixes([names[number] for number in numbers], names)

    @cached_property
    def _classes(self) -> dict[str, list[str]]:
        """The names of the classes by field; under "" for whichever field holds the tags."""
        source, given = self._source, list(self._source.options.classes)
        if len(given) > 1:
            return {"": given}
        if not given and source.features:
            return _class_names(source.features)
        beside = (source.path.with_name(name) for name in CLASS_FILES)
        path = Path(given[0]) if given else next(filter(source.has_sibling, beside), None)
        if path is None:
            return {}
        file = source.sibling(path)
        try:
            found = _class_names(json.loads(file.text()))
        except (json.JSONDecodeError, RecursionError) as error:
            raise file.error(None, "not valid JSON. List the names after --classes.") from error
        return found


def on_token_objects(tokens: list[Record]) -> list[Node]:
    """The nodes of tokens that carry their own tags, as {"text": "Pau", "ner": "B-LOC"} does."""
    keys = (key for key in tokens[0] if key in ("tag", "label") or _ENTITY_LEVEL.search(key))
    nodes: list[Node] = []
    for key in keys:
        cells: list[Any] = [token.get(key) for token in tokens]
        if all(isinstance(cell, str) for cell in cells):
            cells = _with_prefixes(cells, cells, bare=key == "ner")
            nodes += tags.decode(cells) if all(map(tags.is_tag, cells)) else []
    return nodes


def _with_prefixes(cells: list[str], names: Sequence[str], bare: bool = True) -> list[str]:
    """Tags as they are usually spelled.

    With `bare`, classes without B- and I-, as in Few-NERD, mark a span by a run of the same class.
    """
    if tags.need_respelling(names):
        return list(map(tags.respelled, cells))
    if not bare or any(name not in tags.OUTSIDE and tags.is_tag(name) for name in names):
        return cells
    return [cell if cell in tags.OUTSIDE else f"I-{cell}" for cell in cells]


def _class_names(value: Any, field: str = "") -> dict[str, list[str]]:
    """The lists of names in a description of features, or the one in a list or table of names."""
    if isinstance(value, list) and value and all(isinstance(name, str) for name in value):
        return {} if field else {"": value}
    if isinstance(value, list):
        return _class_names(value[0], field) if value else {}
    if not isinstance(value, dict):
        return {}
    if isinstance(value.get("names"), list):
        return {field: [str(name) for name in value["names"]]}
    if not field and value and all(type(number) is int for number in value.values()):
        in_order = sorted(value.values()) == list(range(len(value)))
        return {"": sorted(value, key=value.__getitem__)} if in_order else {}
    found: dict[str, list[str]] = {}
    for key, inner in value.items():
        found = _class_names(inner, field if key == "feature" else key) | found
    return found
