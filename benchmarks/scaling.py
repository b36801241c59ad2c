"""How a trained pipeline scales: long Docs, long streams, start-up and compilation."""

import argparse
import json
import tempfile
from pathlib import Path
from statistics import median

from costs import python
from runs import table

from spacy_treener import read

LONG_DOC = """
import json, sys, time, spacy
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
import importlib, importlib.metadata, time, spacy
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("corpus", type=Path, help="text to tag, in any format")
    parser.add_argument("--parts", default="long,stream,start")
    arguments = parser.parse_args()
    model, parts, rows = arguments.model, arguments.parts.split(","), []
    texts = [document.text for document in read(arguments.corpus)]
    with tempfile.TemporaryDirectory() as folder:
        text = Path(folder, "text.txt")
        text.write_text(" ".join(texts) + " ", encoding="utf-8")
        if "long" in parts:
            short, long = (python("-c", LONG_DOC, model, text, n) for n in (100_000, 1_000_000))
            ratio = float(long.output) / float(short.output)
            rows += [["Time per word, a million tokens in one Doc against 100,000", f"{ratio:.2f}"]]
            rows += [["Peak memory for that million (GB)", f"{long.gigabytes:.2f}"]]
        if "stream" in parts:
            peaks = json.loads(python("-c", STREAM, model, text, 10_000_000).output)
            rows += [
                [
                    "Peak memory after streaming 1 and 10 million tokens (MB)",
                    "{:.0f}, {:.0f}".format(*peaks),
                ]
            ]
        if "start" in parts:
            cold, *later = (
                float(python("-c", LOAD, model, NUMBA_CACHE_DIR=folder).output) for _ in range(6)
            )
            warm = median(later)
            plugin = median(float(python("-c", PLUGIN).output) for _ in range(3))
            rows += [["Added to `spacy.blank` by the plugin (ms)", f"{plugin:.0f}"]]
            rows += [["Loading and one sentence, beyond a blank pipeline (s)", f"{warm:.2f}"]]
            rows += [["One-off compilation (s)", f"{cold - warm:.0f}"]]
    print(table(["Measure", model.name], rows))


if __name__ == "__main__":
    main()
