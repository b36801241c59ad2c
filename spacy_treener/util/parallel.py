"""Work on several cores, with its results in a fixed order."""

import multiprocessing
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import cache
from typing import Any


def thread_count() -> int:
    """How many threads the caller may use: OMP_NUM_THREADS, or else one for each of `cores`.

    A worker process or thread gets one, because whoever started it is sharing out the cores.
    """
    is_worker = multiprocessing.parent_process() or multiprocessing.current_process().daemon
    if is_worker or threading.current_thread() != threading.main_thread():
        return 1
    if (asked := os.environ.get("OMP_NUM_THREADS", "")).isdecimal() and int(asked):
        return int(asked)
    return cores()


@cache
def cores() -> int:
    """The cores that this process may use, by its affinity and by a container's CPU quota."""
    from joblib import cpu_count

    return cpu_count()


def in_order(
    executor: Executor, function: Callable[[Any], Any], items: Iterable[Any], ahead: int
) -> Iterator[Any]:
    """`executor.map`, reading no more than `ahead` items beyond the result that is due."""
    waiting: deque[Future] = deque()
    for item in items:
        waiting.append(executor.submit(function, item))
        while waiting and (len(waiting) > ahead or waiting[0].done()):
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()


def in_threads(function: Callable[[Any], Any], items: Iterable[Any]) -> Generator[Any, None, None]:
    """`map`, for a function that releases the GIL. The threads end when the generator does."""
    if (count := thread_count()) == 1:
        yield from map(function, items)
    else:
        with ThreadPoolExecutor(count) as pool:
            yield from in_order(pool, function, items, 4 * count)
