"""Argilla's records, and any others that keep a model's spans apart from a person's."""

import re
from typing import Any

from ..copies import COPIES
from ..source import Source, note
from .spans import Fault, Record, is_labelled_span, named, objects

_GUESSED = re.compile(r"(?i)(.*[._ ])?(pred|predicted|prediction|suggested|suggestion)s?([_ ].*)?")
_UNFINISHED = ("default", "edited", "pending", "draft", "discarded")


def flatten(source: Source, given: Record, line: int) -> tuple[Record, bool]:
    """The record with a person's spans or else the model's, and whether it is to be read."""
    is_nested = all(isinstance(given.get(key), dict) for key in ("fields", "responses"))
    record = _flat(given) if is_nested else dict(given)
    guessed = [key for key in record if _GUESSED.fullmatch(key) and _are_spans(record[key])]
    questions = [key for key in record if key.endswith(".responses")]
    is_marked = any(key.endswith((".suggestion", "_server_id")) for key in record)
    is_marked |= {"prediction", "annotation"} <= record.keys()
    is_export = is_nested or bool(questions) or ("status" in record and is_marked)
    if not (guessed or is_export):
        return given, True
    guesses = record[guessed[0]] if guessed else []
    for key in guessed:
        del record[key]
    answers = [_submitted(source, record, key, line) for key in questions]
    if _are_spans(record.get("annotation")) or record.get("annotation") == []:
        answers.append(record.pop("annotation"))
        answers = [] if str(record.get("status")).lower() in _UNFINISHED else answers
    if done := [spans for spans in answers if spans is not None]:
        return record | {"spans": sum(done, []), "unchecked": False}, True
    if any(map(_are_spans, record.values())):
        return given, True  # The guesses are a field like any other, beside the record's spans.
    is_read = not is_export or (source.options.accept_guesses and bool(guessed))
    return record | {"spans": guesses, "unchecked": True}, is_read


def _flat(record: Record) -> Record:
    """A nested record under the keys of a flat one."""
    flat = dict(record)
    for question, listed in flat.pop("responses").items():
        flat[f"{question}.responses"] = [one.get("value") for one in objects(listed)]
        flat[f"{question}.responses.users"] = [one.get("user_id") for one in listed or ()]
    for question, one in objects([flat.pop("suggestions", None) or {}])[0].items():
        flat[f"{question}.suggestion"] = one.get("value") if isinstance(one, dict) else one
    fields = flat.pop("fields")
    return flat | ({"text": next(iter(fields.values()))} if len(fields) == 1 else fields)


def _submitted(source: Source, record: Record, key: str, line: int) -> list | None:
    """Take out the responses to a question, and return the first finished one that has spans."""
    values, users, states = (record.pop(key + end, None) or [] for end in ("", ".users", ".status"))
    if not all(isinstance(part, list) for part in (values, users, states)):
        raise Fault(f"{key[:40]!r} is not a list of responses. Export the records again.")
    wanted = source.options.annotator
    done = [
        value
        for number, value in enumerate(values)
        if value == [] or _are_spans(value)
        if str((states[number:] or [record.get("status")])[0]).lower() not in _UNFINISHED
        if not wanted or users[number : number + 1] == [wanted]
    ]
    note(source.losses, COPIES, source.place(line), len(done[1:]))
    return done[0] if done else None


def _are_spans(value: Any) -> bool:
    first = value[0] if isinstance(value, list) and value else None
    span = named(first, "") if isinstance(first, list) else first
    return is_labelled_span(span) or (isinstance(first, dict) and {"start", "label"} <= set(first))
