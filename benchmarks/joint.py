"""Table 2 of Finkel and Manning (2009): the parser alone, entity taggers alone, and both jointly.

    python benchmarks/joint.py CORPUS [--split test]

CORPUS holds train.spacy, dev.spacy and test.spacy with one sentence and its tree in each Doc. As
with evalb, every system is given the corpus's own words and sentences. Times are processor times.
"""

import argparse
import time
from dataclasses import replace

import spacy
from runs import add_corpus, percents, table
from spacy.tokens import Doc, DocBin
from spacy.training import Example
from spacy.util import load_config, load_model_from_config

from spacy_treener import Document, Losses, score
from spacy_treener.jobs.presets import preset_path
from spacy_treener.models.features.extractor import Extractor
from spacy_treener.models.syntax.evalb import brackets
from spacy_treener.models.syntax.model import dev_scorer
from spacy_treener.models.syntax.training import train_parser
from spacy_treener.pipeline.joint import read_syntax

SAMPLES = 10_000


def words_of(gold):
    words, spaces = [token.text for token in gold], [bool(token.whitespace_) for token in gold]
    return Doc(gold.vocab, words, spaces, sent_starts=[n == 0 for n in range(len(words))])


def fitted(preset, vocab, train, dev):
    """The preset's pipeline, and the seconds that it took to train."""
    nlp = load_model_from_config(load_config(preset_path(preset)), vocab=vocab, auto_fill=True)
    started = time.process_time()
    for _, pipe in nlp.pipeline:
        pipe.initialize(lambda: train, nlp=nlp, dev=dev)
    return nlp, time.process_time() - started


def parser_alone(joint, train, dev):
    """The joint component's parser with the same settings, trained without the entities."""
    started = time.process_time()
    corpora, estimator = joint._reader().read(train, dev), joint._estimator()
    train, dev = (replace(d, trees=[[] for _ in d.docs]) for d in (corpora.train, corpora.dev))
    features = replace(estimator.features.settings, gazetteer=False)
    extractor = Extractor.fit(features, train.docs, train.trees)
    train, dev = (estimator.treebank(extractor, d, Losses(), training=False) for d in (train, dev))
    judge = dev_scorer(extractor, *dev)
    data = extractor, *train
    parser = train_parser("parser alone", *data, joint._schedule, 0, judge).model
    return parser, extractor, time.process_time() - started


def as_brackets(phrases, tags):
    """A sentence for the entity scorer, a character for each word, that gives evalb's figures."""
    return Document("x" * len(tags), brackets(phrases, tags))


def main():
    arguments = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add_corpus(arguments, "corpus")
    arguments.add_argument("--split", choices=["dev", "test"], default="test")
    options = arguments.parse_args()
    vocab = spacy.blank("xx").vocab
    train, dev, test = (
        [
            Example(words_of(gold), gold)
            for gold in DocBin().from_disk(options.corpus / f"{split}.spacy").get_docs(vocab)
        ]
        for split in ("train", "dev", options.split)
    )
    gold = [example.reference for example in test]
    syntax = [read_syntax(example, "phrases") for example in test]
    tags = [[tag.label for tag in own] for own, _ in syntax]
    gold_brackets = [as_brackets(phrases, own) for (_, phrases), own in zip(syntax, tags)]

    nlp, joint_time = fitted("joint", vocab, train, dev)
    joint, started = nlp.get_pipe("treener_joint"), time.process_time()
    docs = list(nlp.pipe(map(words_of, gold)))
    speed = sum(map(len, docs)) / (time.process_time() - started)
    parsed = (read_syntax(Example(doc, doc), "phrases")[1] for doc in docs)
    joint_brackets = list(map(as_brackets, parsed, tags))
    unparsed = sum(not doc.spans["phrases"] for doc in docs)
    size = len(joint.to_bytes()) / 1e6

    parser, extractor, parser_time = parser_alone(joint, train, dev)
    parses = parser.parse(extractor, tokens := extractor.read(list(map(words_of, gold))))
    alone = [
        Document("x" * len(own), brackets(parse.phrases if parse else [], own, int(start)))
        for parse, own, start in zip(parses, tags, tokens.bounds)
    ]
    joint.max_length = 0  # Every sentence is too long, so its entity-only model answers.
    fallback = list(nlp.pipe(map(words_of, gold)))
    accurate, accurate_time = fitted("accurate", vocab, train, dev)
    tagged = list(accurate.pipe(map(words_of, gold)))

    def row(name, phrases, entities, seconds):
        scores = [score(a, b) if b else {} for a, b in ((gold_brackets, phrases), (gold, entities))]
        figures = [figure for found in scores for figure in percents(found, *"prf")]
        return [name, *figures, f"{seconds:.0f} s" if seconds else ""]

    def gain(name, wanted, ours, theirs):
        found = score(wanted, ours, baseline=theirs, samples=SAMPLES)["baseline"]
        cells = (
            f"{100 * found[m]['difference']:+.2f} (p = {found[m]['p_value']:.4f})" for m in "prf"
        )
        return [name, *cells]

    measures = [f"{kind} {measure}" for kind in ("Bracket", "Entity") for measure in "PRF"]
    rows = [
        row("Parser alone", alone, None, parser_time),
        row("Entity tagger alone: the fallback CRF", None, fallback, None),
        row("Entity tagger alone: `accurate`", None, tagged, accurate_time),
        row("Joint", joint_brackets, docs, joint_time),
    ]
    gains = [
        gain("Brackets, over the parser alone", gold_brackets, joint_brackets, alone),
        gain("Entities, over the fallback CRF", gold, docs, fallback),
        gain("Entities, over `accurate`", gold, docs, tagged),
    ]
    print(table(["System", *measures, "Training"], rows), end="\n\n")
    print(table(["Gain of the joint model", "P", "R", "F"], gains), end="\n\n")
    print(f"{unparsed} of {len(docs):,} sentences had no parse. ", end="")
    print(f"The joint model takes {size:.0f} MB and parses {speed:,.0f} words a second.")


if __name__ == "__main__":
    main()
