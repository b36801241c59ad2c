"""How an `accurate` pipeline scales: long Docs, long streams, start-up and compilation.

Each figure is from a fresh process. Those for start-up are medians of five.
"""

import json
from statistics import median

from .harness import Bench, by_row

CASES = ["hipe-fr"]

LONG_DOC = """
import sys, time, spacy
nlp, tokens = spacy.load(sys.argv[1]), int(sys.argv[3])
text = open(sys.argv[2], encoding="utf-8").read()
once = len(nlp(text))
nlp.max_length = 10**9
doc = nlp.make_doc((text * (tokens // once + 1))[: len(text) * tokens // once])
started = time.process_time()
nlp(doc)
print(1e6 * (time.process_time() - started) / len(doc))
"""
# Each pass numbers one word in thirty, so that new words keep coming.
STREAM = """
import json, resource, sys, spacy
nlp, words = spacy.load(sys.argv[1]), open(sys.argv[2], encoding="utf-8").read().split()
tokens, peaks, turn = 0, [], 0
for goal in (int(sys.argv[3]) // 10, int(sys.argv[3])):
    while tokens < goal:
        turn += 1
        fresh = [f"{w}{turn}" if n % 30 == 0 else w for n, w in enumerate(words)]
        with nlp.memory_zone():
            texts = (" ".join(fresh[at : at + 300]) for at in range(0, len(fresh), 300))
            tokens += sum(map(len, nlp.pipe(texts)))
    peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3)
print(json.dumps(peaks))
"""
PLUGIN = """
import importlib.metadata, time, spacy
points = importlib.metadata.distribution("spacy-treener").entry_points
started = time.process_time()
for point in points.select(group="spacy_factories"):
    point.load()
print(1e3 * (time.process_time() - started))
"""
# A language's own module can take seconds to import, so a blank pipeline comes first.
LOAD = """
import sys, time, spacy
spacy.blank(spacy.util.load_meta(sys.argv[1] + "/meta.json")["lang"])("A sentence in Paris.")
started = time.process_time()
spacy.load(sys.argv[1])("A sentence in Paris.")
print(time.process_time() - started)
"""


def measure(bench: Bench, case: str) -> dict:
    model, folder = bench.train(corpus := bench.corpus(case)).path, bench.folder()
    words = " ".join(document.text for document in corpus.read("test"))
    (text := folder / "text.txt").write_text(words + " ", encoding="utf-8")
    million, repeats = bench.size((1_000_000, 5), (1_000, 1))

    def printed(script: str, *arguments: object, **environment: str) -> float:
        return json.loads(bench.script(script, model, text, *arguments, **environment).output)

    long = bench.script(LONG_DOC, model, text, million)
    growth = float(long.output) / printed(LONG_DOC, million // 10)
    early, late = printed(STREAM, 10 * million)
    cache = bench.size({"NUMBA_CACHE_DIR": str(folder)}, {})
    cold, *warm = (printed(LOAD, **cache) for _ in range(1 + repeats))
    plugin = median(printed(PLUGIN) for _ in range(repeats))
    return {
        "Time per word, a million tokens in one Doc against 100,000": growth,
        "Peak memory for that million (GB)": long.gigabytes,
        "Peak memory after streaming a million tokens (MB)": round(early),
        "And after ten million (MB)": round(late),
        "Added to `spacy.blank` by the plugin (ms)": round(plugin),
        "Loading and one sentence, beyond a blank pipeline (s)": median(warm),
        "One-off compilation (s)": round(cold - median(warm)),
    }


def report(results: dict) -> str:
    return by_row(results, "Measure", ".2f")
