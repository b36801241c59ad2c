"""The vectors of the training and dev texts, so that each is encoded once."""

import hashlib
import tempfile
import weakref
from collections.abc import Iterable, Sequence

import numpy as np

from ...util.progress import say
from ...util.temporary import temporary_writes
from .encoder import Encoder
from .meter import Meter
from .pieces import Pieces


class VectorCache:
    """Keeps word vectors in a nameless temporary file.

    The system holds as much of it in memory as there is room for, so a large corpus spills to
    disk, and deletes it however the process ends.
    """

    def __init__(self, encoder: Encoder) -> None:
        self.encoder = encoder
        #: [words, width] all the vectors.
        self.table = np.zeros((0, 0), np.float16)
        self._firsts: dict[bytes, int] = {}
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def get(self, text: Pieces) -> np.ndarray | None:
        """A text's vectors, if they are here."""
        first = self._firsts.get(_key(text))
        return None if first is None else self.table[first : first + len(text.start)]

    def rows(self, texts: Sequence[Pieces]) -> np.ndarray:
        """Encode the texts that are new, and return the row of `table` for each of their words."""
        keys = [_key(text) for text in texts]
        new = {key: text for key, text in zip(keys, texts) if key not in self._firsts}
        if any(len(text.start) for text in new.values()):
            self._append(new.values())
        known = len(self.table)
        for key, text in reversed(new.items()):
            known -= len(text.start)
            self._firsts[key] = known
        rows = [self._firsts[key] + np.arange(len(text.start)) for key, text in zip(keys, texts)]
        return np.concatenate(rows)

    def _append(self, texts: Iterable[Pieces]) -> None:
        total = sum(len(text.start) for text in texts)
        say(f"Encoding {total:,} words")
        self._file.seek(self.table.nbytes)
        with temporary_writes(), Meter("Encoding", total, "words") as meter:
            for block in self.encoder.vectors(texts):
                self._file.write(block.tobytes())
                meter.advance(len(block))
            self._file.flush()
        shape = len(self.table) + total, block.shape[1]
        self.table = np.memmap(self._file, np.float16, "r", shape=shape)


def _key(text: Pieces) -> bytes:
    sizes = np.array([len(text.ids)])
    return hashlib.blake2b(np.concatenate([sizes, *text]).tobytes(), digest_size=16).digest()
