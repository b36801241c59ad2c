"""Train what is missing, then score and time every system on one corpus."""

import json
import math
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from costs import ONE_THREAD

from spacy_treener import evaluation
from spacy_treener.errors import TreenerError
from spacy_treener.trees.document import Document
from spacy_treener.trees.nodes import Node

from .corpus import blank, fingerprint, outermost, read
from .systems import PRESETS, TRANSFORMER_PEER, trained_as

WARM_UP_WORDS = 5_000
# The plain recipe and transformers are slow enough to be timed on part of the test set.
SLOW_WARM_UP_WORDS = 200
SLOW_TIMED_WORDS = 4_000


@dataclass
class Options:
    cache: Path
    repeats: int
    minutes: float
    reuse_presets: bool
    #: spaCy imports an installed spacy-transformers, and torch, in every process. So that no other
    #: system pays for that, the peer has an environment of its own.
    peer_python: str
    #: Pipelines that were trained elsewhere, by their corpus and their name in the tables.
    models: dict[tuple[str, str], Path]

    def python(self, system: str) -> str:
        return self.peer_python if system == TRANSFORMER_PEER else sys.executable


def run_module(python: str, module: str, task: str, *arguments: object) -> None:
    print(task, file=sys.stderr)
    command = [python, "-m", f"{__package__}.{module}", *map(str, arguments)]
    folder = Path(__file__).parents[1]
    if subprocess.run(command, cwd=folder, env={**os.environ, **ONE_THREAD}).returncode:
        raise TreenerError(f"Failed: {task}. See above, or leave the system out with --systems.")


class Comparison:
    def __init__(self, corpus: Path, options: Options) -> None:
        self.corpus = corpus
        self.options = options
        self.gold = read(corpus, "test")
        self.texts = [document.text for document in self.gold]
        self.dev_texts = [document.text for document in read(corpus, "dev")]
        self.tokenizer = blank().tokenizer
        self.fingerprint = fingerprint(corpus)

    def folder(self, system: str) -> Path:
        return self.options.cache / self.corpus.name / trained_as(system)

    def given(self, system: str) -> Path | None:
        return self.options.models.get((self.corpus.name, system))

    def model(self, system: str) -> Path:
        return self.given(system) or self.folder(system) / "model"

    def words(self, texts: list[str]) -> int:
        return sum(len(self.tokenizer(text)) for text in texts)

    def train(self, system: str) -> dict[str, Any]:
        if self.given(system):
            return {"stopped_by": "given"}
        folder = self.folder(system)
        cheap = system == "tokenizer" or (system in PRESETS and not self.options.reuse_presets)
        if cheap or not (folder / "training.json").exists():
            task = f"{self.corpus.name}: training {system}"
            arguments = folder.name, self.corpus, folder, self.options.minutes
            run_module(self.options.python(system), "train", task, *arguments)
        record: dict[str, Any] = json.loads((folder / "training.json").read_bytes())
        if record.pop("corpus_sha256") != self.fingerprint:
            raise TreenerError(f"{folder} was trained on other data. Delete it, or change --cache.")
        return record

    def measure(self, system: str, mode: str, **job: Any) -> dict[str, Any]:
        job.update(system=system, mode=mode, model=str(self.model(system)))
        with tempfile.TemporaryDirectory() as scratch:
            question, answer = Path(scratch, "job.json"), Path(scratch, "result.json")
            question.write_text(json.dumps(job))
            task = f"{self.corpus.name}: {system}, {mode}"
            run_module(self.options.python(system), "measure", task, question, answer)
            return json.loads(answer.read_bytes())

    def accuracy(self, system: str, training: dict[str, Any]) -> dict[str, float | None]:
        if system == "tokenizer" or training["stopped_by"] == "extrapolated":
            return {"f": None}
        found = self.measure(system, "predict", texts=self.texts)["nodes"]
        predicted = [
            Document(text, [Node(*node) for node in nodes])
            for text, nodes in zip(self.texts, found)
        ]
        scores = {"f": evaluation.score(self.gold, predicted)["f"]}
        if system == "ner":
            outer = [Document(document.text, outermost(document.nodes)) for document in self.gold]
            scores["outermost_f"] = evaluation.score(outer, predicted)["f"]
        return scores

    def time(self, system: str, mode: str) -> dict[str, Any]:
        texts, wanted = self.texts, WARM_UP_WORDS
        if system == "plain" or "transformer" in system:
            texts = texts[:: math.ceil(self.words(texts) / SLOW_TIMED_WORDS)]
            wanted = SLOW_WARM_UP_WORDS
        warm_up, tested = [], set(self.texts)
        for text in self.dev_texts:
            if wanted > 0 and text not in tested:
                warm_up.append(text)
                wanted -= self.words([text])
        run = self.measure(system, mode, texts=texts, warm_up=warm_up)
        if run["words"] != self.words(texts) and not self.given(system):
            raise TreenerError(f"{system} has other tokens. Delete {self.folder(system)}.")
        return {"mode": mode, **run, "words": self.words(texts)}

    def run(self, systems: list[str]) -> dict[str, Any]:
        results: dict[str, dict[str, Any]] = {}
        for system in systems:
            training = self.train(system)
            # Scoring comes first, so that no timed process pays for the one-off compilation.
            results[system] = {**self.accuracy(system, training), "training": training, "runs": []}
        # Systems take turns, so that a busy spell on the machine falls on all of them.
        for _ in range(self.options.repeats):
            for system in systems:
                for mode in ["raw"] if system == "tokenizer" else ["raw", "tokenised"]:
                    results[system]["runs"].append(self.time(system, mode))
        for system, result in results.items():
            files = self.model(system).rglob("*")
            result["model_bytes"] = sum(path.stat().st_size for path in files if path.is_file())
            result.update(medians(result["runs"]))
        return {"test_words": self.words(self.texts), "systems": results}


def medians(runs: list[dict[str, Any]]) -> dict[str, Any]:
    rates: dict[str, list[float]] = {}
    for run in runs:
        rates.setdefault(run["mode"], []).append(run["words"] / run["seconds"])
    peaks = [run["peak"] for run in runs if run["mode"] == "raw" and run["peak"]]
    return {
        "words_per_second": {mode: median(values) for mode, values in rates.items()},
        "timed_words": runs[0]["words"],
        "peak_bytes": median(peaks) if peaks else None,
        "load_seconds": median(run["load_seconds"] for run in runs),
    }
