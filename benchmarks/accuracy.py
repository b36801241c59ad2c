"""Test F of the `accurate` preset over several seeds, with its ablation and its calibration.

Writes accuracy.md and reliability.svg. A run whose result is already in the output folder is not
repeated, so delete the folder after changing the code.
"""

import argparse
import json
import time
from pathlib import Path
from statistics import mean, stdev
from typing import Any

import numpy as np
import spacy
from costs import megabytes
from runs import save_plot, table, trained

from spacy_treener import Document, read, score
from spacy_treener.jobs.pipelines import predict

DECODERS = {
    "best-path": "Best path (`cascade`)",
    "joint": "Joint",
    "posterior": "Joint, from posteriors",
    "scored": "With the span CRF (`accurate`)",
}
BINS = 10


def reliability(gold: list[Document], predicted: list[Document]) -> list[list[float]]:
    """Per bin of node scores: how many nodes, the sum of their scores, and how many are right."""
    bins = np.zeros((BINS, 3))
    for truth, found in zip(gold, predicted):
        right = {node[:3] for node in truth.nodes}
        for node in found.nodes:
            chance = node.score or 0.0
            bins[min(int(chance * BINS), BINS - 1)] += 1, chance, node[:3] in right
    return bins.tolist()


def calibration_error(bins: list[list[float]]) -> float:
    return sum(abs(sure - right) for _, sure, right in bins) / sum(row[0] for row in bins)


def measure(corpus: Path, lang: str, seed: int, folder: Path) -> dict[str, Any]:
    started = time.process_time()
    nlp = trained(corpus, "accurate", lang, {"system.seed": seed})
    result: dict[str, Any] = {"seconds": time.process_time() - started}
    nlp.to_disk(folder)
    result["megabytes"] = megabytes(folder)
    dev, test = (list(read(corpus / f"{split}.spacy")) for split in ("dev", "test"))
    result["dev_bins"] = reliability(dev, predict(nlp, dev)[0])
    for decoder in DECODERS:
        nlp = spacy.load(folder, config={"components.treener_pcfg.decoder": decoder})
        predicted = predict(nlp, test)[0]
        scores = score(test, predicted)
        result[decoder] = {name: scores.get(name) for name in ("f", "ser", "hipe")}
    result["test_bins"] = reliability(test, predicted)
    return result


def report(results: dict[str, list[dict[str, Any]]]) -> str:
    main, ablation, hipe = [], [], []
    for name, runs in results.items():
        f = [100 * run["scored"]["f"] for run in runs]
        main.append(
            [
                name,
                f"{mean(f):.2f}" + (f" ± {stdev(f):.2f}" if len(f) > 1 else ""),
                f"{100 * mean(run['scored']['ser'] for run in runs):.1f}",
                *(
                    f"{mean(calibration_error(run[bins]) for run in runs):.3f}"
                    for bins in ("dev_bins", "test_bins")
                ),
                *(f"{mean(run[cost] for run in runs):.0f}" for cost in ("seconds", "megabytes")),
            ]
        )
        ablation.append([name, *(f"{100 * mean(r[d]['f'] for r in runs):.1f}" for d in DECODERS)])
        if columns := runs[0]["scored"]["hipe"]:
            figures = (mean(run["scored"]["hipe"][c]["f"] for run in runs) for c in columns)
            hipe.append([name, *(f"{100 * figure:.1f}" for figure in figures)])
    costs = ["ECE, dev", "ECE, test", "Training (s)", "Size (MB)"]
    return "\n\n".join(
        [
            table(["Corpus", "Test F", "SER", *costs], main),
            table(["Corpus", *DECODERS.values()], ablation),
            table(["HIPE, strict F", "Fine", "Components", "Nested"], hipe),
        ]
    )


def plot(results: dict[str, list[dict[str, Any]]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5, 4.2), layout="constrained")
    axes = figure.subplots()
    axes.plot([0.2, 1], [0.2, 1], color="grey", linestyle=":")
    for name, runs in results.items():
        bins = np.sum([run["dev_bins"] for run in runs], axis=0)
        count, sure, right = bins[bins[:, 0] >= 30].T
        axes.plot(sure / count, right / count, marker="o", markersize=3, label=name)
    axes.set(xlabel="Node score", ylabel="Share of nodes that are right (dev)")
    axes.legend(frameon=False)
    save_plot(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", nargs="+", help="FOLDER:LANG, a folder of train/dev/test.spacy")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--output", type=Path, required=True)
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    results: dict[str, list[dict[str, Any]]] = {}
    for seed in range(arguments.seeds):
        for folder, _, lang in (corpus.rpartition(":") for corpus in arguments.corpora):
            name = Path(folder).name
            path = arguments.output / f"{name}-{seed}.json"
            if not path.exists():
                result = measure(Path(folder), lang, seed, arguments.output / name)
                path.write_text(json.dumps(result), encoding="utf-8")
            results.setdefault(name, []).append(json.loads(path.read_text(encoding="utf-8")))
    (arguments.output / "accuracy.md").write_text(report(results), encoding="utf-8")
    plot(results, arguments.output / "reliability.svg")
    print(report(results))


if __name__ == "__main__":
    main()
