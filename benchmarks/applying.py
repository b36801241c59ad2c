"""The CPU time of `treener apply` from file to file, against `nlp.pipe` on the same texts.

Start-up is left out. Each run loads the pipeline anew, or the tokenizer would find every word in
its cache.
"""

import argparse
import gc
import tempfile
import time
from collections import deque
from pathlib import Path
from statistics import median

import srsly
from runs import table

from spacy_treener import read
from spacy_treener.jobs.apply import apply
from spacy_treener.jobs.tagging import Job, unload, worker

FORMATS = ("csv", "jsonl", "table")


def seconds(model: str, texts: list[str], file: Path, format: str | None) -> float:
    """Tag the file into a format or, without one, the texts with `nlp.pipe`."""
    unload()
    nlp = worker(job := Job(model, format or "")).nlp
    nlp(texts[0])
    gc.collect()
    started = time.process_time()
    if format:
        apply(job, file, file.with_name("output"), format=None)
    else:
        deque(nlp.pipe(texts), 0)
    return time.process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pairs", nargs="+", help="MODEL=TEXTS: a pipeline and a corpus")
    parser.add_argument("--turns", type=int, default=5)
    given, rows = parser.parse_args(), []
    for model, corpus in (pair.split("=", 1) for pair in given.pairs):
        texts = [document.text for document in read(corpus)]
        with tempfile.TemporaryDirectory() as folder:
            records = ({"id": number, "text": text} for number, text in enumerate(texts))
            srsly.write_jsonl(file := Path(folder, "texts.jsonl"), records)
            ways = None, *FORMATS
            turns = [[seconds(model, texts, file, way) for way in ways] for _ in range(given.turns)]
        ratios = zip(*([own / turn[0] for own in turn[1:]] for turn in turns))
        cells = (f"{median(own):.2f} ({min(own):.2f} to {max(own):.2f})" for own in ratios)
        rows.append([Path(model).name, *cells])
    print(table(["Model", *FORMATS], rows))


if __name__ == "__main__":
    main()
