"""How the CRF's lattice reaches the tree builder: in the Doc, as an empty span group's `attrs`.

So it survives `doc.copy()`, a DocBin and another process. Cutting a batch's lattice into one per
Doc would cost as much as tagging, so the `attrs` are filled only when the group is copied or saved.
Until then it points to the batch.

An encoder that skips text runs the fast model first, and passes the result on in a similar way.
"""

import weakref
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from spacy.tokens import Doc, SpanGroup

from ..errors import TreenerError
from ..models.crf.lattice import Lattice
from ..models.crf.tagger import Signature, Tagged
from ..models.decoding.inputs import DecoderInput
from ..models.features.tokens import Tokens
from ..trees.groups import Group
from ..trees.representations import OUTSIDE, Symbol
from ..util.storage import State, checked
from .writing import Predictions

#: The lattice group's key is `components_key` plus this suffix.
SUFFIX = "_lattice"


class _Components(Group):
    """The CRF's components group, which records whether it has been edited.

    Reading a group back to compare it would cost more than tagging. The Spans that it hands out are
    copies, so it cannot be changed through them.
    """

    __slots__ = ("size",)
    #: Its length as the CRF wrote it, or -1 after an edit that its length would not show.
    size: int

    def _edited(self) -> None:
        super()._edited()
        self.size = -1


class _CrfOutput(NamedTuple):
    """The CRF's output for a batch: the lattice, the components, and the groups that it wrote."""

    tagged: Tagged
    found: Predictions
    groups: list[_Components]
    lengths: list[int]


class _LatticeGroup(SpanGroup):
    __slots__ = ("batch", "text")
    batch: _CrfOutput
    text: int

    def filled(self) -> SpanGroup:
        (tokens, lattice, symbols, model), found, _, lengths = self.batch
        edges = tokens.doc_bounds[self.text : self.text + 2]
        cuts = slice(
            np.searchsorted(tokens.bounds, edges[0], "right"),
            np.searchsorted(tokens.bounds, edges[1]),
        )
        own = lattice.take(slice(*np.searchsorted(lattice.end, edges.astype(np.int32), "right")))
        used, segment = np.unique(own.segment, return_inverse=True)
        attrs = {
            "length": lengths[self.text],
            "model": [*model[:2], list(model.labels)],
            "components": found[self.text][0],
            "symbols": [list(symbols[number]) for number in used],
            "words": int(edges[1] - edges[0]),
            "cuts": (tokens.bounds[cuts] - edges[0]).tolist(),
            "segments": [own.start - edges[0], own.end - edges[0], segment, *own[3:]],
        }
        return SpanGroup(self.doc, name=self.name, attrs=attrs)

    def copy(self, doc: Doc | None = None) -> SpanGroup:
        return self.filled().copy(doc)  # type: ignore[call-arg]

    def to_bytes(self) -> bytes:
        return self.filled().to_bytes()


def write_lattices(docs: Sequence[Doc], key: str, tagged: Tagged) -> None:
    """Write the components of the best path, and the lattice beside them."""
    best, labels = tagged.components(), [symbol.label for symbol in tagged.symbols]
    found = Predictions.of(tagged.tokens, [*best[:3], best.probability.clip(0, 1)], labels)
    batch = _CrfOutput(tagged, found, found.write(docs, key, _Components), list(map(len, docs)))
    for text, (doc, components) in enumerate(zip(docs, batch.groups)):
        group = doc.spans.data[key + SUFFIX] = _LatticeGroup(doc)
        group.batch, group.text, components.size = batch, text, len(components)


def unedited(docs: Sequence[Doc], key: str) -> Tagged | None:
    """Return the CRF's result, if it is for exactly these Docs and none has been edited."""
    batch = getattr(docs[0].spans.get(name := key + SUFFIX), "batch", None)
    if batch is None or batch.lengths != list(map(len, docs)):
        return None
    for doc, own in zip(docs, batch.groups):
        groups = doc.spans.data
        if len(own) != own.size or groups.get(key) is not own or name not in groups:
            return None
    return batch.tagged


def lattice_in(doc: Doc, key: str) -> State | None:
    """A Doc's own lattice, unless it has none or has been retokenised since."""
    group = doc.spans.get(key + SUFFIX)
    group = group.filled() if isinstance(group, _LatticeGroup) else group
    return group.attrs if group is not None and group.attrs.get("length") == len(doc) else None


class FastPass(NamedTuple):
    """What the CRF and the tree builder made of a batch, when an encoder ran them early."""

    crf: Any
    builder: Any
    input: DecoderInput
    #: Each Doc, and its length.
    docs: list[tuple[weakref.ref, int]]


class SourceGroup(Group):
    """An encoder's group. That of a batch's first Doc may hold a `FastPass`."""

    __slots__ = ("fast_pass",)
    fast_pass: FastPass | None


def fast_pass(docs: Sequence[Doc], *, forget: bool = False) -> FastPass | None:
    """Return what an encoder has left for exactly these Docs, if anything."""
    for group in docs[0].spans.data.values() if docs else ():
        if found := getattr(group, "fast_pass", None):
            group.fast_pass = None if forget else found
            if [(id(doc()), n) for doc, n in found.docs] == [(id(d), len(d)) for d in docs]:
                return found
    return None


def unit_bounds(lattices: Sequence[State]) -> np.ndarray:
    """Return the word offsets at which the CRF cut the Docs into units, such as lines."""
    bounds = [0]
    for own in lattices:
        bounds += [bounds[-1] + int(cut) for cut in (*own.get("cuts", ()), own.get("words", 0))]
    return np.array(bounds, np.int64)


def joined(lattices: Sequence[State], tokens: Tokens) -> Tagged:
    """Join the Docs' lattices into one. They may come from a file, so they are checked."""
    numbers, parts = {OUTSIDE: 0}, []
    try:
        representation, features, labels = lattices[0]["model"]
        model = Signature(representation, features, tuple(labels))
        for own, first, last in zip(lattices, tokens.doc_bounds, tokens.doc_bounds[1:]):
            renumbered = [numbers.setdefault(Symbol(*s), len(numbers)) for s in own["symbols"]]
            start, end, segment, probability, best = own["segments"]
            edges = checked([start, end], np.int32, (2, None), (0, last - first + 1)) + int(first)
            shape, segment = edges[0].shape, np.array(renumbered, np.int32)[segment]
            columns = zip((segment, probability, best), (np.int32, np.float64, np.bool_))
            parts.append(Lattice(*edges, *(checked(c, kind, shape) for c, kind in columns)))
        lattice = Lattice(*map(np.concatenate, zip(*parts)))
        path = lattice.take(lattice.best)
        is_whole = np.array_equal(np.append(0, path.end), np.append(path.start, len(tokens)))
        is_whole &= bool(np.isin(tokens.bounds, np.append(0, path.end)).all())
        if not (is_whole and (lattice.start < lattice.end).all()):
            raise ValueError("the best path does not cover the text")
    except (ValueError, KeyError, TypeError, IndexError) as error:
        raise TreenerError("A Doc's lattice is damaged: run treener_crf on it again.") from error
    return Tagged(tokens, lattice, list(numbers), model)


def write_components(docs: Sequence[Doc], key: str, trees: Predictions) -> None:
    """Replace the CRF's components and its lattice by the trees' innermost nodes."""
    name = key + SUFFIX
    for doc in docs:
        doc.spans.data.pop(name, None)
    trees.innermost().write(docs, key)
