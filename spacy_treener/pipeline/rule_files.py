"""Loading rule and lexicon files, and checking that Docs have what the rules need."""

import warnings
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import Any

from spacy.tokens import Doc

from ..errors import Losses, TreenerError
from ..models.rules.mined.notation import read_rules
from ..models.rules.mined.patterns import Patterns
from ..models.rules.written.cascade import Cascade
from ..models.rules.written.loading import LEXICON_SUFFIXES, RULE_SUFFIXES, Loader
from ..models.rules.written.values import json_records
from ..util.progress import say_losses


def load_cascade(rules: Any, lexicons: Any) -> Cascade:
    """Load rules and lexicons.

    Each argument is None, a file, a folder or a list of them, and a list of `rules` may hold dicts
    too.
    """
    loader = Loader()
    for given in _listed(lexicons):
        for source in _sources(given, LEXICON_SUFFIXES):
            loader.add_lexicon(source.name, source.suffix, source.lines(), source.stem)
    for inline, run in groupby(enumerate(_listed(rules), 1), lambda r: isinstance(r[1], dict)):
        if inline:
            loader.add_records((f"rule {number}", record) for number, record in run)
        else:
            for source in (s for _, given in run for s in _sources(given, RULE_SUFFIXES)):
                loader.add_rules(source.name, source.suffix, source.lines())
    return loader.cascade()


def rule_files(given: str | Path) -> dict[str, list[Path]]:
    """The `rules` and `lexicons` that a file or a folder of them holds. Else, the dict is empty."""
    path = Path(given)
    is_pipeline = any((path / name).exists() for name in ("config.cfg", "meta.json"))
    found: dict[str, list[Path]] = {"rules": [], "lexicons": []}
    for file in sorted(path.glob("[!.]*")) if path.is_dir() and not is_pipeline else [path]:
        suffix = Path(file.name.lower().removesuffix(".gz")).suffix
        if file.is_file() and suffix in RULE_SUFFIXES + LEXICON_SUFFIXES:
            is_rules = _has_patterns(file) if suffix == ".jsonl" else suffix in RULE_SUFFIXES
            found["rules" if is_rules else "lexicons"].append(file)
    return found if any(found.values()) else {}


def _has_patterns(file: Path) -> bool:
    """Whether JSON Lines hold more than names with their labels."""
    (source,) = _sources(file, ())
    records = (record for _, record in json_records(source.name, source.lines()))
    return any(isinstance(record.get("pattern"), list) for record in records)


def load_patterns(path: Any) -> Patterns:
    """The rules in files such as `treener mine` writes."""
    sources = (source for given in _listed(path) for source in _sources(given, (".txt",)))
    return Patterns([rule for each in sources for rule in read_rules(each.name, each.lines())])


def _listed(given: Any) -> Sequence[Any]:
    return () if given is None else given if isinstance(given, (list, tuple)) else [given]


def _sources(given: Any, suffixes: Sequence[str]) -> Iterator[Any]:
    from ..formats.options import Options
    from ..formats.source import Source

    if not isinstance(given, (str, PathLike)):
        raise TreenerError(f"{repr(given)[:40]} is not a path: give a file or a folder.")
    losses, path = Losses(), Path(given)
    sources = [Source(path, Options(), losses)]
    if path.is_dir():
        sources = [Source(file, Options(), losses) for file in sorted(path.glob("[!.]*"))]
        sources = [source for source in sources if source.suffix in suffixes]
        if not sources:
            raise TreenerError(f"{path} has no {' or '.join(suffixes)} file: give another folder.")
    yield from sources
    say_losses(losses)


def warn_of_missing_levels(name: str, kinds: Collection[str], doc: Doc, lexicon_key: str) -> None:
    missing = [k for k in ("lemma", "pos") if k in kinds and not doc.has_annotation(k.upper())]
    missing += ["class"] if "class" in kinds and lexicon_key not in doc.spans else []
    if missing and len(doc) > 5:
        warnings.warn(
            f"{name} has rules on {' and '.join(missing)}, which this Doc lacks, so they never "
            "match: put the tagger or treener_rules that they were mined with before it.",
            stacklevel=2,
        )
