"""JSON records, in our own shape and in the shapes that annotation tools import."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Any, TextIO

from ..errors import Losses
from ..trees.document import Document, align
from ..trees.gold import is_unchecked
from ..trees.nodes import Node, parents
from .offsets import utf16_width
from .options import Options
from .source import note
from .words import blank, on_words, split_tokens

Record = dict[str, Any]
Shape = Callable[[Document, Options, Losses], Record | None]

_encode = json.JSONEncoder(ensure_ascii=False, default=str).encode


def writer(shape: Shape, *, array: bool = False) -> Callable[..., None]:
    """Write one record a line, inside an array if asked."""

    def write(documents: Iterable[Document], file: TextIO, options: Options, lost: Losses) -> None:
        before = "[\n"
        for document in documents:
            if (record := shape(document, options, lost)) is not None:
                line = _encode(record)
                file.write(before + line if array else line + "\n")
                before = ",\n"
        if array:
            file.write("[]\n" if before == "[\n" else "\n]\n")

    return write


def _present(**fields: Any) -> Record:
    return {key: value for key, value in fields.items() if value is not None}


def attribute_fields(attributes: Mapping[str, Any]) -> Record:
    """A span's `ref`, its `ref_score`, and the rest under `attributes`."""
    rest = dict(attributes)
    link = _present(ref=rest.pop("ref", None), ref_score=rest.pop("ref_score", None))
    return link | _present(attributes=rest or None)


def _described(spans: list[Record], nodes: Sequence[Node], document: Document) -> list[Record]:
    """Add each node's attributes to its record."""
    if document.attributes:
        for span, node in zip(spans, nodes):
            span |= attribute_fields(document.attributes.get(node[:3], {}))
    return spans


def _spans(document: Document, nodes: Sequence[Node]) -> list[Record]:
    text = document.text
    spans = [
        {"start": start, "end": end, "label": label, "text": text[start:end]}
        if score is None
        else {"start": start, "end": end, "label": label, "text": text[start:end], "score": score}
        for start, end, label, score in nodes
    ]
    return _described(spans, nodes, document)


def _sents(document: Document) -> list[Record] | None:
    if not (starts := document.sentences):
        return None
    ends = [*starts[1:], len(document.text)]
    lengths = [len(document.text[start:end].rstrip()) or 1 for start, end in zip(starts, ends)]
    return [{"start": start, "end": start + n} for start, n in zip(starts, lengths)]


def _groups(document: Document) -> Record:
    return {key: _spans(document, nodes) for key, nodes in document.groups.items()}


def _unchecked(document: Document) -> bool | None:
    """A model's output is marked as such where no span's score shows it."""
    return (document.checked is False and all(n.score is None for n in document.nodes)) or None


def _base(document: Document, **fields: Any) -> Record:
    return _present(id=document.id, text=document.text, **fields, meta=document.meta or None)


def native(document: Document, options: Options, losses: Losses) -> Record:
    return _present(
        id=document.id,
        text=document.text,
        spans=_spans(document, document.nodes),
        groups=_groups(document) if document.groups else None,
        tokens=document.tokens,
        sents=_sents(document),
        unchecked=_unchecked(document),
        meta=document.meta or None,
    )


def tree(document: Document, options: Options, losses: Losses) -> Record:
    spans = [{**span, "children": []} for span in _spans(document, document.nodes)]
    top: list[Record] = []
    for span, parent in zip(spans, parents(document.nodes)):
        (top if parent < 0 else spans[parent]["children"]).append(span)
    return _base(document, children=top, unchecked=_unchecked(document))


def prodigy(document: Document, options: Options, losses: Losses) -> Record:
    text, ranges = document.text, split_tokens(document, blank(options.lang))
    firsts = {start for start, _ in ranges}
    tokens = [
        {"text": text[a:b], "start": a, "end": b, "id": i, "ws": b < len(text) and b not in firsts}
        for i, (a, b) in enumerate(ranges)
    ]
    nodes = [node for node in document.nodes if node.start < node.end]
    spans = [
        {**span, "token_start": node.start, "token_end": node.end - 1}
        | _present(kb_id=span.get("ref"))
        for span, node in zip(_spans(document, nodes), align(nodes, ranges))
    ]
    return _base(document, spans=spans, tokens=tokens, unchecked=_unchecked(document))


def doccano(document: Document, options: Options, losses: Losses) -> Record:
    """doccano counts UTF-16 units. Where that matters the record says so, to be read back."""
    plain, mark = [node[:3] for node in document.nodes], is_unchecked(document) or None
    if document.text.isascii():
        return _base(document, label=plain, unchecked=mark)
    at = list(accumulate(map(utf16_width, document.text), initial=0))
    spans = [(at[start], at[end], label) for start, end, label in plain]
    offsets = "utf-16" if at[-1] >= len(at) else None
    return _base(document, label=spans, offsets=offsets, unchecked=mark)


def label_studio(document: Document, options: Options, losses: Losses) -> Record:
    results: list[Record] = []
    for span in _spans(document, document.nodes):
        score, span["labels"] = span.pop("score", None), [span.pop("label")]
        names = {"from_name": "label", "to_name": "text", "type": "labels"}
        meta: Record = {
            key: span.pop(key) for key in ("ref", "ref_score", "attributes") if key in span
        }
        if "ref" in meta:
            meta["text"] = [meta["ref"]]  # The part that Label Studio shows, and lets one edit.
        rest = _present(value=span, score=score, meta=meta or None)
        results.append({"id": f"s{len(results)}", **names, **rest})
    task: Record = {"data": _base(document)}
    if is_unchecked(document):
        scores = [node.score for node in document.nodes if node.score is not None]
        mean = sum(scores) / len(scores) if scores else None
        prediction = _present(model_version=options.model_version, score=mean, result=results)
        task["predictions"] = [prediction]
    elif results or document.checked:  # An empty annotation would say that the text is finished.
        task["annotations"] = [{"result": results}]
    return task


def spacy_json(document: Document, options: Options, losses: Losses) -> Record:
    """What `Doc.from_json` loads."""
    ranges = split_tokens(document, blank(options.lang))
    groups = {**document.groups, options.spans_key: document.nodes}
    return _base(
        document,
        tokens=[{"id": i, "start": start, "end": end} for i, (start, end) in enumerate(ranges)],
        sents=_sents(document),
        spans={
            key: [{**span, "kb_id": span.get("ref", "")} for span in _spans(document, nodes)]
            for key, nodes in groups.items()
        },
        unchecked=_unchecked(document),
    )


def token_lists(document: Document, options: Options, losses: Losses) -> Record | None:
    ranges, aligned = on_words(document, options.lang, losses)
    words = [document.text[start:end] for start, end in ranges]
    if not words:
        return None
    if " ".join(words) != document.text:
        note(losses, "documents lose their spacing: token lists hold words", document.place)
    mentions = [
        _present(start=a, end=b, entity_type=label, text=" ".join(words[a:b]), score=score)
        for a, b, label, score in aligned.nodes
    ]
    mentions = _described(mentions, aligned.nodes, aligned)
    rest = _present(unchecked=_unchecked(document), meta=document.meta or None)
    return _present(id=document.id, tokens=words, entity_mentions=mentions) | rest
