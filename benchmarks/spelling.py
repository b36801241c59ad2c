"""Restoring street names from a list alone, and grouping spellings with no list.

The list has every street of the corrected Paris directories, and the mentions are those that OCR
changed in the test books, or in the others. Grouping is scored over pairs of distinct OCR strings:
a pair is right if the corrected strings have the same letters.
"""

import unicodedata
from collections import Counter, defaultdict
from dataclasses import replace
from statistics import mean

from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from spacy_treener import link
from spacy_treener.formats.wrapping import unwrapped

from .harness import Bench, by_case

CASES = {"test books": ["test"], "other books": ["train", "dev"]}
LABELS = {"LOC": "Streets", "PER": "Persons", "ACT": "Trades"}


def letters(text, accents=False):
    text = unicodedata.normalize("NFC" if accents else "NFKD", text.lower())
    return "".join(filter(str.isalnum, text))


def pairwise(found, truth):
    """Precision and recall over pairs of distinct strings."""
    both, ours, theirs = (
        sum(n * (n - 1) for n in Counter(keys).values())
        for keys in (zip(found, truth), found, truth)
    )
    return f"{100 * both / max(ours, 1):.1f} / {100 * both / max(theirs, 1):.1f}"


def names(document, label):
    nodes = (node for node in document.nodes if node.label == label)
    return [(node, unwrapped(document.text[node.start : node.end])) for node in nodes]


def measure(bench: Bench, case: str) -> dict:
    clean, ocr = bench.corpus("dir-clean"), bench.corpus("dir-ocr")
    labels = bench.size(LABELS, {"loc.adm.town": "Towns"})
    truths, noisy = ([d for s in CASES[case] for d in own.read(s)] for own in (clean, ocr))
    if bench.demo:
        noisy = [replace(own, text=own.text.replace("n", "u")) for own in noisy]
    documents, pairs = [replace(own, id=None) for own in noisy], defaultdict(list)
    for number, (truth, document) in enumerate(zip(truths, documents, strict=True)):
        for label in labels:
            for (_, name), (node, text) in zip(names(truth, label), names(document, label)):
                pairs[label].append((number, node[:3], text, name))

    def refs(linked, rows):
        return [linked[n].attributes.get(key, {}).get("ref", "") for n, key, *_ in rows]

    street, path = next(iter(labels)), bench.folder() / "streets.txt"
    every = (own for split in ("train", "dev", "test") for own in clean.read(split))
    listed = sorted({name for own in every for _, name in names(own, street)})
    path.write_text("\n".join(listed), encoding="utf-8")
    changed = [row for row in pairs[street] if row[2] != row[3]]
    nearest = (process.extractOne(row[2], listed, scorer=Levenshtein.distance) for row in changed)
    chosen = {
        "The nearest by edit distance": [own[0] for own in nearest],
        "`treener link --threshold 0`": refs(
            link(documents, path, labels=street, threshold=0), changed
        ),
    }
    keys = {"line": str, "letters": lambda text: letters(text, accents=True), "plain": letters}
    restored = {
        name: {
            kind: 100.0 * mean(key(ref) == key(row[3]) for ref, row in zip(found, changed))
            for kind, key in keys.items()
        }
        for name, found in chosen.items()
    }

    groupings = {"default": link(documents), "strict": link(documents, threshold=0.9)}
    grouped = {}
    for label, own in pairs.items():
        distinct = list({row[2]: row for row in own}.values())
        found = {"equal": [letters(row[2]) for row in distinct]}
        for name, linked in groupings.items():
            found[name] = [ref or row[2] for ref, row in zip(refs(linked, distinct), distinct)]
        truth = [letters(row[3]) for row in distinct]
        grouped[labels[label]] = {name: pairwise(own, truth) for name, own in found.items()}
    return {"changed": len(changed), "restored": restored, "grouped": grouped}


def report(results: dict) -> str:
    columns = {"line": "The same line of the list", "letters": "But for case, spacing and marks"}
    columns["plain"] = "But for accents too"
    return "\n\n".join(
        by_case(own["restored"], columns, f"{case.capitalize()}, {own['changed']:,} names")
        for case, own in results.items()
    )


def report_grouping(results: dict) -> str:
    columns = {"equal": "Equal letters only", "default": "Default", "strict": "`--threshold 0.9`"}
    case, own = next(iter(results.items()))
    return by_case(own["grouped"], columns, case.capitalize())
