"""UIMA CAS JSON, the format that INCEpTION recommends for exchange."""

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ...errors import Losses
from ...trees.document import Document
from .. import json_stream
from ..options import Options
from ..records.spans import Fault, Record, objects
from ..source import Source
from . import cas

_KEYS = r'"(%(HEADER|TYPES|FEATURE_STRUCTURES|VIEWS)|_context|_views|_referenced_fss)"'


def detect(source: Source) -> bool:
    start = rf'\s*(\{{\s*{_KEYS}|\[\s*\{{\s*"%(ID|TYPE)")\s*:'
    return re.match(start, source.head_text) is not None


def _strings(value: Any) -> list[str]:
    """A value as XMI would spell it."""
    values = value if isinstance(value, list) else [value]
    return [v if isinstance(v, str) else json.dumps(v) for v in values if v is not None]


def _structures(listed: list[Record], line: int) -> Iterator[cas.Structure]:
    arrays = {str(item.get("%ID")): item["%ELEMENTS"] for item in listed if "%ELEMENTS" in item}
    for item in listed:
        features = {}
        for key, value in item.items():
            if key.startswith("@") and str(value) in arrays:
                value = arrays[str(value)]
            if not key.startswith("%") and value is not None:
                features[key.lstrip("@#^")] = _strings(value)
        yield cas.Structure(str(item.get("%ID", "")), str(item.get("%TYPE")), features, line)


def _document(source: Source, value: Record, line: int) -> Document:
    if "%FEATURE_STRUCTURES" not in value:
        kind = "the legacy CAS JSON, which is not read" if "_views" in value else "not a CAS"
        raise Fault(f"this is {kind}. Export it as UIMA CAS JSON 0.4.0, or as XMI.")
    listed = value["%FEATURE_STRUCTURES"]
    if isinstance(listed, dict):
        listed = [{"%ID": key, **item} for key, item in zip(listed, objects([*listed.values()]))]
    members, views = None, value.get("%VIEWS")
    if isinstance(views, dict) and views:
        members = {m for view in objects([*views.values()]) for m in _strings(view.get("%MEMBERS"))}
    return cas.document(source, list(_structures(objects(listed), line)), members)


def read(source: Source) -> Iterator[Document]:
    loose, line = [], 1
    try:
        for line, value in json_stream.values(source):
            if "%TYPE" in objects([value])[0]:  # A CAS may be a bare array of its structures.
                loose.append(value)
            else:
                yield _document(source, value, line)
        if loose:
            yield _document(source, {"%FEATURE_STRUCTURES": loose}, 1)
    except Fault as fault:
        raise source.error(line, str(fault)) from None


def _dump(built: cas.Cas, losses: Losses) -> Iterator[str]:
    types = {
        name: {
            "%NAME": name,
            "%SUPER_TYPE": "uima.tcas.Annotation",
            **{own: {"%NAME": own, "%RANGE": kind} for own, kind in features.items()},
        }
        for name, features in built.types.items()
    }
    sofa = {"sofaNum": 1, "sofaID": cas.INITIAL_VIEW, "mimeType": "text", "sofaString": built.text}
    yield f'{{"%TYPES": {json.dumps(types)},\n"%FEATURE_STRUCTURES": [\n'
    yield json.dumps({"%ID": 1, "%TYPE": cas.SOFA, **sofa}, ensure_ascii=False)
    for number, (type, begin, end, features) in enumerate(built.annotations, 2):
        item = {"%ID": number, "%TYPE": type, "@sofa": 1, "begin": begin, "end": end, **features}
        yield ",\n" + json.dumps(item, ensure_ascii=False)
    view = {"%SOFA": 1, "%MEMBERS": list(range(2, len(built.annotations) + 2))}
    yield f'\n],\n"%VIEWS": {json.dumps({cas.INITIAL_VIEW: view})}}}\n'


write = cas.file_writer(_dump)


def write_folder(documents: Iterable[Document], path: Path, options: Options, lost: Losses) -> None:
    cas.write_each(_dump, ".json", documents, path, options, lost)
