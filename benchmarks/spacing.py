"""What a model that learned from a column file's sentences loses on naturally spaced articles.

The corpus is cut into sentences with a space after every token, as a BIO file gives them.
"""

import argparse
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from robustness import f
from runs import add_corpus, table, trained

from spacy_treener import Document, Node, read, write

_ABBREVIATION = 3  # letters; a full stop after so short a word ends no sentence


def ends_sentence(before: str, mark: str, after: str) -> bool:
    """The rule must not see the entities, or a model would learn them from the missing cuts."""
    return after[:1].isupper() and (mark in "!?" or (mark == "." and len(before) > _ABBREVIATION))


def sentences(articles: Iterable[Document]) -> Iterator[Document]:
    for article in articles:
        edges = article.tokens or []
        words = [article.text[start:end] for start, end in edges]
        text, starts, ends = "", {}, {}
        for (start, end), *around in zip(edges, ["", *words], words, [*words[1:], ""]):
            starts[start], ends[end] = len(text), len(text) + end - start
            text += around[1] + " "
            is_inside = any(node.start < end < node.end for node in article.nodes)
            if not around[2] or (ends_sentence(*around) and not is_inside):
                held = [n for n in article.nodes if n.start in starts and n.end in ends]
                yield Document(text[:-1], [Node(starts[n[0]], ends[n[1]], n.label) for n in held])
                text, starts, ends = "", {}, {}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_corpus(parser, "corpus")
    parser.add_argument("--lang", default="xx")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in ("train.spacy", "dev.spacy"):
            write(list(sentences(read(given.corpus / name))), Path(folder, name))
        nlp = trained(Path(folder), "accurate", given.lang, {})
    rows = []
    for split in ("dev", "test"):
        articles = list(read(given.corpus / f"{split}.spacy"))
        rows.append([split, *(f"{f(nlp, own):.1f}" for own in ([*sentences(articles)], articles))])
    print(table(["F", "Spaced sentences", "Natural articles"], rows))


if __name__ == "__main__":
    main()
