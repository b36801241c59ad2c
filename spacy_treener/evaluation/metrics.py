"""Every figure that the scorer reports, counted over compared documents."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from spacy.tokens import Doc

from ..errors import TreenerError
from ..trees.document import Document, char_nodes
from ..trees.nodes import Node
from ..util.maths import f_score
from ..util.scripts import count_words
from .comparison import Comparison, compare, matched
from .significance import intervals, paired_test, sentence_counts
from .slots import COSTS

_LEVELS = ("outermost", "nested", "innermost")
#: The classes of length, each with its fewest words.
_LENGTHS = {"1-2": 0, "3-4": 3, "5-8": 5, "9+": 9}
_HIPE_COLUMNS = ("fine", "components", "nested")
_HIPE_COMPONENT = "comp."


def score(
    gold: Iterable[Document | Doc],
    predicted: Iterable[Document | Doc],
    *,
    spans_key: str = "sc",
    label_parts: int | None = None,
    baseline: Iterable[Document | Doc] | None = None,
    samples: int = 0,
    seed: int = 0,
) -> dict[str, Any]:
    """Score predicted trees against gold trees.

    A node is correct if a gold node has the same label and character offsets, so tokenisation does
    not matter. Documents are paired by id if both sides have the same distinct ids, and otherwise
    in order. If a predicted text differs from its gold text, as OCR does, the gold nodes are
    projected onto it.

    Args:
        gold: The gold Documents or Docs.
        predicted: A system's output for the same documents.
        spans_key: The span group to read from Docs.
        label_parts: Cut dotted labels to this many parts. With 1, `loc.adm.town` becomes `loc`.
        baseline: A second system's output, to test whether the difference is significant.
        samples: How many bootstrap resamples to draw for confidence intervals, or 0 for none.
        seed: The seed of the resampling.

    Returns:
        The scores, with all rates as fractions. `p`, `r` and `f` are precision, recall and F over
            all nodes, and `ser` is the slot error rate. `per_type`, `per_depth`, `per_length`,
            `outermost`, `nested`, `innermost` and `whole_trees` break them down. `intervals` and
            `baseline` are present if they were asked for.

    Examples:
        >>> from spacy_treener import Document, Node, score
        >>> gold = [Document("maire de Neuilly", [Node(0, 16, "func"), Node(9, 16, "loc")])]
        >>> predicted = [Document("maire de Neuilly", [Node(0, 16, "func"), Node(9, 16, "org")])]
        >>> scores = score(gold, predicted)
        >>> scores["f"], scores["ser"]
        (0.5, 0.25)
    """
    documents = list(_documents(gold, spans_key))
    system = compare(documents, _documents(predicted, spans_key), label_parts)
    other = None
    if baseline is not None:
        other = compare(documents, _documents(baseline, spans_key), label_parts)
    return summarise(system, other, samples=samples, seed=seed)


def _documents(items: Iterable[Document | Doc], key: str) -> Iterator[Document]:
    for item in items:
        if isinstance(item, Doc):
            marked = item.has_annotation("SENT_START")
            starts = [sentence.start_char for sentence in item.sents] if marked else None
            yield Document(item.text, char_nodes(item, key), sentences=starts)
        elif isinstance(item, Document):
            yield item
        else:
            raise TreenerError(
                f"Cannot score a {type(item).__name__}. Give lists of Docs or of Documents."
            )


def summarise(
    system: Sequence[Comparison],
    baseline: Sequence[Comparison] | None = None,
    *,
    samples: int = 0,
    seed: int = 0,
) -> dict[str, Any]:
    """The result of `score`, for documents that are already compared."""
    scores = label_scores(system) | _structure_scores(system)
    scores["per_length"] = _length_scores(system)
    if any(_is_hipe_component(node) for one in system for node in one.gold):
        scores["hipe"] = _hipe_scores(system)
    if any(one.text != one.reference_text for one in system):
        errors, words = map(sum, zip(*(one.word_errors() for one in system)))
        scores["wer"] = _rate(errors, words)
    if samples > 0:
        scores["intervals"] = intervals(system, samples, seed)
    if baseline is not None:
        scores["baseline"] = paired_test(system, baseline, samples or 1000, seed)
    return scores


@dataclass
class _Tally:
    """Counts for precision and recall.

    They are kept apart, because a node can be correct and yet be predicted at another depth.
    """

    gold: int = 0
    found: int = 0
    predicted: int = 0
    right: int = 0

    def add_gold(self, found: bool) -> None:
        self.gold += 1
        self.found += found

    def add_predicted(self, right: bool) -> None:
        self.predicted += 1
        self.right += right

    def add_sets(self, gold: Sequence[Any], predicted: Sequence[Any]) -> None:
        shared = (Counter(gold) & Counter(predicted)).total()
        self.gold += len(gold)
        self.predicted += len(predicted)
        self.found += shared
        self.right += shared

    def scores(self) -> dict[str, Any]:
        p, r = self.right / max(self.predicted, 1), self.found / max(self.gold, 1)
        return {"p": p, "r": r, "f": f_score(p, r), "gold": self.gold, "predicted": self.predicted}


def _rate(errors: float, total: int) -> float | None:
    """Divide errors by the total. With errors and a total of 0, the rate is undefined."""
    return errors / total if total else None if errors else 0.0


def _with_slots(tally: _Tally, kinds: Counter[str]) -> dict[str, Any]:
    cost = sum(COSTS[kind] * count for kind, count in kinds.items())
    slots = {kind: kinds[kind] for kind in COSTS}
    return {**tally.scores(), "ser": _rate(cost, tally.gold), "slots": slots}


def label_scores(comparisons: Sequence[Comparison]) -> dict[str, Any]:
    """P, R, F and slot errors, overall and per label."""
    overall = _Tally()
    tallies: dict[str, _Tally] = defaultdict(_Tally)
    kinds: dict[str, Counter[str]] = defaultdict(Counter)
    for one in comparisons:
        overall.add_sets([node[:3] for node in one.gold], [node[:3] for node in one.predicted])
        for node, found in zip(one.gold, matched(one.gold, one.predicted)):
            tallies[node.label].add_gold(found)
        for node, right in zip(one.predicted, matched(one.predicted, one.gold)):
            tallies[node.label].add_predicted(right)
        for slot in one.slots:
            kinds[slot.node.label][slot.kind] += 1
    scores = _with_slots(overall, sum(kinds.values(), Counter()))
    errors = sum(scores["slots"].values()) - scores["slots"]["correct"]
    scores["node_error_rate"] = _rate(errors, overall.gold)
    scores["per_type"] = {name: _with_slots(tallies[name], kinds[name]) for name in sorted(tallies)}
    return scores


def _holders(nodes: Sequence[Node]) -> list[list[int]]:
    """For each node in preorder, the earlier ones that contain it. Nodes may cross."""
    found = []
    unclosed: list[int] = []
    for index, node in enumerate(nodes):
        unclosed = [i for i in unclosed if nodes[i].end > node.start]
        found.append([i for i in unclosed if nodes[i].end >= node.end])
        unclosed.append(index)
    return found


def _places(holders: Sequence[Sequence[int]]) -> Iterator[list[str | int]]:
    """Each node's depth and the `_LEVELS` that it belongs to."""
    branching = {i for above in holders for i in above}
    depths: list[int] = []
    for index, above in enumerate(holders):
        depths.append(1 + max((depths[i] for i in above), default=0))
        level = "nested" if above else "outermost"
        yield [depths[-1], level] if index in branching else [depths[-1], level, "innermost"]


def _whole_trees(nodes: Sequence[Node], holders: Sequence[Sequence[int]]) -> list[frozenset]:
    trees = {i: [nodes[i][:3]] for i, above in enumerate(holders) if not above}
    for node, above in zip(nodes, holders):
        for top in trees.keys() & above:
            trees[top].append(node[:3])
    return [frozenset(members) for members in trees.values()]


def _structure_scores(comparisons: Sequence[Comparison]) -> dict[str, Any]:
    tallies: dict[str | int, _Tally] = defaultdict(_Tally)
    trees = _Tally()
    sentences = flawless = 0
    for one in comparisons:
        ours, theirs = _holders(one.reference), _holders(one.predicted)
        for places, found in zip(_places(ours), matched(one.gold, one.predicted)):
            for place in places:
                tallies[place].add_gold(found)
        for places, right in zip(_places(theirs), matched(one.predicted, one.gold)):
            for place in places:
                tallies[place].add_predicted(right)
        trees.add_sets(_whole_trees(one.gold, ours), _whole_trees(one.predicted, theirs))
        gold, predicted, correct, _ = sentence_counts(one).T
        sentences += len(gold)
        flawless += int(((gold == correct) & (predicted == correct)).sum())
    depths = sorted(place for place in tallies if isinstance(place, int))
    return {
        "per_depth": {str(depth): tallies[depth].scores() for depth in depths},
        **{level: tallies[level].scores() for level in _LEVELS},
        "whole_trees": trees.scores(),
        "exact_match": flawless / max(sentences, 1),
    }


def _length_scores(comparisons: Sequence[Comparison]) -> dict[str, Any]:
    tallies = {name: _Tally() for name in _LENGTHS}

    def tally(text: str, node: Node) -> _Tally:
        words = count_words(text[node.start : node.end])
        return next(tallies[name] for name in reversed(_LENGTHS) if words >= _LENGTHS[name])

    for one in comparisons:
        for node, found in zip(one.reference, matched(one.gold, one.predicted)):
            tally(one.reference_text, node).add_gold(found)
        for node, right in zip(one.predicted, matched(one.predicted, one.gold)):
            tally(one.text, node).add_predicted(right)
    return {name: own.scores() for name, own in tallies.items() if own.gold or own.predicted}


def _is_hipe_component(node: Node) -> bool:
    return node.label.startswith(_HIPE_COMPONENT)


def _hipe_columns(nodes: Sequence[Node]) -> list[str]:
    return [
        "components"
        if _is_hipe_component(node)
        else "fine"
        if all(_is_hipe_component(nodes[i]) for i in above)
        else "nested"
        for node, above in zip(nodes, _holders(nodes))
    ]


def _hipe_scores(comparisons: Sequence[Comparison]) -> dict[str, Any]:
    """Strict micro scores per column: a right span in the wrong column is wrong."""
    tallies = {column: _Tally() for column in _HIPE_COLUMNS}
    for one in comparisons:
        gold = list(zip(one.gold, _hipe_columns(one.reference)))
        predicted = list(zip(one.predicted, _hipe_columns(one.predicted)))
        for name, tally in tallies.items():
            tally.add_sets(*([n[:3] for n, at in side if at == name] for side in (gold, predicted)))
    return {column: tally.scores() for column, tally in tallies.items()}
