"""Explaining a node by its grammar rule and by the feature weights that make up its score."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from spacy.tokens import Span

from ...kernels.linear.weights import Weights
from ...trees.document import token_nodes
from ...trees.nodes import Node, nest, parents
from ...trees.representations import NODE, Symbol
from ..crf.tagger import Tagger
from ..features import phrases
from ..features.extractor import Extractor
from ..features.tokens import Tokens
from ..nesting import parameters_of
from ..pcfg.counting import Name, terminal_name
from ..pcfg.model import Pcfg
from ..span_crf.candidates import FILLER, FIRST, INSIDE, LAST, ROLES
from ..span_crf.model import SpanCrf, longest_of
from .builder import Builder

_NESTING = {
    "top": "{child} at the top level",
    "only": "{child} as all of {parent}",
    "first": "{child} first in {parent}",
    "later": "{child} later in {parent}",
    "bare": "{parent} without children",
    "branch": "{parent} with children",
}


class Contribution(NamedTuple):
    """One feature's weight for a node.

    The models are trained separately, so compare weights only within one model.

    Attributes:
        model: `"crf"`, `"chart"` for the span CRF, or `"advice"`.
        text: The words that have the feature.
        feature: The feature's name and value, as in `suffix3[-1]=ire`. For advice, it is the key of
            the span group.
        weight: The weight in log odds. A negative one speaks against the node. For the CRF, it is
            what the feature adds to the word's tag in this tree, minus what it adds to the tag for
            words outside entities. For the span CRF, it is one term of the node's score.
    """

    model: str
    text: str
    feature: str
    weight: float


class Explanation(NamedTuple):
    """Why a node is in the tree, as `TreeBuilder.explain` reports it.

    Attributes:
        label: The node's label.
        text: The node's text.
        rule: The grammar rule that expands the node. `<filler>` stands for a run of words between
            children, and `<words>` for the words of an innermost node.
        rule_count: How often the rule occurs in the training trees.
        rule_share: The rule's share of all the occurrences of rules with the same left side.
        features: The contributions, grouped by model, the largest weight first.
    """

    label: str
    text: str
    rule: str
    rule_count: int
    rule_share: float
    features: list[Contribution]

    def __str__(self) -> str:
        seen = f"{self.rule_count:,} in training, {self.rule_share:.0%} of its kind"
        lines = [
            f"{self.label}: {self.text}",
            f"  rule   {self.rule}  ({seen if self.rule_count else 'never seen in training'})",
        ]
        lines += [f"  {c.model:<5} {c.weight:+6.2f}  {c.text}: {c.feature}" for c in self.features]
        return "\n".join(lines)


def explain(
    span: Span,
    spans_key: str,
    builder: Builder,
    tagger: Tagger | None,
    *,
    scored: bool,
    top: int | None,
    unit: str,
) -> Explanation:
    """Explain a labelled span. One that the Doc's tree lacks is put into it first."""
    doc = span.doc
    tokens = (tagger.extractor if tagger else builder.view).read([doc], unit=unit)
    asked = Node(span.start, span.end, span.label_)
    asked, *others = tokens.from_doc(0, [asked, *token_nodes(doc, spans_key)])
    fitting = [node for node in others if len(nest([node, asked])) == 2]
    nodes = nest([*fitting, asked], builder.nesting.numbers)
    index, by_model = nodes.index(asked), []
    if tagger:
        by_model.append(_crf_terms(tagger, tokens, nodes, index))
    if scored and builder.span_crf and (extractor := builder.extractor):
        own = extractor.read([doc], unit=tokens.bounds)
        by_model.append(_chart_terms(builder.span_crf, extractor, own, nodes, index))
    features = [c for terms in by_model for c in sorted(terms, key=lambda c: -c.weight)[:top]]
    return Explanation(
        asked.label, span.text, *_treebank_rule(builder.pcfg, nodes, index), features
    )


def rule_text(head: Name, children: Sequence[Name]) -> str:
    """A treebank rule with the user's labels. A component's one child is its own words."""
    names = [
        name[2] if name[0] == "node" else "<words>" if name[1] == NODE else "<filler>"
        for name in children
    ]
    return f"{head[2]}{f' (in {head[3]})' if head[3] else ''} -> {' '.join(names)}"


def _treebank_rule(pcfg: Pcfg, nodes: Sequence[Node], index: int) -> tuple[str, int, float]:
    """The rule that expands one node of a preorder list, its count and its relative frequency."""
    encoded = pcfg.representation.encode(nodes)
    at = [at for at, item in enumerate(encoded) if item.symbol.kind == NODE][index]
    head = ("node", *encoded[at].symbol)
    children = tuple(
        ("node", *child.symbol) if child.symbol.kind == NODE else terminal_name(child.symbol)
        for child in encoded
        if child.above == at
    ) or (terminal_name(encoded[at].symbol),)
    total = sum(count for (other, _), count in pcfg.counts.rules.items() if other == head)
    count = pcfg.counts.rules[head, children]
    return rule_text(head, children), count, count / max(total, 1)


def _crf_terms(
    tagger: Tagger, tokens: Tokens, nodes: Sequence[Node], index: int
) -> Iterator[Contribution]:
    """Yield each feature's weight for its word's tag, minus its weight for the outside tag."""
    crf, node = tagger.crf, nodes[index]
    segments = [
        (start, end, known)
        for start, end, symbol in tagger.representation.tagged(nodes)
        if (known := _nearest(symbol, crf.tags.segments))
    ]
    tags = crf.tags.encode(segments, len(tokens)).tolist()
    for at in range(node.start, node.end):
        if tags[at]:
            columns = crf.tag_columns[:, tags[at]] - crf.tag_columns[:, 0]
            before = (
                (tags[at - 1], 0) if at not in tokens.bounds else (-1, -1)
            )  # -1 is the edge of the text
            for pair, sign in zip(crf.chain.pairs[before, (tags[at], 0)], (1, -1)):
                columns[pair] += sign * (pair >= 0)
            for feature, weight in _described(tagger.extractor, tokens, at, crf.weights, columns):
                yield Contribution("crf", _text(tokens, at, at + 1), feature, weight)


def _nearest(symbol: Symbol, known: Sequence[Symbol]) -> Symbol | None:
    """Find the closest symbol that the CRF knows.

    The tree builder may put a component under a parent for which the CRF has no tag.
    """
    alike = (segment for segment in known if segment[:2] == symbol[:2])
    return symbol if symbol in known else next(alike, None)


def _chart_terms(
    chart: SpanCrf, extractor: Extractor, tokens: Tokens, nodes: Sequence[Node], index: int
) -> Iterator[Contribution]:
    """The terms of the node's score in the chart, where leaving the node out scores 0."""
    start, end, name, _ = nodes[index]
    label, layout = chart.nesting.numbers.get(name), chart.layout
    if label is None or end - start > longest_of(chart.length):
        return
    children = [node for node, parent in zip(nodes, parents(nodes)) if parent == index]
    fillers = set(range(start, end) if children else ())
    fillers.difference_update(*(range(child.start, child.end) for child in children))
    places = {FIRST: [start], LAST: [end - 1], INSIDE: range(start, end), FILLER: sorted(fillers)}
    for role, positions in places.items():
        columns = _picked(chart.token_weights, layout.token_parts[role, label])
        for at in positions:
            for feature, weight in _described(extractor, tokens, at, chart.token_weights, columns):
                word = _text(tokens, at, at + 1)
                yield Contribution("chart", word, f"{ROLES[role]} {feature}", weight)

    text, weights = _text(tokens, start, end), chart.span_weights
    rows = weights.index.find(phrases.phrase_keys(tokens, np.array([start]), np.array([end])))
    for slot, weight in _terms(weights, rows[0], _picked(weights, layout.span_parts[label])):
        described = phrases.describe_phrase(tokens, start, end, slot)
        yield Contribution("chart", text, described, weight)
    width = min(end - start, chart.length.shape[1]) - 1
    yield Contribution("chart", text, f"length={end - start}", float(chart.length[label, width]))
    for kind, parent, child in parameters_of(nodes)[index]:
        if (number := chart.nesting.parameters.get((kind, parent, child))) is not None:
            rule = _NESTING[kind].format(parent=parent, child=child)
            yield Contribution("chart", text, f"rule {rule}", float(chart.rules[number]))


def _picked(weights: Weights, parts: np.ndarray) -> np.ndarray:
    return np.bincount(parts[parts >= 0], minlength=len(weights.parts))


def _described(
    extractor: Extractor, tokens: Tokens, at: int, weights: Weights, columns: np.ndarray
) -> Iterator[tuple[str, float]]:
    rows = extractor.rows(tokens, weights.index, np.array([at]))[0]
    for template, weight in _terms(weights, rows, columns):
        yield extractor.describe(tokens, at, template), weight


def _terms(weights: Weights, rows: np.ndarray, columns: np.ndarray) -> Iterator[tuple[int, float]]:
    for slot in np.flatnonzero(rows >= 0).tolist():
        if weight := float(weights.row(rows[slot]) @ columns):
            yield slot, weight


def _text(tokens: Tokens, start: int, end: int) -> str:
    words = (
        tokens.words[tokens.types[at]] + " " * bool(tokens.gaps[at]) for at in range(start, end)
    )
    return "".join(words).rstrip()
