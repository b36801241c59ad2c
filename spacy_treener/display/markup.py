"""What the views share: escaping, colours and text direction."""

import colorsys
import html
import re
import unicodedata
import zlib
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from rich.cells import cell_len

from ..trees.nodes import DOUBTFUL, Node

#: Text on a label's colour, which is always pale, so that no view needs to know the page's theme.
INK = "#1a1a1a"
# Any seed works; this one keeps the labels of common schemes, such as PER, LOC and ORG, apart.
_SEED = 157427
#: What comes before the id in a URL.
_ADDRESS = re.compile(r"https?://\S*/(?=[^\s/])")
_LINK_LENGTH = 24
# XML forbids these, and a terminal would obey some of them.
_UNPRINTABLE = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """The text with a visible stand-in for each control character."""
    return _UNPRINTABLE.sub("\ufffd", re.sub("\r\n?|[\v\f\x85]", "\n", text))


def one_line(text: str) -> str:
    return re.sub(r"\s+", " ", printable(text))


def escape(text: str) -> str:
    """Safe as the text or an attribute of HTML and SVG."""
    return html.escape(printable(text))


@lru_cache(maxsize=4096)
def colour(label: str, *, dark: bool = False) -> str:
    """A colour that depends on the label alone. Labels with one dotted prefix share a hue."""
    names = label.split(".")[0], label
    family, own = (zlib.crc32(printable(name).encode(), _SEED) for name in names)
    # Red is left for errors.
    hue = 30 + family % 290 + (own % 21 - 10) * (own != family)
    lightness, saturation = (0.58, 0.55) if dark else (0.74 + own // 25 % 4 * 0.03, 0.75)
    channels = colorsys.hls_to_rgb(hue / 360, lightness, saturation)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)


def is_doubtful(score: Any) -> bool:
    return isinstance(score, float | int) and score < DOUBTFUL


def described(attributes: Mapping[str, Any]) -> list[str]:
    """Each attribute as name=value, on one line."""
    values = {k: round(v, 2) if isinstance(v, float) else v for k, v in attributes.items()}
    return [one_line(f"{name}={value}") for name, value in values.items()]


def link_text(attributes: Mapping[str, Any]) -> str:
    """A node's link in a few characters, or "". The tooltip has all of it."""
    if not attributes.get("ref"):
        return ""
    name = one_line(str(attributes.get("ref_name") or _ADDRESS.sub("", str(attributes["ref"]))))
    short = name if len(name) <= _LINK_LENGTH else name[: _LINK_LENGTH - 1] + "…"
    return short + "?" * is_doubtful(attributes.get("ref_score"))


def tooltip(node: Node, attributes: Mapping[str, Any]) -> str:
    label = node.label if node.score is None else f"{node.label}: {node.score:.2f}"
    return "&#10;".join(map(escape, [label, *described(attributes)]))


def direction(text: str) -> str:
    """Return "rtl" or "ltr" by the majority of letters, as OCR often starts with a stray one."""
    classes = Counter(map(unicodedata.bidirectional, text[:2000]))
    return "rtl" if classes["R"] + classes["AL"] > classes["L"] else "ltr"


def widest(cells: Iterable[str]) -> int:
    """Return the greatest width in terminal columns, where a Chinese character takes two."""
    return max(map(cell_len, cells), default=0)


def padded(cell: str, width: int, *, left: bool = False) -> str:
    spaces = " " * (width - cell_len(cell))
    return spaces + cell if left else cell + spaces
