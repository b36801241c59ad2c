"""What the scripts that train a preset several times over have in common."""

import argparse
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import spacy
from spacy.language import Language

from spacy_treener.display.tables import percent
from spacy_treener.jobs.presets import preset_path
from spacy_treener.jobs.train import train

SPLITS = ("train", "dev", "test")


def add_corpus(parser: argparse.ArgumentParser, name: str, **options: Any) -> None:
    def folder(text: str) -> Path:
        for split in SPLITS:
            if not (path := Path(text, f"{split}.spacy")).is_file():
                parser.error(f"{path} is missing; make it with `treener convert`")
        return Path(text)

    about = "a folder of train.spacy, dev.spacy and test.spacy"
    parser.add_argument(name, type=folder, help=about, **options)


def trained(corpus: Path, preset: str, lang: str, overrides: dict[str, Any]) -> Language:
    """What `treener train` makes of the corpus."""
    with tempfile.TemporaryDirectory() as folder:
        model, dev = Path(folder, "model"), corpus / "dev.spacy"
        config = preset_path(preset)
        train(corpus / "train.spacy", model, config, dev=dev, lang=lang, overrides=overrides)
        return spacy.load(model)


def percents(scores: Mapping[str, Any], *names: str) -> list[str]:
    return [percent(scores.get(name)) for name in names]


def save_plot(figure: Any, path: Path) -> None:
    """The same results give the same file, and its text stays text."""
    from matplotlib import rc_context

    with rc_context({"svg.hashsalt": "treener", "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)


def table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Markdown, with names to the left and figures to the right."""
    rule = ["---", *["---:"] * (len(heading) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in [heading, rule, *rows])
