"""Where a record keeps its spans, and the many ways to spell one."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ...trees.attributes import relinked
from ..attributes import parsed
from ..source import Source, note

Record = dict[str, Any]

_LISTS = ["spans", "entities", "entity_mentions", "label", "labels", "ents", "annotations"]
_LISTS += ["children", "mentions", "ner", "denotations"]
_STARTS = ("start_char", "start_offset", "startOffset", "start", "begin", "token_start")
_ENDS = ("end_char", "end_offset", "endOffset", "end", "token_end")
_LABELS = ["label", "labels", "entity_type", "type", "tag", "entity_group", "entity"]
_LABELS += ["obj", "taxonomy"]
#: A span's fields that are no attributes: its own parts, and the tools' book-keeping.
_OWN = {*_STARTS, *_ENDS, *_LABELS, "span", "text", "score", "children", "entities", "kb_id", "id"}
_OWN |= {"answer", "source", "input_hash", "pattern", "priority", "rank", "user", "user_id"}
_OWN |= {"example", "created_at", "updated_at", "prob", "index", "tokens", "globalOffsets"}
#: A second list of spans is another level of the same tree if its name says so.
_LEVEL = re.compile(r"(?i)nested|inner|outer|component|level")
#: A list of spans, or a row of tags, kept as one string.
_SPELLED_OUT = re.compile(r"\s*\[\s*[\[({][^\]]{0,200}[0-9]|(O[ ,]+)+[BI]-\w|B-\S+( [BI]-\S+)* O\b")


class Fault(Exception):
    """What is wrong with a record; the reader adds where."""


class Span(NamedTuple):
    """A span as its record gives it, in whatever unit the file counts."""

    start: int
    end: int
    label: str
    quote: str | None
    score: float | None
    #: Whether it has only `token_start` and `token_end`.
    on_tokens: bool
    attributes: Record


def first_key(record: Record, names: Sequence[str], kind: Any = object) -> str | None:
    """The first of `names` under which the record has a value of this kind."""
    for name in names:
        if name in record and record[name] is not None and isinstance(record[name], kind):
            return name
    return None


def integer(value: Any) -> int:
    """An offset, which some tools write as a string or with a decimal point."""
    if isinstance(value, str) and re.fullmatch(r" *-?[0-9]{1,12} *", value):
        return int(value)
    if type(value) is int or (type(value) is float and value.is_integer()):
        return int(value)
    raise Fault(f"the offset {str(value)[:40]!r} is not a whole number. Give start and end.")


def objects(value: Any) -> list[Record]:
    """A list of objects, where null stands for an empty one."""
    if value is not None and not (isinstance(value, list) and all(type(v) is dict for v in value)):
        raise Fault(f"expected a list of objects, not {str(value)[:40]!r}. Export it again.")
    return value or []


def _is_span(item: Any) -> bool:
    if isinstance(item, dict):
        return first_key(item, (*_STARTS, "span")) is not None
    return isinstance(item, list) and len(item) >= 3


def is_labelled_span(item: Any) -> bool:
    """Whether a value has offsets and a label, and so can be nothing but a span."""
    if isinstance(item, dict):
        return _is_span(item) and first_key(item, _LABELS) is not None
    return _is_span(item) and [type(part) for part in item[:3]] == [int, int, str]


def _is_groups(value: Any) -> bool:
    lists = value.values() if isinstance(value, dict) else [None]
    return all(isinstance(items, list) and all(map(_is_span, items)) for items in lists)


def take(source: Source, record: Record) -> tuple[list, dict[str, Any]]:
    """Remove the record's lists of spans from it, and its other span groups."""
    groups = record.pop("groups") if _is_groups(record.get("groups")) else {}
    if isinstance(record.get("tree"), dict):
        record.update(children=record.pop("tree").get("children", []))
    if isinstance(record.get("spans"), dict):
        groups = record.pop("spans")
        if (key := source.options.spans_key) in groups:
            record.pop("ents", None)
            return groups.pop(key), groups
        if groups and not record.get("ents"):
            raise Fault(
                f"no span group is named {key!r}. Give --spans-key: {', '.join(groups)[:200]}."
            )
    items: list = []
    has_list = False
    for key in [key for key in _LISTS if isinstance(record.get(key), list)]:
        if record[key] == []:
            has_list = True
            del record[key]
        elif key in ("spans", "entities") or any(map(_is_span, record[key])):
            items, has_list = record.pop(key), True
            break
    for key, value in list(record.items()):
        if isinstance(value, list) and value and is_labelled_span(value[0]):
            # Label Studio's JSON-MIN names each list after one of the project's own tags.
            is_control = isinstance(value[0], dict) and first_key(value[0], ("labels", "taxonomy"))
            if is_control or _LEVEL.search(key) or not has_list:
                items, has_list = items + record.pop(key), True
    return items, groups


def _labels(item: Record) -> list:
    key = first_key(item, _LABELS)
    labels = item.get(key or "")
    labels = labels if isinstance(labels, list) and labels else [labels]
    if key == "taxonomy":
        return [".".join(map(str, path)) if isinstance(path, list) else path for path in labels]
    return labels


def flattened(source: Source, items: Any, line: int, depth: int = 1) -> Iterator[Span]:
    """The spans of a list, parents before their children."""
    source.check_depth(depth - 1, line)
    if not isinstance(items, list):
        raise Fault("spans are not in a list. Put them in [ ].")
    for item in items:
        if isinstance(item, list):
            item = dict(zip(("start", "end", "label"), item))
        if isinstance(item, str) and depth > 1:
            continue
        if not isinstance(item, dict):
            raise Fault(f"{str(item)[:40]!r} is not a span. Give its start, end and label.")
        if item.get("answer") in ("reject", "ignore"):  # Prodigy's verdict.
            note(source.losses, "spans left out: not accepted", source.place(line))
        elif isinstance(item.get("span"), list) or item.get("obj") == "_FRAGMENT":
            source.losses.add("dropped: discontinuous", source.place(line))
        else:
            yield from _spans(item)
        if key := first_key(item, ("children", "entities"), list):
            yield from flattened(source, item[key], line, depth + 1)


def _attributes(item: Record) -> Record:
    """A span's link, its `attributes`, and any fields of the user's own."""
    values = {k: v for k, v in item.items() if k not in _OWN and v not in (None, "", [], {})}
    stated = values.pop("attributes") if isinstance(values.get("attributes"), dict) else {}
    if isinstance(values.get("ref"), list):
        values["ref"] = " ".join(map(str, values["ref"]))
    found = parsed(stated, ["ref"]) | parsed(values) if values or stated else {}
    # spaCy and Prodigy know only `kb_id`, so that is where a link is corrected.
    return relinked(found, str(item["kb_id"])) if item.get("kb_id") else found


def _spans(item: Record) -> Iterator[Span]:
    """One span for each of the item's labels."""
    edges = item["span"] if isinstance(item.get("span"), dict) else item  # PubAnnotation's shape.
    start_key = first_key(edges, _STARTS)
    on_tokens = start_key == "token_start"
    start = edges.get(start_key or "")
    end = edges.get("token_end" if on_tokens else first_key(edges, _ENDS[:-1]) or "")
    score, quote = item.get("score"), item.get("text")
    for label in _labels(item):
        if type(label) not in (str, int) or not str(label).strip():
            raise Fault(f"the span at {str(start)[:20]} has no label. Add one.")
        yield Span(
            integer(start),
            integer(end),
            str(label).strip(),
            quote if isinstance(quote, str) and quote else None,
            float(score) if isinstance(score, int | float) and abs(score) < 1e99 else None,
            on_tokens,
            _attributes(item),
        )


def looks_annotated(value: Any, depth: int = 0) -> bool:
    """Whether a field holds something like spans, relations or tags, a few levels down at most."""
    if isinstance(value, dict):
        if _is_span(value) and first_key(value, _ENDS):
            return first_key(value, _LABELS) is not None
        inside = list(value.values())
    elif isinstance(value, list):
        kinds = [type(part) for part in value[:6]]
        if len(value) <= 6 and kinds.count(int) >= 2 and str in kinds:
            return True
        if any(isinstance(part, str) and re.match(r"[BI]-[^\W\d]", part) for part in value):
            return all(isinstance(part, str) and re.match(r"O$|[A-Z]-", part) for part in value)
        inside = value[:20]
    else:
        return isinstance(value, str) and _SPELLED_OUT.match(value) is not None
    return depth < 4 and any(looks_annotated(part, depth + 1) for part in inside)
