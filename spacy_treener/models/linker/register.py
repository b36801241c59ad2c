"""The user's list of entities, in columns, so that a million of them take little room."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...util.storage import State, checked

_TEXTS = ("ids", "kinds", "names", "details", "detail_titles", "parts")


@dataclass
class Register:
    """Entities, with their names and other details. Each of those has its entity's number."""

    ids: list[str] = field(default_factory=list)
    #: Such as "person", or "" if unknown.
    kinds: list[str] = field(default_factory=list)
    #: Each entity's main name comes before its others.
    names: list[str] = field(default_factory=list)
    name_owners: list[int] = field(default_factory=list)
    #: Such as a surname, a town, an author or a year of birth, each under a title that says which.
    details: list[str] = field(default_factory=list)
    detail_titles: list[str] = field(default_factory=list)
    detail_owners: list[int] = field(default_factory=list)
    #: The kinds of entity that a label can name, where the register's format says so.
    label_kinds: dict[str, list[str]] = field(default_factory=dict)
    #: The labels that mark a part of a name.
    parts: list[str] = field(default_factory=list)

    @cached_property
    def numbers(self) -> dict[str, int]:
        """The number of each id."""
        return {id: number for number, id in enumerate(self.ids)}

    def add(
        self, id: str, kind: str, names: Iterable[str], details: Iterable[tuple[str, str]] = ()
    ) -> bool:
        """Add an entity, or add to the one that has this id. Return whether it is new."""
        number = self.numbers.setdefault(id, len(self.ids))
        if is_new := number == len(self.ids):
            self.ids.append(id)
            self.kinds.append(kind)
        for name in dict.fromkeys(names):
            self.names.append(name)
            self.name_owners.append(number)
        for title, detail in details:
            self.details.append(detail)
            self.detail_titles.append(title)
            self.detail_owners.append(number)
        return is_new

    def drop_repeats(self) -> None:
        """Keep once what was added to an entity twice."""
        for columns in (
            (self.names, self.name_owners),
            (self.details, self.detail_titles, self.detail_owners),
        ):
            for column, kept in zip(columns, zip(*dict.fromkeys(zip(*columns)))):
                column[:] = kept  # type: ignore[index]

    def id_of(self, ref: str) -> str:
        """The id that a link names, as `id`, `#id`, `file.xml#id`, `psn:id` or a URL.

        A link to several entities counts as one entity, whose id lists theirs.
        """
        if ref in self.numbers:
            return ref
        return " ".join(sorted(map(self._id_in, pointers(ref))))

    def _id_in(self, pointer: str) -> str:
        ends = (pointer[cut.end() :] for cut in re.finditer("^|[#/:=]", pointer))
        return next((end for end in ends if end in self.numbers), pointer.removeprefix("#"))

    def to_state(self) -> State:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @classmethod
    def from_state(cls, state: State) -> "Register":
        texts: State = {name: list(map(str, state[name])) for name in _TEXTS}
        own = cls(**texts)
        own.label_kinds = {label: list(kinds) for label, kinds in state["label_kinds"].items()}
        for name, owned in ("name_owners", own.names), ("detail_owners", own.details):
            owners = checked(state[name], np.int64, (len(owned),), (0, len(own.ids)))
            setattr(own, name, owners.tolist())
        if len(own.kinds) != len(own.ids) or len(own.detail_titles) != len(own.details):
            raise ValueError("the register's columns differ in length")
        return own


def pointers(ref: str) -> list[str]:
    """The pointers in a link. Words without a pointer's marks are one name."""
    words = ref.split()
    return words if all(re.search("[#/:]|.\\d", word) for word in words) else [ref]
