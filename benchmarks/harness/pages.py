"""The tables, plots and figures of the README and the docs, from the result files."""

import inspect
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from typing import Any

from spacy_treener import TreenerError

from .bench import digest
from .results import Benchmark, Results
from .tables import figure
from .timing import ROOT

_MARKED = re.compile(r"(<!-- (benchmark|figure): (.+?) -->)(.*?)(<!-- end -->)", re.S)
NOT_MEASURED = "(no stored result)"


def pages() -> list[Path]:
    return [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def draw(plot: Callable[..., None], results: Results, path: Path) -> None:
    """The same results give the same file, and its text stays text."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context({"svg.hashsalt": "treener", "svg.fonttype": "none"}):
        plot(results, drawing := Figure(figsize=(5, 3.2), layout="constrained"))
        drawing.savefig(path, metadata={"Date": None, "Identifier": _identifier(plot, results)})


def _identifier(plot: Callable[..., None], results: Results) -> str:
    """Each version of matplotlib draws other bytes, so a file names what it was drawn from."""
    return digest((inspect.getsource(plot), results))


def _credit(benchmark: Benchmark) -> str:
    records = benchmark.records().values()
    commits = dict.fromkeys(record["commit"] for record in records)
    machines = dict.fromkeys("{cpu}, {cores} cores".format(**own["machine"]) for own in records)
    command = f"python -m benchmarks {benchmark.name}"
    return f"From `{command}`, at {' and '.join(commits)} ({'; '.join(machines)})."


class _Page:
    def __init__(self, path: Path) -> None:
        self.path, self.old = path, path.read_text(encoding="utf-8")
        self.plots: list[tuple[Callable[..., None], Results, Path]] = []
        self.new = _MARKED.sub(self._filled, self.old)

    def _filled(self, found: re.Match[str]) -> str:
        opening, kind, name, old, closing = found.groups()
        try:
            if "<!--" in old:
                raise LookupError("it has no end")
            new = self._figure(name) if kind == "figure" else self._block(name)
        except (LookupError, AttributeError) as error:
            raise TreenerError(f"{self.path}: cannot fill {opening}: {error}") from error
        return opening + new + closing

    def _figure(self, marker: str) -> str:
        path, form = re.split(r"(?: (?=[^/]*$)|$)", marker, maxsplit=1)  # A case may hold spaces.
        name, case, *keys = path.split("/")
        if case not in (benchmark := Benchmark(name)).cases:
            raise LookupError(f"{name} has no case {case}")
        value: Any = benchmark.results().get(case)
        if value is None:
            return NOT_MEASURED
        for key in keys:
            value = value[int(key) if isinstance(value, list) else key]
        return figure(median(value) if isinstance(value, list) else value, form or ",.1f")

    def _block(self, marker: str) -> str:
        name, _, part = marker.partition(".")
        benchmark = Benchmark(name)
        function, results = getattr(benchmark.module, part or "report"), benchmark.results()
        if not results:
            return NOT_MEASURED
        if part not in benchmark.functions("plot"):
            return f"\n\n{function(results)}\n\n{_credit(benchmark)}\n\n"
        file = ROOT / "docs" / f"{name}{part.removeprefix('plot')}.svg"
        if not file.exists() or _identifier(function, results) not in file.read_text("utf-8"):
            self.plots.append((function, results, file))
        link = Path(os.path.relpath(file, self.path.parent)).as_posix()
        return f"\n\n![{(function.__doc__ or '').rstrip('.')}]({link})\n\n"


def outdated(rewrite: bool = False) -> Iterator[Path]:
    """Yield the pages and plots that differ from the result files, and rewrite them if asked."""
    for page in map(_Page, pages()):
        for plot, results, file in page.plots:
            if rewrite:
                draw(plot, results, file)
            yield file
        if page.new != page.old:
            if rewrite:
                page.path.write_text(page.new, encoding="utf-8")
            yield page.path
