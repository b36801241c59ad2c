"""What the starter adds to few annotations.

Each model learns random passages of the training set, up to a number of words, with no dev set and
the default settings. With all the labels, the models are those of the `transformer` benchmark.
Strict F is measured on fixed random passages of the test set: 12,000 words of HIPE, and 6,000 of
NEREL and CNEC. The fast model is the `transformer` preset without its encoder. "Equal trust"
gives that preset's three sources the same weight, in place of the fitted ones.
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

from .accuracy import calibration_error
from .harness import Bench, f_score, markdown, predicted, title
from .starter import sample, starter, test_passages, vectors
from .transformer import UNSEEN as CORPORA
from .transformer import alone, trained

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
_OF_TRANSFORMER = "fast", "uncalibrated", "transformer", "transformer_alone", "transformer_ece"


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


def _figures(nlp: Language, gold: list[Document], model: str) -> dict[str, float]:
    found = predicted(nlp, gold)
    own = {model: 100 * score(gold, found)["f"], f"{model}_ece": calibration_error(gold, found)}
    own[f"{model}_alone"] = alone(nlp, gold)
    if model == "transformer":
        with nlp.select_pipes(disable=_ENCODER):
            own["fast"] = f_score(nlp, gold)
        builder = nlp.get_pipe("treener_pcfg")._model
        builder.stackings = builder.pretrained = []
        own["uncalibrated"] = f_score(nlp, gold)
    return own


def measure(bench: Bench, case: str) -> dict:
    name, words, number, model = case.split(":")
    corpus, gold = bench.corpus(name), test_passages(bench, name)
    documents = corpus.read("train")
    with patch.dict(os.environ, vectors(bench)):
        if words == "all":
            nlp = trained(bench, f"{name}, from the starter" if model == "starter" else name).load()
        else:
            documents = sample(documents, bench.size(int(words), 60), int(number))
            source = str(starter(bench)) if model == "starter" else None
            nlp = _trained(bench, documents, corpus.lang, from_model=source)
        found = _figures(nlp, gold, model)
    return {**found, "words": sum(len(nlp.make_doc(own.text)) for own in documents)}


def _means(results: dict) -> dict[tuple[str, str], dict]:
    """By size and corpus, the mean of each figure over the samples."""
    samples = defaultdict(list)
    for case, own in results.items():
        name, words, number, model = case.split(":")
        # A sample counts once both models have learned it. The demo has only the first case.
        lacking = dict.fromkeys(_OF_TRANSFORMER, nan) if len(results) == 1 else None
        other = results.get(f"{name}:{words}:{number}:transformer", lacking)
        if model == "starter" and other:
            samples[words, name].append(own | other)
    return {
        key: {"samples": len(runs), **{own: mean(run[own] for run in runs) for own in runs[0]}}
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


def report_stacking(results: dict) -> str:
    """The mean over the corpora, for each size."""
    means, rows = _means(results), []
    for words in dict.fromkeys(words for words, _ in means):
        found = [own for (size, _), own in means.items() if size == words]
        for model in "transformer", "starter":
            keys = f"{model}_alone", model, f"{model}_ece"
            by_itself, stacked, error = (mean(own[key] for own in found) for key in keys)
            even = mean(own["uncalibrated"] for own in found) if model == "transformer" else None
            size = "All" if words == "all" else int(words)
            rows.append([size, MODELS[model], by_itself, even, stacked, f"{error:.3f}"])
    return markdown(["Words", "Model", "Encoder alone", "Equal trust", "Stacked", "ECE"], rows)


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
