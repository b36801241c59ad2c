"""A benchmark corpus on the tokens that every system shares."""

import hashlib
from pathlib import Path

import spacy
from spacy.language import Language
from spacy.tokens import Doc, DocBin
from spacy.vocab import Vocab

from spacy_treener.pipeline.tokenizer import NAME as TOKENIZER
from spacy_treener.trees.document import Document, align, char_nodes, set_group
from spacy_treener.trees.nodes import Node, depths, nest

KEY = "sc"


def blank() -> Language:
    return spacy.blank("xx", config={"nlp": {"tokenizer": {"@tokenizers": TOKENIZER}}})


def read(corpus: Path, split: str) -> list[Document]:
    docs = DocBin().from_disk(corpus / f"{split}.spacy").get_docs(Vocab())
    return [Document(doc.text, char_nodes(doc, KEY)) for doc in docs]


def fingerprint(corpus: Path) -> str:
    """Names the training data, so that a cached model is not taken for one of another corpus."""
    digest = hashlib.sha256()
    for document in read(corpus, "train") + read(corpus, "dev"):
        digest.update(ascii((document.text, sorted(n[:3] for n in document.nodes))).encode())
    return digest.hexdigest()


def tokenised(nlp: Language, corpus: Path, split: str) -> list[Doc]:
    """The split with its gold spans on `nlp`'s tokens."""
    docs = []
    for document in read(corpus, split):
        doc = nlp.make_doc(document.text)
        tokens = [(token.idx, token.idx + len(token)) for token in doc]
        set_group(doc, KEY, align(document.nodes, tokens))
        docs.append(doc)
    return docs


def outermost(nodes: list[Node]) -> list[Node]:
    tree = nest(nodes)
    return [node for node, depth in zip(tree, depths(tree)) if depth == 1]
