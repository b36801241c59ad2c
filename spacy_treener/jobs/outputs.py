"""Which files `apply` and `link` write, and in which format."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..errors import Losses, TreenerError
from ..formats import catalog, folders
from ..formats.options import Options
from ..formats.source import Source
from ..formats.writing import format_for, is_folder, suffix_of
from ..trees.document import Document
from .in_place import chosen_format


class Member(NamedTuple):
    """A file of an input folder."""

    path: Path
    #: The id that the folder gives it.
    stem: str
    #: Its format, if it is tagged or linked in place.
    kept: str | None
    #: Its output's path within the output folder.
    name: str

    def source(self, folder: Path, options: Options, losses: Losses) -> Source:
        source = Source(self.path, options, losses, folder=folder)
        source.stem = self.stem
        return source


def members(
    folder: Path, format: str | None, to: str, options: Options, losses: Losses
) -> list[Member]:
    """List a folder's files. `format` is what `--from` says, and `to` what `--to` says, or ""."""
    sources = folders.sources(folder, format, options, losses)
    files = [(own.path, own.stem, chosen_format(own, format, to, None)) for own in sources]
    if not any(kept for *_, kept in files):
        catalog.named(to or "jsonl", "write")
    found = []
    for path, stem, kept in files:
        # The old extension stays, so that a.txt and a.csv get different outputs.
        suffix = "" if kept else catalog.FORMATS[to or "jsonl"].suffix
        found.append(Member(path, stem, kept, path.relative_to(folder).as_posix() + suffix))
    for name, count in Counter(member.name for member in found).most_common(1):
        if count > 1:
            raise TreenerError(f"Two files would both be written as {name}. Rename one of them.")
    return found


def is_by_file(input: Path, output: Path, to: str | None) -> bool:
    """Whether each file of the input gets a file of its own. The output must lie outside."""
    if "-" not in (str(input), str(output)) and output.resolve().is_relative_to(input.resolve()):
        raise TreenerError(f"{output} is the input, or lies in it. Give another name.")
    return input.is_dir() and to != "brat" and is_folder(output)


def implied_format(output: Path, documents: Sequence[Document]) -> str:
    """That of the output's name. A .tsv file for HIPE's documents keeps their rows."""
    is_hipe = suffix_of(output) == ".tsv" and documents and "_hipe" in documents[0].meta
    return "hipe" if is_hipe else format_for(output)
