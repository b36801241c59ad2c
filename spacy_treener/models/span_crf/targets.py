"""What the span CRF's chart is trained towards, when the truth is not one certain tree.

Both kinds of target are a distribution over the trees of the model's own chart:

- a teacher's: only its nodes may appear, each with its own odds. The loss is the cross-entropy.
- the model's own, among the trees that hold all the marks of a partial annotation, with a price
  for each node that they add. The loss is the marginal likelihood of the marks. Training moves the
  prices until about as many nodes are added as are missing, so that neither everything nor nothing
  becomes an entity.
"""

from typing import NamedTuple

import numpy as np

from ...kernels.forest import posteriors
from ...kernels.spans import Spans, covering
from ...util.arrays import offsets
from ...util.maths import log_sigmoid, sigmoid
from ..features.supervision import APART, IN_FLAT_MARK, IN_TREE
from .model import Layout, Scored

#: The log odds of a node that must appear. One that cannot has the opposite.
CERTAIN = 30.0


class Target(NamedTuple):
    #: The probability of each candidate, and of each edge of the chart.
    nodes: np.ndarray
    edges: np.ndarray
    #: What is taken from the chart's log normaliser to give the loss.
    score: float
    #: The loss of the candidates' token scores, and its derivative by each.
    local_loss: float
    local_slope: np.ndarray


def taught_target(scored: Scored, odds: np.ndarray) -> Target:
    """`odds` are the teacher's log odds of the forced candidates."""
    forest, local = scored.chart.forest, scored.local.score
    evidence = np.full(len(local), -CERTAIN)
    evidence[scored.forced] = odds
    found = posteriors(forest._replace(weight=_by_edge(scored, evidence)))
    truth = sigmoid(evidence)
    loss = -(truth * log_sigmoid(local) + (1 - truth) * log_sigmoid(-local)).sum()
    nodes = scored.probabilities(found.items)
    return Target(nodes, found.edges, found.edges @ forest.weight, loss, sigmoid(local) - truth)


def partial_target(layout: Layout, scored: Scored, prices: np.ndarray) -> Target:
    """The forced candidates are the marks. `prices` are log weights, by the kind of place."""
    forest, local, is_marked = scored.chart.forest, scored.local, scored.forced
    places = places_of(local, is_marked)
    is_apart = places == APART
    evidence = np.where(is_marked, CERTAIN, prices[places] * ~is_apart)
    weight = forest.weight + _by_edge(scored, evidence)
    # An entity away from the marks is paid for once, by the edge that puts it at the top level.
    is_top = (forest.rule >= 0) & np.isin(forest.rule, layout.nesting.grammar.top)
    candidate = scored.chart.potential[forest.right[is_top]]
    weight[is_top] += prices[APART] * np.append(is_apart, False)[candidate]
    found = posteriors(forest._replace(weight=weight))

    evidence[is_apart] = prices[APART]
    loss = (log_sigmoid(-local.score - evidence) - log_sigmoid(-local.score)).sum()
    slope = sigmoid(local.score) - sigmoid(local.score + evidence)
    bonus = CERTAIN * is_marked.sum()
    nodes = scored.probabilities(found.items)
    return Target(nodes, found.edges, found.log_total - bonus, loss + bonus, slope)


def places_of(candidates: Spans, is_marked: np.ndarray) -> np.ndarray:
    """The kind of place in which each candidate lies."""
    marks = candidates.take(is_marked)
    depth = covering(marks, int(candidates.end.max(initial=0)))
    in_marks, in_trees = (offsets(depth > level) for level in (0, 1))
    is_flat = in_trees[marks.end] == in_trees[marks.start]
    in_flat = offsets(covering(marks.take(is_flat), len(depth)))
    start, end = candidates.start, candidates.end
    is_inside_flat = in_flat[end] - in_flat[start] == end - start
    touching = np.where(is_inside_flat, IN_FLAT_MARK, IN_TREE)
    return np.where(in_marks[end] > in_marks[start], touching, APART)


def _by_edge(scored: Scored, by_candidate: np.ndarray) -> np.ndarray:
    """Each candidate's value on the edges that build its node, and 0 on the others."""
    by_item = np.append(by_candidate, 0).astype(np.float32)[scored.chart.potential]
    return np.repeat(by_item, np.diff(scored.chart.forest.offsets))
