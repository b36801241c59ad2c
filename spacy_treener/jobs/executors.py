"""Where workers run: in this process, in processes of this machine, or on a Dask cluster."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, nullcontext
from queue import SimpleQueue
from typing import Any

from ..errors import TreenerError
from ..trees.document import Document
from ..util.progress import say
from .tagging import Job, worker

_START = "fork" if sys.platform == "linux" else "spawn"
#: More than a batch makes, so that its objects are freed without ever being collected.
_YOUNG_OBJECTS = 100_000


class _Here(Executor):
    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        future: Future = Future()
        try:
            future.set_result(function(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


@contextmanager
def processes(job: Job, count: int) -> Iterator[Executor]:
    """Workers on this machine. Only documents and finished output pass between processes."""
    (loaded := worker(job)).check_threshold(job.threshold)
    if count > 1:  # Kernels are compiled or read once, here, and not by every worker.
        loaded.tag([Document("Mr. John Smith, Paris,\n1 May 1900.")])
    # Otherwise the garbage collector would go through the whole pipeline again and again, and each
    # worker would copy the memory that it touches.
    gc.freeze()
    usual = gc.get_threshold()
    gc.set_threshold(_YOUNG_OBJECTS, *usual[1:])
    try:
        with nullcontext(_Here()) if count == 1 else process_pool(count) as executor:
            yield executor
    finally:
        gc.set_threshold(*usual)
        gc.unfreeze()


@contextmanager
def process_pool(count: int) -> Iterator[Executor]:
    context = multiprocessing.get_context(_START)
    pool = ProcessPoolExecutor(count, context, follow_parent)
    others, wait = set(multiprocessing.active_children()), True
    try:
        pool.submit(int).result()  # Fork now, before a progress bar starts its thread.
        yield pool
    except BrokenProcessPool as error:
        raise TreenerError(
            "A worker process was killed, perhaps for lack of memory. Lower --n-process."
        ) from error
    except SystemExit:  # After SIGTERM, stop at once instead of finishing a long file.
        wait = False
        for process in set(multiprocessing.active_children()) - others:
            process.kill()
            process.join()
        raise
    finally:
        pool.shutdown(wait, cancel_futures=True)


def follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end if it is killed."""

    def end_with(parent: Any) -> None:
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=end_with, args=[multiprocessing.parent_process()], daemon=True).start()


@contextmanager
def cluster(address: str) -> Iterator[Executor]:
    from ssl import SSLError

    try:
        from distributed import Client
    except ImportError as error:
        raise TreenerError("--scheduler needs Dask: pip install 'spacy-treener[dask]'.") from error
    try:
        client = Client(address, set_as_default=False)
    except (TypeError, SSLError) as error:
        raise TreenerError(
            f"Cannot reach {address} over TLS. Give Dask its certificates, in its settings under "
            "distributed.comm.tls: ca-file, client.cert and client.key."
        ) from error
    except (OSError, ValueError) as error:
        raise TreenerError(
            f"No Dask scheduler answers at {address}. Check the address that it printed."
        ) from error
    with client:
        if not client.nthreads():
            say("The cluster has no workers yet. The files wait for them.")
            client.wait_for_workers(1)
        _check_workers(client)
        yield client.get_executor(pure=False)


def _check_workers(client: Any) -> None:
    """Refuse a worker that lacks this release, since it would die of its first task."""

    def release(module: str) -> str:  # It is sent whole, because it is a local function.
        return str(__import__(module).__version__)

    ours = release(__name__)
    for address, theirs in client.run(release, __name__, on_error="return").items():
        if theirs != ours:
            has = f"has {theirs}" if isinstance(theirs, str) else "cannot import it"
            raise TreenerError(
                f"Every Dask worker needs spacy-treener {ours}, and {address} {has}. Install the "
                "same release there."
            )


def as_finished(
    executor: Executor, function: Callable[[Any], Any], items: Iterable[Any], ahead: int
) -> Iterator[tuple[Any, Future]]:
    """Yield each item with its future as it finishes, with at most `ahead` items pending."""
    done: SimpleQueue[Future] = SimpleQueue()
    waiting: dict[Future, Any] = {}
    for item in items:
        future = executor.submit(function, item)
        waiting[future] = item
        future.add_done_callback(done.put)
        while len(waiting) >= ahead or not done.empty():
            yield waiting.pop(future := done.get()), future
    while waiting:
        yield waiting.pop(future := done.get()), future
