"""How an edition writes its links, so that new ones look the same."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from ...trees.document import Document
from ..attributes import LINK_NAMES

#: How often each label has its link in an attribute, with a prefix such as "reg.xml#" or "psn:".
Forms = Counter[tuple[str, str, str]]

_PREFIX = re.compile(r"\S*[#:/]|")
_URI = re.compile(r"(?:[A-Za-z][A-Za-z0-9+.-]*:(?=[^#])|(?![^/?#]*:))[^#\[\]]*(?:#[^#\[\]]*)?")


def is_pointer(ref: str) -> bool:
    """Whether TEI's `ref` can hold a link: it takes only URIs."""
    is_escaped = not re.search(r"%(?![0-9A-Fa-f]{2})", ref)
    return is_escaped and all(map(_URI.fullmatch, ref.split()))


def _form(attributes: Mapping[str, Any]) -> tuple[str, str]:
    ref = attributes["ref"]
    others = (k for k, v in attributes.items() if v == ref and k.lower() in LINK_NAMES[1:])
    return next(others, "ref"), _PREFIX.findall(ref.strip())[0]


def forms_of(documents: Iterable[Document]) -> Forms:
    """Count the forms of the documents' links."""
    return Counter(
        (label, *_form(own))
        for document in documents
        for (_, _, label), own in document.attributes.items()
        if own.get("ref", "NIL").strip() not in ("NIL", "#")
    )


def commonest(forms: Forms) -> tuple[str, str] | None:
    """The attribute and the prefix that are used most, whatever the label."""
    counts = Counter(form[1:] for form in forms.elements())
    return max(counts, key=counts.__getitem__, default=None)


def spelled(
    link: Mapping[str, Any], alike: tuple[str, str] | None, other: tuple[str, str] | None
) -> tuple[str, str]:
    """The attribute and the value for a link.

    Args:
        alike: The form that the edition uses on the same kind of element.
        other: The form that it uses elsewhere. Only a bare id takes this.
    """
    ref, (name, prefix) = link["ref"], _form(link)
    if not prefix and len(ref.split()) > 1:
        return "key", ref  # It is a name, and no id.
    form = alike if prefix else alike or (other or ("ref", "#") if name == "ref" else None)
    if form and prefix in ("", "#"):
        name, ref = form[0], " ".join(form[1] + one.removeprefix("#") for one in ref.split())
    elif form and form[1] == prefix:
        name = form[0]
    return (name, ref) if name != "ref" or is_pointer(ref) else ("key", link["ref"])
