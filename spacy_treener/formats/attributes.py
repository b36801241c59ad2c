"""Attributes as files hold them: which one is the link, and counting those that are lost."""

import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from ..errors import Losses
from ..trees.attributes import LINK
from ..trees.document import Document
from ..trees.nodes import Node
from .source import note

#: A score in a file.
NUMBER = re.compile(r"-?[0-9]{0,30}\.?[0-9]{1,30}(e-?[0-9]{1,2})?")
#: What files call a link, in lower case, the likeliest first.
LINK_NAMES = ("ref", "key", "kb_id", "wikidata", "wikidata_id", "identifier", "identity", "link")


def first_filled(values: Mapping[str, Any], names: Sequence[str]) -> str | None:
    """The first of the lower-case `names` that has a value, as the file spells it."""
    filled = {key.lower(): key for key, value in values.items() if value and str(value).strip()}
    return next((filled[name] for name in names if name in filled), None)


def are_links(cells: Iterable[str]) -> bool:
    """Whether a column holds Wikidata's ids or URLs, and little else."""
    filled = [cell for cell in cells if cell not in ("", "_", "-", "O")]
    links = sum(bool(re.fullmatch(r"Q[0-9]+|NIL|https?://\S+", cell)) for cell in filled)
    return 2 * links > len(filled)


def parsed(values: Mapping[str, Any], names: Sequence[str] = LINK_NAMES) -> dict[str, Any]:
    """A node's attributes from those in a file. A link under another name is kept under both."""
    found = {key: value for key, value in values.items() if key != "ref"}
    if name := first_filled(values, names):
        found = {"ref": str(values[name]), **found}
    if NUMBER.fullmatch(str(score := found.get("ref_score"))):
        found["ref_score"] = float(str(score))
    elif "ref_score" in found:  # Others count on a number there, and this is "high" or the like.
        found["ref_cert"] = str(found.pop("ref_score"))
    return found


def add(document: Document, node: Node, *parts: Mapping[str, Any]) -> None:
    """Give a node the attributes of its parts. Where they differ, the earlier one holds."""
    for part in filter(None, parts):
        own = document.attributes.setdefault(node[:3], {})
        is_linked = "ref" in own
        for name, value in part.items():
            if not (is_linked and name in LINK):
                own.setdefault(name, value)


def extend(document: Document, nodes: Sequence[Node], *parts: Mapping[str, Any]) -> None:
    """Append the nodes that one annotation has become, each with its attributes."""
    document.nodes += nodes
    for node in nodes:
        add(document, node, *parts)


def count_clashes(document: Document, given: Iterable[tuple[Any, Any]], losses: Losses) -> None:
    """Count the spans whose link gave way to that of an equal span in another group."""
    refs = ((key, own["ref"]) for key, own in given if "ref" in own)
    count = sum(document.attributes[key].get("ref") != ref for key, ref in refs)
    note(losses, "links left out: an equal span has another", document.place, count)


def _follows_from_link(name: str, attributes: Mapping[str, Any]) -> bool:
    """Whether a format that holds the link loses nothing without this attribute."""
    is_alias = name != "ref" and "ref" in attributes and attributes[name] == attributes["ref"]
    return is_alias or name == "ref_name"


def held(
    attributes: Mapping[str, Any], fits: Callable[[str], Any], losses: Losses, place: str
) -> dict[str, Any]:
    """The attributes whose names a format can hold. The others are counted."""
    for name in attributes:
        if not (fits(name) or _follows_from_link(name, attributes)):
            losses.add(f"attributes lost, which the output cannot hold: {name[:40]!r}", place)
    return {name: value for name, value in attributes.items() if fits(name)}


def as_text(
    attributes: Mapping[str, Any], fits: Callable[[str], Any], losses: Losses, place: str
) -> dict[str, str]:
    """Like `held`, for a format whose values are strings."""
    found = {}
    for name, value in held(attributes, fits, losses, place).items():
        if name == "ref_score" and isinstance(value, float | int):
            value = f"{value:.6f}".rstrip("0").rstrip(".")
        elif not isinstance(value, str):
            note(losses, "attributes written as text, though they are not", place)
            value = json.dumps(value, ensure_ascii=False, default=str)
        found[name] = value
    return found


def count_lost(document: Document, losses: Losses) -> None:
    """Count what a format loses that has no place for attributes."""
    for node in document.nodes:
        own = document.attributes.get(node[:3], {})
        held(own, lambda _: False, losses, document.place)
