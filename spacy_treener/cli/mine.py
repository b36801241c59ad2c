"""`treener mine`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from . import options
from .app import app


@app.command()
@options.reads()
def mine(
    corpus: Annotated[
        Path, typer.Argument(metavar="TRAIN", help="An annotated file or folder, in any format.")
    ],
    output: Annotated[Path, typer.Argument(help="A text file, with one rule on each line.")],
    min_support: Annotated[int, typer.Option(min=1, help="The fewest occurrences of a rule.")] = 3,
    min_confidence: Annotated[
        float,
        typer.Option(min=0, max=1, help="The lowest share of a rule's matches that are right."),
    ] = 0.1,
    max_words: Annotated[int, typer.Option(min=1, max=8, help="The most words in a rule.")] = 4,
    keep_redundant: Annotated[
        bool,
        typer.Option("--keep-redundant", help="Keep rules that a more specific one covers fully."),
    ] = False,
    lexicons: Annotated[
        list[Path] | None,
        typer.Option(metavar="PATH", help="A lexicon, or a folder of them. May be repeated."),
    ] = None,
    tagger: Annotated[
        str | None,
        typer.Option(metavar="PIPELINE", help="A spaCy pipeline that sets lemmas and POS tags."),
    ] = None,
    lang: options.Lang = "xx",
    spans_key: options.SpansKey = "sc",
    strict: options.Strict = False,
    **reading: Any,
) -> None:
    """Find the word patterns that predict where entities open and close.

    You can edit the result, and give it to treener train with --paths.patterns.

    Example: treener mine train.xml mined.txt
    """
    from ..jobs.mine import mine_corpus
    from ..jobs.paths import check_outputs, pipeline_parts
    from ..models.rules.mined.mining import MiningSettings

    listed = [file for path in lexicons or () for file in (path, *path.glob("*")) if file.is_file()]
    check_outputs([output], [corpus, *listed, *pipeline_parts(tagger)])
    mine_corpus(
        corpus,
        output,
        MiningSettings(min_support, min_confidence, max_words),
        lang=lang,
        tagger=tagger,
        lexicons=lexicons or (),
        keep_redundant=keep_redundant,
        strict=strict,
        spans_key=spans_key,
        **reading,
    )
