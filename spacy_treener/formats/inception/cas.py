"""A UIMA CAS, whether it came as JSON or as XMI: from its annotations to a document, and back.

Offsets count UTF-16 units. XMI comes without its type system as often as not, so the reader goes by
the shape of each annotation and needs none.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from ...errors import Losses, TreenerError
from ...trees.document import Document
from ...trees.nodes import Node
from .. import attributes, brat
from ..offsets import positions, utf16_width
from ..options import Options
from ..source import Source, note
from ..words import on_words, sentence_starts, uncrossed
from . import layers

SOFA, INITIAL_VIEW = "uima.cas.Sofa", "_InitialView"
_SEGMENTS = "de.tudarmstadt.ukp.dkpro.core.api.segmentation.type."
TOKEN, SENTENCE = f"{_SEGMENTS}Token", f"{_SEGMENTS}Sentence"
#: Features that only relations and the links of chains have.
_LINKING = {"Governor", "Dependent", "referenceType", "referenceRelation"}
_FEATURE = re.compile(r"(?!(begin|end|sofa)$|xml)[A-Za-z][A-Za-z0-9_]*")
#: INCEpTION takes these for white space, with which no annotation may start or end.
_INVISIBLE = "\u180e\u200b\u200e\u200f\ufeff"
_WORD = rf"[^\s{_INVISIBLE}](\S*[^\s{_INVISIBLE}])?"
_RANGES = {str: "uima.cas.String", float: "uima.cas.Double", bool: "uima.cas.Boolean"}
_NOT_LAYERS = ("uima.tcas.DocumentAnnotation", "DocumentMetaData", "TagsetDescription")


class Structure(NamedTuple):
    """A feature structure. Each feature has a list of values, as an array has several."""

    id: str
    type: str
    features: dict[str, list[str]]
    line: int

    def get(self, feature: str) -> str:
        return next(iter(self.features.get(feature, ())), "")


def document(source: Source, structures: list[Structure], members: set[str] | None) -> Document:
    """The text of the initial view, with its entities, tokens and sentences.

    Args:
        members: The ids of the structures that some view lists; the others have been deleted.
            `None` if the file has no views.
    """
    sofas = [s for s in structures if s.type == SOFA and "sofaString" in s.features]
    sofa = next((s for s in sofas if s.get("sofaID") == INITIAL_VIEW), sofas[0] if sofas else None)
    if sofa is None:
        raise source.error(None, "the CAS has no text (sofaString). Export it again.")
    note(source.losses, "other views of a CAS left out", source.name, len(sofas) - 1)
    text = sofa.get("sofaString")
    at = range(len(text) + 1) if text.isascii() else positions(text, utf16_width)
    firsts = {s.get("first") for s in structures if "begin" not in s.features}
    chains = {s.type for s in structures if s.id in firsts and s.id}
    found: dict[str, list[layers.Annotation]] = {}
    for structure in structures:
        features, is_member = dict(structure.features), members is None or structure.id in members
        is_span = "begin" in features or "end" in features
        if not (is_span and is_member) or features.pop("sofa", [sofa.id]) != [sofa.id]:
            continue
        if structure.type in chains or _LINKING & set(features):
            note(source.losses, "relations and chains left out", source.name)
        elif not structure.type.endswith(_NOT_LAYERS):
            start, end = _edges(source, structure, len(at))
            features = {k: v for k, v in features.items() if k not in ("begin", "end") and any(v)}
            layer = _layer(structure.type, features)
            found.setdefault(layer, []).append(layers.Annotation(at[start], at[end], features))
    tokens = sorted({token[:2] for token in found.pop(TOKEN, ()) if token.start < token.end})
    in_order = all(left[1] <= right[0] for left, right in pairwise(tokens))
    sentences = sorted({s.start for s in found.pop(SENTENCE, ()) if s.start < s.end})
    own = tokens if tokens and in_order else None
    bare = Document(text, [], own, sentences or None, source.stem, place=source.place())
    return layers.add_nodes(source, bare, found)


def _layer(type: str, features: dict[str, list[str]]) -> str:
    """DKPro has subtypes of NamedEntity, such as Person, whose name serves if there is no value."""
    package, _, name = type.rpartition(".")
    if package != layers.NAMED_ENTITY.rpartition(".")[0] or type == layers.NAMED_ENTITY:
        return type
    features.setdefault("value", [name])
    return layers.NAMED_ENTITY


def _edges(source: Source, structure: Structure, limit: int) -> tuple[int, int]:
    edges = [structure.get(edge) or "0" for edge in ("begin", "end")]
    if all(re.fullmatch(r"[0-9]{1,12}", edge) for edge in edges):
        start, end = map(int, edges)
        if start <= end < limit:
            return start, end
    cause = f"annotation {structure.id[:20]} runs from {edges[0][:20]} to {edges[1][:20]}"
    raise source.error(structure.line, f"{cause}, which is not in the text. Export it again.")


class Cas(NamedTuple):
    """What is written: a text, and annotations as type, begin, end and features."""

    text: str
    annotations: list[tuple[str, int, int, dict[str, Any]]]
    #: The features of each type, each with the type of its values.
    types: dict[str, dict[str, str]]


def _target(options: Options) -> tuple[str, str]:
    """The type and the feature that labels are written to."""
    if len(options.layer) != 1:
        return layers.NAMED_ENTITY, "value"
    if not re.fullmatch(r"[^\W\d]\w*(\.[^\W\d]\w*)*", options.layer[0]):
        raise TreenerError(
            f"{options.layer[0]!r} is not a valid type name. Give --layer Layer.feature."
        )
    layer, _, feature = options.layer[0].rpartition(".")
    if not layer or feature[0].isupper():
        layer, feature = options.layer[0], "value"
    if layer == "NamedEntity":
        return layers.NAMED_ENTITY, feature
    return layer if "." in layer else f"webanno.custom.{layer}", feature


def prediction_features(feature: str, score: float, version: str) -> dict[str, Any]:
    """What INCEpTION's recommenders say of a suggestion whose label is in `feature`."""
    return {
        layers.PREDICTED: True,
        feature + layers.SCORE: float(score),
        feature + layers.EXPLANATION: version,
    }


def _features(document: Document, node: Node, options: Options, losses: Losses) -> dict[str, Any]:
    """A node's label and attributes. A guess also has the features of a recommender's."""
    own, label = document.attributes.get(node[:3], {}), _target(options)[1]
    described = prediction_features(label, node.score or 0, options.model_version)

    def fits(name: str) -> bool:
        is_free = name not in (label, layers.IDENTIFIER, *_LINKING, *described)
        return is_free and bool(_FEATURE.fullmatch(name)) and own[name] != ""

    found = attributes.as_text(own, fits, losses, document.place)
    link = "ref" if label == layers.IDENTIFIER else layers.IDENTIFIER
    features = {label: node.label} | {link if k == "ref" else k: v for k, v in found.items()}
    return features if node.score is None else features | described


def _built(documents: Iterable[Document], options: Options, losses: Losses) -> Cas:
    """Build one CAS, with a blank line between documents.

    Tokens and sentences are included, because INCEpTION's own might cut an entity.
    """
    layer, feature = _target(options)
    texts, annotations, origin = [], [], 0
    for document in documents:
        text = document.text
        words, aligned = on_words(document, options.lang, losses, _WORD)
        for start, end, *_ in document.nodes:
            if start < end and {text[start], text[end - 1]} & set(_INVISIBLE):
                losses.add("moved: an invisible character at an edge", document.place)
        nodes = aligned.nodes
        if not words:
            continue
        at = list(accumulate(map(utf16_width, text), initial=origin))
        cuts = sentence_starts(document, words)
        if document.sentences is None:
            gaps = (text[left[1] : right[0]] for left, right in pairwise(words))
            cuts = {index for index, gap in enumerate(gaps, 1) if "\n" in gap}
        bounds = pairwise([0, *uncrossed(cuts, nodes), len(words)])
        spans: list[tuple[str, int, int, dict[str, Any]]] = [
            (SENTENCE, a, b, {}) for a, b in bounds
        ]
        spans += [(TOKEN, index, index + 1, {}) for index in range(len(words))]
        spans += [(layer, *node[:2], _features(aligned, node, options, losses)) for node in nodes]
        annotations += [(t, at[words[a][0]], at[words[b - 1][1]], f) for t, a, b, f in spans]
        texts.append(text)
        origin = at[-1] + 2
    if len(texts) > 1:
        reason = "documents joined in one CAS, without their ids (a folder gets a file for each)"
        note(losses, reason, count=len(texts))
    features = {feature: _RANGES[str]}
    features |= {name: _RANGES[type(v)] for *_, own in annotations for name, v in own.items()}
    return Cas("\n\n".join(texts), annotations, {TOKEN: {}, SENTENCE: {}, layer: features})


Dump = Callable[[Cas, Losses], Iterator[str]]


def file_writer(dump: Dump) -> Callable[..., None]:
    """A writer of all documents as one CAS, from a function that gives the text of a CAS."""

    def write(documents: Iterable[Document], file: TextIO, options: Options, lost: Losses) -> None:
        file.writelines(dump(_built(documents, options, lost), lost))

    return write


def write_each(
    dump: Dump,
    suffix: str,
    documents: Iterable[Document],
    folder: Path,
    options: Options,
    losses: Losses,
) -> dict[str, dict[str, str]]:
    """Make a folder with a CAS for each document. Return the types, with all their features."""
    folder.mkdir()
    types = _built([], options, losses).types
    for name, document in brat.file_names(documents, losses):
        built = _built([document], options, losses)
        types = {key: types[key] | built.types[key] for key in types}
        if built.text:
            (folder / f"{name}{suffix}").write_bytes("".join(dump(built, losses)).encode())
    return types
