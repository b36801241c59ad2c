"""The peak memory and the CPU time of writing a table, as its rows grow tenfold.

Each is one run of `treener convert` on a corpus's entries, repeated, with Python's start-up.
"""

from itertools import cycle, islice

from spacy_treener import write

from .harness import Bench, by_case

CASES = ["dir-ocr"]


def measure(bench: Bench, case: str) -> dict:
    entries, folder, found = bench.corpus(case).read("dev"), bench.folder(), {}
    for rows in bench.size([100_000, 1_000_000], [20]):
        write(islice(cycle(entries), rows), source := folder / "entries.jsonl")
        for suffix in ".csv", ".xlsx":
            cost = bench.treener("convert", source, folder / f"table{suffix}", "--to", "table")
            found[f"{rows:,} rows as {suffix}"] = {"peak": 1000 * cost.gigabytes, "time": cost.cpu}
    return found


def report(results: dict) -> str:
    return by_case(*results.values(), {"peak:.0f": "Peak (MB)", "time": "Seconds"}, "Output")
