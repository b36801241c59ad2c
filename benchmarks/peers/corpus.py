"""A benchmark corpus on the tokens that every system shares."""

from pathlib import Path

import spacy
from spacy.language import Language
from spacy.tokens import Doc

from spacy_treener import read
from spacy_treener.pipeline.tokenizer import NAME as TOKENIZER
from spacy_treener.trees.document import align, set_group
from spacy_treener.trees.nodes import Node, depths, nest

KEY = "sc"


def blank(tokenizer: str = TOKENIZER) -> Language:
    return spacy.blank("xx", config={"nlp": {"tokenizer": {"@tokenizers": tokenizer}}})


def tokenised(nlp: Language, corpus: Path) -> list[Doc]:
    """The corpus with its gold spans on `nlp`'s tokens."""
    docs = []
    for document in read(corpus):
        doc = nlp.make_doc(document.text)
        tokens = [(token.idx, token.idx + len(token)) for token in doc]
        set_group(doc, KEY, align(document.nodes, tokens))
        docs.append(doc)
    return docs


def outermost(nodes: list[Node]) -> list[Node]:
    tree = nest(nodes)
    return [node for node, depth in zip(tree, depths(tree)) if depth == 1]
