"""Labelled spans in preorder: the flat form of an entity tree."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, groupby
from typing import NamedTuple, TypeVar

from ..errors import Losses

Item = TypeVar("Item")

#: Views and tables mark a node as doubtful if its score is below this.
DOUBTFUL = 0.8


class Node(NamedTuple):
    """A labelled span: one node of an entity tree. Nesting follows from the offsets.

    Attributes:
        start: The offset of the first character. Inside the models, offsets count tokens.
        end: The offset after the last character.
        label: The entity type, which may be any string. Dots separate its levels, as in
            `loc.adm.town`.
        score: A model's confidence from 0 to 1, or `None`.

    Examples:
        >>> from spacy_treener import Node
        >>> Node(4, 8, "LOC")
        Node(start=4, end=8, label='LOC', score=None)
    """

    start: int
    end: int
    label: str
    score: float | None = None


def preorder(nodes: Iterable[Node], order: Mapping[str, int] | None = None) -> list[Node]:
    """Sort parents before children. Equal bounds follow `order` if given, else stay as listed."""
    ranks = order or {}
    return sorted(nodes, key=lambda node: (node.start, -node.end, ranks.get(node.label, 0)))


def shifted(nodes: Iterable[Node], by: int) -> list[Node]:
    """The same nodes, `by` characters or tokens later."""
    return [Node(start + by, end + by, label, score) for start, end, label, score in nodes]


def trimmed(nodes: Iterable[Node], text: str) -> list[Node]:
    """The nodes without the white space at their edges. One that holds nothing else is left out."""
    kept = []
    for start, end, label, score in nodes:
        words = text[start:end]
        start, end = (
            start + len(words) - len(words.lstrip()),
            end - len(words) + len(words.rstrip()),
        )
        if start < end and not words.isspace():
            kept.append(Node(start, end, label, score))
    return kept


def crosses(one: Node, other: Node) -> bool:
    """Whether two nodes overlap, and neither holds the other."""
    first, second = sorted((one[:2], other[:2]))
    return first[0] < second[0] < first[1] < second[1]


def walk(text: str, nodes: Iterable[Node]) -> Iterator[tuple[str, str | Node]]:
    """("open", node), ("text", words) and ("close", node) for a tree, in reading order."""
    at = 0
    unclosed: list[Node] = []
    for node in [*nodes, None]:
        while unclosed and (node is None or unclosed[-1].end <= node.start):
            yield "text", text[at : unclosed[-1].end]
            at = unclosed[-1].end
            yield "close", unclosed.pop()
        yield "text", text[at : node.start if node else None]
        if node:
            at = node.start
            unclosed.append(node)
            yield "open", node


def nest(
    nodes: Iterable[Node],
    order: Mapping[str, int] | None = None,
    losses: Losses | None = None,
    place: str = "",
) -> list[Node]:
    """Turn any spans into a tree in preorder, dropping empty, repeated and crossing ones.

    Of two spans that cross, the longer is kept; of two equally long, the earlier.
    """
    listed = list(nodes)
    if not order and is_tree(listed):
        return listed
    listed = preorder(listed, order)
    filled = [node for node in listed if node.start < node.end]
    distinct: dict[tuple[int, int, str], Node] = {}
    for node in filled:
        distinct.setdefault(node[:3], node)
    kept = list(distinct.values())
    if _cross(kept):
        kept = _without_crossing(kept)
    if losses is not None:
        losses.add("dropped: empty span", place, len(listed) - len(filled))
        losses.add("dropped: repeats another span", place, len(filled) - len(distinct))
        losses.add("dropped: crosses a longer or earlier span", place, len(distinct) - len(kept))
    return kept


def is_tree(nodes: Iterable[Node], length: float = math.inf) -> bool:
    """Whether nodes are in preorder within `length`, and none is empty, repeated or crossing."""
    above: list[tuple[int, float, str]] = [(0, length, "")]
    at = 0
    for start, end, label, _ in nodes:
        if not at <= start < end <= length:
            return False
        while above[-1][1] <= start:
            above.pop()
        key, at = (start, end, label), start
        if end > above[-1][1] or (end == above[-1][1] and key in above):
            return False
        above.append(key)
    return True


def _cross(nodes: Sequence[Node]) -> bool:
    return any(p >= 0 and node.end > nodes[p].end for node, p in zip(nodes, parents(nodes)))


def _without_crossing(nodes: list[Node]) -> list[Node]:
    # Taken longest first, a span crosses a kept one exactly when a kept edge lies inside it.
    rank = {edge: n for n, edge in enumerate(sorted({edge for node in nodes for edge in node[:2]}))}
    is_kept, dropped = bytearray(len(rank)), set()
    for node in sorted(nodes, key=lambda node: (node.start - node.end, node.start)):
        if is_kept.find(1, rank[node.start] + 1, rank[node.end]) >= 0:
            dropped.add(node[:2])
        else:
            is_kept[rank[node.start]] = is_kept[rank[node.end]] = 1
    return [node for node in nodes if node[:2] not in dropped]


def parents(nodes: Sequence[Node]) -> list[int]:
    """The index of each node's parent in a preorder list; -1 at the top level."""
    found: list[int] = []
    open_nodes: list[int] = []
    for index, node in enumerate(nodes):
        while open_nodes and nodes[open_nodes[-1]].end <= node.start:
            open_nodes.pop()
        found.append(open_nodes[-1] if open_nodes else -1)
        open_nodes.append(index)
    return found


def depths(nodes: Sequence[Node]) -> list[int]:
    """The depth of each node in a preorder list; 1 at the top level."""
    found: list[int] = []
    for parent in parents(nodes):
        found.append(1 if parent < 0 else found[parent] + 1)
    return found


def components(nodes: Sequence[Node]) -> list[Node]:
    """The innermost nodes of a preorder list."""
    inner = set(parents(nodes))
    return [node for index, node in enumerate(nodes) if index not in inner]


def label_order(corpus: Iterable[Sequence[Node]], *, listed: bool = True) -> dict[str, int]:
    """Rank the labels for spans on the same words: the lower rank is the parent.

    Where the corpus lists its spans in preorder and `listed` is true, the commoner listing of a
    pair decides. Otherwise the label that more often holds the other decides, and then the label
    that more often has children at all.
    """
    stacked: Counter[tuple[str, str]] = Counter()
    holds: Counter[tuple[str, str]] = Counter()
    seen: Counter[str] = Counter()
    branching: Counter[str] = Counter()
    for nodes in corpus:
        listed = listed and list(nodes) == preorder(nodes)
        chains = [list(chain) for _, chain in groupby(nest(nodes), key=lambda node: node[:2])]
        above = parents([chain[0] for chain in chains])
        for chain, parent in zip(chains, above):
            labels = [node.label for node in chain]
            seen.update(labels)
            stacked.update(combinations(labels, 2))
            if parent >= 0:
                holds.update((outer.label, inner) for outer in chains[parent] for inner in labels)
        branching.update(node.label for parent in set(above) - {-1} for node in chains[parent])

    def margin(pair: tuple[str, str]) -> tuple[float, ...]:
        a, b = pair
        return (
            stacked[a, b] - stacked[b, a] if listed else 0,
            holds[a, b] - holds[b, a],
            branching[a] / seen[a] - branching[b] / seen[b],
            1 if a < b else -1,
        )

    pairs = {max(pair, pair[::-1], key=margin) for pair in stacked}
    labels = sorted(seen, key=lambda label: (-branching[label] / seen[label], label))
    ranked = acyclic_order(labels, sorted(pairs, key=lambda p: (margin(p), p), reverse=True))
    return {label: rank for rank, label in enumerate(ranked)}


def acyclic_order(items: Sequence[Item], pairs: Iterable[tuple[Item, Item]]) -> list[Item]:
    """Sort `items` so that each pair is in order, skipping any pair that would close a cycle.

    Earlier pairs take precedence, and the order of `items` breaks ties.
    """
    before: dict[Item, set[Item]] = {item: set() for item in items}
    for first, second in pairs:
        if first != second and second not in before[first] and first not in before[second]:
            for item, earlier in before.items():
                if item == second or second in earlier:
                    earlier |= before[first] | {first}
    return sorted(items, key=lambda item: len(before[item]))


def matches_path(path: str, labels: Sequence[str | None]) -> bool:
    """Whether `path` describes the end of `labels`. A label may itself hold a slash."""
    if not path:
        return len(labels) == 1
    if not labels or (label := labels[-1]) is None:
        return False
    for cut in [-1, *(i for i, char in enumerate(path) if char == "/")]:
        step = path[cut + 1 :]
        fits = step in ("*", label) or label.startswith(step + ".")
        if fits and (cut < 0 or matches_path(path[:cut], labels[:-1])):
            return True
    return False
