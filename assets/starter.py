"""The starter: a transformer pipeline that has learned openly licensed corpora.

docs/starter.md is its model card.
"""

import argparse
import os
import re
import shutil
import sys
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import spacy
import srsly
from prepare import FETCHED, ROOT, located, prepare, unquoted
from sampling import sample

from spacy_treener import Document, TreenerError, read, write
from spacy_treener.errors import Losses
from spacy_treener.formats.editing import relabel
from spacy_treener.jobs.train import train
from spacy_treener.models.encoder.cache import FOLDER_VARIABLE
from spacy_treener.models.encoder.settings import DEFAULT_ENCODER
from spacy_treener.trees.nodes import Node, nest
from spacy_treener.util.files import replacing
from spacy_treener.util.temporary import temporary_folder

#: The labels of Reichsanzeiger that the starter predicts, and its names for them.
LABELS = {
    "PER.ind": "person",
    "COMP.name": "name",
    "COMP.title": "title",
    "COMP.func": "function",
    "LOC.*": "place",
    "ORG.*": "organisation",
    "TIME.*": "date",
}
_GLUED = re.compile(r"\w\w|[.,;:!?][^\W\d]")
_EPOCHS = 4
_META = {
    "name": "treener_starter",
    "description": "People with the parts of their names, places, organisations and dates.",
    "license": "CC BY 4.0",
}


def _files(*sources: str) -> Callable[[Path], list[Document]]:
    return lambda corpora: [own for source in sources for own in read(located(source, corpora))]


def _newseye(lang: str) -> Callable[[Path], list[Document]]:
    files = _files(f"newseye/{lang}-dev.tsv", f"newseye/{lang}-dev2.tsv")
    return lambda corpora: list(map(across_lines, files(corpora)))


def across_lines(document: Document) -> Document:
    """NewsEye has no space where a line ended, and cuts entities there. This undoes both."""
    text, tokens = document.text, document.tokens or []
    nodes: list[Node] = []
    for node in sorted(document.nodes, key=lambda own: (own.label, own.start, -own.end)):
        cut = (n for n, own in enumerate(nodes) if (own.end, own.label) == (node.start, node.label))
        if (number := next(cut, None)) is None:
            nodes.append(node)
        else:
            nodes[number] = nodes[number]._replace(end=node.end)
    ends = {end for _, end in tokens}
    gaps = [at for at, _ in tokens if at in ends and _GLUED.match(text, at - 1)]
    spaced = " ".join(text[start:end] for start, end in pairwise([0, *gaps, len(text)]))
    shifted = (
        Node(start + bisect_right(gaps, start), end + bisect_left(gaps, end), label)
        for start, end, label, _ in nodes
    )
    return Document(spaced, nest(shifted))


def _directories(corpora: Path) -> list[Document]:
    with temporary_folder() as folder:
        prepare("dir-ocr", folder / "split", "fr", corpora, {})
        return list(read(folder / "split" / "train.spacy"))


#: How each corpus is read, and how many of its words are taken. All but dev are learned with their
#: own labels. Reichsanzeiger's passages are learned a second time, with `LABELS`.
SAMPLES = {
    "dev": (_files("reichsanzeiger/dev"), 10_000),
    "reichsanzeiger": (_files("reichsanzeiger/train"), 100_000),
    "newseye-fr": (_newseye("fr"), 55_000),
    "newseye-de": (_newseye("de"), 30_000),
    "litbank": (_files("litbank/train"), 40_000),
    "directories": (_directories, 12_000),
}


def write_samples(folder: Path, corpora: Path) -> None:
    renamed = [f"{old}={new}" for old, new in LABELS.items()]
    with replacing(folder, list(folder.glob("*"))) as fresh:
        (fresh / "also").mkdir(parents=True)
        for name, (documents, words) in SAMPLES.items():
            print(f"Sampling {name}", file=sys.stderr)
            passages = sample(documents(corpora), words)
            if name != "dev":
                write(passages, fresh / "also" / f"{name}.spacy")
            if split := {"dev": "dev", "reichsanzeiger": "train"}.get(name):
                own = relabel(passages, Losses(), keep=list(LABELS), rename=renamed)
                write(own, fresh / f"{split}.spacy")


def train_starter(folder: Path, output: Path, encoder: str) -> None:
    # The fast model knows only German words, and would mislead the encoder in any other language.
    config = spacy.util.load_config(ROOT / "configs" / "transformer.cfg")
    config["nlp"]["pipeline"].remove("treener_crf")
    del config["components"]["treener_crf"], config["initialize"]["components"]["treener_crf"]
    config["components"]["treener_pcfg"]["decoder"] = "posterior"
    config["components"]["treener_encoder"]["training"].setdefault("epochs", _EPOCHS)
    # Encoding is most of the work, so a run that was stopped keeps it for the next.
    vectors = output.with_name(f"{output.name}-vectors")
    os.environ.setdefault(FOLDER_VARIABLE, str(vectors))
    with temporary_folder() as scratch:
        config.to_disk(path := scratch / "starter.cfg", interpolate=False)
        dev, also = folder / "dev.spacy", sorted((folder / "also").iterdir())
        files = folder / "train.spacy", output, path
        train(*files, dev=dev, tokenizer="character", encoder=encoder, also=also)
    srsly.write_json(output / "meta.json", srsly.read_json(output / "meta.json") | _META)
    shutil.copyfile(ROOT / "docs" / "starter.md", output / "README.md")
    shutil.rmtree(vectors, ignore_errors=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("step", choices=["sample", "train"])
    parser.add_argument("folder", type=Path, help="the folder of the samples")
    parser.add_argument("--corpora", type=unquoted, default=ROOT / FETCHED)
    parser.add_argument("--encoder", type=unquoted, default=DEFAULT_ENCODER)
    parser.add_argument("--output", type=Path, default=Path("training", "starter"))
    given = parser.parse_args()
    if given.step == "sample":
        write_samples(given.folder, Path(given.corpora))
    else:
        train_starter(given.folder, given.output, given.encoder)


if __name__ == "__main__":
    try:
        main()
    except TreenerError as error:
        sys.exit(f"Error: {error}")
