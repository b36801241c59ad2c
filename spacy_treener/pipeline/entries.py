"""Writing the entries that the CRF found to the Docs."""

from collections.abc import Sequence

import numpy as np
from spacy.tokens import Doc, Span

from ..models.features.tokens import Tokens
from ..trees.entries import ENTRY, HEAD, KEY
from ..trees.groups import Group


def write_entries(docs: Sequence[Doc], tokens: Tokens) -> None:
    """Give a span group to each Doc that has several entries, or a running head."""
    for doc in docs:
        doc.spans.data.pop(KEY, None)
    if len(tokens.bounds) == len(tokens.doc_bounds) and not tokens.heads:
        return
    bounds = np.unique(tokens.bounds)
    spans = list(zip(tokens.places[bounds[:-1]].tolist(), tokens.ends[bounds[1:] - 1].tolist()))
    firsts = np.searchsorted(bounds, tokens.doc_bounds).tolist()
    for text, (doc, first, last) in enumerate(zip(docs, firsts, firsts[1:])):
        if last - first > 1 or text in tokens.heads:
            found = [(*span, ENTRY) for span in spans[first:last]]
            found += [(*span, HEAD) for span in tokens.heads.get(text, ())]
            doc.spans[KEY] = Group(doc, name=KEY, spans=[Span(doc, *own) for own in sorted(found)])
