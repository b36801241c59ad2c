"""What single corrections do to a loaded model.

It is given the dev sentences that it gets wrong, one `nlp.update` each. F is on the test set, and
the time is the median update's as a share of the whole training command's.
"""

import random
from statistics import median

from spacy.language import Language
from spacy.training import Example

from spacy_treener import Document, Losses, to_doc
from spacy_treener.formats.editing import by_sentence

from .harness import Bench, by_case, f_score, predicted, timed

CASES = ["hipe-fr"]


def errors(nlp: Language, documents: list[Document]) -> list[int]:
    """Each document's missing and spurious nodes."""
    pairs = zip(documents, predicted(nlp, documents))
    return [len({n[:3] for n in gold.nodes} ^ {n[:3] for n in own.nodes}) for gold, own in pairs]


def measure(bench: Bench, case: str) -> dict:
    model = bench.train(corpus := bench.corpus(case))
    nlp, test = model.load(), corpus.read("test")
    sentences = list(by_sentence(corpus.read("dev"), Losses()))
    wrong = [pair for pair in zip(sentences, errors(nlp, sentences)) if pair[1]]
    random.Random(0).shuffle(wrong)
    found, seconds = {0: {"f": f_score(nlp, test)}}, []
    for count in bench.size([20, 200], [2]):
        for own, _ in wrong[len(seconds) : count]:
            seconds.append(timed(nlp.update, [Example(nlp.make_doc(own.text), to_doc(own, nlp))]))
        corrected, before = zip(*wrong[:count])
        left = f"{sum(errors(nlp, list(corrected)))} of {sum(before)}"
        share = median(seconds) / model.seconds
        found[len(seconds)] = {"f": f_score(nlp, test), "left": left, "time": share}
    return found


def report(results: dict) -> str:
    columns = {"f": "Test F", "left": "Their errors that remain", "time:.2%": "An update's time"}
    return by_case(*results.values(), columns, "Corrections")
