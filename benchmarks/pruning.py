"""What the pruned search costs: F beside that of the same model with every beam opened wide."""

import argparse
from contextlib import ExitStack
from math import inf
from pathlib import Path
from unittest.mock import patch

import spacy
from runs import table

from spacy_treener import read, score
from spacy_treener.crf.beam import Beam
from spacy_treener.pipeline.evaluation import predict
from spacy_treener.scored.model import Cutoffs

WIDE = {
    "crf.model.BEAM": Beam(20.0, 64),
    "crf.model.CROWDED_BEAM": Beam(20.0, 64),
    "crf.model.SMALLEST": 1e-3,
    "parsing.builder.RIVALS": 0.0,
    "parsing.counted.BEAM": inf,
    "parsing.regions.MARGIN": 1000,
    "scored.model.TAGGING": Cutoffs(-9.0, -inf),
}


def measure(model: Path, corpus: Path, decoder: str) -> list[str]:
    nlp = spacy.load(model, config={"components.treener_pcfg.decoder": decoder})
    gold = list(read(corpus))
    pruned = score(gold, predict(nlp, gold)[0])["f"]
    with ExitStack() as stack:
        for name, value in WIDE.items():
            stack.enter_context(patch(f"spacy_treener.{name}", value))
        wide = score(gold, predict(nlp, gold)[0])["f"]
    return [f"{100 * pruned:.2f}", f"{100 * (pruned - wide):+.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pairs", nargs="+", help="MODEL=GOLD: an `accurate` pipeline and a corpus")
    rows = []
    for pair in parser.parse_args().pairs:
        model, corpus = map(Path, pair.split("=", 1))
        cells = [measure(model, corpus, decoder) for decoder in ("best-path", "scored")]
        rows.append([model.name, *cells[0], *cells[1]])
    print(table(["Model", "`cascade` F", "Change", "`accurate` F", "Change"], rows))


if __name__ == "__main__":
    main()
