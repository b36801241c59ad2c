"""One call in a forked process, for work that holds the GIL too often to share it."""

import multiprocessing
import os
import pickle
import signal
import sys
import tempfile
import weakref
from codecs import getincrementaldecoder
from collections.abc import Callable, Iterable
from typing import IO, Any

from .parallel import thread_count

_POLL = 0.05  # seconds


def has_spare_core() -> bool:
    """Whether a `Background` may be used. Other systems than Linux cannot fork safely."""
    return sys.platform == "linux" and thread_count() > 1


class Background:
    """Calls a function at once. Its process is ended if this object is dropped first.

    The messages and the result wait in files, so the process never waits for its parent.
    """

    def __init__(self, function: Callable[[], Any]) -> None:
        self._log, self._result = files = [tempfile.TemporaryFile() for _ in range(2)]  # noqa: SIM115
        context = multiprocessing.get_context("fork")
        self._process = context.Process(target=_work, args=(function, *files), daemon=True)
        self._close = weakref.finalize(self, _close, os.getpid(), self._process, files)
        self._process.start()

    def result(self) -> Any:
        """Wait, passing on the function's messages. Return its result, or None if it failed."""
        decoder, shown, is_running = getincrementaldecoder("utf-8")(), 0, True
        try:
            while is_running:
                self._process.join(_POLL)
                is_running, log = self._process.is_alive(), self._log.fileno()
                shown += len(new := os.pread(log, os.fstat(log).st_size - shown, shown))
                print(decoder.decode(new), end="", file=sys.stderr, flush=True)
            self._result.seek(0)
            return None if self._process.exitcode else pickle.load(self._result)
        finally:
            self._close()


def _work(function: Callable[[], Any], log: IO[bytes], result: IO[bytes]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        with open(log.fileno(), "w", encoding="utf-8", closefd=False) as sys.stderr:
            pickle.dump(function(), result)
        result.flush()
        os._exit(0)
    finally:
        os._exit(1)  # Without a traceback: the caller meets the error when it does the work itself.


def _close(owner: int, process: Any, files: Iterable[IO[bytes]]) -> None:
    if os.getpid() == owner and process.pid is not None:
        process.kill()
        process.join()
    for file in files:
        file.close()
