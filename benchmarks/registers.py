"""What a large register costs the linker.

Names with one wrong letter are linked to a CSV register of invented names, many of which are alike.
The sizes take turns in the timing of a mention. The peak memory is that of this whole process.
"""

import resource
from functools import partial

import numpy as np

from spacy_treener import Document, Losses, Node
from spacy_treener.formats.registers import read_register
from spacy_treener.models.linker.model import Linker
from spacy_treener.training.linker import train_linker
from spacy_treener.training.mentions import mentions_of

from .harness import Bench, by_case, cpu_seconds, timed

CASES = ["invented"]
SYLLABLES = [a + b + c for a in "bdfghklmnprstvwz" for b in "aeiou" for c in ["", *"lnrs"]]


def measure(bench: Bench, case: str) -> dict:
    random, most = np.random.default_rng(0), bench.size(1_000_000, 1_000)

    def words(count):
        made = ["".join(random.choice(SYLLABLES, random.integers(2, 4))) for _ in range(count)]
        weights = 1 / np.arange(10, count + 10)  # A few names are very common.
        return [made[n].title() for n in random.choice(count, most, p=weights / weights.sum())]

    names = list(map(" ".join, zip(words(most // 200), words(most // 5))))
    found, runs, path = {}, {}, bench.folder() / "register.csv"
    for size in most // 100, most:
        lines = (f"p{number},{name}\n" for number, name in enumerate(names[:size]))
        path.write_text("id,name\n" + "".join(lines))
        started = cpu_seconds()
        state = train_linker([], read_register(path, Losses()), Losses()).to_state()
        read = cpu_seconds()
        linker = Linker.from_state(state)
        found[f"{size:,}"] = own = {"read": read - started, "load": cpu_seconds() - read}
        meant = [names[n] for n in random.integers(size, size=most // 200)]
        cuts = [random.integers(1, len(name)) for name in meant]
        texts = [f"{name[:cut]}e{name[cut + 1 :]}" for name, cut in zip(meant, cuts)]
        mentions = mentions_of([Document(text, [Node(0, len(text), "PER")])] for text in texts)
        best = [choices[0].name if choices else "" for choices in linker.rank(mentions, 1)]
        own["right"] = np.mean([a == b for a, b in zip(best, meant)])
        own["peak"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        runs[f"{size:,}"] = partial(timed, linker.rank, mentions, 1)
    for size, turns in bench.alternate(runs).items():
        found[size]["mention"] = [1e6 * seconds / len(mentions) for seconds in turns]
    return found


def report(results: dict) -> str:
    columns = {"read": "Reading and indexing (s)", "load": "Loading a saved index (s)"}
    columns |= {"peak": "Peak (GB)", "mention:.0f": "A mention (µs)", "right:.1%": "Right"}
    return by_case(*results.values(), columns, "Names")
