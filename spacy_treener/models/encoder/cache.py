"""The vectors of the training and dev texts, so that each is encoded once."""

import hashlib
import os
import tempfile
import weakref
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from ...errors import TreenerError
from ...util.files import replacing
from ...util.progress import say
from ...util.temporary import temporary_writes
from .encoder import Encoder
from .meter import Meter
from .pieces import Pieces

#: The environment variable that names a folder in which vectors are kept from one run to the next.
FOLDER_VARIABLE = "TREENER_VECTOR_CACHE"


class VectorCache:
    """Keeps word vectors in a nameless temporary file.

    The system holds as much of it in memory as there is room for, so a large corpus spills to
    disk, and deletes it however the process ends.
    """

    def __init__(self, encoder: Encoder) -> None:
        self.encoder = encoder
        #: How many words' vectors there are, and how wide they are.
        self._count = self.width = 0
        self._firsts: dict[bytes, int] = {}
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def find(self, text: Pieces) -> np.ndarray | None:
        """The rows of a text's words, if they are here."""
        first = self._firsts.get(_key(text))
        return None if first is None else first + np.arange(len(text.start))

    def take(self, rows: np.ndarray) -> np.ndarray:
        """A copy of these rows. A lasting map would count the whole file as memory in use."""
        return np.memmap(self._file, np.float16, "r", shape=(self._count, self.width))[rows]

    def rows(self, texts: Sequence[Pieces]) -> np.ndarray:
        """Encode the texts that are new, and return the row for each of their words."""
        keys = [_key(text) for text in texts]
        new = {key: text for key, text in zip(keys, texts) if key not in self._firsts}
        if any(len(text.start) for text in new.values()):
            self._append(new.values())
        known = self._count
        for key, text in reversed(new.items()):
            known -= len(text.start)
            self._firsts[key] = known
        rows = [self._firsts[key] + np.arange(len(text.start)) for key, text in zip(keys, texts)]
        return np.concatenate(rows)

    def _append(self, texts: Iterable[Pieces]) -> None:
        total = sum(len(text.start) for text in texts)
        say(f"Encoding {total:,} words")
        self._file.seek(self._count * self.width * np.float16().nbytes)
        with temporary_writes(), Meter("Encoding", total, "words") as meter:
            for block in vectors_of(self.encoder, texts):
                self._file.write(block.tobytes())
                meter.advance(len(block))
            self._file.flush()
        self._count, self.width = self._count + total, block.shape[1]


def vectors_of(encoder: Encoder, texts: Iterable[Pieces]) -> Generator[np.ndarray, None, None]:
    """`encoder.vectors`, by way of the folder of `FOLDER_VARIABLE` if that is set."""
    if not (folder := os.environ.get(FOLDER_VARIABLE)):
        yield from encoder.vectors(texts)
        return
    own = Path(folder, encoder.fingerprint)
    files = [(own / f"{_key(text).hex()}.npy", text) for text in texts if len(text.start)]
    new = {path: text for path, text in files if not path.exists()}
    with closing(encoder.vectors(list(new.values()))) as blocks:
        for path, text in files:
            if new.pop(path, None) is not None:
                parts = [next(blocks)]
                while sum(map(len, parts)) < len(text.start):
                    parts.append(next(blocks))
                with replacing(path) as fresh:
                    np.save(fresh, np.concatenate(parts))
            try:
                yield np.load(path)
            except (OSError, ValueError, EOFError) as error:
                raise TreenerError(f"Cannot read the vectors in {path}: delete it.") from error


def _key(text: Pieces) -> bytes:
    sizes = np.array([len(text.ids)])
    return hashlib.blake2b(np.concatenate([sizes, *text]).tobytes(), digest_size=16).digest()
