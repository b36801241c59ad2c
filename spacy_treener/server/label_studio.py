"""Label Studio's ML backend."""

import json
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Annotated, Any, NamedTuple

from fastapi import APIRouter, Response
from pydantic import AwareDatetime, BeforeValidator, Field, Strict
from starlette.concurrency import run_in_threadpool

from ..errors import Losses, TreenerError
from ..formats import json_writing
from ..formats.markup import parsing
from ..formats.options import Options
from ..formats.reading import documents_of
from ..jobs.learning.store import MODEL_LABELS, safe_name
from ..trees.attributes import moved
from ..trees.document import Document
from ..trees.nodes import Node, nest
from .service import Body, Service, Settings, check_size, source_of

Id = int | str
#: Left to itself, pydantic would take either no string or any number too.
Time = Annotated[
    AwareDatetime, Strict(False), BeforeValidator(lambda v: v if "T" in str(v) else "")
]


class Task(Body):
    id: Id = 0
    data: dict[str, Any] = {}


class Setup(Body):
    """The request also holds the owner's token, which is not read."""

    project: Id = ""
    label_config: str | None = Field(None, alias="schema")


class Predict(Body):
    tasks: list[Task]
    project: Id = ""
    label_config: str | None = None


class Project(Body):
    id: Id
    created_at: Time | None = None
    label_config: str | None = None

    @property
    def uid(self) -> str:
        """What the other requests call it."""
        return f"{self.id}.{int(self.created_at.timestamp()) if self.created_at else ''}"


class Annotation(Body):
    id: Id
    result: list[dict[str, Any]] | None = None
    was_cancelled: bool = False


class Event(Body):
    action: str
    project: Project | None = None
    task: Task | list[Task] | None = None
    annotation: Annotation | list[Annotation] | None = None
    #: What was deleted.
    tasks: list[Task] = []
    annotations: list[Annotation] = []


def label_config(labels: Iterable[str]) -> str:
    """A labelling config for these labels, with the names that `--to label-studio` writes."""
    lines = "".join(f'    <Label value="{parsing.escape(label)}"/>\n' for label in labels)
    tag = f'  <Labels name="label" toName="text">\n{lines}  </Labels>\n'
    return f'<View>\n{tag}  <Text name="text" value="$text"/>\n</View>\n'


class _Text(NamedTuple):
    """A <Text> of a project's config, with the <Labels> that mark it."""

    name: str
    key: str
    #: Each <Labels> tag's name and label, by that label and by the other names it goes by.
    labels: dict[str, tuple[str, str]]
    #: The name of a <Labels> tag whose labels come with each task.
    open: str | None

    def of(self, task: Task) -> str:
        value: Any = task.data
        for step in [self.key] if self.key in task.data else self.key.split("."):
            value = value.get(step) if isinstance(value, dict) else None
        if not isinstance(value, str | int | float):
            raise TreenerError(f"A task has no text under {self.key!r}. Mend its data.")
        return str(value)

    def shown(self, label: str) -> tuple[str, str] | None:
        """Where the project has a model's label. One like `loc.adm.town` may count as `loc`."""
        names = (label.rsplit(".", cuts)[0] for cuts in range(label.count(".") + 1))
        found = (self.labels.get(name) or self.labels.get(name.casefold()) for name in names)
        return next(filter(None, found), (self.open, label) if self.open else None)


@lru_cache(8)
def _texts(config: str | None) -> list[_Text]:
    if not config:
        return [_Text("text", "text", {}, "label")]
    root, texts = parsing.parse(source_of(config, "label_config")).root, []
    for text in root.walk("Text"):
        tags = [tag for tag in root.walk("Labels") if tag.get("toName") == text.get("name")]
        if tags and text.get("valueType").lower() == "url":
            raise TreenerError('No URL is followed. Import the texts, and drop valueType="url".')
        exact, others = dict[str, tuple[str, str]](), dict[str, tuple[str, str]]()
        for tag, label in [(own, label) for own in tags for label in own.walk("Label")]:
            place = tag.get("name"), label.get("alias") or label.get("value")
            exact.setdefault(place[1], place)
            for name in (place[1], label.get("value"), *label.get("predicted_values").split(",")):
                others.setdefault(name.strip().casefold(), place)
        dynamic = next((tag.get("name") for tag in tags if tag.get("value")), None)
        if tags:
            key = text.get("value").removeprefix("$")
            texts.append(_Text(text.get("name"), key, others | exact, dynamic))
    if not texts:
        raise TreenerError(
            "No <Labels> tag marks a <Text>. /label-studio/config has such a config."
        )
    return texts


def _results(text: _Text, document: Document) -> list[dict[str, Any]]:
    """The nodes that the project has labels for."""
    places = {node.label: text.shown(node.label) for node in document.nodes}
    tags = {place[1]: place[0] for place in places.values() if place}

    def renamed(nodes: list[Node]) -> list[Node]:
        return nest(n._replace(label=place[1]) for n in nodes if (place := places[n.label]))

    task = json_writing.label_studio(moved(document, renamed), Options(), Losses())
    return [
        result
        | {"id": f"{text.name}-{number}", "to_name": text.name}
        | {"from_name": tags[result["value"]["labels"][0]]}
        for number, result in enumerate(task["predictions"][0]["result"])
    ]


def _gold(text: _Text, task: Task, annotation: Annotation, known: list[str]) -> Document:
    """An annotation, with the model's names for those labels that stand for just one of its."""
    own = [
        result
        for result in annotation.result or ()
        if result.get("to_name", text.name) == text.name and result.get("type") != "taxonomy"
    ]
    record = {"id": task.id, "data": {"text": text.of(task)}, "annotations": [{"result": own}]}
    (document,) = documents_of(source_of(json.dumps(record), "annotation"), "json", raw=True)
    sources: dict[str, list[str]] = {}
    for label in known:
        sources.setdefault((text.shown(label) or ("", ""))[1], []).append(label)
    used = {node.label for node in document.nodes} - set(known)
    names = {new: old[0] for new, old in sources.items() if len(old) == 1 and new in used}
    return replace(document, meta={MODEL_LABELS: names} if names else {})


def routes(service: Service) -> APIRouter:
    router = APIRouter(prefix="/label-studio", tags=["Label Studio"])

    def project_name(uid: Id) -> str:
        """An id ends in the project's time of creation, which tells two installations apart."""
        number, _, time = str(uid).partition(".")
        plain = f"label-studio-{safe_name(number)}"
        if time:
            name = f"{plain}-{safe_name(time)}"
            return plain if plain in service.names and name not in service.names else name
        return max((name for name in service.names if name.startswith(f"{plain}-")), default=plain)

    @router.get("/health")
    async def health() -> dict[str, str]:
        return {"status": "UP"}

    @router.get("/config", response_class=Response, responses={200: {"content": {"text/xml": {}}}})
    async def config() -> Response:
        """The labelling config that fits the model."""
        return Response(label_config(service.labels), media_type="text/xml")

    @router.post("/setup")
    def setup(request: Setup) -> dict[str, str]:
        """The version of the project's model. A task that has its prediction is not sent again."""
        return {"model_version": service.version(project_name(request.project))}

    @router.post("/predict")
    async def predict(request: Predict) -> dict[str, Any]:
        """A prediction for each task."""
        texts = await run_in_threadpool(_texts, request.label_config)
        documents = [Document(text.of(task)) for task in request.tasks for text in texts]
        tagged, version = await service.tag(documents, Settings(project_name(request.project)))

        def prediction(first: int) -> dict[str, Any]:
            parts = map(_results, texts, tagged[first : first + len(texts)])
            result = [region for part in parts for region in part]
            scores = [region.setdefault("score", 1.0) for region in result] or [0.0]
            return {"model_version": version, "score": sum(scores) / len(scores), "result": result}

        firsts = range(0, len(tagged), len(texts))
        return {"results": await run_in_threadpool(list, map(prediction, firsts))}

    @router.post("/webhook", status_code=201)
    def webhook(event: Event) -> dict[str, bool]:
        """With --learn, store or delete annotations, and only then answer.

        ANNOTATIONS_CREATED is ignored: it copies predictions in bulk, which nobody has read.
        """
        action, task, annotation = event.action, event.task, event.annotation
        is_new = action in ("ANNOTATION_CREATED", "ANNOTATION_UPDATED")
        gone = [own.id for own in (event.tasks if action == "TASKS_DELETED" else event.annotations)]
        if not service.projects:
            return {"stored": False}
        name = project_name(event.project.uid) if event.project else ""
        if is_new or action == "ANNOTATION_DELETED":
            if not (event.project and isinstance(annotation, Annotation)):
                raise TreenerError(f"{action} needs a project and an annotation. Send the payload.")
            gone = [annotation.id]
            if is_new and not annotation.was_cancelled:
                task = task if isinstance(task, Task) else Task()
                texts = _texts(event.project.label_config)
                documents = [_gold(text, task, annotation, service.labels) for text in texts]
                check_size(documents)
                with service.projects.changing(name) as store:
                    store.put(f"{safe_name(task.id)}-{safe_name(annotation.id)}", documents)
                return {"stored": True}
        if name in service.names and action == "START_TRAINING":
            service.names[name].is_asked = True
        elif name in service.names and (is_new or action.endswith("_DELETED")):
            part, ids = 0 if action == "TASKS_DELETED" else -1, set(map(safe_name, gone))
            with service.projects.changing(name) as store:
                for file in [file for file in store.files if file.split("-")[part] in ids]:
                    store.remove(file)
        return {"stored": False}

    return router
