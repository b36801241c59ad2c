"""A network of one hidden layer that scores a mention's candidates against "none of them"."""

from typing import Any, NamedTuple

import numpy as np

from ...kernels.jit import inline, kernel
from ...kernels.pointers import pointers
from ...util.arrays import offsets, owners_of, ranges

_HIDDEN, _BATCH, _RATE, _DECAY = 48, 48, 3e-3, 0.1


def softmax(scores: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Probabilities within each mention, beside a "none" whose score is 0."""
    mentions = owners_of(bounds)
    odds = np.exp(np.clip(scores, -200, 200), dtype=np.float64)
    return odds / (1 + np.bincount(mentions, odds)[mentions])


class Network(NamedTuple):
    """The hidden layer sees a candidate's features, and the maxima over all its rivals."""

    own: np.ndarray  # [feature, hidden]
    pooled: np.ndarray  # [feature, hidden]
    bias: np.ndarray  # [hidden]
    output: np.ndarray  # [hidden]

    def scores(self, features: np.ndarray, bounds: np.ndarray) -> np.ndarray:
        """Each candidate's score, which no other mention of the batch can change by a rounding."""
        scores, hidden = np.zeros(len(features), np.float32), np.empty((2, len(self.bias)), "f")
        _scores(self, features, bounds, np.empty(len(self.own), "f"), *hidden, scores)
        return scores

    def gradient(
        self, features: np.ndarray, bounds: np.ndarray, prior: np.ndarray, truth: np.ndarray
    ) -> "Network":
        """That of the mean negative log-likelihood. Each mention must have a candidate."""
        starts, sizes = bounds[:-1], np.diff(bounds)
        maxima = np.maximum.reduceat(features, starts)
        shared = np.repeat(maxima @ self.pooled + self.bias, sizes, 0)
        hidden = np.maximum(features @ self.own + shared, 0)
        errors = (softmax(prior + hidden @ self.output, bounds) - truth) / len(sizes)
        errors = errors.astype(features.dtype)
        below = (hidden > 0) * self.output * errors[:, None]
        summed = np.add.reduceat(below, starts)
        return Network(features.T @ below, maxima.T @ summed, summed.sum(0), errors @ hidden)

    @classmethod
    def fit(
        cls,
        features: np.ndarray,
        bounds: np.ndarray,
        prior: np.ndarray,
        truth: np.ndarray,
        mentions: np.ndarray,
        random: np.random.Generator,
    ) -> "Network":
        """Learn by AdamW what to add to the `prior` scores. It starts by adding nothing."""
        width = features.shape[1]
        shapes = (width, _HIDDEN), (width, _HIDDEN), (_HIDDEN,), (_HIDDEN,)
        spreads = width**-0.5, 0.15 * width**-0.5, 0, 0
        network = cls(*(random.normal(0, s, n).astype(np.float32) for s, n in zip(spreads, shapes)))
        sample = features[:: len(features) // 50_000 + 1]
        mean, spread = sample.mean(0), sample.std(0) + 0.1
        mentions = mentions[bounds[mentions] < bounds[mentions + 1]]
        # A few hundred mentions need more passes than many thousands.
        steps = min(len(mentions), int(20 * len(mentions) ** 0.5))
        passes = [random.permutation(mentions) for _ in range(_BATCH)]
        moments = [(np.zeros_like(weights), np.zeros_like(weights)) for weights in network]
        for step, batch in enumerate(np.concatenate(passes).reshape(-1, _BATCH)[:steps], 1):
            rows = ranges(bounds[batch], bounds[batch + 1])[1]
            own = (features[rows] - mean) / spread, offsets(bounds[batch + 1] - bounds[batch])
            rate = _RATE * min(step / 30, 1) * (1 - step / (steps + 1))
            gradients = network.gradient(*own, prior[rows], truth[rows])
            for weights, gradient, (first, second) in zip(network, gradients, moments):
                first += 0.1 * (gradient - first)
                second += 0.01 * (gradient**2 - second)
                scale = np.sqrt(second / (1 - 0.99**step)) + 1e-6
                weights -= rate * (first / scale + _DECAY * weights)
        # Most raw features are zero and can be skipped, so the scaling moves into the weights.
        own, pooled = network.own / spread[:, None], network.pooled / spread[:, None]
        return cls(own, pooled, network.bias - mean @ (own + pooled), network.output)

    @classmethod
    def mean(cls, networks: list["Network"]) -> "Network":
        """One network that gives the mean of their scores."""
        *layer, output = (np.concatenate(parts, -1) for parts in zip(*networks))
        return cls._make([*layer, output / len(networks)])


@inline
def _add(inputs: Any, at: int, width: int, weights: Any, size: int, hidden: Any) -> None:
    for feature in range(width):
        value = inputs[at + feature]
        if value != 0:
            for unit in range(size):
                hidden[unit] += value * weights[feature * size + unit]


@kernel
def _scores(
    network: Network,
    table: np.ndarray,
    bounds: np.ndarray,
    maxima: np.ndarray,
    shared: np.ndarray,
    hidden: np.ndarray,
    scores: np.ndarray,
) -> None:
    (width, size), (own, pooled, bias, output) = network.own.shape, pointers(network)
    features, maxima, shared, hidden = pointers((table, maxima, shared, hidden))
    for mention in range(len(bounds) - 1):
        for feature in range(width):
            maxima[feature] = -np.inf
        for row in range(bounds[mention], bounds[mention + 1]):
            for feature in range(width):
                maxima[feature] = max(maxima[feature], features[row * width + feature])
        for unit in range(size):
            shared[unit] = bias[unit]
        _add(maxima, 0, width, pooled, size, shared)
        for row in range(bounds[mention], bounds[mention + 1]):
            for unit in range(size):
                hidden[unit] = shared[unit]
            _add(features, row * width, width, own, size, hidden)
            total = np.float32(0)
            for unit in range(size):
                total += max(hidden[unit], np.float32(0)) * output[unit]
            scores[row] = total
