"""Names for a CRF's strongest features. Keys are hashes, so the names are noted after training."""

import numpy as np

from ...trees.representations import NODE
from ...util.arrays import offsets
from ...util.storage import State
from ..features.extractor import Extractor
from ..features.templates import template_name
from ..features.tokens import Tokens
from .model import Crf

_PER_LABEL = 15


def summarise(crf: Crf, extractor: Extractor, tokens: Tokens) -> State:
    """Describe a CRF's weights, for `treener inspect`.

    `strongest` lists (feature, weight) for each label. `feature_types` lists each template's name,
    number of weights, mean weight and mean absolute weight.
    """
    from scipy.sparse import csr_matrix

    weights, templates = crf.weights, len(extractor.templates)
    example, at = np.full(len(weights.keys) + 1, -1, np.int64), 0
    for keys in extractor.key_blocks(tokens):
        example[weights.index.find(keys).ravel()] = np.arange(at, at + keys.size)
        at += keys.size
    example = example[:-1]  # A resumed model has features that these tokens lack: they stay -1.

    firsts = offsets(weights.lengths)
    matrix = csr_matrix((weights.values, weights.columns, firsts), (len(example), crf.chain.width))
    segments = [crf.tags.segments[segment] for segment in crf.tags.segment]
    labels = np.array([segment.label if segment.kind == NODE else "" for segment in segments])
    strongest = {}
    for label in sorted(set(labels.tolist()) - {""}):
        # A feature's weight for a label is its mean over the label's tags, minus its mean over all
        # tags. If only the outside tag were subtracted, features that mark any entity would head
        # every label's list.
        own = crf.tag_columns[:, labels == label].mean(axis=1)
        pull = matrix @ (own - crf.tag_columns.mean(axis=1))
        rows = np.flatnonzero((pull > 0) & (example >= 0))
        strongest[label] = [
            (extractor.describe(tokens, *divmod(int(example[row]), templates)), float(pull[row]))
            for row in rows[np.argsort(-pull[rows], kind="stable")[:_PER_LABEL]]
        ]

    names = [template_name(template) or "bias" for template in extractor.templates]
    kinds, kind = np.unique(names, return_inverse=True)
    owner = np.repeat(
        np.where(example >= 0, kind[example % templates], len(kinds)), weights.lengths
    )
    counts, sums, sizes = (
        np.bincount(owner, values, len(kinds) + 1).tolist()
        for values in (None, weights.values, np.abs(weights.values))
    )
    types = [
        (name, count, total / count, size / count)
        for name, count, total, size in zip(kinds.tolist(), counts, sums, sizes)
        if count
    ]
    return {"strongest": strongest, "feature_types": sorted(types, key=lambda row: -row[3])}
