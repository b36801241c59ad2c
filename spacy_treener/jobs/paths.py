"""The files that a command reads, and the check that it writes over none of them."""

import json
import os
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from stat import S_ISREG

import spacy

from ..errors import TreenerError
from ..formats import brackets, brat
from ..pipeline.rule_files import rule_files

#: By extension, the files of the same name that are read along with a file.
_PARTNERS = {".ann": [".txt"], ".txt": [".ann"], ".conllu": brackets.SUFFIXES}
#: What spaCy and our components save in a pipeline's subfolders.
_SAVED = "model.treener model cfg moves strings.json key2row lookups.bin vectors vectors.cfg"


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse, before any long work, an output that is a folder, another output or an input."""
    files = [path for path in outputs if path and str(path) != "-"]
    for index, path in enumerate(files):
        if path.is_dir():
            raise TreenerError(f"{path} is a folder. Give the name of a file to write.")
        if path.resolve() in map(Path.resolve, files[:index]):
            raise TreenerError(f"{path} is named twice. Give this output another name.")
    protect(inputs, files)


def protect(inputs: Iterable[Path | None], replaced: Iterable[Path]) -> None:
    """Refuse to replace a file that is read for one of `inputs`, under whatever name or link."""
    doomed = {key: path for path in replaced if str(path) != "-" and (key := _identity(path))}
    for given in filter(None, inputs if doomed else ()):
        for file in files_read(given):
            if (key := _identity(file)) in doomed:
                raise TreenerError(
                    f"{doomed[key]} is named twice: it is the input {given}, or part of it. "
                    "Give the output another name, or read a copy."
                )


def _identity(path: Path) -> object:
    """Identify a regular file, whichever name or link leads to it. Anything else gives None."""
    with suppress(OSError, ValueError):
        status = os.stat(sys.stdin.fileno() if str(path) == "-" else path)
        if S_ISREG(status.st_mode):
            return (status.st_dev, status.st_ino) if status.st_ino else path.resolve()
    return None


def files_read(path: Path) -> Iterator[Path]:
    """List everything in a folder, or a file and its companions, such as brat's text file."""
    yield from path.rglob("*") if path.is_dir() else [path]
    suffixes = _PARTNERS.get(Path(path.name.lower().removesuffix(".gz")).suffix, ())
    yield from filter(None, (brat.partner(path, suffix) for suffix in suffixes))


def pipeline_parts(*models: str | Path | None) -> Iterator[Path]:
    """The files and folders that loading a model reads, without the user's others beside them."""
    for model in filter(None, models):
        folder, names = Path(model), {"config.cfg", "meta.json", "tokenizer", "vocab"}
        if files := rule_files(folder):
            yield from chain.from_iterable(files.values())
        elif folder.is_dir():
            with suppress(Exception):  # Either list may be damaged.
                names.update(json.loads((folder / "meta.json").read_bytes())["components"])
            with suppress(Exception):
                names.update(spacy.util.load_config(folder / "config.cfg")["nlp"]["pipeline"])
            names |= {f"{name}.json" for name in names if not (folder / name).exists()}
            yield from (entry for entry in sorted(folder.iterdir()) if entry.name in names)
        elif str(model).isidentifier() and spacy.util.is_package(str(model)):
            yield spacy.util.get_package_path(str(model))


def saved_paths(folder: Path) -> list[Path]:
    """List the paths that the pipeline in `folder` saved, without the user's own files.

    A subfolder that holds only saved files is listed instead of those files.
    """
    folder = folder.absolute()  # So that it cannot be taken for the name of a package.
    parts = [] if rule_files(folder) else list(pipeline_parts(folder))
    saved = {*parts, *(part / name for part in parts for name in _SAVED.split())}
    # Any other component tells which files are its own only by saving them.
    with suppress(Exception), tempfile.TemporaryDirectory() as copy:
        spacy.load(folder).to_disk(copy)
        saved.update(folder / path.relative_to(copy) for path in Path(copy).rglob("*"))

    def within(path: Path) -> list[Path]:
        entries = sorted(path.iterdir()) if path.is_dir() and not path.is_symlink() else []
        found = [inner for entry in entries if entry in saved for inner in within(entry)]
        return [path] if found == entries else found

    return [path for part in parts for path in within(part)]
