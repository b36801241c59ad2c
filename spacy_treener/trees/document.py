"""A text with nodes at character offsets: what formats read and write, and scorers compare."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from spacy.tokens import Doc, Span, SpanGroup

from ..errors import Losses
from .groups import Group, spans_of, tokens_of
from .nodes import Node

#: The attributes of nodes, by each one's start, end and label.
Attributes = dict[tuple[int, int, str], dict[str, Any]]


@dataclass
class Document:
    """A text and its entity nodes, independent of any tokenizer.

    Attributes:
        text: The text, exactly as in the source.
        nodes: The entity nodes, with character offsets. `read` lists parents before their children.
            One with a score is a machine's guess, and one without is a person's.
        tokens: The source's own tokens as (start, end) character offsets, if it has any.
        sentences: The character offset of each sentence's start, if the source marks them.
        id: The document's identifier, if it has one.
        meta: The source's other columns and fields, as JSON values.
        place: Where the document was read, as "file:line". It is used in messages, and ignored when
            documents are compared.
        groups: Further span groups by key, such as the phrases of a syntax tree.
        lines: The offset of each printed line, with its number in the file or its id in PAGE and
            ALTO. It is ignored when documents are compared.
        attributes: The attributes of the nodes that have any, by `(start, end, label)`, whichever
            group they are in. `"ref"` is the link to an entity, as the source wrote it. A machine's
            link also has `"ref_score"`, and may have `"ref_name"`, the entity's name in the
            register. Other keys are the source's own, such as TEI's `"when"`.
        checked: `False` for a model's output that nobody has checked, even if it has no nodes;
            `True` if the source says that a person has; else `None`. It is ignored when documents
            are compared.

    Examples:
        >>> from spacy_treener import Document, Node
        >>> document = Document("Uni Bonn", [Node(0, 8, "ORG"), Node(4, 8, "LOC")], id="a1")
        >>> [document.text[node.start : node.end] for node in document.nodes]
        ['Uni Bonn', 'Bonn']
        >>> document.attributes[4, 8, "LOC"] = {"ref": "Q586"}
    """

    text: str
    nodes: list[Node] = field(default_factory=list)
    tokens: list[tuple[int, int]] | None = None
    sentences: list[int] | None = None
    id: str | None = None
    meta: dict[str, Any] = field(default_factory=dict)
    place: str = field(default="", compare=False)
    groups: dict[str, list[Node]] = field(default_factory=dict)
    lines: list[tuple[int, Any]] | None = field(default=None, compare=False, repr=False)
    attributes: Attributes = field(default_factory=dict)
    checked: bool | None = field(default=None, compare=False, repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Earlier versions pickled no attributes.
        self.__dict__.update({"attributes": {}, **state})


def group_scores(group: SpanGroup, which: Sequence[int] | None = None) -> Sequence[float | None]:
    """The score of each span, or of those numbered `which`.

    All are `None` if the group has none, or an edit has put them out of step.
    """
    scores, numbers = group.attrs.get("scores"), range(len(group)) if which is None else which
    if scores is None or len(scores) != len(group):
        return [None] * len(numbers)
    chosen = (scores[number] for number in numbers)
    return [None if score is None or score != score else float(score) for score in chosen]


def is_predicted(doc: Doc, key: str) -> bool:
    """Whether a model made a span group. As with spancat, it then has scores, even if empty."""
    return key in doc.spans and doc.spans[key].attrs.get("scores") is not None


def token_nodes(doc: Doc, key: str) -> list[Node]:
    """A span group as nodes on tokens, in the group's order. A missing group is empty."""
    if key not in doc.spans:
        return []
    group = doc.spans[key]
    return [
        Node(*tokens_of(doc, s.start, s.end, s.start_char, s.end_char), s.label_, score)
        for s, score in zip(spans_of(group), group_scores(group))
    ]


def char_nodes(doc: Doc, key: str) -> list[Node]:
    """A span group as nodes on characters, in the group's order. A missing group is empty."""
    if key not in doc.spans:
        return []
    group = doc.spans[key]
    return [
        Node(s.start_char, s.end_char, s.label_, score)
        for s, score in zip(spans_of(group), group_scores(group))
    ]


def gold_nodes(doc: Doc, key: str) -> list[Node]:
    """Like `char_nodes`, but read `doc.ents` if the group is missing."""
    if key in doc.spans:
        return char_nodes(doc, key)
    return [Node(ent.start_char, ent.end_char, ent.label_) for ent in doc.ents]


def align(
    nodes: Iterable[Node],
    tokens: Sequence[tuple[int, int]],
    losses: Losses | None = None,
    place: str = "",
) -> list[Node]:
    """Move nodes from characters to tokens, widening those whose edge falls inside a token."""
    starts = [start for start, _ in tokens]
    ends = [end for _, end in tokens]
    losses = losses or Losses()
    aligned = []
    for node in nodes:
        first, last = bisect_right(ends, node.start), bisect_left(starts, node.end)
        if first >= last or node.start >= node.end:
            losses.add("dropped: covers no word", place)
            continue
        if starts[first] < node.start or ends[last - 1] > node.end:
            losses.add("moved: an edge falls inside a token", place)
        aligned.append(Node(first, last, node.label, node.score))
    return aligned


def set_group(doc: Doc, key: str, nodes: Sequence[Node]) -> None:
    """Store nodes on tokens as a span group, with their scores where spancat keeps its own."""
    group = Group(doc, name=key, spans=[Span(doc, n.start, n.end, n.label) for n in nodes])
    if any(node.score is not None for node in nodes):
        group.attrs["scores"] = [node.score for node in nodes]
    doc.spans[key] = group


def file_and_line(document: Document) -> tuple[str, int | None]:
    """The two parts of a document's `place`, which may lack the line."""
    file, colon, line = document.place.rpartition(":")
    return (file, int(line)) if colon and line.isdecimal() else (document.place, None)
