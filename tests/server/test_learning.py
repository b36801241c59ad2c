"""`--learn`: corrections, training in the background, and what outlasts a crash."""

import json
import os
import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import count

import pytest
import spacy
from serving import annotate, connected, event, httpx, served, status, suggested, tagged, until
from support import DEMO, ROOT, SARKOZY

from spacy_treener import TreenerError, read
from spacy_treener.jobs.learning import projects

GOLD = list(read(DEMO / "train.xml"))
MARK, LATER = ("Voir la cote AZ17 ici.", [("AZ17", "mark")]), "Il cite AZ17 encore."
SAVED = [ROOT / "tests/saved/v5" / name for name in ("linked", "transformer", "markers", "joint")]


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def annotate_gold(client, numbers):
    for number in numbers:
        annotate(client, 1000 + number, GOLD[number].text, GOLD[number].nodes)


def trained(client, texts):
    return until(lambda: (own := status(client))["trained_on"] == texts and own)


@pytest.mark.parametrize(
    "start", ["accurate", *SAVED], ids=lambda own: getattr(own, "name", "none")
)
def test_a_correction_shows_at_once_and_after_training_with_any_model(start, tmp_path, trains_here):
    if "transformer" in str(start):
        pytest.importorskip("onnxruntime")
    with served(start, tmp_path) as client:
        before = suggested(client, LATER)
        annotate(client, 1, *MARK)
        assert ("AZ17", "mark") in suggested(client, LATER)
        event(client, "START_TRAINING")
        trained(client, 1)
        assert ("AZ17", "mark") in suggested(client, "Il cite AZ17 encore à Paris.")
        annotate(client, 2, SARKOZY, [("Nicolas Sarkozy", "who"), ("Nicolas", "first")])
        assert suggested(client, SARKOZY) == [("Nicolas Sarkozy", "who"), ("Nicolas", "first")]
        event(client, "TASKS_DELETED", tasks=[{"id": 1}, {"id": 2}])
        until(lambda: not any(status(client)[key] for key in ("trained_on", "training")))
        assert suggested(client, LATER) == before and status(client)["error"] is None


def test_annotations_replace_each_other_and_projects_stay_apart(model, tmp_path):
    with served(model, tmp_path) as client:
        plain, versions = suggested(client, LATER), set()

        def changed():
            answer = client.post("/label-studio/setup", json={"project": "1.1714564800"}).json()
            assert answer["model_version"] not in versions
            versions.add(answer["model_version"])
            return suggested(client, LATER)

        annotate(client, 1, *MARK)
        assert ("AZ17", "mark") in changed()
        assert ("AZ17", "mark") in tagged(client, LATER, project="label-studio-1-1714564800")
        assert tagged(client, LATER) == suggested(client, LATER, project=2) == plain
        assert suggested(client, LATER, project="1.999") == plain  # Another installation.
        annotate(client, 1, MARK[0], [("AZ17", "code")], "ANNOTATION_UPDATED")
        assert [label for words, label in changed() if words == "AZ17"] == ["code"]
        assert [own.nodes for own in read(tmp_path)] == [[(13, 17, "code", None)]]
        event(client, "ANNOTATIONS_DELETED", project=2, annotations=[{"id": 101}])
        assert status(client)["texts"] == 1
        event(client, "ANNOTATIONS_DELETED", annotations=[{"id": 101}])
        assert changed() == plain and not list(tmp_path.rglob("*.jsonl"))


def test_a_removed_suggestion_stays_away(model, tmp_path):
    with served(model, tmp_path) as client:
        assert suggested(client, text := "Il arrive à Neuilly demain.")
        annotate(client, 1, "Le train part de Neuilly.", [])
        assert suggested(client, text) == []


def test_what_nobody_accepted_is_not_stored(model, tmp_path):
    with served(model, tmp_path) as client:
        suggested(client, SARKOZY)
        annotate(client, 1, *MARK, skip=True)
        annotate(client, 2, *MARK, "ANNOTATIONS_CREATED")
        assert client.get("/health").json()["projects"] == {}
        annotate(client, 3, *MARK)
        annotate(client, 3, *MARK, "ANNOTATION_UPDATED", skip=True)
    assert not list(tmp_path.rglob("*.jsonl"))


def test_an_annotation_that_cannot_be_stored_is_not_acknowledged(model, tmp_path):
    (tmp_path / "label-studio-1-1714564800").touch()
    with served(model, tmp_path) as client, pytest.raises(AssertionError, match="server failed"):
        annotate(client, 1, *MARK)


def test_a_model_is_trained_again_kept_after_a_failure_and_mended(
    model, tmp_path, trains_here, monkeypatch, capfd
):
    original = files_in(model)
    with served(model, tmp_path) as client:
        annotate(client, 1, *MARK)
        first = status(client)["model_version"]
        event(client, "START_TRAINING")
        assert trained(client, 1)["model_version"] != first
        assert ("AZ17", "mark") in suggested(client, LATER) and suggested(client, SARKOZY)

        def fail(*_):
            raise TreenerError("No room.")

        with monkeypatch.context() as patch:
            patch.setattr(projects, "train_apart", fail)
            annotate_gold(client, range(25))
            assert "No room." in until(lambda: status(client)["error"])
            assert ("AZ17", "mark") in suggested(client, LATER)
        event(client, "ANNOTATIONS_DELETED", annotations=[{"id": 101}])
        last = trained(client, 25)
        assert last["error"] is None and ("AZ17", "mark") not in suggested(client, LATER)
    assert "No room." in capfd.readouterr().err and files_in(model) == original
    with served(model, tmp_path) as client:
        assert status(client)["model_version"] == last["model_version"]
    (saved,) = tmp_path.glob("*/.model.*/treener_crf/model.treener")
    saved.write_bytes(b"cut")
    (saved.parents[2] / "1000-1100.jsonl").write_text("{cut")
    with served(model, tmp_path) as client:
        assert ("Sarkozy", "name.last") in suggested(client, SARKOZY)
        trained(client, 24)


def test_a_list_of_names_becomes_a_model_that_finds_others(tmp_path, trains_here, monkeypatch):
    (names := tmp_path / "town.txt").write_text("Neuilly\n")
    monkeypatch.setattr(projects, "_LEAST_CHARACTERS", 10**6)
    with served(names, tmp_path / "learned") as client:
        assert suggested(client, SARKOZY) == [("Neuilly", "town")]
        annotate_gold(client, range(25))
        event(client, "START_TRAINING")
        trained(client, 25)
        assert ("Zorg", "name.last") in suggested(client, "Selon M. Paul Zorg, tout va bien.")
    (saved,) = tmp_path.glob("learned/*/.model.1")
    assert spacy.load(saved).get_pipe("treener_rules").labels == ("town",)


@contextmanager
def process(*arguments):
    command = [sys.executable, "-m", "spacy_treener", "serve", *map(str, arguments), "--port", "0"]
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as server:
        try:
            port = next(m[1] for line in server.stderr if (m := re.search(r"0\.1:(\d+)", line)))
            with connected(port) as client:
                yield server, client
        finally:
            server.kill()


@pytest.mark.skipif(os.name != "posix", reason="It sends signals.")
def test_from_nothing_through_a_kill_to_a_model_and_an_orderly_stop(tmp_path):
    acknowledged = []
    with process("cascade", "--learn", tmp_path) as (server, client):
        assert suggested(client, SARKOZY) == []

        def submit():
            with suppress(httpx.TransportError):
                for number in count():
                    annotate_gold(client, [number % 40])
                    acknowledged.append(GOLD[number % 40].text)

        with ThreadPoolExecutor(1) as pool:
            pool.submit(submit)
            until(lambda: len(acknowledged) > 40 and list(tmp_path.glob("*/.training.*")))
            server.kill()
        server.stderr.read()  # It ends only once the training process has gone too.
    assert {own.text for own in read(tmp_path)} == set(acknowledged)
    with process("cascade", "--learn", tmp_path, "--workers", 2) as (server, client):
        assert len(suggested(client, GOLD[0].text)) == len(GOLD[0].nodes)
        trained(client, len(set(acknowledged)))
        assert ("Zorg", "name.last") in suggested(client, "Selon M. Paul Zorg, tout va bien.")
        assert tagged(client, SARKOZY) == []

        def slowly():
            body = json.dumps({"texts": [SARKOZY], "project": "label-studio-1-1714564800"})
            yield body[:9].encode()
            client.get("/health")
            server.send_signal(signal.SIGTERM)
            with pytest.raises(httpx.TransportError):
                until(lambda: client.get("/health").is_error)
            yield body[9:].encode()

        answer = client.post("/tag", content=slowly(), headers={"content-type": "application/json"})
        assert answer.json()["documents"][0]["spans"]
        assert "Traceback" not in server.stderr.read() and server.wait() == 0
    assert [path.stem for path in tmp_path.glob("*/.*.*")] == [".model"]
