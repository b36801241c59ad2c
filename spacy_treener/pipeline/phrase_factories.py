"""The factories of the span classifier and the joint parser, which load on first use."""

from collections.abc import Callable
from typing import Any

from spacy.language import Language
from spacy.pipeline import Pipe

from .factories import TREE_SCORER, TREE_SCORES


@Language.factory(
    "treener_classifier",
    assigns=["doc.spans"],
    default_config={
        "spans_key": "sc",
        "input_key": None,
        "components_key": "components",
        "method": "logistic",
        "refine": False,
        "annotate_ents": False,
        "features": {},
        "training": {},
        "scorer": TREE_SCORER,
    },
    default_score_weights=TREE_SCORES,  # type: ignore[arg-type]
)
def make_classifier(
    nlp: Language,
    name: str,
    spans_key: str,
    input_key: str | None,
    components_key: str,
    method: str,
    refine: bool,
    annotate_ents: bool,
    features: dict[str, Any],
    training: dict[str, Any],
    scorer: Callable | None,
) -> Pipe:
    from .classifier import SpanClassifier

    return SpanClassifier(
        nlp,
        name,
        spans_key=spans_key,
        input_key=input_key,
        components_key=components_key,
        method=method,
        refine=refine,
        annotate_ents=annotate_ents,
        features=features,
        training=training,
        scorer=scorer,
    )


@Language.factory(
    "treener_joint",
    assigns=["doc.spans"],
    default_config={
        "spans_key": "sc",
        "phrases_key": "phrases",
        "max_length": 60,
        "annotate_ents": False,
        "features": {},
        "training": {},
        "scorer": TREE_SCORER,
    },
    default_score_weights=TREE_SCORES,  # type: ignore[arg-type]
)
def make_joint(
    nlp: Language,
    name: str,
    spans_key: str,
    phrases_key: str,
    max_length: int,
    annotate_ents: bool,
    features: dict[str, Any],
    training: dict[str, Any],
    scorer: Callable | None,
) -> Pipe:
    from .joint import JointParser

    return JointParser(
        nlp,
        name,
        spans_key=spans_key,
        phrases_key=phrases_key,
        max_length=max_length,
        annotate_ents=annotate_ents,
        features=features,
        training=training,
        scorer=scorer,
    )
