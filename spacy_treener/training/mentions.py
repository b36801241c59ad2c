"""From documents to the mentions that the linker learns from, and links."""

from collections.abc import Callable, Iterable, Sequence
from fnmatch import fnmatchcase
from functools import cache
from itertools import groupby

from ..formats.wrapping import unwrapped
from ..models.linker.mention import Mention
from ..trees import entries
from ..trees.document import Document
from ..trees.nodes import Node, parents, preorder

#: Whether to link a node, given its label and whether it has a parent.
Filter = Callable[[str, bool], bool]
#: The characters of context on either side.
_WINDOW = 50


def label_filter(labels: str | Sequence[str] | None) -> Filter | None:
    """Choose nodes by labels, which may have wildcards, and be listed with commas."""
    listed = [labels] if isinstance(labels, str) else labels or ()
    wanted = [*listed, *(part.strip() for item in listed for part in item.split(","))]

    @cache
    def is_wanted(label: str, is_nested: bool) -> bool:
        return any(own == label or fnmatchcase(label, own) for own in wanted)

    return is_wanted if wanted else None


def text_id(document: Document) -> str:
    """What the paragraphs of a file share: their ids are "name:1", "name:2" and so on."""
    name, _, number = (document.id or "").rpartition(":")
    return name if number.isdigit() else ""


def passages_of(documents: Iterable[Document]) -> list[list[Document]]:
    """Join the paragraphs of a letter, so that a name in one can explain another."""
    keyed = groupby(enumerate(documents), lambda own: text_id(own[1]) or own[0])
    return [[document for _, document in group] for _, group in keyed]


def _words(document: Document, node: Node) -> str:
    """A node as it is read: with divided words whole, and without a running head inside it."""
    text, start, end = document.text, node.start, node.end
    printed = text[start:end]
    for head in document.groups.get(entries.KEY, ()) if "\n" in printed else ():
        if head.label == entries.HEAD and start < head.start and head.end < end:
            printed = f"{text[start : head.start].rstrip()}\n{text[head.end : end].lstrip()}"
    return unwrapped(printed, text, start)


def mentions_of(
    passages: Iterable[Sequence[Document]], is_wanted: Filter | None = None
) -> list[Mention]:
    """List the wanted nodes, or all, in the order of the text."""
    found = []
    for number, passage in enumerate(passages):
        for document in passage:
            text, nodes = document.text, preorder(document.nodes)
            above = parents(nodes)
            parts: list[list[tuple[str, str]]] = [[] for _ in range(len(nodes) + 1)]
            for node, parent in zip(nodes, above):
                parts[parent].append((node.label, text[node.start : node.end]))
            for node, parent, own_parts in zip(nodes, above, parts):
                if is_wanted and not is_wanted(node.label, parent >= 0):
                    continue
                start, end, outer = node.start, node.end, nodes[parent] if parent >= 0 else node
                first, last = max(start - _WINDOW, 0), end + _WINDOW
                link = document.attributes.get(node[:3], {})
                ref = str(link.get("ref") or "").strip()
                mention = Mention(
                    _words(document, node),
                    node.label,
                    text[first:start],
                    text[end:last],
                    own_parts,
                    outer.label if parent >= 0 else "",
                    f"{text[end : min(outer.end, last)]} {text[max(outer.start, first) : start]}",
                    document.meta,
                    ref,
                    link.get("ref_score") is None and any(map(str.isalnum, ref)),
                    number,
                    document,
                    node,
                )
                found.append(mention)
    return found
