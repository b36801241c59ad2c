"""Attributes that come from earlier components or from the user's own functions."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from spacy.tokens import Doc
from spacy.util import registry

from ...errors import TreenerError
from ...trees.document import token_nodes
from ...trees.nodes import Node
from ...wording import counted
from .templates import hash_text
from .tokens import Tokens

TAGS = ("POS", "TAG", "MORPH", "LEMMA")
SPAN_SLOTS = 6


def tag_values(docs: Sequence[Doc], tokens: Tokens, name: str) -> np.ndarray:
    """One of `TAGS` for every token; 0 where it is not set."""
    sizes = np.array([len(doc) for doc in docs])
    starts = np.repeat(np.cumsum(sizes) - sizes, np.diff(tokens.doc_bounds))
    ids = np.concatenate([doc.to_array(name) for doc in docs])[starts + tokens.places]
    values = np.where(ids > 0, np.maximum(ids & np.uint64(0xFFFFFFFF), 2), 0).astype(np.uint32)
    if name != "LEMMA":
        for at in np.unique(ids, return_index=True)[1].tolist():
            strings = docs[int(np.searchsorted(tokens.doc_bounds, at, "right")) - 1].vocab.strings
            if ids[at] and int(ids[at]) in strings:  # type: ignore[operator]
                tokens.spellings[int(values[at])] = strings[int(ids[at])]
    return values


def label_prefixes(label: str) -> list[str]:
    """List the prefixes of a dotted label, such as "loc", "loc.adm" and "loc.adm.town"."""
    parts = label.split(".")
    return [".".join(parts[:n]) for n in range(1, len(parts) + 1)]


def spans_under(doc: Doc, key: str) -> Any:
    return doc.ents if key == "ents" and key not in doc.spans else doc.spans.get(key, ())


def span_values(
    docs: Sequence[Doc], tokens: Tokens, key: str, ignored: Sequence[str]
) -> np.ndarray:
    """[tokens, slots]: each token's place in the spans of a group, under each label prefix."""
    bags: dict[int, set[tuple[int, str]]] = {}
    for text, doc in enumerate(docs):
        nodes = token_nodes(doc, key) or [
            Node(span.start, span.end, span.label_) for span in spans_under(doc, key)
        ]
        for start, end, label, _ in tokens.from_doc(text, nodes) if nodes else ():
            prefixes = label_prefixes(label)
            if any(prefix in ignored for prefix in prefixes):
                continue
            for at in range(start, end):
                where = "IBLU"[(at == start) + 2 * (at == end - 1)]
                bag = bags.setdefault(at, set())
                bag.update((depth, f"{where}-{prefix}") for depth, prefix in enumerate(prefixes))
    values = np.zeros((len(tokens), SPAN_SLOTS), np.uint32)
    for at, bag in bags.items():
        for slot, (_, spelling) in enumerate(sorted(bag)[:SPAN_SLOTS]):
            values[at, slot] = value = hash_text(spelling)
            tokens.spellings[value] = spelling
    return values


def custom_values(docs: Sequence[Doc], tokens: Tokens, name: str) -> np.ndarray:
    """Call a function registered in `spacy.registry.misc`: Doc -> a string or None per token."""
    if name not in registry.misc:
        raise TreenerError(
            f"The feature function {name!r} is not registered: import the module that registers "
            "it with @spacy.registry.misc, or pass that file with --code."
        )
    function: Callable[[Doc], Sequence[str | None]] = registry.misc.get(name)
    texts = []
    for text, doc in enumerate(docs):
        given = list(function(doc))
        if len(given) != len(doc):
            raise TreenerError(
                f"The feature function {name!r} gave {counted(len(given), 'values')} for "
                f"{counted(len(doc), 'tokens')}: return one string, or None, per token."
            )
        texts += [given[at] for at in tokens.places[slice(*tokens.doc_bounds[text : text + 2])]]
    hashes = {text: hash_text(str(text)) for text in set(texts) - {None}}
    tokens.spellings.update((value, str(text)) for text, value in hashes.items())
    return np.array([hashes.get(text, 0) for text in texts], np.uint32)
