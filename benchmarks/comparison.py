"""The fast presets beside spancat, `ner` and a plain CRF with a PCFG, on one core.

One seed. Each system has five turns, in a fresh process each. In a turn it tags the test set for
three seconds, loaded anew for each pass so that no cache knows the words, and writes its spans.
`plain` is timed on about 4,000 words. Our training time is that of the whole command, and a peer's
has no start-up. A peer may train for an hour, and stops early by dev.
"""

import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

from spacy_treener import Document, Node, score
from spacy_treener.jobs.presets import preset_names
from spacy_treener.models.encoder.settings import DEFAULT_ENCODER

from .harness import Bench, Corpus, Model, by_case, python, ratios, title
from .peers import worker
from .peers.corpus import blank, outermost

CASES = "hipe-fr", "dir-clean", "nerel"
SYSTEMS = "cascade", "accurate", "plain", "spancat", "ner", "tokenizer"
SLOW_WORDS = 4_000


def call(bench: Bench, function: str, system: str, **arguments: Any) -> Any:
    job = json.dumps({"function": function, "system": system, **arguments}, default=str)
    if bench.demo:
        return worker.run(**json.loads(job))
    (path := bench.folder() / "job.json").write_text(job)
    # spaCy imports an installed spacy-transformers, and torch, in every process. So that no other
    # system pays for that, the peer has an environment of its own.
    executable = bench.peer_python if system == "spancat-transformer" else sys.executable
    printed = python("-m", worker.__name__, path, executable=executable).output
    return json.loads(printed.splitlines()[-1])


def trained(bench: Bench, corpus: Corpus, system: str, budget: float) -> tuple[Model, dict]:
    if system in preset_names():
        return (model := bench.train(corpus, system)), {"seconds": model.seconds}
    given = {"corpus": corpus.train, "dev": corpus.dev, "budget": budget}
    given["encoder"] = bench.encoder or DEFAULT_ENCODER
    code = Path(worker.__file__).with_stem("plain" if system == "plain" else "neural")
    path, record = bench.cached(
        [system, *given.values(), code],
        lambda model: call(bench, "train", system, model=model, **given),
    )
    return Model(path, 0, 0), record


def accuracy(bench: Bench, system: str, model: Model, gold: list[Document]) -> dict:
    texts = [document.text for document in gold]
    spans = call(bench, "predict", system, model=model.path, texts=texts)
    tagged = [Document(text, [Node(*n) for n in nodes]) for text, nodes in zip(texts, spans)]
    found = {"f": 100 * score(gold, tagged)["f"]}
    if system == "ner":
        outer = [Document(document.text, outermost(document.nodes)) for document in gold]
        found["outermost_f"] = 100 * score(outer, tagged)["f"]
    return found


def costs(
    bench: Bench, corpus: Corpus, models: dict[str, Model], turns: int, seconds: float | None
) -> dict:
    """Each system's size, and its speed, memory and loading time turn by turn."""
    tokenizer, every = blank().tokenizer, [document.text for document in corpus.read("test")]

    def words(texts: list[str]) -> int:
        return sum(len(tokenizer(text)) for text in texts)

    sample = every[:: math.ceil(words(every) / SLOW_WORDS)]
    found: dict = {system: {"megabytes": model.megabytes} for system, model in models.items()}
    for system, model in list(models.items()) * turns:
        texts = sample if system == "plain" or "transformer" in system else every
        job = {"model": model.path, "lang": corpus.lang, "texts": texts, "seconds": seconds}
        for name, value in call(bench, "time", system, **job).items():
            is_speed = name in ("raw", "tokenised")
            found[system].setdefault(name, []).append(words(texts) / value if is_speed else value)
    return found


def measure(bench: Bench, case: str) -> dict:
    corpus, models, found = bench.corpus(case), {}, {}
    for system in bench.size(SYSTEMS, ("accurate", "plain", "spancat")):
        models[system], found[system] = trained(bench, corpus, system, bench.size(3600, 0))
        if system != "tokenizer" and found[system].get("stopped_by") != "extrapolated":
            found[system] |= accuracy(bench, system, models[system], corpus.read("test"))
    timings = costs(bench, corpus, models, *bench.size((5, 3), (1, 0)))
    return {system: own | timings[system] for system, own in found.items()}


def notes(own: dict) -> Iterator[str]:
    if "threshold" in own:
        yield f"N-grams up to {own['longest_ngram']}, threshold {own['threshold']}."
    if "dev_curve" in own:
        epochs = f"{own['best_epoch']} of {len(own['dev_curve'])}"
        yield f"Best epoch {epochs}; stopped by {own['stopped_by']}."
    if own.get("stopped_by") == "extrapolated":
        yield "Its training time is extrapolated, and its accuracy is not measured."
    if "outermost_f" in own:
        yield f"F on the outermost layer, the only one it finds: {own['outermost_f']:.1f}."


def rows_against(peer: str, systems: dict) -> dict:
    rows = {}
    for name, own in systems.items():
        rows[f"`{name}`"] = row = dict(own)
        row |= {key: median(own[key]) for key in ("raw", "load", "peak")}
        for mode in ("raw", "tokenised"):
            if mode in own and peer in systems and name != peer:
                row[f"{mode}_gain"] = ratios(own[mode], systems[peer][mode])
    return rows


def report(results: dict) -> str:
    columns = {"f": "F", "seconds:,.0f": "Training (s)", "raw:,.0f": "Words/s"}
    columns |= {"raw_gain": "× spancat", "tokenised_gain": "× spancat, on Docs"}
    columns |= {"peak:,.0f": "Peak (MB)", "megabytes": "Model (MB)", "load:.2f": "Load (s)"}
    parts = []
    for case, systems in results.items():
        texts = {name: " ".join(notes(own)) for name, own in systems.items()}
        parts.append(by_case(rows_against("spancat", systems), columns, title(case)))
        parts.append("\n".join(f"- `{name}`: {text}" for name, text in texts.items() if text))
    return "\n\n".join(parts)


def plot(results: dict, figure) -> None:
    """F against words per second."""
    figure.set_size_inches(1.5 + 3.3 * len(results), 3.6)
    panels, handles = figure.subplots(1, len(results), sharex=True, squeeze=False)[0], {}
    for panel, (case, systems) in zip(panels, results.items()):
        for number, (name, own) in enumerate(systems.items()):
            speed, color = median(own["raw"]), f"C{number}"
            if "f" in own:
                handles[name] = panel.scatter(speed, own["f"], c=color, marker="oD^svP"[number])
            else:
                handles.setdefault(name, panel.axvline(speed, color=color, linestyle=":"))
        panel.set(title=title(case), xscale="log", xlabel="Words per second, from raw text")
        panel.margins(0.12)
        panel.grid(alpha=0.25)
    panels[0].set_ylabel("F")
    figure.legend(handles.values(), handles, loc="outside right center", frameon=False)
