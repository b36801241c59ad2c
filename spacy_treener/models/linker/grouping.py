"""Grouping the spellings of a name under the commonest, when there is nothing to link to."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from ...util.maths import sigmoid
from .counts import ITEM_BITS, ITEM_MASK
from .mention import Choice, Mention
from .spelling import Names

_WORD = re.compile(r"\w+")
#: The log odds that two strings spell one name: weights for the `MEASURES` and for the logarithms
#: of the rarer one's count and the other's, and a constant.
_WEIGHTS, _BIAS = np.array([0, 2, 6, 0, 0, 0, 0, 3, 1.5, -1.5, 0.4]), -5.8
#: The score of a string that has the same letters as a commoner one.
_TWINS = 0.98


def grouped(mentions: Sequence[Mention], threshold: float) -> list[Choice]:
    """Give each mention the commonest form of its name, among those with its label."""
    by_label: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for mention in mentions:
        by_label[mention.label][mention.text] += 1
    forms = {label: _forms(counts, threshold) for label, counts in by_label.items()}
    return [forms[mention.label][mention.text] for mention in mentions]


def _commonest_first(counts: Counter[str]) -> list[str]:
    words = Counter(word for text in counts.elements() for word in _WORD.findall(text))

    def rank(text: str) -> tuple[int, int, int, str]:
        """Of equally common strings, that with commoner words and fewer marks has suffered less."""
        rarest = min(map(words.__getitem__, _WORD.findall(text)), default=0)
        return -counts[text], -rarest, sum(not own.isalpha() for own in text), text

    return sorted(counts, key=rank)


def _forms(counts: Counter[str], threshold: float) -> dict[str, Choice]:
    texts = _commonest_first(counts)
    names, logs = Names(texts), np.log([counts[text] for text in texts])
    pairs = names.nearest(names.strings, 16, least=0)
    pairs = pairs[pairs & ITEM_MASK < pairs >> ITEM_BITS]
    rare, common, keys = pairs >> ITEM_BITS, pairs & ITEM_MASK, names.strings.keys
    columns = [names.compare(names.strings, rare, common), logs[rare], logs[common]]
    scores = sigmoid((np.column_stack(columns) * _WEIGHTS).sum(1) + _BIAS).round(4)
    forms = [Choice(text, text, 1.0) for text in texts]
    first: dict[int, int] = {}
    options: defaultdict[int, list[int]] = defaultdict(list)
    for pair in np.argsort(-scores, kind="stable")[: (scores >= threshold).sum()].tolist():
        options[rare[pair]].append(pair)
    for own, key in enumerate(keys.tolist()):
        if (twin := first.setdefault(key, own)) != own and threshold <= _TWINS:
            forms[own] = forms[twin]._replace(score=min(forms[twin].score, _TWINS))
            continue
        # A variant joins only a string that heads its group, so no chain of small steps can form.
        for pair in options[own]:
            if forms[common[pair]].ref == texts[common[pair]]:
                forms[own] = forms[common[pair]]._replace(score=float(scores[pair]))
                break
    return dict(zip(texts, forms))
