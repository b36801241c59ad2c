"""Where a record keeps its spans, and the many ways to spell one."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import product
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
_OWN_BUT_ENTITY = _OWN - {"entity"}
#: The fields that may quote a span's text, or may say something else about it.
QUOTES = ("name", "word", "mention", "surface", "value", "quote", "entity")
_OWN |= {"example", "created_at", "updated_at", "prob", "index", "tokens", "globalOffsets"}
#: Other spellings of a span's keys, in lower case and without underscores.
_SPELLINGS = {
    "token_start": "(tok(en)?|word)(start|begin)|(start|begin)(tok(en)?|word)(idx|index)?",
    "token_end": "(tok(en)?|word)end|end(tok(en)?|word)(idx|index)?",
    "start": "(char|span|pos|offset)?(start|begin)(char)?(idx|index|pos|position|offset)?|from",
    "end": "(char|span|pos|offset)?(end|stop)(char)?(idx|index|pos|position|offset)?|to",
    "span": "(char)?(span|offset|pos|position|range)s?|indices",
    "length": "len(gth)?",
    "score": "(confidence)?score|probability",
    "text": "text",
    "label": "(ent|entity|ner?)?(label|type|tag|class|category)(name)?",
}
_PLACES = {"start", "end"}, {"token_start", "token_end"}, {"span", "label"}, {"span", "text"}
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


@lru_cache(1000)
def _usual_name(key: str) -> str | None:
    bare = re.sub(r"[-_ ]", "", key.lower())
    return next((name for name, own in _SPELLINGS.items() if re.fullmatch(own, bare)), None)


def _respelled(item: Record) -> Record:
    """A span under the usual keys, if it lacks one of them. An offset and a length make a range."""
    parts = {"start": _STARTS, "end": _ENDS, "label": _LABELS}
    missing = {name for name, keys in parts.items() if first_key(item, keys) is None}
    if "span" in item or not missing:
        missing &= {"label"}
    missing |= {"span", "token_start"} if "start" in missing else set()
    missing |= {"length", "token_end"} if "end" in missing else set()
    missing |= {"score", "text"} - item.keys()
    found = dict(item)
    for key, value in item.items():
        name = _usual_name(key) or ""
        kinds = {"label": str, "text": str, "score": float, "span": int | list}.get(
            name, int | float | str
        )
        if name in missing and isinstance(value, kinds):
            missing.remove(name)
            found[name] = found.pop(key)
    start = "span" if "span" in found else "start"
    if type(found.get(start)) is type(found.get("length")) is int and not first_key(found, _ENDS):
        found["start"] = found.pop(start)
        found["end"] = found["start"] + found.pop("length")
    return found


def named(parts: list, text: str) -> Record:
    """A span that is a list. It may begin with its label and its quote, in either order."""
    numbers = [part for part in parts[:5] if type(part) in (int, float)]
    if len(numbers) < 2 or not isinstance(parts[0], str):
        return dict(zip(("start", "end", "label"), parts))
    words = sorted((part for part in parts[:5] if isinstance(part, str)), key=text.__contains__)
    label = None if text.startswith(words[0], integer(numbers[0])) else words[0]
    return {"label": label, **dict(zip(("start", "end", "score"), numbers))}


def _is_span(item: Any) -> bool:
    if isinstance(item, dict):
        if first_key(item, (*_STARTS, "span")):
            return True
        own = _respelled(item)
        edges = own.get("span", [own.get(first_key(own, keys) or "") for keys in (_STARTS, _ENDS)])
        return all(type(edge) is int for part in _fragments(edges) or [[None]] for edge in part)
    return isinstance(item, list) and len(item) >= 3


def _fragments(span: Any) -> list[list]:
    """The start and end of each part of a `span`, which is a range or a list of ranges."""
    parts = span if isinstance(span, list) and span and type(span[0]) in (list, dict) else [span]
    pairs = [
        [part.get(first_key(part, keys) or "") for keys in (_STARTS, _ENDS)]
        if isinstance(part, dict)
        else part
        for part in parts
    ]
    return pairs if all(isinstance(pair, list) and len(pair) == 2 for pair in pairs) else []


def is_labelled_span(item: Any) -> bool:
    """Whether a value has offsets and a label, and so can be nothing but a span."""
    if isinstance(item, dict):
        return _is_span(item) and first_key(_respelled(item), _LABELS) is not None
    return _is_span(item) and [type(part) for part in item[:3]] == [int, int, str]


def _is_groups(value: Any) -> bool:
    lists = value.values() if isinstance(value, dict) else [None]
    return all(isinstance(items, list) and all(map(_is_span, items)) for items in lists)


def take(source: Source, record: Record) -> tuple[list, dict[str, Any]]:
    """Remove the record's lists of spans from it, and its other span groups."""
    groups = record.pop("groups") if _is_groups(record.get("groups")) else {}
    for key, value in record.items():
        # Hugging Face stores a list of objects as an object of lists.
        if isinstance(value, dict) and _is_span(dict.fromkeys(value, 0)):
            lengths = {len(cells) if isinstance(cells, list) else -1 for cells in value.values()}
            if len(lengths) == 1 and -1 not in lengths:
                record[key] = [dict(zip(value, row)) for row in zip(*value.values())]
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


def flattened(source: Source, items: Any, text: str, line: int, depth: int = 1) -> Iterator[Span]:
    """The spans of a list, parents before their children."""
    source.check_depth(depth - 1, line)
    if not isinstance(items, list):
        raise Fault("spans are not in a list. Put them in [ ].")
    for item in items:
        if isinstance(item, list):
            item = named(item, text)
        if isinstance(item, str) and depth > 1:
            continue
        if not isinstance(item, dict):
            raise Fault(f"{str(item)[:40]!r} is not a span. Give its start, end and label.")
        if item.get("answer") in ("reject", "ignore"):  # Prodigy's verdict.
            note(source.losses, "spans left out: not accepted", source.place(line))
        else:
            yield from _spans(source, item, line)
        if key := first_key(item, ("children", "entities"), list):
            yield from flattened(source, item[key], text, line, depth + 1)


def _attributes(item: Record) -> Record:
    """A span's link, its `attributes`, and any fields of the user's own."""
    own = _OWN if first_key(item, _LABELS) == "entity" else _OWN_BUT_ENTITY
    values = {k: v for k, v in item.items() if k not in own and v not in (None, "", [], {})}
    stated = values.pop("attributes") if isinstance(values.get("attributes"), dict) else {}
    if isinstance(values.get("ref"), list):
        values["ref"] = " ".join(map(str, values["ref"]))
    found = parsed(stated, ["ref"]) | parsed(values) if values or stated else {}
    # spaCy and Prodigy know only `kb_id`, so that is where a link is corrected.
    return relinked(found, str(item["kb_id"])) if item.get("kb_id") else found


def _spans(source: Source, given: Record, line: int) -> Iterator[Span]:
    """One span for each of the item's labels."""
    item = _respelled(given)
    if "startOffset" in item and re.match("/|$", str(item.get("start", 0))):
        cause = "the span was marked in HTML, with Label Studio's HyperText tag, which is not read"
        raise Fault(f"{cause}. Give spans on plain text, as its Text tag makes them.")
    start_key = first_key(item, _STARTS)
    on_tokens = start_key == "token_start"
    end_key = "token_end" if on_tokens else first_key(item, _ENDS[:-1])
    pairs = _fragments(item.get("span")) or [[item.get(start_key or ""), item.get(end_key or "")]]
    if any(None in pair for pair in pairs):
        keys = ", ".join(map(repr, given))[:200]
        raise Fault(f"a span lacks a start or an end: its keys are {keys}. Give start and end.")
    ranges = sorted((integer(start), integer(end)) for start, end in pairs)
    score, quote = item.get("score"), item.get("text") if len(ranges) == 1 else None
    if item.get("obj") == "_FRAGMENT" or (ranges[1:] and source.options.discontinuous == "drop"):
        source.losses.add("dropped: discontinuous", source.place(line))
        return
    if source.options.discontinuous == "cover":
        ranges = [(ranges[0][0], max(end for _, end in ranges))]
    for label, (start, end) in product(_labels(item), ranges):
        if type(label) not in (str, int) or not str(label).strip():
            raise Fault(f"the span at {start} has no label. Add one.")
        yield Span(
            start,
            end,
            str(label).strip(),
            quote if isinstance(quote, str) and quote else None,
            float(score) if isinstance(score, int | float) and abs(score) < 1e99 else None,
            on_tokens,
            _attributes(item),
        )


def has_offsets(names: Iterable[str]) -> bool:
    """Whether these keys, columns or attributes give a span's place."""
    found = {_usual_name(name) or "" for name in names}
    return any(own <= found for own in _PLACES)


def is_unread(key: str, value: Any, text: str) -> bool:
    """Whether a field that is left over looks like annotation, by its name, shape or quotes."""
    if not value or not isinstance(value, dict | list):
        return looks_annotated(value)
    if re.fullmatch("(?i).*(entities|ner_tags)|ents|mentions|ner|relations|spans", key):
        return any(value.values() if isinstance(value, dict) else value)
    parts = value[0].values() if isinstance(value, list) and type(value[0]) is dict else ()
    pairs = product([p for p in parts if type(p) is str and p[1:]][:9], parts)
    is_quoted = any(type(at) is int and text.startswith(quote, at) for quote, at in pairs)
    return is_quoted or looks_annotated(value)


def looks_annotated(value: Any, depth: int = 0) -> bool:
    """Whether a field holds something like spans, relations or tags, a few levels down at most."""
    if isinstance(value, dict):
        if first_key(value, _STARTS) and first_key(value, _ENDS):
            return is_labelled_span(value) or depth > 1  # A key further up may be the label.
        if is_labelled_span(value):
            return True
        inside = list(value.values())
    elif isinstance(value, list):
        kinds = [type(part) for part in value[:6]]
        if len(value) <= 6 and kinds.count(int) >= 2 and (str in kinds or depth > 2):
            return True
        if any(isinstance(part, str) and re.match(r"[BI]-[^\W\d]", part) for part in value):
            return all(isinstance(part, str) and re.match(r"O$|[A-Z]-", part) for part in value)
        inside = value[:20]
    else:
        return isinstance(value, str) and _SPELLED_OUT.match(value) is not None
    return depth < 4 and any(looks_annotated(part, depth + 1) for part in inside)
