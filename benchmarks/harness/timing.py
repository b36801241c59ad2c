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
# A child's peak memory starts at its parent's, so a small process stands between.
_LAUNCHER = """
import resource, subprocess, sys
status = subprocess.run(sys.argv[1:]).returncode
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print("", used.ru_utime + used.ru_stime, used.ru_maxrss)
sys.exit(status)
"""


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


def fresh_pass(load: Callable[[], Any], texts: Sequence[str], tokenised: bool = False) -> float:
    """The seconds of `nlp.pipe`, in a pipeline loaded anew so that no cache knows the words."""
    nlp = load()
    nlp(texts[0][:100])
    return timed(nlp.pipe, list(map(nlp.make_doc, texts)) if tokenised else texts)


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
    done = subprocess.run(
        [sys.executable, "-S", "-c", _LAUNCHER, *command],
        cwd=ROOT,
        env={**os.environ, **ONE_THREAD, **environment},
        stdout=subprocess.PIPE,
        encoding="utf-8",
    )
    if done.returncode:
        raise TreenerError(f"Failed: {' '.join(command)[:200]}")
    output, cpu, peak = done.stdout.rsplit(" ", 2)
    gigabytes = float(peak) / (1e9 if sys.platform == "darwin" else 1e6)
    return Cost(float(cpu), time.perf_counter() - started, gigabytes, output)
