"""What the starter adds to few annotations.

Each model learns random passages of the training set, up to a number of words, with no dev set and
the default settings. Strict F is measured on fixed random passages of the test set: 12,000 words of
HIPE, and 6,000 of NEREL and CNEC. The fast model is the `transformer` preset without its encoder.
"""

import os
from collections import defaultdict
from functools import cache
from math import nan
from statistics import mean
from typing import Any
from unittest.mock import patch

import spacy
from spacy.language import Language

from spacy_treener import Document, fit, score
from spacy_treener.errors import Losses
from spacy_treener.jobs.presets import preset_path
from spacy_treener.jobs.tokenizers import choose_tokenizer
from spacy_treener.trees.document import char_nodes
from spacy_treener.trees.nodes import nest

from .harness import Bench, f_score, markdown, title
from .starter import sample, starter, test_passages, vectors

CORPORA = "hipe-fr", "hipe-de", "nerel", "cnec"
#: For each number of words, how many samples are drawn.
SAMPLES = {"500": 1, "1500": 3, "6000": 3, "all": 1}
CASES = [
    f"{name}:{words}:{number}:{model}"
    for words, count in SAMPLES.items()
    for name in CORPORA
    for number in range(count)
    for model in ("starter", "transformer")
]
NEEDS = "torch", "transformers"
MODELS = {"fast": "Fast model", "transformer": "`transformer`", "starter": "From the starter"}
_ENCODER = "treener_encoder"


@cache
def _converted(name: str) -> Any:
    """Converting the encoder takes as long as learning a small sample, so it is done once."""
    from spacy_treener.models.encoder.fitting import export, pretrained
    from spacy_treener.models.encoder.settings import EncoderSettings

    return export.frozen(pretrained.Pretrained(name, EncoderSettings()))


def _trained(bench: Bench, documents: list[Document], lang: str, **settings: Any) -> Language:
    config = spacy.util.load_config(preset_path("transformer"))
    config["nlp"]["lang"] = lang
    section = config["components"][_ENCODER]
    section.update(settings, encoder=bench.encoder or section["encoder"])
    section["training"] = bench.size({}, {"epochs": 1, "min_steps": 4, "scorers": 1})
    choose_tokenizer(config, "auto", documents, Losses())
    with patch.multiple(
        "spacy_treener.models.encoder.fitting.trainer",
        Pretrained=lambda name, _: name,
        frozen=_converted,
    ):
        return fit(spacy.util.load_model_from_config(config, auto_fill=True), documents)


def _f_scores(nlp: Language, gold: list[Document]) -> list[float]:
    """That of the trees, and that of the encoder's own nodes whose probability is above a half."""
    trees, alone = [], []
    for doc in nlp.pipe(own.text for own in gold):
        trees.append(Document(doc.text, char_nodes(doc, "sc")))
        likely = [node for node in char_nodes(doc, "encoder") if node.score > 0.5]
        alone.append(Document(doc.text, nest(likely)))
    return [100 * score(gold, own)["f"] for own in (trees, alone)]


def measure(bench: Bench, case: str) -> dict:
    name, words, number, model = case.split(":")
    corpus, gold = bench.corpus(name), test_passages(bench, name)
    documents = corpus.read("train")
    if words != "all":
        documents = sample(documents, bench.size(int(words), 60), int(number))
    source = str(starter(bench)) if model == "starter" else None
    with patch.dict(os.environ, vectors(bench)):
        nlp = _trained(bench, documents, corpus.lang, from_model=source)
        found = dict(zip((model, f"{model}_alone"), _f_scores(nlp, gold)))
    with nlp.select_pipes(disable=_ENCODER):
        found["fast"] = f_score(nlp, gold)
    return {**found, "words": sum(len(nlp.make_doc(own.text)) for own in documents)}


def _means(results: dict) -> dict[tuple[str, str], dict]:
    """By size and corpus, the mean of each figure over the samples."""
    samples, figures = defaultdict(list), ("words", *MODELS)
    for case, own in results.items():
        name, words, number, model = case.split(":")
        # A sample counts once both models have learned it. The demo has only the first case.
        lacking = {"transformer": nan} if len(results) == 1 else None
        other = results.get(f"{name}:{words}:{number}:transformer", lacking)
        if model == "starter" and other:
            samples[words, name].append(own | other)
    return {
        key: {"samples": len(runs), **{own: mean(run[own] for run in runs) for own in figures}}
        for key, runs in samples.items()
    }


def report(results: dict) -> str:
    def row(words: str, name: str, samples: int | None, figures: list[dict]) -> list:
        f = {model: mean(own[model] for own in figures) for model in MODELS}
        size = "All" if words == "all" else int(words)
        return [size, name, samples, *f.values(), f"{f['starter'] - f['transformer']:+.1f}"]

    means, rows = _means(results), []
    for words in dict.fromkeys(words for words, _ in means):
        found = {name: own for (size, name), own in means.items() if size == words}
        rows += [row(words, title(name), own["samples"], [own]) for name, own in found.items()]
        if len(found) == len(CORPORA):
            rows.append(row(words, "**Mean**", None, list(found.values())))
    return markdown(["Words", "Corpus", "Samples", *MODELS.values(), "Gain"], rows)


def plot(results: dict, figure) -> None:
    """F against the number of annotated words, for the three models on each corpus."""
    means = _means(results)
    figure.set_size_inches(6, 4.5)
    for axis, name in zip(figure.subplots(2, 2, sharex=True, sharey=True).flat, CORPORA):
        points = [own for (_, corpus), own in means.items() if corpus == name]
        for model, label in reversed(MODELS.items()):
            curve = ([own[key] for own in points] for key in ("words", model))
            axis.plot(*curve, "o-", label=label.strip("`"))
        axis.set(title=title(name), xscale="log", xlabel="Annotated words", ylabel="F")
        sizes = sorted({100_000 if words == "all" else int(words) for words, _ in means})
        axis.set_xticks(sizes, [f"{size:,}" for size in sizes])
        axis.minorticks_off()
        axis.label_outer()
    figure.legend(*axis.get_legend_handles_labels(), loc="outside upper center", ncols=3)
