"""`treener_linker`: Docs with spans in, the same spans with links out."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any

from spacy.attrs import ORTH, SPACY
from spacy.language import Language
from spacy.scorer import PRFScore
from spacy.tokens import Doc, Span
from spacy.training import Example, validate_examples

from ..errors import Losses, TreenerError
from ..formats.markup.links import Forms
from ..formats.registers import empty_register, read_register
from ..models.linker.grouping import grouped
from ..models.linker.mention import NIL, Choice, Mention
from ..models.linker.model import THRESHOLD, Linker, check_threshold
from ..training.augmenters import COPY
from ..training.examples import corpus_section, is_placeholder
from ..training.linker import train_linker
from ..training.mentions import label_filter, mentions_of
from ..trees import entries
from ..trees.attributes import get_attributes, set_attributes
from ..trees.document import Document, char_nodes, gold_nodes
from ..trees.groups import Group, spans_of
from ..trees.nodes import Node
from ..util.progress import say, say_losses
from .component import Component

_CANDIDATES = "treener_candidates"
#: For each Doc, the nodes without a link, and the likeliest entities for each.
Ranked = list[dict[tuple[int, int, str], list[Choice]]]


class EntityLinker(Component):
    """The component `treener_linker`. See its factory for the settings."""

    factory = "treener_linker"
    model_type = Linker
    finds_trees = False
    learns_from_partial = True

    def __init__(
        self,
        nlp: Language,
        name: str,
        *,
        register: str | None,
        spans_key: str | None,
        labels: Sequence[str],
        threshold: float | None,
        n_best: int,
        scorer: Callable[..., Any] | None,
    ) -> None:
        check_threshold(threshold)
        if n_best < 1:
            raise TreenerError(f"n_best of {name} must be 1 or more, and is {n_best}.")
        self.register, self.threshold, self.n_best = register, threshold, n_best
        self._key, self._chosen = spans_key, list(labels)
        super().__init__(nlp, name, scorer)
        self._is_waiting = register is not None
        _register_extension()

    def _start_from(self, model: Any, labels: Sequence[str], words: int = 0) -> None:
        super()._start_from(model, labels, words)
        # The examples, for learning again after an update. A loaded model has none.
        self._examples: dict[int, Document] | None = {} if model is None else None

    def _writer(self) -> Any:
        """The last earlier component that writes spans, or None."""
        for pipe in reversed(self._neighbours().earlier):
            if isinstance(pipe, Component):
                if pipe.finds_trees or pipe.factory == "treener_rules":
                    return pipe
            elif isinstance(getattr(pipe, "key", None), str) or _sets_ents(self._nlp, pipe):
                return pipe
        return None

    @property
    def spans_key(self) -> str:  # type: ignore[override]
        """The span group that it links."""
        return self._key or getattr(self._writer(), "key", None) or "sc"

    def _declare(self) -> None:
        super()._declare()
        writer = self._writer()
        for name in (name for name, pipe in self._nlp.components if pipe is self):
            meta = self._nlp._pipe_meta[name]
            if writer is not None and not getattr(writer, "key", None):
                meta.requires, meta.assigns = ["doc.ents"], [*meta.assigns, "token.ent_kb_id"]

    @property
    def forms(self) -> Forms:
        """How the training text wrote its links in XML, for writing new ones alike."""
        return self._trained().forms

    def predict(self, docs: Sequence[Doc]) -> Ranked:
        """Rank the entities for each span that has no link, without changing the Docs.

        Args:
            docs: A batch of Docs.

        Returns:
            For each Doc, a dict from a span's first character, end and label to its candidates.
        """
        linker, key = self._trained(), self.spans_key
        is_wanted = label_filter(self._chosen) or linker.takes
        strings = cache(lambda vocab: cache(vocab.strings.__getitem__))
        mentions = mentions_of(
            ([_document(doc, key, strings(doc.vocab))] for doc in docs), is_wanted
        )
        ranked: Ranked = [{} for _ in docs]
        for mention, choices in zip(mentions, linker.rank(mentions, self.n_best)):
            if not mention.ref:
                ranked[mention.passage][mention.node[:3]] = choices
        return ranked

    def set_annotations(self, docs: Sequence[Doc], predictions: Ranked) -> None:
        """Link each span whose best candidate reaches the threshold, and keep the candidates.

        Args:
            docs: The Docs that were given to `predict`.
            predictions: The result of `predict`.
        """
        key = self.spans_key
        threshold = self._trained().threshold if self.threshold is None else self.threshold
        for doc, ranked in zip(docs, predictions):
            if not ranked:
                continue
            listed = {_name(*span): tuple(map(tuple, own)) for span, own in ranked.items()}
            doc.user_data[_CANDIDATES] = doc.user_data.get(_CANDIDATES, {}) | listed
            best = {
                span: own[0] for span, own in ranked.items() if own and own[0].score >= threshold
            }
            ents = doc.ents
            if key not in doc.spans:
                doc.spans[key] = Group(doc, name=key, spans=ents)
            set_attributes(doc, key, {span: choice.attributes() for span, choice in best.items()})
            for ent in ents:
                if not ent.kb_id and (
                    choice := best.get((ent.start_char, ent.end_char, ent.label_))
                ):
                    for token in ent:
                        token.ent_kb_id_ = choice.ref

    def score(self, examples: Iterable[Example], **kwargs: Any) -> dict[str, Any]:
        """Score the links with the component's `scorer`.

        Args:
            examples: Examples whose predicted Docs have been annotated.
            **kwargs: Further arguments for the scorer.

        Returns:
            The scores by name, such as `links_f`. Without a scorer, the dict is empty.
        """
        return super().score(examples, **{"id_of": self._trained().register.id_of, **kwargs})

    def initialize(
        self,
        get_examples: Callable[[], Iterable[Example]],
        *,
        nlp: Language | None = None,
        dev: Any = None,
        labels: Any = None,
    ) -> None:
        """Read the register, and learn from the examples' links that have no `ref_score`.

        Args:
            get_examples: A function that returns the training Examples.
            nlp: The pipeline that the component is in.
            dev: Has no effect, because the scores are calibrated by cross-validation.
            labels: Labels to pass to `add_label`, such as those that `spacy init labels` writes.
        """
        self._join(nlp or self._nlp)
        for label in labels or ():
            self.add_label(label)
        self._start_from(None, [])
        examples = list(get_examples())
        self._add([] if is_placeholder(examples) else examples)
        self._is_waiting = bool(self._examples) or self.register is not None
        if dev is not None or not corpus_section(self._nlp.config.interpolate(), "train"):
            self._train_if_waiting()

    def update(
        self, examples: Iterable[Example], *, losses: dict[str, float] | None = None, **_: Any
    ) -> dict[str, float]:
        """Add new examples. The linker learns from all its examples again when it is next used.

        A loaded linker no longer has its examples, so it stays as it is, with a warning.

        Args:
            examples: The Examples to learn.
            losses: A dict that gets 0 under the component's name, as there are no steps.
            **_: spaCy's other arguments, such as `drop` and `sgd`, which have no effect.

        Returns:
            `losses`, or a new dict if none was given.
        """
        validate_examples(examples := list(examples), f"{self.name}.update")
        self._add(examples)
        losses = {} if losses is None else losses
        losses.setdefault(self.name, 0.0)
        return losses

    def get_loss(self, examples: Iterable[Example], scores: Any = None) -> tuple[float, None]:
        """Give the loss that `update` reports.

        Args:
            examples: Has no effect.
            scores: Has no effect.

        Returns:
            0, and `None` in place of Thinc's gradient.
        """
        return 0.0, None

    def _add(self, examples: Iterable[Example]) -> None:
        key = self.spans_key
        for example in examples:
            gold = example.reference
            document = _document(
                gold, key if key in gold.spans else "sc", gold.vocab.strings.__getitem__
            )
            if not document.nodes or example.predicted.user_data.get(COPY):
                continue
            if self._examples is not None:
                mark = hash((document.text, document.id, repr(document.meta)))
                self._is_waiting |= self._examples.get(mark) != document
                self._examples[mark] = document
            elif any(mention.is_gold for mention in mentions_of([[document]])):
                message = f"{self.name} was loaded, and learns new links only by a new training."
                warnings.warn(message, stacklevel=3)

    def _train_now(self) -> None:
        passages = [[own] for own in (self._examples or {}).values()]
        losses = Losses()
        register = None if self.register is None else read_register(self.register, losses)
        linker = train_linker(passages, register, losses, self._seed())
        if not linker.register.ids:
            say(
                f"{self.name}: with neither a register nor links, it learns the commonest spellings"
            )
            names = mentions_of(passages, label_filter(self._chosen) or linker.takes)
            names, register = [mention for mention in names if mention.is_name], empty_register()
            for form, text in dict.fromkeys(_variants(names)):
                register.add(form, "", [text] if form in register.numbers else [form, text])
            linker = train_linker([], register, losses)
        say_losses(losses, f"{self.name}: ")
        self._model, self._labels, self._is_waiting = linker, sorted(linker.label_kinds), False

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        _register_extension()


def _variants(names: list[Mention]) -> Iterable[tuple[str, str]]:
    return ((form.ref, mention.text) for form, mention in zip(grouped(names, THRESHOLD), names))


def _sets_ents(nlp: Language, pipe: Any) -> bool:
    names = (name for name, own in nlp.components if own is pipe)
    return any("doc.ents" in nlp.get_pipe_meta(name).assigns for name in names)


def _document(doc: Doc, key: str, spell: Callable[[int], str]) -> Document:
    """What the linker needs of a Doc. `spell` gives the string of a hash."""
    if not (spans := spans_of(doc.spans[key]) if key in doc.spans else doc.ents):
        return Document("")
    nodes = [Node(span.start_char, span.end_char, span.label_) for span in spans]
    has_links = any(span.kb_id for span in spans)
    # This is `doc.text`, without the Token objects that take most of its time.
    words, spaces = doc.to_array([ORTH, SPACY]).T.tolist()
    text = "".join(
        [word + " " if space else word for word, space in zip(map(spell, words), spaces)]
    )
    name, meta = doc.user_data.get("id"), doc.user_data.get("meta")
    return Document(
        text,
        nodes,
        id=None if name is None else str(name),
        meta=meta if isinstance(meta, dict) else {},
        groups={entries.KEY: char_nodes(doc, entries.KEY)},
        attributes=get_attributes(doc, key) if has_links else {},
    )


def _name(start: int, end: int, label: str) -> str:
    return f"{start} {end} {label}"


def _register_extension() -> None:
    if not Span.has_extension("candidates"):
        Span.set_extension("candidates", getter=_candidates)


def _candidates(span: Span) -> list[Choice]:
    listed = span.doc.user_data.get(_CANDIDATES, {})
    return list(
        map(Choice._make, listed.get(_name(span.start_char, span.end_char, span.label_), ()))
    )


def score_links(
    examples: Iterable[Example], spans_key: str = "sc", id_of: Callable[[str], str] = str, **_: Any
) -> dict[str, Any]:
    """See `make_link_scorer`. `id_of` turns each way of writing a link into the entity's id."""

    def links(doc: Doc, key: str) -> dict[Any, str]:
        attributes = get_attributes(doc, key)
        refs = {n[:3]: attributes.get(n[:3], {}).get("ref", "") for n in gold_nodes(doc, key)}
        return {
            span: ref and ("NIL" if NIL.fullmatch(ref) else id_of(ref))
            for span, ref in refs.items()
        }

    by_label: defaultdict[str, PRFScore] = defaultdict(PRFScore)
    found = 0
    for example in examples:
        key = spans_key if spans_key in example.reference.spans else "sc"
        gold = links(example.reference, key)
        predicted = links(example.predicted, spans_key)
        # A machine's link in the reference says as little as no link does.
        given_attributes = get_attributes(example.reference, key).items()
        gold |= {span: "" for span, own in given_attributes if "ref_score" in own}
        for span in gold | predicted if any(gold.values()) else ():
            right, given = gold.get(span, "NIL"), predicted.get(span) or "NIL"
            if right and (right, given) != ("NIL", "NIL"):
                counts = by_label[span[2]]
                counts.tp += right == given
                counts.fp += given not in (right, "NIL")
                counts.fn += right not in (given, "NIL")
                found += right != "NIL" and span in predicted
    total = sum(by_label.values(), PRFScore())
    scores: dict[str, Any] = {**total.to_dict(), "accuracy": total.tp / max(found, 1)}
    scores["per_type"] = {label: counts.to_dict() for label, counts in sorted(by_label.items())}
    return {f"links_{name}": value if by_label else None for name, value in scores.items()}
