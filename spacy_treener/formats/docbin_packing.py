"""Docs into and out of a DocBin, with the same result as its own methods.

Those make a new msgpack packer for each span group, and srsly searches all installed packages for
hooks each time. On short Docs that is nine tenths of the work. Here one packer serves a whole file.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from spacy.tokens import Doc, DocBin, Span, SpanGroup
from spacy.vocab import Vocab
from srsly import msgpack

from ..trees.groups import STORED_SPAN


def pack_docs(docs: Iterable[Doc]) -> DocBin:
    """Store the Docs' words, sentences, span groups and user data. This clears their groups."""
    pack = msgpack.Packer(use_bin_type=True).pack
    packed = DocBin(attrs=["ORTH", "SENT_START"])
    for doc in docs:
        groups: dict[bytes, list[str]] = {}
        for key, group in doc.spans.items():
            spans = [
                (s.id, s.kb_id, s.label, s.start, s.end, s.start_char, s.end_char) for s in group
            ]
            packed.strings.update(doc.vocab.strings[name] for span in spans for name in span[:3])
            rows = [STORED_SPAN.pack(*span) for span in spans]
            value = pack({"name": group.name, "attrs": group.attrs, "spans": rows})
            groups.setdefault(value, []).append(key)
        doc.spans.clear()
        packed.add(doc)
        packed.span_groups[-1] = pack(groups or [])
        packed.user_data.append(pack(doc.user_data))
    packed.store_user_data = True
    return packed


def unpack_docs(data: bytes, vocab: Vocab) -> Iterator[Doc]:
    """The Docs of a saved DocBin."""
    packed = DocBin(store_user_data=True).from_bytes(data)
    groups, user_data = packed.span_groups, packed.user_data
    packed.span_groups, packed.user_data = [b""] * len(groups), []
    lists, tuples = (msgpack.Unpacker(raw=False, use_list=use) for use in (True, False))
    for index, doc in enumerate(packed.get_docs(vocab)):
        if groups[index] and not _set_groups(doc, groups[index], lists):
            doc.spans.from_bytes(groups[index])
        if index < len(user_data) and user_data[index] is not None:
            doc.user_data.update(_unpack(tuples, user_data[index]))
        yield doc


def _unpack(unpacker: msgpack.Unpacker, data: Any) -> Any:
    unpacker.feed(data)
    (value,) = unpacker
    return value


def _set_groups(doc: Doc, data: bytes, unpacker: msgpack.Unpacker) -> bool:
    """Restore a Doc's span groups, or return False if spaCy must do it.

    That is the case for its older layout, and for spans whose tokens and characters disagree.
    """
    groups = _unpack(unpacker, data)
    if not isinstance(groups, dict):
        return not groups
    for value, keys in groups.items():
        group, spans = _unpack(unpacker, value), []
        for name, kb_id, label, start, end, *characters in map(STORED_SPAN.unpack, group["spans"]):
            if not 0 <= start < end <= len(doc):
                return False
            spans.append(span := Span(doc, start, end, label, kb_id=kb_id, span_id=name))
            if [span.start_char, span.end_char] != characters:
                return False
        for key in keys:
            doc.spans[key] = SpanGroup(doc, name=group["name"], attrs=group["attrs"], spans=spans)
    return True
