"""A folder tagged file by file, here or on a cluster, in a way that survives interruption.

Each input file gives one output file, its shard, which appears whole or not at all. A record in the
folder lists the shards that are ours, each with a digest of the input that it was made from.
"""

import hashlib
import json
import os
import shutil
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from spacy.util import get_package_version

from ..errors import Losses, TreenerError
from ..formats import catalog, entry_table
from ..formats.options import Options
from ..formats.reading import read_member
from ..pipeline.rule_files import rule_files
from ..util.files import SCRATCH, replacing
from ..util.progress import progress, say
from . import in_place
from .apply import for_table, reading_options, write_batches
from .executors import as_finished, cluster, processes
from .outputs import Member, members
from .paths import files_read, pipeline_parts, protect
from .tagging import Job, Tally, run_around, run_batch, worker
from .worker import batches

_RECORD = ".treener.json"
_AHEAD = 5000  # files handed out at one time: enough for any cluster, and light on its scheduler


@dataclass(frozen=True)
class _Sharding:
    job: Job
    input: Path
    output: Path
    format: str | None
    options: Options

    def shard(self, file: Member) -> Path:
        return self.output / file.name

    def tag(self, file: Member) -> Tally | str:
        """Tag one file, and return its tally or an error message.

        A model that does not load raises an error instead, since no other file could be tagged.
        """
        worker(job := self.job)
        tally = Tally(Losses(strict=job.strict))
        if not self.output.is_dir():
            raise TreenerError(f"A worker cannot see {self.output}. Use a shared file system.")
        source, shard = file.source(self.input, self.options, tally.losses), self.shard(file)
        try:
            if file.kept:
                in_place.tag(
                    job, source, file.kept, shard, partial(map, partial(run_around, job)), tally
                )
            else:
                results = map(partial(run_batch, job), batches(read_member(source, self.format)))
                catalog.named(job.format, "write")
                write_batches(job, results, shard, self.options, tally)
        except Exception as error:  # Whatever one file does to the pipeline, the rest go on.
            return str(error) if isinstance(error, TreenerError) else repr(error)
        return tally


def apply_to_folder(
    job: Job,
    input: Path,
    output: Path,
    *,
    n_process: int = 1,
    scheduler: str | None = None,
    format: str | None = None,
    **reading: Any,
) -> Tally:
    input, output = input.resolve(), output.resolve()
    to, tally = job.format, Tally(Losses())
    job = replace(
        job,
        model=str(Path(job.model).resolve()) if Path(job.model).exists() else job.model,
        format=job.format or "jsonl",
        code=job.code and job.code.resolve(),
        fingerprint=fingerprint(job.model),
    )
    options = reading_options(format, reading)
    options = for_table(job, options) if to == "table" else options
    job = replace(job, with_entries=options.as_printed)
    work = _Sharding(job, input, output, format, options)
    files = members(input, format, to, options, tally.losses)
    protect([input, job.code, *pipeline_parts(job.model)], map(work.shard, files))
    settings = {
        "model": job.fingerprint,
        "to": job.format,
        "from": format,
        "row": job.row,
        **reading,
    }
    settings["threshold"] = job.threshold
    settings = {name: value for name, value in settings.items() if value is not None}
    digests = {file: _digest(file.path) for file in files}
    made = _claim(work, settings, digests)
    todo = [f for f in files if made[f.name] != digests[f] or not work.shard(f).exists()]
    tally.skipped = len(files) - len(todo)
    try:
        with cluster(scheduler) if scheduler else processes(job, n_process) as executor:
            _record(output, settings, made)
            finished = as_finished(executor, work.tag, todo, _AHEAD)
            for file, future in progress(finished, "Tagging", total=len(todo), unit=" files"):
                result = _outcome(future)
                if isinstance(result, str):
                    tally.failed.append(file.path)
                    say(result if result.startswith(str(file.path)) else f"{file.path}: {result}")
                else:
                    tally.add(result)
                    made[file.name] = digests[file]
        if to == "table":
            entry_table.align_columns([path for path in map(work.shard, files) if path.exists()])
    finally:
        for left_by_a_killed_worker in list(output.rglob(SCRATCH)):
            shutil.rmtree(left_by_a_killed_worker, ignore_errors=True)
        if (output / _RECORD).exists():
            _record(output, settings, {n: d for n, d in made.items() if (output / n).exists()})
    return tally


def _outcome(future: Future) -> Tally | str:
    try:
        return future.result()
    except (TreenerError, BrokenExecutor):
        raise
    except CancelledError as error:
        raise TreenerError("The scheduler is gone. Start one and run this again.") from error
    except Exception as error:  # Dask gives up on a file that has killed several workers.
        return " ".join(repr(error).split())


def fingerprint(model: str) -> str:
    """Identify a pipeline by a hash of its files, or by its package name and version."""
    if rule_files(model):
        return " ".join(f"{file.name} {_digest(file)}" for file in pipeline_parts(model))
    if not Path(model).is_dir():
        if version := get_package_version(model):
            return f"{model} {version}"
        raise TreenerError(
            f"There is no model {model}. Give the folder that `treener train` wrote."
        )
    digest = hashlib.sha256()
    for file in sorted(filter(Path.is_file, Path(model).rglob("*"))):
        digest.update(file.read_bytes())
    return digest.hexdigest()


def _digest(file: Path) -> str:
    digest = hashlib.sha256()
    for path in files_read(file):
        with suppress(OSError), path.open("rb") as stream:  # Tagging will report the error.
            while block := stream.read(1 << 20):
                digest.update(block)
    return digest.hexdigest()[:32]


def _claim(work: _Sharding, settings: dict[str, Any], digests: dict[Member, str]) -> dict[str, str]:
    """Check that the output folder is ours to write, and return each shard's input digest.

    The result covers the recorded shards and this run's. An outdated shard has an empty digest.
    """
    output, record = work.output, {}
    if output.is_file():
        raise TreenerError(f"{output} is a file. Give a folder, to hold a file per input file.")
    with suppress(OSError, ValueError, TypeError):
        record = dict(json.loads((output / _RECORD).read_bytes()))
    lists_shards, made = "shards" in record, record.pop("shards", {})
    if record != settings and any(not entry.name.startswith(".") for entry in output.glob("*")):
        raise TreenerError(
            f"{output} holds files that this model and these options did not write. "
            "Give a new or empty folder."
        )
    for file, digest in digests.items():
        name, shard = file.name, work.shard(file)
        if not os.path.lexists(shard):
            made[name] = digest
            continue
        # The first release listed no shards, so there the time of the last change must decide.
        changed = file.path.stat().st_mtime if lists_shards else file.path.stat().st_ctime
        is_ours = name in made or not lists_shards
        is_done = made.get(name, digest) == digest and shard.stat().st_mtime >= changed
        if not is_ours or (shard.is_symlink() and not is_done):
            raise TreenerError(f"{shard} is in the way. Move it, or give another folder.")
        made[name] = digest if is_done else ""
    return made


def _record(output: Path, settings: dict[str, Any], made: dict[str, str]) -> None:
    with replacing(output / _RECORD) as fresh:
        fresh.write_text(json.dumps({**settings, "shards": made}, indent=2, sort_keys=True) + "\n")
