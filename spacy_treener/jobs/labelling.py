"""A teacher's labels for raw text, kept batch by batch so that an interrupted run resumes."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ..errors import TreenerError
from ..formats.spool import Spool
from ..trees.document import Document
from ..trees.nodes import Node
from ..util.files import replacing
from ..util.maths import log_odds, sigmoid
from ..util.parallel import in_order
from ..util.progress import progress, say
from ..util.scripts import count_words
from ..wording import counted
from .executors import processes
from .tagging import Job, unload, worker
from .worker import batches

#: The teacher tags with this threshold, so that the student sees doubtful nodes too.
_LOW_THRESHOLD = 0.15
#: The teacher's probability that becomes even odds for the student, and the factor on log odds.
_EVEN, _SHARPNESS = 0.3, 3.0
_LONGEST = 20_000  # characters in one text


def labelled(
    job: Job, raw: Iterable[Document], folder: Path, *, most_words: int, n_process: int
) -> list[Path]:
    """Label the texts, or an even sample of `most_words`, and return the files in `folder`."""
    with Spool() as spool:
        sizes = []
        for batch in batches(piece for document in raw for piece in _pieces(document.text)):
            spool.append(json.dumps([document.text for document in batch]) + "\n")
            sizes.append(sum(count_words(document.text) for document in batch))
        if not sizes:
            raise TreenerError("The raw text is empty, or holds only the annotated texts.")
        count = min(len(sizes), max(1, len(sizes) * most_words // sum(sizes)))
        chosen = set(np.linspace(0, len(sizes) - 1, count).round().astype(int).tolist())
        words = sum(sizes[number] for number in chosen)
        say(f"Labelling {words:,} of the {sum(sizes):,} raw words")

        lines = (line for number, line in enumerate(spool) if number in chosen)
        try:
            with processes(job, n_process) as executor:
                done = in_order(executor, partial(_label, job, folder), lines, 2 * n_process)
                files, were_there = zip(*progress(done, "Labelling", total=count, unit=" batches"))
        finally:  # The student needs the teacher's memory.
            unload()
    if any(were_there):
        say(f"  An earlier run labelled {sum(were_there):,} of {counted(count, 'batches')}")
    return list(files)


def read_labelled(files: Sequence[Path]) -> Iterator[Document]:
    """The labelled texts, with sharper probabilities than the teacher's.

    Given those as they are, a student finds too few nodes.
    """
    for file in files:
        for text, rows in json.loads(file.read_bytes()):
            odds = log_odds(np.array([row[3] for row in rows], float), 1e-3) - log_odds(_EVEN)
            chances = sigmoid(_SHARPNESS * odds).tolist()
            yield Document(text, [Node(*row)._replace(score=p) for row, p in zip(rows, chances)])


def _pieces(text: str) -> Iterator[Document]:
    """Cut a long text, at the end of a paragraph, a line or a sentence if there is one."""
    start = 0
    while start < len(text):
        end = start + _LONGEST
        if end < len(text):
            cuts = (
                text.rfind(mark, end - _LONGEST // 2, end) for mark in ("\n\n", "\n", ". ", " ")
            )
            end = next((cut + 1 for cut in cuts if cut >= 0), end)
        if piece := text[start:end].strip():
            yield Document(piece)
        start = end


def _label(job: Job, folder: Path, line: str) -> tuple[Path, bool]:
    """The file of one batch's labels, and whether it was there already."""
    key = f"{job.fingerprint}{'' if job.skip is None else job.skip}{line}"
    file = folder / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.json"
    if file.exists():
        return file, True
    tagged, _ = worker(job).tag(list(map(Document, json.loads(line))), threshold=_LOW_THRESHOLD)
    rows = [
        (own.text, [(*node[:3], 1.0 if node.score is None else node.score) for node in own.nodes])
        for own in tagged
    ]
    with replacing(file) as fresh:
        fresh.write_text(json.dumps(rows), encoding="utf-8")
    return file, False
