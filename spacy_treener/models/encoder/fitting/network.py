"""The span scorer as it trains."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from ..scorer import FEATURES, VALUES, SpanScorer
from .export import graph_of

_HIDDEN, _SPAN, _FEATURE = 256, 128, 48
#: The least length in each class of span but the first.
_LENGTHS = (2, 3, 4, 5, 6, 7, 8, 12, 16, 23, 32, 46, 64)
_RARE = -5.0  # the logit with which every edge starts out
_WORD_DROPOUT = _SPAN_DROPOUT = 0.1
#: The weights that have a part for each label. A label's parts, end to end, are its head.
_BY_LABEL = ("words.edges.weight", "words.edges.bias", "spans.out.weight", "spans.out.bias")
#: Among a scorer's weights, the heads of other corpora's labels, from which new ones can start.
_OTHER_HEADS = "other_heads"


class Dropout(nn.Dropout):
    """Draws eight decisions from each random number: on a CPU, drawing them is the main cost."""

    def forward(self, input: Tensor) -> Tensor:
        if not self.training:
            return input
        numbers = input.new_empty(-(-input.numel() // 8), dtype=torch.int64).random_(-(2**63), None)
        cut = int(256 * self.p)
        kept = numbers.view(torch.uint8)[: input.numel()].view(input.shape) >= cut
        return input * (kept.to(input.dtype) * (256 / (256 - cut)))


class Words(nn.Module):
    """A BiLSTM over a learned mixture of the encoder's layers, and the words' own features."""

    mean: Tensor
    deviation: Tensor

    def __init__(self, layers: int, width: int, labels: int, dropout: float) -> None:
        super().__init__()
        self.register_buffer("mean", torch.zeros(layers, width))
        self.register_buffer("deviation", torch.ones(layers, width))
        self.mixture = nn.Parameter(torch.full((layers, width), layers**-0.5))
        self.features = nn.Embedding(VALUES, _FEATURE)
        self.project = nn.Linear(width + FEATURES * _FEATURE, _HIDDEN)
        self.lstm = nn.LSTM(_HIDDEN, _HIDDEN // 2, bidirectional=True, batch_first=True)
        self.edges = nn.Linear(_HIDDEN, labels * 3)
        self.states = nn.Linear(_HIDDEN, _SPAN * 3)
        self.dropout = Dropout(dropout)
        nn.init.normal_(self.features.weight, std=0.1)
        nn.init.constant_(self.edges.bias, _RARE)

    def logits(self, vectors: Tensor, features: Tensor) -> tuple[Tensor, Tensor]:
        """From [rows, words, ...] inputs to [rows * words, labels or _SPAN, 3] logits and states.

        The last axis is the word's role: first in a node, last in one, or followed within one.
        """
        scale = self.mixture / self.deviation
        layers = zip(vectors.split(scale.shape[1], -1), scale)
        mixed = sum(layer * weights for layer, weights in layers) - (self.mean * scale).sum(0)
        is_word = (features[..., :1] > 0).to(mixed.dtype)
        mixed = self.dropout(mixed * self._thinned(is_word, _WORD_DROPOUT))
        kept = self._thinned(torch.ones_like(features, dtype=mixed.dtype), self.dropout.p)
        own = (self.features(features) * kept[..., None]).flatten(2)
        hidden = self.dropout(functional.gelu(self.project(torch.cat([mixed, own], -1))))
        hidden = self.dropout(hidden + self.lstm(hidden)[0]).flatten(0, 1)
        edges = self.edges(hidden).reshape(-1, self.edges.out_features // 3, 3)
        return edges.float(), self.states(hidden).reshape(-1, _SPAN, 3).float()

    def forward(self, vectors: Tensor, features: Tensor) -> tuple[Tensor, ...]:
        return roles(*self.logits(vectors, features))

    def _thinned(self, mask: Tensor, rate: float) -> Tensor:
        return mask * (torch.rand_like(mask) >= rate) if self.training else mask


def roles(edges: Tensor, states: Tensor) -> tuple[Tensor, ...]:
    """For each role, [words, labels + _SPAN]: each label's log probability, and then the state."""
    return torch.cat([-functional.softplus(-edges), states], 1).unbind(-1)


class SpanLayer(nn.Module):
    """Corrects the probability that a span's edges and links give it, by looking at it whole."""

    lengths: Tensor

    def __init__(self, labels: int) -> None:
        super().__init__()
        self.register_buffer("lengths", torch.tensor(_LENGTHS), persistent=False)
        self.length = nn.Embedding(len(_LENGTHS) + 1, _SPAN)
        self.dropout = Dropout(_SPAN_DROPOUT)
        self.out = nn.Linear(_SPAN, labels)
        nn.init.normal_(self.length.weight, std=0.1)

    def forward(self, edges: Tensor, inside: Tensor, length: Tensor) -> Tensor:
        """Score spans.

        Args:
            edges: The first word's state as such, plus the last word's.
            inside: The summed inside states of all the words but the last.
            length: The number of words.

        Returns:
            [spans, labels] logits. Each label is decided on its own, as several may hold at once.
        """
        labels, length = self.out.out_features, length[:, None]
        hidden = edges[:, labels:] + inside[:, labels:] / (length - 1).clamp(min=1)
        hidden = hidden + self.length((length >= self.lengths).sum(1))
        return (
            edges[:, :labels] + inside[:, :labels] + self.out(self.dropout(functional.gelu(hidden)))
        )


class Network(nn.Module):
    """Both halves, for `labels`, over vectors of `layers` layers that are each `width` wide."""

    def __init__(self, labels: Sequence[str], layers: int, width: int, dropout: float) -> None:
        super().__init__()
        self.labels = list(labels)
        self.words = Words(layers, width, len(labels), dropout)
        self.spans = SpanLayer(len(labels))

    def standardise(self, sample: np.ndarray) -> None:
        """Take each feature's mean and deviation from a sample of word vectors."""
        values = torch.from_numpy(sample.astype(np.float32)).unflatten(1, self.words.mean.shape)
        self.words.mean.copy_(values.mean(0))
        self.words.deviation.copy_(values.std(0, correction=0).clamp(min=1e-3))

    def for_labels(self, labels: Sequence[str]) -> "Network":
        """A network with new heads, which shares all its other weights with this one."""
        layers, width = self.words.mean.shape
        other = Network(labels, layers, width, self.words.dropout.p).to(self.words.mean.device)
        for name, weights in self.state_dict(keep_vars=True).items():
            if name not in _BY_LABEL:
                module, _, own = name.rpartition(".")
                setattr(other.get_submodule(module), own, weights)
        return other

    def head_parameters(self) -> list[nn.Parameter]:
        return [self.get_parameter(name) for name in _BY_LABEL]

    def set_heads(self, labels: Sequence[int], heads: np.ndarray) -> None:
        parts = [own.data.view(len(self.labels), -1) for own in self.head_parameters()]
        given = torch.from_numpy(heads).to(parts[0].device).split([p.shape[1] for p in parts], 1)
        for own, theirs in zip(parts, given):
            own[list(labels)] = theirs

    def take_body(self, scorer: SpanScorer) -> None:
        """Take all of a trained scorer's weights but its heads."""
        body = {n: torch.from_numpy(w) for n, w in scorer.weights.items() if n not in _BY_LABEL}
        self.load_state_dict(body, strict=False)

    def resume(self, scorer: SpanScorer) -> None:
        """Take a trained scorer's weights. Labels that it lacks keep their first ones."""
        self.take_body(scorer)
        shared = [label for label in scorer.labels if label in self.labels]
        new, old = ([labels.index(x) for x in shared] for labels in (self.labels, scorer.labels))
        self.set_heads(new, heads_of(scorer.weights)[old])

    def exported(self, others: Sequence["Network"] = ()) -> SpanScorer:
        """The scorer that tags without torch. It keeps, but never uses, the heads of `others`."""
        weights, *theirs = (
            {name: own.numpy().copy() for name, own in network.cpu().state_dict().items()}
            for network in (self, *others)
        )
        if theirs:
            weights[_OTHER_HEADS] = np.concatenate(list(map(heads_of, theirs)))
        vectors = torch.zeros(1, 5, self.words.mean.numel())
        features = torch.ones(1, 5, FEATURES, dtype=torch.int64)
        states = torch.zeros(5, len(self.labels) + _SPAN)
        spans = {"edges": states, "inside": states.clone(), "length": torch.arange(1, 6)}
        return SpanScorer(
            self.labels,
            graph_of(self.words, {"vectors": vectors, "features": features}, axis=1),
            graph_of(self.spans, spans, axis=0),
            weights,
        )


def heads_of(weights: Mapping[str, np.ndarray]) -> np.ndarray:
    """A row for each of a scorer's labels, and then for each label of its other corpora."""
    labels = len(weights[_BY_LABEL[-1]])
    own = np.concatenate([weights[name].reshape(labels, -1) for name in _BY_LABEL], axis=1)
    return np.concatenate([own, weights.get(_OTHER_HEADS, own[:0])])
