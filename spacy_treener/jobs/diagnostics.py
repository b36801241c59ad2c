"""Each stage of the cascade measured alone, as Dinarelli and Rosset (2011, 2012) do."""

from collections.abc import Sequence
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example

from ..errors import TreenerError
from ..evaluation.comparison import compare
from ..evaluation.metrics import label_scores
from ..formats import to_doc
from ..kernels.chart import parse
from ..kernels.forest import best_items
from ..models.features.dataset import Dataset
from ..models.pcfg.model import Pcfg
from ..pipeline.annotator import BATCH_TOKENS
from ..pipeline.crf import ComponentTagger
from ..pipeline.pcfg import TreeBuilder
from ..pipeline.writing import Predictions
from ..training.examples import annotate
from ..trees.document import Document, set_group, token_nodes
from ..trees.nodes import Node, components, nest
from ..util.batches import batched
from ..util.progress import progress
from .oracle import oracle_trees

Trees = list[list[Node]]
_KEPT = ("p", "r", "f", "ser", "node_error_rate", "gold", "predicted")


def tree_builder(nlp: Language) -> TreeBuilder:
    for _, pipe in reversed(nlp.pipeline):
        if isinstance(pipe, TreeBuilder):
            return pipe
    raise TreenerError("The model has no treener_pcfg to diagnose. Leave out --diagnostics.")


def diagnose(
    nlp: Language, gold: Sequence[Document], *, label_parts: int | None = None, n_best: int = 10
) -> dict[str, Any]:
    """Score each stage, on the model's tokens. With `n_best` 0, the n-best oracle is skipped."""
    pipe = tree_builder(nlp)
    # The builder may since have been sourced into another pipeline, so it is not asked for its CRF.
    taggers = (own for _, own in nlp.pipeline if isinstance(own, ComponentTagger))
    crf = next((own for own in taggers if own.components_key == pipe.components_key), None)
    builder = pipe._trained()
    later = nlp.pipe_names[nlp.pipe_names.index((crf or pipe).name) :]
    docs = list(nlp.pipe((nlp.tokenizer(document.text) for document in gold), disable=later))
    examples = [Example(doc, to_doc(d, nlp, pipe.spans_key)) for doc, d in zip(docs, gold)]
    data = annotate(
        examples, pipe.spans_key, label_depth=pipe.label_depth, known_labels=builder.pcfg.labels
    )

    def scored(reference: Trees, found: Trees) -> dict[str, Any]:
        sides = [list(map(_on_characters, docs, trees)) for trees in (reference, found)]
        scores = label_scores(compare(sides[0], sides[1], label_parts))
        return {name: scores[name] for name in _KEPT}

    innermost = [components(tree) for tree in data.trees]
    results = {}
    if crf:
        tagged = crf.pipe(doc.copy() for doc in docs)
        found = [token_nodes(doc, pipe.components_key) for doc in tagged]
        results["components"] = scored(innermost, found)
    results["gold_leaves"] = scored(data.trees, _over_segments(builder.pcfg, docs, data.trees))
    results["gold_components"] = scored(data.trees, _over_components(pipe, docs, innermost))
    if crf and n_best:
        tagger, firsts, oracles = crf._trained(), [], []
        for doc, tree in zip(
            progress(docs, "Trying the best paths", unit=" documents"), data.trees
        ):
            text = Dataset.of(tagger.extractor, [doc], [tree], training=False)
            first, oracle = oracle_trees(tagger, builder, text.tokens, text.nodes, n_best)
            firsts += _by_doc(text, first)
            oracles += _by_doc(text, oracle)
        results["best_path"] = scored(data.trees, firsts)
        results["oracle"] = {**scored(data.trees, oracles), "paths": n_best}
    return results


def _over_segments(pcfg: Pcfg, docs: Sequence[Doc], trees: Trees) -> Trees:
    """Parse the gold segments with the PCFG, given their fillers and any parents' labels."""
    found: Trees = []
    for batch in batched(docs, 1000, BATCH_TOKENS):
        data = Dataset.of(None, batch, trees[len(found) : len(found) + len(batch)], training=False)
        bounds = data.tokens.bounds
        chart = parse(pcfg.grammar, pcfg.gold_segments(data.nodes, bounds), bounds)
        spans = chart.nodes(pcfg.grammar, best_items(chart.forest), chart.potential)
        found += _by_doc(data, nest(Node(a, b, pcfg.labels[n]) for a, b, n, _ in spans.rows()))
    return found


def _over_components(pipe: TreeBuilder, docs: Sequence[Doc], given: Trees) -> Trees:
    """Run the tree builder as configured, on components that carry only their own label."""
    copies = [doc.copy() for doc in docs]
    for doc, nodes in zip(copies, given):
        set_group(doc, pipe.components_key, nodes)
    return [token_nodes(doc, pipe.spans_key) for doc in pipe.pipe(copies)]


def _by_doc(data: Dataset, nodes: Sequence[Node]) -> Trees:
    return [
        [Node(*span) for span in spans] for spans, _ in Predictions.of_nodes(data.tokens, nodes)
    ]


def _on_characters(doc: Doc, nodes: Sequence[Node]) -> Document:
    spans = [doc[node.start : node.end] for node in nodes]
    return Document(
        doc.text, [Node(s.start_char, s.end_char, n.label) for s, n in zip(spans, nodes)]
    )
