"""The core factories. spaCy imports this module at start-up; the components load on first use."""

from collections.abc import Callable
from typing import Any

from spacy.language import Language
from spacy.pipeline import Pipe

from . import scorer as _registers_the_scorer  # noqa: F401

# Null means "as on the other component of the pair, or else the default".
_SHARED = dict.fromkeys(["spans_key", "components_key", "representation", "label_depth"])
TREE_SCORER = {"@scorers": "treener.tree_scorer.v1"}
TREE_SCORES = {"spans_sc_f": 1.0, "spans_sc_p": 0.0, "spans_sc_r": 0.0, "spans_sc_ser": 0.0}


@Language.factory(
    "treener_crf",
    assigns=["doc.spans"],
    default_config={**_SHARED, "trainer": "auto", "features": {}, "training": {}},
)
def make_crf(
    nlp: Language,
    name: str,
    spans_key: str | None,
    components_key: str | None,
    representation: str | None,
    label_depth: int | None,
    trainer: str,
    features: dict[str, Any],
    training: dict[str, Any],
) -> Pipe:
    from .crf import ComponentTagger

    return ComponentTagger(
        nlp,
        name,
        spans_key=spans_key,
        components_key=components_key,
        representation=representation,
        label_depth=label_depth,
        trainer=trainer,
        features=features,
        training=training,
    )


@Language.factory(
    "treener_pcfg",
    assigns=["doc.spans"],
    default_config={
        **_SHARED,
        "decoder": "scored",
        "scale": 0.3,
        "threshold": None,
        "constraints_key": None,
        "advice": {},
        "annotate_ents": False,
        "training": {},
        "scorer": TREE_SCORER,
    },
    default_score_weights=TREE_SCORES,  # type: ignore[arg-type]
)
def make_pcfg(
    nlp: Language,
    name: str,
    spans_key: str | None,
    components_key: str | None,
    representation: str | None,
    label_depth: int | None,
    decoder: str,
    scale: float,
    threshold: float | None,
    constraints_key: str | None,
    annotate_ents: bool,
    training: dict[str, Any],
    scorer: Callable | None,
    advice: dict[str, Any],
) -> Pipe:
    from .pcfg import TreeBuilder

    return TreeBuilder(
        nlp,
        name,
        spans_key=spans_key,
        components_key=components_key,
        representation=representation,
        label_depth=label_depth,
        decoder=decoder,
        scale=scale,
        threshold=threshold,
        constraints_key=constraints_key,
        advice=advice,
        annotate_ents=annotate_ents,
        training=training,
        scorer=scorer,
    )
