"""The routes as one application, and how their mistakes are answered."""

import re
from contextlib import suppress
from typing import Any

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi_offline import FastAPIOffline
from pydantic import BaseModel, ValidationError
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Receive, Scope, Send

from .. import __version__
from ..errors import TreenerError
from ..jobs.learning.training import cause_of
from ..util.progress import say
from . import inception, label_studio, tag
from .guard import Guard, Rules, refusal
from .service import Service


class Problem(BaseModel):
    detail: str


_MISTAKES = RequestValidationError, TreenerError, UnicodeError
_PROBLEMS = {
    400: "A wrong Host header, or a body that cannot be parsed",
    401: "The secret is missing or wrong",
    404: "There is no such project",
    413: "The body or a text is too long, or there are too many texts",
    415: "The body is not declared as JSON",
    422: "The request is malformed",
    429: "Too many requests are waiting",
}


def _cause(error: Exception) -> str:
    if isinstance(error, UnicodeError):
        return "The request holds half a character (a lone surrogate). Remove it."
    if not isinstance(error, RequestValidationError):
        return str(error)
    first = error.errors()[0]
    if first["type"] == "json_invalid":
        return f"The body is not valid JSON: {first['ctx']['error']}, character {first['loc'][1]}."
    return f"{'.'.join(map(str, first['loc']))[:200]}: {first['msg']}."


def _refusal(request: Request, error: Exception) -> Response:
    if not isinstance(error, _MISTAKES):
        say(f"A request failed: {cause_of(error)}")
        return refusal(500, f"The server failed: {cause_of(error)}")
    cause, path = _cause(error), request.scope["path"]
    if not path.endswith("/tag"):  # The tools hide the answer. What it quotes stays out of the log.
        unquoted = re.sub(r"""(?s)['"].*['"]|<.*>""", "...", cause)
        say(f"{'/'.join(path.split('/')[-2:])}: {unquoted}")
    return refusal(422, cause)


def application(service: Service, rules: Rules) -> ASGIApp:
    app = FastAPIOffline(
        title="treener",
        version=__version__,
        responses={code: {"model": Problem, "description": own} for code, own in _PROBLEMS.items()},
        exception_handlers=dict.fromkeys([*_MISTAKES, Exception], _refusal),
        redoc_url=None,
        # Each of these would open connections.
        swagger_ui_parameters={"validatorUrl": None},
        telemetry=dict.fromkeys(["auto_configure", "tracing", "metrics", "logs"], False),
    )
    app.include_router(label_studio.routes(service))
    app.include_router(inception.routes(service))

    @app.post("/tag", response_model=tag.TagResponse)
    async def tag_texts(request: tag.TagRequest) -> Response:
        """Find the entity trees in texts."""
        return await tag.answer(service, request)

    @app.get("/health")
    async def health() -> dict[str, Any]:
        """The model's version, and the state of each project that learns."""
        projects = {name: project.status() for name, project in service.names.items()}
        return {"status": "UP", "model_version": service.version(), "projects": projects}

    async def front(scope: Scope, receive: Receive, send: Send) -> None:
        """A valid request to tag skips FastAPI's routing, which is slow beside tagging."""
        request = None
        if scope["method"] == "POST" and scope["path"] == f"{scope['root_path']}/tag":
            with suppress(ValidationError):
                request = tag.TagRequest.model_validate_json((await receive())["body"])
        try:
            respond = app if request is None else await tag.answer(service, request)
        except HTTPException:
            raise
        except Exception as error:
            respond = _refusal(Request(scope), error)
        with suppress(Exception):  # FastAPI raises again what it has answered, for uvicorn's log.
            await respond(scope, receive, send)

    return Guard(front, rules)
