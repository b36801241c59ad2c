"""Cutting a stream into batches."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

Item = TypeVar("Item")
#: Batches that start small grow by the size of those before them, divided by this.
_GROWTH = 12


def batched(
    items: Iterable[Item],
    most_items: int,
    most_size: int,
    size_of: Callable[[Any], int] = len,
    first_size: int | None = None,
) -> Iterator[list[Item]]:
    """A batch ends once it has `most_items` or `most_size`, or earlier if they start small."""
    batch, size, limit = [], 0, first_size or most_size
    for item in items:
        batch.append(item)
        size += size_of(item)
        if size >= limit or len(batch) >= most_items:
            yield batch
            batch, size, limit = [], 0, min(limit + size // _GROWTH, most_size)
    if batch:
        yield batch
