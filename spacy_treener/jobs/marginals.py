"""The marginal probabilities of all plausible nodes, including those left out of the tree."""

from collections.abc import Sequence

from spacy.language import Language
from spacy.tokens import Doc

from ..pipeline.keys import output_key
from ..pipeline.pcfg import TreeBuilder
from ..trees.document import char_nodes
from ..trees.nodes import Node


def marginals(nlp: Language, docs: Sequence[Doc], *, tag: bool = False) -> list[list[Node]]:
    """Return each Doc's plausible nodes, with character offsets and probabilities.

    If the last model of trees is not `treener_pcfg`, these are just the predicted nodes with their
    scores, or with even odds if rules found them. The Docs are only guaranteed to be annotated
    afterwards if `tag` is set.
    """
    pipes = [pipe for _, pipe in nlp.pipeline]
    finders = [pipe for pipe in pipes if getattr(pipe, "finds_trees", False)]
    found, docs = None, list(docs)
    for pipe in pipes:
        if isinstance(pipe, TreeBuilder) and pipe is finders[-1]:
            found = pipe._marginals(docs)
            if not tag:
                break
        run = getattr(pipe, "pipe", None)
        docs = list(run(docs, batch_size=nlp.batch_size) if run else map(pipe, docs))
    found = [char_nodes(doc, output_key(nlp)) for doc in docs] if found is None else found
    return found if finders else [[node._replace(score=0.5) for node in own] for own in found]
