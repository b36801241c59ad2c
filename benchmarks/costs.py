"""Running a command in a fresh process, and what it cost."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA")}


class Cost(NamedTuple):
    cpu: float
    wall: float
    gigabytes: float
    output: str


def python(*arguments: object, **environment: str) -> Cost:
    """Run Python on one thread. Needs a Unix, for the child's own times and peak memory."""
    started = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        env={**os.environ, **ONE_THREAD, **environment},
        stdout=subprocess.PIPE,
        text=True,
    )
    output = child.stdout.read() if child.stdout else ""
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(map(str, arguments))[:200]}")
    peak = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    return Cost(usage.ru_utime + usage.ru_stime, time.perf_counter() - started, peak, output)


def treener(*arguments: object) -> Cost:
    return python("-m", "spacy_treener", *arguments)


def megabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*")) / 1e6
