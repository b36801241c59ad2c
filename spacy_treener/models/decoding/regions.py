"""Where the span CRF looks: around the tokens that the CRF does not rule out, if there is one."""

from collections.abc import Iterator

import numpy as np

from ...kernels.spans import Spans, covering
from ..features.tokens import in_blocks
from .inputs import DecoderInput

# The context around a user's span, in words. It is wide, because no lattice shows where the
# enclosing entity ends.
_UNGUIDED_MARGIN = 12


def regions(batch: DecoderInput, context: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Blocks of token positions, each with the bounds of its unbroken stretches."""
    bounds, length = batch.tokens.bounds, len(batch.tokens)
    parts = [(batch.hard.spans({}), _UNGUIDED_MARGIN)] if batch.hard.required else []
    if batch.tagged is not None:
        lattice = batch.tagged.lattice
        parts.append((Spans(*lattice[:4]).take(lattice.segment > 0), context))
    live = np.full(length, not batch.has_components)
    for spans, margin in parts:
        text = np.searchsorted(bounds, spans.start, "right")
        start = np.maximum(spans.start - margin, bounds[text - 1])
        end = np.minimum(spans.end + margin, bounds[text])
        live |= covering(spans._replace(start=start, end=end), length) > 0

    positions = np.flatnonzero(live)
    breaks = np.flatnonzero(np.diff(positions) > 1) + 1
    cuts = np.union1d(breaks, np.searchsorted(positions, bounds))
    for block in in_blocks(cuts):
        yield positions[block[0] : block[-1]], block - block[0]
