import numpy as np
import scipy.linalg  # noqa: F401  Only a library that is loaded can be given a number of threads.
from support import blank
from threadpoolctl import threadpool_limits

from spacy_treener.models.features.clusters import Clusters
from spacy_treener.models.features.tokens import Tokens


def test_the_word_vectors_do_not_depend_on_the_number_of_threads(monkeypatch):
    numbers = np.random.default_rng(0).integers(5000, size=40_000)
    tokens = Tokens.of([blank()(" ".join(f"w{number}" for number in numbers))])
    monkeypatch.setattr(Clusters, "_of", lambda words, rows, vectors, seed: vectors)
    found = []
    for threads in (1, 2):
        with threadpool_limits(threads):
            found.append(Clusters.of_text([tokens], seed=0))
    assert np.array_equal(*found)
