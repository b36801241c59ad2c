"""Reading the decoder's input off Docs: the lattice, the user's spans, other sources and advice."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from spacy.tokens import Doc

from ..errors import Losses
from ..kernels.spans import Spans, covering
from ..models.crf.tagger import Tagged
from ..models.decoding.advice import DEFAULT_WEIGHT, soft_constraints
from ..models.decoding.builder import Builder
from ..models.decoding.inputs import DecoderInput, HardConstraints
from ..models.features.extractor import Extractor
from ..models.features.tokens import Tokens
from ..trees.document import token_nodes
from ..trees.nodes import Node, nest
from ..util.storage import State
from .lattices import joined, lattice_in, unedited, unit_bounds


class _Marks(NamedTuple):
    """The spans that the user has set or edited in one Doc, with token offsets."""

    nodes: list[Node]
    #: The components that they added, and those of the CRF that they kept and removed.
    added: list[Node]
    kept: list[Node]
    removed: list[Node]
    #: Whether the components are all theirs, in place of the CRF's, so that none may be added.
    is_complete: bool


class InputReader(NamedTuple):
    builder: Builder
    #: The builder's feature extractor, if the decoder needs features.
    extractor: Extractor | None
    components_key: str
    #: The groups of required nodes. Of two that cross, the longer is kept.
    required: Sequence[str]
    sources: Sequence[str]
    #: The weight of each advice group, or None where the builder's fitted weights apply.
    advice: Mapping[str, float | None]
    #: The sources whose absence from a Doc deserves a warning.
    expected: Sequence[str]

    def read(self, docs: Sequence[Doc]) -> Iterator[tuple[Sequence[int], DecoderInput]]:
        """Group the Docs, and yield each group's numbers with its decoder input.

        The decoder works differently when a batch has constraints, edits or other sources. Docs are
        therefore grouped by which of those they have, so that no tree depends on the other Docs.
        """
        self._warn_of_missing_groups(docs)
        has_sources = all(key in doc.spans for key in self.sources for doc in docs)
        is_free = not any(doc.spans.get(key) for key in self.required for doc in docs)
        if docs and has_sources and is_free and (tagged := unedited(docs, self.components_key)):
            yield range(len(docs)), self._input(docs, self.tokens_of(docs, tagged), tagged)
            return
        lattices = [lattice_in(doc, self.components_key) for doc in docs]
        marks, kinds = list(map(self._marks, docs, lattices)), defaultdict(list)
        for number, (doc, lattice, own) in enumerate(zip(docs, lattices, marks)):
            marked = bool(own.nodes or own.added), bool(own.added or own.removed), own.is_complete
            sources = tuple(key in doc.spans for key in self.sources)
            kinds[lattice and str(lattice.get("model")), marked, sources].append(number)
        for which in kinds.values():
            like, found = [docs[n] for n in which], [lattices[n] or {} for n in which]
            tokens = self._tokens(like, unit_bounds(found) if any(found) else "auto")
            hard = _constraints(tokens, [marks[n] for n in which])
            tagged = joined(found, tokens) if any(found) else None
            yield which, self._input(like, tokens, tagged, hard)

    def tokens_of(self, docs: Sequence[Doc], tagged: Tagged) -> Tokens:
        """The CRF's words, which are read again if the builder needs other features."""
        is_read = self.extractor is None or self.extractor.may_reuse(tagged.model.features)
        return tagged.tokens if is_read else self._tokens(docs, tagged.tokens.bounds)

    def soft_constraints(self, docs: Sequence[Doc], tokens: Tokens) -> dict[str, Spans]:
        """What each advising group adds to the log odds of nodes."""
        found, nesting = {}, self.builder.nesting
        for key, weight in self.advice.items():
            even = dict.fromkeys(nesting.labels, DEFAULT_WEIGHT if weight is None else weight)
            by_label = self.builder.advice.get(key, even) if weight is None else even
            found[key] = soft_constraints(tokens.group(docs, key), by_label, nesting.numbers)
        return found

    def _tokens(self, docs: Sequence[Doc], unit: str | np.ndarray) -> Tokens:
        return (self.extractor or self.builder.view).read(docs, unit=unit)

    def _input(
        self,
        docs: Sequence[Doc],
        tokens: Tokens,
        tagged: Tagged | None,
        hard: HardConstraints | None = None,
    ) -> DecoderInput:
        proposed = {key: tokens.group(docs, key) for key in self.sources if key in docs[0].spans}
        given = DecoderInput.of(tokens, tagged, proposed, self.builder.nesting.numbers, hard)
        if self.advice:
            given.soft = Spans.joined(list(self.soft_constraints(docs, tokens).values()))
        return given

    def _marks(self, doc: Doc, lattice: State | None) -> _Marks:
        nodes = [node for key in self.required for node in token_nodes(doc, key)]
        nodes = nest(nodes) if len(self.required) > 1 else nodes
        group = doc.spans.get(self.components_key)
        if lattice is None and self.sources and (group is None or is_left_over(group)):
            return _Marks(nodes, [], [], [], is_complete=False)
        if lattice is None and group is None:
            warnings.warn(
                f"There is no doc.spans[{self.components_key!r}] to build trees from: add "
                "treener_crf with that components_key before treener_pcfg, give it another "
                "source, or set that group yourself.",
                stacklevel=2,
            )
        present = [Node(*node[:3]) for node in token_nodes(doc, self.components_key)]
        written = {Node(*span) for span in lattice["components"]} if lattice else set()
        added, removed = [n for n in present if n not in written], written.difference(present)
        return _Marks(nodes, added, list(written - removed), list(removed), lattice is None)

    def _warn_of_missing_groups(self, docs: Sequence[Doc]) -> None:
        for setting, keys in (("sources", self.expected), ("advice", self.advice)):
            for key in (key for key in keys if any(key not in doc.spans for doc in docs)):
                warnings.warn(
                    f"There is no doc.spans[{key!r}], which is among treener_pcfg's {setting}: "
                    "keep the component that sets it before treener_pcfg.",
                    stacklevel=2,
                )


def is_left_over(group: Any) -> bool:
    """Whether a group of components is an earlier run's result, which nobody has edited."""
    is_ours = hasattr(group, "writers") and not hasattr(group, "edits")
    return is_ours and len(group) == len(group.attrs.get("scores", ()))


def _certain(nodes: Iterable[Node], losses: Losses) -> list[Node]:
    """A tree of the nodes. One that is given twice is in it once, which is no loss."""
    return nest(dict.fromkeys(node._replace(score=1.0) for node in nodes), losses=losses)


def _constraints(tokens: Tokens, marks: Sequence[_Marks]) -> HardConstraints:
    hard, losses = HardConstraints(len(tokens)), Losses()
    for text, own in enumerate(marks):
        nodes, added = (
            _certain(tokens.from_doc(text, given), losses) for given in (own.nodes, own.added)
        )
        marked = own.nodes + own.added
        for node, (start, end, *_) in zip(marked, tokens.from_doc(text, marked)):
            if start < end and (
                tokens.places[start] < node.start or tokens.ends[end - 1] > node.end
            ):
                wide = Node(int(tokens.places[start]), int(tokens.ends[end - 1]), node.label)
                hard.within_words.setdefault(text, []).append((node, wide))
        hard.nodes += nodes
        hard.components += added
        if own.is_complete:
            hard.edited.append(tuple(tokens.doc_bounds[text : text + 2].tolist()))
        elif own.added or own.removed:
            hard.kept += tokens.from_doc(text, own.kept)
            hard.edited += [node[:2] for node in [*added, *tokens.from_doc(text, own.removed)]]
    if hard.components and hard.nodes:
        both = {node[:3]: node for node in [*hard.nodes, *hard.components]}
        fitting = {node[:3] for node in nest(both.values(), losses=losses)}
        hard.components = [node for node in hard.components if node[:3] in fitting]
        hard.nodes = [node for node in hard.nodes if node[:3] in fitting]
    if hard.required:  # Remove the unit boundaries that would cut a required node.
        spans = hard.spans({})
        is_inside = covering(spans._replace(start=spans.start + 1), len(tokens) + 1) > 0
        tokens.bounds = tokens.bounds[~is_inside[tokens.bounds]]
    if losses.counts:
        message = f"Some given spans fit in no tree: {'; '.join(losses.lines())}."
        warnings.warn(message, stacklevel=2)
    return hard
