import io
import os
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from spacy_treener.util.parallel import cores, in_threads, thread_count


def test_results_keep_their_order_and_no_thread_is_left(monkeypatch):
    def slowly(number):
        time.sleep(0.002 * (number % 3))
        return number, threading.get_ident()

    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    before = threading.active_count()
    numbers, threads = zip(*in_threads(slowly, range(30)))
    assert numbers == tuple(range(30)) and len(set(threads)) > 1
    assert threading.active_count() == before


def test_a_worker_uses_one_thread(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    with ThreadPoolExecutor(1) as pool:
        assert (thread_count(), pool.submit(thread_count).result()) == (3, 1)


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux has control groups.")
def test_a_containers_quota_limits_the_threads(monkeypatch):
    quota, exists, real_open = "/sys/fs/cgroup/cpu.max", os.path.exists, open

    def opened(path, *given, **options):
        return io.StringIO("300000 100000") if path == quota else real_open(path, *given, **options)

    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    monkeypatch.setattr(os.path, "exists", lambda path: path == quota or exists(path))
    monkeypatch.setattr("builtins.open", opened)
    cores.cache_clear()
    try:
        assert thread_count() == 3
    finally:
        cores.cache_clear()
