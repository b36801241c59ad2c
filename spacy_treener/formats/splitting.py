"""Splitting documents into train, dev and test sets, in the same way on every run."""

import math
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction

from ..errors import TreenerError
from ..trees.document import Document, file_and_line


def _field(document: Document, name: str) -> str:
    fields = {"id": document.id, "file": file_and_line(document)[0]}
    fields.update(document.meta)
    if fields.get(name) is None:
        names = ", ".join(k for k, v in fields.items() if v is not None and k[:1] != "_")
        raise TreenerError(f"{document.place}: no column is named {name!r}. Choose from: {names}.")
    return str(fields[name]).strip()


def _share(part: str, rule: str) -> Fraction:
    try:
        share = Fraction(rule[:-1]) / 100 if rule.endswith("%") else Fraction(rule)
    except (ValueError, ZeroDivisionError):
        share = Fraction(0)
    if not 0 < share < 1:
        raise TreenerError(f"--{part} {rule}: give a share such as 0.1, or COLUMN=VALUE,VALUE.")
    return share


def assign(
    documents: Iterable[Document], rules: Mapping[str, str], group: str | None = None
) -> Iterator[tuple[str, Document]]:
    """Name each document's part; "train" is what no rule takes.

    A rule is COLUMN=VALUE,... or a share of the documents that no such rule names, taken at even
    steps: 0.1 is every tenth. With `group`, shares count that column's values instead.
    """
    shares = {part: _share(part, rule) for part, rule in rules.items() if "=" not in rule}
    if sum(shares.values()) >= 1:
        raise TreenerError("--dev and --test leave nothing to train on. Give smaller shares.")
    named = {
        (rule.partition("=")[0], value.strip()): part
        for part, rule in rules.items()
        if part not in shares
        for value in rule.partition("=")[2].split(",")
    }
    unseen, columns = dict(named), list(dict.fromkeys(column for column, _ in named))
    taken = dict.fromkeys(shares, 0)
    groups: dict[str, str] = {}
    count = 0
    for document in documents:
        keys = [(column, _field(document, column)) for column in columns]
        for key in keys:
            unseen.pop(key, None)
        value = _field(document, group) if group else ""
        part = next((named[key] for key in keys if key in named), groups.get(value))
        if part is None:
            count += 1
            part = "train"
            if sum(taken.values()) < math.floor(count * sum(shares.values())):
                part = max(shares, key=lambda name: count * shares[name] - taken[name])
                taken[part] += 1
            if group:
                groups[value] = part
        yield part, document
    for column, value in unseen:
        raise TreenerError(f"No document has {column}={value}. Check the spelling.")
    for part in shares:
        if not taken[part]:
            what = f"values of {group}" if group else "documents"
            raise TreenerError(f"{count} {what} are too few for --{part} {rules[part]}. Raise it.")
