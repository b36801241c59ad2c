"""`treener apply` on two cores against one: in threads, in processes and on Dask.

It is timed by the clock, with start-up included. Run it on an idle Linux machine.
"""

import argparse
import hashlib
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil
from costs import ONE_THREAD, python
from runs import table

from spacy_treener import Document, read, write

_FILES = 16


class Run(NamedTuple):
    seconds: float
    #: The peak of all the processes together, in which shared memory counts once.
    gigabytes: float
    digest: bytes


def memory() -> int:
    total = 0
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            total += process.memory_full_info().pss
    return total


def run(threads: int, *arguments: object) -> Run:
    """Run a command whose last argument, which is added here, is its output folder."""
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(1) as pool:
        output, limits = Path(folder, "output"), dict.fromkeys(ONE_THREAD, str(threads))
        running, peak = pool.submit(python, "-m", "spacy_treener", *arguments, output, **limits), 0
        while wait([running], timeout=2).not_done:
            peak = max(peak, memory())
        seconds = running.result().wall
        files = sorted(output.glob("*.jsonl"))
        if not files:
            sys.exit("The command wrote nothing to compare.")
        digest = hashlib.sha256(b"".join(map(Path.read_bytes, files))).digest()
        return Run(seconds, peak / 1e9, digest)


def row(name: str, way: str, pairs: list[tuple[Run, Run]]) -> list[str]:
    seconds = median(two.seconds for _, two in pairs)
    gain = median(one.seconds / two.seconds for one, two in pairs)
    peaks = ", ".join(f"{own.gigabytes:.2f}" for own in pairs[0])
    is_same = len({own.digest for pair in pairs for own in pair}) == 1
    return [name, way, f"{seconds:.0f}", f"{gain:.2f}", peaks, "yes" if is_same else "NO"]


def apply(pair: str, repeats: int, words: int, ways: list[str]) -> Iterator[list[str]]:
    model, corpus = pair.split("=", 1)
    texts = [document.text for document in read(corpus)]
    share = words / sum(len(text.split()) for text in texts)
    texts = (texts * (int(share) + 1))[: round(share * len(texts))]
    python("-c", "import sys, spacy; spacy.load(sys.argv[1])(sys.argv[2])", model, texts[0][:500])
    with tempfile.TemporaryDirectory() as folder:
        for number in range(_FILES):
            write(map(Document, texts[number::_FILES]), Path(folder, f"{number}.jsonl"))
        command = "apply", model, folder
        runs = {
            "threads": lambda: run(2, *command),
            "processes": lambda: run(2, *command, "--n-process", 2),
            "dask": lambda: on_dask(*command),
        }
        turns = [[run(1, *command), *(runs[way]() for way in ways)] for _ in range(repeats)]
    for number, way in enumerate(ways, 1):
        yield row(Path(model).name, way, [(turn[0], turn[number]) for turn in turns])


def on_dask(*command: object) -> Run:
    """On two workers that are already waiting, but have not loaded the model."""
    from distributed import LocalCluster

    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": scheduler}
    with LocalCluster(n_workers=2, threads_per_worker=1, scheduler_port=0, **local) as cluster:
        return run(2, *command, "--scheduler", cluster.scheduler_address)


def main() -> None:
    formatter = argparse.RawTextHelpFormatter
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=formatter)
    parser.add_argument("inputs", nargs="+", metavar="MODEL=TEXTS")
    parser.add_argument("--repeats", type=int, default=1)
    parser.add_argument("--words", type=int, default=8_000_000, help="how many to tag")
    ways = ["threads", "processes", "dask"]
    parser.add_argument("--ways", nargs="+", choices=ways, default=ways)
    given, rows = parser.parse_args(), []
    for own in given.inputs:
        rows += apply(own, given.repeats, given.words, given.ways)
    heading = ["Input", "Way", "Seconds on two", "Speed-up", "Peak on one, two (GB)", "Same output"]
    print(table(heading, rows))


if __name__ == "__main__":
    main()
