"""Scores as tables of strings, which the terminal and the HTML report both show."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..evaluation.slots import COSTS
from .markup import one_line, padded, widest

#: Rows of cells; the first row is the heading, and the first column holds names.
Table = list[list[str]]
_COUNTED = ["P", "R", "F", "Gold", "Predicted"]
_ERRORS = [kind for kind, cost in COSTS.items() if cost]
_SUSPECT_WER = 0.8
_STAGES = {
    "components": "the CRF's components",
    "gold_leaves": "grammar on gold segments",
    "gold_components": "builder on gold components",
    "best_path": "grammar on the best path",
    "oracle": "oracle of the {paths} best paths",
}


def percent(rate: float | None) -> str:
    return "-" if rate is None else f"{100 * rate:.2f}"


def kind_name(kind: str) -> str:
    return kind.replace("_", " ")


def _counted(row: Mapping[str, Any]) -> list[str]:
    return [*(percent(row[name]) for name in "prf"), f"{row['gold']:,}", f"{row['predicted']:,}"]


def _range(bounds: list[float] | None) -> str:
    return " to ".join(map(percent, bounds)) if bounds else ""


def summary_table(scores: Mapping[str, Any]) -> Table:
    intervals = scores.get("intervals") or {}
    rows = [["Overall", "%", f"95% interval, by {intervals['unit']}" if intervals else ""]]
    for key, name in [
        ("p", "Precision"),
        ("r", "Recall"),
        ("f", "F"),
        ("ser", "Slot error rate"),
        ("node_error_rate", "Node error rate"),
        ("exact_match", "Exact match"),
        ("wer", "Word error rate"),
    ]:
        if key in scores:
            rows.append([name, percent(scores[key]), _range(intervals.get(key))])
    return rows if intervals else [row[:2] for row in rows]


def detail_tables(scores: Mapping[str, Any]) -> Iterator[Table]:
    yield [["Slots", "Count", "Cost"]] + [
        [kind_name(kind), f"{count:,}", f"{COSTS[kind]:.1f}"]
        for kind, count in scores["slots"].items()
    ]
    parts = {
        "all": scores,
        **{name: scores[name] for name in ("outermost", "nested", "innermost")},
        **{f"depth {depth}": row for depth, row in scores["per_depth"].items()},
        **{f"{words} words": row for words, row in scores["per_length"].items()},
        "whole trees": scores["whole_trees"],
        **{f"HIPE {name}": row for name, row in scores.get("hipe", {}).items()},
    }
    yield [["Nodes", *_COUNTED], *([name, *_counted(row)] for name, row in parts.items())]
    if "diagnostics" in scores:
        yield [["Stage", "P", "R", "F", "SER", "Node errors"]] + [
            [_STAGES[stage].format_map(row)]
            + [percent(row[name]) for name in ("p", "r", "f", "ser", "node_error_rate")]
            for stage, row in scores["diagnostics"].items()
        ]
    if "baseline" in scores:
        yield [["Against the baseline", "Baseline", "Difference", "95% interval", "p"]] + [
            [
                name.upper(),
                percent(row["value"]),
                f"{100 * row['difference']:+.2f}",
                _range(row["interval"]),
                f"{row['p_value']:.3g}",
            ]
            for name, row in scores["baseline"].items()
        ]


def by_frequency(scores: Mapping[str, Any]) -> list[tuple[str, Any]]:
    return sorted(scores["per_type"].items(), key=lambda item: -item[1]["gold"])


def label_table(scores: Mapping[str, Any]) -> Table:
    """The labels, in the order of `by_frequency`."""
    heading = ["Label", *_COUNTED, "SER", "Wrong label", "bounds", "both", "Del", "Ins"]
    return [heading] + [
        [one_line(label), *_counted(row), percent(row["ser"])]
        + [f"{row['slots'][kind]:,}" for kind in _ERRORS]
        for label, row in by_frequency(scores)
    ]


def remarks(scores: Mapping[str, Any]) -> Iterator[str]:
    if "words_per_second" in scores:
        yield f"Speed: {scores['words_per_second']:,.0f} words per second."
    if "wer" in scores:
        yield "The texts differ, so the gold trees were projected onto the predicted text."
    if (scores.get("wer") or 0) > _SUSPECT_WER:
        yield "Few words match. Check that both sides hold the same documents in the same order."
    if not scores["gold"]:
        yield "The gold has no entities. Check its format and its span key."
    elif not scores["predicted"]:
        yield "Nothing was predicted. Check the format and the span key."


def score_text(scores: Mapping[str, Any]) -> str:
    """Everything that `score` returns, for a terminal."""
    tables = [label_table(scores), *detail_tables(scores), summary_table(scores)]
    # The summary comes last, where it stays in sight below a long list of labels.
    return "\n\n".join([*map(table_text, tables), "\n".join(remarks(scores))]).rstrip()


def table_text(table: Table) -> str:
    """Names to the left and figures to the right, under a ruled heading."""
    widths = [widest(column) for column in zip(*table)]
    lines = []
    for name, *figures in [table[0], ["-" * width for width in widths], *table[1:]]:
        cells = [padded(cell, width, left=True) for cell, width in zip(figures, widths[1:])]
        lines.append("  ".join([padded(name, widths[0]), *cells]).rstrip())
    return "\n".join(lines)
