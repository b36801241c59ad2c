"""Text without spaces: the fast presets beside spancat, on Japanese Wikipedia sentences.

Test F and CPU seconds of training, from one seed, on the whole training set or on 500 of its
sentences with 200 of dev. All systems have the character tokenizer's tokens. spancat is set up as
in `comparison`: it may train for an hour, and dev chooses its best epoch and its threshold.
"""

import random
from dataclasses import replace

from spacy_treener import Document, Node, score
from spacy_treener.pipeline.tokenizer import CHARACTER

from .comparison import call, notes
from .harness import Bench, f_score, markdown

CASES = tuple(
    f"{own}-{size}" for size in (500, "all") for own in ("accurate", "cascade", "spancat")
)


def measure(bench: Bench, case: str) -> dict:
    corpus, (system, size) = bench.corpus("japanese"), case.split("-")
    for split, count in {"train": 500, "dev": 200}.items() if size == "500" else ():
        random.Random(0).shuffle(documents := corpus.read(split))
        corpus = replace(corpus, **{split: bench.saved(documents[:count], ".jsonl")})
    gold = corpus.read("test")
    if system != "spancat":
        model = bench.train(corpus, system)
        return {"f": f_score(model.load(), gold), "seconds": model.seconds}
    given = {"corpus": corpus.train, "dev": corpus.dev, "budget": bench.size(3600, 0)}
    given |= {"encoder": "", "tokenizer": CHARACTER}
    path, record = bench.cached(
        [system, *given.values()], lambda model: call(bench, "train", system, model=model, **given)
    )
    spans = call(bench, "predict", system, model=path, texts=[own.text for own in gold])
    tagged = [Document(own.text, [Node(*n) for n in nodes]) for own, nodes in zip(gold, spans)]
    return {**record, "f": 100 * score(gold, tagged)["f"]}


def report(results: dict) -> str:
    rows = (
        [*case.split("-"), f"{own['f']:.1f}", f"{own['seconds']:,.0f}", " ".join(notes(own))]
        for case, own in results.items()
    )
    return markdown(["System", "Sentences", "F", "Training (s)", "Notes"], rows)
