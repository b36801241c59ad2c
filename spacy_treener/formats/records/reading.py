"""From JSON values to records, and from records to documents."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Any

from ...trees.document import Document
from ...trees.nodes import Node
from .. import attributes, json_stream
from ..source import MAX_LENGTH, Source, note
from ..table import TEXT_NAMES
from ..words import Range, joined, on_characters
from . import argilla, label_studio, spans
from .counting import Counting, Draft
from .spans import Fault, Record, first_key, integer, objects
from .tag_lists import TagLists, on_token_objects

_IDS = ("id", "sent_id", "doc_id", "doc_key", "sourceid")
_WORDS = ("tokens", "words", "tokenized_text", "sentence")
#: Fields that change how a record is read, whatever they hold.
_TELLING = ("answer", "annotation_id", "children", "unchecked", "status")
#: How many records of a pipe are buffered to guess from. A file is read twice instead.
_SAMPLE = 1000

Values = Callable[[Source], Iterable[tuple[int, Any]]]


def read(source: Source, values: Values = json_stream.values) -> Iterator[Document]:
    """The documents of a file, whose JSON values and their lines come from `values`."""
    drafts = _Drafts(source).of(values)
    ahead: deque[Draft] = deque()

    def sample() -> Iterable[Draft]:
        if not source.is_pipe:
            return _Drafts(source.unreported()).of(values)
        length = 0
        for draft in islice(drafts, max(_SAMPLE - len(ahead), 0)):
            ahead.append(draft)
            if (length := length + len(draft.document.text)) > MAX_LENGTH:
                break
        return list(ahead)

    counting = Counting(source, sample)
    while True:
        if not ahead:
            if (draft := next(drafts, None)) is None:
                return
            ahead.append(draft)
        draft = ahead[0]
        if not draft.spans:
            yield ahead.popleft().document
            continue
        try:
            groups = {key: counting.nodes(draft, found) for key, found in draft.spans.items()}
        except Fault as fault:
            raise source.error(draft.line, _in_task(draft.task, fault)) from None
        document = ahead.popleft().document
        for key, nodes in groups.items():
            pairs = [pair for pair in zip(nodes, draft.spans[key]) if pair[1].attributes]
            for node, span in pairs:
                attributes.add(document, node, _unquoted(span, document.text, node))
            if key is not None:
                given = ((node[:3], span.attributes) for node, span in pairs)
                attributes.count_clashes(document, given, source.losses)
        listed = groups.pop(None)
        known = {node[:3] for node in listed}
        document.nodes = listed + [node for node in document.nodes if node[:3] not in known]
        document.groups = {key: nodes for key, nodes in groups.items() if key is not None}
        yield document


def _unquoted(span: spans.Span, text: str, node: Node) -> Record:
    """A span's attributes, without a quote of its text that goes by another name."""
    words, names = text[node.start : node.end], spans.QUOTES if span.quote is None else ["entity"]
    return {k: v for k, v in span.attributes.items() if v != words or k not in names}


def _in_task(task: str | None, fault: Fault) -> str:
    """An export is one line, so only the task's id tells where the fault is."""
    return f"task {task[:40]}: {fault}" if task else str(fault)


class _Drafts:
    """One pass over a file."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._tag_lists = TagLists(source)
        self._load = label_studio.text_loader(source)
        # JSON-MIN does not mark unannotated tasks, so the format is recognised from the other
        # tasks.
        self._is_flat_export = any('"annotation_id"' in line for line in source.head)
        #: Such an export has a row for each annotation of a task.
        self._last_task: tuple | None = None

    def of(self, values: Values) -> Iterator[Draft]:
        for line, value in values(self._source):
            try:
                if self._is_plain(value):
                    document = Document(value.pop("text"))
                    self._describe(document, value, line)
                    yield Draft(document, {}, line, "", False, None)
                else:
                    yield from self._drafts(value, line)
            except Fault as fault:
                raise self._source.error(line, str(fault)) from None

    def _is_plain(self, value: Any) -> bool:
        """Whether a value is only a text with fields, as in a corpus to tag. Those read quickly."""
        if type(value) is not dict or type(value.get("text")) is not str or self._is_flat_export:
            return False
        for key, field in value.items():
            if key in _TELLING or type(field) is list or (type(field) is dict and key != "meta"):
                return False
        return self._source.options.text_column in (None, "text")

    def _text_key(self, record: Record) -> str | None:
        wanted = self._source.options.text_column
        return first_key(record, [wanted] if wanted else [*TEXT_NAMES, "Text"], str)

    def _drafts(self, value: Any, line: int, wrapped: bool = False) -> Iterator[Draft]:
        source, place = self._source, self._source.place(line)
        if value is None:
            note(source.losses, "records left out: they are null", place)
            return
        if isinstance(value, str):
            value = {"text": value}
        elif isinstance(value, list) and [type(item) for item in value] == [str, dict]:
            value = {**value[1], "text": value[0]}  # spaCy 2's (text, annotations)
        elif isinstance(value, list):
            value = _from_tagged_words(value)
        if not isinstance(value, dict):
            raise Fault('a record is not an object. Write {"text": "...", "spans": [...]}.')
        is_task, annotated = True, True
        if label_studio.is_task(value):
            value, annotated = label_studio.flatten(source, value, line)
        elif self._is_flat_export or label_studio.is_flat_task(value):
            self._is_flat_export = True
            has_spans = any(isinstance(field, list) for field in value.values())
            annotated = has_spans or value.get("annotation_id") not in (None, "")
            task_id = value.get("id"), value.get(self._text_key(value) or "")
            is_open = not source.options.annotator  # Otherwise the rows are chosen by that name.
            if is_open and task_id[0] is not None and task_id == self._last_task:
                source.losses.add(label_studio.TWICE, place)
                return
            self._last_task = task_id
        else:
            is_task = False
            value, annotated = argilla.flatten(source, value, line)
        if not (self._text_key(value) or first_key(value, _WORDS, list)):
            for item in _wrapped_records(value, wrapped):
                yield from self._drafts(item, line, wrapped=True)
        elif value.get("answer") in ("reject", "ignore"):  # Prodigy's verdict.
            note(source.losses, "documents left out: not accepted", place)
        elif not (annotated or source.options.unannotated):
            reason = "tasks left out: not annotated or skipped (see --unannotated)"
            note(source.losses, reason, place)
        else:
            is_tree = {"label", "start", "children"} <= set(value)
            task = str(value.get("id") or "") if is_task else None
            try:
                yield self._draft(_from_tree(value) if is_tree else dict(value), line, task)
            except Fault as fault:
                raise Fault(_in_task(task, fault)) from None

    def _draft(self, record: Record, line: int, task: str | None) -> Draft:
        source = self._source
        text_key, token_key = self._text_key(record), first_key(record, _WORDS, list)
        tokens = record.pop(token_key) if token_key else []
        are_words = bool(token_key) and all(isinstance(token, str) and token for token in tokens)
        if text_key:
            text = record.pop(text_key)
            document = Document(text if task is None else self._load(text))
            document.tokens = _ranges(tokens, document.text) if token_key else None
            if tokens and document.tokens is None:
                reason = "documents' tokens left out: they do not fit the text"
                note(source.losses, reason, source.name)
        elif are_words:
            spaces = record.pop("spaces", None)
            fit = isinstance(spaces, list) and len(spaces) == len(tokens)
            document = joined(tokens, [], spaces if fit else None)
        else:
            raise Fault(
                "the record has no text, and a token is not a word. Give non-empty strings."
            )
        _lift_track(record)
        items, groups = spans.take(source, record)
        lists: dict[str | None, Any] = dict([(None, items), *groups.items()])
        found = {
            key: list(spans.flattened(source, v, document.text, line)) for key, v in lists.items()
        }
        if "Comments" in record and record.pop("unchecked", None):  # doccano hands our mark back.
            reason = "documents began as guesses, and count as checked: export only approved ones"
            note(source.losses, reason, source.place(line))
        document.checked = _is_checked(record)
        if document.checked is not None:
            found[None] = _scored(found[None], document.checked)
        if document.tokens and all(isinstance(token, dict) for token in tokens):
            document.nodes = on_characters(on_token_objects(tokens), document.tokens)
        if are_words:
            ranges = document.tokens or []
            tagged = self._tag_lists.take(record, len(ranges), required=not items)
            document.nodes = on_characters(tagged, ranges)
        counting = record.pop("offsets") if record.get("offsets") == "utf-16" else None
        self._describe(document, record, line)
        words = "only" if not text_key else "too" if are_words else ""
        return Draft(document, found, line, words, token_key == "tokenized_text", task, counting)

    def _describe(self, document: Document, record: Record, line: int) -> None:
        """Set the document's sentences, id and fields from what is left of its record."""
        source = self._source
        sents = record.get("sents")
        if isinstance(sents, list) and (at := _ranges(sents, document.text)):
            document.sentences = [start for start, _ in at]
            del record["sents"]
        if key := first_key(record, _IDS, (str, int)):
            document.id = str(record.pop(key)) or None
        if record.get("id", "") is None:
            del record["id"]
        meta = record.pop("meta") if isinstance(record.get("meta"), dict) else {}
        document.meta, document.place = {**record, **meta}, source.place(line)
        for key, value in record.items():
            if spans.is_unread(key, value, document.text):
                reason = f"documents have annotation in the field {key[:40]!r} that is not read"
                note(source.losses, reason, document.place)


def _is_checked(record: Record) -> bool | None:
    """Prodigy's verdict, or Label Studio's number for an annotation, overrides our own mark."""
    unchecked = record.pop("unchecked") if type(record.get("unchecked")) is bool else None
    if record.get("answer") == "accept" or record.get("annotation_id"):
        return True
    return None if unchecked is None else not unchecked


def _scored(found: list[spans.Span], is_checked: bool) -> list[spans.Span]:
    """A person's spans have no scores, and a model's all have one."""
    if is_checked:
        return [span._replace(score=None) for span in found]
    return [span._replace(score=1.0) if span.score is None else span for span in found]


def _wrapped_records(value: Record, wrapped: bool) -> list:
    """The records of an object that is no record itself, such as {"examples": [...]}."""
    lists = {
        key: items
        for key, items in value.items()
        if isinstance(items, list) and any(type(item) in (dict, list) for item in items[:20])
    }
    if "sentences" in lists and "ner" in lists:
        return [_from_sentences(value)]
    if "classes" in value:  # NER Annotator lists its labels beside its records.
        lists.pop("classes", None)
    if wrapped or len(lists) != 1 or first_key(value, ("spans", "entities", "label")):
        keys = ", ".join(map(repr, value))[:200]
        raise Fault(f"the record has no text. Give --text-column, one of its keys: {keys}.")
    return next(iter(lists.values()))


def _from_tagged_words(items: list) -> Record | None:
    """A sentence as a list of {"text", "ner"}, as Stanza has it, or of [word, tag]."""
    pairs = (type(item) is list and len(item) == 2 for item in items)
    tokens = [dict(zip(("text", "ner"), item)) for item in items] if all(pairs) else items
    if not all(isinstance(token, dict) and type(token.get("text")) is str for token in tokens):
        return None
    if not all(token["text"] for token in tokens):
        raise Fault("a word of the sentence is empty. Give its text, or remove it.")
    tokens = [{k: v for k, v in token.items() if k != "start"} for token in tokens]
    return {"text": " ".join(token["text"] for token in tokens), "tokens": tokens}


def _from_sentences(record: Record) -> Record:
    """DyGIE's shape has lists by sentence, and inclusive offsets through the whole document."""
    rest = dict(record)
    parts = [rest.pop("sentences"), rest.pop("ner")]
    if not all(isinstance(items, list) for items in chain(*parts)):
        raise Fault("sentences and ner are not lists of lists. Give one list for each sentence.")
    return {**rest, "tokenized_text": list(chain(*parts[0])), "ner": list(chain(*parts[1]))}


def _lift_track(record: Record) -> None:
    """PubAnnotation keeps each project's spans in a track. The first is read."""
    tracks = record.get("tracks")
    first = tracks[0] if isinstance(tracks, list) and tracks else None
    if isinstance(first, dict) and "denotations" in first and "denotations" not in record:
        record.update(denotations=first["denotations"], tracks=record["tracks"][1:])


def _from_tree(node: Record) -> Record:
    """A node of `EntityTree.to_dict`, whose offsets count from its Doc and not from its text."""
    origin = integer(node["start"])
    own = ("label", "start", "end", "score", "children", "ref", "ref_score", "attributes")
    top = objects(node["children"]) if node["label"] == "S" else [dict(node)]
    waiting = list(top)
    for span in waiting:
        span.update({edge: integer(span.get(edge)) - origin for edge in ("start", "end")})
        waiting += objects(span.get("children"))
    return {**{key: value for key, value in node.items() if key not in own}, "children": top}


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
