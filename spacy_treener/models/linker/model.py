"""The linker: from mentions to ranked entities with calibrated scores."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise

import numpy as np

from ...errors import TreenerError
from ...util.storage import State, checked
from .counts import ITEM_BITS, ITEM_MASK, runs
from .cues import Cues
from .features import WIDTH, Candidates, Learned, Listed, candidates
from .mention import Choice, Mention
from .network import Network, softmax
from .register import Register

#: The weights of `Linker.evidence` and the threshold, until held-out links say better.
STACKING = (0.0, 1.0, 1.0, 3.0, 0.0)
THRESHOLD = 0.6
_BATCH, _LONG = 1000, 5000


def check_threshold(threshold: float | None) -> None:
    if threshold is not None and not 0 <= threshold <= 1:
        raise TreenerError(f"The threshold is a score from 0 to 1, and {threshold} is not.")


@dataclass
class Linker:
    """A register, and what was learned from linked text. Entities are numbered as in the register.

    Attributes:
        register: The user's entities, and after them those that only links have, without names.
        refs: How the links wrote each id that they used.
        prefixes: What stands before any other id, by kind of entity.
        fields: The fields of a document that are used. See `Cues`, also for `titles`.
        label_kinds: How often each label was linked to each kind of entity.
        skipped: The labels that the linked text leaves unlinked.
        forms: How often each label had its link in an attribute of XML, with a prefix.
    """

    register: Register
    learned: Learned
    refs: dict[str, str] = field(default_factory=dict)
    prefixes: dict[str, str] = field(default_factory=dict)
    fields: list[str] = field(default_factory=lambda: [""])
    titles: dict[str, str] = field(default_factory=dict)
    label_kinds: dict[str, dict[str, int]] = field(default_factory=dict)
    skipped: list[str] = field(default_factory=list)
    forms: Counter[tuple[str, str, str]] = field(default_factory=Counter)
    network: Network | None = None
    stacking: Sequence[float] = STACKING
    threshold: float = THRESHOLD

    def __post_init__(self) -> None:
        self.listed = Listed(self.register)
        own = sorted(set(self.register.detail_titles))
        self.titles = {title.lower(): title for title in own} | self.titles

    def takes(self, label: str, is_nested: bool) -> bool:
        """Whether to link such a node, when the user names no labels."""
        kinds = self.register.label_kinds.get(label)
        if label in self.label_kinds or label in self.skipped:
            return label in self.label_kinds
        if kinds is not None:
            return bool(kinds)
        return not (is_nested and (label.lower() in self.titles or label in self.register.parts))

    def _fit(self, label: str) -> list[float]:
        """For each kind, from -1 to 1, how well it suits a label."""
        counts, kinds = self.label_kinds.get(label, {}), self.listed.kind_names
        meant = [label.lower(), *self.register.label_kinds.get(label, ())]
        named = [kind for kind in kinds if kind.lower() in meant or kind in meant]
        stated = [(2 * (k in named) - 1) * bool(named and k) for k in kinds]
        total = sum(n for kind, n in counts.items() if kind)
        seen = [2 * counts.get(k, 0) - total if k else 0 for k in kinds]
        return [(3 * prior + count) / (3 + total) for prior, count in zip(stated, seen)]

    def candidates(self, mentions: Sequence[Mention], learned: Learned) -> Candidates:
        """The candidates of a batch that is not empty, given what some linked text has shown."""
        fits = {label: self._fit(label) for label in {mention.label for mention in mentions}}
        table = np.array([fits[mention.label] for mention in mentions])
        return candidates(Cues(mentions, self.fields, self.titles), self.listed, learned, table)

    def evidence(
        self, mentions: Sequence[Mention], found: Candidates, scores: np.ndarray, given: np.ndarray
    ) -> np.ndarray:
        """What the last step weighs: a constant, the prior, the network's `scores`, and agreement.

        An entity gains if another string of the passage surely means it, or if the same string
        is linked to it. `given` is the entity of each mention's own link, or -1.
        """
        owners, first = found.mentions, softmax(found.prior + scores, found.bounds)
        is_given = given[owners] == found.entities
        belief = np.where(given[owners] < 0, first, is_given)
        strings: dict[tuple[int, str], int] = {}
        string = np.array([strings.setdefault((m.passage, m.text), len(strings)) for m in mentions])
        passage = np.array([mention.passage for mention in mentions])
        pairs, of = np.unique(string[owners] << ITEM_BITS | found.entities, return_inverse=True)
        sure, linked = np.zeros(len(pairs)), np.bincount(of, is_given, len(pairs)) > 0
        np.maximum.at(sure, of, belief**2)
        passages = np.zeros(len(strings), np.int64)
        passages[string] = passage
        within = passages[pairs >> ITEM_BITS] << ITEM_BITS | pairs & ITEM_MASK
        within = np.unique(within, return_inverse=True)[1]
        agreed = np.minimum(np.bincount(within, sure)[within] - sure + linked, 1)[of]
        # Agreement settles a choice between likely entities, and makes no unlikely one likely.
        likely = agreed * np.minimum(20 * first, 1) * np.bincount(owners, first)[owners] ** 2
        return np.stack([np.ones(len(owners)), found.prior, scores, likely, agreed], 1)

    def rank(self, mentions: Sequence[Mention], k: int) -> list[list[Choice]]:
        """The best `k` entities for each mention. What their scores leave of 1 is for "none"."""
        ranked: list[list[Choice]] = []
        bounds, start = runs(np.array([mention.passage for mention in mentions])).tolist(), 0
        # A batch ends with a passage. A long one is cut, at places that depend on it alone.
        cuts = (cut for a, b in pairwise(bounds) for cut in [*range(a + _LONG, b, _LONG), b])
        for end in cuts:
            if end - start >= _BATCH or end == len(mentions):
                ranked += self._rank(mentions[start:end], k)
                start = end
        return ranked

    def _rank(self, mentions: Sequence[Mention], k: int) -> list[list[Choice]]:
        found = self.candidates(mentions, self.learned)
        scores = np.zeros(len(found.entities), np.float32)
        if self.network:
            scores = self.network.scores(found.features, found.bounds)
        given = np.array([self.entity(m.ref) if m.is_gold else -1 for m in mentions])
        evidence = self.evidence(mentions, found, scores, given)
        final = softmax((evidence * self.stacking).sum(1), found.bounds)
        owners = found.mentions
        order = np.argsort(owners << 32 | ((1 - final) * 2**31).astype(np.int64), kind="stable")
        best = order[np.arange(len(order)) - found.bounds[owners] < k]
        ranked: list[list[Choice]] = [[] for _ in mentions]
        described = cache(self._described)
        rows = owners[best], found.entities[best], final[best].round(4)
        for owner, entity, score in zip(*(column.tolist() for column in rows)):
            ranked[owner].append(Choice(*described(entity), score))
        return ranked

    def _described(self, entity: int) -> tuple[str, str]:
        """How a link to an entity is written, and the entity's name."""
        id, kind = self.register.ids[entity], self.register.kinds[entity]
        name = self.listed.spellings.first(entity) or self.learned.spellings.first(entity)
        return self.refs.get(id) or self.prefixes.get(kind, "") + id, name

    def entity(self, ref: str) -> int:
        """The number of the entity that a link names, or -1."""
        return self.register.numbers.get(self.register.id_of(ref), -1)

    def to_state(self) -> State:
        state = {name: getattr(self, name) for name in self.__dataclass_fields__}
        state |= {"register": self.register.to_state(), "learned": self.learned.to_state()}
        forms = [[*form, count] for form, count in self.forms.items()]
        return state | {"forms": forms, "network": self.network and list(self.network)}

    @classmethod
    def from_state(cls, state: State) -> "Linker":
        register, network = Register.from_state(state["register"]), None
        if state["network"]:
            size = len(state["network"][2])
            shapes = (WIDTH, size), (WIDTH, size), (size,), (size,)
            parts = zip(state["network"], shapes, strict=True)
            network = Network(*(checked(part, np.float32, shape) for part, shape in parts))
        parsed = {
            "register": register,
            "learned": Learned.from_state(state["learned"], len(register.ids)),
            "forms": Counter({tuple(form): count for *form, count in state["forms"]}),
            "network": network,
            "stacking": checked(state["stacking"], float, (len(STACKING),)).tolist(),
        }
        return cls(**state | parsed)
