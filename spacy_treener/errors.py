"""The one exception that users meet, and the tally of what was changed on their behalf."""

from collections import Counter


class TreenerError(ValueError):
    """A mistake that the user can mend. The message is one line with the cause and the fix."""


class Losses:
    """Counts each span dropped, moved or repaired, and remembers where the first few were.

    A reason reads on from a count: "dropped: crosses a longer span". With `strict`, the first
    loss is an error.
    """

    _PLACES_KEPT = 5

    def __init__(self, *, strict: bool = False) -> None:
        self.strict = strict
        self.counts: Counter[str] = Counter()
        self.places: dict[str, list[str]] = {}

    def add(self, reason: str, place: str = "", count: int = 1) -> None:
        if not count:
            return
        if self.strict:
            raise TreenerError(f"{place or 'input'}: {reason}. Mend it, or leave out --strict.")
        self.counts[reason] += count
        places = self.places.setdefault(reason, [])
        if place and place not in places and len(places) < self._PLACES_KEPT:
            places.append(place)

    def merge(self, other: "Losses") -> None:
        """Take in what was counted elsewhere, such as in another process."""
        self.counts += other.counts
        for reason, places in other.places.items():
            known = dict.fromkeys([*self.places.get(reason, ()), *places])
            self.places[reason] = list(known)[: self._PLACES_KEPT]

    def lines(self) -> list[str]:
        """One line per reason, the commonest first."""
        return [
            f"{count:,} {reason}" + (f" ({', '.join(places)})" if places else "")
            for reason, count in self.counts.most_common()
            for places in [self.places[reason]]
        ]
