"""The decoders, and the settings that they run with."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..pruning import TREE_DEFAULTS, TreePruning

DECODERS = ("best-path", "joint", "posterior", "scored")
PCFG, SPAN_CRF = "pcfg", "span_crf"
#: The decoders that stack marginals, with the tree builder's own sources that each uses.
OWN_SOURCES = {"posterior": (PCFG,), "scored": (PCFG, SPAN_CRF)}


class Decoding(NamedTuple):
    decoder: str
    scale: float
    #: Each label's threshold, or NaN where the stacking's own holds.
    thresholds: np.ndarray | None = None
    pruning: TreePruning = TREE_DEFAULTS

    @property
    def stacks(self) -> bool:
        """Whether the tree is decoded from marginals, rather than being one best derivation."""
        return self.decoder in OWN_SOURCES

    def sources(self, others: Iterable[str], has_components: bool = True) -> tuple[str, ...]:
        """The names of the sources to stack. The PCFG is one only if it has components to parse."""
        own = (name for name in OWN_SOURCES[self.decoder] if has_components or name != PCFG)
        return (*own, *others)

    @property
    def pcfg_scale(self) -> float:
        return 1.0 if self.decoder == "best-path" else self.scale

    @property
    def min_segment(self) -> float:
        """How likely a segment off the CRF's best path must be for the PCFG to parse it."""
        return {"best-path": np.inf, "scored": self.pruning.min_segment}.get(self.decoder, 0.0)
