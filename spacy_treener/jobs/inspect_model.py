"""What a trained pipeline is set to do, and what it has learned."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from spacy.language import Language

from ..models.crf.tagger import Tagger
from ..models.decoding.builder import Builder
from ..models.decoding.explanation import rule_text
from ..models.pcfg.counting import TOP, Name
from ..models.pcfg.model import Pcfg
from ..trees.representations import NODE


def inspect_model(nlp: Language, top: int = 10) -> dict[str, Any]:
    """Describe a pipeline, with at most `top` rules, feature types and features per label."""
    config = nlp.config.interpolate()
    components = {}
    for name, pipe in nlp.components:
        settings = dict(config["components"][name])
        facts = {"factory": settings.pop("factory"), "labels": list(getattr(pipe, "labels", ()))}
        if facts["factory"].startswith("treener_"):
            # A setting left null was settled in training, or is the other component's.
            own = {key: getattr(pipe, key, None) for key in settings if settings[key] is None}
            settled = {key: v for key, v in own.items() if isinstance(v, str | int | float)}
            facts["settings"] = dict(_flat(settings | settled))
            model = getattr(pipe, "_model", None)
            if isinstance(model, Tagger):
                facts |= _tagger(model, top)
            elif isinstance(model, Builder):
                facts |= _grammar(model.pcfg, top)
        components[name] = facts
    performance = nlp.meta.get("performance") or {}
    return {
        "lang": nlp.lang,
        "tokenizer": config["nlp"]["tokenizer"]["@tokenizers"],
        "performance": {name: v for name, v in performance.items() if isinstance(v, float)},
        "components": components,
    }


def _flat(section: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in section.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _tagger(tagger: Tagger, top: int) -> dict[str, Any]:
    summary, weights = tagger.summary, tagger.crf.weights
    names = ("type", "weights", "mean", "mean_size")
    return {
        "sizes": {
            "trainer": summary["trainer"],
            "training_words": summary["tokens"],
            "labels": len(tagger.crf.tags.segments) - 1,
            "tags": len(tagger.crf.tags),
            "features": len(weights.keys),
            "weights": len(weights.values),
            **({"gate_weights": len(tagger.gate.weights.values)} if tagger.gate else {}),
        },
        "features": {
            label: [{"feature": feature, "weight": weight} for feature, weight in found[:top]]
            for label, found in summary["strongest"].items()
        },
        "feature_types": [dict(zip(names, row)) for row in summary["feature_types"][:top]],
    }


def _grammar(pcfg: Pcfg, top: int) -> dict[str, Any]:
    counted = [(*rule, n) for rule, n in pcfg.counts.rules.most_common() if rule[0] != TOP]
    totals: Counter[Name] = Counter()
    for head, _, count in counted:
        totals[head] += count
    # Rules that only expand a component into its words say nothing about structure.
    branching = [rule for rule in counted if rule[1][0][:2] != ("leaf", NODE)]
    return {
        "sizes": {"rules": len(counted), "binarised_rules": len(pcfg.rules)},
        "rules": [
            {"rule": rule_text(head, children), "count": count, "share": count / totals[head]}
            for head, children, count in branching[:top]
        ],
    }
