"""Progress through work that takes minutes: a bar on a terminal, and lines in a log."""

from time import monotonic

from tqdm import tqdm

from ...util.progress import progress, say

_FIRST_LINE = 15.0  # seconds; each later line waits three times as long


class Meter:
    """Counts work done, and tells the user how long the rest will take."""

    def __init__(self, title: str, total: int, unit: str) -> None:
        self._title, self._total, self._done = title, total, 0
        self._bar = progress(None, title, total=total, unit=f" {unit}")
        self._began, self._taken, self._next_line = monotonic(), 0.0, _FIRST_LINE

    def advance(self, count: int = 1) -> None:
        taken = monotonic() - self._began
        if self._bar.disable and taken > self._next_line:
            # A batch is counted text by text once it is all done, so only earlier ones give a rate.
            self._next_line = 3 * taken if self._done else taken + 1
            if self._done and (left := self._taken * self._total / self._done - taken) > 0:
                share, interval = self._done / self._total, tqdm.format_interval(left)
                say(f"{self._title}: {share:.0%} done, about {interval} left")
        self._done, self._taken = self._done + count, taken
        self._bar.update(count)

    def __enter__(self) -> "Meter":
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()
