"""The models behind the routes. They work in other threads or processes, so /health answers."""

import asyncio
import io
from collections import deque
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout
from pydantic import BaseModel, ConfigDict
from starlette.exceptions import HTTPException

from ..errors import Losses, TreenerError
from ..formats.options import Options
from ..formats.source import Source
from ..jobs.executors import process_pool
from ..jobs.learning.corrections import CorrectedWorker, learners
from ..jobs.learning.projects import Projects
from ..jobs.learning.training import Origin, shared
from ..jobs.tagging import tagged_for
from ..trees.document import Document
from ..util.batches import batched
from ..util.progress import say
from ..util.scores import Threshold
from .batching import BATCH_CHARACTERS, Batcher

MAX_TEXTS, MAX_CHARACTERS = 100_000, 1_000_000


class Body(BaseModel):
    model_config = ConfigDict(strict=True)


class Settings(NamedTuple):
    """Whatever a request chooses. None of it is set on the model."""

    project: str | None = None
    format: str = "jsonl"
    threshold: Threshold = None
    keep: bool = False
    #: Makes the request a batch of its own, so that the losses are its own too.
    alone: object = None


def source_of(text: str, name: str, losses: Losses | None = None, **options: Any) -> Source:
    """A part of a request, for the readers of files. They find no file by it."""
    stream = io.BytesIO(text.encode(errors="replace"))
    settings = Options(encoding="utf-8", **options)
    return Source(Path("-"), settings, losses or Losses(), stream=stream, name=name)


def check_size(documents: list[Document]) -> None:
    if len(documents) > MAX_TEXTS:
        raise HTTPException(413, f"There are over {MAX_TEXTS:,} texts. Send them in parts.")
    if any(len(document.text) > MAX_CHARACTERS for document in documents):
        raise HTTPException(413, f"A text has over {MAX_CHARACTERS:,} characters. Split it.")


def _tag(worker: CorrectedWorker | Origin, settings: Settings, documents: list[Document]) -> Any:
    worker, losses = shared(worker) if isinstance(worker, Origin) else worker, Losses()
    worker.check_threshold(settings.threshold)
    given = {"threshold": settings.threshold, "keep": settings.keep}
    is_table = settings.format == "table"
    tagged, _ = tagged_for(
        worker, documents, settings.format, losses, **given, with_entries=is_table
    )
    return tagged, losses


class Service:
    def __init__(self, origin: Origin, workers: int, folder: Path | None) -> None:
        self._origin, self.worker = origin, shared(origin)
        nlp, self._version = self.worker.nlp, self.worker.options["model_version"]
        pipes = learners(nlp)[-1:] or [pipe for _, pipe in nlp.pipeline]
        self.labels = sorted({label for pipe in pipes for label in getattr(pipe, "labels", ())})
        self._workers, self._folder = workers, folder
        self.projects: Projects | None = None
        self._shared, self._own = Batcher(self._run_shared, workers), Batcher(self._run_own)

    @contextmanager
    def running(self) -> Iterator["Service"]:
        with ExitStack() as stack:
            self._executor: Executor = stack.enter_context(
                process_pool(self._workers) if self._workers > 1 else ThreadPoolExecutor(1)
            )
            self._learner = stack.enter_context(ThreadPoolExecutor(1))
            if folder := self._folder:
                folder.mkdir(parents=True, exist_ok=True)
                try:
                    stack.enter_context(FileLock(folder / ".lock", timeout=0))
                except Timeout:
                    raise TreenerError(f"Another server learns in {folder}. Stop it.") from None
                self.projects = Projects(folder, self._origin)
                stack.callback(self.projects.close)
            yield self

    @property
    def names(self) -> dict[str, Any]:
        return self.projects.by_name if self.projects else {}

    def version(self, project: str | None = None) -> str:
        return self.names[project].version if project in self.names else self._version

    async def tag(
        self, documents: list[Document], settings: Settings, losses: Losses | None = None
    ) -> tuple[list[Document], str]:
        """The tagged documents, and the model's version. A new project has MODEL's suggestions."""
        check_size(documents)
        batcher = self._own if settings.project in self.names else self._shared
        tagged, version = [], self._version
        sent: deque[asyncio.Future] = deque()
        parts = deque(batched(documents, 1000, BATCH_CHARACTERS, lambda own: len(own.text)))
        while parts or sent:
            while parts and len(sent) < self._workers:
                sent.append(batcher.tag(settings, parts.popleft()))
            part, (lost, version) = await sent.popleft()
            tagged += part
            if losses is not None and lost.counts:
                losses.merge(lost)
        return tagged, version

    async def _run_shared(self, settings: Settings, documents: list[Document]) -> Any:
        loop, work = asyncio.get_running_loop(), partial(_tag, self._origin, settings, documents)
        try:
            tagged, losses = await loop.run_in_executor(self._executor, work)
        except BrokenExecutor:
            say("A worker was killed, perhaps for lack of memory. One process tags from now on.")
            self._executor = self._learner
            tagged, losses = await loop.run_in_executor(self._executor, work)
        return tagged, (losses, self._version)

    async def _run_own(self, settings: Settings, documents: list[Document]) -> Any:
        def work() -> Any:
            assert self.projects and settings.project
            worker, version = self.projects.worker(settings.project)
            tagged, losses = _tag(worker, settings, documents)
            return tagged, (losses, version)

        return await asyncio.get_running_loop().run_in_executor(self._learner, work)
