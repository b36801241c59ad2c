"""A server in a thread, and the requests that Label Studio sends."""

import socket
import threading
import time
from contextlib import contextmanager

import pytest

pytest.importorskip("fastapi_offline")
httpx = pytest.importorskip("httpx")

from spacy_treener.jobs.learning.training import Origin  # noqa: E402
from spacy_treener.server import running  # noqa: E402
from spacy_treener.server.guard import Rules  # noqa: E402
from spacy_treener.server.service import Service  # noqa: E402

CREATED = "2024-05-01T12:00:00.250000Z"


@contextmanager
def served(model, folder=None, **rules):
    """A client, whose `service` is the server's."""
    service = Service(Origin(str(model)), 1, folder)
    with service.running(), socket.create_server(("127.0.0.1", 0)) as listener:
        server, port = running.server(service, Rules(**rules)), listener.getsockname()[1]
        thread = threading.Thread(target=server.run, args=[[listener.dup()]])
        thread.start()
        try:
            with connected(port) as client:
                client.service = service
                yield client
        finally:
            server.should_exit = True
            thread.join()


def connected(port):
    return httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, verify=False)


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def tagged(client, text, **options):
    answer = client.post("/tag", json={"texts": [text], **options})
    assert answer.status_code == 200, answer.text
    return [(own["text"], own["label"]) for own in answer.json()["documents"][0]["spans"]]


def event(client, action, project=1, config=None, **parts):
    about = {"id": project, "created_at": CREATED, "label_config": config}
    return client.post("/label-studio/webhook", json={"action": action, "project": about, **parts})


def annotate(client, number, text, spans, action="ANNOTATION_CREATED", key="text", **options):
    """Submit the annotation of a task. A span is (words, label), or a node."""
    result = []
    for span in spans:
        start, end = (at := text.index(span[0]), at + len(span[0])) if len(span) == 2 else span[:2]
        value = {"start": start, "end": end, "text": text[start:end], "labels": [span[:3][-1]]}
        # An accepted suggestion keeps its score.
        result.append({"type": "labels", "origin": "prediction", "score": 0.7, "value": value})
    annotation = {"id": 100 + number, "result": result, "was_cancelled": options.pop("skip", False)}
    task = {"id": number, "data": {key: text}}
    answer = event(client, action, task=task, annotation=annotation, **options)
    assert answer.status_code == 201, answer.text


def predictions(client, data, project=1, config=None):
    tasks = [{"id": number, "data": own} for number, own in enumerate(data)]
    uid = project if isinstance(project, str) else f"{project}.1714564800"
    request = {"tasks": tasks, "project": uid, "label_config": config, "params": {"context": None}}
    answer = client.post("/label-studio/predict", json=request)
    assert answer.status_code == 200, answer.text
    return answer.json()["results"]


def suggested(client, text, **options):
    (found,) = predictions(client, [{"text": text}], **options)
    return [(own["value"]["text"], *own["value"]["labels"]) for own in found["result"]]


def status(client):
    (project,) = client.get("/health").json()["projects"].values()
    return project
