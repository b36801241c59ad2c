"""The `transformer` preset's speed, beside spancat on the same encoder.

They are timed as in `comparison`. The peer has spaCy's own config for spacy-transformers, which
`--peer-python` must have. It is trained for half a minute, so its accuracy is not measured.
"""

from .comparison import compare, rows_against
from .harness import Bench, by_case, title

CASES = "hipe-fr", "dir-clean", "nerel"
NEEDS = "torch", "transformers"
PEER = "spancat-transformer"


def measure(bench: Bench, case: str) -> dict:
    systems = bench.size(("transformer", PEER), ("transformer",))
    return compare(bench, bench.corpus(case), systems, budget=30)


def report(results: dict) -> str:
    rows = {
        f"{title(case)}, {name}": row
        for case, systems in results.items()
        for name, row in rows_against(PEER, systems).items()
    }
    columns = {"raw:,.0f": "Words/s", "raw_gain": "× spancat", "peak:,.0f": "Peak (MB)"}
    return by_case(rows, columns | {"megabytes:,.0f": "Model (MB)", "load": "Load (s)"}, "System")
