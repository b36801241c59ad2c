"""What `--skip-loss 0.5` gains in speed with the large encoder, and what it loses on other text.

`skip` is chosen on the dev set. The test set, or an even 40,000 words of a longer one, is tagged in
three parts, in each of which reading everything and skipping take turns. The cases marked "base"
have the default encoder.
"""

import os
from unittest.mock import patch

from spacy_treener import Document, score
from spacy_treener.jobs.distill import _chosen_skip
from spacy_treener.jobs.pipelines import predict
from spacy_treener.util.scripts import count_words

from .harness import Bench, by_case, cpu_seconds, ratios
from .starter import vectors
from .transformer import trained

CASES = "hipe-fr", "hipe-de", "nerel", "cnec", "dir-ocr", "litbank, base", "germeval, base"
NEEDS = "torch", "transformers"
LOSS, WORDS, PARTS = 0.5, 40_000, 3


def _words(documents: list[Document]) -> int:
    return sum(count_words(own.text) for own in documents)


def measure(bench: Bench, case: str) -> dict:
    name, _, is_base = case.partition(", ")
    corpus, nlp = bench.corpus(name), trained(bench, name if is_base else f"{name}, large").load()
    with patch.dict(os.environ, vectors(bench)):
        skips = {"all": 0.0, "less": _chosen_skip(nlp, corpus.read("dev"), LOSS)}
    test = corpus.read("test")
    test = test[:: -(-_words(test) // WORDS)]
    parts = [test[at::PARTS] for at in range(PARTS)]
    found: dict[str, list[Document]] = {way: [] for way in skips}
    seconds: dict[str, list[float]] = {way: [] for way in skips}
    for part in parts:
        for way, skip in skips.items():
            nlp.get_pipe("treener_encoder").skip, started = skip, cpu_seconds()
            found[way] += predict(nlp, part)[0]
            seconds[way].append(cpu_seconds() - started)
    f = {way: 100 * score(sum(parts, []), own)["f"] for way, own in found.items()}
    return {
        "skip": skips["less"],
        "change": f["less"] - f["all"],
        "speed": ratios(seconds["all"], seconds["less"]),
        "words": _words(test) / sum(seconds["all"]),
    }


def report(results: dict) -> str:
    columns = {"words:,.0f": "Words/s, reading all", "skip:g": "Chosen `skip`"}
    return by_case(results, columns | {"speed": "Times as fast", "change:+.1f": "Change in test F"})
