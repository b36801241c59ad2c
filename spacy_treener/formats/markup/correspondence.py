"""A TEI letter's sender, recipient and date, from its `correspDesc`."""

from .parsing import Element

_DATES = ("when", "when-iso", "notBefore", "from", "notBefore-iso", "from-iso", "notAfter", "to")


def _text(element: Element) -> str:
    parts = (
        f" {_text(item)} " if isinstance(item, Element) else item.text for item in element.content
    )
    return " ".join("".join(parts).split()).replace(" ,", ",")


def fields(letter: Element) -> dict[str, str]:
    """The fields that a <TEI> element's header states. Links go under `sender_ref` and the like."""
    actions = [a for header in letter.children("teiHeader") for a in header.walk("correspAction")]
    sent, received = (
        [child for action in actions if action.get("type") == kind for child in action.children()]
        for kind in ("sent", "received")
    )
    found = {}
    for role, parts in (("sender", sent), ("recipient", received)):
        names = [part for part in parts if part.name in ("persName", "orgName", "name", "rs")]
        refs = (name.get("ref") or name.get("key") for name in names)
        found[role] = " | ".join(dict.fromkeys(filter(None, map(_text, names))))
        found[f"{role}_ref"] = " ".join(dict.fromkeys(filter(None, refs)))
    dates = [part for part in sent + received if part.name == "date"]
    stated = [*(date.get(name) for date in dates for name in _DATES), *map(_text, dates)]
    found["date"] = next(filter(None, stated), "")
    return {name: value for name, value in found.items() if value}
