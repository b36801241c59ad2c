"""Word clusters of three sizes, by k-means over static vectors or over contexts in raw text."""

from collections.abc import Sequence

import numpy as np
from spacy.vocab import Vocab

from ...kernels.linear.index import Index
from ...util.storage import State, checked
from .tokens import Tokens
from .words import WORD_ATTRIBUTES, hash_words

GRAINS = (32, 128, 512)
SPELLINGS = ["word", "lower"]
_AS_WRITTEN = np.array([WORD_ATTRIBUTES["word"]])
_FITTED_ON, _CONTEXTS, _DIMENSIONS, _FEWEST = 20_000, 1000, 48, 3


class Clusters:
    def __init__(self, keys: np.ndarray, classes: np.ndarray) -> None:
        self._keys = checked(keys, np.uint32, (None,))
        self._classes = checked(classes, np.uint16, (len(keys), len(GRAINS)))
        self._index = Index(self._keys.astype(np.uint64))
        self._values = np.pad(self._classes.astype(np.uint32) + 2, [(0, 1), (0, 0)])

    @classmethod
    def of_vectors(cls, vocab: Vocab, words: Sequence[str], seed: int) -> "Clusters":
        """Cluster a pipeline's vectors. Floret tables list no words, so `words` stand in."""
        vectors = vocab.vectors
        if vectors.mode == "floret":
            return cls._of(words, np.arange(len(words)), vectors.get_batch(words), seed)
        known = [
            (vocab.strings[k], row) for k, row in vectors.key2row.items() if k in vocab.strings
        ]
        rows = np.array([row for _, row in known], np.int64)
        return cls._of([word for word, _ in known], rows, np.asarray(vectors.data), seed)

    @classmethod
    def of_text(cls, batches: Sequence[Tokens], seed: int) -> "Clusters":
        """Cluster words by their neighbours: positive mutual information, reduced by SVD."""
        from scipy.sparse import coo_matrix
        from sklearn.utils.extmath import randomized_svd
        from threadpoolctl import threadpool_limits

        numbers: dict[str, int] = {}
        pieces = []
        for batch in batches:
            types = np.array([numbers.setdefault(w, len(numbers)) for w in batch.words], np.int64)
            pieces.append(types[batch.types])
        stream = np.concatenate(pieces)
        counts = np.bincount(stream, minlength=len(numbers))
        order = np.argsort(-counts, kind="stable")
        rank = np.argsort(order)[stream]
        size = int((counts >= _FEWEST).sum())
        if size <= GRAINS[0]:
            return cls(np.zeros(0), np.zeros((0, len(GRAINS))))
        rows, columns = [], []
        for side, offset in enumerate((-2, -1, 1, 2)):
            neighbour = np.roll(rank, -offset)
            usable = (rank < size) & (neighbour < _CONTEXTS)
            rows.append(rank[usable])
            columns.append(neighbour[usable] + side * _CONTEXTS)
        at = np.concatenate(rows), np.concatenate(columns)
        table = coo_matrix((np.ones(len(at[0]), np.float32), at), (size, 4 * _CONTEXTS))
        table.sum_duplicates()
        context = np.bincount(table.col, table.data) ** 0.75
        expected = np.bincount(table.row, table.data)[table.row] * context[table.col]
        table.data = np.maximum(np.log(table.data * context.sum() / expected), 0).astype(np.float32)
        matrix = table.tocsr()
        with threadpool_limits(1):  # The order of the sums would depend on the number of cores.
            left, strength, _ = randomized_svd(matrix, _DIMENSIONS, n_iter=3, random_state=seed)
        words = list(numbers)
        return cls._of(
            [words[n] for n in order[:size]], np.arange(size), left * strength**0.5, seed
        )

    @classmethod
    def _of(
        cls, words: Sequence[str], rows: np.ndarray, vectors: np.ndarray, seed: int
    ) -> "Clusters":
        from sklearn.cluster import KMeans
        from sklearn.preprocessing import normalize
        from threadpoolctl import threadpool_limits

        unit = normalize(vectors).astype(np.float32)
        sample = np.unique(unit[:_FITTED_ON].round(3), axis=0)
        with threadpool_limits(1):  # With threads, the order of the sums would vary between runs.
            classes = [
                KMeans(min(k, len(sample)), init="random", n_init=1, max_iter=15, random_state=seed)
                .fit(sample)
                .predict(unit)
                for k in GRAINS
            ]
        keys, first = np.unique(hash_words(words, _AS_WRITTEN)[:, 0], return_index=True)
        return cls(keys, np.stack(classes, axis=1)[rows[first]])

    def of_words(self, hashes: np.ndarray) -> np.ndarray:
        """Look up [words, grains] cluster values by the hashes of each word's `SPELLINGS`.

        The first spelling that is known decides. An unknown word gets 0.
        """
        rows = self._index.find(hashes.astype(np.uint64, order="C"))
        return self._values.take(np.where(rows[:, 0] >= 0, rows[:, 0], rows[:, 1]), axis=0)

    def to_state(self) -> State:
        return {"keys": self._keys, "classes": self._classes}
