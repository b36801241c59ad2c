"""The transformer presets' speed, beside spancat on the default encoder.

Each system has three turns, in a fresh process each, and in a turn tags about 4,000 words of the
test set. The peer has spaCy's own config for spacy-transformers, which `--peer-python` must have.
It is trained for half a minute, so its accuracy is not measured.
"""

from .comparison import costs, rows_against, trained
from .harness import Bench, by_case, title

#: Long articles and short entries, and the presets that are timed on them.
CASES = {"hipe-fr": ("transformer", "transformer-large"), "dir-clean": ("transformer",)}
NEEDS = "torch", "transformers"
PEER = "spancat-transformer"


def measure(bench: Bench, case: str) -> dict:
    corpus, presets = bench.corpus(case), CASES.get(case, ("transformer",))
    systems = bench.size((*presets, PEER), presets[:1])
    models = {system: trained(bench, corpus, system, budget=30)[0] for system in systems}
    return costs(bench, corpus, models, turns=bench.size(3, 1), seconds=None)


def report(results: dict) -> str:
    rows = {
        f"{title(case)}, {name}": row
        for case, systems in results.items()
        for name, row in rows_against(PEER, systems).items()
    }
    columns = {"raw:,.0f": "Words/s", "raw_gain": "× spancat", "peak:,.0f": "Peak (MB)"}
    return by_case(rows, columns | {"megabytes:,.0f": "Model (MB)", "load": "Load (s)"}, "System")
