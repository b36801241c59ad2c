"""spaCy Examples as training data: gold trees on the tokens that inference will see."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile
from pathlib import Path
from typing import Any

import numpy as np
from spacy.attrs import IDX, IS_SPACE, LENGTH
from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example
from spacy.util import resolve_dot_names

from ..errors import Losses, TreenerError
from ..models.features.tokens import Tokens
from ..trees.document import align, char_nodes, gold_nodes, set_group
from ..trees.nodes import Node, acyclic_order, label_order, nest, preorder
from ..util.progress import say

#: The label of every node when only boundaries are learned.
ANY_LABEL = "entity"
#: Set in the `attrs` of a span group that a teacher made. Its `scores` are then probabilities.
TAUGHT = "treener_taught"
_LIKELY = 0.4
_MOST_LABELS = 2000


@dataclass
class Annotated:
    docs: list[Doc]
    #: Each Doc's gold nodes on its tokens, in preorder.
    trees: list[list[Node]]
    #: The labels, ordered from outer to inner for nodes on the same words.
    labels: list[str]
    #: The gold Docs, for a model that learns more from them than the trees.
    references: list[Doc]
    #: Each Doc's nodes that a model found but that are too unlikely for its tree. A node in `trees`
    #: is gold unless it has a score, which is a model's probability for it.
    doubts: list[list[Node]]
    #: How many of the Docs, at the end, were labelled by a teacher.
    taught: int = 0
    #: Whether the gold nodes are only some of the true ones.
    is_partial: bool = False

    def gold_trees(self) -> list[list[Node]]:
        """The gold nodes of the Docs that no teacher labelled."""
        trees = self.trees[: len(self.trees) - self.taught]
        return [[node for node in tree if node.score is None] for tree in trees]

    def subset(self, which: Iterable[int]) -> "Annotated":
        which, names = list(which), ("docs", "trees", "references", "doubts")
        columns = {name: [getattr(self, name)[at] for at in which] for name in names}
        taught = sum(at >= len(self.docs) - self.taught for at in which)
        return replace(self, taught=int(taught), **columns)  # type: ignore[arg-type]


def annotate(
    examples: Sequence[Example],
    spans_key: str,
    *,
    label_depth: int | None = None,
    known_labels: Sequence[str] = (),
    losses: Losses | None = None,
) -> Annotated:
    """Gold trees on the predicted Docs. `known_labels` keep their order."""
    gold = [_gold(example, spans_key, label_depth, losses) for example in examples]
    found = label_order(gold)
    stacked = (
        (outer.label, inner.label)
        for nodes in (gold if known_labels else ())
        for outer, inner in pairwise(preorder(nodes, found))
        if outer[:2] == inner[:2]
    )
    labels = acyclic_order(
        [*found, *(label for label in known_labels if label not in found)],
        [*pairwise(known_labels), *dict.fromkeys(stacked)],
    )
    if len(labels) > _MOST_LABELS:
        raise TreenerError(
            f"The data has {len(labels):,} labels and the limit is {_MOST_LABELS:,}: "
            "check that the labels are entity types, not names or ids."
        )
    order = {label: rank for rank, label in enumerate(labels)}
    docs, trees = [], []
    for number, (example, nodes) in enumerate(zip(examples, gold), 1):
        place = f"example {number}"
        docs.append(example.predicted)
        if _is_taught(example.reference, spans_key):
            trees.append(on_tokens(docs[-1], nodes, with_scores=True))
        else:
            trees.append(nest(on_tokens(docs[-1], nodes, losses, place), order, losses, place))
    references = [example.reference for example in examples]
    taught = len(list(takewhile(lambda gold: _is_taught(gold, spans_key), reversed(references))))
    data = Annotated(docs, trees, labels, references, [[] for _ in docs], taught)
    return with_probabilities(data) if taught else data


def with_probabilities(data: Annotated) -> Annotated:
    """Make trees of nodes that may have probabilities, and set the unlikely ones aside.

    Of two that cross, the likelier stays, and a gold one always does.
    """
    order, trees, doubts = {label: rank for rank, label in enumerate(data.labels)}, [], []
    for nodes in data.trees:
        kept = nest(_uncrossed(nodes), order)
        trees.append([node for node in kept if node.score is None or node.score > _LIKELY])
        doubts.append([node for node in kept if node.score is not None and node.score <= _LIKELY])
    return replace(data, trees=trees, doubts=doubts)


def _uncrossed(nodes: Sequence[Node]) -> Iterator[Node]:
    by_edge: dict[int, list[Node]] = {}
    for node in sorted(nodes, key=lambda node: -2 if node.score is None else -node.score):
        inner = (other for at in range(node.start + 1, node.end) for other in by_edge.get(at, ()))
        if all(node.start <= other.start and other.end <= node.end for other in inner):
            by_edge.setdefault(node.start, []).append(node)
            by_edge.setdefault(node.end, []).append(node)
            yield node


def on_tokens(
    doc: Doc,
    nodes: Sequence[Node],
    losses: Losses | None = None,
    place: str = "",
    with_scores: bool = False,
) -> list[Node]:
    """Move nodes from characters to a Doc's tokens, leaving white space off their edges."""
    if not nodes:
        return []
    table = doc.to_array([IDX, LENGTH, IS_SPACE]).reshape(-1, 3).astype(np.int64)
    words = np.flatnonzero(table[:, 2] == 0)
    ranges = list(zip(table[words, 0].tolist(), table[words, :2].sum(axis=1).tolist()))
    places = words.tolist()
    return [
        Node(
            places[node.start],
            places[node.end - 1] + 1,
            node.label,
            node.score if with_scores else None,
        )
        for node in align(nodes, ranges, losses, place)
    ]


def by_doc(tokens: Tokens, nodes: Sequence[Node]) -> list[list[Node]]:
    """Move a batch's nodes, in preorder, from the model's words to the tokens of each Doc."""
    places, ends = tokens.places.tolist(), tokens.ends.tolist()
    moved = [Node(places[n.start], ends[n.end - 1], n.label, n.score) for n in nodes]
    firsts = np.searchsorted([node.start for node in nodes], tokens.doc_bounds)
    return [moved[first:last] for first, last in pairwise(firsts)]


def _is_taught(reference: Doc, key: str) -> bool:
    return key in reference.spans and TAUGHT in reference.spans[key].attrs


def _gold(example: Example, key: str, depth: int | None, losses: Losses | None) -> list[Node]:
    nodes = gold_nodes(example.reference, key)
    if losses is not None:
        losses.add("dropped: has no label", count=sum(not node.label for node in nodes))
    nodes = on_predicted_text(example, [node for node in nodes if node.label])
    if depth is None:
        return nodes
    cut = (n._replace(label=".".join(n.label.split(".")[:depth]) or ANY_LABEL) for n in nodes)
    return list(dict.fromkeys(cut))


def on_predicted_text(example: Example, nodes: list[Node]) -> list[Node]:
    """Move nodes from the characters of the reference Doc to those of the predicted one."""
    if nodes and (text := example.reference.text) != (seen := example.predicted.text):
        # spaCy lets the two differ in white space, so offsets count the other characters.
        before = np.cumsum([0, *(not character.isspace() for character in text)])
        solid = [at for at, character in enumerate(seen) if not character.isspace()]
        if before[-1] != len(solid):
            raise TreenerError(
                f"An Example's two Docs have different texts ({seen[:30]!r}, {text[:30]!r}): "
                "make it with Example(nlp.make_doc(gold.text), gold)."
            )
        nodes = [
            Node(solid[before[n.start]], solid[before[n.end] - 1] + 1, *n[2:])
            for n in nodes
            if before[n.start] < before[n.end]
        ]
    return nodes


def take_groups(example: Example, keys: Iterable[str]) -> None:
    """Give the predicted Doc those of the reference's span groups that it lacks."""
    doc, gold = example.predicted, example.reference
    for key in (key for key in keys if key in gold.spans and key not in doc.spans):
        nodes = on_predicted_text(example, char_nodes(gold, key))
        set_group(doc, key, on_tokens(doc, nodes, with_scores=True))


def with_gold(examples: Iterable[Example], spans_key: str) -> list[Example]:
    """The examples that are annotated: those with the span group or, if none has it, `doc.ents`.

    An empty group says that a text has no entities, and a missing one says nothing.
    """
    examples = list(examples)
    return [example for example in examples if spans_key in example.reference.spans] or [
        example
        for example in examples
        if len(example.reference) and example.reference.has_annotation("ENT_IOB")
    ]


def is_placeholder(examples: Sequence[Example]) -> bool:
    """Whether these are the dummy examples that spaCy passes for a bare `nlp.initialize()`."""
    if len(examples) != 1 or not isinstance(examples[0], Example):
        return False
    doc = examples[0].reference
    return [token.text for token in doc] == ["x", "y", "z"] and not doc.spans and not doc.ents


def require_spans(examples: Sequence[Example], spans_key: str, name: str) -> None:
    if any(gold_nodes(example.reference, spans_key) for example in with_gold(examples, spans_key)):
        return
    keys = sorted(
        {key for eg in examples for key, group in eg.reference.spans.items() if len(group)}
    )
    if keys:
        fix = f"set spans_key to one of {keys}"
    elif any(example.reference.ents for example in examples):
        fix = "to learn their doc.ents, remove that empty group"
    else:
        fix = "pass annotated examples, as in nlp.initialize(lambda: examples)"
    raise TreenerError(
        f"{name} found no spans in reference.spans[{spans_key!r}] of its examples: {fix}."
    )


def check_corpus_settings(config: Any, name: str) -> None:
    """Refuse the settings under which spaCy hands over less than the whole corpus."""
    if config["training"].get("max_epochs") == -1:
        raise TreenerError(
            f"{name} trains during initialization, which sees only 100 examples when "
            "training.max_epochs is -1: set it to 1."
        )
    for corpus, section in config.get("corpora", {}).items():
        for setting in ("max_length", "gold_preproc"):
            if section.get("@readers") == "spacy.Corpus.v1" and section.get(setting):
                raise TreenerError(
                    f"corpora.{corpus}.{setting} makes spaCy cut Docs and drop their span groups, "
                    f"and {name} needs no cutting: remove that setting."
                )


def corpus_section(config: Any, split: str) -> dict[str, Any]:
    """The config's section for the "train" or "dev" corpus. It is empty if it names none."""
    dotted = config["training"].get(f"{split}_corpus", "")
    section = config.get("corpora", {}).get(dotted.rpartition(".")[2], {})
    return {} if section.get("path", "") is None else section


def dev_examples(nlp: Language, config: Any, name: str) -> list[Example]:
    """The config's dev corpus, if it names one."""
    if not (section := corpus_section(config, "dev")):
        return []
    if (path := section.get("path")) and not Path(path).exists():
        say(f"{name}: the dev corpus {path} does not exist, so it is not used")
        return []
    corpus: Callable[[Language], Iterable[Example]]
    (corpus,) = resolve_dot_names(config, [config["training"]["dev_corpus"]])
    return list(corpus(nlp))
