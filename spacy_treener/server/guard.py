"""What each request passes before it is parsed: the Host header, the secret and the limits."""

import json
import re
from base64 import b64decode
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from hmac import compare_digest
from ipaddress import ip_address

from anyio import fail_after
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

#: The requests that may wait at once, and their bytes as a multiple of the largest body.
MAX_WAITING, MAX_BODIES = 256, 4
_BODY_SECONDS = 60
_LOCAL = {"localhost", "127.0.0.1", "::1"}


@dataclass(frozen=True)
class Rules:
    secret: str | None = None
    #: The names that the server goes by, besides the loopback's.
    hosts: frozenset[str] = frozenset()
    #: Whether it listens on more than the loopback.
    is_public: bool = False
    max_bytes: int = 32_000_000


def refusal(status: int, detail: str) -> Response:
    extra = {401: {"WWW-Authenticate": 'Basic realm="treener"'}, 429: {"Retry-After": "1"}}
    body = json.dumps({"detail": detail})  # Escaped, since it may quote half a character.
    return Response(body, status, extra.get(status), "application/json")


class Guard:
    def __init__(self, app: ASGIApp, rules: Rules) -> None:
        self._app, self._rules = app, rules
        self._requests, self._bytes = Counter[bool](), Counter[bool]()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            headers = {name: value.decode("latin-1") for name, value in scope["headers"]}
            self._check_secret(scope, headers.get(b"authorization", ""))
            self._check_host(headers.get(b"host", ""), headers.get(b"origin"))
            if scope["method"] == "POST":
                await self._post(scope, headers, receive, send)
            else:
                await self._app(scope, receive, send)
        except HTTPException as error:
            await refusal(error.status_code, error.detail)(scope, receive, send)

    def _check_secret(self, scope: Scope, authorization: str) -> None:
        """INCEpTION and Label Studio's webhooks send no credentials, so it may begin the path."""
        if not (secret := self._rules.secret):
            return
        kind, _, given = authorization.partition(" ")
        with suppress(ValueError):
            given = (
                b64decode(given).decode().partition(":")[2] if kind.lower() == "basic" else given
            )
        first = scope["path"][1:].partition("/")[0]
        if compare_digest(first.encode(errors="replace"), secret.encode()):
            scope["root_path"] = f"/{secret}"
        elif not compare_digest(given.encode(), secret.encode()):
            fix = "Begin the path with it, or give it as a bearer token or a password"
            raise HTTPException(401, f"The secret is missing or wrong. {fix}.")

    def _check_host(self, host: str, origin: str | None) -> None:
        """Keep out web pages, which may post here, or point their own name at this address."""
        rules, name = self._rules, re.sub(r":[0-9]*$", "", host).strip("[]").lower()
        is_known = name in _LOCAL or name in rules.hosts or (rules.is_public and rules.secret)
        with suppress(ValueError):
            is_known = is_known or (rules.is_public and bool(ip_address(name)))
        if not is_known:
            raise HTTPException(400, "The Host header is not this server's. See --allow-host.")
        if origin is not None and origin.partition("://")[2] != host:
            raise HTTPException(403, "A page of another site may not call this server.")

    async def _post(self, scope: Scope, headers: dict, receive: Receive, send: Send) -> None:
        # Label Studio sends an annotation only once, so it must not wait behind texts to tag.
        queue, most = scope["path"].endswith(("/tag", "/predict")), self._rules.max_bytes
        parts, size = list[bytes](), 0
        message: Message = {"more_body": True}

        def check(length: int) -> None:
            if length > most:
                raise HTTPException(413, f"The body has over {most:,} bytes. See --max-body.")
            if self._requests[queue] > MAX_WAITING or self._bytes[queue] > MAX_BODIES * most:
                raise HTTPException(429, "Too many requests are waiting. Try again shortly.")

        async def whole() -> Message:
            parts[:] = [b"".join(parts)]
            return {"type": "http.request", "body": parts[0]}

        self._requests[queue] += 1
        try:
            check(int(headers.get(b"content-length", 0)))
            with suppress(TimeoutError), fail_after(_BODY_SECONDS):
                while message.get("more_body"):
                    parts.append((message := await receive()).get("body", b""))
                    size += len(parts[-1])
                    self._bytes[queue] += len(parts[-1])
                    check(size)
            if message.get("more_body") or message["type"] != "http.request":
                raise HTTPException(408, f"The body did not arrive in {_BODY_SECONDS} seconds.")
            if size and "json" not in headers.get(b"content-type", ""):
                raise HTTPException(415, "Send JSON, with Content-Type: application/json.")
            await self._app(scope, whole, send)
        finally:
            self._requests[queue] -= 1
            self._bytes[queue] -= size
