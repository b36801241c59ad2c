"""The factories of rules, mined patterns and markers. The components load on first use."""

from collections.abc import Callable
from typing import Any

from spacy.language import Language
from spacy.pipeline import Pipe

from .factories import TREE_SCORER, TREE_SCORES


@Language.factory(
    "treener_rules",
    assigns=["doc.spans"],
    default_config={
        "spans_key": "sc",
        "lexicon_key": "lexicon",
        "ignore_case": False,
        "annotate_ents": False,
        "scorer": TREE_SCORER,
    },
    default_score_weights=TREE_SCORES,  # type: ignore[arg-type]
)
def make_rules(
    nlp: Language,
    name: str,
    spans_key: str,
    lexicon_key: str,
    ignore_case: bool,
    annotate_ents: bool,
    scorer: Callable | None,
) -> Pipe:
    from .rules import TreeRuler

    return TreeRuler(
        nlp,
        name,
        spans_key=spans_key,
        lexicon_key=lexicon_key,
        ignore_case=ignore_case,
        annotate_ents=annotate_ents,
        scorer=scorer,
    )


@Language.factory(
    "treener_patterns",
    assigns=["doc.spans"],
    default_config={"patterns_key": "patterns", "lexicon_key": "lexicon", "mining": {}},
)
def make_patterns(
    nlp: Language, name: str, patterns_key: str, lexicon_key: str, mining: dict[str, Any]
) -> Pipe:
    from .patterns import MarkerProposer

    return MarkerProposer(
        nlp, name, patterns_key=patterns_key, lexicon_key=lexicon_key, mining=mining
    )


@Language.factory(
    "treener_markers",
    assigns=["doc.spans"],
    default_config={
        "spans_key": "sc",
        "lexicon_key": "lexicon",
        "advice_key": None,
        "label_depth": None,
        "word_features": True,
        "annotate_ents": False,
        "mining": {},
        "features": {},
        "training": {},
        "scorer": TREE_SCORER,
    },
    default_score_weights=TREE_SCORES,  # type: ignore[arg-type]
)
def make_markers(
    nlp: Language,
    name: str,
    spans_key: str,
    lexicon_key: str,
    advice_key: str | None,
    label_depth: int | None,
    word_features: bool,
    annotate_ents: bool,
    mining: dict[str, Any],
    features: dict[str, Any],
    training: dict[str, Any],
    scorer: Callable | None,
) -> Pipe:
    from .markers import MarkerAnnotator

    return MarkerAnnotator(
        nlp,
        name,
        spans_key=spans_key,
        lexicon_key=lexicon_key,
        advice_key=advice_key,
        label_depth=label_depth,
        word_features=word_features,
        annotate_ents=annotate_ents,
        mining=mining,
        features=features,
        training=training,
        scorer=scorer,
    )
