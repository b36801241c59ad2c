"""`POST /tag`: what `treener apply` gives."""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any, Literal

from fastapi import HTTPException, Response
from pydantic import ConfigDict, Field
from starlette.concurrency import run_in_threadpool

from ..errors import Losses, TreenerError
from ..formats import catalog
from ..formats.options import Options
from ..formats.records import reading as records
from ..jobs.tagging import as_text
from ..trees.document import Document
from ..trees.nodes import Node, nest
from .service import Body, Service, Settings, source_of

_TEXT = [name for name, own in catalog.FORMATS.items() if own.write and not own.on_path]
_JSON = {name for name in _TEXT if catalog.FORMATS[name].read is records.read}
#: Fewer characters are read and written on the event loop, since a thread would take longer.
_SHORT = 2000

Probability = Annotated[float, Field(ge=0, le=1)]


class Span(Body):
    """Offsets count characters, as Python does."""

    start: int = Field(ge=0)
    end: int = Field(ge=1)
    label: str = Field(min_length=1)
    ref: str | None = None


class TagRequest(Body):
    model_config = ConfigDict(extra="forbid")
    texts: list[str | dict[str, Any]] = Field(
        description="Strings, or records as in JSON Lines, whose id and fields are kept.",
        examples=[["M. Nicolas Sarkozy, maire de Neuilly"]],
    )
    threshold: Probability | dict[str, Probability] | None = Field(
        None, description="The probability above which a node is kept, or one for each label."
    )
    constraints: list[list[Span]] | None = Field(
        None, description="For each text, the spans that its tree must have."
    )
    format: Literal[tuple(_TEXT)] = "jsonl"  # type: ignore[valid-type]
    row: str | None = Field(None, description="In a table, the label whose nodes make the rows.")
    project: str | None = Field(None, description="A project that /health lists, for its model.")


class TagResponse(Body):
    documents: list[dict[str, Any]] = Field([], description="For a format of JSON records.")
    output: str = Field("", description="For any other format, what its file would hold.")
    notes: list[str] = Field([], description="What was dropped, moved or replaced, if anything.")


def _documents(request: TagRequest, losses: Losses) -> list[Document]:
    texts = request.texts
    if all(isinstance(text, str) for text in texts):
        documents = [Document(str(text), place=f"texts:{n}") for n, text in enumerate(texts, 1)]
    else:
        source = source_of("", "texts", losses, unannotated=True)
        documents = list(records.read(source, lambda _: enumerate(texts, 1)))
    if request.constraints is None:
        return documents
    if len(request.constraints) != len(documents):
        raise TreenerError("constraints must have one list of spans for each text.")
    return list(map(_constrained, documents, request.constraints))


def _constrained(document: Document, spans: list[Span]) -> Document:
    nodes = {Node(span.start, span.end, span.label): span.ref for span in spans}
    fits = all(
        n.end <= len(document.text) and document.text[n.start : n.end].strip() for n in nodes
    )
    if not fits or len(tree := nest(nodes)) < len(nodes):
        cause = "a constraint is empty, lies outside the text, or crosses another"
        raise TreenerError(f"{document.place}: {cause}. Check its offsets.")
    links = {node[:3]: {"ref": ref} for node, ref in nodes.items() if ref}
    return replace(document, nodes=tree, attributes=document.attributes | links)


def _written(tagged: list[Document], name: str, options: Options, losses: Losses) -> bytes:
    text = as_text(tagged, name, options, losses)
    if name not in _JSON:
        body = f'"output": {json.dumps(text)}'
    elif catalog.FORMATS[name].suffix == ".json":
        body = f'"documents": {text}'
    else:
        body = '"documents": [{}]'.format(text.rstrip("\n").replace("\n", ","))
    notes = f', "notes": {json.dumps(losses.lines())}' if losses.counts else ""
    return f"{{{body}{notes}}}".encode()


async def answer(service: Service, request: TagRequest) -> Response:
    name, losses, keep = request.format, Losses(), request.constraints is not None
    if request.project is not None and request.project not in service.names:
        raise HTTPException(404, "There is no such project. /health lists them.")
    length = sum(len(text) + 1 if isinstance(text, str) else _SHORT for text in request.texts)
    run = _at_once if length < _SHORT and name == "jsonl" and not keep else run_in_threadpool
    documents = await run(_documents, request, losses)
    alone = id(request) if any(own.nodes or own.tokens for own in documents) else None
    settings = Settings(request.project, name, request.threshold, keep, alone)
    tagged, version = await service.tag(documents, settings, losses)
    options = replace(Options(**service.worker.options), model_version=version, row=request.row)
    options = service.worker.for_format(name, options) if name == "tei" else options
    return Response(
        await run(_written, tagged, name, options, losses), media_type="application/json"
    )


async def _at_once(function: Callable[..., Any], *arguments: Any) -> Any:
    return function(*arguments)
