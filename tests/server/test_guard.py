"""Who may call the server, and how much they may send."""

import socket

import pytest
from serving import served
from typer.testing import CliRunner

from spacy_treener import TreenerError
from spacy_treener.cli import app
from spacy_treener.server import guard
from spacy_treener.server.running import rules_for

SECRET = "a-secret-of-some-length"
TEXTS = {"texts": ["Paris"]}


def raw(client, headers, body=b""):
    with socket.create_connection(("127.0.0.1", client.base_url.port), 60) as connection:
        head = (
            f"POST /tag HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n{headers}"
        )
        for part in (head[:30].encode(), head[30:].encode() + b"\r\n\r\n", body):
            connection.sendall(part)
        return connection.recv(12).decode()[-3:]


def test_a_web_page_cannot_call_it(client):
    def status(**headers):
        return client.post("/tag", json=TEXTS, headers=headers).status_code

    assert status(host="localhost:1") == status(host="[::1]:1") == 200
    assert status(host="rebound.test") == status(host="localhost.test") == status(host="") == 400
    assert status(origin="http://page.test") == status(origin="null") == 403
    assert status(origin=str(client.base_url)) == 200
    assert status(**{"content-type": "text/plain"}) == 415


def test_the_secret_may_come_in_each_tools_way(model, capfd):
    with served(model, secret=SECRET) as client:
        for path in ("/health", "/docs", "/label-studio/health", f"/{SECRET}x/health", "/é/health"):
            assert client.get(path).status_code == 401
        assert client.get("/health", auth=("any", "wrong")).status_code == 401
        assert client.get("/health", headers={"authorization": "Basic ?"}).status_code == 401
        assert client.post("/inception/train", json={}).status_code == 401
        assert client.post(f"/{SECRET}/inception/train", json={}).status_code == 422
        assert client.post(f"/{SECRET}/tag", json=TEXTS).status_code == 200
        assert client.get("/label-studio/health", auth=("any", SECRET)).status_code == 200
        assert client.get("/health", headers={"authorization": f"Bearer {SECRET}"}).is_success
        script = f"/{SECRET}/static-offline-docs/swagger-ui-bundle.js"
        assert script in client.get(f"/{SECRET}/docs").text and client.get(script).is_success
    assert SECRET not in "".join(capfd.readouterr())


def test_another_address_needs_a_secret_or_the_flag():
    for host in ("0.0.0.0", "::", "", "machine.test"):
        with pytest.raises(TreenerError, match="--insecure"):
            rules_for(host, None, False, (), 1)
        assert rules_for(host, SECRET, False, (), 1).is_public
        assert rules_for(host, None, True, (), 1).is_public
    assert not rules_for("::1", None, False, (), 1).is_public
    with pytest.raises(TreenerError, match="16 or more"):
        rules_for("127.0.0.1", "tag", False, (), 1)


def test_without_a_secret_a_public_server_still_checks_the_name(model):
    with served(model, is_public=True, hosts=frozenset(["ours.test"])) as client:
        names = "Ours.test:80", "192.0.2.7:80", "rebound.test"
        found = [client.get("/health", headers={"host": name}).status_code for name in names]
    assert found == [200, 200, 400]


def test_a_body_is_refused_before_it_is_read_or_as_it_grows_or_stalls(client, monkeypatch):
    assert raw(client, "Content-Length: 9000000000") == "413"
    chunk = b"100000\r\n" + b" " * 0x100000 + b"\r\n"
    assert raw(client, "Transfer-Encoding: chunked", 3 * chunk) == "413"
    monkeypatch.setattr(guard, "_BODY_SECONDS", 0.05)
    assert raw(client, "Content-Length: 10") == "408"


def test_javas_offer_of_http_2_loses_no_body(client):
    offer = "Connection: Upgrade, HTTP2-Settings\r\nHTTP2-Settings: AAE\r\nUpgrade: h2c"
    assert raw(client, f"{offer}\r\nContent-Length: 13", b'{"texts": []}') == "200"


def test_the_command_names_a_mistake(client, model, tmp_path):
    def run(*arguments):
        CliRunner().invoke(app, ["serve", *map(str, arguments)], catch_exceptions=False)

    for arguments, cause in [
        (["accurate"], "Add --learn"),
        ([model, "--learn", model / "inside"], "lie apart"),
        ([model, "--port", client.base_url.port], "Cannot listen"),
    ]:
        with pytest.raises(TreenerError, match=cause):
            run(*arguments)
    with served(model, tmp_path), pytest.raises(TreenerError, match="Another server"):
        run(model, "--learn", tmp_path)
