"""`treener apply`: stream documents through workers into one output."""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

from ..errors import Losses, TreenerError
from ..formats import catalog, docbin, entry_table, write
from ..formats.options import FOR_WRITING, Options
from ..formats.reading import documents_of, opened
from ..formats.writing import check_target, is_workbook, suffix_of, text_output
from ..trees.document import Document
from ..util.files import replacing
from ..util.parallel import in_order
from ..util.progress import progress, say
from . import in_place
from .executors import processes
from .outputs import implied_format
from .tagging import (
    BY_DOCUMENT,
    READABLE,
    Job,
    Result,
    Tally,
    run_around,
    run_batch,
    worker,
)
from .worker import batches


def apply(
    job: Job, input: Path, output: Path, *, n_process: int = 1, format: str | None, **reading: Any
) -> Tally:
    """Tag `input`, which is in `format`. A job without a format takes the output's."""
    tally, options = Tally(Losses(strict=job.strict)), reading_options(format, reading)
    if job.format == "table" or (not job.format and suffix_of(output) == ".xlsx"):
        options = for_table(job, options)
    job = replace(job, with_entries=options.as_printed)
    if str(input) == "-" and sys.stdin.isatty():
        _stream(job, _typed(), output, 0, options, tally)
        return tally
    with opened(input, options, tally.losses) as source:
        kept = in_place.chosen_format(source, format, job.format, output)
        if kept is None:
            _stream(job, documents_of(source, format, raw=True), output, n_process, options, tally)
            return tally
        if output.is_dir():
            raise TreenerError(f"{output} is a folder. Give the name of a file to write.")
        with processes(job, n_process) as executor:

            def run(given: Iterable[list[Document]]) -> Iterator[Result]:
                return _shown(in_order(executor, partial(run_around, job), given, 4 * n_process))

            in_place.tag(job, source, kept, output, run, tally)
    return tally


def reading_options(format: str | None, reading: dict[str, Any]) -> Options:
    """Check the reading options. Unannotated texts are always read, since they need tagging."""
    if format:
        catalog.named(format, "read")
    return replace(Options.of(reading), unannotated=True, unwrap=True)


def for_table(job: Job, options: Options) -> Options:
    """A model that finds entries gets the lines as printed, unless the user has chosen a unit."""
    return (
        replace(options, as_printed=True)
        if not options.unit and worker(job).finds_entries
        else options
    )


def _stream(
    job: Job,
    documents: Iterator[Document],
    output: Path,
    n_process: int,
    options: Options,
    tally: Tally,
) -> None:
    """Tag documents in batches. With `n_process` 0, each is tagged as soon as it arrives."""
    head = list(islice(documents, output.name.lower().endswith((".tsv", ".tsv.gz"))))
    job = replace(job, format=job.format or _format(output, head))
    if job.format != READABLE:
        catalog.named(job.format, "write")
        check_target(output, job.format)
    documents = chain(head, documents)
    # Small batches are slower, but keep every process busy, and a pipe's reader too.
    growing = n_process > 1 or str(output) == "-"
    given = batches(documents, growing=growing) if n_process else ([own] for own in documents)
    n_process = max(n_process, 1)
    with processes(job, n_process) as executor:
        results = in_order(executor, partial(run_batch, job), given, 4 * n_process)
        shown = results if job.format == READABLE else _shown(results)
        write_batches(job, shown, output, options, tally)


def _typed() -> Iterator[Document]:
    """Yield each line that is typed at a terminal, as soon as it is entered."""
    say("Type a text on each line. End with Ctrl-D, or Ctrl-Z on Windows.")
    for number, line in enumerate(sys.stdin, 1):
        if line.strip():
            yield Document(line.rstrip("\n"), place=f"standard input:{number}")


def _format(output: Path, head: list[Document]) -> str:
    if str(output) == "-" and sys.stdout.isatty():
        return READABLE
    return implied_format(output, head)


def _shown(results: Iterable[Result]) -> Iterator[Result]:
    with progress(None, "Tagging", unit=" words", unit_scale=True) as bar:
        for batch in results:
            bar.update(batch.words)
            yield batch


def write_batches(
    job: Job, results: Iterable[Result], path: Path, options: Options, tally: Tally
) -> None:
    def outputs() -> Iterator[Any]:
        for batch in results:
            tally.add(batch)
            yield batch.output

    if job.format in BY_DOCUMENT:
        with text_output(path) as file:
            for text in outputs():
                try:
                    file.write(text)
                except UnicodeEncodeError as error:
                    raise TreenerError(
                        "A field holds half a character (a lone surrogate). Remove it."
                    ) from error
                if str(path) == "-":
                    file.flush()
    elif job.format == "table":
        with replacing(path) if is_workbook(path, "table") else text_output(path) as target:
            entry_table.write_blocks(outputs(), target, tally.losses)
    elif job.format == "spacy":
        with replacing(path) as fresh:
            docs = docbin.packed([], Options(), tally.losses)
            for part in outputs():
                part.store_user_data = True  # A pickled DocBin keeps the data but forgets this.
                docs.merge(part)
            fresh.write_bytes(docs.to_bytes())
    else:
        documents = chain.from_iterable(outputs())
        options = worker(job).for_format(job.format, options)
        chosen = {name: getattr(options, name) for name in FOR_WRITING}
        write(documents, path, job.format, losses=tally.losses, **worker(job).options, **chosen)
