"""INCEpTION's external recommender."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate
from typing import Literal, NamedTuple

from fastapi import APIRouter
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from ..errors import Losses, TreenerError
from ..formats.editing import by_sentence
from ..formats.inception import cas, cas_xmi, layers
from ..formats.markup import parsing
from ..formats.offsets import utf16_width
from ..formats.words import on_characters
from ..jobs.learning.store import digest, safe_name
from ..trees.document import Document, align
from ..trees.nodes import Node, nest, preorder
from .service import Body, Service, Settings, check_size, source_of

_NAME = r"^[A-Za-z_]\w*(\.[A-Za-z_]\w*)*$"
#: What the reader had put in the place of XML 1.1's references to control characters.
_CONTROLS = {stand_in: f"&#{code};" for stand_in, code in cas_xmi._RESTORED.items()}


class Range(Body):
    begin: int
    end: int


class Metadata(Body):
    layer: str = Field(pattern=_NAME, examples=[layers.NAMED_ENTITY])
    feature: str = Field(pattern=_NAME, examples=["value"])
    projectId: int | str
    anchoringMode: Literal["characters", "singleToken", "tokens", "sentences"] = "tokens"
    crossSentence: bool = False
    range: Range | None = None

    @property
    def project(self) -> str:
        """The recommenders of two layers learn different things."""
        return f"inception-{safe_name(self.projectId)}-{digest((self.layer, self.feature))[:6]}"


class Xmi(Body):
    xmi: str
    documentId: int | str = 0
    userId: str | None = None


class Predict(Body):
    typeSystem: str
    metadata: Metadata
    document: Xmi


class Train(Body):
    typeSystem: str
    metadata: Metadata
    documents: list[Xmi]


def _features(type_system: str, metadata: Metadata) -> dict[str, str]:
    """The features of the layer and of its supertypes, each with the type of its values."""

    def part(element: parsing.Element, name: str) -> str:
        return "".join(child.own_text() for child in element.children(name)).strip()

    root = parsing.parse(source_of(type_system, "typeSystem")).root
    types = {part(own, "name"): own for own in root.walk("typeDescription")}
    name, features = metadata.layer, dict[str, str]()
    while own := types.pop(name, None):
        described = own.walk("featureDescription")
        features |= {part(one, "name"): part(one, "rangeTypeName") for one in described}
        name = part(own, "supertypeName")
    if not features.get(metadata.feature, "").startswith("uima.cas.String"):
        cause = f"The type system has no text feature {metadata.feature} in {metadata.layer}"
        raise TreenerError(f"{cause}. Choose another for the recommender.")
    return features


class _Cas(NamedTuple):
    xml: parsing.Xml
    structures: list[cas.Structure]
    #: With the nodes that a person has labelled in the recommender's feature.
    document: Document


def _read(given: Xmi, metadata: Metadata) -> _Cas:
    layer, feature = metadata.layer, metadata.feature
    source = source_of(given.xmi, "xmi", layer=[f"{layer}.{feature}"])
    xml, structures, members = cas_xmi.parsed(source)
    wanted = [
        own
        for own in structures
        if own.type in (cas.SOFA, cas.TOKEN, cas.SENTENCE)
        or (own.type == layer and own.get(feature).strip() and own.get(layers.PREDICTED) != "true")
    ]
    document = cas.document(source, wanted, members)
    check_size([document])
    nodes = preorder(node for node in document.nodes if node.label)
    return _Cas(xml, structures, replace(document, nodes=nodes, id=str(given.documentId)))


def _anchored(given: Document, nodes: list[Node], metadata: Metadata) -> list[Node]:
    """The new nodes, as the layer allows them."""
    mode, starts, units = metadata.anchoringMode, given.sentences or [0], given.tokens
    if mode == "sentences":
        ends = zip(starts, [*starts[1:], len(given.text)])
        units = [(start, start + len(given.text[start:end].rstrip())) for start, end in ends]
    if mode != "characters" and units:
        aligned = (n for n in align(nodes, units) if mode != "singleToken" or n.end - n.start == 1)
        nodes = nest(on_characters(aligned, units))
    known = {node[:3] for node in given.nodes}
    return [
        node
        for node in nodes
        if node[:3] not in known
        and (
            metadata.crossSentence
            or bisect_right(starts, node.start) == bisect_right(starts, node.end - 1)
        )
    ]


def _answer(request: Predict, given: _Cas, nodes: list[Node], version: str) -> str:
    """The request's own XMI with the suggestions inserted, since the answer replaces the CAS."""
    metadata, (xml, structures, document) = request.metadata, given
    features, feature = _features(request.typeSystem, metadata), metadata.feature
    at = list(accumulate(map(utf16_width, text := document.text), initial=0))
    window = metadata.range or Range(begin=0, end=at[-1])
    nodes = [n for n in nodes if at[n.start] < window.end and at[n.end] > window.begin]
    sofa = next(s.id for s in structures if s.type == cas.SOFA and s.get("sofaString") == text)
    prefix = next((key for key, uri in xml.root.scope.items() if uri == cas_xmi._XMI), None)
    view = next((own for own in xml.root.children("View") if own.get("sofa") == sofa), None)
    if not prefix or view is None:
        raise TreenerError("xmi: the CAS has no XMI namespace, or no view of its text.")
    package, _, name = metadata.layer.rpartition(".")
    uri = f"http:///{(package or 'uima.noNamespace').replace('.', '/')}.ecore"
    first = 1 + max([0, *(int(own.id[:18]) for own in structures if own.id.isdecimal())])

    def elements() -> Iterator[str]:
        for number, (start, end, label, score) in enumerate(nodes, first):
            guess = cas.prediction_features(feature, 1.0 if score is None else score, version)
            values = {key: str(own).lower() for key, own in guess.items() if key in features}
            values[feature] = label
            is_list = features[feature] != "uima.cas.String"
            items = (
                f"<{feature}>{parsing.escape(values.pop(feature))}</{feature}>" if is_list else ""
            )
            values |= {"sofa": sofa, "begin": str(at[start]), "end": str(at[end])}
            written = "".join(f' {key}="{parsing.escape(value)}"' for key, value in values.items())
            head = f'treener:{name} xmlns:treener="{uri}" {prefix}:id="{number}"'
            yield f"<{head}{written}>{items}</treener:{name}>"

    ids = " ".join(map(str, range(first, first + len(nodes))))
    inside = replace(view, opened=view.opened - (view.end == view.opened))  # Before any slash.
    members = xml.appending(inside, "members", ids, " " * bool(ids))
    answer = xml.with_insertions([(view.start, "".join(elements())), members]).decode()
    return answer.translate(_CONTROLS) if xml.data != request.document.xmi.encode() else answer


def routes(service: Service) -> APIRouter:
    router = APIRouter(prefix="/inception", tags=["INCEpTION"])
    #: Each request to train holds all the documents, of which only those that changed are parsed.
    digests: dict[tuple[str, str], str] = {}

    @router.post("/predict")
    async def predict(request: Predict) -> dict[str, str]:
        """The CAS with suggestions, which fit around the annotations that it has."""
        given = await run_in_threadpool(_read, request.document, request.metadata)
        document = Document(given.document.text, nest(given.document.nodes))
        settings = Settings(request.metadata.project, keep=True)
        (tagged,), version = await service.tag([document], settings)

        def answer() -> str:
            nodes = _anchored(given.document, tagged.nodes, request.metadata)
            return _answer(request, given, nodes, version)

        return {"document": await run_in_threadpool(answer)}

    @router.post("/train", status_code=204)
    def train(request: Train) -> None:
        """With --learn, store the sentences that have annotations, and only then answer.

        The others may not have been read yet. INCEpTION sends all of an annotator's documents that
        have annotations, so those that are missing are deleted.
        """
        _features(request.typeSystem, metadata := request.metadata)
        name, files, changed = metadata.project, set(), {}
        for given in request.documents:
            files.add(file := f"{digest(given.userId)}-{safe_name(given.documentId)}")
            if digests.get((name, file)) != (mark := digest(given.xmi)):
                parts = by_sentence([_read(given, metadata).document], Losses())
                kept = (replace(own, tokens=None, sentences=None) for own in parts if own.nodes)
                changed[file] = mark, list(kept)
        if not service.projects or not files:
            return
        users = {file.partition("-")[0] for file in files}
        with service.projects.changing(name) as store:
            for file, (mark, sentences) in changed.items():
                store.put(file, sentences) if sentences else store.remove(file)
                digests[name, file] = mark
            for file in [f for f in store.files.keys() - files if f.partition("-")[0] in users]:
                digests.pop((name, file), None)
                store.remove(file)

    return router
