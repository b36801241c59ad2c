"""`treener score`, and the options and output that it shares with `treener evaluate`."""

import json
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import Losses, TreenerError
from ..progress import progress, say
from ..trees.document import Document
from . import options
from .app import app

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
    from_: options.From = None,
    predicted_from: Annotated[
        str | None,
        typer.Option(
            metavar="FORMAT",
            help="The format of the systems' output; --from is that of GOLD.",
            rich_help_panel="Reading",
        ),
    ] = None,
    encoding: options.Encoding = None,
    text_column: options.TextColumn = None,
    columns: options.Columns = None,
    unit: options.Unit = None,
    discontinuous: options.Discontinuous = None,
) -> None:
    """Score any system's output against gold trees."""
    check_outputs([output, report], [gold, predicted, baseline])
    read = reader(
        strict,
        spans_key=spans_key,
        encoding=encoding,
        text_column=text_column,
        columns=columns,
        unit=unit,
        discontinuous=discontinuous,
    )
    publish(
        f"{predicted.name} against {gold.name}",
        read(gold, from_),
        read(predicted, predicted_from),
        read(baseline, predicted_from) if baseline else None,
        label_parts=label_parts,
        samples=samples,
        output=output,
        report=report,
    )


def check_outputs(outputs: Sequence[Path | None], inputs: Sequence[Path | None]) -> None:
    """Refuse, before any long work, an output that is a folder or would replace another file."""
    taken = [path.resolve() for path in inputs if path]
    for path in outputs:
        if path is None or str(path) == "-":
            continue
        if path.is_dir():
            raise TreenerError(f"{path} is a folder. Give the name of a file to write.")
        if path.resolve() in taken:
            raise TreenerError(f"{path} is named twice. Give this output another name.")
        taken.append(path.resolve())


def reader(strict: bool, **settings: Any) -> Callable[[Path, str | None], list[Document]]:
    """Reads a corpus with every span that it has: leaving out crossing ones would flatter."""
    from ..formats import read

    def read_whole(path: Path, format: str | None) -> list[Document]:
        losses = Losses(strict=strict)
        stream = read(path, format, losses=losses, raw=True, **settings)
        documents = list(progress(stream, f"Reading {path.name}", unit=" documents"))
        for line in losses.lines():
            say(line)
        if not documents:
            raise TreenerError(f"{path} holds no documents. Check the path and the format.")
        return documents

    return read_whole


def emit(values: dict[str, Any], text: str, output: Path | None, name: str) -> None:
    """Print the text and write the values as JSON; for the output "-", print only the JSON."""
    from ..display.page import write_text

    if str(output) == "-":
        print(json.dumps(values, indent=2))
        return
    # A Windows pipe cannot encode every label.
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))
    if output:
        write_text(output, [json.dumps(values, indent=2, ensure_ascii=False), "\n"])
        say(f"Wrote the {name} to {output}.")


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
    from ..scoring.comparison import compare
    from ..scoring.metrics import summarise

    system = compare(gold, predicted, label_parts)
    other = None if baseline is None else compare(gold, baseline, label_parts)
    scores = summarise(system, other, samples=samples) | measured
    emit(scores, score_text(scores), output, "scores")
    if report:
        write_text(report, report_page(title, scores, system))
        say(f"Wrote the report to {report}.")
