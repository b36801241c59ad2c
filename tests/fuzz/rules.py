"""Fuzz the loaders of rules, lexicons and mined rules. Not run in CI.

    python tests/fuzz/rules.py [--seconds 60] [--seed 0]

Every damaged file must be refused with a one-line TreenerError, or else load, tag a text with a
well-formed tree, and save. Half the cases damage bytes; half are random rules in sound syntax.
"""

import argparse
import json
import logging
import random
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

import spacy

from spacy_treener import Node, TreenerError
from spacy_treener.trees.nodes import nest

TEXT = "M. Jean Roy paid 12 francs on 3 June 1861 ,\n a a b Le Mans"
SEEDS = {
    ("rules", ".yml"): """lexicon:
  month: [June, "Le Mans", 1861]
stages:
  one:
    - label: a.b
      pattern: [&n {TEXT: {REGEX: '^\\d+$'}, AS: day, OP: "?"}, {LEXICON: month}]
      not_preceded_by: [{LOWER: {IN: [a, b]}}]
  two:
    - {label: c, pattern: [{EITHER: [on, [*n, francs]]}, {NODE: a, OP: "{1,2}"}]}
""",
    ("rules", ".jsonl"): '{"label": "a", "pattern": [{"LOWER": "a", "OP": "+"}], "stage": 1}\n'
    '{"label": "b", "pattern": [{"GROUP": [{"NODE": "a"}, "b"], "AS": "c"}], "stage": 2}\n',
    ("lexicons", ".txt"): "# towns\nLe Mans\ttown\tclub\nRoy\n",
    ("lexicons", ".csv"): 'text,label\n"Le Mans",town\nRoy,name\n',
    ("lexicons", ".jsonl"): '{"text": "Le Mans", "label": ["town", "club"]}\n',
    ("patterns", ".txt"): '0.5 3 "M." <a> shape:Xx </a>\n^ <"b c"> pos:X class:d </e> $ # note\n',
}
SCRAPS = [*"{}[]:,&*!|>'\"#%-?\t\n\0\\<^$", "\\ud800", "\\UFFFFFFFF", "!!python/name:os", "---\n"]
SCRAPS += ["%YAML 9.9\n---\n", "9" * 5000, "[" * 500, "\ufeff", "\u2028", "NaN", "<<: ", "\u0301"]
KEYS = ["ORTH", "LOWER", "LENGTH", "POS", "MORPH", "IS_TITLE", "SPACY", "ENT_IOB", "_", "OP", "AS"]
KEYS += ["NODE", "LEXICON", "GROUP", "EITHER", "IN", "NOT_IN", "REGEX", "FUZZY", "IS_SUBSET"]
KEYS += ["INTERSECTS", ">=", "label", "pattern", "followed_by", "stage"]
ATOMS = ["a", "b", "", " ", "?", "*", "+", "!", "{2,}", "(", 1, -1, 2**70, 0.5, True, None, {}]


def damaged(text, draw):
    data = bytearray(text.encode())
    for _ in range(draw.choice([1, 1, 2, 5])):
        at, other = draw.randrange(len(data) + 1), draw.randrange(len(data) + 1)
        scraps = [b"", draw.randbytes(1), data[other : other + 20], draw.choice(SCRAPS).encode()]
        data[at : at + draw.choice([0, 0, 1, 8])] = draw.choices(scraps, [2, 1, 2, 4])[0]
    return bytes(data)


def value(draw, depth):
    if depth == 0 or draw.random() < 0.5:
        return draw.choice(ATOMS)
    if draw.random() < 0.4:
        return [value(draw, depth - 1) for _ in range(draw.randrange(3))]
    return {draw.choice(KEYS): value(draw, depth - 1) for _ in range(draw.choice([1, 1, 2]))}


def case(draw):
    if draw.random() < 0.5:
        (setting, suffix), text = draw.choice(list(SEEDS.items()))
        return setting, suffix, damaged(text, draw)
    pattern = [{draw.choice(KEYS[:15]): value(draw, 3)}, *draw.choice([[], ["a"]])]
    record = {"label": "a", draw.choice(["pattern", "preceded_by"]): pattern}
    return "rules", ".jsonl", json.dumps({"pattern": "b", **record}).encode()


def attempt(nlp, setting, path):
    pipe = nlp.get_pipe("treener_patterns" if setting == "patterns" else "treener_rules")
    try:
        pipe.initialize(list, **{setting: path})
        doc = pipe(nlp.make_doc(TEXT))
    except TreenerError as error:
        assert "\n" not in str(error) and path.name in str(error), error
        return "refused"
    nodes = [Node(span.start, span.end, span.label_) for span in doc.spans.get("sc", ())]
    assert nodes == nest(nodes)
    pipe.from_bytes(pipe.to_bytes())
    return "loaded"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=60, help="of CPU time")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    logging.getLogger("spacy_treener").setLevel(logging.WARNING)
    logging.captureWarnings(True)
    nlp, draw, outcomes, slowest = spacy.blank("xx"), random.Random(options.seed), Counter(), 0.0
    nlp.add_pipe("treener_rules").initialize(rules=[{"label": "a", "pattern": "a"}])
    nlp(TEXT)
    nlp.add_pipe("treener_patterns")
    deadline, faults = time.process_time() + options.seconds, set()
    with tempfile.TemporaryDirectory() as folder:
        while (started := time.process_time()) < deadline:
            setting, suffix, data = case(draw)
            path = Path(folder) / f"case{suffix}"
            path.write_bytes(data)
            try:
                outcomes[attempt(nlp, setting, path)] += 1
            except Exception as error:
                outcomes["faults"] += 1
                if (where := traceback.extract_tb(error.__traceback__)[-1][:2]) not in faults:
                    faults.add(where)
                    print(f"{setting} {data[:600]!r}\n  {where}: {error!r:.300}", file=sys.stderr)
            slowest = max(slowest, time.process_time() - started)
    print("| Loaded | Refused | Faults | Slowest |\n|---|---|---|---|")
    counts = " | ".join(f"{outcomes[name]:,}" for name in ("loaded", "refused", "faults"))
    print(f"| {counts} | {slowest:.2f} s |")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
