"""`treener apply` on two cores against one: in threads, in processes and on Dask.

The ways take turns, and are timed by the clock with start-up included. Memory is that of all the
processes together. Dask's workers are already waiting, but have not loaded the model.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import cycle, islice
from threading import Event, Thread

from spacy_treener import Document, TreenerError, write

from .harness import Bench, by_case, ratios, title
from .harness.timing import ONE_THREAD

#: A corpus and a preset, and how many words to tag.
CASES = {"hipe-fr, accurate": 3_000_000, "hipe-fr, transformer": 40_000}
_FILES = 16


@contextmanager
def watching(gigabytes: list[float]) -> Iterator[None]:
    """Note the memory of all child processes every two seconds. What they share counts once."""

    def watch() -> None:
        while not done.wait(2):
            import psutil

            with suppress(psutil.Error):
                children = psutil.Process().children(recursive=True)
                gigabytes.append(sum(own.memory_full_info().pss for own in children) / 1e9)

    done = Event()
    Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()


def measure(bench: Bench, case: str) -> dict:
    name, preset = case.split(", ")
    model, folder = bench.train(corpus := bench.corpus(name), preset), bench.folder()
    texts = [own.text for own in corpus.read("test")]
    count = CASES[case] * len(texts) // len(" ".join(texts).split())
    texts = list(islice(cycle(texts), bench.size(count, _FILES)))
    for number in range(_FILES):
        write(map(Document, texts[number::_FILES]), folder / f"{number}.jsonl")
    memory, outputs = defaultdict(list), set()

    def run(way: str, *options: object, threads: int = 2) -> float:
        limits, output = dict.fromkeys(ONE_THREAD, str(threads)), bench.folder()
        with watching(memory[way]):
            cost = bench.treener("apply", model.path, folder, output, *options, **limits)
        outputs.add(hash(b"".join(path.read_bytes() for path in sorted(output.glob("*.jsonl")))))
        return cost.wall

    def on_dask(way: str) -> float:
        from distributed import LocalCluster

        scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
        local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": scheduler}
        with LocalCluster(n_workers=2, threads_per_worker=1, scheduler_port=0, **local) as cluster:
            return run(way, "--scheduler", cluster.scheduler_address)

    ways = {"One core": partial(run, threads=1), "Threads": run}
    ways |= bench.size({"Processes": lambda way: run(way, "--n-process=2"), "Dask": on_dask}, {})
    turns = bench.alternate({way: partial(own, way) for way, own in ways.items()}, turns=3)
    if len(outputs) > 1:
        raise TreenerError("The ways gave different output.")
    return {
        way: {"gain": ratios(turns["One core"], own), "peak": max(memory[way], default=None)}
        for way, own in turns.items()
    }


def report(results: dict) -> str:
    columns = {"gain:.2f": "Speed-up", "peak": "Peak (GB)"}
    return "\n\n".join(by_case(own, columns, title(case)) for case, own in results.items())
