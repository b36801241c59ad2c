"""The one feature extractor: Docs in, attribute values and feature keys out."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

import numpy as np
import srsly
from spacy.tokens import Doc
from spacy.util import minibatch

from ...kernels.linear.index import Index
from ...kernels.linear.weights import Weights
from ...trees.nodes import Node
from ...util.settings import overridden
from ...util.storage import State
from . import document, gazetteer
from .annotations import SPAN_SLOTS, TAGS, custom_values, span_values, spans_under, tag_values
from .clusters import GRAINS, SPELLINGS, Clusters
from .gazetteer import Gazetteer, Listing
from .settings import FeatureSettings, make_templates, span_templates
from .sums import Plan, sum_weights
from .templates import EDGE, Template, compile_templates, feature_keys, template_name
from .tokens import Tokens
from .view import View, scripts_of
from .words import WORD_ATTRIBUTES, hash_words, spell

#: The attributes that are always computed, because clusters, document features and span features
#: are built from them.
_ALWAYS = [*SPELLINGS, "brief", "stem", "initial", "shape", "folded"]
_CLASSES = np.array([WORD_ATTRIBUTES["initial"]])
#: This is XORed into the attribute values of caseless lines, so that they get their own weights.
#: Sharing weights would cost several points of F on clean text.
_CASELESS = np.uint32(0x5BD1E994)
_BLOCK = 4096  # tokens whose keys exist at one time


class Extractor:
    def __init__(
        self,
        settings: FeatureSettings,
        tags: Sequence[str] = (),
        clusters: dict[str, Clusters] | None = None,
        known: Gazetteer | None = None,
        *,
        templates: Sequence[Template],
        view: View = View(),  # noqa: B008
    ) -> None:
        self.view = view
        self.settings, self.tags, self._known = settings, list(tags), known
        self._clusters = clusters or {}
        self.templates = list(templates)
        used = [name for template in self.templates for name, _ in template]
        self._word_names = [n for n in dict.fromkeys(_ALWAYS + used) if n in WORD_ATTRIBUTES]
        self._word_table = np.array([WORD_ATTRIBUTES[name] for name in self._word_names])
        # The word's own attributes come first, then the others in the order of `_columns`.
        self._names = [
            *self._word_names,
            *(f"{source}{grain}" for source in self._clusters for grain in GRAINS),
            "gap",
            *(document.NAMES if settings.document else ()),
            *self.tags,
            *(f"spans:{key}#{slot}" for key in settings.span_groups for slot in range(SPAN_SLOTS)),
            *(f"function:{name}" for name in settings.functions),
            *(gazetteer.NAMES if settings.gazetteer else ()),
        ]
        self._table = compile_templates(self.templates, self._names)
        self._plan = self.plan(self.templates)

    def plan(self, templates: Sequence[Template]) -> Plan:
        """Compile a plan for scoring with any templates over this extractor's attributes."""
        table = compile_templates(templates, self._names)
        return Plan.of(templates, table, self._names[: self._names.index("gap")])

    @classmethod
    def fit(
        cls,
        settings: FeatureSettings,
        docs: Sequence[Doc],
        trees: Sequence[Sequence[Node]],
        *,
        unlabelled: Iterable[Doc] = (),
        seed: int = 0,
        view: View = View(),  # noqa: B008
    ) -> "Extractor":
        """Learn what the features need. `trees` holds the gold nodes of the first Docs."""
        settings = settings if trees else replace(settings, gazetteer=False)
        tokens = view.read(docs)
        # A tagger that is not trained yet gives every word the same tag.
        tags = [t for t in TAGS if settings.tags and len(set(tag_values(docs, tokens, t))) > 1]
        clusters = {}
        if settings.vectors and docs[0].vocab.vectors.size:
            clusters["vector"] = Clusters.of_vectors(docs[0].vocab, tokens.words, seed)
        raw = [view.read(batch) for batch in minibatch(unlabelled, 1000)]
        if settings.clusters or raw:
            clusters["cluster"] = Clusters.of_text([tokens, *raw], seed)
        known = _listed(tokens, trees) if settings.gazetteer else None
        filled = _with_filled_groups(settings, docs)
        templates = make_templates(filled, tags, clusters, view.by_character)
        return cls(settings, tags, clusters, known, templates=templates, view=view)

    def extended(self, docs: Sequence[Doc], trees: Sequence[Sequence[Node]]) -> "Extractor":
        """Return a copy for further training, whose gazetteer also has the new entities."""
        known = self._known and self._known.merged(_listed(self.view.read(docs), trees))
        added = span_templates(_with_filled_groups(self.settings, docs))
        templates = list(dict.fromkeys([*self.templates, *added]))
        learned = self.settings, self.tags, self._clusters, known
        return Extractor(*learned, templates=templates, view=self.view)

    def read(
        self, docs: Sequence[Doc], trees: Sequence[Sequence[Node]] | None = None, **viewing: Any
    ) -> Tokens:
        """Compute the attribute values of a batch.

        Give `trees` for texts that `fit` saw, so that they are not matched against their own
        entities. `viewing` is passed to `View.read`.
        """
        tokens = self.view.read(docs, **viewing)
        tokens.names = self._names
        hashes = hash_words(tokens.words, self._word_table)
        if self.view.by_character:  # Japanese shows by its three scripts what others do by case.
            for name in ("shape", "brief"):
                hashes[:, self._word_names.index(name)] ^= scripts_of(tokens.words)
        spellings = hashes[:, : len(SPELLINGS)]
        classes = [clusters.of_words(spellings) for clusters in self._clusters.values()]
        tokens.by_word = np.hstack([hashes, *classes])
        columns = (np.atleast_2d(values.T) for values in self._columns(docs, tokens, trees))
        tokens.by_token = np.vstack(list(columns), dtype=np.uint32, casting="unsafe").T.copy()
        if tokens.first_caseless < len(tokens.words):
            words, at = slice(tokens.first_caseless, None), tokens.types >= tokens.first_caseless
            for values, which in ((tokens.by_word, words), (tokens.by_token, at)):
                values[which] ^= _CASELESS * (values[which] > 0)
        return tokens

    def _columns(
        self, docs: Sequence[Doc], tokens: Tokens, trees: Sequence[Sequence[Node]] | None
    ) -> Iterator[np.ndarray]:
        """The attributes that depend on more than the word."""
        # A single space gives no feature, since pre-tokenised corpora have one after every word.
        yield np.where(tokens.gaps == 1, 0, tokens.gaps + 2)
        stems = tokens.column("stem")
        if self.settings.document:
            initials = tokens.by_word[:, self._names.index("initial")]
            lower, upper, *stops = self._classes
            case = (initials == lower).astype(np.int8) + 2 * (initials == upper).astype(np.int8)
            is_stop = (initials[:, None] == stops).any(1)[tokens.types]
            yield document.elsewhere(stems, case[tokens.types], is_stop, tokens.bounds)
        for tag in self.tags:
            yield tag_values(docs, tokens, tag)
        for key in self.settings.span_groups:
            yield span_values(docs, tokens, key, self.settings.ignore_labels)
        for name in self.settings.functions:
            yield custom_values(docs, tokens, name)
        if self._known is not None and trees is None:
            yield self._known.match(stems, tokens.bounds)
        elif self._known is not None and trees is not None:
            listed = _listing(tokens, trees).cross_fitted()
            rest = tokens.bounds[tokens.bounds >= len(listed)] - len(listed)
            yield np.vstack([listed, self._known.match(stems[len(listed) :], rest)])

    @cached_property
    def _classes(self) -> list[int]:
        return hash_words(list('aA.!?:"«—-'), _CLASSES)[:, 0].tolist()

    def keys(self, tokens: Tokens, positions: np.ndarray) -> np.ndarray:
        """[positions, templates] feature keys."""
        return feature_keys(tokens, self._table, positions)

    def key_blocks(
        self, tokens: Tokens, positions: np.ndarray | None = None
    ) -> Iterator[np.ndarray]:
        positions = np.arange(len(tokens)) if positions is None else positions
        for at in range(0, max(len(positions), 1), _BLOCK):
            yield self.keys(tokens, positions[at : at + _BLOCK])

    def rows(self, tokens: Tokens, index: Index, positions: np.ndarray | None = None) -> np.ndarray:
        """[positions, templates] rows of a model's weights, -1 for the features that it lacks."""
        return np.concatenate([index.find(keys) for keys in self.key_blocks(tokens, positions)])

    def scores(
        self, tokens: Tokens, weights: Weights, positions: np.ndarray
    ) -> Iterator[np.ndarray]:
        """[positions, columns] the sums of a model's weights, block by block."""
        return sum_weights(self._plan, tokens, weights, positions)

    def describe(self, tokens: Tokens, position: int, template: int) -> str:
        """One feature of one token, such as "suffix3[-1]=ire"."""
        text = int(np.searchsorted(tokens.bounds, position, "right"))
        values = [
            self._spell(tokens, name, position + offset)
            if tokens.bounds[text - 1] <= position + offset < tokens.bounds[text]
            else "<edge>"
            for name, offset in self.templates[template]
        ]
        return f"{template_name(self.templates[template])}={'|'.join(values)}" if values else "bias"

    def _spell(self, tokens: Tokens, name: str, position: int) -> str:
        word = tokens.words[tokens.types[position]]
        value = int(tokens.column(name, position))
        if tokens.types[position] >= tokens.first_caseless:
            value ^= int(_CASELESS)
        if name in WORD_ATTRIBUTES:
            return spell(word, name)
        if name == "gap":
            return "none" if value == EDGE + 1 else "wide"
        if name == document.NAMES[0]:
            return ["", "lower", "capital", "lower+capital"][(value - 2) % 4] or "opening"
        if name in document.NAMES:
            same = np.flatnonzero(np.isin(tokens.column("stem"), [value, value ^ int(_CASELESS)]))
            return spell(tokens.words[tokens.types[same[0]]], "stem")
        if name in gazetteer.NAMES and self._known is not None:
            return self._known.spellings.get(value, f"like {word}")
        return tokens.spellings.get(value, f"like {word}")

    @cached_property
    def fingerprint(self) -> str:
        """Equal for two extractors that read a Doc alike."""
        return hashlib.sha256(srsly.msgpack_dumps(self.to_state())).hexdigest()

    def may_reuse(self, fingerprint: str) -> bool:
        """Whether attributes that were computed by the extractor `fingerprint` are valid here."""
        reads_annotations = self.tags or self.settings.span_groups or self.settings.functions
        return fingerprint == self.fingerprint and not reads_annotations

    def to_state(self) -> State:
        # Templates are stored, so that a model outlives changes to what the settings stand for.
        return {
            "settings": asdict(self.settings),
            "tags": self.tags,
            "clusters": {source: found.to_state() for source, found in self._clusters.items()},
            "known": self._known and self._known.to_state(),
            "templates": self.templates,
            "view": self.view.to_state(),
        }

    @classmethod
    def from_state(cls, state: State) -> "Extractor":
        settings = overridden(FeatureSettings(), state["settings"], "features")
        return cls(
            settings,
            state["tags"],
            {source: Clusters(**found) for source, found in state["clusters"].items()},
            Gazetteer(**state["known"]) if settings.gazetteer else None,
            templates=[
                tuple((name, offset) for name, offset in parts) for parts in state["templates"]
            ],
            view=View.from_state(state.get("view")),
        )


def _with_filled_groups(settings: FeatureSettings, docs: Sequence[Doc]) -> FeatureSettings:
    """Drop the span groups that are empty in all the Docs, since they would only cost time."""
    filled = [key for key in settings.span_groups if any(spans_under(doc, key) for doc in docs)]
    return replace(settings, span_groups=tuple(filled))


def _listed(tokens: Tokens, trees: Sequence[Sequence[Node]]) -> Gazetteer:
    return _listing(tokens, trees).whole()


def _listing(tokens: Tokens, trees: Sequence[Sequence[Node]]) -> Listing:
    """List the entities of the first Docs, which are those that have `trees`."""
    size = tokens.doc_bounds[len(trees)]
    bounds = tokens.bounds[tokens.bounds <= size]
    return Listing(tokens.stems()[:size], bounds, tokens.from_trees(trees))
