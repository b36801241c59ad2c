"""The tree diagram, in SVG. A long text wraps into rows, between its top-level entities."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ..trees.document import Document
from ..trees.nodes import nest, walk
from .markup import (
    INK,
    colour,
    direction,
    escape,
    is_doubtful,
    link_text,
    one_line,
    tooltip,
    widest,
)

# All in pixels.
_WORD_SIZE, _LABEL_SIZE, _LABEL_HEIGHT = 15, 12, 20
_LEVEL, _GAP, _MARGIN, _ROW_GAP, _ROW_WIDTH = 40, 12, 14, 30, 760
#: Characters kept at each end of a long stretch outside entities; half as many if they are wide.
_CONTEXT = 16
#: A longer run of words inside an entity is set in several lines.
_LINE_LENGTH, _LINE_HEIGHT = 32, 18
_DASHED = ' fill-opacity="0.25" stroke="currentColor" stroke-dasharray="3 3"'
# A standalone image cannot know the page's theme, so it has its own background and text colour.
_CARD = (
    "<style>.treener-card{color:#1f2328}.treener-card>rect{fill:#fff}"
    "@media(prefers-color-scheme:dark){"
    ".treener-card{color:#e6edf3}.treener-card>rect{fill:#161b22}}</style>"
    '<rect width="100%" height="100%" rx="8" fill="#fff"/>'
)


@dataclass
class _Item:
    """A labelled node or a run of words, and the room that it takes."""

    text: str
    title: str = ""
    fill: str | None = None
    children: list["_Item"] = field(default_factory=list)
    #: Words outside entities, or a doubtful node.
    faint: bool = False
    width: float = 0
    height: int = 0
    #: The most lines that a run of words here or below takes.
    lines: int = 1
    left: float = 0
    centre: float = 0


def diagram(document: Document, *, root: str | None = "S", standalone: bool = True) -> str:
    """The SVG. Unless `standalone`, it takes its text colour from the page around it."""
    rows = [
        _branch(root or "", row, fill=None, title="") for row in _rows(_items(document, bool(root)))
    ]
    width = max(row.width for row in rows) + 2 * _MARGIN
    rtl = direction(document.text) == "rtl"
    shapes: list[str] = []
    bottom = _MARGIN + _LABEL_HEIGHT / 2 - _ROW_GAP
    for row in rows:
        bottom += _ROW_GAP + (row.height - (not root)) * _LEVEL
        shapes += _draw(row, bottom, width if rtl else None)
        bottom += _LABEL_HEIGHT / 2 + (row.lines - 1) * _LINE_HEIGHT
    size = f'width="{width:.0f}" height="{bottom + _MARGIN:.0f}"'
    look = 'class="treener-card"' if standalone else 'style="max-width:none;vertical-align:top"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} {look} '
        f'viewBox="0 0 {width:.0f} {bottom + _MARGIN:.0f}" fill="currentColor" '
        'font-family="Helvetica,Arial,sans-serif" text-anchor="middle" direction="ltr">'
        f"{_CARD if standalone else ''}\n" + "\n".join(shapes) + "\n</svg>"
    )


def _items(document: Document, collapse: bool) -> list[_Item]:
    unclosed: list[list[_Item]] = [[]]
    for step, value in walk(document.text, nest(document.nodes)):
        if isinstance(value, str):
            if words := one_line(value).strip():
                outside = collapse and len(unclosed) == 1
                shown = _collapsed(words) if outside else words
                title = escape(words) if shown != words else ""
                lines = [shown] if outside else textwrap.wrap(words, _LINE_LENGTH)
                width = max(_text_width(line, _WORD_SIZE) for line in lines) + _GAP
                item = _Item("\n".join(lines), title, faint=outside, width=width, lines=len(lines))
                unclosed[-1].append(item)
        elif step == "open":
            unclosed.append([])
        else:
            children = unclosed.pop()
            own = document.attributes.get(value[:3], {})
            label = " · ".join(filter(None, [one_line(value.label), link_text(own)]))
            unclosed[-1].append(_branch(label, children, colour(value.label), tooltip(value, own)))
            unclosed[-1][-1].faint = is_doubtful(value.score)
    return unclosed[0]


def _collapsed(words: str) -> str:
    kept = _CONTEXT * len(words) // max(len(words), widest([words]))
    if len(words) <= 2 * kept + 6:
        return words
    # Cut at a space where there is one; Chinese has none.
    head = re.sub(r" \S*$", "", words[: kept + 1])
    tail = re.sub(r"^\S* ", "", words[-kept - 1 :])
    return f"{head} […] {tail}"


def _branch(label: str, children: list[_Item], fill: str | None, title: str) -> _Item:
    width = max(_label_width(label) + _GAP / 2, sum(child.width for child in children))
    height = 1 + max((child.height for child in children), default=0)
    lines = max((child.lines for child in children), default=1)
    return _Item(label, title, fill, children, width=width, height=height, lines=lines)


def _rows(items: Sequence[_Item]) -> list[list[_Item]]:
    rows: list[list[_Item]] = [[]]
    used = 0.0
    for item in items:
        # A row starts with an entity, so that words are never left on a row of their own.
        if item.children and rows[-1] and used + item.width > _ROW_WIDTH:
            rows.append([])
            used = 0
        rows[-1].append(item)
        used += item.width
    return rows


def _place(row: _Item) -> list[_Item]:
    """Set every item's `left` and `centre`; return the items, parents before children."""
    row.left = _MARGIN
    items = [row]
    for item in items:
        left = item.left + (item.width - sum(child.width for child in item.children)) / 2
        for child in item.children:
            child.left, left = left, left + child.width
        items += item.children
    for item in reversed(items):
        item.centre = item.left + item.width / 2
        if item.children:
            between = (item.children[0].centre + item.children[-1].centre) / 2
            half = _label_width(item.text) / 2
            item.centre = min(max(between, item.left + half), item.left + item.width - half)
    return items


def _draw(row: _Item, baseline: float, mirror: float | None) -> Iterator[str]:
    """A row's shapes. For right-to-left text, `mirror` is the width to flip within."""

    def at(item: _Item) -> tuple[int, int]:
        x = item.centre if mirror is None else mirror - item.centre
        return round(x), round(baseline - item.height * _LEVEL)

    half = _LABEL_HEIGHT // 2
    for item in _place(row):
        x, y = at(item)
        if item is row and not row.text:
            continue
        if item.children:
            bar = y + _LEVEL // 2
            drops = [at(child) for child in item.children]
            xs = [x, *(across for across, _ in drops)]
            path = f"M{x} {y + half}V{bar}M{min(xs)} {bar}H{max(xs)}"
            path += "".join(f"M{across} {bar}V{down - half}" for across, down in drops)
            yield (
                f'<path d="{path}" fill="none" stroke="currentColor" '
                f'opacity="{0.25 if item is row else 0.65}"/>'
            )
        shape, look = "", f'font-size="{_WORD_SIZE}"'
        if item.fill:
            wide = round(_label_width(item.text))
            shape = (
                f'<rect x="{x - wide / 2}" y="{y - half}" width="{wide}" '
                f'height="{_LABEL_HEIGHT}" rx="5" fill="{item.fill}"{_DASHED * item.faint}/>'
            )
            look = f'font-size="{_LABEL_SIZE}" fill="{"currentColor" if item.faint else INK}"'
        elif item.faint or item is row:
            look += ' opacity="0.7"'
        if mirror is not None and not item.height:
            look += ' direction="rtl"'
        title = f"<title>{item.title}</title>" if item.title else ""
        down = y + (4 if item.fill else 6)
        for line in item.text.split("\n"):
            shape += f'<text x="{x}" y="{down}" {look}>{escape(line)}</text>'
            down += _LINE_HEIGHT
        yield f"<g>{title}{shape}</g>"


def _label_width(label: str) -> float:
    return _text_width(label, _LABEL_SIZE) + 14


def _text_width(text: str, size: int) -> float:
    """An estimate, a little generous: only the reader's browser knows the font."""
    return size * sum(map(_ems, text))


def _ems(char: str) -> float:
    if unicodedata.category(char) in ("Mn", "Me", "Cf"):
        return 0
    if unicodedata.east_asian_width(char) in "WF" or char in "mwMW@%…—жмфшщыюЖМФШЩЫЮ":
        return 1 if char not in "mwжмфшщыю" else 0.82
    if char in " .,:;!'|()[]-/ijlftrI":
        return 0.31
    return 0.74 if char.isupper() else 0.57
