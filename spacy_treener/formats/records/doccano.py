"""doccano's export, which has a file with all the texts for each member of the project."""

import json
from contextlib import suppress

from .. import json_stream
from ..copies import COPIES
from ..source import JsonLines, Source, note
from .spans import Record


def merged(files: list[Source]) -> list[Source]:
    """A folder's files, with one in place of those that copy the same texts."""
    groups: dict[object, list[Source]] = {}
    for file in files:
        groups.setdefault(_first_text(file) or file, []).append(file)
    return [_one_copy(group) if group[1:] else group[0] for group in groups.values()]


def _first_text(file: Source) -> str | None:
    with suppress(ValueError, TypeError, KeyError, RecursionError):
        if file.suffix == ".jsonl" and "Comments" in (record := json.loads(file.head[0])):
            return repr((file.path.parent, record["id"], record["text"]))
    return None


def _one_copy(files: list[Source]) -> Source:
    """Each text as `--annotator` has it, or else from the largest file that has spans for it."""
    if wanted := files[0].options.annotator:
        by_name = {file.path.name.partition(".jsonl")[0]: file for file in files}
        if wanted not in by_name:
            names = ", ".join(by_name)[:200]
            raise files[0].error(None, f"no annotator is named {wanted!r}. Choose from: {names}.")
        return by_name[wanted]
    files = sorted(files, key=lambda file: -file.size)
    records: dict[str, Record] = {}
    for file in files:
        for line, record in json_stream.values(file):
            if not isinstance(record, dict):
                raise file.error(line, "a record is not an object. Export the project again.")
            kept = records.setdefault(key := repr((record.get("id"), record.get("text"))), record)
            if kept is not record:
                note(file.losses, COPIES, file.name)
                if not (kept.get("label") or kept.get("entities")):
                    records[key] = record
    return JsonLines(files[0], lambda: [list(records.values())])
