"""What the span scorer learns from: rows of words, their gold nodes, and the loss on them."""

from collections.abc import Iterator, Sequence

import numpy as np
import torch
from scipy.sparse import csr_array
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from ...features.dataset import Dataset
from ..candidates import candidates
from ..scorer import word_features
from .network import Network, roles
from .precision import mixed_precision

#: In a row, the place of the mark between two texts. Arrays by word have a last row for it.
EDGE = -1
_ROWS, _ROW_WORDS = 6, 128


class Objective:
    """Binary cross-entropy for each label: of each word's roles, and of each candidate span.

    A link is learned only at the words of nodes, so it is the chance that a node goes on, given
    that it came so far. Otherwise a span's product of links would count the doubt about the whole
    node once for each word, and most long nodes would not be candidates.
    """

    def __init__(self, data: Dataset, labels: Sequence[str]) -> None:
        self.bounds, size = data.tokens.bounds, len(data.tokens)
        self._features = np.pad(word_features(data.tokens), [(0, 1), (0, 0)])
        #: The words of nodes that a teacher, or the completion of partial annotation, is unsure of.
        self._is_unknown = np.append(data.supervision.unknown(data.nodes), False)
        numbers = {label: number for number, label in enumerate(labels)}
        gold = sorted((n.start, n.end - 1, numbers[n.label]) for n in data.nodes if n.start < n.end)
        self._first, self._last, self._label = np.array(gold, np.int64).reshape(-1, 3).T
        covered = [(word, label) for first, last, label in gold for word in range(first, last)]
        linked, link_label = np.array(covered, np.int64).reshape(-1, 2).T
        words = np.concatenate([self._first, self._last, linked])
        columns = np.concatenate([self._label * 3, self._label * 3 + 1, link_label * 3 + 2])
        marks = np.ones(len(words), np.bool_)
        self._roles = csr_array((marks, (words, columns)), (size + 1, 3 * len(labels)))

    @property
    def steps_per_epoch(self) -> int:
        return -(-(int(self.bounds[-1]) + len(self.bounds) - 1) // (_ROWS * _ROW_WORDS))

    def batches(self, random: np.random.Generator) -> Iterator[np.ndarray]:
        """Endless [rows, words] batches of word numbers.

        Each epoch strings the texts together in a new order, and cuts them into rows at new
        places. Equal rows need no padding.
        """
        while True:
            order = random.permutation(len(self.bounds) - 1)
            texts = [np.append(np.arange(*self.bounds[n : n + 2]), EDGE) for n in order]
            stream = np.roll(np.concatenate(texts), random.integers(_ROW_WORDS))
            count = -(-len(stream) // _ROW_WORDS)
            rows = random.permutation(np.resize(stream, (count, _ROW_WORDS)))
            yield from np.array_split(rows, self.steps_per_epoch)

    def words(self, batch: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A batch's [rows, words, FEATURES] features, and its [rows * words, labels, 3] roles."""
        return self._features[batch], self._roles[batch.ravel()].toarray().reshape(
            batch.size, -1, 3
        )

    def loss(self, network: Network, batch: np.ndarray, vectors: Tensor) -> Tensor:
        """The mean loss per word of a batch, given its [rows, words, width] vectors."""

        def tensor(array: np.ndarray) -> Tensor:
            return torch.from_numpy(array).to(vectors.device)

        features, gold_roles = self.words(batch)
        with mixed_precision(vectors.device):
            edges, states = network.words.logits(vectors, tensor(features))
        opening, closing, inside = roles(edges, states)
        sums = inside.cumsum(0) - inside
        tables = (t.detach()[:, : edges.shape[1]].cpu().numpy() for t in (opening, closing, sums))
        first, last, gold = map(tensor, self._spans(batch, gold_roles, *tables))
        logits = network.spans(
            opening.index_select(0, first) + closing.index_select(0, last),
            sums.index_select(0, last) - sums.index_select(0, first),
            last - first + 1,
        )
        found = torch.cat([edges.flatten(), logits.flatten()])
        wanted = torch.cat([tensor(gold_roles).flatten().float(), gold.flatten()])
        # At unknown words, what is not in the trees may yet be true.
        is_known = ~self._is_unknown[batch.ravel()]
        by_role = np.broadcast_to(is_known[:, None, None], gold_roles.shape).copy()
        by_role[..., 2] &= gold_roles[..., 1]
        known = tensor(is_known)
        by_span = (known[first] & known[last]).repeat_interleave(logits.shape[1])
        weights = torch.cat([tensor(by_role).flatten(), by_span]).float().maximum(wanted)
        total = binary_cross_entropy_with_logits(found, wanted, weights, reduction="sum")
        return total / batch.size

    def _spans(
        self,
        batch: np.ndarray,
        gold_roles: np.ndarray,
        starts: np.ndarray,
        ends: np.ndarray,
        links: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The gold spans and the candidates that lie within a row: the places of their first and
        last words in the batch, and their [spans, labels] targets."""
        words, width = batch.ravel(), batch.shape[1]
        # Gold edges count as certain, so that the wrong pairs of them are learned from too.
        proposed = candidates(starts * ~gold_roles[..., 0], ends * ~gold_roles[..., 1], links)
        lows, highs = (np.searchsorted(self._first, words, side) for side in ("left", "right"))
        opens = np.repeat(np.arange(len(words)), highs - lows)
        nodes = np.concatenate(
            [np.arange(0), *map(np.arange, lows[highs > lows], highs[highs > lows])]
        )
        closes = opens + self._last[nodes] - self._first[nodes]
        pairs = np.concatenate([np.stack([opens, closes]), np.stack(proposed)], axis=1)
        (first, last), span_of = np.unique(pairs, axis=1, return_inverse=True)
        targets = np.zeros((len(first), starts.shape[1]), np.float32)
        targets[span_of.ravel()[: len(nodes)], self._label[nodes]] = 1
        within = np.flatnonzero(first // width == last // width)
        edges_before = np.concatenate([[0], np.cumsum(words == EDGE)])
        within = within[edges_before[first[within]] == edges_before[last[within] + 1]]
        return first[within], last[within], targets[within]
