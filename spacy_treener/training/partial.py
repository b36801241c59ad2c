"""Learning from partial annotation: what is not marked is unknown, rather than no entity.

A span CRF is trained on the marginal likelihood of the marks, summing over the trees that agree
with them. Its posteriors then complete each tree, and every model learns from those as it would
from a teacher's. The marks stay gold, and nothing else becomes gold.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..models.features.dataset import Dataset
from ..models.features.settings import FeatureSettings
from ..models.nesting import Nesting, parameters_of
from ..models.span_crf.training import SpanCrfSchedule, infer_unmarked
from ..trees.nodes import Node, parents
from ..util.progress import say
from ..wording import counted
from .examples import Annotated, with_probabilities
from .features import Features
from .procedure import Fold

#: Without a dev set, the share of the entities that is taken to be marked.
_GUESS = 0.6
_SCHEDULE = SpanCrfSchedule(max_epochs=12, max_tokens=2_000_000)


def completed(name: str, train: Annotated, dev: Annotated | None, seed: int) -> Annotated:
    """Add the nodes that partial annotation probably left out. `dev` is annotated in full."""
    omitted = _omitted(train, dev)
    say(f"{name}: looking for the unmarked nodes, estimated at {omitted.sum():,.0f}")
    extractor = Features(FeatureSettings(caseless=False), has_view=True).fit(
        Fold(train, None, {}), seed, None
    )
    data = Dataset.for_training(extractor, train)
    data.supervision.omitted, data.supervision.is_guess = omitted, dev is None
    nesting = Nesting(train.labels, [one for own in parameters_of(data.nodes) for one in own])
    spans, tokens = infer_unmarked(name, nesting, extractor, data, _SCHEDULE, seed), data.tokens
    trees = [list(tree) for tree in train.trees]
    texts = np.searchsorted(tokens.doc_bounds, spans.start, "right") - 1
    for text, (start, end, label, chance) in zip(texts.tolist(), spans.rows()):
        edges = int(tokens.places[start]), int(tokens.ends[end - 1])
        trees[text].append(Node(*edges, train.labels[label], chance))
    done = with_probabilities(replace(train, trees=trees, is_partial=True))
    added = sum(map(len, done.trees)) - sum(map(len, train.trees))
    say(f"{name}: added {counted(added, 'likely nodes')}")
    return done


def _omitted(train: Annotated, dev: Annotated | None) -> np.ndarray:
    """How many nodes `train` lacks in each kind of place, if its texts are like those of `dev`."""
    rate, nested, inner = own = _rates(train)
    if dev is None:  # The texts that have any nesting show how much of it there is.
        deep = [n for n, tree in enumerate(train.trees) if max(_entity_sizes(tree), default=0) > 1]
        _, true_nested, true_inner = _rates(train.subset(deep)) if deep else own
        true_rate = rate if 2 * nested < true_nested else rate / _GUESS
    else:
        true_rate, true_nested, true_inner = _rates(dev)
    apart = (true_rate - rate) * (1 + true_nested * true_inner)
    within = rate * (true_nested - nested) * true_inner, rate * nested * (true_inner - inner)
    return np.maximum([apart, *within], 0) * sum(map(len, train.docs))


def _rates(texts: Annotated) -> np.ndarray:
    """Measure how densely texts are annotated.

    Returns the entities per word, the share of them that have children, and the mean number of
    nodes below such an entity.
    """
    sizes = [size for tree in texts.trees for size in _entity_sizes(tree)]
    nested = [size - 1 for size in sizes if size > 1]
    words = sum(map(len, texts.docs))
    return np.array([len(sizes) / words, len(nested) / len(sizes), np.mean(nested or [0])])


def _entity_sizes(tree: Sequence[Node]) -> list[int]:
    tops = [at for at, parent in enumerate(parents(tree)) if parent < 0]
    return np.diff([*tops, len(tree)]).tolist()
