"""Telling the user when an input gave no spans, though it looks annotated."""

import re
from collections.abc import Iterable, Iterator

from ..trees.document import Document
from .source import Source

#: The formats that a file falls to when its own is not recognised.
FORMATS = ("text", "csv", "jsonl", "xml", "inline")
_NO_SPANS = "files give no spans, but look annotated"
_TO_INLINE = "write them as <PER>Roy</PER>"
_TO_COLUMNS = "try --from columns --columns token,_,tag"
_LABEL = r"[A-Z][A-Z_.]{1,20}"
_TAG = r"(?:[BI][-_][A-Z][A-Za-z]|[A-Z]{2}[-_][BI]\b)"
_FIELD = re.compile(f"O$|{_TAG}")
#: What annotation looks like in a text, what it is, and what may help.
_SIGNS = [
    (rf"\w[/|_]O(?!\S)|\w[/|]{_TAG}", "words with tags, as Roy/B-PER", "put a word on each line"),
    (rf"(?m)[\t ](?:O|{_LABEL}[-_][BI]|{_TAG}\S*)\r?$", "tags at the ends of lines", _TO_COLUMNS),
    (r"[\t ][0-9]+[\t ][0-9]+\t[^\W\d]", "rows of offsets", "save them as brat's .ann or as JSON"),
    (
        rf"\[{_LABEL}[ :][^][\n]{{1,80}}]|]\({_LABEL}\)|]\{{\S|\w:{_LABEL}>|<START:|\{{\{{\w+:",
        "labels in brackets",
        _TO_INLINE,
    ),
]
#: How the readers say that they passed over annotation.
_PASSED_OVER = re.compile(r"annotation.* not read|tags.* not |not read as entities|not labelled")
#: How many characters of a file are examined.
_SAMPLE = 5000


def checked(documents: Iterable[Document], source: Source) -> Iterator[Document]:
    """Pass on a file's documents. If none has a span, look for annotation in the first texts."""
    sample, has_spans = "", False
    for document in documents:
        has_spans = has_spans or bool(document.nodes or document.groups)
        if not has_spans and len(sample) < _SAMPLE:
            tags = (v for v in document.meta.values() if isinstance(v, str) and _FIELD.match(v))
            sample += "\t".join([document.text[:_SAMPLE], *tags]) + "\n"
        yield document
    # One now and then is a coincidence, and any one line may end in an O.
    enough = max(sample.count("\n"), len(sample) / 200) / 3
    for pattern, seen, fix in () if has_spans else _SIGNS:
        if len(re.findall(pattern, sample)) >= max(enough, 2 if fix == _TO_COLUMNS else 1):
            source.losses.add(f"{_NO_SPANS}: they have {seen} ({fix})", source.name)
            return


def check_notes(reasons: Iterable[str], source: Source) -> None:
    """Where there is no span at all, a remark on annotation that was not read is a loss."""
    if reason := next(filter(_PASSED_OVER.search, reasons), None):
        fix = "" if "--" in reason else " (see --from, or give each span a start, end and label)"
        source.losses.add(f"{_NO_SPANS}: {reason}{fix}", source.name)
