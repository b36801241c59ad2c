"""What tagging costs beyond its batches: one short text at a time, and from file to file.

The models are `accurate`, and the runs alternate. A short text has 8 to 30 words and is tagged by
`nlp(text)`, against an untrained `ner` with the same labels. `treener apply` reads JSON Lines, and
its CPU time without start-up is given against that of `nlp.pipe` on the same texts.
"""

import re
from functools import partial

import spacy
import srsly
from spacy.language import Language

from spacy_treener.jobs.apply import apply
from spacy_treener.jobs.tagging import Job, unload, worker

from .harness import Bench, by_case, fresh_pass, ratios, timed

CASES = "hipe-fr", "dir-clean", "nerel"
FORMATS = "csv", "jsonl", "table"


def untrained_ner(nlp: Language) -> Language:
    """The default architecture with the model's labels. Training would not change its size."""
    peer = spacy.blank(nlp.lang)
    ner = peer.add_pipe("ner")
    for label in nlp.pipe_labels["treener_pcfg"]:
        ner.add_label(label)  # type: ignore[attr-defined]
    peer.initialize()
    return peer


def one_at_a_time(bench: Bench, nlp: Language, texts: list[str]) -> dict:
    cut = (piece for text in texts for piece in re.split(r"(?<=\w{4}[.!?])\s+", text))
    short = [piece for piece in cut if 8 <= len(piece.split()) <= 30][: bench.size(300, 3)]
    nlp(short[0])
    pipelines = {"ours": nlp, "ner": untrained_ner(nlp)}
    turns = bench.alternate(
        {name: partial(timed, map, own, short) for name, own in pipelines.items()}
    )
    each = [1e3 * seconds / len(short) for seconds in turns["ours"]]
    return {"milliseconds": each, "ner": ratios(*turns.values())}


def measure(bench: Bench, case: str) -> dict:
    model = bench.train(corpus := bench.corpus(case))
    texts, file = [own.text for own in corpus.read("train")], bench.folder() / "texts.jsonl"
    srsly.write_jsonl(file, ({"id": number, "text": text} for number, text in enumerate(texts)))

    def applying(format: str) -> float:
        unload()  # Or the tokenizer would find every word in its cache.
        worker(job := Job(str(model.path), format)).nlp(texts[0])
        return timed(apply, job, file, file.with_name("output"), format=None)

    runs = {format: partial(applying, format) for format in bench.size(FORMATS, FORMATS[:1])}
    turns = bench.alternate({"pipe": partial(fresh_pass, model.load, texts), **runs})
    found = {format: ratios(turns[format], turns["pipe"]) for format in runs}
    return found | one_at_a_time(bench, model.load(), texts)


def report(results: dict) -> str:
    columns = {"milliseconds": "One short text (ms)", "ner": "Against spaCy's `ner`"}
    return by_case(results, columns)


def report_files(results: dict) -> str:
    return by_case(results, {f"{format}:.2f": f"`{format}`" for format in FORMATS})
