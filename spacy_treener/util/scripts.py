"""The scripts in which white space does not mark the words. Each is the body of a regex class."""

import re
import unicodedata
from functools import cache
from itertools import groupby

HAN = "\u3005-\u3007\u3021-\u3029\u3038-\u303c\u3400-\u9fff\uf900-\ufaff\U00020000-\U000323af"
HIRAGANA = "\u3031-\u3035\u3041-\u309f"
KATAKANA = "\u30a1-\u30fa\u30fc-\u30ff\u31f0-\u31ff\uff66-\uff9f"
#: Thai and Lao, Tibetan, Burmese, Khmer, the Tai scripts, Balinese, Javanese, Bopomofo and Yi,
#: without the first five's digits.
_OTHERS = (
    "\u0e01-\u0e4e\u0e81-\u0ece\u0edc-\u0edf\u0f40-\u0fbc\u1000-\u103f\u1050-\u108f\u1780-\u17d3"
    "\u1950-\u19df\u1a20-\u1aad\uaa80-\uaadf\u1b00-\u1b4c\ua980-\ua9c0\u3105-\u312f\ua000-\ua48c"
)
UNSPACED = HAN + HIRAGANA + KATAKANA + _OTHERS
#: Korean has spaces, but its particles and compounds put the edge of a name after any syllable.
HANGUL = "\uac00-\ud7a3"


def count_words(text: str) -> int:
    """White space parts the words. In a script without it, each character counts as one."""
    return len(re.findall(rf"[{UNSPACED}]|[^\s{UNSPACED}]+", text))


@cache
def marks() -> str:
    """Combining marks and joiners, which belong to the character before them but are not `\\w`."""
    found, codes = "\u200c\u200d", range(0x300, 0x10000)
    for is_mark, run in groupby(codes, lambda code: unicodedata.category(chr(code))[0] == "M"):
        if is_mark:
            characters = list(map(chr, run))
            found += f"{characters[0]}-{characters[-1]}"
    return found


def between_characters(script: str) -> str:
    """A pattern for the places before and after each character of a script, with its marks."""
    attached = f"{marks()}\uff9e\uff9f"  # The last two voice half-width kana.
    return f"(?:(?=[{script}])|(?<=[{script}]))(?![{attached}])"
