"""Writing predictions to Docs, on the hot path."""

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

from spacy.tokens import Doc, Span, SpanGroup

if TYPE_CHECKING:
    from ..features.extractor import Extractor


def write_group(
    doc: Doc, key: str, spans: Sequence[tuple[int, int, str]], scores: list[float]
) -> list[Span]:
    made = [Span(doc, start, end, label) for start, end, label in spans]
    write_spans(doc, key, made, scores)
    return made


def write_spans(doc: Doc, key: str, spans: Sequence[Span], scores: list[float]) -> None:
    doc.spans[key] = SpanGroup(doc, name=key, attrs={"scores": scores}, spans=spans)


def write_ents(doc: Doc, key: str) -> None:
    """Set the top-level nodes as `doc.ents`, keeping earlier entities that they do not overlap."""
    taken, ents = bytearray(len(doc)), []
    for span in [*doc.spans[key], *doc.ents]:
        if not any(taken[span.start : span.end]):
            taken[span.start : span.end] = b"\1" * len(span)
            ents.append(span)
    doc.set_ents(ents)


def warn_of_missing_inputs(name: str, extractor: "Extractor", doc: Doc) -> None:
    missing = [tag for tag in extractor.tags if len(doc) > 5 and not doc.has_annotation(tag)]
    if missing:
        warnings.warn(
            f"{name} was trained with {', '.join(missing)}, which this Doc lacks, and will be less "
            "accurate: keep the components that set them before it in the pipeline.",
            stacklevel=2,
        )
