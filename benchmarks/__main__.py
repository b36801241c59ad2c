"""Run benchmarks, store their results, and rewrite the docs' tables and plots from them.

Without a name, list the benchmarks. A trial is printed and not stored: that is any run with
--demo, --dev, --stale, --encoder or --output, or on a corpus that the benchmark does not list.
"""

import argparse
import os
import sys
import tempfile
from dataclasses import fields
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")  # before numpy is imported

from spacy_treener import TreenerError  # noqa: E402
from spacy_treener.util.files import replacing  # noqa: E402

from .harness import Bench  # noqa: E402
from .harness.pages import draw, outdated  # noqa: E402
from .harness.results import Benchmark, names  # noqa: E402
from .harness.timing import ROOT  # noqa: E402


def parser() -> argparse.ArgumentParser:
    def path(text: str) -> Path:
        return Path(text).resolve()

    found = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    add = found.add_argument
    add("names", nargs="*", metavar="NAME")
    add("--only", nargs="+", metavar="CASE", help="these cases, which are mostly corpora")
    add("--docs", action="store_true", help="only rewrite the docs from the stored results")
    add("--demo", action="store_true", help="a few lines of the demo stand for every corpus")
    add("--dev", action="store_true", help="measure on the dev set")
    add("--stale", action="store_true", help="take cached models though the package has changed")
    add("--output", type=path, help="a Markdown file for the tables; plots go beside it")
    add("--corpora", type=path, help="the folder of converted corpora (default: corpus)")
    add("--sources", type=path, help="the folder of published files (default: assets/corpora)")
    add("--cache", type=path, help="for models and encoded texts (default: training/benchmarks)")
    add("--lang", help="the language of a corpus of your own")
    add("--encoder", help="another encoder for the transformer presets")
    add("--peer-python", metavar="PYTHON", help="one that has a peer with pins of its own")
    return found


def listing() -> None:
    for benchmark in map(Benchmark, names()):
        stored = f"{len(benchmark.records())}/{len(benchmark.cases)}"
        summary = (benchmark.module.__doc__ or "").splitlines()[0]
        print(f"{benchmark.name:<16}{stored:>5} stored  {summary}")


def run(benchmark: Benchmark, bench: Bench, given: argparse.Namespace) -> str:
    cases = given.only or bench.size(benchmark.cases, benchmark.cases[:1])
    is_trial = bench.demo or bench.dev or bench.stale or bench.encoder or given.output
    if is_trial or not set(cases) <= set(benchmark.cases):
        results = {case: benchmark.measure(bench, case) for case in cases}
    else:
        for case in cases:
            benchmark.run(bench, case)
        results = benchmark.results()
    for name, plot in benchmark.functions("plot").items() if given.output else ():
        with replacing(given.output.with_name(f"{given.output.stem}-{name}.svg")) as fresh:
            draw(plot, results, fresh)
    return "\n\n".join(report(results) for report in benchmark.functions("report").values())


def main(arguments: list[str] | None = None) -> None:
    given, tables = parser().parse_args(arguments), ""
    if not given.names and not given.docs:
        return listing()
    options = {own.name: value for own in fields(Bench) if (value := getattr(given, own.name))}
    with tempfile.TemporaryDirectory() as folder:
        cache = Path(folder) if given.demo else ROOT / "training" / "benchmarks"
        bench = Bench(**{"cache": cache, **options})
        for benchmark in list(map(Benchmark, given.names)):
            print(text := run(benchmark, bench, given), end="\n\n", flush=True)
            tables += f"{text}\n\n"
    if given.output:
        with replacing(given.output) as fresh:
            fresh.write_text(tables, encoding="utf-8")
    elif not given.demo:
        for path in outdated(rewrite=True):
            print(f"Rewrote {path.relative_to(ROOT)}", file=sys.stderr)


if __name__ == "__main__":
    try:
        main()
    except TreenerError as error:
        sys.exit(f"Error: {error}")
