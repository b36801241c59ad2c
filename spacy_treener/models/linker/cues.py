"""What is known about each mention, as hashes that can be counted or looked up."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from ...util.arrays import ranges
from .mention import Mention
from .strings import Strings, joined

#: How many of a document's fields are used.
FIELDS = 3
_DATE = re.compile(r"(\d{4})(?:-(\d\d)(?:-(\d\d))?(?:T.*)?)?")
_PARTS, _NEIGHBOURS = 4, 3


@lru_cache(1 << 12)
def day_of(text: str) -> int:
    """An ISO date or a year as a number of days, at 372 to a year. Any other text gives 0."""
    date = _DATE.fullmatch(text)
    return int(date[1]) * 372 + (int(date[2] or 7) - 1) * 31 + int(date[3] or 16) if date else 0


class Channels:
    """Hashes with a line for each mention, in named groups of columns. Zero means none."""

    def __init__(self, **groups: np.ndarray) -> None:
        blocks = [group.reshape(len(group), -1) for group in groups.values()]
        self.names, self.keys = list(groups), np.hstack(blocks)
        self.of_column = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])

    def columns(self, names: str) -> np.ndarray:
        return np.flatnonzero(np.isin(self.of_column, [*map(self.names.index, names.split())]))


class Cues:
    """The cues of a batch of mentions, which must not be empty.

    Args:
        fields: The names of the fields to use: that of the date, or "", and then the others.
        titles: The title under which the register keeps what a label marks, by the label in
            lower case.

    Attributes:
        texts: The distinct strings, and `text_of` each mention's.
        learned: The cues that are counted in linked text.
        listed: The cues that are looked up in the register.
    """

    def __init__(
        self, mentions: Sequence[Mention], fields: Sequence[str], titles: Mapping[str, str]
    ) -> None:
        self.size = size = len(mentions)
        self.texts, self.text_of = distinct([mention.text for mention in mentions])
        self.labels = [mention.label for mention in mentions]
        self.passages = np.array([mention.passage for mention in mentions])
        values = [[str(m.fields.get(name) or "") for m in mentions] for name in fields]
        self.days = np.array(list(map(day_of, values[0])))
        values = [*values[1:], *[[""] * size] * FIELDS][:FIELDS]

        label, text = keys_of(self.labels)[:, None], self.texts.keys[self.text_of, None]
        words = self.texts.leading(6)[self.text_of]
        field_strings = [distinct(own) for own in values]
        field = np.stack([strings.keys[of] for strings, of in field_strings], 1)
        both = field[:, :2].sum(1, keepdims=True)  # A correspondence, in either direction.
        before = Strings([mention.before for mention in mentions]).leading(6, backwards=True)
        after = Strings([mention.after for mention in mentions]).leading(6)
        around = Strings([mention.around for mention in mentions]).leading(6)
        parts, titled = self._parts(mentions, titles)
        #: How many of each mention's children mark a detail that the register has.
        self.titled = (titled != 0).sum(1)
        others = self._beside(text, _NEIGHBOURS)
        month, year = (self.days[:, None] // days for days in (31, 372))
        learned = {
            "label": label,
            "text": joined(text, label),
            "any_label": text,
            "words": joined(words, label),
            "parts": titled,
            "around": joined(around, label),
            "both": joined(both, label),
            "both_text": joined(both, text),
            "both_year": joined(joined(both, label), year),
            "month": joined(label, month),
            "year_text": joined(text, year),
            "previous": joined(np.hstack([before[:, :1], joined(after[:, :1], 1)]), text),
            "previous_field": joined(joined(before[:, :1], field[:, :1]), text),
            "near": joined(np.hstack([before[:, :2], joined(after[:, :2], 1)]), label),
            "window": joined(np.hstack([before, after]), label),
            "others": joined(others, label),
            "next_text": joined(self._beside(text, 1), text),
        }
        for n in range(FIELDS):
            learned[f"field{n}"] = joined(field[:, n : n + 1], label)
            learned[f"field{n}_text"] = joined(field[:, n : n + 1], text)
        self.learned = Channels(**{k: joined(v, n + 1) for n, (k, v) in enumerate(learned.items())})
        window = np.hstack([before, after])
        beside = self._beside(words[:, :3], _NEIGHBOURS)
        field_words = [strings.leading(3)[of] for strings, of in field_strings]
        self.listed = Channels(
            words=words,
            words_detail=as_detail(words),
            parts=parts,
            titled=titled,
            around=around,
            around_detail=as_detail(around),
            window=window,
            window_detail=as_detail(window),
            others=beside,
            others_detail=as_detail(beside),
            **{f"field{n}": as_detail(own) for n, own in enumerate(field_words)},
        )

    def _beside(self, keys: np.ndarray, reach: int) -> np.ndarray:
        """The keys of the nearest other mentions in the same passage, if they read differently."""
        own = np.arange(self.size)[:, None]
        at = np.clip(own + np.r_[-reach:0, 1 : reach + 1], -1, self.size)
        is_other = np.append(self.passages, -1)[at] == self.passages[own]
        at = np.clip(at, 0, self.size - 1)
        is_other &= self.text_of[at] != self.text_of[own]
        return (keys[at] * is_other[..., None]).reshape(self.size, -1)

    def _parts(self, mentions: Sequence[Mention], titles: Mapping[str, str]) -> list[np.ndarray]:
        """The children's texts as details of any kind, and as details under their own titles."""
        parts = [part for mention in mentions for part in mention.parts[:_PARTS]]
        counts = np.array([min(len(mention.parts), _PARTS) for mention in mentions])
        texts = keys_of([text for _, text in parts])
        titled = joined(texts, keys_of([titles.get(label.lower(), "") for label, _ in parts]))
        tables = np.zeros((2, self.size, _PARTS), np.uint64)
        tables[(slice(None), *ranges(counts * 0, counts))] = as_detail(texts), titled
        return list(tables)


def as_detail(keys: np.ndarray) -> np.ndarray:
    """Tell a word of an entity's details from the same word in its name."""
    return joined(keys, 1)


def distinct(texts: Sequence[str]) -> tuple[Strings, np.ndarray]:
    """The distinct texts, and the index of each text among them."""
    numbers: dict[str, int] = {}
    of = np.array([numbers.setdefault(text, len(numbers)) for text in texts], np.int64)
    return Strings(list(numbers)), of


def keys_of(texts: Sequence[str]) -> np.ndarray:
    strings, of = distinct(texts)
    return strings.keys[of]
