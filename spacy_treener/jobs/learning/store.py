"""A project's annotations on disk: JSON Lines, in a file for each annotation or document.

`read` passes over names that begin with a dot, so all else in the folder has such a name.
"""

import hashlib
import os
import re
from collections.abc import Iterable
from pathlib import Path

from ...errors import Losses, TreenerError
from ...formats import read
from ...formats.options import Options
from ...trees.document import Document
from ...util.progress import say
from ..tagging import as_text

#: Documents by their digests, the oldest first.
Annotations = dict[str, Document]
#: The field in which a record says what MODEL calls its labels, where the project has other names.
MODEL_LABELS = "model_labels"


def digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:12]


def safe_name(value: object) -> str:
    """An id from a request as part of a file's name. Only a plain number stays readable."""
    return str(value) if re.fullmatch(r"[0-9]{1,11}", str(value)) else digest(value)


def flush(*paths: Path) -> None:
    """Wait until files or folders are on the disk. Windows offers this only for files."""
    for path in paths:
        if os.name == "posix" or path.is_file():
            descriptor = os.open(path, os.O_RDONLY if os.name == "posix" else os.O_RDWR)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        #: The documents in each file, by its name without the extension.
        self.files: dict[str, Annotations] = {}
        for path in sorted(folder.glob("[!.]*.jsonl"), key=lambda path: path.stat().st_mtime_ns):
            try:
                self.files[path.stem] = _read(path)
            except TreenerError:  # Its message might quote the text.
                say(f"{path} is left out: it is damaged. `treener inspect` says where.")

    def put(self, name: str, documents: Iterable[Document]) -> None:
        """Replace a file, whole or not at all. It outlasts a crash once this has returned."""
        fresh = self.folder / ".unfinished"
        self.folder.mkdir(parents=True, exist_ok=True)
        fresh.write_bytes(as_text(documents, "jsonl", Options(), Losses()).encode())
        found = _read(fresh)
        flush(fresh)
        fresh.replace(self.folder / f"{name}.jsonl")
        flush(self.folder, self.folder.parent)
        if found.keys() != self.files.get(name, {}).keys():
            self.files.pop(name, None)
        self.files[name] = found

    def remove(self, name: str) -> None:
        if name in self.files:
            (self.folder / f"{name}.jsonl").unlink(missing_ok=True)
            flush(self.folder)
            del self.files[name]

    def newest(self) -> Annotations:
        """The last annotation of each text, since several people may annotate the same one."""
        listed = [item for file in self.files.values() for item in file.items()]
        last = {document.text: key for key, document in listed}
        return {key: document for key, document in listed if last[document.text] == key}


def _read(path: Path) -> Annotations:
    found = {}
    for own in read(path, "jsonl", offsets="characters", ends="exclusive"):
        names = own.meta.get(MODEL_LABELS, {})
        nodes = [node._replace(label=names.get(node.label, node.label)) for node in own.nodes]
        if own.text.strip():
            found[digest((own.text, nodes))] = Document(own.text, nodes, checked=True)
    return found
