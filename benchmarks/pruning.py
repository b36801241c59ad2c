"""What the pruned search costs: F beside that of the same model with every limit opened wide."""

import argparse
from dataclasses import asdict
from pathlib import Path

import spacy
from runs import table

from spacy_treener import read, score
from spacy_treener.jobs.pipelines import predict
from spacy_treener.models.pruning import CRF_OPEN, TREE_OPEN

OPEN = {
    "components.treener_crf.pruning": asdict(CRF_OPEN),
    "components.treener_pcfg.pruning": asdict(TREE_OPEN),
}


def measure(model: Path, corpus: Path) -> list[str]:
    gold = list(read(corpus))
    pruned, wide = (predict(spacy.load(model, config=own), gold)[0] for own in ({}, OPEN))
    f, unpruned = (100 * score(gold, found)["f"] for found in (pruned, wide))
    return [f"{f:.2f}", f"{f - unpruned:+.2f}", f"{100 * score(wide, pruned)['f']:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pairs", nargs="+", help="MODEL=GOLD: a pipeline and a corpus")
    pairs = [pair.split("=", 1) for pair in parser.parse_args().pairs]
    rows = [[model, *measure(Path(model), Path(corpus))] for model, corpus in pairs]
    print(table(["Model", "F", "Change", "Agreement (F)"], rows))


if __name__ == "__main__":
    main()
