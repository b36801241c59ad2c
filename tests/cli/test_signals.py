import os
import signal
import subprocess
import sys
import time

import pytest
from support import ROOT

# Holds a run up with its output half written.
STALL = """
import time
from pathlib import Path
from spacy_treener.jobs.worker import Worker

def tag(self, documents, tag=Worker.tag, **options):
    if "STALL" in documents[0].text:
        Path("stalled").touch()
        time.sleep(600)
    return tag(self, documents, **options)

Worker.tag = tag
"""


@pytest.mark.skipif(sys.platform != "linux", reason="The workers must inherit the stall.")
@pytest.mark.parametrize(
    ("arguments", "kill"),
    [("out.jsonl", "kill"), ("out --n-process 2", "kill"), ("out --n-process 2", "killpg")],
)
def test_sigterm_ends_a_run_and_leaves_no_unfinished_output(tmp_path, arguments, kill):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/a.txt").write_text("STALL")
    command = [sys.executable, "-c", f"{STALL}\nfrom spacy_treener.cli import main; main()"]
    command += ["apply", ROOT / "tests/saved/v3/cascade", "in", *arguments.split()]
    child = subprocess.Popen(command, cwd=tmp_path, start_new_session=True)
    try:
        while child.poll() is None and not (tmp_path / "stalled").exists():
            time.sleep(0.05)
        assert list(tmp_path.rglob(".treener-*"))
        getattr(os, kill)(child.pid, signal.SIGTERM)
        assert child.wait(120) != 0
    finally:
        child.kill()
    assert not [*tmp_path.rglob(".treener-*"), *tmp_path.rglob("*.jsonl")]
