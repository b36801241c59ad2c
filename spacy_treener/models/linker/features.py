"""The candidates of each mention, and their features from the register and from linked text."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...util.arrays import offsets, owners_of, ranges
from ...util.storage import State, checked
from .counts import ITEM_BITS, ITEM_MASK, Counts, packed, runs, unique
from .cues import Channels, Cues, as_detail, day_of, distinct, keys_of
from .register import Register
from .spelling import MEASURES, Names
from .strings import joined

_DAYS = 1 << 22
#: The number of features.
WIDTH = 102
#: The channels that propose candidates.
_IN_REGISTER = "words words_detail titled around_detail others others_detail"
_BY_WORDS = "text words parts previous both_text year_text field0_text field1_text"
_BY_SITUATION = "both both_year month near others"


class Spellings:
    """Names, each of which belongs to an entity. `owners` must ascend."""

    def __init__(self, texts: Sequence[str], owners: np.ndarray, size: int) -> None:
        self.texts, self.names, self.owners = texts, Names(texts), owners
        self._bounds = offsets(np.bincount(owners, minlength=size))

    def first(self, entity: int) -> str:
        """An entity's first name, or ""."""
        start = self._bounds[entity]
        return self.texts[start] if start < self._bounds[entity + 1] else ""

    def proposed(self, cues: Cues, nearest: np.ndarray) -> np.ndarray:
        """Turn pairs of a distinct text and a name into pairs of a mention and an entity."""
        bounds = np.searchsorted(nearest >> ITEM_BITS, np.arange(len(cues.texts.keys) + 1))
        mentions, at = ranges(bounds[cues.text_of], bounds[cues.text_of + 1])
        return mentions << ITEM_BITS | self.owners[nearest[at] & ITEM_MASK]

    def measures(self, cues: Cues, nearest: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        """For pairs of a text and an entity, the best measures of its nearest and first names."""
        texts, entities = pairs >> ITEM_BITS, pairs & ITEM_MASK
        is_named = self._bounds[entities] < self._bounds[entities + 1]
        compared = unique(nearest, (texts << ITEM_BITS | self._bounds[entities])[is_named])
        texts, names = compared >> ITEM_BITS, compared & ITEM_MASK
        measures = self.names.compare(cues.texts, texts, names)
        owned = texts << ITEM_BITS | self.owners[names]
        starts, best = runs(owned)[:-1], np.zeros((len(pairs), len(MEASURES)), np.float32)
        best[np.searchsorted(pairs, owned[starts])] = np.maximum.reduceat(measures, starts)
        return best


class Listed:
    """A register's indexes. They are not saved, since building them takes seconds at most."""

    def __init__(self, register: Register) -> None:
        size, owners = len(register.ids), np.array(register.name_owners, np.int64)
        order = np.argsort(owners, kind="stable")
        names = [register.names[n] for n in order.tolist()]
        self.spellings = Spellings(names, owners[order], size)
        in_name, words = self.spellings.names.strings.words()
        details, of = distinct(register.details)
        holders = np.array(register.detail_owners, np.int64)
        in_detail, at = ranges(details.first_words[of], details.first_words[of + 1])
        pairs = [
            packed(owners[order][in_name], words),
            packed(holders[in_detail], as_detail(details.word_keys[at])),
            packed(holders, as_detail(details.keys[of])),
            packed(holders, joined(details.keys[of], keys_of(register.detail_titles))),
        ]
        self.words = Counts(unique(*pairs), size)
        #: The kinds of entity, from "" on, and each entity's number among them.
        self.kind_names = sorted({"", *register.kinds})
        number = {kind: n for n, kind in enumerate(self.kind_names)}
        self.kinds = np.array([number[kind] for kind in register.kinds], np.int64)
        days = np.array(list(map(day_of, dict.fromkeys(register.details))), np.int64)[of]
        #: Each entity's first and last date.
        self.first, self.last = np.full(size, _DAYS), np.zeros(size, np.int64)
        np.minimum.at(self.first, holders[days > 0], days[days > 0])
        np.maximum.at(self.last, holders, days)


class Learned:
    """What linked text has shown.

    Args:
        cues: Each cue of each mention with its entity, `packed`.
        aliases: The mentions' distinct strings with their entities, by entity and commonest first.
        dates: Each dated mention's entity and day, as one number.
    """

    def __init__(
        self, cues: np.ndarray, aliases: list[tuple[int, str]], dates: np.ndarray, size: int
    ) -> None:
        self.cues, self.aliases, self.dates = Counts(cues, size), aliases, np.sort(dates)
        owners = np.array([entity for entity, _ in aliases], np.int64)
        self.spellings = Spellings([text for _, text in aliases], owners, size)

    def nearness(self, entities: np.ndarray, days: np.ndarray) -> np.ndarray:
        """How near in time each entity's mentions are, and how many are near."""
        asked, dates = dated(entities, days), np.r_[-_DAYS, self.dates, 1 << 60]
        at = np.searchsorted(dates, asked)
        gaps = np.log1p(np.minimum([asked - dates[at - 1], dates[at] - asked], 20_000))
        count = np.searchsorted(dates, asked + 200) - np.searchsorted(dates, asked - 200)
        return (np.vstack([9.9 - gaps, 9.9 - gaps.min(0), np.log1p(count)]) * (days > 0)).T

    def to_state(self) -> State:
        return {"cues": self.cues.pairs(), "aliases": self.aliases, "dates": self.dates}

    @classmethod
    def from_state(cls, state: State, size: int) -> "Learned":
        cues = checked(state["cues"], np.uint64, (None,))
        aliases = sorted(((int(e), str(text)) for e, text in state["aliases"]), key=lambda a: a[0])
        for entities in (cues & ITEM_MASK, [entity for entity, _ in aliases]):
            checked(entities, np.int64, (None,), (0, size))
        return cls(cues, aliases, checked(state["dates"], np.int64, (None,)), size)


def dated(entities: np.ndarray, days: np.ndarray) -> np.ndarray:
    return entities * _DAYS + days


class Candidates(NamedTuple):
    """Mention i has the candidates from `bounds[i]` to `bounds[i + 1]`, which may be none."""

    bounds: np.ndarray
    entities: np.ndarray
    features: np.ndarray
    #: The log odds against "none" that need no training.
    prior: np.ndarray

    @property
    def mentions(self) -> np.ndarray:
        return owners_of(self.bounds)

    def only(self, kept: np.ndarray) -> "Candidates":
        """The same mentions with fewer candidates."""
        return Candidates(offsets(kept)[self.bounds], *(column[kept] for column in self[1:]))


def _proposed(counts: Counts, rows: np.ndarray, k: int) -> np.ndarray:
    """The entities that are likeliest given the cues, one at a time."""
    weights = 1 / (counts.rows.totals[rows.ravel()] + 1)
    sizes, scales = np.full(len(rows), rows.shape[1]), np.ones(counts.size, np.float32)
    return counts.best(rows.ravel(), sizes, weights, scales, k, 0.02)


def _weighted(channels: Channels, support: np.ndarray, **weights: float) -> np.ndarray:
    """A weighted sum of the candidates' shares in some channels."""
    shares = support[:, [2 * channels.names.index(name) + 1 for name in weights]]
    return (np.minimum(shares, 1) * list(weights.values())).sum(1)


def candidates(cues: Cues, listed: Listed, learned: Learned, fits: np.ndarray) -> Candidates:
    """Find and describe the candidates. `fits[i, kind]` says how a kind suits mention i's label."""
    by_name = listed.spellings.names.nearest(cues.texts, 10)
    by_alias = learned.spellings.names.nearest(cues.texts, 5)
    listed_rows, rows = listed.words.find(cues.listed.keys), learned.cues.find(cues.learned.keys)
    pairs = unique(
        listed.spellings.proposed(cues, by_name),
        learned.spellings.proposed(cues, by_alias),
        _proposed(listed.words, listed_rows[:, cues.listed.columns(_IN_REGISTER)], 4),
        _proposed(learned.cues, rows[:, cues.learned.columns(_BY_WORDS)], 6),
        _proposed(learned.cues, rows[:, cues.learned.columns(_BY_SITUATION)], 6),
    )
    mentions, entities = pairs >> ITEM_BITS, pairs & ITEM_MASK
    bounds = offsets(np.bincount(mentions, minlength=cues.size))
    spelled, of = np.unique(cues.text_of[mentions] << ITEM_BITS | entities, return_inverse=True)
    as_name = listed.spellings.measures(cues, by_name, spelled)[of]
    as_alias = learned.spellings.measures(cues, by_alias, spelled)[of]
    in_register = listed.words.support(listed_rows, cues.listed.of_column, bounds, entities)
    in_text = learned.cues.support(rows, cues.learned.of_column, bounds, entities)
    fit, days = fits[mentions, listed.kinds[entities]], cues.days[mentions]
    is_dated = (days > 0) & (listed.last[entities] > 0)
    ages = (days - [listed.first[entities], listed.last[entities]]) / 372 * is_dated
    is_unborn = np.clip(-ages[0], 0, 1) * (ages[0] - ages[1] > 1)
    matched = in_register[:, 2 * cues.listed.names.index("titled")] ** 2
    has_parts = matched > np.maximum(cues.titled[mentions] - 0.5, 0)
    # If all its parts are the entity's, the mention's other words are titles and the like.
    as_name[has_parts, -1] = 0
    as_any = np.where(
        (as_name[:, 1:4].sum(1) >= as_alias[:, 1:4].sum(1))[:, None], as_name, as_alias
    )
    misspelled, shortened = (as_any[:, None] * np.transpose([*MEASURES.values()])).sum(2).T
    shortened += (
        _weighted(cues.listed, in_register, words=4, words_detail=1, parts=2) + 2 * has_parts
    )
    prior = np.maximum(misspelled - 5, shortened - 7) + np.minimum(fit / 2, 8 * fit) - 3 * is_unborn
    prior += _weighted(cues.listed, in_register, around_detail=4)
    prior += _weighted(cues.learned, in_text, text=2, label=1)
    columns = np.vstack(
        [prior / 5, fit, has_parts, is_dated, np.tanh(ages / 5), np.tanh(ages / 40)]
    ).T
    blocks = [columns, as_name, as_alias, in_register, in_text, learned.nearness(entities, days)]
    return Candidates(bounds, entities, np.concatenate(blocks, 1, dtype=np.float32), prior)
