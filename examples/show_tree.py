"""Print one of the deepest trees that a pipeline finds in a corpus."""

import argparse
import sys

import spacy

from spacy_treener import read

LONGEST = 300  # characters

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("model")
parser.add_argument("corpus")
arguments = parser.parse_args()

nlp = spacy.load(arguments.model)
shown = None
for doc in nlp.pipe(document.text for document in read(arguments.corpus)):
    tree = doc._.tree
    if len(doc.text) > LONGEST:  # Of a whole article, show the deepest entity.
        tree = max(tree.entities, key=lambda entity: entity.height(), default=doc[:40]._.tree)
    if shown is None or tree.height() > shown.height():
        shown = tree
    if shown.find("*/*/*"):  # Three levels will do.
        break

sys.stdout.reconfigure(errors="backslashreplace")
if shown is not None:
    print(shown.text, shown, sep="\n\n")
