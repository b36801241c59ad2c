"""The `transformer` preset: accuracy and cost, the loss to int8, and a learning curve.

Writes transformer.md. A run whose result is already in the output folder is not repeated, so
delete the folder after changing the code. Other arguments go to `treener train`.
"""

import argparse
import json
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import spacy
from accuracy import calibration_error, reliability
from costs import megabytes, treener
from runs import percents, table
from spacy.language import Language
from spacy.tokens import DocBin
from spacy.vocab import Vocab

from spacy_treener import Document, read, score
from spacy_treener.jobs.pipelines import predict

ENCODER = "treener_encoder"


def train(corpus: Path, lang: str, every: int, model: Path, options: list[str]) -> dict[str, Any]:
    """Train on one text in `every`, in a process of its own, and return what that cost."""
    docs = list(DocBin().from_disk(corpus / "train.spacy").get_docs(Vocab()))[::every]
    with tempfile.TemporaryDirectory() as folder:
        DocBin(docs=docs).to_disk(part := Path(folder, "train.spacy"))
        files = part, "--dev", corpus / "dev.spacy", "--output", model
        cost = treener("train", *files, "--lang", lang, "--preset", "transformer", *options)
    return {"seconds": cost.cpu, "gigabytes": cost.gigabytes, "megabytes": megabytes(model)}


def scores(nlp: Language, test: list[Document]) -> dict[str, Any]:
    words, started = sum(len(nlp.make_doc(document.text)) for document in test), time.process_time()
    predicted = predict(nlp, test)[0]
    speed = words / (time.process_time() - started)
    found = score(test, predicted)
    error = calibration_error(reliability(test, predicted))
    return {"f": found["f"], "hipe": found.get("hipe"), "ece": error, "speed": speed}


def at_full_precision(nlp: Language) -> Language:
    """Put the encoder in float32 under the span scorer that was trained on it in int8."""
    from spacy_treener.models.encoder.fitting.export import frozen
    from spacy_treener.models.encoder.fitting.pretrained import Pretrained

    pipe: Any = nlp.get_pipe(ENCODER)
    encoder = frozen(Pretrained(pipe.encoder, pipe._settings), int8=False)
    pipe._model = replace(pipe._model, encoder=encoder)
    return nlp


def evaluate(model: Path, corpus: Path, full_precision: bool) -> dict[str, Any]:
    test, nlp = list(read(corpus / "test.spacy")), spacy.load(model)
    nlp(test[0].text[:100])  # Loading is no part of the speed.
    result = {"transformer": scores(nlp, test)}
    with nlp.select_pipes(disable=ENCODER):  # What is left is the `accurate` preset.
        result["accurate"] = scores(nlp, test)
    if full_precision:
        result["float32"] = scores(at_full_precision(nlp), test)
    return result


def report(results: dict[str, dict[str, Any]]) -> str:
    rows, hipe = [], []
    for name, run in results.items():
        ours = run["transformer"]
        f = [percents(run.get(key, {}), "f")[0] for key in ("accurate", "transformer", "float32")]
        costs = f"{run['seconds']:,.0f}", f"{run['gigabytes']:.1f}", f"{run['megabytes']:.0f}"
        rows.append([name, *f, f"{ours['ece']:.3f}", *costs, f"{ours['speed']:,.0f}"])
        if ours["hipe"]:
            hipe.append([name, *(percents(column, "f")[0] for column in ours["hipe"].values())])
    heading = ["Corpus", "`accurate`", "`transformer`", "In float32", "ECE", "Training (s)"]
    return "\n\n".join(
        [
            table([*heading, "Peak (GB)", "Size (MB)", "Words/s"], rows),
            table(["HIPE, strict F", "Fine", "Components", "Nested"], hipe),
        ]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("corpora", nargs="+", help="FOLDER:LANG, a folder of train/dev/test.spacy")
    add("--output", type=Path, required=True)
    add("--every", type=int, nargs="+", default=[1], help="train on one text in so many")
    add("--full-precision", action="store_true", help="also tag with the frozen encoder in float32")
    arguments, options = parser.parse_known_args()
    if arguments.full_precision and "--fine-tune" in options:
        parser.error("a fine-tuned encoder is saved only in int8; leave out --full-precision")
    arguments.output.mkdir(parents=True, exist_ok=True)
    results = {}
    for folder, _, lang in (corpus.rpartition(":") for corpus in arguments.corpora):
        for every in arguments.every:
            name = Path(folder).name + (f"-1in{every}" if every > 1 else "")
            model, path = arguments.output / name, arguments.output / f"{name}.json"
            if not path.exists():
                result = train(Path(folder), lang, every, model, options)
                result |= evaluate(model, Path(folder), arguments.full_precision)
                path.write_text(json.dumps(result), encoding="utf-8")
            results[name] = json.loads(path.read_text(encoding="utf-8"))
    (arguments.output / "transformer.md").write_text(report(results), encoding="utf-8")
    print(report(results))


if __name__ == "__main__":
    main()
