"""The peak memory and the CPU time of writing a table, as its rows grow tenfold."""

import argparse
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle, islice
from pathlib import Path

from runs import table

from spacy_treener import read, write


def measure(corpus: Path, rows: int, suffix: str) -> list[str]:
    entries = list(read(corpus))
    with tempfile.TemporaryDirectory() as folder:
        started = time.process_time()
        write(islice(cycle(entries), rows), Path(folder, f"table{suffix}"), "table")
        seconds = time.process_time() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return [suffix, f"{rows:,}", f"{peak:.0f}", f"{seconds:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="entries, which are repeated")
    corpus, found = parser.parse_args().corpus, []
    for suffix in (".csv", ".xlsx"):
        for rows in (100_000, 1_000_000):
            with ProcessPoolExecutor(1) as process:  # A peak is that of a whole process.
                found.append(process.submit(measure, corpus, rows, suffix).result())
    print(table(["Output", "Rows", "Peak MB", "Seconds"], found))


if __name__ == "__main__":
    main()
