"""Wrapped lines: telling them from separate entries, and joining them again."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, pairwise
from math import inf

from ..util.scripts import UNSPACED
from .words import HYPHENS, SOFT_HYPHEN

_STOP = r"[.!?…؟।۔。！？]"
_CLOSED = re.compile(rf"{_STOP}[\"'”’»«“)\]」』_* ]*$")
#: A sentence that ends inside a line. After a short word, a full stop may mark an abbreviation.
_STOP_INSIDE = re.compile(rf"\w{{3}} ?{_STOP}[\"'”’»)]? +\S|[。！？].")
_NARROWEST, _WIDEST = 20, 250
_LINE_END = r"[ \t]*[\n\r\f\v\x85\u2028\u2029]\s*"
_HALF = r"[\w\u0300-\u036f\u0900-\u0dff]{0,40}"  # Letters, with accents and vowel signs.
_MARK = f"[{re.escape(''.join(HYPHENS))}]"
_DIVIDED = re.compile(rf"({_MARK})(?<=\S.)(?:{_LINE_END}|(?<=¬)\s*)(?=({_HALF}))")
_LETTERS = re.compile(_HALF)
#: The scripts that have no spaces, with the digits and marks in their blocks.
_UNSPACED = f"[{UNSPACED}\u0e00-\u109f\u1780-\u17ff\u3001-\u30ff\uff01-\uff9f]"
_HAS_UNSPACED = re.compile(_UNSPACED).search
_SEAM = re.compile(rf"(?<={_UNSPACED}){_LINE_END}|(?<=\S){_LINE_END}(?={_UNSPACED})")
_NEAR = 20_000  # characters


def ends_sentence(line: str) -> bool:
    """Whether a line ends with a full stop or the like."""
    return _CLOSED.search(line[-20:]) is not None


def _first_word(line: str) -> str:
    """What would have had to fit on the line before. Text without spaces breaks anywhere."""
    words = line.split()
    return words[0][:20] if len(words) > 1 else words[0][:1]


def is_wrapped(lines: Sequence[str]) -> bool:
    """Whether most lines are full, and run on into the next. In doubt they are not wrapped."""
    lines = [line.rstrip() for line in lines]
    pairs = [(upper, lower) for upper, lower in pairwise(lines) if upper and lower]
    if len(pairs) < 2:
        return False
    lengths = sorted(len(upper) for upper, _ in pairs)
    width = lengths[len(lengths) * 9 // 10]
    starts = Counter(_first_word(lower) for _, lower in pairs)
    ends = Counter(re.sub(r"\d+", "0", upper.split()[-1][-20:]) for upper, _ in pairs)
    # The entries of a list often begin alike, or all end with a number.
    is_patterned = max(*starts.values(), *ends.values()) > max(0.6 * len(pairs), 2)
    if is_patterned or not _NARROWEST <= width <= _WIDEST:
        return False

    def share(count: int) -> float:
        return count / len(pairs)

    needed = [len(upper) + 1 + len(_first_word(lower)) for upper, lower in pairs]
    closed = [ends_sentence(upper) for upper, _ in pairs]
    # In print and in handwriting, the letters on a full line vary in number.
    if share(sum(n > 0.8 * width for n in needed)) < 0.6 or share(sum(closed)) > 0.45:
        return False
    # A program that wraps breaks a line only where the next word does not fit.
    unclosed = [n for n, is_closed in zip(needed, closed) if not is_closed]
    is_exact = sum(n > width for n in unclosed) >= 0.95 * len(unclosed)
    divided = sum(upper.endswith(HYPHENS) and upper[-2:-1].isalpha() for upper, _ in pairs)
    stops = sum(bool(_STOP_INSIDE.search(line)) for line in lines)
    last_lines = (upper for upper, lower in pairwise([*lines, ""]) if upper and not lower)
    is_prose = share(divided + stops + sum(map(ends_sentence, last_lines))) >= 0.05
    firsts = [lower.lstrip()[0] for _, lower in pairs]
    is_caseless = share(sum(c.isalpha() and c.lower() == c.upper() for c in firsts)) > 0.7
    if is_prose and (
        share(sum(map(str.islower, firsts))) >= 0.3 or (is_caseless and share(sum(closed)) < 0.3)
    ):
        return True
    has_words = all(len(upper.split()) > 2 for upper, _ in pairs)
    return (
        is_exact and has_words and len(set(lengths)) > 2 and len(pairs) >= (4 if is_prose else 12)
    )


def is_between(before: Sequence[str], line: str) -> bool:
    """Whether an entry surely ends before a line: the last has room left, and is no running head,
    which would stand near an empty line or a page's start."""
    near, last = [*before[-3:], line], before[-1].rstrip()
    if not all(own.strip() and "\f" not in own for own in near) or last.endswith(HYPHENS):
        return False
    room = sorted(map(len, before))[len(before) * 4 // 5] - len(last)
    return room > len(_first_word(line)) + 5 and not line[0].isspace()


def printed_lines(
    lines: Sequence[str], breaks: Sequence[bool], edges: Sequence[Sequence[float]]
) -> tuple[str, list[tuple[int, int, int]]]:
    """Like `joined_lines`, but lines stay lines, with an empty one before each paragraph.

    `edges` has the x coordinates of each line's outline, if known. A line is indented if it starts
    a letter's width further right than one near it in its paragraph.
    """
    paragraphs, lefts = list(accumulate(breaks)), [min(own, default=inf) for own in edges]
    parts, ranges, at = [], [], 0
    for n, line in enumerate(lines):
        near = range(max(n - 4, 0), min(n + 5, len(lines)))
        margin = min(lefts[other] for other in near if paragraphs[other] == paragraphs[n])
        is_indented = edges[n] and lefts[n] - margin > (max(edges[n]) - lefts[n]) / len(line)
        before = "\n" * (1 + breaks[n]) * (n > 0) + "  " * bool(is_indented)
        parts.append(before + (kept := line.strip()))
        ranges.append((at + len(before), line.index(kept), line.index(kept) + len(kept)))
        at += len(parts[-1])
    return "".join(parts), ranges


def unwrapped(printed: str, text: str = "", at: int = 0) -> str:
    """Words as they are read: on one line, with divided ones whole and single spaces between.

    A hyphen at a line's end stays before a capital, as in Saint-Denis, or if `text` spells the word
    with one near the offset `at`.
    """

    def mark_kept(match: re.Match) -> str:
        (mark, right), end = match.groups(), match.start()
        backwards = _LETTERS.match(printed[max(end - 40, 0) : end][::-1])
        left = backwards[0][::-1] if backwards else ""
        is_word = left and not left[-1].isdigit() and right[:1].isalpha()
        goes_on = is_word and (right[0].islower() or not (left[-1].islower() or right.istitle()))
        if goes_on and text.find(left + mark + right, max(at - _NEAR, 0), at + _NEAR) < 0:
            return ""
        return mark.replace("¬", "-")

    whole = _DIVIDED.sub(mark_kept, printed).replace(SOFT_HYPHEN, "")
    return " ".join((_SEAM.sub("", whole) if _HAS_UNSPACED(whole) else whole).split())
