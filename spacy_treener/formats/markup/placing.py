"""Where in a file the tags of a new element go, so that it stays well-formed.

A node that crosses other markup is cut into fragments, each of which lies within one element. The
choices depend on nothing but a node's range and its place in the tree, so the fragments of a child
always lie within those of its parent.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Collection
from operator import attrgetter
from typing import NamedTuple, Protocol

from .flow import Branch, Role, Word
from .parsing import Element


class Fragment(NamedTuple):
    """The bytes that one new element holds, and the element that it lies in."""

    start: int
    end: int
    parent: Element


class NoPlace(Exception):
    """An edge of the node falls where no tag can stand."""


class Schema(Protocol):
    """Where one kind of XML allows new elements. By default, it does so anywhere."""

    def is_phrase(self, element: Element) -> bool:
        """Whether a new element can hold this one."""
        return True

    def is_mixed(self, element: Element) -> bool:
        """Whether an element can hold text beside its children."""
        return True

    def allows(self, parent: Element, name: str | None = None) -> bool:
        """Whether the text of `parent` can hold a new element of this name, or the usual one."""
        return True


def fragments(
    root: Branch, start: int, end: int, holds: Collection[str], schema: Schema
) -> list[Fragment]:
    """The fragments for a range of the text, in order. Raises `NoPlace`.

    Args:
        holds: The labels of the existing entities on the same words that are the node's children.
    """
    runs: list[tuple[int | None, int | None, Element]] = []

    def place(branch: Branch) -> None:
        if branch.role == Role.TOKEN:
            raise NoPlace
        children = branch.children
        first = bisect_right(children, start, key=attrgetter("end"))
        last = bisect_left(children, end, key=attrgetter("start"))
        running = False
        for child in children[first:last]:
            if isinstance(child, Word):
                left, right = child.byte(max(start, child.start)), child.byte(min(end, child.end))
            elif goes_around(child, branch):
                left, right = child.element.start, child.element.end
            else:
                place(child)
                running = False
                continue
            running = running and all(map(schema.is_phrase, _between(branch, runs[-1][1], left)))
            runs.append((runs.pop()[0] if running else left, right, branch.element))
            running = True

    def goes_around(child: Branch, parent: Branch) -> bool:
        covered = start <= child.start and child.end <= end
        if not (covered and child.is_inline and schema.is_phrase(child.element)):
            return False
        if not schema.is_mixed(parent.element):
            return False
        if parent.role in (Role.CHOICE, Role.DIVISION) and child.role != Role.TOKEN:
            return False
        if (start, end) != (child.start, child.end) or child.role == Role.TOKEN:
            return True
        if any(label not in holds for label in _labels_on_all(child)):
            return False
        is_closed = not (schema.is_mixed(child.element) and schema.allows(child.element))
        return is_closed or child.label is not None

    place(root)
    found = [Fragment(a, b, parent) for a, b, parent in runs if a is not None and b is not None]
    if not runs or len(found) < len(runs):
        raise NoPlace
    return found


def _between(branch: Branch, start: int | None, end: int | None) -> list[Element]:
    """The elements between two neighbours in a branch, which are empty or are not read."""
    if start is None or end is None:
        return []
    content = branch.element.content
    first, last = (bisect_left(content, edge, key=attrgetter("start")) for edge in (start, end))
    return [item for item in content[first:last] if isinstance(item, Element)]


def _labels_on_all(branch: Branch | Word) -> list[str]:
    """The labels of the existing entities that cover the whole of a branch."""
    labels = []
    while isinstance(branch, Branch):
        labels += [] if branch.label is None else [branch.label]
        if len(branch.children) > 1:
            break
        branch = branch.children[0]
    return labels
