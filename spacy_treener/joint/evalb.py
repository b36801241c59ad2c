"""Labelled brackets counted as evalb counts them with its COLLINS.prm.

Parts of speech and the root are no brackets. Words that the gold tree tags as punctuation are
deleted, and with them any bracket left empty. Function tags are cut, PRT is ADVP, and a bracket
that occurs twice counts twice.
"""

from collections import Counter
from collections.abc import Iterable
from itertools import accumulate

from ..trees.nodes import Node
from .treebank import Sentence, category

_PUNCTUATION = {",", ":", "``", "''", "."}


def bracket_counts(gold: Sentence, predicted: Iterable[Node]) -> tuple[int, int, int]:
    """The numbers of gold, predicted and matching brackets. `predicted` holds no tags."""
    before = [0, *accumulate(tag not in _PUNCTUATION for tag in gold.tags)]

    def brackets(phrases: Iterable[Node]) -> Counter[tuple[int, int, str]]:
        found: Counter[tuple[int, int, str]] = Counter()
        for phrase in phrases:
            start, end = (before[at - gold.start] for at in phrase[:2])
            if start < end:
                label = category(phrase.label)
                found[start, end, "ADVP" if label == "PRT" else label] += 1
        return found

    wanted, given = brackets(gold.phrases), brackets(predicted)
    return wanted.total(), given.total(), (wanted & given).total()
