import json
import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
import spacy
from support import DEMO, SARKOZY

from spacy_treener import TreenerError, read

TEXTS = [document.text for document in read(DEMO / "test.xml")]

# Holds up the first worker that meets the word, with its shard half written, until it is killed.
STALL = """
import os, time
from pathlib import Path
from spacy.language import Language

with open(Path(__file__).with_name("loads"), "a") as log:
    print(os.getpid(), file=log)

@Language.component("stall")
def stall(doc):
    mark = Path(__file__).with_name("stalled")
    if "STALL" in doc.text and not mark.exists():
        mark.with_suffix(".new").write_text(str(os.getpid()))
        mark.with_suffix(".new").rename(mark)
        time.sleep(600)
    return doc
"""


@pytest.fixture
def folder(treener):
    Path("in/deep").mkdir(parents=True)
    for number in range(12):
        path = Path("in", "deep" if number % 2 else "", f"{number}.txt")
        path.write_text("\n".join(TEXTS[number::12]), encoding="utf-8")
    return Path("in")


def shards(folder):
    files = filter(Path.is_file, Path(folder).rglob("*"))
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def test_the_shards_together_are_the_single_output(treener, model, folder):
    treener("apply", model, folder, "whole.jsonl")
    treener("apply", model, folder, "out", "--n-process", 2)
    names = [f"{file.relative_to(folder)}.jsonl" for file in sorted(folder.rglob("*.txt"))]
    joined = b"".join(Path("out", name).read_bytes() for name in names)
    assert joined == Path("whole.jsonl").read_bytes()
    assert sorted(d.id for d in read("out")) == sorted(d.id for d in read(folder))


def test_a_bad_file_is_reported_and_a_rerun_does_only_what_is_left(treener, model, folder):
    (folder / "1.pdf").write_bytes(b"%PDF-1.4")
    with pytest.raises(TreenerError, match="1 file was not tagged"):
        treener("apply", model, folder, "out")
    assert len(list(Path("out").rglob("*.jsonl"))) == 12
    (folder / "1.pdf").write_text(SARKOZY)
    os.utime("out/0.txt.jsonl", (0, 0))  # Its input has changed since.
    said = treener("apply", model, folder, "out").stderr
    assert "Wrote 2 documents" in said and "11 files skipped" in said


@pytest.mark.parametrize("released", [False, True])
def test_a_changed_input_is_tagged_again_whatever_its_date(treener, model, folder, released):
    def put(text):
        (folder / "0.txt").write_text(text)  # brat's text, which is read along with 0.ann.
        os.utime(folder / "0.txt", (1e9, 1e9))

    (folder / "0.ann").write_text("")
    put("Paris")
    treener("apply", model, folder, "out")
    if released:
        record = json.loads(Path("out/.treener.json").read_text())
        del record["shards"]
        Path("out/.treener.json").write_text(json.dumps(record))
        assert "12 files skipped" in treener("apply", model, folder, "out").stderr
    put("Lille")
    assert "11 files skipped" in treener("apply", model, folder, "out").stderr
    assert "Lille" in Path("out/0.ann.jsonl").read_text()


def test_a_folder_of_other_output_is_not_taken_for_done(treener, model, cascade, folder):
    cascade.to_disk("other")
    treener("apply", model, folder, "out")
    before = shards("out")
    for arguments in [
        ("other", folder, "out"),
        (model, folder, "out", "--unit=line"),
        (model, folder, "other"),
    ]:
        with pytest.raises(TreenerError, match="new or empty folder"):
            treener("apply", *arguments)
    assert shards("out") == before


def test_a_scheduler_that_does_not_answer_is_named(treener, model, folder):
    pytest.importorskip("distributed")  # It must read its defaults before one is overridden.
    dask = pytest.importorskip("dask")
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.1s"}):
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(TreenerError, match=f"answers at {address}"):
            treener("apply", model, folder, "out", "--scheduler", address)
    assert not Path("out").exists()


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def local_cluster():
    local = {"host": "127.0.0.1", "dashboard_address": None}
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=0, scheduler_port=0, scheduler_kwargs=scheduler, **local
    )


def test_a_worker_without_the_package_and_missing_certificates_are_named(treener, model, folder):
    script = """
import asyncio, sys
from distributed import Worker
sys.modules["spacy_treener"] = None
async def main():
    local = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with Worker(sys.argv[1], nthreads=1, **local) as worker:
        await worker.finished()
asyncio.run(main())
"""
    with ExitStack() as stack:
        address = stack.enter_context(local_cluster()).scheduler_address
        stack.callback(
            stack.enter_context(subprocess.Popen([sys.executable, "-c", script, address])).kill
        )
        with pytest.raises(TreenerError, match="127.0.0.1.* cannot import it"):
            treener("apply", model, folder, "out", "--scheduler", address)
        with pytest.raises(TreenerError, match="distributed.comm.tls"):
            treener("apply", model, folder, "out", "--scheduler", address.replace("tcp", "tls"))
    assert not Path("out").exists()


def test_a_cluster_that_loses_a_worker_writes_what_one_process_does(treener, model, folder):
    Path("stall.py").write_text(STALL)
    spacy.util.import_file("stall", Path("stall.py").resolve())
    nlp = spacy.load(model)
    nlp.add_pipe("stall")
    nlp.to_disk("model")
    Path("loads").unlink()
    (folder / "4.txt").write_text(f"{SARKOZY} STALL")
    (folder / "bad.pdf").write_bytes(b"%PDF-1.4")

    with ExitStack() as stack:
        address = (cluster := stack.enter_context(local_cluster())).scheduler_address
        command = [sys.executable, "-m", "dask", "worker", address, "--host", "127.0.0.1"]
        command += [
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
            "--no-nanny",
            "--nthreads",
            "1",
        ]
        workers = {}
        for _ in range(2):
            process = stack.enter_context(subprocess.Popen(command))
            stack.callback(process.kill)
            workers[process.pid] = process
        wait_for(lambda: len(cluster.scheduler.workers) == 2)

        def kill_midway():
            wait_for(lambda: Path("stalled").exists() and any(Path("out").glob("*.jsonl")))
            workers[int(Path("stalled").read_text())].kill()

        killer = threading.Thread(target=kill_midway, daemon=True)
        killer.start()
        arguments = ["apply", "model", folder, "out", "--code=stall.py", "--scheduler", address]
        with pytest.raises(TreenerError, match="1 file was not tagged"):
            treener(*arguments)
        killer.join()
        assert sorted(process.poll() is None for process in workers.values()) == [False, True]
        (folder / "bad.pdf").unlink()
        (folder / "new.txt").write_text(SARKOZY)
        assert "12 files skipped" in treener(*arguments).stderr
        assert sorted(map(int, Path("loads").read_text().split())) == sorted(workers)

    treener("apply", "model", folder, "alone", "--code=stall.py")
    assert shards("out") == shards("alone")
    assert not list(Path("out").rglob(".treener-*"))
