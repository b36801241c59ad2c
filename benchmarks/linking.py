"""The linker's accuracy and cost. Times are processor times.

    python benchmarks/linking.py given CORPUS [--register FILE] [--share 0.1] [--peer]
    python benchmarks/linking.py pipeline CORPUS MODEL
    python benchmarks/linking.py spelling CLEAN.csv OCR.csv
    python benchmarks/linking.py scale

CORPUS holds train, dev and test as folders or files in any format. MODEL is what `treener train
--link` made of its training set. CLEAN.csv and OCR.csv are the Paris directories of Tual et al.
(2023). `--split dev` measures on dev, or on the directories' other books.
"""

import argparse
import copy
import resource
import tempfile
import time
import unicodedata
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import spacy
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein
from runs import table
from spacy.training import Example

from spacy_treener import Document, Losses, Node, link, read, to_doc
from spacy_treener.formats.registers import read_register
from spacy_treener.formats.wrapping import unwrapped
from spacy_treener.models.linker.mention import NIL
from spacy_treener.models.linker.model import Linker
from spacy_treener.training.linker import train_linker
from spacy_treener.training.mentions import mentions_of, passages_of

TEST_BOOKS = {"Didot_1851a", "La_Tynna_1813", "Duverneuil_et_La_Tynna_1806"}


def percent(values):
    return f"{100 * np.mean(values):.1f}" if np.size(values) else "-"


def part(corpus, name):
    return list(read(next(corpus.glob(f"{name}*"))))


def given(options):
    """Link the gold mentions of a split, and score those that have one id and a chosen label."""
    train, test = (passages_of(part(options.corpus, name)) for name in ("train", options.split))
    register = options.register and read_register(options.register, Losses())
    for share in options.share:
        own = train[:: round(1 / share)] if share else []
        started = time.process_time()
        linker = train_linker(own, copy.deepcopy(register), Losses())
        print(f"\n{len(own):,} texts, {time.process_time() - started:.0f} s of training")
        gold = mentions_of(test, linker.takes)
        bare = [mention._replace(ref="", is_gold=False) for mention in gold]
        known = [m for m in mentions_of(own) if m.is_gold and not NIL.fullmatch(m.ref)]
        seen = defaultdict(Counter)
        for mention in known:
            seen[mention.text][mention.ref] += 1
        best = [choices[0] if choices else ("", "", 0) for choices in linker.rank(bare, 1)]
        systems = {
            "The string's commonest id": [
                max(s := seen[m.text], key=s.get, default="") for m in gold
            ],
            "treener_linker": [choice[0] for choice in best],
        }
        if options.peer:
            from peers.entity_linker import predictions

            dev = mentions_of(passages_of(part(options.corpus, "dev")), linker.takes)
            systems["spaCy's entity_linker"] = predictions(linker, known, dev, bare)
        is_scored = [len(m.ref.split()) == 1 and m.label not in options.without for m in gold]
        scored, id_of = np.flatnonzero(is_scored), linker.register.id_of
        right = {
            name: np.array([id_of(refs[n]) == id_of(gold[n].ref) for n in scored])
            for name, refs in systems.items()
        }
        found = linker.candidates(bare, linker.learned)
        truth = np.array([linker.entity(mention.ref) for mention in gold])
        hits = np.bincount(found.mentions, found.entities == truth[found.mentions], len(gold))
        right["Among the candidates"] = hits[scored] > 0
        labels = np.array([gold[n].label for n in scored])
        common = [label for label, _ in Counter(labels.tolist()).most_common(4)]
        rows = (
            [name, *(percent(own[labels == label]) for label in common), percent(own)]
            for name, own in right.items()
        )
        print(table([f"{len(scored):,} mentions", *common, "All"], rows))
        ours, scores = right["treener_linker"], np.array([best[n][2] for n in scored])
        is_linked, is_new = scores >= linker.threshold, truth[scored] < 0
        bins = np.minimum(scores * 10, 9).astype(int)
        print(
            f"At {linker.threshold}: {percent(is_linked)} linked, precision "
            f"{percent(ours[is_linked])}. Expected calibration error "
            f"{100 * np.abs(np.bincount(bins, scores - ours)).sum() / len(bins):.1f}. "
            f"{percent(is_new)} name an unknown entity, and {percent(~is_linked[is_new])} of those "
            "stay unlinked."
        )
        every = [id_of(c[0]) == id_of(m.ref) for c, m in zip(best, gold) if m.ref]
        print(f"Accuracy on all {len(every):,} linked mentions: {percent(every)}")


def pipeline(options):
    """Recognise and link, and time the linker against the components before it."""
    nlp, documents = spacy.load(options.model), part(options.corpus, options.split)

    def fresh(document):
        doc = nlp.make_doc(document.text)
        doc.user_data["meta"] = document.meta
        return doc

    scores = nlp.evaluate([Example(fresh(own), to_doc(own, nlp)) for own in documents])
    for name in "spans_sc", "links":
        print(name, *(f"{kind} {percent(scores[f'{name}_{kind}'])}" for kind in "prf"))
    times = []
    # A new tokenizer has not cached these texts.
    for _ in range(7):
        nlp.tokenizer = spacy.load(options.model, exclude=nlp.pipe_names, vocab=nlp.vocab).tokenizer
        marks, docs = [time.process_time()], list(map(fresh, documents))
        marks.append(time.process_time())
        docs = list(nlp.pipe(docs, disable=["treener_linker"]))
        marks.append(time.process_time())
        list(nlp.get_pipe("treener_linker").pipe(docs, batch_size=nlp.batch_size))
        times.append(np.diff([*marks, time.process_time()]))
    tokenising, tagging, linking = np.median(times, 0)
    print(f"Seconds: tokenising {tokenising:.3f}, tagging {tagging:.3f}, linking {linking:.3f}")
    print(f"Linking takes {linking / (tokenising + tagging):.2f} of the time without it")


def letters(text, accents=False):
    text = unicodedata.normalize("NFC" if accents else "NFKD", text.lower())
    return "".join(filter(str.isalnum, text))


def pairwise(found, truth):
    """Precision and recall over pairs of distinct strings."""
    both, ours, theirs = (
        sum(n * (n - 1) for n in Counter(keys).values())
        for keys in (zip(found, truth), found, truth)
    )
    return f"{100 * both / max(ours, 1):.1f} / {100 * both / theirs:.1f}"


def spelling(options):
    """Restore the street names that OCR changed from a list, and group names without one."""
    clean, noisy = (list(read(path, columns="text,book")) for path in (options.clean, options.ocr))
    streets, pairs, documents = {}, defaultdict(list), []

    def names(document, label):
        nodes = (node for node in document.nodes if node.label == label)
        return [(node, unwrapped(document.text[node.start : node.end])) for node in nodes]

    for truth, document in zip(clean, noisy):
        streets.update((name, None) for _, name in names(truth, "LOC"))
        if (document.meta["book"] in TEST_BOOKS) == (options.split == "test"):
            for label in "LOC", "PER", "ACT":
                for (_, name), (node, text) in zip(names(truth, label), names(document, label)):
                    pairs[label].append((len(documents), node[:3], text, name))
            documents.append(replace(document, id=None))

    def refs(linked, rows):
        return [linked[n].attributes.get(key, {}).get("ref", "") for n, key, *_ in rows]

    changed = [row for row in pairs["LOC"] if row[2] != row[3]]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "streets.txt")).write_text("\n".join(streets), encoding="utf-8")
        forced, usual = (link(documents, path, labels="LOC", threshold=t) for t in (0, None))
    listed = sorted(streets)
    nearest = [
        process.extractOne(row[2], listed, scorer=Levenshtein.distance)[0] for row in changed
    ]
    keys = str, lambda text: letters(text, accents=True), letters
    rows = (
        [name, *(percent([key(a) == key(b[3]) for a, b in zip(found, changed)]) for key in keys)]
        for name, found in (("Edit distance", nearest), ("treener link", refs(forced, changed)))
    )
    print(table([f"{len(changed)} changed", "Same line", "Same letters", "But for accents"], rows))
    print(f"{percent([row[2] in streets for row in changed])} have become another line of the list")
    made = [(ref, row[3]) for ref, row in zip(refs(usual, pairs["LOC"]), pairs["LOC"]) if ref]
    print(
        f"Of all {len(pairs['LOC']):,}, the default links {len(made):,}, "
        f"{percent([letters(a) == letters(b) for a, b in made])} to the right letters\n"
    )

    groupings = {f"threshold {t or 'default'}": link(documents, threshold=t) for t in (None, 0.9)}
    rows = []
    for label, own in pairs.items():
        distinct = list({row[2]: row for row in own}.values())
        truth = [letters(row[3]) for row in distinct]
        found = [[letters(row[2]) for row in distinct]]
        for linked in groupings.values():
            found.append([ref or row[2] for ref, row in zip(refs(linked, distinct), distinct)])
        rows.append([label, *(pairwise(keys, truth) for keys in found)])
    print(table(["Precision / recall", "equal letters", *groupings], rows))


def scale(options):
    """Link misspelled names to invented registers of two sizes."""
    random = np.random.default_rng(0)
    syllables = [a + b + c for a in "bdfghklmnprstvwz" for b in "aeiou" for c in ["", *"lnrs"]]

    def words(count, drawn):
        made = ["".join(random.choice(syllables, random.integers(2, 4))) for _ in range(count)]
        weights = 1 / np.arange(10, count + 10)  # A few names are very common.
        return [made[n].title() for n in random.choice(count, drawn, p=weights / weights.sum())]

    names = list(map(" ".join, zip(words(5_000, 1_000_000), words(200_000, 1_000_000))))
    runs, rows = [], []
    for size in 10_000, 1_000_000:
        with tempfile.TemporaryDirectory() as folder:
            lines = (f"p{number},{name}\n" for number, name in enumerate(names[:size]))
            (path := Path(folder, "register.csv")).write_text("id,name\n" + "".join(lines))
            marks = [time.process_time()]
            linker = train_linker([], read_register(path, Losses()), Losses())
        marks.append(time.process_time())
        state = linker.to_state()
        del linker
        linker = Linker.from_state(state)
        marks.append(time.process_time())
        meant = [names[n] for n in random.integers(size, size=5000)]
        cuts = [random.integers(1, len(name)) for name in meant]
        texts = [f"{name[:cut]}e{name[cut + 1 :]}" for name, cut in zip(meant, cuts)]
        mentions = mentions_of([Document(text, [Node(0, len(text), "PER")])] for text in texts)
        found = [own[0].name if own else "" for own in linker.rank(mentions, 1)]
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        right = percent([a == b for a, b in zip(found, meant)])
        rows.append([f"{size:,}", *(f"{t:.1f}" for t in np.diff(marks)), f"{peak:.0f}", right])
        runs.append((linker, mentions, []))
    for linker, mentions, times in runs * 5:
        started = time.process_time()
        linker.rank(mentions, 1)
        times.append((time.process_time() - started) / len(mentions))
    for row, (_, _, times) in zip(rows, runs):
        row.append(f"{1e6 * np.median(times):.0f}")
    print(table(["Names", "Read (s)", "Load (s)", "Peak (MB)", "Right", "µs a mention"], rows))


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    commands = parser.add_subparsers(required=True)
    paths = {
        given: ["corpus"],
        pipeline: ["corpus", "model"],
        spelling: ["clean", "ocr"],
        scale: [],
    }
    for function, names in paths.items():
        command = commands.add_parser(function.__name__, help=function.__doc__)
        command.set_defaults(run=function)
        command.add_argument("--split", default="test", choices=["dev", "test"])
        for name in names:
            command.add_argument(name, type=Path)
        if function is given:
            command.add_argument("--register", type=Path)
            command.add_argument("--share", type=float, nargs="+", default=[1], help="of train")
            command.add_argument("--without", nargs="*", default=["event"], help="labels to skip")
            command.add_argument("--peer", action="store_true", help="train spaCy's linker too")
    options = parser.parse_args()
    options.run(options)


if __name__ == "__main__":
    main()
