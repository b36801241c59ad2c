"""spaCy's DocBin format, and conversion between a Document and a Doc."""

import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from spacy.language import Language
from spacy.tokens import Doc, DocBin
from spacy.vocab import Vocab

from ..errors import Losses, TreenerError
from ..trees.attributes import get_attributes, linked_ents, set_attributes
from ..trees.document import Document, char_nodes, gold_nodes, is_predicted, set_group
from ..trees.nodes import Node
from .attributes import count_clashes
from .docbin_packing import pack_docs, unpack_docs
from .options import Options
from .source import MAX_RATIO, Source, inflation_limit, note
from .words import blank, split_tokens


def to_doc(
    document: Document, nlp: Language, spans_key: str = "sc", losses: Losses | None = None
) -> Doc:
    """Convert a Document to a spaCy Doc with exactly the same text and all its spans.

    The tokens are the document's own if it has any, and otherwise those of `nlp`. They are split
    wherever a span's edge falls inside one. The id and the other fields go to `doc.user_data["id"]`
    and `doc.user_data["meta"]`. A node's `ref` becomes its span's `kb_id_`, and its other
    attributes go to the span group's `attrs`.

    Args:
        document: The document to convert.
        nlp: The pipeline that provides the vocabulary and the tokenizer. Its components do not run.
        spans_key: The span group that receives the nodes.
        losses: Counts the nodes that are dropped because they are empty or outside the text.

    Returns:
        The Doc, which can serve as the reference of an `Example`.

    Examples:
        >>> import spacy
        >>> from spacy_treener import Document, Node, to_doc
        >>> doc = to_doc(Document("Uni Bonn", [Node(4, 8, "LOC")]), spacy.blank("de"))
        >>> [(span.text, span.label_) for span in doc.spans["sc"]]
        [('Bonn', 'LOC')]
    """
    text = document.text
    tokens = split_tokens(document, nlp)
    firsts = {start: index for index, (start, _) in enumerate(tokens)}
    lasts = {end: index for index, (_, end) in enumerate(tokens)}
    sentence_starts: list[bool | int | None] | None = None
    if document.sentences is not None:
        marked = {0, *(s if s in firsts else s + 1 for s in document.sentences)}
        sentence_starts = [start in marked for start, _ in tokens]
    doc = Doc(
        nlp.vocab,
        words=[text[start:end] for start, end in tokens],
        spaces=[end < len(text) and end not in firsts for _, end in tokens],
        sent_starts=sentence_starts,
    )
    for key, nodes in {**document.groups, spans_key: document.nodes}.items():
        kept = [
            Node(firsts[node.start], lasts[node.end] + 1, node.label, node.score)
            for node in nodes
            if 0 <= node.start < node.end <= len(text)
        ]
        if losses is not None:
            losses.add("dropped: empty or outside the text", document.place, len(nodes) - len(kept))
        set_group(doc, key, kept)
        set_attributes(doc, key, document.attributes)
    if document.checked is False:
        doc.spans[spans_key].attrs.setdefault("scores", [None] * len(doc.spans[spans_key]))
    if document.id is not None:
        doc.user_data["id"] = document.id
    if document.meta:
        doc.user_data["meta"] = document.meta
    return doc


def from_doc(doc: Doc, spans_key: str = "sc") -> Document:
    """Convert a spaCy Doc to a Document, which `write` can save in any format.

    Args:
        doc: The Doc to convert.
        spans_key: The span group that holds the nodes. If the Doc lacks it, `doc.ents` are used.

    Returns:
        A Document with the Doc's text, tokens and sentences. The other span groups are in its
            `groups`, and the spans' `kb_id_` in its `attributes`, as `"ref"`.

    Examples:
        >>> import spacy
        >>> from spacy.tokens import Span
        >>> from spacy_treener import from_doc
        >>> doc = spacy.blank("de")("Uni Bonn")
        >>> doc.spans["sc"] = [Span(doc, 1, 2, "LOC")]
        >>> from_doc(doc).nodes
        [Node(start=4, end=8, label='LOC', score=None)]
    """
    nodes = gold_nodes(doc, spans_key)
    # spaCy's own linker sets only `doc.ents`. A later group in this order has the last word.
    attributes = linked_ents(doc)
    attributes = {n[:3]: attributes[n[:3]] for n in nodes if attributes and n[:3] in attributes}
    for key in [*(key for key in reversed(list(doc.spans)) if key != spans_key), spans_key]:
        for place, own in get_attributes(doc, key).items():
            attributes[place] = own if "ref" in own else attributes.get(place, {}) | own
    name, meta = doc.user_data.get("id"), doc.user_data.get("meta")
    has_sentences = len(doc) > 0 and doc.has_annotation("SENT_START")
    return Document(
        doc.text,
        nodes,
        tokens=[(token.idx, token.idx + len(token)) for token in doc if not token.is_space],
        sentences=[sentence.start_char for sentence in doc.sents] if has_sentences else None,
        id=None if name is None else str(name),
        meta=dict(meta) if isinstance(meta, dict) else {},
        groups={key: char_nodes(doc, key) for key in doc.spans if key != spans_key},
        attributes=attributes,
        checked=False if is_predicted(doc, spans_key) else None,
    )


def detect(source: Source) -> bool:
    try:
        start = zlib.decompressobj().decompress(source.head_bytes, 64)
    except zlib.error:
        start = b""
    return b"attrs" in start or source.suffix == ".spacy"


def _docs(source: Source) -> Iterator[Doc]:
    data = b"".join(source.blocks())
    try:
        # DocBin inflates its input without a limit, so the size is measured first.
        inflater, size = zlib.decompressobj(), 0
        for start in range(0, len(data), 1 << 14):
            size += len(inflater.decompress(data[start : start + (1 << 14)]))
            if size > inflation_limit(len(data)):
                raise source.error(None, f"expands over {MAX_RATIO} times. Save smaller files.")
        yield from unpack_docs(data, Vocab())
    except TreenerError:
        raise
    except Exception as error:  # spaCy and msgpack raise a dozen kinds on damaged data.
        raise source.error(None, "not a DocBin, or a damaged one. Save it again.") from error


def read(source: Source) -> Iterator[Document]:
    key = source.options.spans_key
    others: set[str] = set()
    found = False
    for number, doc in enumerate(_docs(source), 1):
        try:
            document = from_doc(doc, key)
            for nodes in (document.nodes, *document.groups.values()):
                if not all(0 <= n.start <= n.end <= len(document.text) for n in nodes):
                    raise IndexError("a span lies off the text")
            if not all(type(name) is str for own in document.attributes.values() for name in own):
                raise TypeError("an attribute's name is no text")
        except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
            raise source.error(number, "this Doc's spans are damaged. Save it again.") from error
        document.place = source.place(number)
        for name in document.groups if document.attributes else ():
            count_clashes(document, get_attributes(doc, name).items(), source.losses)
        found = found or key in doc.spans or bool(document.nodes)
        others.update(document.groups)
        yield document
    if others and not found:
        groups = ", ".join(sorted(others))
        reason = f"files have no span group {key!r}; choose from {groups} with --spans-key"
        note(source.losses, reason, source.name)


def write(documents: Iterable[Document], path: Path, options: Options, losses: Losses) -> None:
    path.write_bytes(packed(documents, options, losses).to_bytes())


def packed(documents: Iterable[Document], options: Options, losses: Losses) -> DocBin:
    nlp, place = blank(options.lang), ""

    def docs() -> Iterator[Doc]:
        nonlocal place
        for document in documents:
            place = document.place
            yield to_doc(document, nlp, options.spans_key, losses)

    try:
        return pack_docs(docs())
    except (OverflowError, TypeError) as error:
        raise TreenerError(f"{place}: a DocBin cannot hold a field: {error}.") from None
