"""What training the `cascade` preset costs, and what its options and features are worth.

scale        the corpus repeated and perturbed up to the size of Quaero
incremental  the incremental procedure against training at once (Dinarelli and Rosset 2011, Table 3)
features     dev F without each family of features, and with EM
pretrained   dev F with the vectors or the tags of the installed pipeline given by --pipeline
"""

import argparse
import random
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import spacy
from costs import Cost, megabytes, treener
from runs import table

from spacy_treener import read, score, write
from spacy_treener.jobs.pipelines import predict
from spacy_treener.jobs.presets import preset_path

QUAERO_TOKENS = 1_250_000
CRF = "--components.treener_crf."


class Run(NamedTuple):
    cost: Cost
    megabytes: float
    #: Features that kept a weight.
    features: int
    scores: dict[str, Any]


def run(corpus: Path, *options: object, train: Path | None = None, split: str = "dev") -> Run:
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "model")
        data = train or corpus / "train.spacy", "--dev", corpus / "dev.spacy"
        preset = () if "--config" in options else ("--preset", "cascade")
        cost = treener("train", *data, "--output", model, *preset, *options)
        nlp, gold = spacy.load(model), list(read(corpus / f"{split}.spacy"))
        features = len(nlp.get_pipe("treener_crf")._model.crf.weights.keys)
        return Run(cost, megabytes(model), features, score(gold, predict(nlp, gold)[0]))


def scale(corpus: Path, lang: str) -> list[list[str]]:
    documents, tokenizer = list(read(corpus / "train.spacy")), spacy.blank(lang).tokenizer
    sizes = [len(tokenizer(document.text)) for document in documents]

    def repeated(tokens: int) -> Iterator[Any]:
        """Each repeat has 3% of its letters replaced, so that the vocabulary keeps growing."""
        chance = random.Random(0)
        for number in range(10**9):
            document = documents[number % len(documents)]
            letters = [character for character in document.text if character.islower()] or ["a"]
            share = 0.03 * (number >= len(documents))
            text = (
                chance.choice(letters) if c.islower() and chance.random() < share else c
                for c in document.text
            )
            yield replace(document, text="".join(text))
            tokens -= sizes[number % len(documents)]
            if tokens <= 0:
                return

    rows = [["Tokens", "Seconds", "Seconds per 100,000", "Peak (GB)", "Size (MB)", "Dev F"]]
    with tempfile.TemporaryDirectory() as folder:
        for tokens in (QUAERO_TOKENS // 4, QUAERO_TOKENS):
            write(repeated(tokens), path := Path(folder, "train.spacy"), lang=lang)
            # The same epochs for both sizes: by default the smaller would get more.
            done = run(corpus, "--lang", lang, CRF + "training.max_epochs", 4, train=path)
            figures = tokens, done.cost.cpu, 1e5 * done.cost.cpu / tokens
            rest = done.cost.gigabytes, done.megabytes, 100 * done.scores["f"]
            rows.append([*(f"{n:,.0f}" for n in figures), *(f"{n:.1f}" for n in rest)])
    return rows


def incremental(corpus: Path, lang: str) -> list[list[str]]:
    rows = [[corpus.name, "Features kept", "Seconds", "Peak (GB)", "Test SER", "Test F"]]
    for name, value in (("All at once", "false"), ("Incremental", "true")):
        done = run(corpus, "--lang", lang, CRF + "training.incremental", value, split="test")
        scores = (f"{100 * done.scores[metric]:.1f}" for metric in ("ser", "f"))
        costs = f"{done.cost.cpu:.0f}", f"{done.cost.gigabytes:.2f}"
        rows.append([name, f"{done.features:,}", *costs, *scores])
    return rows


def features(corpus: Path, lang: str) -> list[list[str]]:
    families = "ocr", "document", "gazetteer", "clusters"
    variants: dict[str, tuple[object, ...]] = {"Default": ()}
    variants |= {f"No `{name}`": (f"{CRF}features.{name}", "false") for name in families}
    variants["With EM"] = "--components.treener_pcfg.training.em_iterations", 3
    return compared(corpus, lang, variants)


def pretrained(corpus: Path, lang: str, pipeline: str) -> list[list[str]]:
    """Both keep the language's tokenizer, on which the tagger depends."""
    config = spacy.util.load_config(preset_path("cascade"))
    sourced = ["tok2vec", "morphologizer"]
    config["nlp"]["pipeline"] = [*sourced, *config["nlp"]["pipeline"]]
    config["components"] |= {name: {"source": pipeline} for name in sourced}
    config["training"]["frozen_components"] = sourced
    usual, vectors = ("--tokenizer", "language"), ("--paths.vectors", pipeline)
    with tempfile.TemporaryDirectory() as folder:
        config.to_disk(path := Path(folder, "tags.cfg"), interpolate=False)
        variants = {
            "Neither": usual,
            "Vectors": (*usual, *vectors),
            "Vectors and tags": (*usual, *vectors, "--config", path),
        }
        return compared(corpus, lang, variants)


def compared(corpus: Path, lang: str, variants: dict[str, Any]) -> list[list[str]]:
    runs = (run(corpus, "--lang", lang, *options) for options in variants.values())
    return [
        ["Dev F", *variants],
        [corpus.name, *(f"{100 * done.scores['f']:.1f}" for done in runs)],
    ]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parts = {part.__name__: part for part in (scale, incremental, features, pretrained)}
    parser.add_argument("part", choices=parts)
    parser.add_argument("corpora", nargs="+", help="FOLDER:LANG, a folder of train/dev/test.spacy")
    parser.add_argument("--pipeline", default="fr_core_news_md")
    arguments = parser.parse_args()
    extra = [arguments.pipeline] if arguments.part == "pretrained" else []
    for folder, _, lang in (corpus.rpartition(":") for corpus in arguments.corpora):
        heading, *rows = parts[arguments.part](Path(folder), lang, *extra)
        print(table(heading, rows), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
