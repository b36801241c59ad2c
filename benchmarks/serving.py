"""What `treener serve` answers in a second, how long a client waits, and its memory.

16 clients on the same machine each send one test sentence, wait for the answer, and send the next.
The server with its defaults takes turns with a plain FastAPI route that calls `nlp(text)`, on the
same uvicorn, HTTP parser and event loop. That route is tried both as `def` and as `async def`, and
the ratio is to the faster. Memory is the server's resident size during 100,000 further requests,
each with five words that it has never met.
"""

import asyncio
import io
import json
import multiprocessing
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from functools import partial
from itertools import count, cycle, islice
from statistics import median

import numpy as np

from spacy_treener.cli import app
from spacy_treener.formats.passages import passages

from .harness import Bench, markdown, ratios, spread, title

CASES = ("hipe-fr",)
NEEDS = "fastapi", "fastapi_offline", "psutil"
CLIENTS = 16
NAMES = {"serve": "`treener serve`", "def": "Plain route", "async": "Plain route, `async`"}


def _ours(model: str, port: int) -> None:
    with redirect_stdout(io.StringIO()):
        app(["serve", model, "--port", str(port)])


def _plain(kind: str, model: str, port: int) -> None:
    import spacy
    import uvicorn
    from fastapi import FastAPI
    from pydantic import BaseModel

    class Request(BaseModel):
        texts: list[str]

    nlp, api = spacy.load(model), FastAPI()

    def tag(request: Request):
        documents = []
        for doc in map(nlp, request.texts):
            spans = [(span.start_char, span.end_char, span.label_) for span in doc.spans["sc"]]
            documents.append({"text": doc.text, "spans": spans})
        return {"documents": documents}

    async def tag_on_the_loop(request: Request):
        return tag(request)

    api.post("/tag")(tag if kind == "def" else tag_on_the_loop)
    uvicorn.run(api, host="127.0.0.1", port=port, log_level="warning")


@contextmanager
def _server(run: Callable[[int], None]) -> Iterator[tuple[int, int]]:
    """Its port and its process id."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    process = multiprocessing.get_context("fork").Process(target=run, args=[port])
    process.start()
    try:
        while process.is_alive():
            with suppress(ConnectionError), socket.create_connection(("127.0.0.1", port)):
                break
            time.sleep(0.05)
        yield port, process.pid
    finally:
        process.kill()
        process.join()


def _load(port: int, texts: Iterator[str], clients: int = CLIENTS) -> list[float]:
    """The seconds of each request. An HTTP library would take more time than the server."""
    waits = []

    async def client() -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        for text in texts:
            body, started = json.dumps({"texts": [text]}), time.perf_counter()
            head = "POST /tag HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json"
            writer.write(f"{head}\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode())
            answer = await reader.readuntil(b"\r\n\r\n")
            assert answer.startswith(b"HTTP/1.1 200"), answer
            await reader.readexactly(int(answer.split(b"content-length:")[1].split()[0]))
            waits.append(time.perf_counter() - started)
        writer.close()

    async def together() -> None:
        await asyncio.gather(*(client() for _ in range(clients)))

    asyncio.run(together())
    return waits


def _with_new_words(sentences: list[str]) -> Iterator[str]:
    letters = str.maketrans("0123456789", "aeioubdklm")
    for number, sentence in zip(count(10**6, 5), cycle(sentences)):
        words = (f"Z{number + own}".translate(letters) for own in range(5))
        yield f"{' '.join(words)} {sentence[:40]}"


def measure(bench: Bench, case: str) -> dict:
    import psutil

    corpus = bench.corpus(case)
    model = str(bench.train(corpus).path)
    sentences = [own.text for whole in corpus.read("test") for _, own in passages(whole, 60)]
    runs = {"serve": _ours, "def": partial(_plain, "def"), "async": partial(_plain, "async")}
    waits, size = {name: [] for name in runs}, bench.size(1000, 16)
    with ExitStack() as stack:
        servers = {n: stack.enter_context(_server(partial(run, model))) for n, run in runs.items()}

        def turn(name: str) -> float:
            started = time.perf_counter()
            waits[name] += _load(servers[name][0], islice(cycle(sentences), size))
            return time.perf_counter() - started

        alone = {
            name: median(_load(port, islice(cycle(sentences), size), 1))
            for name, (port, _) in servers.items()
        }
        seconds = bench.alternate({name: partial(turn, name) for name in runs})
        (port, pid), new, megabytes = servers["serve"], _with_new_words(sentences), []
        for _ in range(bench.size(10, 2)):
            _load(port, islice(new, bench.size(10_000, 16)))
            megabytes.append(psutil.Process(pid).memory_info().rss / 1e6)
    best = list(map(min, seconds["def"], seconds["async"]))
    figures = {
        name: {
            "requests": size / median(seconds[name]),
            "milliseconds": (1000 * np.percentile(waits[name], [50, 95, 99])).tolist(),
            "alone": 1000 * alone[name],
        }
        for name in runs
    }
    return figures | {"ratios": ratios(best, seconds["serve"]), "megabytes": megabytes}


def report(results: dict) -> str:
    rows = [
        [title(case), label, f"{own['requests']:,.0f}", *own["milliseconds"], own["alone"]]
        for case, figures in results.items()
        for name, label in NAMES.items()
        for own in [figures[name]]
    ]
    header = ["Model", "Server", "Requests a second", "Median ms", "95%", "99%", "One client, ms"]
    totals = (
        [title(case), spread(own["ratios"]), *(f"{own['megabytes'][n]:.0f}" for n in (0, -1))]
        for case, own in results.items()
    )
    names = ["Model", "Times the faster plain route", "MB after 10,000", "MB after 100,000"]
    return f"{markdown(header, rows)}\n\n{markdown(names, totals)}"
