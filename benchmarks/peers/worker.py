"""Train, score or time one system, in a process of its own.

Its argument is a JSON file that names a function here and its arguments. The result is printed.
"""

import json
import resource
import sys
from functools import partial
from pathlib import Path
from typing import Any

import spacy
from spacy.language import Language
from thinc.api import use_ops

from ..harness import cpu_seconds, fresh_pass, timed
from ..harness.timing import alternate
from .corpus import blank

FIRST_SENTENCE = "Anna Smith, mayor of Leeds, came to Paris on 3 May 1921."


def train(
    system: str, model: str, corpus: str, dev: str, budget: float, encoder: str, **options: str
) -> dict:
    if system == "tokenizer":
        blank().to_disk(model)
        return {}
    if system == "plain":
        from . import plain

        return plain.train(Path(corpus), Path(model), budget)
    from . import neural

    component, _, has_encoder = system.partition("-")
    return neural.train(
        component, *map(Path, (corpus, dev, model)), budget, has_encoder and encoder, **options
    )


def load(system: str, model: str) -> Language:
    if system != "plain":
        return spacy.load(model)
    from . import plain

    return plain.load(Path(model))


def predict(system: str, model: str, texts: list[str]) -> list:
    return [
        [(span.start_char, span.end_char, span.label_) for span in doc.spans.get("sc", doc.ents)]
        for doc in load(system, model).pipe(texts)
    ]


def time(system: str, model: str, lang: str, texts: list[str], seconds: float | None) -> dict:
    """Without `seconds`, only the first pass is timed, which is enough for a slow system."""
    spacy.blank(lang)  # A language's own module can take seconds to import.
    started, fresh = cpu_seconds(), partial(load, system, model)
    nlp = fresh()
    nlp(FIRST_SENTENCE)  # What a system puts off until its first call is part of loading it.
    found = {"load": cpu_seconds() - started}
    found["raw"] = timed(nlp.pipe, texts)
    # Before more copies are loaded.
    found["peak"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    if seconds is None:
        return found
    del nlp
    runs = {"raw": partial(fresh_pass, fresh, texts)}
    if system != "tokenizer":
        runs["tokenised"] = partial(fresh_pass, fresh, texts, tokenised=True)
    return found | {mode: own for mode, (own,) in alternate(runs, 1, seconds).items()}


def run(function: str, **arguments: Any) -> Any:
    # NumPy's BLAS, because spaCy's BLIS is half as fast on CPUs that it does not know.
    with use_ops("numpy", use_blis=False):
        return globals()[function](**arguments)


if __name__ == "__main__":
    print(json.dumps(run(**json.loads(Path(sys.argv[1]).read_bytes()))))
