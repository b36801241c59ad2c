"""Extract, then classify: the figures of the CoNLL-2002 paper, and whether refining labels helps.

    python benchmarks/two_phase.py phases CORPUS...    each phase on dev, and the whole on test
    python benchmarks/two_phase.py refine CORPUS...    `accurate` with and without a classifier

A CORPUS holds train.spacy, dev.spacy and test.spacy. Every system is given the corpus's own words.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import spacy
from runs import percents, table
from spacy.tokens import Doc, DocBin
from spacy.training import Example

from spacy_treener import Document, score
from spacy_treener.trees.document import char_nodes, set_group, token_nodes

VOCAB = spacy.blank("xx").vocab
SAMPLES = 2000


def words_of(gold):
    return Doc(VOCAB, [token.text for token in gold], [bool(token.whitespace_) for token in gold])


class Corpus:
    def __init__(self, folder):
        self.name = folder.name
        self.gold = {
            split: list(DocBin().from_disk(folder / f"{split}.spacy").get_docs(VOCAB))
            for split in ("train", "dev", "test")
        }
        self.train, self.dev = (
            [Example(words_of(doc), doc) for doc in self.gold[split]] for split in ("train", "dev")
        )

    def examples(self):
        return self.train

    def fitted(self, **components):
        nlp = spacy.blank("xx", vocab=VOCAB)
        pipes = [nlp.add_pipe(name, config=config) for name, config in components.items()]
        for pipe in pipes:
            pipe.initialize(self.examples, nlp=nlp, dev=self.dev)
        return nlp

    def extractor(self, label_depth):
        return self.fitted(treener_crf={"label_depth": label_depth}, treener_pcfg={})

    def classifier(self, **config):
        return self.fitted(treener_classifier=config)

    def found(self, nlp, split):
        return list(nlp.pipe(map(words_of, self.gold[split])))


def relabelled(classifier, docs):
    def copy(doc):
        twin = words_of(doc)
        set_group(twin, "sc", token_nodes(doc, "sc"))
        return twin

    return list(classifier.pipe(map(copy, docs)))


def boundaries(docs):
    documents = (Document(doc.text, char_nodes(doc, "sc")) for doc in docs)
    return [replace(d, nodes=[n._replace(label="entity") for n in d.nodes]) for d in documents]


def phases(corpus):
    gold, extractor = corpus.gold, corpus.extractor(0)
    found = {split: corpus.found(extractor, split) for split in ("dev", "test")}
    extraction = score(boundaries(gold["dev"]), boundaries(found["dev"]))
    for method in ("logistic", "naive-bayes"):
        classifier = corpus.classifier(method=method)
        scores = [extraction, score(gold["dev"], relabelled(classifier, gold["dev"]))]
        scores += [score(gold[split], relabelled(classifier, found[split])) for split in found]
        yield [f"{corpus.name}, {method}", *(percents(one, "f")[0] for one in scores)]


def refine(corpus):
    gold, classifier = corpus.gold["dev"], corpus.classifier(refine=True)
    direct = corpus.found(corpus.extractor(None), "dev")
    cells = percents(score(gold, direct), "f")
    for found in (corpus.found(corpus.extractor(1), "dev"), direct):
        scores = score(gold, relabelled(classifier, found), baseline=direct, samples=SAMPLES)
        cells.append(f"{percents(scores, 'f')[0]} (p = {scores['baseline']['f']['p_value']:.3f})")
    yield [corpus.name, *cells]


HEADINGS = {
    phases: ["Extraction, dev", "Gold phrases, dev", "Combined, dev", "Combined, test"],
    refine: ["Fine labels directly", "Coarse, then refined", "Fine, then refined again"],
}


def main():
    arguments = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    jobs = {job.__name__: job for job in HEADINGS}
    arguments.add_argument("job", choices=jobs)
    arguments.add_argument("corpus", type=Path, nargs="+")
    options = arguments.parse_args()
    job = jobs[options.job]
    print(table(["F", *HEADINGS[job]], []))
    for folder in options.corpus:
        for row in job(Corpus(folder)):
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
