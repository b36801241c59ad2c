"""Writing the entries that the CRF found to the Docs."""

from collections.abc import Sequence
from typing import Any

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
    first, last = bounds[:-1], bounds[1:] - 1
    edges = tokens.places[first], tokens.ends[last], *tokens.characters[[first, last], [[0], [1]]]
    rows, numbers = np.stack(edges, 1).tolist(), np.searchsorted(bounds, tokens.doc_bounds).tolist()
    for text, (doc, start, end) in enumerate(zip(docs, numbers, numbers[1:])):
        if end - start > 1 or text in tokens.heads:
            group = doc.spans[KEY] = Group(doc, name=KEY)
            # A group copies each Span, and changing one's bounds is quicker than making another.
            s: Any = Span(doc, 0, 0, ENTRY)
            for s.start, s.end, s.start_char, s.end_char in rows[start:end]:
                group.append(s)
            group.extend([Span(doc, *head, HEAD) for head in tokens.heads.get(text, ())])
