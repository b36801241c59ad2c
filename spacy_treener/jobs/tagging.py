"""The work of one process: batches of documents in, and output in any format out."""

import gc
import io
import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ..display.terminal import plain_text
from ..errors import Losses, TreenerError
from ..formats import catalog, docbin, entry_table
from ..formats.options import Options
from ..formats.source import note
from ..formats.words import on_characters
from ..formats.writing import fitted
from ..pipeline.encoder import SpanEncoder
from ..trees.attributes import moved
from ..trees.document import Document, align
from ..trees.nodes import Node, nest
from ..util.scores import Threshold
from .pipelines import load_pipeline
from .worker import Worker

#: In place of a format: trees for a person to read.
READABLE = "-"
#: The formats that write each document by itself, so that a worker can do it.
BY_DOCUMENT = {READABLE, "jsonl", "tree-json", "prodigy", "doccano", "spacy-json", "token-json"}
BY_DOCUMENT |= {"inline", "brackets"}
#: These formats have one entry per word, so they must keep the input's own tokens.
_ON_WORDS = {"hipe", "columns", "brackets", "token-json"}
_WITH_TOKENS = {*_ON_WORDS, "spacy", "prodigy", "spacy-json"}


@dataclass(frozen=True)
class Job:
    """What a process is to do. It loads a model once, whatever else differs between jobs."""

    model: str
    format: str
    strict: bool = False
    code: Path | None = None
    #: Tells a model from an older one at the same path, for a worker that outlives a run.
    fingerprint: str = ""
    threshold: Threshold = None
    #: For a table, the label whose nodes make the rows.
    row: str | None = None
    #: Whether the output keeps the entries that the model finds, in a format that has span groups.
    with_entries: bool = False
    #: The encoder's `skip`, in place of the saved one.
    skip: float | None = None


class Result(NamedTuple):
    #: Text for a format that is `BY_DOCUMENT`, a DocBin for spaCy's, rows for a table, and
    #: otherwise the tagged documents.
    output: Any
    documents: int
    words: int
    losses: Losses
    is_uncalibrated: bool = False
    rows: int = 0


@dataclass
class Tally:
    losses: Losses
    documents: int = 0
    words: int = 0
    #: Of a table.
    rows: int = 0
    #: Of a folder's files: how many an earlier run had finished, and how many could not be tagged.
    skipped: int = 0
    failed: list[Path] = field(default_factory=list)
    #: Whether the model's scores could not be calibrated.
    is_uncalibrated: bool = False

    def add(self, part: "Result | Tally") -> None:
        self.documents += part.documents
        self.words += part.words
        self.rows += part.rows
        self.losses.merge(part.losses)
        self.is_uncalibrated |= part.is_uncalibrated


def tagged_for(
    loaded: Worker, documents: Sequence[Document], format: str, losses: Losses, **options: Any
) -> tuple[list[Document], int]:
    """Tag a batch that is to be written in a format. The `options` are those of `Worker.tag`."""
    tagged, words = loaded.tag(documents, with_tokens=format in _WITH_TOKENS, **options)
    replaced = 0 if options.get("keep") else sum(len(document.nodes) for document in documents)
    note(losses, "spans of the input replaced by the model's", count=replaced)
    if format in _ON_WORDS:
        pairs = zip(documents, tagged)
        tagged = [_on_its_tokens(new, losses) if old.tokens else new for old, new in pairs]
    return tagged, words


def _on_its_tokens(document: Document, losses: Losses) -> Document:
    tokens, place = document.tokens or [], document.place

    def widened(nodes: list[Node]) -> list[Node]:
        return nest(on_characters(align(nodes, tokens, losses, place), tokens), None, losses, place)

    return moved(document, widened)


def as_text(documents: Iterable[Document], format: str, options: Options, losses: Losses) -> str:
    """What a file of these documents would hold, in any format that is one file of text."""
    if format == READABLE:
        return "".join(f"{plain_text(document)}\n\n" for document in documents)
    chosen, file = catalog.named(format, "write"), io.StringIO(newline="")
    if chosen.on_path or chosen.write is None:
        raise TreenerError(f"{format} is not one file of text. Choose another format.")
    chosen.write((fitted(own, format, losses) for own in documents), file, options, losses)
    return file.getvalue()


def run_batch(job: Job, documents: Sequence[Document]) -> Result:
    loaded, format, losses = worker(job), job.format, Losses(strict=job.strict)
    given = {"threshold": job.threshold, "with_entries": job.with_entries or format == "table"}
    output, words = tagged_for(loaded, documents, format, losses, **given)
    options = Options(**loaded.options)
    done = len(documents), words, losses, loaded.is_uncalibrated
    if format == "table":
        block = entry_table.block_of(output, job.row, losses)
        return Result(block, *done, len(block.own.get("entry", ())))
    if job.with_entries:
        output = list(map(entry_table.with_places, output))
    if format == "spacy":
        ready = (fitted(document, format, losses) for document in output)
        return Result(docbin.packed(ready, options, losses), *done)
    return Result(
        as_text(output, format, options, losses) if format in BY_DOCUMENT else output, *done
    )


def run_around(job: Job, documents: Sequence[Document]) -> Result:
    """Tag documents around the nodes that they have."""
    tagged, words = worker(job).tag(documents, threshold=job.threshold, keep=True)
    return Result(tagged, len(documents), words, Losses(), worker(job).is_uncalibrated)


_loading = threading.Lock()
_loaded: dict[Any, Worker] = {}


def worker(job: Job) -> Worker:
    """This process's worker. A forked process inherits it, with its compiled kernels."""
    key = job.model, job.code, job.fingerprint, job.skip
    with _loading:
        if key not in _loaded:
            _loaded.clear()
            nlp = load_pipeline(job.model, job.code)
            for _, pipe in nlp.pipeline:
                if job.skip is not None and isinstance(pipe, SpanEncoder):
                    pipe.skip = job.skip
            _loaded[key] = Worker(nlp)
        return _loaded[key]


def unload() -> None:
    """Free this process's worker. A pipeline has cycles, so that takes a collection."""
    _loaded.clear()
    gc.collect()
