"""Label Studio's tasks, in its full JSON export and in the flat ones (JSON-MIN and CSV)."""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from urllib.parse import unquote

from ..source import Source, note
from .spans import Fault, Record, objects

_LINK = re.compile(r"/data/(upload|local-files)/.+|(https?|s3|gs|azure-blob)://\S+|/\S+\.txt")
_UPLOAD_PREFIX = re.compile(r"^[0-9a-f]{8}-")
TWICE = "tasks annotated twice: only the first annotation is read"


def is_task(record: Record) -> bool:
    """Whether a record is a task of the full export."""
    return isinstance(record.get("data"), dict) and not isinstance(record.get("text"), str)


def is_flat_task(record: Record) -> bool:
    """Whether a record is a row of a flat export that has the columns of an annotation."""
    return "annotation_id" in record and "annotator" in record


def flatten(source: Source, task: Record, line: int) -> tuple[Record, bool]:
    """The task as a record with a text and spans, and whether anyone has annotated it."""
    record, place = dict(task["data"]), source.place(line)
    strings = [key for key, value in record.items() if isinstance(value, str)]
    if len(strings) == 1 and not source.options.text_column:
        record["text"] = record.pop(strings[0])
    done = objects(task.get("annotations") or task.get("completions"))
    skipped = bool(done)
    done = list(filter(_is_submitted, done))
    if wanted := source.options.annotator:
        done = [one for one in done if wanted in _names(one.get("completed_by"))]
    if len(done) > 1:
        source.losses.add(TWICE, place)
    # A file that is yet to be imported has no such list, and makes no claim about its entities.
    is_export = "annotations" in task or "completions" in task
    # In an export, predictions are a model's guesses that nobody has checked.
    may_guess = source.options.unannotated or source.options.accept_guesses or not is_export
    is_checked = bool(done)
    if may_guess and not (done or skipped) and (done := _predictions(task)):
        note(source.losses, "tasks have no annotation: their predictions are read", place)
    record["spans"] = []
    if done or is_export:
        record["unchecked"] = not is_checked
    regions: dict[str, Record] = {}
    for result in objects(done[0].get("result") if done else None):
        value = result["value"] if isinstance(result.get("value"), dict) else {}
        if "start" in value and (value.get("labels") or value.get("taxonomy")):
            record["spans"].append({"score": result.get("score"), **value, **_meta(result)})
            regions[str(result.get("id"))] = record["spans"][-1]
        elif "start" in value and (region := regions.get(str(result.get("id")))):
            # A control with perRegion="true" describes the labelled span of the same id.
            own = value.get("text" if result.get("type") == "textarea" else str(result.get("type")))
            own = own[0] if isinstance(own, list) and len(own) == 1 else own
            region.setdefault("attributes", {})[str(result.get("from_name"))] = own
        else:
            kind = " ".join(str(result.get("type")).split())[:40]
            note(source.losses, f"results of the type {kind} left out: not labelled spans", place)
    return {"id": task.get("id"), **record}, bool(done) or not is_export


def _is_submitted(annotation: Record) -> bool:
    """An imported annotation is "ground truth" with no time spent. If empty, it says nothing."""
    is_imported = annotation.get("ground_truth") and annotation.get("lead_time") is None
    is_skipped = annotation.get("was_cancelled") or annotation.get("skipped")
    return not (is_skipped or (is_imported and not annotation.get("result")))


def _names(user: object) -> list[str]:
    """An export gives an annotator's number, or an object with that and the email address."""
    return [str(name) for name in (user.values() if isinstance(user, dict) else [user])]


def _meta(result: Record) -> Record:
    """A region's link is the text of its meta information, beside which we write the rest."""
    meta = result["meta"] if isinstance(result.get("meta"), dict) else {}
    found = {key: meta[key] for key in ("ref", "ref_score") if key in meta and meta.get("text")}
    if isinstance(meta.get("attributes"), dict):
        found["attributes"] = meta["attributes"]
    text = meta.get("text")
    return found | {"kb_id": " ".join(map(str, text)) if isinstance(text, list) else text}


def _predictions(task: Record) -> list[Record]:
    """An export may list predictions by their numbers alone."""
    listed = task.get("predictions")
    return [one for one in listed if isinstance(one, dict)] if isinstance(listed, list) else []


def text_loader(source: Source) -> Callable[[str], str]:
    """A function from a task's text to itself, or from a link to the text that it names.

    Nothing is fetched: the text is the file of that name in the folder `texts`.
    """
    folder = source.options.texts

    @cache
    def by_name() -> dict[str, list[Path]]:
        found: dict[str, list[Path]] = {}
        for path in filter(Path.is_file, Path(folder or "").rglob("*")):
            found.setdefault(path.name, []).append(path)
        return found

    def load(text: str) -> str:
        if not _LINK.fullmatch(text):
            return text
        if not folder:
            cause = f"it holds the path {text[:80]!r} and not the text"
            raise Fault(f"{cause}. Give the folder of the texts with --texts.")
        link = unquote(text.partition("?d=")[2] or text.partition("?")[0])
        name = link.rpartition("/")[2]
        found = by_name().get(name) or by_name().get(_UPLOAD_PREFIX.sub("", name), [])
        if len(found) > 1:
            found = [p for p in found if link.endswith(f"{p.parent.name}/{p.name}")] or found
        if len(found) != 1:
            raise Fault(f"{folder} has {len(found)} files named {name[:80]!r}. Put one there.")
        return source.sibling(found[0]).text()

    return load
