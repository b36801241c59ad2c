"""`treener link`: link the entities that documents already have."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from thinc.api import Config

from ..errors import Losses, TreenerError
from ..formats import catalog, entry_table, write
from ..formats.in_place import Taggable
from ..formats.markup.links import Forms
from ..formats.options import Options
from ..formats.reading import documents_of, opened, read_member
from ..formats.registers import read_register
from ..formats.source import Source
from ..formats.table import write_rows
from ..formats.writing import check_target, format_for, text_output, write_bytes
from ..models.linker.grouping import grouped
from ..models.linker.mention import Choice, Mention
from ..models.linker.model import check_threshold
from ..training.linker import train_linker
from ..training.mentions import label_filter, mentions_of, passages_of
from ..trees.document import Document
from ..util.files import replacing
from ..util.progress import progress
from .corpora import Corpus, documents_in
from .in_place import chosen_format
from .outputs import implied_format, members

LINKER = "treener_linker"


class Unknown(NamedTuple):
    """A name that was not linked, with its variants, and the likeliest entity if there is one."""

    count: int  # type: ignore[assignment]
    name: str
    label: str
    guess: Choice | None


class Outcome(NamedTuple):
    #: Whether there was nothing to link to, so that spellings were grouped.
    is_grouped: bool
    threshold: float
    linked: int
    #: The number of entities, or of groups, that the new links name.
    entities: int
    kept: int
    unknown: list[Unknown]
    forms: Forms


def link(
    documents: Corpus,
    register: str | os.PathLike[str] | None = None,
    *,
    train: Corpus = (),
    labels: str | Sequence[str] | None = None,
    threshold: float | None = None,
    losses: Losses | None = None,
) -> list[Document]:
    """Link the nodes of documents to a register, or to the entities of earlier links.

    It learns from the links that people made in `train` and in `documents`, and changes no link.
    With only a register it goes by spelling. With neither, a node's link is the commonest
    spelling of its name.

    Args:
        documents: The path of a corpus in any format, a DocBin, or many paths, Documents or Docs.
        register: The path of TEI lists, of a table with ids and names, or of a list of names.
        train: Linked text, in any of the forms that `documents` takes.
        labels: The labels to link, which may have wildcards. By default, those that have links,
            and those that may name an entity of the register.
        threshold: The lowest score of a new link. The default aims at a precision of 95%.
        losses: Counts the register's duplicate ids, the refs that it lacks, and reading's losses.

    Returns:
        Copies of the documents. In their `attributes`, each newly linked node has `ref`,
            `ref_score` and `ref_name`.

    Examples:
        >>> from pathlib import Path
        >>> from spacy_treener import Document, Node, link
        >>> _ = Path("people.csv").write_text("id,name\\np1,Orla Venn\\np2,Ida Quill\\n")
        >>> (linked,) = link([Document("Ask O. Venn.", [Node(4, 11, "PER")])], "people.csv")
        >>> linked.attributes[4, 11, "PER"]["ref"]
        'p1'
    """
    losses = Losses() if losses is None else losses
    found, known = (list(documents_in(own, "link", losses=losses)) for own in (documents, train))
    add_links(found := _copies(found), known, register, labels, threshold, losses)
    return found


def _copies(documents: Iterable[Document]) -> list[Document]:
    return [replace(document, attributes=dict(document.attributes)) for document in documents]


def add_links(
    documents: Sequence[Document],
    train: Sequence[Document],
    register: str | os.PathLike[str] | None,
    labels: str | Sequence[str] | None,
    threshold: float | None,
    losses: Losses,
    encoding: str | None = None,
) -> Outcome:
    """Do the work of `link` on the documents themselves."""
    check_threshold(threshold)
    if train and not any(mention.is_gold for mention in mentions_of([train])):
        raise TreenerError(
            "The training text has no links that a person made. Leave it out, or give "
            "--accept-guesses to learn from a machine's."
        )
    listed = None if register is None else read_register(register, losses, encoding)
    passages = passages_of(documents)
    linker = train_linker([*passages_of(train), *passages], listed, losses)
    is_grouped = not linker.register.ids
    mentions = mentions_of(passages, label_filter(labels) or linker.takes)
    if labels and not mentions:
        present = sorted({node.label for document in documents for node in document.nodes})
        raise TreenerError(f"No node has such a label. Choose from: {', '.join(present)[:200]}.")
    threshold = linker.threshold if threshold is None else threshold
    if is_grouped:
        mentions = [mention for mention in mentions if mention.is_name or mention.ref]
        ranked = [[choice] for choice in grouped(mentions, threshold)]
    else:
        ranked = linker.rank(mentions, 1)
    new, left = [], []
    for mention, choices in zip(mentions, ranked):
        if not mention.ref and choices and choices[0].score >= threshold:
            attributes, key = mention.document.attributes, mention.node[:3]
            attributes[key] = attributes.get(key, {}) | choices[0].attributes()
            new.append((mention.label, choices[0].ref))
        elif not mention.ref:
            left.append((mention, choices))
    # A label of which nothing could be linked probably marks no names, unless the user chose it.
    named = {label for label, _ in new} | {*linker.label_kinds, *linker.register.label_kinds}
    left = [pair for pair in left if labels or not new or pair[0].label in named]
    kept = sum(bool(mention.ref) for mention in mentions)
    counts = len(new), len({ref for _, ref in new}), kept
    return Outcome(is_grouped, threshold, *counts, _unknown(left), linker.forms)


def _unknown(left: Sequence[tuple[Mention, list[Choice]]]) -> list[Unknown]:
    counts: Counter[tuple[str, str]] = Counter()
    guesses: dict[tuple[str, str], Choice] = {}
    for (mention, choices), form in zip(left, grouped([mention for mention, _ in left], 0.7)):
        counts[key := (form.name, mention.label)] += 1
        if choices and choices[0].score > (guesses[key].score if key in guesses else 0.2):
            guesses[key] = choices[0]
    return [Unknown(count, *key, guesses.get(key)) for key, count in counts.most_common()]


def write_unknown(unknown: Iterable[Unknown], path: Path) -> None:
    """Write a table that can be given ids and be added to a register."""
    titles = "name", "type", "count", "nearest", "score"
    rows = ((u.name, u.label, u.count, *(u.guess or ())[::2]) for u in unknown)
    with text_output(path) as file:
        write_rows((dict(zip(titles, row)) for row in rows), titles, file)


def link_files(
    input: Path,
    output: Path,
    run: Callable[[list[Document]], Outcome],
    losses: Losses,
    *,
    by_file: bool,
    to: str,
    format: str | None,
    options: Options,
    **writing: Any,
) -> Outcome:
    """Read a file or a folder, let `run` link its documents, and write them. XML keeps its markup.

    Unlike `apply`, it must read every file before it writes one, since it learns from them all.
    """
    if by_file and output.exists() and any(output.iterdir()):
        # It may hold corrections made by hand.
        raise TreenerError(f"{output} is not empty. Give a new or empty folder.")
    files: dict[str, _File] = {}
    with opened(input, options, losses) as source:
        if by_file:
            listed = members(input, format, to, options, losses)
            for own in progress(listed, "Reading", unit=" files"):
                files[own.name] = _File(own.source(input, options, losses), own.kept, format)
        else:
            if not (kept := chosen_format(source, format, to, output)):
                catalog.named(to or format_for(output), "write")
                check_target(output, to or format_for(output))
            files[""] = _File(source, kept, format)
    outcome = run([document for file in files.values() for document in file.documents])
    with replacing(output) if by_file else nullcontext(output) as target:
        for name, file in progress(files.items(), "Writing", unit=" files"):
            if file.kept:
                write_bytes(file.linked(outcome.forms, losses), target / name)
            else:
                chosen = to or implied_format(target / name, file.documents)
                write(file.documents, target / name, chosen, losses=losses, **writing)
        if by_file and to == "table":
            entry_table.align_columns([target / name for name in files])
    return outcome


class _File:
    """An input and its documents. `kept` is its format, if it is to be linked in place."""

    def __init__(self, source: Source, kept: str | None, format: str | None) -> None:
        self.source, self.kept, self._parsed = source, kept, None
        if kept:
            self.documents = _copies((parsed := self._parse()).documents)
            # A folder's files are parsed again for writing, which saves holding them all.
            self._parsed = None if source.folder else parsed
        elif source.folder:
            self.documents = list(read_member(source, format))
        else:
            self.documents = list(documents_of(source, format, False))

    def _parse(self) -> Taggable:
        opener = catalog.FORMATS[self.kept or ""].open
        assert opener
        # The file keeps all that the reader could not use, so nothing of it is lost.
        return opener(self.source.unreported())

    def linked(self, forms: Forms, losses: Losses) -> bytes:
        links = [document.attributes for document in self.documents]
        return (self._parsed or self._parse()).tagged([[] for _ in links], losses, links, forms)


def add_linker(config: Config, register: Path | None) -> None:
    """End a config's pipeline with a linker, unless it has one, and give that the register."""
    components, names = config["components"], config["nlp"]["pipeline"]
    if not (own := [name for name in names if components[name].get("factory") == LINKER]):
        config["nlp"]["pipeline"], own = [*names, LINKER], [LINKER]
        components[LINKER] = {"factory": LINKER, **components.get(LINKER, {})}
    if register is not None:
        if not register.exists():
            raise TreenerError(f"The register {register} does not exist. Check the path.")
        components[own[-1]]["register"] = str(register)
