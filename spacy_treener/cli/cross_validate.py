"""`treener cross-validate`."""

from typing import Annotated, Any

import typer

from ..errors import Losses
from . import options
from .app import app
from .score import Gold, LabelParts, Output, Report, Samples, publish
from .train import Config, FromModel, Lang, Preset, WithOverrides


@app.command("cross-validate", cls=WithOverrides)
@options.reads()
def cross_validate(
    context: typer.Context,
    gold: Gold,
    folds: Annotated[int, typer.Option(min=2, metavar="N", help="Train this many models.")] = 5,
    group: Annotated[
        str | None,
        typer.Option(
            metavar="FIELD",
            help="What shares a fold: a field such as book, or file, id or text. By default file, "
            "if there are enough of them.",
        ),
    ] = None,
    output: Output = None,
    report: Report = None,
    lang: Lang = None,
    preset: Preset = None,
    config: Config = None,
    from_model: FromModel = None,
    label_parts: LabelParts = None,
    samples: Samples = 1000,
    spans_key: options.SpansKey = "sc",
    code: options.Code = None,
    strict: options.Strict = False,
    **reading: Any,
) -> None:
    """Score each text with a model that was trained on the others, so that no test set is needed.

    It prints F with its interval and by label. The config can be overridden as in treener train.

    Example: treener cross-validate gold.csv --folds 5 --group book
    """
    from spacy.cli._util import import_code, parse_config_overrides

    from ..jobs.corpora import gold_in
    from ..jobs.cross_validation import in_folds
    from ..jobs.paths import check_outputs, pipeline_parts
    from ..jobs.presets import config_path

    path = config_path(preset, config, has_encoder=bool(from_model))
    check_outputs([output, report], [gold, path, code, *pipeline_parts(from_model)])
    import_code(code)
    losses = Losses(strict=strict)
    documents = gold_in(gold, "cross-validate", losses=losses, spans_key=spans_key, **reading)
    settings: dict[str, Any] = {"lang": lang, "from_model": from_model}
    settings["overrides"] = parse_config_overrides(context.args)
    found = in_folds(documents, path, folds, group, label_parts, losses, **settings)
    publish(
        f"{gold.name} in {len(found.by_fold)} folds",
        found.gold,
        found.predicted,
        None,
        label_parts=label_parts,
        samples=samples,
        output=output,
        report=report,
        folds=found.by_fold,
    )
