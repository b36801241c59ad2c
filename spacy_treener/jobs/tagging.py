"""The work of one process: a loaded pipeline that turns batches of documents into output."""

import gc
import io
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from spacy.tokens import Doc

from ..display.terminal import plain_text
from ..errors import Losses, TreenerError
from ..formats import catalog, docbin
from ..formats.options import Options
from ..formats.source import note
from ..formats.words import on_characters
from ..formats.writing import fitted
from ..pipeline.evaluation import load_pipeline, output_key
from ..training.examples import on_tokens
from ..trees.document import Document, align, char_nodes, set_group, token_nodes
from ..trees.nodes import Node, nest

#: In place of a format: trees for a person to read.
READABLE = "-"
#: The formats that write each document by itself, so that a worker can do it.
BY_DOCUMENT = {READABLE, "jsonl", "tree-json", "prodigy", "doccano", "spacy-json", "token-json"}
BY_DOCUMENT |= {"inline", "brackets"}
#: These formats have one entry per word, so they must keep the input's own tokens.
_ON_WORDS = {"hipe", "columns", "brackets", "token-json"}
_WITH_TOKENS = {*_ON_WORDS, "spacy", "prodigy", "spacy-json"}

#: The span group for the entities of a file that is tagged in place.
_EXISTING = "treener_existing"

_BATCH_CHARACTERS, _BATCH_DOCUMENTS = 120_000, 1000
#: A growing batch holds `_FIRST_CHARACTERS`, plus the characters before it divided by `_GROWTH`.
_FIRST_CHARACTERS, _GROWTH = 4000, 12
# In a memory zone spaCy caches nothing, which slows it down. So the first words that a process
# meets, among them all the common ones, are kept, and only the later ones are freed.
_WORDS_KEPT = 200_000


@dataclass(frozen=True)
class Job:
    """A worker's instructions. The pipeline is loaded once for all equal jobs."""

    model: str
    format: str
    strict: bool = False
    code: Path | None = None
    #: Tells a model from an older one at the same path, for a worker that outlives a run.
    fingerprint: str = ""


class Batch(NamedTuple):
    #: Text for a format that is `BY_DOCUMENT`, a DocBin for spaCy's, else the tagged documents;
    #: from `run_around`, the trees.
    output: Any
    documents: int
    words: int
    losses: Losses


@dataclass
class Tally:
    losses: Losses
    documents: int = 0
    words: int = 0
    #: Of a folder's files: how many an earlier run had finished, and how many could not be tagged.
    skipped: int = 0
    failed: list[Path] = field(default_factory=list)

    def add(self, part: "Batch | Tally") -> None:
        self.documents += part.documents
        self.words += part.words
        self.losses.merge(part.losses)


class Worker:
    def __init__(self, job: Job) -> None:
        self._job, self._lock = job, threading.Lock()
        self.nlp = load_pipeline(job.model, job.code)
        self.nlp.max_length = sys.maxsize
        self._key = output_key(self.nlp)
        self._components = self._keys("components_key")
        self._given = self._components | self._keys("constraints_key") | self._keys("input_key")
        for name in self.nlp.pipe_names:
            self._given |= set(self.nlp.get_pipe_config(name).get("advice", ()))
        self._kept = len(self.nlp.vocab) + _WORDS_KEPT
        #: What the writers need to know.
        self.options: dict[str, Any] = {"lang": self.nlp.lang, "spans_key": self._key}

    def _keys(self, setting: str) -> set[str]:
        return {getattr(pipe, setting, None) or "" for _, pipe in self.nlp.pipeline} - {""}

    def run(self, documents: Sequence[Document]) -> Batch:
        nlp, losses = self.nlp, Losses(strict=self._job.strict)
        tagged, words = [], 0
        with self._lock, self._zone():
            for document, doc in zip(documents, nlp.pipe(list(map(self._doc, documents)))):
                tagged.append(self._tagged(document, doc, losses))
                words += len(doc)
        return Batch(self._output(tagged, losses), len(documents), words, losses)

    def _zone(self) -> AbstractContextManager:
        """A memory zone belongs to the whole pipeline, so threads must take turns in it."""
        return self.nlp.memory_zone() if len(self.nlp.vocab) > self._kept else nullcontext()

    def run_around(self, documents: Sequence[Document]) -> Batch:
        """Tag documents around their existing nodes, which are constraints if the model has any."""
        with self._lock, self._zone():
            docs = list(map(self._doc, documents))
            stand_ins = [_constrain(doc, document) for doc, document in zip(docs, documents)]
            docs = self._piped_with_constraints(docs)
            trees = [
                [own.get(node[:3], node) for node in self._groups(document, doc)[self._key]]
                for document, doc, own in zip(documents, docs, stand_ins)
            ]
            return Batch(trees, len(docs), sum(map(len, docs)), Losses())

    def _piped_with_constraints(self, docs: list[Doc]) -> list[Doc]:
        nlp, names = self.nlp, self.nlp.pipe_names
        able = [name for name, pipe in nlp.pipeline if hasattr(pipe, "constraints_key")]
        if not able:
            return list(nlp.pipe(docs))
        builder: Any = nlp.get_pipe(able[-1])
        key, done = builder.constraints_key, []
        if key:  # An earlier component may fill the builder's own group, and that holds too.
            done = names[: names.index(able[-1])]
            docs = list(nlp.pipe(docs, disable=names[len(done) :]))
            for doc in docs:
                both = [*token_nodes(doc, _EXISTING), *token_nodes(doc, key)]
                set_group(doc, _EXISTING, nest(both))
        try:
            builder.constraints_key = _EXISTING
            return list(nlp.pipe(docs, disable=done))
        finally:
            builder.constraints_key = key

    def _doc(self, document: Document) -> Doc:
        try:
            doc = self.nlp.make_doc(document.text)
        except UnicodeEncodeError as error:
            raise TreenerError(
                f"{document.place}: the text has half a character (a lone surrogate). Remove it."
            ) from error
        for key in self._given.intersection(document.groups):
            set_group(doc, key, on_tokens(doc, document.groups[key]))
        return doc

    def _groups(self, document: Document, doc: Doc) -> dict[str, list[Node]]:
        """The Doc's span groups, on the document's text."""
        # The components are the trees' innermost nodes, and are not written twice.
        groups = {key: char_nodes(doc, key) for key in doc.spans if key not in self._components}
        if self._key not in groups:
            groups[self._key] = [Node(e.start_char, e.end_char, e.label_) for e in doc.ents]
        if _is_rewritten(doc, document):
            from ..evaluation.projection import project

            groups = {key: project(nodes, doc.text, document.text) for key, nodes in groups.items()}
        return groups

    def _tagged(self, document: Document, doc: Doc, losses: Losses) -> Document:
        """The document with the Doc's trees and groups; its text, id and fields are untouched."""
        format, place, tokens = self._job.format, document.place, document.tokens
        groups = self._groups(document, doc)
        if tokens is None and format in _WITH_TOKENS and not _is_rewritten(doc, document):
            tokens = [(t.idx, t.idx + len(t)) for t in doc if not t.is_space]
        nodes = groups.pop(self._key)
        others = {key: group for key, group in document.groups.items() if key != self._key}
        note(losses, "spans of the input replaced by the model's", count=len(document.nodes))
        if format in _ON_WORDS and document.tokens:
            nodes = on_characters(align(nodes, document.tokens, losses, place), document.tokens)
            nodes = nest(nodes, None, losses, place)
        return replace(document, nodes=nodes, tokens=tokens, groups=others | groups)

    def _output(self, documents: list[Document], losses: Losses) -> Any:
        format, options = self._job.format, Options(**self.options)
        if format == READABLE:
            return "".join(f"{plain_text(document)}\n\n" for document in documents)
        ready = (fitted(document, format, losses) for document in documents)
        if format == "spacy":
            return docbin.packed(ready, options, losses)
        if format not in BY_DOCUMENT:
            return documents
        file, write = io.StringIO(newline=""), catalog.FORMATS[format].write
        assert write
        write(ready, file, options, losses)
        return file.getvalue()


def _is_rewritten(doc: Doc, document: Document) -> bool:
    """A few tokenizers change the text, and with it the offsets."""
    return len(doc) > 0 and doc[-1].idx + len(doc[-1].text_with_ws) != len(document.text)


def _constrain(doc: Doc, document: Document) -> dict[tuple[int, int, str], Node]:
    """Give a Doc the document's nodes, widened to its tokens, as constraints.

    Returns:
        Each of the nodes by what it has become, so that it is not taken for a new one.
    """
    tokens = [(t.idx, t.idx + len(t)) for t in doc if not t.is_space] if document.nodes else []
    if _is_rewritten(doc, document):
        tokens = []
    # The score field carries each node's index through the alignment.
    numbered = (node._replace(score=index) for index, node in enumerate(document.nodes))
    widened = nest(on_characters(align(numbered, tokens), tokens))
    set_group(doc, _EXISTING, on_tokens(doc, widened))
    return {node[:3]: document.nodes[int(node.score or 0)] for node in widened}


_loading = threading.Lock()
_loaded: dict[Job, Worker] = {}


def worker(job: Job) -> Worker:
    """This process's worker. A forked process inherits it, with its compiled kernels."""
    with _loading:
        if job not in _loaded:
            _loaded.clear()
            _loaded[job] = Worker(job)
        return _loaded[job]


def unload() -> None:
    """Free this process's worker. A pipeline has cycles, so that takes a collection."""
    _loaded.clear()
    gc.collect()


def run_batch(job: Job, documents: Sequence[Document]) -> Batch:
    return worker(job).run(documents)


def run_around(job: Job, documents: Sequence[Document]) -> Batch:
    return worker(job).run_around(documents)


def batched(documents: Iterable[Document], *, growing: bool = False) -> Iterator[list[Document]]:
    """Batches that depend on the input alone, and so not on the number of processes.

    `growing` ones start small, so that a slow pipeline keeps every process busy on a short input.
    """
    batch, size, limit = [], 0, _FIRST_CHARACTERS if growing else _BATCH_CHARACTERS
    for document in documents:
        batch.append(document)
        size += len(document.text)
        if size >= min(limit, _BATCH_CHARACTERS) or len(batch) >= _BATCH_DOCUMENTS:
            yield batch
            batch, size, limit = [], 0, limit + size // _GROWTH
    if batch:
        yield batch
