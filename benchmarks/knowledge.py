"""Rules, markers, the CRF and the hybrid side by side, with a learning curve.

    python benchmarks/knowledge.py CORPUS RULES.yml [--sizes 100 500 all] [--split test]

CORPUS holds train.spacy, dev.spacy and test.spacy. A sample of sentences is trained without the dev
set, which someone who has so few would not have either. `cascade` and `accurate` differ only in
their decoder, so one training gives the rows of both.
"""

import argparse
import logging
import random
import re
import time
from dataclasses import replace
from functools import cache
from pathlib import Path

from spacy.training import Example
from spacy.util import load_config, load_model_from_config

from spacy_treener import Document, read, score, to_doc
from spacy_treener.errors import Losses
from spacy_treener.formats.editing import by_sentence
from spacy_treener.jobs.presets import preset_path
from spacy_treener.trees.document import char_nodes

TOKENIZER = {"nlp.tokenizer": {"@tokenizers": "treener.PunctuationTokenizer.v1"}}
NO_WORDS = {"components.treener_markers.word_features": False}
NO_MINING = {
    "nlp.pipeline": ["treener_rules", "treener_crf", "treener_pcfg"],
    "components.treener_crf.features.span_groups": ["rules", "lexicon"],
}
BEST_PATH = {"components.treener_pcfg.decoder": "best-path"}
#: name: (preset, overrides, whether it has the rule file)
SYSTEMS = {
    "rules alone": ("markers", {"nlp.pipeline": ["treener_rules"]}, True),
    "markers, no word features": ("markers", NO_WORDS, False),
    "markers": ("markers", {}, False),
    "markers + rules": ("markers", {}, True),
    "accurate": ("accurate", {}, False),
    "CRF + rules": ("hybrid", {**NO_MINING, **BEST_PATH}, True),
    "hybrid": ("hybrid", {}, False),
    "hybrid + rules": ("hybrid", {}, True),
}
ROWS = [*list(SYSTEMS)[:4], "CRF", "CRF + rules", "accurate", "hybrid", "hybrid + rules"]
ROWS += ["hybrid + rules, also as constraints"]


def sentences(documents):
    """A text without marked sentences is cut at likely full stops, unless it is short."""
    stops = re.compile(r"(?<=\w{3}[.!?] )(?=[A-ZÉ])")
    marked = (
        replace(d, sentences=[0, *(stop.start() for stop in stops.finditer(d.text))])
        if len(d.text) > 1000 and len(d.sentences or ()) < 2
        else replace(d, sentences=d.sentences or [0])
        for d in documents
    )
    return list(by_sentence(marked, Losses()))


def build(preset, overrides, vocab=True):
    config = load_config(preset_path(preset), overrides={**TOKENIZER, **overrides})
    return load_model_from_config(config, vocab=vocab, auto_fill=True)


class Bench:
    def __init__(self, corpus, rules, split):
        self.rules, self.blank = rules, build("cascade", {})
        self.train, self.dev = (list(read(corpus / f"{part}.spacy")) for part in ("train", "dev"))
        self.gold = self.dev if split == "dev" else list(read(corpus / f"{split}.spacy"))
        self.sentences = sentences(self.train)

    @cache  # noqa: B019
    def examples(self, size, draw):
        """Train and dev. Every pipeline shares their vocabulary, and none changes them."""
        parts = self.train, self.dev
        if size != "all":
            parts = random.Random(draw).sample(self.sentences, int(size)), []
        nlp = self.blank
        return [[Example(nlp.make_doc(d.text), to_doc(d, nlp)) for d in part] for part in parts]

    def fit(self, system, train, dev):
        preset, overrides, has_rules = SYSTEMS[system]
        nlp = build(preset, overrides, self.blank.vocab)
        get_examples = lambda: train  # noqa: E731
        for name, pipe in nlp.pipeline:
            if name != "treener_rules":
                pipe.initialize(get_examples, nlp=nlp, dev=dev)
            elif has_rules:
                pipe.initialize(rules=self.rules)
        return nlp

    def predict(self, nlp):
        key = nlp.pipeline[-1][1].spans_key
        docs = nlp.pipe(document.text for document in self.gold)
        return [Document(gold.text, char_nodes(doc, key)) for gold, doc in zip(self.gold, docs)]

    def run(self, system, size, draw):
        """Yield each row that one training gives: its name, its predictions and CPU seconds."""
        train, dev = self.examples(size, draw)
        started = time.process_time()
        nlp = self.fit(system, train, dev)
        seconds = time.process_time() - started
        yield system, self.predict(nlp), seconds
        if system == "accurate":
            cascade = build("cascade", {}).from_bytes(nlp.to_bytes(exclude=["tokenizer", "vocab"]))
            yield "CRF", self.predict(cascade), None
        if system == "hybrid + rules":
            nlp.get_pipe("treener_pcfg").constraints_key = "rules"
            yield "hybrid + rules, also as constraints", self.predict(nlp), None


def measure(bench, systems, size, draws):
    """Each row's cell: the mean over the draws, and a paired test for each draw."""
    found, seconds = {}, {}
    for system in systems:
        if system == "markers, no word features" and size != "all":
            continue
        for draw in range(1 if system == "rules alone" else draws):
            for row, predicted, seconds[row] in bench.run(system, size, draw):
                found.setdefault(row, []).append(predicted)
    cells = {}
    for row, runs in found.items():
        rivals = found.get("accurate") if row.startswith("hybrid") else None
        scores = [
            score(bench.gold, run, baseline=rivals and rivals[n], samples=1000 if rivals else 0)
            for n, run in enumerate(runs)
        ]
        ser, f = (100 * sum(s[name] for s in scores) / len(runs) for name in ("ser", "f"))
        cells[row] = f"{ser:.1f} / {f:.1f}"
        if rivals:
            tests = [s["baseline"]["f"] for s in scores]
            gains = (f"{100 * t['difference']:+.1f}{'*' * (t['p_value'] < 0.05)}" for t in tests)
            cells[row] += f" ({', '.join(gains)})"
        if size == "all" and seconds[row] is not None:
            cells[row] += f", {seconds[row]:.0f} s"
    return cells


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("corpus", type=Path)
    parser.add_argument("rules", type=Path)
    parser.add_argument("--sizes", nargs="+", default=["100", "500", "all"])
    parser.add_argument("--systems", nargs="+", choices=SYSTEMS, default=list(SYSTEMS))
    parser.add_argument("--split", choices=["dev", "test"], default="test")
    parser.add_argument("--draws", type=int, default=3, help="samples of the first size")
    options = parser.parse_args()
    logging.getLogger("spacy_treener").setLevel(logging.WARNING)
    bench = Bench(options.corpus, options.rules, options.split)
    columns = []
    for size in options.sizes:
        draws = options.draws if size == options.sizes[0] != "all" else 1
        columns.append(measure(bench, options.systems, size, draws))
    print(f"{options.corpus.name}, {options.split}, {len(bench.sentences):,} sentences in all.")
    print("SER / F (F less `accurate`'s in each draw, * if p < 0.05), CPU time to train\n")
    print(f"| System | {' | '.join(options.sizes)} |\n|---|{'---|' * len(columns)}")
    for row in ROWS:
        if row in columns[-1]:
            print(f"| {row} | {' | '.join(column.get(row, '') for column in columns)} |")


if __name__ == "__main__":
    main()
