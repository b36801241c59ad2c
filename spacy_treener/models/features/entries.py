"""Which lines start an entry, and which are running heads.

The words give each a likelihood ratio, by the model of fields. The layout gives the prior: the room
left on the line before, a hyphen, an empty line, indentation. What those mean in a Doc is estimated
for that Doc, by EM. The constants are log odds, chosen on the directories' dev set.
"""

import numpy as np

from ...util.arrays import each
from ...util.maths import log_odds, sigmoid
from .fields import FieldModel, forward
from .lines import BLANK, NOTHING, PAGE, Lines
from .tokens import GLUED, Tokens

#: The shares of a column's width that part four kinds of line, from short to full, and the odds
#: that an entry ends with each. A Doc is a plain list if under `_WRAPS` of its lines seem to wrap.
_FILLED, _WRAPS = (0.65, 0.85, 1.0), 0.05
_BY_ROOM, _IN_A_LIST = (3.2, 2.2, 1.2, -0.3), (8, 8, 8, 3)
#: What is added after a hyphen and an empty line, and for an entry of at most `_FEW` words.
_HYPHEN, _BLANK, _TINY, _FEW = -5, 1.5, -5, 4
#: The weights of the two models' ratios, which are too sure, and tell partly the same.
_FIELDS, _LOCAL = 0.6, 0.3
#: The odds of a running head by what lies before or after it, and what is added between empty
#: lines, and if it recurs.
_HEAD, _APART, _RECURS = (-10, -4, 1, -3), 5, 8
#: The log probability in a running head of an odd mark; a word, stop or dash; and a number.
_IN_A_HEAD = -4.6, -2.3, -1.4
#: A page's least and greatest number of lines.
_PAGE = 10, 400
_ITERATIONS, _PRECISION = 4, 3


class Evidence:
    """What the model of fields makes of the lines, read forwards and backwards."""

    def __init__(self, model: FieldModel, rate: float, tokens: Tokens, lines: Lines) -> None:
        """`rate` is the share of words that end an entry, which the model has as its own prior."""
        self._model, self._tokens, self.lines, self._rate = model, tokens, lines, rate
        classes, likelihoods = model.read(tokens.words)
        types, bounds = tokens.types.astype(np.int64), lines.bounds
        self._cut = sigmoid(-1 - log_odds(rate))
        cuts = np.append(np.where(lines.is_first, 1, self._cut), 1)
        forwards = types, bounds, cuts[:-1]
        backwards = types[::-1].copy(), len(types) - bounds[::-1], cuts[:0:-1].copy()
        self._lasts, self._totals = forward(model.steps, classes, likelihoods, *forwards)
        self._firsts = forward(model.reversed_steps, classes, likelihoods, *backwards)[0][::-1]
        self._classes = classes[types[bounds[1:] - 1]], classes[types[bounds[:-1]]]

    def _between(self, upper: np.ndarray, lower: np.ndarray) -> tuple[np.ndarray, ...]:
        """The likelihoods that an entry ends with the `upper` lines, that one starts with the
        `lower` ones, and that one goes on from those to these."""
        last, first, steps = self._lasts[upper], self._firsts[lower], self._model.steps
        x, y = self._classes[0][upper], self._classes[1][lower]
        goes_on = np.einsum("ns,nst,nt->n", last, steps.inner[x, y], first)
        return (last * steps.end[x]).sum(1), (first * steps.start[y]).sum(1), goes_on

    def starts(self, local: np.ndarray) -> np.ndarray:
        """Which lines start an entry. `local` is the log likelihood ratio of the nearest words."""
        lines, at = self.lines, np.arange(len(self._lasts))
        ends, starts, goes_on = self._between(at - 1, at)
        ratios = _FIELDS * (np.log(ends * starts / goes_on) - log_odds(self._rate)) + _LOCAL * local
        room, is_first = np.searchsorted(_FILLED, lines.filled), lines.is_first
        odds = np.take(_BY_ROOM, room) + _BLANK * (lines.before == BLANK)
        odds += _HYPHEN * (self._tokens.gaps[lines.bounds[:-1] - 1] == GLUED)
        is_likely = is_first | (odds + ratios > 0)
        is_list = lines.mean_by_doc((room >= 2) & ~is_likely) < _WRAPS
        odds += is_list * np.take(_IN_A_LIST, room)
        odds += _TINY * ((np.diff(lines.bounds) <= _FEW) & np.roll(is_likely, -1))
        layout, later = (0, room, lines.before, lines.is_indented), ~is_first
        factors = [(4 * lines.doc + values)[later] for values in layout]
        is_first[later] = _adapted(odds[later], ratios[later], factors) > 0
        return is_first

    def heads(self) -> np.ndarray:
        """Which lines are running heads: the text reads better without them, and they read better
        as a jumble of capitals and numbers."""
        lines, words, size = self.lines, self._tokens.words, len(self._lasts)
        at, is_first = np.arange(size), np.append(lines.is_first, True)

        def joined(upper: np.ndarray, lower: np.ndarray) -> np.ndarray:
            ends, starts, goes_on = self._between(upper, lower % size)
            has_upper, has_lower = ~is_first[upper + 1], ~is_first[lower]
            both = self._cut * ends * starts + (1 - self._cut) * goes_on
            alone = ends**has_upper * starts**has_lower
            return np.log(np.where(has_upper & has_lower, both, alone))

        def by_line(values: np.ndarray) -> np.ndarray:
            return np.add.reduceat(values[self._tokens.types], lines.bounds[:-1], dtype=float)

        capitals = by_line(each(str.isupper, words) & (each(len, words, np.int64) > 1))
        is_usual = each(str.isalnum, words) | each(".-".__contains__, words)
        jumble = by_line(np.take(_IN_A_HEAD, is_usual + 1 * each(str.isdigit, words))) - 1
        jumble -= capitals * np.log(lines.mean_by_doc(capitals > 0).clip(0.1))
        ratios = _FIELDS * (jumble + joined(at - 1, at + 1) - self._totals - joined(at, at + 1))
        before, after = lines.before, np.where(is_first[1:], NOTHING, np.roll(lines.before, -1))
        odds = np.maximum(np.take(_HEAD, before), np.take(_HEAD, after).clip(None, -2))
        odds += _APART * (np.isin(before, (BLANK, PAGE)) & np.isin(after, (BLANK, PAGE)))
        odds += _RECURS * self._recur(np.flatnonzero(ratios > 0))
        is_head = _adapted(odds, ratios, [4 * lines.doc + before]) > 0
        # In prose, such a line elsewhere may be a headline or a letter's place and date.
        is_head &= self._model.is_all_fields | (before == PAGE)
        return is_head & (lines.mean_by_doc(is_head) < 1)

    def _recur(self, which: np.ndarray) -> np.ndarray:
        """Which of these lines have the words of another a page away, or the number next to its."""
        found, seen = np.zeros(len(self._lasts), np.bool_), dict[tuple, int]()
        lines, tokens = self.lines, self._tokens
        for line in which.tolist():
            words = [tokens.words[n] for n in tokens.types[slice(*lines.bounds[line : line + 2])]]
            keys: list[tuple] = [
                (int(w), int(w) - 1) for w in words if w.isdecimal() and len(w) < 5
            ]
            if len(letters := "".join(filter(str.isalpha, words))) > 5:
                keys.append((letters, letters))
            for own, earlier in keys:
                other = seen.get((lines.doc[line], earlier), line)
                found[[line, other]] |= _PAGE[0] <= line - other <= _PAGE[1]
                seen[lines.doc[line], own] = line
        return found


def _adapted(odds: np.ndarray, ratios: np.ndarray, factors: list[np.ndarray]) -> np.ndarray:
    """The posterior log odds, after EM has fitted an effect on the prior `odds` to each value of
    each factor. The effects have a Gaussian prior, and the M step is one of Newton's."""
    effects = [np.zeros(values.max() + 1) for values in factors]
    for _ in range(_ITERATIONS):
        for values, effect in zip(factors, effects):
            prior = sigmoid(odds)
            slope = np.bincount(values, sigmoid(odds + ratios) - prior) - _PRECISION * effect
            step = (slope / (np.bincount(values, prior * (1 - prior)) + _PRECISION)).clip(-1, 1)
            effect += step
            odds = odds + step[values]
    return odds + ratios
