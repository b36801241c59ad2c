"""`treener score`, and the options and output that it shares with `treener evaluate`."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import Losses, TreenerError
from ..trees.document import Document
from ..trees.gold import is_unchecked
from ..util.progress import progress, say, say_losses
from ..wording import counted
from . import options
from .app import app
from .output import emit

Gold = Annotated[Path, typer.Argument(help="The gold trees: a file or a folder, in any format.")]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", help="Write the scores as JSON; - prints them as JSON."),
]
Report = Annotated[
    Path | None, typer.Option(help="Write an HTML page with the scores and the worst sentences.")
]
LabelParts = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="Cut dotted labels to N parts: loc.adm.town to loc."),
]
Samples = Annotated[
    int, typer.Option(min=0, metavar="N", help="Resamples for confidence intervals; 0 for none.")
]


@app.command()
@options.reads()
def score(
    gold: Gold,
    predicted: Annotated[Path, typer.Argument(help="Any system's output on the same documents.")],
    output: Output = None,
    report: Report = None,
    baseline: Annotated[
        Path | None, typer.Option(help="A second system's output: is the difference significant?")
    ] = None,
    label_parts: LabelParts = None,
    samples: Samples = 1000,
    spans_key: options.SpansKey = "sc",
    strict: options.Strict = False,
    predicted_from: Annotated[
        str | None,
        typer.Option(
            metavar="FORMAT",
            help="The format of the systems' output; --from is that of GOLD.",
            rich_help_panel="Reading",
        ),
    ] = None,
    **reading: Any,
) -> None:
    """Score any system's output against gold trees.

    Example: treener score gold.xml predicted.jsonl
    """
    from ..jobs.paths import check_outputs

    check_outputs([output, report], [gold, predicted, baseline])
    read = reader(strict, spans_key=spans_key, **reading)
    documents = read(gold, reading["format"])
    if guessed := sum(map(is_unchecked, documents)):  # Comparing two systems is a fair use.
        having = counted(guessed, "documents have")
        say(f"In {gold}, {having} a model's guesses: this is agreement with it.")
    publish(
        f"{predicted.name} against {gold.name}",
        documents,
        read(predicted, predicted_from),
        read(baseline, predicted_from) if baseline else None,
        label_parts=label_parts,
        samples=samples,
        output=output,
        report=report,
    )


def reader(strict: bool, **settings: Any) -> Callable[[Path, str | None], list[Document]]:
    """Make a function that reads a corpus with all its spans.

    Crossing spans are kept, because dropping them would inflate the scores.
    """
    from ..formats import read

    def read_whole(path: Path, format: str | None) -> list[Document]:
        losses = Losses(strict=strict)
        stream = read(path, losses=losses, raw=True, **settings | {"format": format})
        documents = list(progress(stream, f"Reading {path.name}", unit=" documents"))
        say_losses(losses, "")
        if not documents:
            raise TreenerError(f"{path} holds no documents. Check the path and the format.")
        return documents

    return read_whole


def publish(
    title: str,
    gold: Sequence[Document],
    predicted: Sequence[Document],
    baseline: Sequence[Document] | None,
    *,
    label_parts: int | None,
    samples: int,
    output: Path | None,
    report: Path | None,
    **measured: Any,
) -> None:
    """Score, then print and write the results."""
    from ..display.page import write_text
    from ..display.report import report_page
    from ..display.tables import score_text
    from ..evaluation.comparison import compare
    from ..evaluation.metrics import summarise

    system = compare(gold, predicted, label_parts)
    other = None if baseline is None else compare(gold, baseline, label_parts)
    scores = summarise(system, other, samples=samples) | measured
    emit(scores, score_text(scores), output, "scores")
    if report:
        write_text(report, report_page(title, scores, system))
        say(f"Wrote the report to {report}.")
