"""`treener train`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from ..util.progress import say
from . import options
from .app import app

Lang = Annotated[
    str | None, typer.Option(help="A spaCy language code. By default the config's, or xx.")
]
Preset = Annotated[
    str | None,
    typer.Option(
        help="accurate (default), transformer, transformer-large, cascade, hybrid, markers, "
        "two-phase or joint."
    ),
]
Config = Annotated[Path | None, typer.Option(help="A spaCy config of your own.")]
FromModel = Annotated[
    str | None,
    typer.Option(
        metavar="MODEL",
        help="Start from this transformer pipeline, such as the starter. Labels may be new.",
    ),
]

SkipLoss = Annotated[
    float | None,
    typer.Option(
        min=0,
        metavar="POINTS",
        help="Let a transformer skip as much text as it can, for this loss of F on --dev, such as "
        "0.5.",
    ),
]


class WithOverrides(TyperCommand):
    """Passes dotted flags on to spaCy, while other unknown flags still get typer's usual hint."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        own: list[str] = []
        overrides: list[str] = []
        awaits_value = False
        for word in args:
            is_dotted = word.startswith("--") and "." in word.partition("=")[0]
            is_value = awaits_value and not word.startswith(("--", "-o"))
            (overrides if is_dotted or is_value else own).append(word)
            awaits_value = is_dotted and "=" not in word
        super().parse_args(ctx, own)
        ctx.args = overrides
        return overrides


@app.command(cls=WithOverrides)
@options.reads()
def train(
    context: typer.Context,
    corpus: Annotated[
        Path, typer.Argument(metavar="TRAIN", help="An annotated file or folder, in any format.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder for the pipeline.")],
    dev: Annotated[
        Path | None,
        typer.Option(
            help="A corpus for early stopping and calibration. By default, parts of TRAIN."
        ),
    ] = None,
    lang: Lang = None,
    preset: Preset = None,
    config: Config = None,
    encoder: Annotated[
        str | None,
        typer.Option(
            metavar="NAME_OR_FOLDER",
            help="For the transformer preset: a model on the Hugging Face hub, or its folder.",
        ),
    ] = None,
    fine_tune: Annotated[
        bool,
        typer.Option("--fine-tune", help="For the transformer preset: train the encoder too."),
    ] = False,
    from_model: FromModel = None,
    also: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="CORPUS",
            help="A further corpus for the transformer preset to learn from. Its labels are never "
            "predicted. Repeat it for several.",
        ),
    ] = None,
    skip_loss: SkipLoss = None,
    partial: Annotated[
        bool,
        typer.Option(
            "--partial", help="The annotation is incomplete: unmarked words may be entities too."
        ),
    ] = False,
    precision: Annotated[
        float | None,
        typer.Option(
            metavar="P",
            help="Choose each label's threshold for this precision on held-out text, such as 0.95.",
        ),
    ] = None,
    link: Annotated[
        bool,
        typer.Option("--link", help="Also learn to link names, from the corpus's own links."),
    ] = False,
    register: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Link names to this: TEI lists, a table of ids and names, or a list of names.",
        ),
    ] = None,
    tokenizer: Annotated[
        str,
        typer.Option(
            help="language, punctuation, character (for text without spaces, and clitics), or auto."
        ),
    ] = "auto",
    force: Annotated[
        bool,
        typer.Option(
            "--force", help="Train even if over a fifth of the spans move or are dropped."
        ),
    ] = False,
    code: options.Code = None,
    strict: options.Strict = False,
    **reading: Any,
) -> None:
    """Train a pipeline that spacy.load opens.

    Any value of the config can be overridden, as in --components.treener_crf.trainer sparse.

    Example: treener train train.xml --dev dev.xml --lang fr --output model
    """
    from spacy.cli._util import import_code, parse_config_overrides

    from ..jobs.presets import config_path
    from ..jobs.train import train as run

    import_code(code)
    run(
        corpus,
        output,
        config_path(preset, config, has_encoder=bool(from_model or also)),
        dev=dev,
        lang=lang,
        tokenizer=tokenizer,
        overrides=parse_config_overrides(context.args),
        encoder=encoder,
        fine_tune=fine_tune,
        from_model=from_model,
        also=also or (),
        skip_loss=skip_loss,
        partial=partial,
        precision=precision,
        force=force,
        link=link,
        register=register,
        code=code,
        strict=strict,
        **reading,
    )
    say(f"Saved the pipeline to {output}")
