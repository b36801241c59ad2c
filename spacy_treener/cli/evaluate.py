"""`treener evaluate`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import Losses
from ..trees.document import Document
from ..util.progress import say_losses
from . import options
from .app import Model, app
from .score import Gold, LabelParts, Output, Report, Samples, publish, reader


@app.command()
@options.reads()
def evaluate(
    model: Model,
    gold: Gold,
    output: Output = None,
    report: Report = None,
    text: Annotated[
        Path | None,
        typer.Option(help="Run on this copy of the documents instead, such as their OCR."),
    ] = None,
    baseline: Annotated[
        str | None,
        typer.Option(metavar="MODEL", help="A second pipeline: is the difference significant?"),
    ] = None,
    diagnostics: Annotated[
        bool,
        typer.Option("--diagnostics", help="Also score the CRF and the tree builder separately."),
    ] = False,
    label_parts: LabelParts = None,
    samples: Samples = 1000,
    spans_key: Annotated[
        str | None, typer.Option(help="GOLD's span group; by default the model's own, or sc.")
    ] = None,
    code: options.Code = None,
    strict: options.Strict = False,
    **reading: Any,
) -> None:
    """Run a model on the gold documents' text and score its trees.

    Example: treener evaluate model test.xml --report report.html
    """
    from ..evaluation.comparison import compare, match_documents
    from ..jobs.corpora import gold_in
    from ..jobs.paths import check_outputs, pipeline_parts
    from ..jobs.pipelines import load_pipeline, predict
    from ..pipeline.keys import output_key

    check_outputs([output, report], [gold, text, code, *pipeline_parts(model, baseline)])
    nlp = load_pipeline(model, code)
    rival = load_pipeline(baseline) if baseline else None
    read = reader(strict, spans_key=spans_key, **reading)
    documents = read(gold, reading["format"])
    if spans_key is None:
        documents = [replace(d, nodes=d.groups.get(output_key(nlp), d.nodes)) for d in documents]
    inputs = match_documents(documents, read(text, None), "--text") if text else documents
    kept = set(map(id, gold_in(documents, "evaluate", losses=(losses := Losses(strict=strict)))))
    inputs = [one for one, document in zip(inputs, documents) if id(document) in kept]
    documents = [document for document in documents if id(document) in kept]
    say_losses(losses, "")
    measured: dict[str, Any] = {}
    if diagnostics:
        from ..jobs.diagnostics import diagnose

        projected = [Document(one.text, one.gold) for one in compare(documents, inputs)]
        measured["diagnostics"] = diagnose(nlp, projected, label_parts=label_parts)
    predicted, measured["words_per_second"] = predict(nlp, inputs)
    publish(
        f"{Path(model).name} on {(text or gold).name}",
        documents,
        predicted,
        predict(rival, inputs)[0] if rival else None,
        label_parts=label_parts,
        samples=samples,
        output=output,
        report=report,
        **measured,
    )
