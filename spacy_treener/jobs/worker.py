"""A loaded pipeline that tags documents. Every option is an argument, so it can be shared."""

import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc

from ..errors import TreenerError
from ..formats.markup import tei
from ..formats.options import Options
from ..formats.words import on_characters
from ..pipeline import lattices
from ..pipeline.annotator import BATCH_TOKENS
from ..pipeline.component import Component
from ..pipeline.crf import ComponentTagger
from ..pipeline.keys import output_key
from ..pipeline.pcfg import TreeBuilder
from ..pipeline.scoring import Scoring
from ..training.examples import on_tokens
from ..trees import entries
from ..trees.attributes import get_attributes, moved, set_attributes
from ..trees.document import Attributes, Document, align, char_nodes, gold_nodes, set_group
from ..trees.nodes import Node, nest
from ..util.batches import batched
from ..util.scores import Threshold, check_threshold
from .versions import model_version

#: The span group for the nodes that a document already has, and that are to be kept.
_EXISTING = "treener_existing"
_BATCH_DOCUMENTS, _BATCH_CHARACTERS, _FIRST_CHARACTERS = 1000, 120_000, 4000
# In a memory zone spaCy caches nothing, which slows it down. So the first words that a process
# meets, among them all the common ones, are kept, and only the later ones are freed.
_WORDS_KEPT = 200_000

_Tree = tuple[list[Node], Attributes]


def batches(documents: Iterable[Document], *, growing: bool = False) -> Iterator[list[Document]]:
    """Cut documents into batches. `growing` ones start small."""
    limits, first = (_BATCH_DOCUMENTS, _BATCH_CHARACTERS), _FIRST_CHARACTERS if growing else None
    return batched(documents, *limits, lambda document: len(document.text), first)


class Worker:
    def __init__(self, nlp: Language) -> None:
        self.nlp, self.key, self._lock = nlp, output_key(nlp), threading.Lock()
        self._kept = len(nlp.vocab) + _WORDS_KEPT
        #: What the writers need to know.
        self.options: dict[str, Any] = {"lang": nlp.lang, "spans_key": self.key}
        self.options["model_version"] = model_version(nlp)
        self._builders = [name for name, pipe in nlp.pipeline if isinstance(pipe, TreeBuilder)]
        self._scoring: dict[str, Any] = {
            name: pipe
            for name, pipe in nlp.pipeline
            if isinstance(pipe, Scoring) and not getattr(pipe, "advice_key", None)
        }
        # The components are the trees' innermost nodes, and are not written twice.
        parts = {getattr(pipe, "components_key", "") for _, pipe in nlp.pipeline} - {""}
        self._unwritten = {self.key, *parts, *(key + lattices.SUFFIX for key in parts)}
        # The input's groups go to the pipeline, except those that it makes itself. The input's own
        # trees go only to a component that asks for them before any are made.
        asked, made = set[str](), set[str]()
        for _, pipe in nlp.pipeline:
            if isinstance(pipe, Component):
                asked |= set(pipe._reads()) - (made & {self.key})
            made.add(getattr(pipe, "source_key", None) or getattr(pipe, "key", ""))
        self._withheld = (made | {self.key, entries.KEY}) - asked

    @property
    def finds_entries(self) -> bool:
        """Whether the model was trained on single entries, and cuts a longer text into such."""
        taggers = (pipe for _, pipe in self.nlp.pipeline if isinstance(pipe, ComponentTagger))
        return any(p.unit == "auto" and p._trained().extractor.view.splitter for p in taggers)

    @property
    def is_uncalibrated(self) -> bool:
        """Whether the trees' scores come from a model of ours that could not be calibrated."""
        return any(not pipe._is_calibrated for pipe in list(self._scoring.values())[-1:])

    def check_threshold(self, threshold: Threshold) -> None:
        """Refuse a threshold that is no probability, names no label, or would have no effect."""
        if threshold is not None and not self._scoring:
            raise TreenerError("A threshold needs a trained model of trees, and this has none.")
        for pipe in list(self._scoring.values())[-1:]:
            check_threshold(threshold, pipe.labels)

    def for_format(self, format: str, options: Options) -> Options:
        """Add what the pipeline knows of a format: the TEI elements that it was trained on."""
        elements = self.nlp.meta.get("tei_elements", {})
        return tei.with_elements(options, elements) if format == "tei" else options

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Hold the pipeline for one batch, since a memory zone is not a thread's own."""
        with self._lock:
            is_full = len(self.nlp.vocab) > self._kept
            with self.nlp.memory_zone() if is_full else nullcontext():
                yield

    def tag(
        self,
        documents: Sequence[Document],
        *,
        threshold: Threshold = None,
        keep: bool = False,
        with_tokens: bool = False,
        with_entries: bool = False,
    ) -> tuple[list[Document], int]:
        """Return the documents with the model's trees, and the number of their tokens.

        Args:
            documents: One batch. Their texts, ids and fields are not changed.
            threshold: A threshold, or one for each label, in place of the pipeline's own.
            keep: Whether their nodes are constraints, if the model takes any.
            with_tokens: Whether to give the pipeline's tokens to those that have none.
            with_entries: Whether to keep the span group of the entries that the model found.
        """
        settings: dict[str, dict[str, Any]] = {name: {} for name in self._scoring}
        # Earlier models may have other labels. They take a number, which may lower their own.
        for name in list(settings)[-1 if isinstance(threshold, Mapping) else 0 :]:
            settings[name]["threshold"] = threshold
        for name in self._builders[-1:] if keep else ():
            settings[name]["constraints_key"] = _EXISTING
        unwritten = self._unwritten | ({entries.KEY} if not with_entries else set())
        with self.turn():
            docs = list(map(self.doc, documents))
            exact = list(map(_constrain, docs, documents)) if keep else []
            given = [dict(doc.spans.data) for doc in docs]
            tagged, words = [], 0
            for document, old, (doc, tree) in zip(documents, given, self._trees(docs, settings)):
                groups = doc.spans.data.items()
                made = [k for k, group in groups if k not in unwritten and group is not old.get(k)]
                tagged.append(self._tagged(document, doc, made, with_tokens, tree))
                words += len(doc)
        return list(map(_restored, tagged, exact)) or tagged, words

    def _trees(self, docs: list[Doc], settings: dict[str, Any]) -> Iterator[tuple[Doc, _Tree]]:
        """Run the pipeline, and yield each Doc with its tree on characters."""
        nlp, key = self.nlp, self.key
        if self._builders[-1:] != nlp.pipe_names[-1:] or not self._builders:
            for doc in nlp.pipe(docs, component_cfg=settings):
                yield doc, (gold_nodes(doc, key), get_attributes(doc, key))
            return
        # Writing the trees to the Docs and reading them back would take as long as finding them.
        builder: Any = nlp.get_pipe(name := self._builders[-1])
        piped = nlp.pipe(docs, disable=[name], component_cfg=settings)
        for some in batched(piped, nlp.batch_size, BATCH_TOKENS):
            found = builder.predict(some, **settings[name])
            for number, (doc, nodes) in enumerate(zip(some, found.nodes())):
                yield doc, (nodes, found.attributes.get(number, {}))

    def doc(self, document: Document) -> Doc:
        """The Doc that the pipeline is to annotate, with the document's fields and span groups."""
        try:
            doc = self.nlp.tokenizer(document.text)  # Unlike `make_doc`, it takes any length.
        except UnicodeEncodeError as error:
            raise TreenerError(
                f"{document.place or 'A text'}: the text has half a character (a lone surrogate). "
                "Remove it."
            ) from error
        if document.meta:
            doc.user_data["meta"] = document.meta
        if document.id is not None:
            doc.user_data["id"] = document.id
        if document.groups or self.key not in self._withheld:
            for key, nodes in {**document.groups, self.key: document.nodes}.items():
                if key not in self._withheld:
                    _give(doc, key, replace(document, nodes=nodes, groups={}))
        return doc

    def _tagged(
        self, document: Document, doc: Doc, made: list[str], with_tokens: bool, tree: _Tree
    ) -> Document:
        """The document with its tree, and with the Doc's groups that the pipeline has `made`."""
        found = Document(**vars(document))
        (found.nodes, found.attributes), found.checked = tree, False
        found.groups = {key: char_nodes(doc, key) for key in made}
        for key in made:
            found.attributes = get_attributes(doc, key) | found.attributes
        if _is_rewritten(doc, document):
            from ..evaluation.projection import project

            texts = doc.text, document.text
            found = moved(found, lambda own: project(own, *texts), with_groups=True)
        elif with_tokens and found.tokens is None:
            found.tokens = _words(doc)
        if others := {key: own for key, own in document.groups.items() if key != self.key}:
            kept = moved(replace(document, nodes=[], groups=others), list).attributes
            found.groups, found.attributes = others | found.groups, kept | found.attributes
        return found


def _is_rewritten(doc: Doc, document: Document) -> bool:
    """A few tokenizers change the text, and with it the offsets."""
    return len(doc) > 0 and (last := doc[-1]).idx + len(last.text_with_ws) != len(document.text)


def _words(doc: Doc) -> list[tuple[int, int]]:
    return [(token.idx, token.idx + len(token)) for token in doc if not token.is_space]


def _give(doc: Doc, key: str, document: Document) -> Document:
    """Set a document's nodes as a span group, and return them as widened to the Doc's tokens."""
    words = _words(doc) if document.nodes and not _is_rewritten(doc, document) else []

    def widened(nodes: list[Node]) -> list[Node]:
        return on_characters(align(nodes, words), words)

    document = moved(document, widened)
    set_group(doc, key, on_tokens(doc, document.nodes, with_scores=True))
    set_attributes(doc, key, document.attributes)
    return document


def _constrain(doc: Doc, document: Document) -> dict[Any, Node]:
    """Give a Doc the document's nodes as constraints, and return each by what it has become."""
    # The score field carries each node's number through the alignment.
    numbered = [node._replace(score=number) for number, node in enumerate(document.nodes)]
    widened = nest(_give(doc, _EXISTING, replace(document, nodes=numbered, groups={})).nodes)
    return {node[:3]: document.nodes[int(node.score or 0)] for node in widened}


def _restored(tagged: Document, exact: dict[Any, Node]) -> Document:
    """Put back the user's nodes as they were, so that none is taken for a new one."""
    attributes = {exact.get(key, key)[:3]: own for key, own in tagged.attributes.items()}
    nodes = [exact.get(node[:3], node) for node in tagged.nodes]
    return replace(tagged, nodes=nodes, attributes=attributes)
