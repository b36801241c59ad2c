"""The plain recipe: sklearn-crfsuite tags components, `nltk.ViterbiParser` builds the trees.

This is the glue that a user would write, so it borrows none of our features, encodings or decoders.
It does take the two obvious short cuts: rules are Markovised, and the parser sees only the
stretches that the CRF put inside entities, not whole sentences.
"""

import json
import re
import time
from collections.abc import Iterator
from inspect import signature
from pathlib import Path
from statistics import median
from typing import Any

import nltk
from sklearn_crfsuite import CRF
from spacy.language import Language
from spacy.tokens import Doc, Span

from spacy_treener.trees.document import token_nodes
from spacy_treener.trees.nodes import nest, parents

from .corpus import KEY, blank, tokenised

FILLER = "ne-filler"
ROOT = nltk.Nonterminal("<root>")
ITERATIONS = 100
TIMED_ITERATIONS = 3
# An L-BFGS iteration costs tokens x tags squared. This rough rate only decides whether to try all.
STEPS_PER_SECOND = 8e8

Chunk = tuple[int, int, str]


def word_features(word: str) -> dict[str, Any]:
    return {
        "word": word,
        "lower": word.lower(),
        "shape": re.sub(
            r"(.)\1+",
            r"\1\1",
            "".join(
                "X" if c.isupper() else "x" if c.isalpha() else "d" if c.isdigit() else c
                for c in word
            ),
        ),
        "title": word.istitle(),
        "upper": word.isupper(),
        "digit": word.isdigit(),
        "punct": not word.isalnum(),
    }


def features(words: list[str]) -> list[dict[str, Any]]:
    own = [word_features(word) for word in words]
    lower = [word.lower() for word in words]
    rows = []
    for i, word in enumerate(lower):
        row = {"bias": 1.0, **own[i]}
        for size in range(1, min(6, len(word)) + 1):
            row[f"prefix{size}"] = word[:size]
            row[f"suffix{size}"] = word[-size:]
        for offset in (-2, -1, 1, 2):
            if not 0 <= i + offset < len(words):
                row[f"{offset}:edge"] = True
                continue
            for name, value in own[i + offset].items():
                if value:
                    row[f"{offset}:{name}"] = value
        if i > 0:
            row["bigram-"] = f"{lower[i - 1]} {word}"
        if i + 1 < len(words):
            row["bigram+"] = f"{word} {lower[i + 1]}"
        rows.append({name: value for name, value in row.items() if value})
    return rows


def encode(doc: Doc) -> tuple[list[str], list[list[nltk.Tree]]]:
    """BIO tags over parent-node-filler labels, and the trees of each stretch of entities."""
    nodes = nest(token_nodes(doc, KEY))
    children: dict[int, list[int]] = {}
    for index, parent in enumerate(parents(nodes)):
        children.setdefault(parent, []).append(index)
    tags = ["O"] * len(doc)

    def chunk(start: int, end: int, label: str) -> nltk.Tree:
        tags[start:end] = [f"B-{label}"] + [f"I-{label}"] * (end - start - 1)
        return nltk.Tree(label, [label])

    def build(index: int, parent: str) -> nltk.Tree:
        start, end, label, _ = nodes[index]
        if index not in children:
            return chunk(start, end, f"{label}^{parent}")
        tree = nltk.Tree(f"{label}^{parent}", [])
        for child in children[index]:
            if start < nodes[child].start:
                tree.append(chunk(start, nodes[child].start, FILLER))
            tree.append(build(child, label))
            start = nodes[child].end
        if start < end:
            tree.append(chunk(start, end, FILLER))
        return tree

    stretches: list[list[nltk.Tree]] = []
    previous_end = -1
    for index in children.get(-1, []):
        if nodes[index].start != previous_end:
            stretches.append([])
        stretches[-1].append(build(index, ""))
        previous_end = nodes[index].end
    return tags, stretches


def induce(stretches: list[list[nltk.Tree]], labels: set[str]) -> nltk.PCFG:
    productions = []
    for trees in stretches:
        for tree in trees:
            tree.chomsky_normal_form(horzMarkov=1)
            productions += tree.productions()
            rest = [] if tree is trees[-1] else [ROOT]
            productions.append(nltk.Production(ROOT, [nltk.Nonterminal(tree.label()), *rest]))
    # Any chunk may stand alone, rarely, so that every sequence has a parse.
    for symbol in map(nltk.Nonterminal, sorted(labels)):
        productions += [nltk.Production(ROOT, [symbol]), nltk.Production(ROOT, [symbol, ROOT])]
    return nltk.induce_pcfg(ROOT, productions)


def train(corpus: Path, model: Path, budget: float) -> dict[str, Any]:
    docs = tokenised(blank(), corpus)
    started = time.process_time()
    encoded = [encode(doc) for doc in docs]
    rows = [features([token.text for token in doc]) for doc in docs]
    tags = [doc_tags for doc_tags, _ in encoded]
    tag_set = {tag for doc_tags in tags for tag in doc_tags}
    grammar = induce(
        [stretch for _, stretches in encoded for stretch in stretches],
        {tag[2:] for tag in tag_set - {"O"}},
    )
    rules = [
        [str(rule.lhs()), [str(symbol) for symbol in rule.rhs()], rule.is_lexical(), rule.prob()]
        for rule in grammar.productions()
    ]
    model.mkdir()
    (model / "grammar.json").write_text(json.dumps(rules), encoding="utf-8")

    affordable = ITERATIONS * sum(map(len, docs)) * len(tag_set) ** 2 <= budget * STEPS_PER_SECOND
    shared = {"all_possible_transitions": True, "model_filename": str(model / "crf")}
    iterations = ITERATIONS if affordable else TIMED_ITERATIONS
    crf = CRF(algorithm="lbfgs", c1=0.1, c2=0.1, max_iterations=iterations, **shared)
    crf.fit(rows, tags)
    per_iteration = median(iteration["time"] for iteration in crf.training_log_.iterations)
    record = {
        "seconds": time.process_time() - started,
        "stopped_by": "iterations",
        "iterations": iterations,
        "seconds_per_iteration": per_iteration,
        "tags": len(tag_set),
        "rules": len(rules),
    }
    if not affordable:
        record["seconds"] += (ITERATIONS - iterations) * per_iteration
        record["stopped_by"] = "extrapolated"
        # So early, L-BFGS finds almost no entities and would leave the parser idle. A quick online
        # model with the same features and tags gives it a realistic load.
        CRF(algorithm="pa", max_iterations=2, **shared).fit(rows, tags)
    return record


def stretches_of(tags: list[str]) -> Iterator[list[Chunk]]:
    chunks: list[Chunk] = []
    for i, tag in enumerate([*tags, "O"]):
        if tag == "O":
            if chunks:
                yield chunks
            chunks = []
        elif tag[0] == "I" and chunks and chunks[-1][2] == tag[2:]:
            chunks[-1] = (chunks[-1][0], i + 1, tag[2:])
        else:
            chunks.append((i, i + 1, tag[2:]))


def decode(tree: nltk.Tree, chunks: list[Chunk]) -> Iterator[Chunk]:
    label = tree.label()
    if "^" in label and "|<" not in label:
        yield chunks[0][0], chunks[-1][1], label.split("^")[0]
    for child in tree:
        if isinstance(child, nltk.Tree):
            width = len(child.leaves())
            yield from decode(child, chunks[:width])
            chunks = chunks[width:]


@Language.factory("plain_recipe")
class PlainRecipe:
    def __init__(self, nlp: Language, name: str, model: str) -> None:
        self.crf = CRF(model_filename=str(Path(model, "crf")))
        rules = [
            nltk.ProbabilisticProduction(
                nltk.Nonterminal(left),
                right if lexical else [nltk.Nonterminal(symbol) for symbol in right],
                prob=probability,
            )
            for left, right, lexical, probability in json.loads(
                Path(model, "grammar.json").read_text(encoding="utf-8")
            )
        ]
        # Recent versions give up on a timer, which would make the output depend on machine load.
        timed = "max_time" in signature(nltk.ViterbiParser).parameters
        options = {"max_time": None} if timed else {}
        self.parser = nltk.ViterbiParser(nltk.PCFG(ROOT, rules), **options)

    def __call__(self, doc: Doc) -> Doc:
        tags = list(self.crf.predict_single(features([token.text for token in doc])))
        doc.spans[KEY] = [
            Span(doc, *node)
            for chunks in stretches_of(tags)
            for tree in self.parser.parse([label for _, _, label in chunks])
            for node in decode(tree, chunks)
        ]
        return doc


def load(model: Path) -> Language:
    nlp = blank()
    nlp.add_pipe("plain_recipe", config={"model": str(model)})
    return nlp
