"""Parsing and tagging, alone and jointly: Table 2 of Finkel and Manning (2009).

Single runs on the test set. As with evalb, every system is given the corpus's own words and
sentences. Each p is from a paired randomisation test against the joint model.
"""

from dataclasses import replace

import spacy
from spacy.tokens import Doc, DocBin
from spacy.training import Example
from spacy.util import load_config, load_model_from_config

from spacy_treener import Document, Losses, fit, score
from spacy_treener.jobs.presets import preset_path
from spacy_treener.models.features.extractor import Extractor
from spacy_treener.models.syntax.evalb import brackets
from spacy_treener.models.syntax.model import dev_scorer
from spacy_treener.models.syntax.training import train_parser
from spacy_treener.training.syntax import read_syntax

from .harness import ROOT, Bench, Corpus, by_case

CASES = ["gum"]


def words_of(gold):
    words, spaces = [token.text for token in gold], [bool(token.whitespace_) for token in gold]
    return Doc(gold.vocab, words, spaces, sent_starts=[n == 0 for n in range(len(words))])


def parser_alone(joint, train, dev):
    """The joint component's parser with the same settings, trained without the entities."""
    corpora, estimator = joint._reader().read(train, dev), joint._estimator()
    train, dev = (replace(d, trees=[[] for _ in d.docs]) for d in (corpora.train, corpora.dev))
    features = replace(estimator.features.settings, gazetteer=False)
    extractor = Extractor.fit(features, train.docs, train.trees)
    train, dev = (estimator.treebank(extractor, d, Losses(), training=False) for d in (train, dev))
    judge = dev_scorer(extractor, *dev)
    trained = train_parser("parser alone", extractor, *train, joint._schedule, 0, judge)
    return trained.model, extractor


def as_brackets(phrases, tags, start=0):
    """A sentence for the entity scorer, a character for each word, that gives evalb's figures."""
    return Document("x" * len(tags), brackets(phrases, tags, start))


def demo_treebank(bench: Bench) -> Corpus:
    source, folder = ROOT / "assets" / "demo-treebank", bench.folder()
    trees = "--trees", source / "dev.ptb"
    bench.treener("convert", source / "dev.xml", folder, *trees, "--dev", 0.3)
    return Corpus("demo", "xx", *(folder / f"{split}.spacy" for split in ("train", "dev", "dev")))


def measure(bench: Bench, case: str) -> dict:
    corpus = demo_treebank(bench) if bench.demo else bench.corpus(case)
    vocab = spacy.blank("xx").vocab
    train, dev, test = (
        [Example(words_of(gold), gold) for gold in DocBin().from_disk(path).get_docs(vocab)]
        for path in (corpus.train, corpus.dev, corpus.test)
    )
    gold = [example.reference for example in test]
    syntax = [read_syntax(example, "phrases") for example in test]
    tags = [[tag.label for tag in own] for own, _ in syntax]
    gold_brackets = [as_brackets(phrases, own) for (_, phrases), own in zip(syntax, tags)]

    def fitted(preset):
        config = load_config(preset_path(preset), overrides=bench.quick(preset))
        return fit(load_model_from_config(config, vocab=vocab, auto_fill=True), train, dev)

    joint = fitted("joint")
    docs, tagged = (list(nlp.pipe(map(words_of, gold))) for nlp in (joint, fitted("accurate")))
    parsed = (read_syntax(Example(doc, doc), "phrases")[1] for doc in docs)
    joint_brackets = list(map(as_brackets, parsed, tags))
    parser, extractor = parser_alone(joint.get_pipe("treener_joint"), train, dev)
    parses = parser.parse(extractor, tokens := extractor.read(list(map(words_of, gold))))
    alone = [
        as_brackets(parse.phrases if parse else [], own, int(start))
        for parse, own, start in zip(parses, tags, tokens.bounds)
    ]

    def compared(wanted, ours, theirs):
        scores = score(wanted, ours, baseline=theirs, samples=bench.size(10_000, 10))
        p = scores["baseline"]["f"]["p_value"]
        return {"joint": 100 * scores["f"], "alone": 100 * score(wanted, theirs)["f"], "p": p}

    return {
        "Brackets, against the parser alone": compared(gold_brackets, joint_brackets, alone),
        "Entities, against `accurate`": compared(gold, docs, tagged),
    }


def report(results: dict) -> str:
    return by_case(*results.values(), {"joint": "Joint", "alone": "Alone", "p:.2f": "p"}, "F")
