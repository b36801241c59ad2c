"""One measurement in a fresh process: `python -m peers.measure JOB.json RESULT.json`.

A process is timed once, because a second pass would find every word in the system's caches.
"""

import json
import os
import re
import sys
import time
from pathlib import Path
from typing import Any

from spacy.language import Language

from .systems import load

FIRST_SENTENCE = "Anna Smith, mayor of Leeds, came to Paris on 3 May 1921."


def peak_bytes() -> int | None:
    """Only on Linux. `getrusage` would not do: it inherits the peak of the parent process."""
    status = Path("/proc/self/status")
    found = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return int(found[1]) * 1024 if found else None


def predict(nlp: Language, texts: list[str]) -> dict[str, Any]:
    nodes = [
        [(span.start_char, span.end_char, span.label_) for span in doc.spans.get("sc", doc.ents)]
        for doc in nlp.pipe(texts)
    ]
    return {"nodes": nodes}


def time_tagging(nlp: Language, job: dict[str, Any]) -> dict[str, Any]:
    for _ in nlp.pipe(job["warm_up"]):
        pass
    inputs = job["texts"]
    if job["mode"] == "tokenised":
        inputs = [nlp.make_doc(text) for text in inputs]
    cpu, wall = time.process_time(), time.perf_counter()
    words = sum(len(doc) for doc in nlp.pipe(inputs))
    cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
    # A coarse CPU clock may not tick at all on a tiny corpus.
    return {"words": words, "seconds": cpu or wall, "wall_seconds": wall, "peak": peak_bytes()}


def run(job: dict[str, Any]) -> dict[str, Any]:
    started = time.process_time()
    nlp = load(job["system"], Path(job["model"]))
    # What a system puts off until its first call is part of loading it.
    nlp(FIRST_SENTENCE)
    load_seconds = time.process_time() - started
    if job["mode"] == "predict":
        return predict(nlp, job["texts"])
    return {"load_seconds": load_seconds, **time_tagging(nlp, job)}


if __name__ == "__main__":
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    job_path, result_path = map(Path, sys.argv[1:])
    result_path.write_text(json.dumps(run(json.loads(job_path.read_bytes()))))
