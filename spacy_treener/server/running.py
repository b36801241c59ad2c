"""Listening, and stopping in good order."""

import gc
import re
import signal
import socket
from collections.abc import Sequence
from ipaddress import ip_address
from pathlib import Path
from typing import Any

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from ..errors import TreenerError
from ..jobs.learning.training import Origin
from ..util.progress import say
from .app import application
from .guard import Rules
from .label_studio import label_config
from .service import Service


class _Protocol(HttpToolsProtocol):
    """The fast parser, except for a client that offers HTTP/2, as INCEpTION's Java does.

    httptools drops the body of such a request, so the slower h11 takes over that connection.
    """

    _head: bytes | None = b""

    def data_received(self, data: bytes) -> None:
        if self._head is not None:
            self._head = data = self._head + data
            if b"\r\n\r\n" not in data and b"\n\n" not in data and len(data) < 1 << 16:
                return None
            self._head = None
            if b"\r\nupgrade:" in data.partition(b"\r\n\r\n")[0].lower():
                other: Any = H11Protocol(self.config, self.server_state, self.app_state)
                other._unsupported_upgrade_warning = lambda: None
                self.connections.discard(self)
                self.transport.set_protocol(other)
                other.connection_made(self.transport)
                return other.data_received(data)
        return super().data_received(data)


def rules_for(
    host: str, secret: str | None, insecure: bool, hosts: Sequence[str], megabytes: float
) -> Rules:
    try:
        is_public = not ip_address(host).is_loopback
    except ValueError:
        is_public = host != "localhost"
    if secret is not None and not re.fullmatch(r"[A-Za-z0-9_-]{16,}", secret):
        raise TreenerError("The secret must have 16 or more letters, digits, - or _. Make one up.")
    if is_public and not (secret or insecure):
        fix = "Set TREENER_SECRET or give --secret, or else give --insecure"
        raise TreenerError(f"Anyone who reaches {host} could use and teach the model. {fix}.")
    names = frozenset(name.lower() for name in (host, *hosts))
    return Rules(secret, names, is_public, int(megabytes * 1e6))


def serve(
    origin: Origin, host: str, port: int, rules: Rules, workers: int, folder: Path | None
) -> None:
    if origin.is_preset and not folder:
        raise TreenerError(f"{origin.model} is a preset, and has all to learn. Add --learn FOLDER.")
    if folder and not origin.is_preset:
        model, place = Path(origin.model).resolve(), folder.resolve()
        if model.is_relative_to(place) or place.is_relative_to(model):
            raise TreenerError(f"{folder} and {origin.model} must lie apart. Give another folder.")
    with Service(origin, workers, folder).running() as service:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            listener = socket.create_server((host, port), family=family, backlog=2048)
        except OSError as error:
            cause = str(error.strerror).partition(" (")[0]
            raise TreenerError(f"Cannot listen on {host}:{port}: {cause}. See --port.") from None
        address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
        say("The labelling config for Label Studio:")
        print(label_config(service.labels), end="", flush=True)
        address += "/SECRET" * bool(rules.secret)
        learning = f"Learning in {folder}" if folder else "Without --learn, nothing is learned"
        say(f"Serving on {address}, with its reference at /docs. {learning}.")
        say(f"  Label Studio: {address}/label-studio\n  INCEpTION: {address}/inception")
        gc.freeze()  # Otherwise each collection would go through the whole pipeline.
        own = server(service, rules)
        # uvicorn finishes the requests in flight, and then passes the signal on to this handler.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: setattr(own, "should_exit", True))
        with listener:
            own.run([listener])


def server(service: Service, rules: Rules) -> uvicorn.Server:
    """It keeps no access log, since a path may hold the secret."""
    quiet: dict[str, Any] = {"log_level": "warning", "access_log": False, "proxy_headers": False}
    app = application(service, rules)
    return uvicorn.Server(uvicorn.Config(app, http=_Protocol, ws="none", lifespan="off", **quiet))
