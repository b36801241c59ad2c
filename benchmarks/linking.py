"""The linker's accuracy on given mentions, beside the commonest id and spaCy's `entity_linker`.

One run on the test set. The accuracy is that at `--threshold 0`, on the mentions that have one id
and are no event. For the letters, `cascade` and the linker are also scored together.
"""

from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
from spacy.training import Example

from spacy_treener import Document, Losses, to_doc
from spacy_treener.formats.registers import read_register
from spacy_treener.models.linker.mention import NIL
from spacy_treener.training.linker import train_linker
from spacy_treener.training.mentions import mentions_of, passages_of

from .harness import Bench, Corpus, by_case, title
from .peers import entity_linker

#: Folders of train, dev and test among the published files, and their registers.
CASES = {"letters": "register.xml", "reichsanzeiger": None}


def linked_demo(bench: Bench) -> tuple[Corpus, Path]:
    """Each town is linked to its own name."""

    def linked(document: Document) -> Document:
        towns = (node for node in document.nodes if node.label == "loc.adm.town")
        refs = {n[:3]: {"ref": document.text[n.start : n.end].replace(" ", "")} for n in towns}
        return replace(document, attributes=refs)

    path = bench.saved(map(linked, bench.corpus("demo").read("train")), ".jsonl")
    (register := path.with_name("towns.txt")).write_text("Lyon\nParis\n")
    return Corpus("demo", "xx", path, path, path), register


def together(bench: Bench, corpus: Corpus, register: Path) -> dict:
    nlp, examples = bench.train(corpus, "cascade", "--link", "--register", register).load(), []
    for document in corpus.read("test"):
        examples.append(Example(nlp.make_doc(document.text), to_doc(document, nlp)))
        examples[-1].predicted.user_data["meta"] = document.meta
    scores = nlp.evaluate(examples)
    return {name: 100 * scores[name] for name in ("links_p", "links_r", "links_f", "spans_sc_f")}


def measure(bench: Bench, case: str) -> dict:
    if bench.demo:
        corpus, register = linked_demo(bench)
    else:
        splits = (bench.source(f"{case}/{split}") for split in ("train", "dev", "test"))
        corpus = bench.corpus_of(case, "de", *splits)
        register = CASES[case] and bench.source(f"{case}/{CASES[case]}")
    train, dev, test = (passages_of(corpus.read(split)) for split in ("train", "dev", "test"))

    def trained(passages):
        return train_linker(passages, register and read_register(register, Losses()), Losses())

    linker = trained(train)
    gold, id_of = mentions_of(test, linker.takes), linker.register.id_of
    bare = [mention._replace(ref="", is_gold=False) for mention in gold]
    scored = [n for n, m in enumerate(gold) if len(m.ref.split()) == 1 and m.label != "event"]
    labels = np.array([gold[n].label for n in scored])
    common = [label for label, _ in Counter(labels.tolist()).most_common(4)]

    def is_right(refs):
        return np.array([id_of(refs[n]) == id_of(gold[n].ref) for n in scored])

    def accuracy(right):
        by_label = {label: 100 * right[labels == label].mean() for label in common}
        return by_label | {"all": 100 * right.mean()}

    def ours(own):
        best = [choices[0] if choices else ("", "", 0) for choices in own.rank(bare, 1)]
        right, scores = is_right([c[0] for c in best]), np.array([best[n][2] for n in scored])
        is_linked, bins = scores >= own.threshold, np.minimum(scores * 10, 9).astype(int)
        return accuracy(right) | {
            "linked": is_linked.mean(),
            "precision": 100 * right[is_linked].sum() / max(is_linked.sum(), 1),
            "ece": np.abs(np.bincount(bins, scores - right)).sum() / len(bins),
        }

    known = [m for m in mentions_of(train) if m.is_gold and not NIL.fullmatch(m.ref)]
    seen = defaultdict(Counter)
    for mention in known:
        seen[mention.text][mention.ref] += 1
    commonest = [max(own := seen[m.text], key=own.get, default="") for m in gold]
    peer = entity_linker.predictions(linker, known, mentions_of(dev, linker.takes), bare)
    systems = {
        "The string's commonest id": accuracy(is_right(commonest)),
        "spaCy's `entity_linker`, on the same candidates": accuracy(is_right(peer)),
        "`treener_linker`": ours(linker),
    }
    found = {"mentions": len(scored), "labels": common, "systems": systems}
    if register:
        systems["With a tenth of the training texts"] = ours(trained(train[::10]))
        systems["With the register alone"] = ours(trained([]))
        found["together"] = together(bench, corpus, register)
    candidates = linker.candidates(bare, linker.learned)
    truth, owners = np.array([linker.entity(m.ref) for m in gold]), candidates.mentions
    hits = np.bincount(owners, candidates.entities == truth[owners], len(gold))
    systems["Among the candidates"] = accuracy(hits[scored] > 0)
    return found


def report(results: dict) -> str:
    tables = []
    for case, own in results.items():
        columns = {label: f"`{label}`" for label in own["labels"]} | {"all": "All"}
        columns |= {"linked:.1%": "Linked by default", "precision": "Their precision"}
        corner = f"{title(case)}, {own['mentions']:,} mentions"
        tables.append(by_case(own["systems"], columns | {"ece:.3f": "ECE"}, corner))
    return "\n\n".join(tables)


def report_together(results: dict) -> str:
    columns = {"links_p": "Precision", "links_r": "Recall", "links_f": "F"}
    found = {case: own["together"] for case, own in results.items() if "together" in own}
    return by_case(found, columns | {"spans_sc_f": "F of the nodes alone"})
