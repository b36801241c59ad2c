"""What a call or a fresh process costs."""

import gc
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from spacy_treener import TreenerError

ROOT = Path(__file__).resolve().parents[2]
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA")}


class Cost(NamedTuple):
    cpu: float
    wall: float
    gigabytes: float = 0.0
    output: str = ""


def cpu_seconds() -> float:
    """The CPU time of this process and its ended children, which `process_time` leaves out."""
    used = os.times()
    return time.process_time() + used.children_user + used.children_system


def timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> float:
    """The CPU seconds of a call. If it returns an iterator, that is used up too."""
    started = cpu_seconds()
    if isinstance(result := work(*arguments, **options), Iterator):
        for _ in result:
            pass
    return max(cpu_seconds() - started, 1e-9)  # A coarse clock may not tick at all.


def alternate(
    runs: dict[str, Callable[[], float]], turns: int, seconds: float
) -> dict[str, list[float]]:
    """Let the runs take turns, so that a busy spell of the machine falls on all of them."""
    found: dict[str, list[float]] = {name: [] for name in runs}
    for _ in range(turns):
        for name, run in runs.items():
            if seconds:
                gc.collect()
            passes = [run()]
            while sum(passes) < seconds:
                passes.append(run())
            found[name].append(sum(passes) / len(passes))
    return found


def ratios(numerators: Sequence[float], denominators: Sequence[float]) -> list[float]:
    """Turn by turn."""
    return [above / below for above, below in zip(numerators, denominators, strict=True)]


def python(*arguments: object, executable: str = sys.executable, **environment: str) -> Cost:
    """Run Python on one thread, in the repository's root."""
    command, started = [executable, *map(str, arguments)], time.perf_counter()
    variables = {**os.environ, **ONE_THREAD, **environment}
    with subprocess.Popen(command, cwd=ROOT, env=variables, stdout=subprocess.PIPE) as child:
        output = child.stdout.read().decode() if child.stdout else ""
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise TreenerError(f"Failed: {' '.join(command)[:200]}")
    peak = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    return Cost(usage.ru_utime + usage.ru_stime, time.perf_counter() - started, peak, output)
