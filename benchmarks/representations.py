"""Tables 3, 4 and 5 of Dinarelli and Rosset (2012): the five tree representations on one corpus."""

import argparse
import sys
from pathlib import Path

from runs import SPLITS, add_corpus, percents, table, trained

from spacy_treener import TreenerError, read, score
from spacy_treener.jobs.diagnostics import diagnose
from spacy_treener.jobs.inspect_model import inspect_model
from spacy_treener.jobs.pipelines import predict
from spacy_treener.trees.representations import REPRESENTATIONS
from spacy_treener.util.files import replacing

TABLES = {
    "sizes": "Model sizes (Table 3)",
    "gold_leaves": "The grammar on gold segments (Table 4)",
    "whole": "CRF and grammar (Table 5)",
}


def measure(corpus: Path, lang: str) -> str:
    gold = [list(read(corpus / f"{split}.spacy")) for split in SPLITS[1:]]
    rows: dict[str, list[list[str]]] = {name: [] for name in TABLES}
    for name in REPRESENTATIONS:
        # One trainer for all: left to choose, the CRF would choose by the number of labels.
        settings = {"representation": name, "trainer": "sparse"}
        overrides = {f"components.treener_crf.{key}": value for key, value in settings.items()}
        nlp = trained(corpus, "cascade", lang, overrides)
        crf, pcfg = (own["sizes"] for own in inspect_model(nlp)["components"].values())
        sizes = crf["weights"], crf["labels"], pcfg["rules"]
        rows["sizes"].append([name, *(f"{size:,}" for size in sizes)])
        results = [
            {**diagnose(nlp, split, n_best=0), "whole": score(split, predict(nlp, split)[0])}
            for split in gold
        ]
        for stage in list(TABLES)[1:]:
            rows[stage].append(
                [name, *(c for r in results for c in percents(r[stage], "ser", "f"))]
            )
    sized = ["Representation", "CRF weights", "CRF labels", "Rules"]
    scored = ["Representation", "Dev SER", "Dev F", "Test SER", "Test F"]
    return "\n".join(
        f"### {title}\n\n{table(sized if name == 'sizes' else scored, rows[name])}\n"
        for name, title in TABLES.items()
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_corpus(parser, "corpus")
    parser.add_argument("--lang", default="xx", help="the corpus's language (default: xx)")
    parser.add_argument("--output", type=Path, help="a Markdown file for the tables")
    arguments = parser.parse_args()
    text = measure(arguments.corpus, arguments.lang)
    print(text)
    if arguments.output:
        with replacing(arguments.output) as path:
            path.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    try:
        main()
    except TreenerError as error:
        sys.exit(str(error))
