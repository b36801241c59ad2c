"""What the linker takes, a node with its tree and its context, and what it gives."""

import re
from typing import Any, NamedTuple

from ...trees.document import Document
from ...trees.nodes import Node

#: The links that say that an entity is in no register.
NIL = re.compile(r"(.*[#:/])?(NIL|NULL)")


class Choice(NamedTuple):
    """An entity that a mention may mean."""

    ref: str
    name: str
    score: float

    def attributes(self) -> dict[str, Any]:
        return {"ref": self.ref, "ref_score": self.score, "ref_name": self.name}


class Mention(NamedTuple):
    text: str
    label: str
    before: str
    after: str
    #: The label and the text of each child.
    parts: list[tuple[str, str]]
    #: The parent's label, and its words outside this node.
    parent: str
    around: str
    fields: dict[str, Any]
    #: The link that it has, and whether that is a person's.
    ref: str
    is_gold: bool
    #: The number of its passage: the documents whose mentions are linked together.
    passage: int
    document: Document
    node: Node

    @property
    def is_name(self) -> bool:
        """Whether it has a letter, unlike a house number."""
        return any(map(str.isalpha, self.text))
