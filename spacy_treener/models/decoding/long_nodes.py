"""The marginals of the nodes that are too long for the span CRF."""

from dataclasses import replace

import numpy as np

from ...kernels.spans import Spans, covering
from ..pcfg.model import Pcfg
from .inputs import DecoderInput, touching
from .parsing import pcfg_nodes
from .settings import PCFG, Decoding


def with_long_nodes(
    marginals: dict[str, Spans], longest: float, pcfg: Pcfg, batch: DecoderInput, decoding: Decoding
) -> dict[str, Spans]:
    """Give each of the builder's sources the PCFG's nodes of more than `longest` words.

    Their stretches are parsed again with the grammar at its full weight. A flattened one would
    spread a node's probability over all the ways of cutting it between its children.
    """

    def is_long(nodes: Spans) -> np.ndarray:
        return nodes.end - nodes.start > longest

    found, size = marginals[PCFG].take(is_long(marginals[PCFG])), len(batch.tokens)
    if not found.size or batch.tagged is None:
        return marginals
    near = batch.tagged.lattice.take(touching(covering(found, size) > 0, batch.tagged.lattice))
    rest = np.flatnonzero(covering(Spans(*near[:4]).take(near.best), size) == 0)
    batch = replace(batch, tagged=batch.tagged._replace(lattice=near.with_outside(rest, rest + 1)))
    found = pcfg_nodes(pcfg, batch, decoding._replace(scale=1.0), best_only=False)
    found = found.take(is_long(found))
    return {name: Spans.joined([own.take(~is_long(own)), found]) for name, own in marginals.items()}
