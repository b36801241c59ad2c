"""The facts of `treener inspect`, for a terminal."""

import json
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from ..display.markup import one_line
from ..display.tables import Table, percent, table_text

Facts = Mapping[str, Any]


def _table(rows: list[list[Any]]) -> str:
    def cell(value: Any) -> str:
        if isinstance(value, str):
            return one_line(value)
        return f"{value:,.2f}" if isinstance(value, float) else f"{value:,}"

    table: Table = [list(map(cell, row)) for row in rows]
    return table_text(table)


def _named(facts: Facts) -> list[list[Any]]:
    return [[name.replace("_", " "), v] for name, v in facts.items() if isinstance(v, int | str)]


def corpus_text(facts: Facts) -> Iterator[str]:
    yield _table([["Corpus", "Count"], *_named(facts)])
    if facts["nodes"]:
        heading = ["Label", "Nodes", "Outermost", "Innermost", "Mean words"]
        yield _table([heading, *([name, *row.values()] for name, row in facts["labels"].items())])
        yield _table([["Depth", "Nodes"], *_named(facts["depths"])])
        yield _table([["Length of a node", "Words"], *_named(facts["lengths"])])
        sizes = ([name, *row.values()] for name, row in facts["representations"].items())
        yield _table([["Representation", "CRF labels", "Rules"], *sizes])
    else:
        yield "There are no entities. If there should be, check --from and --spans-key."
    if unknown := facts.get("unknown"):
        rates = {name: percent(unknown[name]) for name in ("words", "words_in_entities")}
        yield _table([["Not in the other corpus", "%"], *_named(rates)])
        if unknown["labels"]:
            yield one_line(f"Labels not in the other corpus: {', '.join(unknown['labels'])}")


def model_text(facts: Facts) -> Iterator[str]:
    scores = [[f"{name} on dev", percent(rate)] for name, rate in facts["performance"].items()]
    yield _table([["Pipeline", ""], *_named(facts), *scores])
    for name, own in facts["components"].items():
        yield f"== {name} ==" if name == own["factory"] else f"== {name} ({own['factory']}) =="
        if own["labels"]:
            yield textwrap.fill(one_line(f"Labels: {', '.join(own['labels'])}"), 100)
        if "settings" in own:
            settings = own["settings"].items()
            values = ([key, json.dumps(v, ensure_ascii=False, default=str)] for key, v in settings)
            yield _table([["Setting", "Value"], *values])
        if "sizes" in own:
            yield _table([["Model", ""], *_named(own["sizes"])])
        if own.get("rules"):
            rules = ([row["rule"], row["count"], percent(row["share"])] for row in own["rules"])
            yield _table([["Commonest rules", "Count", "% of the left side"], *rules])
        if own.get("feature_types"):
            heading = ["Feature type", "Weights", "Mean", "Mean size"]
            yield _table([heading, *(list(row.values()) for row in own["feature_types"])])
        for label, features in own.get("features", {}).items():
            yield _table(
                [[f"Features for {label}", "Weight"], *(list(f.values()) for f in features)]
            )
