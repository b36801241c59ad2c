"""Which of a document's layers hold entities, and which feature is their label."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...trees.document import Document
from ...trees.nodes import Node
from .. import attributes
from ..source import Source, note

NAMED_ENTITY = "de.tudarmstadt.ukp.dkpro.core.api.ner.type.NamedEntity"
#: The feature that links a named entity to a knowledge base.
IDENTIFIER = "identifier"
#: What marks a recommender's suggestion, and what the names of its other features end in.
PREDICTED, SCORE, EXPLANATION = "inception_internal_predicted", "_score", "_score_explanation"
_LABEL_FEATURES = ("value", "entity", "label", "type")
#: Layers of parts of speech, lemmas, page layout and the tool's own records.
_BUILT_IN = re.compile(r"uima\.|org\.apache\.uima\.|de\.tudarmstadt\.ukp\.|.*dkpro")
_URL = re.compile(r"https?://")
#: Flags, numbers, references and links to a knowledge base.
_NO_LABEL = re.compile(r"true|false|-?[0-9. ]+|\w+://.*", re.DOTALL)


class Annotation(NamedTuple):
    """A span on characters, with the values of those of its features that are set."""

    start: int
    end: int
    features: dict[str, list[str]]


def _short(layer: str) -> str:
    return layer.rpartition(".")[2]


def _own(features: dict[str, list[str]]) -> dict[str, list[str]]:
    """The features without those that a recommender adds."""
    if PREDICTED not in features:
        return features
    added = (PREDICTED, SCORE, EXPLANATION, "_auto_accept")
    return {k: v for k, v in features.items() if k == "ref_score" or not k.endswith(added)}


def _score(features: dict[str, list[str]], label: str | None) -> float | None:
    if features.get(PREDICTED) != ["true"]:
        return None
    score = "".join(features.get(f"{label}{SCORE}", ())).lower()
    return float(score) if attributes.NUMBER.fullmatch(score) else 1.0


def _features(annotations: Sequence[Annotation]) -> dict[str, list[list[str]]]:
    found: dict[str, list[list[str]]] = {}
    for annotation in annotations:
        for name, values in _own(annotation.features).items():
            found.setdefault(name, []).append(values)
    return found


def _label_feature(layer: str, annotations: Sequence[Annotation]) -> str | None:
    """A feature with a usual name, or else the first that is mostly set and looks like a label."""
    if layer == NAMED_ENTITY:
        return "value"
    features = _features(annotations)
    wordy = {
        name: len(values)
        for name, values in features.items()
        if not all(_NO_LABEL.fullmatch(value) for listed in values for value in listed)
    }
    usual = (name for usual in _LABEL_FEATURES for name in features if name.lower() == usual)
    common = (name for name, count in wordy.items() if 2 * count > max(wordy.values()))
    return next(usual, None) or next(common, None)


def _asked(
    wanted: Sequence[str], layer: str, annotations: Sequence[Annotation]
) -> list[str | None]:
    """The features of a layer that the user named, as Layer, Layer.feature or feature."""
    names = (layer.lower(), _short(layer).lower())
    features = {name.lower(): name for name in _features(annotations)}
    found: list[str | None] = []
    for choice in map(str.lower, wanted):
        owner, _, feature = choice.rpartition(".")
        if choice in names:
            found.append(_label_feature(layer, annotations))
        elif owner in names or (not owner and feature in features):
            found.append(features.get(feature, feature))
    return list(dict.fromkeys(found))


def _attributes(features: dict[str, list[str]], labels: Sequence[str | None]) -> dict[str, Any]:
    """The features that are no labels. In a custom layer, any that holds a URL may be the link."""
    values = {k: v[0] if len(v) == 1 else v for k, v in features.items() if k not in labels}
    if IDENTIFIER in values:
        values["ref"] = " ".join(features[IDENTIFIER])
        del values[IDENTIFIER]
    urls = [k.lower() for k, v in values.items() if isinstance(v, str) and _URL.match(v)]
    return attributes.parsed(values, [*attributes.LINK_NAMES, *urls])


def add_nodes(
    source: Source, document: Document, layers: Mapping[str, Sequence[Annotation]]
) -> Document:
    """Add the spans of the chosen layers, or else of the named entities and custom ones.

    Args:
        layers: A document's span layers by the full names of their types.
    """
    wanted = source.options.layer or source.options.columns
    is_found, others = False, []
    for layer, annotations in layers.items():
        name = _short(layer)
        if wanted:
            features = _asked(wanted, layer, annotations)
        else:
            is_entity = name == "NamedEntity" or not _BUILT_IN.match(layer)
            features = [_label_feature(layer, annotations)] if is_entity else []
        if annotations and not features:
            others += [f"{name}.{feature}" for feature in _features(annotations)] or [name]
        # A span without a label is called after its layer, if that name says anything.
        plain = "entity" if name in ("", "NamedEntity", "Span") else name
        for feature in features:
            is_found = True
            for start, end, values in annotations:
                labels = values.get(feature or "", [plain])
                nodes = [
                    Node(start, end, label.strip(), _score(values, feature)) for label in labels
                ]
                attributes.extend(document, nodes, _attributes(_own(values), features))
            if annotations and feature not in _features(annotations) and wanted and feature:
                note(source.losses, f"files have no value in {name}.{feature}", source.name)
            elif annotations and not wanted:
                taken = f"{name}.{feature}" if feature else name
                note(source.losses, f"files read from the layer {taken} (see --layer)", source.name)
    if others and not is_found:
        reason = f"files have no {'such' if wanted else 'entity'} layer; --layer takes"
        note(source.losses, f"{reason} {', '.join(others)[:200]}", source.name)
    return document
