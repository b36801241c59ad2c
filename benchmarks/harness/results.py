"""Finding the benchmarks, running them, and their result files."""

import inspect
import json
import os
import pkgutil
import platform
import re
import shutil
import subprocess
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from spacy_treener import TreenerError
from spacy_treener.util.files import replacing

from .bench import Bench
from .timing import ROOT

RESULTS = ROOT / "benchmarks" / "results"
#: By case, what `measure` returned.
Results = dict[str, Any]


def names() -> list[str]:
    modules = pkgutil.iter_modules([str(ROOT / "benchmarks")])
    return [own.name for own in modules if not own.ispkg and not own.name.startswith("_")]


class Benchmark:
    def __init__(self, name: str) -> None:
        if name not in names():
            raise TreenerError(f"There is no benchmark {name!r}: choose from {', '.join(names())}.")
        self.name, self.file = name, RESULTS / f"{name}.json"
        self.module = import_module(f"benchmarks.{name}")
        self.cases = list(self.module.CASES)
        self.method = " ".join((self.module.__doc__ or "").split())

    def functions(self, kind: str) -> dict[str, Callable[..., Any]]:
        """The module's own functions whose names start with `report`, or with `plot`."""
        return {
            name: function
            for name, function in vars(self.module).items()
            if name.partition("_")[0] == kind and inspect.getmodule(function) is self.module
        }

    def measure(self, bench: Bench, case: str) -> Any:
        try:
            return _plain(self.module.measure(bench, case))
        finally:
            shutil.rmtree(bench.scratch, ignore_errors=True)

    def records(self) -> dict[str, Any]:
        stored = json.loads(self.file.read_bytes()) if self.file.exists() else {}
        return {case: stored[case] for case in self.cases if case in stored}

    def results(self) -> Results:
        return {case: record["result"] for case, record in self.records().items()}

    def run(self, bench: Bench, case: str) -> None:
        """Measure a case and store it. The other cases keep their results."""
        record = {"commit": _commit(), "machine": _machine(), "method": self.method}
        record["result"] = self.measure(bench, case)
        record["load"] = round(os.getloadavg()[1], 1)
        text = json.dumps({**self.records(), case: record}, indent=1, ensure_ascii=False)
        # A list of numbers takes one line.
        text = re.sub(r"\[\n[-+\d\s.,e]*\]", lambda found: json.dumps(json.loads(found[0])), text)
        with replacing(self.file) as fresh:
            fresh.write_text(text + "\n", encoding="utf-8")


def _plain(value: Any) -> Any:
    """As JSON gives it back, to six digits."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return float(f"{value:.6g}") if isinstance(value, float) else value


def _commit() -> str:
    def git(*arguments: str) -> str:
        done = subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, text=True)
        return done.stdout.strip()

    code = "spacy_treener", "configs", ":(glob)benchmarks/**/*.py"
    changes = " with changes" if git("status", "--porcelain", "--", *code) else ""
    return (git("rev-parse", "--short=7", "HEAD") or "unknown") + changes


def _machine() -> dict[str, Any]:
    cpu = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        cpu = re.findall(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text())[0]
    found = {"cpu": re.sub(r"\((R|TM)\)", "", cpu), "cores": os.cpu_count()}
    return {**found, "python": platform.python_version(), "spacy": version("spacy")}
