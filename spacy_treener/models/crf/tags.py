"""The CRF's tag set: each tag is a kind of segment together with a position in it."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from ...trees.representations import FILLER, OUTSIDE, Symbol

#: Which positions each scheme has. B begins a segment, I is inside, L is last and U is all of it.
SCHEMES = {"BIO": "BI", "BILOU": "BILU"}
Part = tuple[str, ...]


class TagSet:
    """Tag 0 is outside. The index one past the last tag stands for the edge of the text."""

    def __init__(self, segments: Iterable[Symbol], scheme: str) -> None:
        self.segments = [OUTSIDE, *sorted(set(segments) - {OUTSIDE})]
        self.scheme = scheme
        self.tags = [("U", 0)] + [
            (position, segment)
            for segment in range(1, len(self.segments))
            for position in SCHEMES[scheme]
        ]
        self.segment = np.array([segment for _, segment in self.tags], np.int32)
        self.opens = np.array([position in "BU" for position, _ in self.tags])
        self.closes = np.array([p in "LU" or scheme == "BIO" for p, _ in self.tags])

    def __len__(self) -> int:
        return len(self.tags)

    @cached_property
    def numbers(self) -> dict[Symbol, int]:
        return {segment: number for number, segment in enumerate(self.segments)}

    def encode(self, segments: Iterable[tuple[int, int, Symbol]], length: int) -> np.ndarray:
        tags, size = np.zeros(length, np.int32), len(SCHEMES[self.scheme])
        for start, end, symbol in segments:
            begin = 1 + (self.numbers[symbol] - 1) * size
            tags[start], tags[start + 1 : end] = begin, begin + 1
            if self.scheme == "BILOU":
                tags[end - 1] = begin + (2 if end - start > 1 else 3)
        return tags

    def valid(self, follows: np.ndarray | None = None) -> np.ndarray:
        """[tags + 1, tags + 1]: well-formed transitions between segments that `follows` allows."""
        segment = np.append(self.segment, 0)
        opens, closes = np.append(self.opens, True), np.append(self.closes, True)
        between = closes[:, None] & opens[None, :]
        if follows is not None:
            between &= follows[np.ix_(segment, segment)]
        goes_on = np.array(
            [tag > 0 and p in "BI" for tag, (p, _) in enumerate(self.tags)] + [False]
        )
        return between | (
            goes_on[:, None] & ~opens[None, :] & (segment[:, None] == segment[None, :])
        )

    def neighbours(self) -> np.ndarray:
        """[segments, segments]: which kinds may be adjacent even if they never were in training.

        Those are siblings, and any kind beside an outside word or a filler that names no parent.
        """
        parents = np.unique([segment.parent for segment in self.segments], return_inverse=True)[1]
        free = np.array([segment in (OUTSIDE, Symbol(FILLER)) for segment in self.segments])
        return (parents[:, None] == parents[None, :]) | free[:, None] | free[None, :]

    def whole_parts(self) -> list[list[Part]]:
        """Give each tag a single column of weights, which it shares with no other."""
        return [[("tag", position, *self.segments[segment])] for position, segment in self.tags]

    def shared_parts(self) -> list[list[Part]]:
        """Factor each tag into parts with shared weights, so rare tags learn from common ones."""
        dotted = [segment.label for segment in self.segments] + [
            segment.parent for segment in self.segments
        ]
        families = {label.partition(".")[0] for label in dotted if "." in label}
        described: list[list[Part]] = [[("outside",)]]
        for position, number in self.tags[1:]:
            kind, label, parent = self.segments[number]
            nested = "nested" if parent or kind == FILLER else "top"
            parts: list[Part] = [("position", position, nested), ("in", kind, label)]
            parts += [("first", kind, label)] if position in "BU" else []
            parts += [("last", kind, label)] if position in "LU" else []
            parts += [("under", parent)] if parent else []
            for role, name in (("in family", label), ("under family", parent)):
                if name.partition(".")[0] in families:
                    parts.append((role, name.partition(".")[0]))
            described.append(parts)
        return described


def part_table(described: Sequence[Sequence[Part]], parts: Sequence[Part]) -> np.ndarray:
    """[tags, most parts] columns of the weights, padded with -1."""
    columns = {part: column for column, part in enumerate(parts)}
    table = np.full((len(described), max(map(len, described))), -1, np.int32)
    for row, own in zip(table, described):
        row[: len(own)] = [columns[part] for part in own]
    return table
