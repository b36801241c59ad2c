"""`treener distill`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..util.progress import say
from . import options
from .app import Model, app
from .train import SkipLoss


@app.command()
@options.reads(spans=False)
def distill(
    teacher: Model,
    raw: Annotated[Path, typer.Argument(help="Texts in any format: a file, a folder, or -.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder for the student.")],
    train: Annotated[
        Path | None, typer.Option(metavar="GOLD", help="Annotated texts to learn from as well.")
    ] = None,
    dev: Annotated[
        Path | None, typer.Option(help="Annotated texts to tune on, and to compare the models.")
    ] = None,
    preset: Annotated[str, typer.Option(help="The student: accurate or cascade.")] = "accurate",
    n_process: Annotated[
        int, typer.Option(min=1, metavar="N", help="Label the text in this many processes.")
    ] = 1,
    max_words: Annotated[
        int, typer.Option(min=1, metavar="N", help="Use at most N words of RAW, sampled evenly.")
    ] = 1_000_000,
    skip_loss: SkipLoss = None,
    accept_guesses: options.AcceptGuesses = None,
    **reading: Any,
) -> None:
    """Train a fast model on a teacher's predictions for raw text.

    After an interruption, run the same command again to resume the labelling.

    Example: treener distill teacher texts/ --train gold.xml --dev dev.xml --output student
    """
    from ..jobs.distill import distill as run

    settings: dict[str, Any] = {"preset": preset, "n_process": n_process, "max_words": max_words}
    settings |= {"accept_guesses": bool(accept_guesses), "skip_loss": skip_loss}
    scores = run(teacher, raw, output, train=train, dev=dev, **settings, **reading)
    for name, f in scores.items():
        print(f"{name:<10} dev F {100 * f:.2f}")
    if not scores:
        say("Give --dev to compare the student with its teacher.")
