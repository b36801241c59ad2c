"""Loading a trained pipeline, and running it over documents that are to be scored."""

import hashlib
import json
import re
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import spacy
from spacy.language import Language
from thinc.api import Config

from ..errors import TreenerError, cause_of
from ..pipeline.rule_files import load_cascade, rule_files
from ..pipeline.tokenizer import CHARACTER
from ..pipeline.tokenizer import NAME as PUNCTUATION
from ..trees.document import Document
from ..util.progress import progress
from ..util.scripts import UNSPACED
from .worker import Worker, batches


def is_pipeline(name: str) -> bool:
    """Whether an argument names a saved or installed pipeline, and not a corpus."""
    if Path(name).exists():
        return all(Path(name, file).is_file() for file in ("config.cfg", "meta.json"))
    return name.isidentifier() and spacy.util.is_package(name)


def load_pipeline(model: str, code: Path | None = None) -> Language:
    """Load a pipeline, or make one of rules or lists. The file `code` is imported first."""
    if code:
        spacy.util.import_file("python_code", code)
    if files := rule_files(model):
        return _of_rules(model, files)
    try:
        return spacy.load(model)
    except TreenerError:
        raise
    except Exception as error:  # A damaged folder fails in whichever library reads it.
        cause = cause_of(error)
        raise TreenerError(
            f"Cannot load {model}: {cause}. Give the folder that `treener train` wrote, a rule "
            "file (.yml), or a list of names (.txt or .csv)."
        ) from error


def _of_rules(model: str, files: dict[str, list[Path]]) -> Language:
    cascade = load_cascade(files["rules"], files["lexicons"])
    if not cascade.labels:
        raise TreenerError(f"{model} holds no rule and no name. Give another file, or a pipeline.")
    state = cascade.to_state()
    state["stages"] = [[json.loads(rule) for rule, _ in stage] for stage in state["stages"]]
    text = json.dumps(state, ensure_ascii=False)
    tokenizer = CHARACTER if re.search(f"[{UNSPACED}]", text) else PUNCTUATION
    nlp = spacy.blank("xx", config={"nlp": {"tokenizer": {"@tokenizers": tokenizer}}})
    nlp.meta.update(name="rules", version=hashlib.sha256(text.encode()).hexdigest()[:12])
    nlp.add_pipe("treener_rules")._start_from(cascade, cascade.labels)  # type: ignore[attr-defined]
    return nlp


def from_config(config: Config) -> Language:
    """The untrained pipeline that a config describes."""
    try:
        return spacy.util.load_model_from_config(config, auto_fill=True)
    except ImportError as error:
        lang, cause = config["nlp"]["lang"], " ".join(str(error).split())
        raise TreenerError(f"Cannot use the language {lang!r}: {cause}") from error


def predict(nlp: Language, documents: Sequence[Document]) -> tuple[list[Document], float]:
    """Tag the documents without their nodes, and return the result and the words per second."""
    worker, predicted, words = Worker(nlp), list[Document](), 0
    # The first call compiles or loads the kernels, so it is left out of the timing.
    longest = max(documents, key=lambda document: len(document.text))
    worker.tag([replace(longest, text=longest.text[:1000], nodes=[])])
    started = time.perf_counter()
    bare = (replace(own, nodes=[]) for own in progress(documents, "Tagging", unit=" documents"))
    for tagged, count in map(worker.tag, batches(bare)):
        predicted += tagged
        words += count
    return predicted, words / max(time.perf_counter() - started, 1e-9)
