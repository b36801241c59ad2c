"""Which files of a folder or an archive are the corpus."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..errors import Losses, TreenerError
from . import archive, brackets, brat, excel, parquet
from .inception import project
from .options import Options
from .records import doccano
from .records.tag_lists import CLASS_FILES
from .source import Source, note

_NOT_DATA = re.compile(r"(?i)(readme|licen[cs]e|copying)(\.\w+)?$|.*\.(conf|md|ini|db)$|[.~]|__")
#: What exports and editions keep beside their texts.
_NOT_TEXT = re.compile(
    r"(?i).*\.(jpe?g|png|tiff?|jp2|gif|svg|css|js|xslt?|xsd|rn[gc]|sch|dtd|odd|xpr)$"
    r"|(mets|metadata)\.xml$"
)
#: Files that take their phrases from a treebank file of the same name.
BESIDE_TREES = (".conllu",)
_OFFICE = {
    "word": "a Word file. Save it as text",
    "content.xml": "an OpenDocument file. Save it as .xlsx, CSV or text",
}


def sources(
    path: Path, format: str | None, options: Options, losses: Losses, name: str | None = None
) -> Iterator[Source]:
    """Yield the file itself, or a folder's files except the companions of other files."""
    if not path.is_dir():
        yield Source(path, options, losses, name=name)
        return
    files = (file for file in path.rglob("*") if file.is_file())
    yield from _in_turn(
        _chosen(path, (Source(f, options, losses, folder=path) for f in files), format)
    )


def _in_turn(chosen: list[Source]) -> Iterator[Source]:
    """Yield the files, releasing each when it is done, because it caches its first lines."""
    chosen.reverse()
    while chosen:
        yield chosen.pop()


def unpacked(source: Source, format: str | None) -> Iterator[Source]:
    """The file itself, or the members of a zip file, or the sheets of a workbook."""
    if parquet.detect(source):
        with source.seekable() as file:
            yield parquet.rows(source, file)
        return
    if not archive.detect(source):
        yield source
        return
    with archive.Archive(source) as opened:
        root = source.path
        if excel.is_workbook(source, opened):
            yield from excel.sheets(source, opened)
            return
        for top in {path.relative_to(root).parts[0] for path in opened.files} & set(_OFFICE):
            raise source.error(None, f"this is {_OFFICE[top]}.")
        members = (
            Source(path, source.options, source.losses, folder=root, archive=opened)
            for path in opened.files
        )
        chosen = _chosen(root, members, format)
        is_one = len(chosen) == 1
        for member in _in_turn(chosen):
            if source.folder:
                member.stem = source.stem if is_one else f"{source.stem}/{member.stem}"
            yield from unpacked(member, format)


def _chosen(root: Path, files: Iterable[Source], format: str | None) -> list[Source]:
    found = []
    visible = [
        source
        for source in sorted(files, key=lambda source: source.path)
        if not any(map(_NOT_DATA.match, source.path.relative_to(root).parts))
    ]
    for source in project.chosen(visible):
        name = source.path.name
        if name in CLASS_FILES or name.lower().endswith("typesystem.xml"):
            continue
        if _NOT_TEXT.match(name):
            note(source.losses, "files passed over: images, schemas and metadata", source.name)
        elif not _is_companion(source, format):
            found.append(source)
    if not found:
        left_out = [line for s in visible[:1] for line in s.losses.lines() if "left out" in line]
        cause = f": {'; '.join(left_out)}." if left_out else ". Check the path."
        raise TreenerError(f"{root} holds no {format or 'corpus'} files{cause}")
    wanted = found[0].options.annotator
    own = [s for s in found if wanted in s.path.relative_to(root).with_suffix("").parts] or found
    note(found[0].losses, "files of other annotators left out as asked", "", len(found) - len(own))
    return doccano.merged(own)


def partner(source: Source, suffixes: Iterable[str]) -> Path | None:
    """The file beside this one with the same name and one of the suffixes."""
    found = (brat.partner(source.path, suffix, source.has_sibling) for suffix in suffixes)
    return next(filter(None, found), None)


def _is_companion(source: Source, format: str | None) -> bool:
    """Whether a file is read together with another of the same name, or should be skipped."""
    if format == "text":
        return source.suffix == ".ann"
    if format == "brackets":
        return source.suffix not in brackets.SUFFIXES and bool(partner(source, brackets.SUFFIXES))
    if source.path.parent.name == "alto" and format != "alto":
        # Transkribus exports each page in both formats, and only PAGE has the tags.
        return source.has_sibling(source.path.parent.with_name("page") / source.path.name)
    if source.suffix in brackets.SUFFIXES:
        return bool(partner(source, BESIDE_TREES))
    return source.suffix == ".txt" and bool(partner(source, [".ann"]))
