"""JSON records as annotation tools export them. The tools differ mostly in their key names."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from ..trees.document import Document
from ..trees.nodes import Node
from . import json_stream, tags
from .offsets import Quoted, locate, same_words
from .source import Source, note
from .table import TEXT_NAMES
from .words import Range, joined, on_characters

_LISTS = ["spans", "entities", "entity_mentions", "label", "labels", "ents", "annotations"]
_LISTS += ["children", "mentions", "ner"]
_TAGS = ("ner_tags", "tags", "labels", "ner")
_STARTS = ("start_char", "start_offset", "startOffset", "start", "begin")
_ENDS = ("end_char", "end_offset", "endOffset", "end")
_LABELS = ("label", "labels", "entity_type", "type", "tag", "entity_group", "entity")
_IDS = ("id", "sent_id", "doc_id")

Record = dict[str, Any]


class _Fault(Exception):
    """What is wrong with a record; `read` adds where."""


def read(source: Source) -> Iterator[Document]:
    for line, value in json_stream.values(source):
        try:
            for record in _records(source, value):
                if record.get("answer") in ("reject", "ignore"):  # Prodigy's verdict.
                    note(source.losses, "documents left out: not accepted", source.place(line))
                else:
                    yield _document(source, record, line)
        except _Fault as fault:
            raise source.error(line, str(fault)) from None


def _first(record: Record, names: Sequence[str], kind: Any = object) -> str | None:
    return next(
        (n for n in names if record.get(n) is not None and isinstance(record[n], kind)), None
    )


def _text_key(source: Source, record: Record) -> str | None:
    wanted = source.options.text_column
    return _first(record, [wanted] if wanted else [*TEXT_NAMES, "Text"], str)


def _records(source: Source, value: Any, wrapped: bool = False) -> Iterator[Record]:
    if isinstance(value, str):
        value = {"text": value}
    elif isinstance(value, list) and [type(item) for item in value] == [str, dict]:
        value = {**value[1], "text": value[0]}  # spaCy 2's (text, annotations)
    if not isinstance(value, dict):
        raise _Fault('a record is not an object. Write {"text": "...", "spans": [...]}.')
    if isinstance(value.get("data"), dict):
        value = _label_studio(source, value)
    if _text_key(source, value) or _first(value, ("tokens", "words"), list):
        yield _from_tree(value) if {"label", "start", "children"} <= set(value) else dict(value)
        return
    lists = [v for v in value.values() if isinstance(v, list) and v and type(v[0]) in (dict, list)]
    if wrapped or len(lists) != 1 or _first(value, ("spans", "entities", "label")):
        keys = ", ".join(map(repr, value))[:200]
        raise _Fault(f"the record has no text. Give --text-column, one of its keys: {keys}.")
    for item in lists[0]:
        yield from _records(source, item, wrapped=True)


def _from_tree(node: Record) -> Record:
    """A node of `EntityTree.to_dict`, whose offsets count from its Doc and not from its text."""
    origin, own = _integer(node["start"]), ("label", "start", "end", "score", "children")
    top = _objects(node["children"]) if node["label"] == "S" else [dict(node)]
    waiting = list(top)
    for span in waiting:
        span.update({edge: _integer(span.get(edge)) - origin for edge in ("start", "end")})
        waiting += _objects(span.get("children"))
    return {**{key: value for key, value in node.items() if key not in own}, "children": top}


def _objects(value: Any) -> list[Record]:
    if value is not None and not (isinstance(value, list) and all(type(v) is dict for v in value)):
        raise _Fault(f"expected a list of objects, not {str(value)[:40]!r}. Export it again.")
    return value or []


def _label_studio(source: Source, task: Record) -> Record:
    record = dict(task["data"])
    strings = [key for key, value in record.items() if isinstance(value, str)]
    if len(strings) == 1 and not source.options.text_column:
        record["text"] = record.pop(strings[0])
    done = _objects(task.get("annotations") or task.get("completions"))
    done = [annotation for annotation in done if not annotation.get("was_cancelled")]
    if len(done) > 1:
        source.losses.add("tasks annotated twice: only the first annotation is read", source.name)
    if not done and (done := _objects(task.get("predictions"))):
        note(source.losses, "tasks have no annotation: their predictions are read", source.name)
    record["spans"] = [
        {"score": result.get("score"), **result["value"]}
        for result in _objects(done[0].get("result") if done else None)
        if isinstance(result.get("value"), dict) and {"start", "labels"} <= set(result["value"])
    ]
    return {"id": task.get("id"), **record}


def _is_span(item: Any) -> bool:
    if isinstance(item, dict):
        return _first(item, (*_STARTS, "token_start")) is not None
    return isinstance(item, list) and len(item) >= 3


def _take_spans(source: Source, record: Record) -> tuple[list, dict[str, Any]]:
    """Remove the record's list of spans from it, and its other span groups."""
    groups = record.pop("groups") if _is_groups(record.get("groups")) else {}
    if isinstance(record.get("tree"), dict):
        record.update(children=record.pop("tree").get("children", []))
    if isinstance(record.get("spans"), dict):
        groups = record.pop("spans")
        if (key := source.options.spans_key) in groups:
            record.pop("ents", None)
            return groups.pop(key), groups
        if groups and not record.get("ents"):
            raise _Fault(f"no span group is {key!r}. Give --spans-key: {', '.join(groups)[:200]}.")
    listed = [key for key in _LISTS if isinstance(record.get(key), list)]
    for key in listed:
        if record[key] == []:
            del record[key]
        elif key in ("spans", "entities") or any(map(_is_span, record[key])):
            return record.pop(key), groups
    for key, items in record.items():
        # Label Studio's JSON-MIN names the list after the project's own tag.
        first = items[0] if isinstance(items, list) and items else None
        if isinstance(first, dict) and _is_span(first) and _first(first, _LABELS):
            return record.pop(key), groups
    return [], groups


def _is_groups(value: Any) -> bool:
    lists = value.values() if isinstance(value, dict) else [None]
    return all(isinstance(items, list) and all(map(_is_span, items)) for items in lists)


def _integer(value: Any) -> int:
    if isinstance(value, str) and re.fullmatch(r" *-?[0-9]{1,12} *", value):
        return int(value)
    if type(value) is int or (type(value) is float and value.is_integer()):
        return int(value)
    raise _Fault(f"the offset {str(value)[:40]!r} is not a whole number. Give start and end.")


def _flattened(source: Source, items: Any, line: int, depth: int = 1) -> Iterator[Record]:
    """Each span as start, end, label, text and score, parents before their children."""
    source.check_depth(depth - 1, line)
    if not isinstance(items, list):
        raise _Fault("spans are not in a list. Put them in [ ].")
    for item in items:
        if isinstance(item, list):
            item = dict(zip(("start", "end", "label"), item))
        if isinstance(item, str) and depth > 1:
            continue
        if not isinstance(item, dict):
            raise _Fault(f"{str(item)[:40]!r} is not a span. Give its start, end and label.")
        start, end = item.get(_first(item, _STARTS) or ""), item.get(_first(item, _ENDS) or "")
        on_tokens = start is None and "token_start" in item
        if on_tokens:
            start, end = item["token_start"], _integer(item.get("token_end")) + 1
        labels = item.get(_first(item, _LABELS) or "")
        score, quote = item.get("score"), item.get("text")
        for label in labels if isinstance(labels, list) and labels else [labels]:
            if type(label) not in (str, int) or not str(label).strip():
                raise _Fault(f"the span at {str(start)[:20]} has no label. Add one.")
            yield {
                "edges": (_integer(start), _integer(end)),
                "label": str(label).strip(),
                "quote": quote if isinstance(quote, str) and quote else None,
                "score": float(score)
                if isinstance(score, int | float) and abs(score) < 1e99
                else None,
                "on_tokens": on_tokens,
            }
        if key := _first(item, ("children", "entities"), list):
            yield from _flattened(source, item[key], line, depth + 1)


def _ranges(items: list, text: str) -> list[Range] | None:
    """Tokens, given as offsets or as words, as ranges of `text`; `None` if they do not fit it."""
    found, at = [], 0
    for item in items:
        if isinstance(item, dict):
            item = [item["start"], item.get("end")] if "start" in item else item.get("text")
        if isinstance(item, str):
            if (start := text.find(item, at)) < 0:
                return None
            item = [start, start + len(item)]
        if not isinstance(item, list) or [type(edge) for edge in item] != [int, int]:
            return None
        if not at <= item[0] < item[1] <= len(text):
            return None
        found.append((item[0], at := item[1]))
    return found


def _on_tokens(spans: list[Record], text: str, tokens: Sequence[Range]) -> list[Node]:
    """Spans that count tokens. Their quotes, or an end equal to a start, show an included end."""

    def fault(extra: int) -> str | None:
        for span in spans:
            start, end = span["edges"]
            if not 0 <= start < end + extra <= len(tokens):
                return f"the span {start} to {end} is not within the {len(tokens)} tokens"
            left, right, quote = tokens[start][0], tokens[end + extra - 1][1], span["quote"]
            if quote and (right - left > 8 * len(quote) or not same_words(text[left:right], quote)):
                return f"the span quotes {quote[:60]!r} but holds {text[left:right][:60]!r}"
        return None

    extra = next((extra for extra in (0, 1) if not fault(extra)), None)
    if extra is None:
        raise _Fault(f"{fault(0)}. Check its offsets.")
    nodes = [Node(s["edges"][0], s["edges"][1] + extra, s["label"], s["score"]) for s in spans]
    return on_characters(nodes, tokens)


def _nodes(source: Source, items: Any, document: Document, line: int, words: str) -> list[Node]:
    """`words` is "only" if the record has words and no text, "too" if it has both."""
    spans = list(_flattened(source, items, line))
    text, tokens = document.text, document.tokens or []
    if words == "only" or (spans and all(span["on_tokens"] for span in spans)):
        return _on_tokens(spans, text, tokens)
    if any(span["on_tokens"] for span in spans):
        raise _Fault("some spans count tokens and others characters. Give each a start and end.")
    if words == "too" and spans:
        starts, ends = {start for start, _ in tokens}, {end for _, end in tokens}
        if not all(span["edges"][0] in starts and span["edges"][1] in ends for span in spans):
            with suppress(_Fault):
                return _on_tokens(spans, text, tokens)
    located = locate(source, text, [Quoted([s["edges"]], s["quote"], line) for s in spans])
    return [Node(*edges, s["label"], s["score"]) for s, [edges] in zip(spans, located)]


def _document(source: Source, record: Record, line: int) -> Document:
    text_key, token_key = _text_key(source, record), _first(record, ("tokens", "words"), list)
    tokens = record.pop(token_key) if token_key else []
    are_words = bool(token_key) and all(isinstance(token, str) and token for token in tokens)
    if text_key:
        document = Document(record.pop(text_key))
        document.tokens = _ranges(tokens, document.text) if token_key else None
        if tokens and document.tokens is None:
            note(source.losses, "documents' tokens left out: they do not fit the text", source.name)
    elif are_words:
        spaces = record.pop("spaces", None)
        fit = isinstance(spaces, list) and len(spaces) == len(tokens)
        document = joined(tokens, [], spaces if fit else None)
    else:
        raise _Fault("the record has no text, and a token is not a word. Give non-empty strings.")
    words = "only" if not text_key else "too" if are_words else ""
    items, groups = _take_spans(source, record)
    document.nodes = _nodes(source, items, document, line, words)
    document.groups = {key: _nodes(source, v, document, line, words) for key, v in groups.items()}
    if not items and are_words and (key := _first(record, _TAGS, list)):
        cells = record.pop(key)
        fit = len(cells) == len(document.tokens or ())
        if not (fit and all(isinstance(cell, str) and tags.is_tag(cell) for cell in cells)):
            raise _Fault(f"{key} is not one tag for each token. Write tags such as O and B-PER.")
        document.nodes = on_characters(tags.decode(cells), document.tokens or ())
    if _first(record, ("sents",), list) and (found := _ranges(record["sents"], document.text)):
        document.sentences = [start for start, _ in found]
        del record["sents"]
    if key := _first(record, _IDS, str | int):
        document.id = str(record.pop(key))
    if record.get("id", "") is None:
        del record["id"]
    meta = record.pop("meta") if isinstance(record.get("meta"), dict) else {}
    document.meta, document.place = {**record, **meta}, source.place(line)
    return document
