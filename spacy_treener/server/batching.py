"""Requests that wait at the same time, and ask for the same, are tagged in one batch."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any, NamedTuple

from ..trees.document import Document

#: A longer request is cut into such batches, and others get their turn between them.
BATCH_CHARACTERS = 20_000

Run = Callable[[Any, list[Document]], Awaitable[tuple[list[Document], Any]]]


class _Waiting(NamedTuple):
    settings: Any
    documents: list[Document]
    answer: asyncio.Future


class Batcher:
    """No timer is involved: a batch is what has arrived while the one before was tagged."""

    def __init__(self, run: Run, at_once: int = 1) -> None:
        self._run, self._at_once = run, at_once
        self._waiting: list[_Waiting] = []
        self._running: set[asyncio.Task] = set()

    def tag(self, settings: Any, documents: list[Document]) -> asyncio.Future:
        """The tagged documents, and whatever else `run` said of their batch."""
        answer = asyncio.get_running_loop().create_future()
        self._waiting.append(_Waiting(settings, documents, answer))
        if len(self._running) < self._at_once:
            self._running.add(asyncio.create_task(self._work()))
        return answer

    async def _work(self) -> None:
        while self._waiting:
            count = 0
            while count < len(self._waiting) <= 64:  # Let in the requests that are being read.
                count = len(self._waiting)
                for _ in range(3):
                    await asyncio.sleep(0)
            batch, rest, size = list[_Waiting](), [], 0
            for own in self._waiting:
                if size < BATCH_CHARACTERS and own.settings == self._waiting[0].settings:
                    batch.append(own)
                    size += sum(len(document.text) + 1 for document in own.documents)
                else:
                    rest.append(own)
            self._waiting = rest
            if batch:
                await self._answer(batch)
        self._running.discard(asyncio.current_task())

    async def _answer(self, batch: list[_Waiting]) -> None:
        try:
            documents = [document for own in batch for document in own.documents]
            tagged, more = await self._run(batch[0].settings, documents)
        except Exception as error:
            if len(batch) == 1:
                return batch[0].answer.set_exception(error)
            for own in batch:  # Only the request that is at fault may fail.
                await self._answer([own])
            return
        for own in batch:
            own.answer.set_result((tagged[: len(own.documents)], more))
            tagged = tagged[len(own.documents) :]
