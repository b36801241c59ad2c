"""Documents kept on disk, for the writers that must see them all before they start."""

import pickle
import tempfile
from collections.abc import Iterator
from typing import Any

from ..util.temporary import temporary_writes


class Spool:
    """A list in an unnamed temporary file: append everything, then iterate."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (closed by __exit__)
        self._count = 0

    def __enter__(self) -> "Spool":
        return self

    def __exit__(self, *exception: object) -> None:
        with temporary_writes():
            self._file.close()

    def append(self, item: Any) -> None:
        with temporary_writes():
            pickle.dump(item, self._file)
        self._count += 1

    def __iter__(self) -> Iterator[Any]:
        with temporary_writes():
            self._file.seek(0)
        return (pickle.load(self._file) for _ in range(self._count))
