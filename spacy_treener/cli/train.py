"""`treener train`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from ..errors import TreenerError
from ..util.progress import say
from . import options
from .app import app


class _WithOverrides(TyperCommand):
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


@app.command(cls=_WithOverrides)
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
            help="A corpus for early stopping and calibration. By default, a tenth of TRAIN."
        ),
    ] = None,
    lang: Annotated[
        str | None, typer.Option(help="A spaCy language code. By default the config's, or xx.")
    ] = None,
    preset: Annotated[
        str | None,
        typer.Option(
            help="accurate (default), transformer, cascade, hybrid, markers, two-phase or joint."
        ),
    ] = None,
    config: Annotated[Path | None, typer.Option(help="A spaCy config of your own.")] = None,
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
    partial: Annotated[
        bool,
        typer.Option(
            "--partial", help="The annotation is incomplete: unmarked words may be entities too."
        ),
    ] = False,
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
    code: Annotated[
        Path | None, typer.Option(help="A Python file that registers your own functions.")
    ] = None,
    strict: options.Strict = False,
    **reading: Any,
) -> None:
    """Train a pipeline that spacy.load opens.

    Any value of the config can be overridden, as in --components.treener_crf.trainer sparse.

    Example: treener train train.xml --dev dev.xml --lang fr --output model
    """
    from spacy.cli._util import import_code, parse_config_overrides

    from ..jobs.presets import preset_path
    from ..jobs.train import train as run

    if preset and config:
        raise TreenerError("--preset and --config exclude each other: give one.")
    import_code(code)
    run(
        corpus,
        output,
        config or preset_path(preset or "accurate"),
        dev=dev,
        lang=lang,
        tokenizer=tokenizer,
        overrides=parse_config_overrides(context.args),
        encoder=encoder,
        fine_tune=fine_tune,
        partial=partial,
        force=force,
        link=link,
        register=register,
        code=code,
        strict=strict,
        **reading,
    )
    say(f"Saved the pipeline to {output}")
