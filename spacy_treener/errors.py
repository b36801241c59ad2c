"""The exception for users' mistakes, and the record of spans that had to be changed."""

from collections import Counter

from .wording import counted


class TreenerError(ValueError):
    """A mistake in the input or the settings. The message is one line with the cause and the fix.

    Examples:
        >>> from spacy_treener import TreenerError, read
        >>> try:
        ...     read("missing.xml")
        ... except TreenerError as error:
        ...     print(error)
        missing.xml does not exist. Check the path.
    """


def cause_of(error: Exception, longest: int = 200) -> str:
    """Another library's message as a clause of one of ours: on one line, short, with no stop."""
    return " ".join(str(error).split())[:longest].rstrip(".")


class Losses:
    """A count of the spans that were dropped, moved or repaired, with the first few places.

    Pass one to `read`, `write` or `to_doc` to learn what they had to change. It has nothing to do
    with a model's training loss.

    Args:
        strict: Whether the first loss raises a `TreenerError` instead of being counted.

    Attributes:
        counts: The number of losses for each reason.
        places: The first five places for each reason, as "file:line".

    Examples:
        >>> from spacy_treener import Document, Losses, Node, write
        >>> crossing = Document("New York City", [Node(0, 8, "LOC"), Node(4, 13, "LOC")])
        >>> losses = Losses()
        >>> write([crossing], "crossing.xml", losses=losses)
        1
        >>> losses.lines()
        ['1 dropped: crosses a longer or earlier span']
    """

    _PLACES_KEPT = 5

    def __init__(self, *, strict: bool = False) -> None:
        self.strict = strict
        self.counts: Counter[str] = Counter()
        self.places: dict[str, list[str]] = {}

    def add(self, reason: str, place: str = "", count: int = 1) -> None:
        """Count a loss.

        Args:
            reason: What happened, worded to follow a number, as in "dropped: empty span".
            place: Where it happened, as "file:line".
            count: How many times it happened. With 0, nothing is recorded.

        Raises:
            TreenerError: If `strict` is set.
        """
        if not count:
            return
        if self.strict:
            raise TreenerError(f"{place or 'input'}: {reason}. Mend it, or leave out --strict.")
        self.counts[reason] += count
        places = self.places.setdefault(reason, [])
        if place and place not in places and len(places) < self._PLACES_KEPT:
            places.append(place)

    def merge(self, other: "Losses") -> None:
        """Add the losses that were counted elsewhere, such as in another process.

        Args:
            other: The losses to add. They are left unchanged.
        """
        self.counts += other.counts
        for reason, places in other.places.items():
            known = dict.fromkeys([*self.places.get(reason, ()), *places])
            self.places[reason] = list(known)[: self._PLACES_KEPT]

    def lines(self) -> list[str]:
        """Describe the losses.

        Returns:
            One line for each reason, with its count and places, the commonest first.
        """
        return [
            counted(count, reason) + (f" ({', '.join(places)})" if places else "")
            for reason, count in self.counts.most_common()
            for places in [self.places[reason]]
        ]
