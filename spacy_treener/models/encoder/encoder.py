"""A frozen transformer in int8, which gives each word a vector."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from hashlib import blake2b
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ...util.parallel import in_threads
from ...util.storage import State, checked
from ..features.tokens import Tokens
from .graph import Graph
from .pieces import Pieces

_LARGEST = float(np.finfo(np.float16).max)
_BATCH_PIECES = 192
_PROBE_PIECES = 32
_LONGEST_WAIT = 8192  # pieces; the vectors of those that overtake a window must be kept
#: A window's ids, special ones included, and the [words, ids] matrix that pools them.
_Input = tuple[np.ndarray, np.ndarray]


@dataclass
class Preprocessor:
    """How text reaches a transformer: its tokenizer, its special tokens and its windows."""

    #: The tokenizer, in the JSON of the `tokenizers` library.
    tokenizer_json: str
    #: The ids of the special tokens before and after each window.
    prefix: list[int]
    suffix: list[int]
    #: The most pieces in a window, and how many of them on each side are only context.
    window: int
    context: int

    @cached_property
    def _tokenizer(self) -> Any:
        from tokenizers import Tokenizer

        tokenizer = Tokenizer.from_str(self.tokenizer_json)
        tokenizer.no_truncation()
        tokenizer.no_padding()
        tokenizer.encode_special_tokens = True  # "<s>" in a user's text is text.
        return tokenizer

    def texts(self, tokens: Tokens) -> list[Pieces]:
        """The pieces of each text of a batch."""
        numbers = range(len(tokens.bounds) - 1)
        return [Pieces.of(tokens.texts(n, n + 1), self._tokenizer) for n in numbers]

    def windows(self, pieces: Pieces) -> Iterator[_Input]:
        for ids, pooling in pieces.in_windows(self.window, self.context):
            framed = np.array([*self.prefix, *ids, *self.suffix], np.int64)
            yield framed, np.pad(pooling, [(0, 0), (len(self.prefix), len(self.suffix))])

    def __getstate__(self) -> State:
        return {name: value for name, value in vars(self).items() if name != "_tokenizer"}


@dataclass
class Encoder:
    """Nothing is padded and each piece is rounded alone, so no text changes another's vectors."""

    preprocessor: Preprocessor
    #: [vocabulary, width] the embeddings in int8, and each row's scale.
    embeddings: np.ndarray
    scales: np.ndarray
    #: From [windows, pieces, width] embeddings to [windows * pieces, layers * width] states.
    graph: Graph
    layers: int

    def vectors(self, texts: Iterable[Pieces]) -> Generator[np.ndarray, None, None]:
        """The [words, layers * width] vectors in float16, a window's words at a time."""
        windows = (window for pieces in texts for window in self.preprocessor.windows(pieces))
        done: dict[int, np.ndarray] = {}
        due = 0
        with closing(in_threads(self._encode, self._batches(windows))) as results:
            for result in results:
                done |= result
                while due in done:
                    yield done.pop(due)
                    due += 1

    @cached_property
    def fingerprint(self) -> str:
        """The same for two encoders that give the same vectors, however each was converted."""
        own, at = self.preprocessor, np.arange(min(self.preprocessor.window, _PROBE_PIECES))
        (probe,) = self.vectors([Pieces(at * len(self.scales) // len(at), at, at + 1)])
        parts = probe, self.scales, np.array([own.window, own.context])
        return blake2b(b"".join(part.tobytes() for part in parts), digest_size=8).hexdigest()

    def _batches(self, windows: Iterable[_Input]) -> Iterator[dict[int, _Input]]:
        """Number the windows, and gather short ones of equal length to read the weights once."""
        room, read = _BATCH_PIECES if self.graph.takes_batches else 0, 0
        # For each length, the batch and when it is due. The oldest comes first.
        waiting: dict[int, tuple[dict[int, _Input], int]] = {}
        for number, window in enumerate(windows):
            read += (length := len(window[0]))
            batch, _ = waiting.setdefault(length, ({}, read + _LONGEST_WAIT))
            batch[number] = window
            if (len(batch) + 1) * length > room:
                yield waiting.pop(length)[0]
            while waiting and waiting[oldest := next(iter(waiting))][1] <= read:
                yield waiting.pop(oldest)[0]
        yield from (batch for batch, _ in waiting.values())

    def _encode(self, batch: dict[int, _Input]) -> dict[int, np.ndarray]:
        ids = np.stack([ids for ids, _ in batch.values()])
        (states,) = self.graph(self.embeddings[ids] * self.scales[ids, None])
        # A sparse product is faster than a dense one, and does not depend on the BLAS's threads.
        return {
            number: (csr_array(pooling) @ own).clip(-_LARGEST, _LARGEST).astype(np.float16)
            for (number, (_, pooling)), own in zip(batch.items(), np.split(states, len(ids)))
        }

    def to_state(self) -> State:
        return {
            "reader": self.preprocessor.__getstate__(),
            "embeddings": self.embeddings,
            "scales": self.scales,
            "graph": self.graph.data,
            "layers": self.layers,
        }

    @classmethod
    def from_state(cls, state: State) -> "Encoder":
        preprocessor = Preprocessor(**state["reader"])
        if not 0 <= 2 * preprocessor.context < preprocessor.window:
            raise ValueError("the windows do not advance")
        embeddings = checked(state["embeddings"], np.int8, (None, None))
        scales = checked(state["scales"], np.float32, (len(embeddings),))
        graph = Graph(bytes(state["graph"]))
        return cls(preprocessor, embeddings, scales, graph, int(state["layers"]))
