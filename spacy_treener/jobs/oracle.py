"""The best trees within reach of the CRF's n best paths (Dinarelli and Rosset 2011, Table 7).

The n best paths of a whole article differ in a few words, so the text is cut into pieces the size
of a sentence. Each piece has its own n best, given the best path's tags on either side.
"""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise, takewhile

import numpy as np

from ..evaluation import slot_errors
from ..kernels.forest import Forest, best_items, k_best
from ..models.crf.beam import Beam
from ..models.crf.lattice import Lattice
from ..models.crf.tagger import Tagged, Tagger
from ..models.decoding.builder import Builder
from ..models.decoding.inputs import DecoderInput
from ..models.decoding.settings import Decoding
from ..models.features.tokens import Tokens
from ..trees.nodes import Node, shifted

PIECE = 25  # the fewest words in any piece except the last
_BEAM = Beam(16.0, 48)
_RULED_OUT = -1e6  # finite, because `k_best` subtracts scores


def oracle_trees(
    tagger: Tagger, builder: Builder, tokens: Tokens, gold: Sequence[Node], n: int
) -> tuple[list[Node], list[Node]]:
    """Parse one text's best path, and the n-best paths with the fewest slot errors."""
    crf = tagger.crf
    forest = crf.forest(tagger.extractor, tokens, _BEAM)
    path = best_items(forest)
    if not len(path):
        return [], []
    tags = forest.symbol[path[:-1]]
    (first,) = parse_paths(tagger, builder, [tags])
    is_free = tags == 0
    for node in [*gold, *first]:
        is_free[node.start : node.end] = False
    cuts = [0]
    for end in (np.flatnonzero(is_free[:-1]) + 1).tolist():
        if end - cuts[-1] >= PIECE:
            cuts.append(end)
    cuts.append(len(tokens))

    pieces = [list(islice(paths_between(forest, path, *piece), n)) for piece in pairwise(cuts)]
    trees = iter(parse_paths(tagger, builder, [tags for paths in pieces for tags in paths]))
    firsts = np.searchsorted([node.start for node in gold], cuts)
    oracle: list[Node] = []
    for origin, paths, edges in zip(cuts, pieces, pairwise(firsts)):
        choices = [shifted(tree, origin) for tree in islice(trees, len(paths))]
        errors = [slot_errors(gold[slice(*edges)], tree) for tree in choices]
        oracle += choices[errors.index(min(errors))]
    return first, oracle


def paths_between(forest: Forest, path: np.ndarray, start: int, end: int) -> Iterator[np.ndarray]:
    """Yield the tag sequences from `start` to `end` that join `path` at both ends, best first.

    The last tag is that of `path`, unless the text ends there.
    """
    entry = path[start - 1] if start else -1
    low = int(np.searchsorted(forest.start, np.int32(start)))
    goal = path[-1 if end == len(path) - 1 else end - 1]
    items, edges = slice(low, goal + 1), slice(forest.offsets[low], forest.offsets[goal + 1])
    left = forest.left[edges]
    piece = Forest(
        forest.symbol[items],
        forest.start[items],
        forest.end[items],
        forest.offsets[low : goal + 2] - forest.offsets[low],
        np.maximum(left - low, -1),
        forest.right[edges],
        forest.rule[edges],
        np.where((left < low) & (left != entry), np.float32(_RULED_OUT), forest.weight[edges]),
        np.array([goal - low], np.int32),
    )
    for _, used in takewhile(lambda found: found[0] > _RULED_OUT / 2, k_best(piece)):
        yield piece.symbol[used[: end - start]]


def parse_paths(tagger: Tagger, builder: Builder, paths: Sequence[np.ndarray]) -> list[list[Node]]:
    """The treebank PCFG's tree over each sequence of tags."""
    tags, tag_set = np.concatenate(paths), tagger.crf.tags
    bounds = np.cumsum([0, *map(len, paths)])
    starts = np.flatnonzero(tag_set.opens[tags]).astype(np.int32)
    ends, certain = np.append(starts[1:], np.int32(len(tags))), np.ones(len(starts))
    lattice = Lattice(starts, ends, tag_set.segment[tags[starts]], certain, certain > 0)
    # The grammar sees no words: only how many there are.
    blank = np.zeros(len(tags), np.int64)
    tokens = Tokens(bounds, bounds, blank, blank, blank, [], blank, blank)
    batch = DecoderInput.of(tokens, Tagged(tokens, lattice, tag_set.segments, tagger.signature))
    found = builder.build(batch, Decoding("best-path", 1.0))
    nodes = [Node(start, end, builder.nesting.labels[n]) for start, end, n, _ in found.rows()]
    firsts = pairwise(np.searchsorted(found.start, bounds))
    return [shifted(nodes[a:b], -origin) for origin, (a, b) in zip(bounds.tolist(), firsts)]
