"""A project export, which has a copy of each document for each annotator and one from curation.

    exportedproject.json
    source/letter.txt
    annotation/letter.txt/anna.tsv, INITIAL_CAS.tsv
    curation/letter.txt/CURATION_USER.tsv

The folders annotation_ser and curation_ser hold the same as Java objects, which are not read.
"""

import json
import os
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from ...errors import TreenerError
from ..source import Source, note
from .layers import PREDICTED

_DESCRIPTION = re.compile(r"exportedproject[0-9]*\.json")
_STAGES = ("annotation", "curation", "annotation_ser", "curation_ser")
_FOLDERS = (*_STAGES, "source", "log")
_INITIAL, _CURATED = "INITIAL_CAS", "CURATION_USER"


class _Copy(NamedTuple):
    source: Source
    document: str
    #: The annotator, or `_CURATED` or `_INITIAL`.
    user: str

    @property
    def is_serialised(self) -> bool:
        return self.source.suffix == ".ser"

    @property
    def is_annotated(self) -> bool:
        """An export as plain text holds no annotation, whoever made it."""
        return self.user != _INITIAL and self.source.suffix != ".txt"


def _absolute(source: Source) -> Path:
    return Path(os.path.abspath(source.path))


def _root(source: Source) -> Path | None:
    """Return the root folder of the project that a file belongs to, if its path reveals one."""
    path = _absolute(source)
    if _DESCRIPTION.fullmatch(path.name):
        return path.parent
    if len(path.parts) > 3 and path.parts[-3] in _STAGES:
        named_like_a_file = re.search(r"\.[A-Za-z][A-Za-z0-9]{1,5}$", path.parent.name)
        if named_like_a_file or path.stem in (_INITIAL, _CURATED):
            return path.parents[2]
    return None


def chosen(sources: list[Source]) -> list[Source]:
    """Filter a folder's files, keeping only one copy of each document of any project in it."""
    projects: dict[Path, list[Source]] = {root: [] for root in map(_root, sources) if root}
    if not projects:
        return sources
    kept, described = [], {_root(s) for s in sources if _DESCRIPTION.fullmatch(s.path.name)}
    for source in sources:
        path = _absolute(source)
        root = next((folder for folder in path.parents if folder in projects), None)
        # Without a description, only the folders that a project has are taken for its own.
        if root is None or not (root in described or path.parts[len(root.parts)] in _FOLDERS):
            kept.append(source)
        else:
            projects[root].append(source)
    return kept + [copy for root, files in projects.items() for copy in _one_copy_each(root, files)]


def _states(files: list[Source]) -> dict[tuple[str, str], str]:
    """The state of each annotator's work on each document; the document's own under `_CURATED`."""
    for file in files:
        if _DESCRIPTION.fullmatch(file.path.name):
            try:
                project = json.loads(file.text())
                works = [*project.get("source_documents", ())]
                works += project.get("annotation_documents", ())
                return {(w["name"], w.get("user", _CURATED)): str(w.get("state")) for w in works}
            except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
                raise file.error(
                    None, "the project's description is damaged. Export it again."
                ) from error
    return {}


def _one_copy_each(root: Path, files: list[Source]) -> list[Source]:
    copies: dict[str, list[_Copy]] = {}
    for file in files:
        stage, *rest = _absolute(file).relative_to(root).parts
        if stage in _STAGES and len(rest) == 2:
            user = _CURATED if stage.startswith("curation") else Path(rest[1]).stem
            copies.setdefault(rest[0], []).append(_Copy(file, rest[0], user))
        elif stage == "source" and len(rest) == 1:
            copies.setdefault(rest[0], []).append(_Copy(file, rest[0], _INITIAL))
    if not copies:
        return []
    states = _states(files)
    everything = [copy for listed in copies.values() for copy in listed]
    work = Counter(c.user for c in everything if c.is_annotated and not c.is_serialised)
    options = files[0].options
    if not (work or options.unannotated) and any(c.user != _INITIAL for c in everything):
        cause = "the project was exported without annotations in a format that others can read"
        raise TreenerError(f"{root}: {cause}. Export it with UIMA CAS JSON as secondary format.")
    if options.annotator and options.annotator not in work:
        names = ", ".join(sorted(work))[:200]
        raise TreenerError(
            f"{root}: no annotator is named {options.annotator!r}. Choose from: {names}."
        )
    found = (_best(listed, states, work) for _, listed in sorted(copies.items()))
    return [source for source in found if source]


def _has_guesses(copy: _Copy) -> bool:
    return copy.user == _INITIAL and PREDICTED.encode() in b"".join(copy.source.blocks())


def _best(
    copies: list[_Copy], states: dict[tuple[str, str], str], work: Counter[str]
) -> Source | None:
    """The curated copy; else a finished one, by the annotator who has done the most documents."""
    first = copies[0].source
    losses, wanted = first.losses, first.options.annotator

    def state(copy: _Copy) -> str:
        return states.get((copy.document, copy.user), "")

    readable = [copy for copy in copies if not copy.is_serialised]
    annotated = [
        copy
        for copy in readable
        if copy.is_annotated
        and (
            copy.user == wanted
            if wanted
            else copy.user == _CURATED or state(copy) not in ("NEW", "IGNORE")
        )
    ]
    # INCEpTION imports our guesses as annotations, and only a finished copy has them all checked.
    is_open = [state(c).endswith("IN_PROGRESS") for c in annotated]
    is_kept = first.options.accept_guesses or first.options.unannotated
    if any(is_open) and not is_kept and any(map(_has_guesses, readable)):
        annotated = [copy for copy, own in zip(annotated, is_open) if not own]
        if not annotated:
            reason = "documents left out: unfinished, and begun from guesses (see --accept-guesses)"
            note(losses, reason, copies[0].document)
            return None
    annotated.sort(
        key=lambda c: (c.user != _CURATED, state(c) != "FINISHED", -work[c.user], c.user)
    )
    if annotated:
        best = annotated[0]
        whose = "curation" if best.user == _CURATED else f"the annotator {best.user[:40]}"
        unfinished = ", unfinished" * state(best).endswith("IN_PROGRESS")
        reason = f"documents read from {whose}{unfinished} (see --annotator)"
    elif first.options.unannotated and readable:
        best = min(readable, key=lambda copy: copy.user != _INITIAL)
        reason = "documents of the project have no annotation"
    else:
        reason = "documents of the project left out: not annotated (see --unannotated)"
        note(losses, reason, copies[0].document)
        return None
    note(losses, reason, best.document)
    if not wanted and best.user != _CURATED and any(copy.user == _CURATED for copy in copies):
        note(losses, "curated versions left out: not exported in a readable format", best.document)
    best.source.stem = Path(best.document).stem
    return best.source
