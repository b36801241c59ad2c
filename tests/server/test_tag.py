"""`/tag` gives what `apply` gives, in batches, within its limits."""

import json
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from serving import served, tagged, until
from support import DEMO, ROOT, SARKOZY
from typer.testing import CliRunner

from spacy_treener import read
from spacy_treener.cli import app
from spacy_treener.server import guard, service

TEXTS = [own.text for own in read(DEMO / "test.xml")][:20] + ["", "😀 Paris\r\nLyon\u2028Nice"]
RECORDS = [{"id": f"t{n}", "text": text, "meta": {"year": 1900}} for n, text in enumerate(TEXTS)]
SAVED = sorted(path.parent for path in (ROOT / "tests/saved/v5").glob("*/config.cfg"))


def applied(model, format, records=RECORDS):
    lines = "".join(json.dumps(record) + "\n" for record in records)
    arguments = ["apply", str(model), "-", "-", "--to", format]
    return CliRunner().invoke(app, arguments, lines, catch_exceptions=False).stdout_bytes.decode()


def records_in(text):
    return [json.loads(line) for line in text.rstrip("\n").split("\n")]


@pytest.mark.parametrize("saved", SAVED, ids=lambda path: path.name)
def test_each_kind_of_pipeline_gives_what_apply_gives_and_keeps_constraints(saved):
    if "treener_encoder" in (saved / "config.cfg").read_text():
        pytest.importorskip("onnxruntime")
    with served(saved) as client:
        documents = client.post("/tag", json={"texts": RECORDS}).json()["documents"]
        assert documents == records_in(applied(saved, "jsonl"))
        assert any(own["spans"] for own in documents)
        odd = {"start": 11, "end": 25, "label": "odd"}
        assert ("Sarkozy, maire", "odd") in (found := tagged(client, SARKOZY, constraints=[[odd]]))
        assert not any("Nicolas S" in words and "maire" not in words for words, _ in found)


@pytest.mark.parametrize(
    "format", ["tree-json", "prodigy", "label-studio", "inline", "hipe", "tei"]
)
def test_formats_are_those_of_apply(client, model, format):
    answer = client.post("/tag", json={"texts": RECORDS, "format": format}).json()
    expected = applied(model, format)
    if "output" in answer:
        assert answer["output"] == expected
    else:
        parse = json.loads if format == "label-studio" else records_in
        assert answer["documents"] == parse(expected)


def test_options_hold_for_their_own_request_alone(client):
    plain = tagged(client, SARKOZY)
    town = {"start": 29, "end": 36, "label": "town", "ref": "Q1"}
    options = [{}, {"threshold": 1}, {"constraints": [[town]]}, {"threshold": {"name.last": 1}}] * 8
    with ThreadPoolExecutor(8) as pool:
        found = list(pool.map(lambda own: tagged(client, SARKOZY, **own), options))
    assert plain and found[::4] == [plain] * 8 and found[1::4] == [[]] * 8
    assert all(("Neuilly", "town") in own for own in found[2::4])
    assert ("Sarkozy", "name.last") in set(plain) - set(found[3]) and found[3]
    answer = client.post("/tag", json={"texts": [SARKOZY], "constraints": [[town]]}).json()
    assert [own["ref"] for own in answer["documents"][0]["spans"] if "ref" in own] == ["Q1"]


def test_what_is_lost_is_said(client):
    record = {"text": SARKOZY, "spans": [{"start": 0, "end": 2, "label": "old"}]}
    assert "replaced" in client.post("/tag", json={"texts": [record]}).json()["notes"][0]


@contextmanager
def held(monkeypatch):
    """Keeps the model busy with its first batch, and lists the batches' sizes."""
    sizes, released, tag = [], threading.Event(), service._tag

    def slow(worker, settings, documents):
        sizes.append(len(documents))
        released.wait(60)
        if any(own.text == "fail" for own in documents):
            raise KeyError("the private text")
        return tag(worker, settings, documents)

    monkeypatch.setattr(service, "_tag", slow)
    with ThreadPoolExecutor(12) as pool:
        try:
            yield pool, sizes
        finally:
            released.set()


def test_waiting_requests_are_one_batch_and_the_queue_is_bounded(client, monkeypatch):
    alone = [tagged(client, text) for text in TEXTS[:9]]
    monkeypatch.setattr(guard, "MAX_WAITING", 9)
    with held(monkeypatch) as (pool, sizes):
        answers = [pool.submit(tagged, client, TEXTS[0])]
        until(lambda: sizes)
        answers += [pool.submit(tagged, client, text) for text in TEXTS[1:9]]
        until(lambda: len(client.service._shared._waiting) == 8)
        refused = client.post("/tag", json={"texts": ["one more"]})
        assert (refused.status_code, refused.headers["retry-after"]) == (429, "1")
        assert client.get("/health").json()["status"] == "UP"
        assert client.post("/label-studio/webhook", json={"action": "X"}).status_code == 201
    assert [answer.result() for answer in answers] == alone and sizes == [1, 8]


def test_a_failure_spoils_only_its_own_request_and_logs_no_text(client, monkeypatch, capfd):
    with held(monkeypatch) as (pool, sizes):
        pool.submit(tagged, client, "first")
        until(lambda: sizes)
        bad = pool.submit(client.post, "/tag", json={"texts": ["fail"]})
        good = pool.submit(tagged, client, SARKOZY)
        until(lambda: len(client.service._shared._waiting) == 2)
    assert bad.result().status_code == 500 and good.result()
    log = capfd.readouterr().err
    assert "KeyError" in log and "private" not in log


def test_a_long_request_comes_back_in_order(client):
    texts = [f"{number} {SARKOZY}" for number in range(1200)]
    documents = client.post("/tag", json={"texts": texts}).json()["documents"]
    assert [own["text"] for own in documents] == texts


def test_new_words_are_not_kept(client, monkeypatch):
    worker = client.service.worker
    monkeypatch.setattr(worker, "_kept", 0)
    before = len(worker.nlp.vocab.strings)
    assert tagged(client, f"{SARKOZY} " + " ".join(f"word{number}x" for number in range(300)))
    assert len(worker.nlp.vocab.strings) == before


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        ('{"texts": ["a"', 422, "not valid JSON"),
        ("[" * 100_000, 400, "parsing the body"),
        ('{"text": "a"}', 422, "texts: Field required"),
        ('{"texts": [1]}', 422, "texts.0"),
        ('{"texts": ["\\ud83d"]}', 422, "half a character"),
        ('{"texts": [{"text": "a", "id": "\\ud83d"}]}', 422, "half a character"),
        ('{"texts": [{"title": 1}]}', 422, "no text"),
        ('{"texts": ["a"], "threshold": NaN}', 422, "threshold"),
        ('{"texts": ["a"], "format": "brat"}', 422, "format"),
        ('{"texts": ["a"], "constraints": []}', 422, "for each text"),
        (
            '{"texts": ["a"], "constraints": [[{"start": 0, "end": 2, "label": "x"}]]}',
            422,
            "outside",
        ),
        ('{"texts": ["a"], "project": "../x"}', 404, "no such project"),
        (json.dumps({"texts": ["a" * 1_000_001]}), 413, "1,000,000 characters"),
        (json.dumps({"texts": [""] * 100_001}), 413, "100,000 texts"),
        (" " * 3_000_001, 413, "--max-body"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_mistake_is_named(client, body, status, cause):
    answer = client.post("/tag", content=body, headers={"content-type": "application/json"})
    assert answer.status_code == status and cause in answer.json()["detail"]


def test_the_reference_needs_no_other_server(client):
    links = re.findall(r'(?:href|src)="([^"]+)"', page := client.get("/docs").text)
    assert len(links) == 3 and "://" not in page
    assert {client.get(link).status_code for link in links} == {200}
    assert {"/tag", "/inception/train"} <= set(client.get("/openapi.json").json()["paths"])
