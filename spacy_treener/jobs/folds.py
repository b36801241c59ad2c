"""The folds of a corpus of Documents, for `audit` and `cross-validate`."""

import os
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from ..errors import TreenerError
from ..formats.passages import passages, text_key
from ..models.encoder.cache import FOLDER_VARIABLE
from ..training.folds import SHORTEST_PASSAGE, assign
from ..trees.document import Document, file_and_line
from ..trees.nodes import Node, shifted
from ..util.progress import say
from ..util.temporary import temporary_folder

FILE = "file"
#: Long documents are cut into passages, so that each fold can have this many.
_PASSAGES_PER_FOLD = 4


class Piece(NamedTuple):
    """A document, or a passage of one."""

    #: The document's place in the corpus, and the passage's first character in the document.
    number: int
    offset: int
    document: Document

    def placed(self, nodes: Iterable[Node]) -> list[Node]:
        """Move nodes from the passage to its document."""
        return shifted(nodes, self.offset)


def folded(
    documents: Sequence[Document], count: int, group: str | None = None
) -> Iterator[tuple[list[Piece], list[Piece]]]:
    """Yield each fold's pieces to train on, and its pieces to tag. Each piece is tagged once.

    Documents with the same value of the field `group` share a fold. Without one, long documents
    are cut up. No model is trained on a copy of a text that it is to tag.
    """
    if count < 2:
        raise TreenerError("Cross-validation needs at least 2 folds.")
    total = sum(len(document.text) for document in documents)
    longest = total if group else max(total // (count * _PASSAGES_PER_FOLD), 2 * SHORTEST_PASSAGE)
    pieces = [
        Piece(number, offset, part)
        for number, own in enumerate(documents)
        for offset, part in (passages(own, longest // 2) if len(own.text) > longest else [(0, own)])
        if part.text.strip()
    ]
    keys = [text_key(piece.document.text) for piece in pieces]
    groups = [_value(piece.document, group) for piece in pieces] if group else keys
    if (marked := len({own for own, piece in zip(groups, pieces) if piece.document.nodes})) < 2:
        kind = f"values of {group!r}" if group else "different texts"
        raise TreenerError(
            f"Cross-validation needs at least two {kind} with entities: check the corpus with "
            "`treener inspect`."
        )
    count = min(count, marked)
    folds = assign(groups, [piece.document.nodes for piece in pieces], count)
    with _vectors_kept():
        for fold in range(count):
            say(f"Training model {fold + 1} of {count}")
            held = {key for key, own in zip(keys, folds) if own == fold}
            rest = [piece for piece, key in zip(pieces, keys) if key not in held]
            yield rest, [piece for piece, own in zip(pieces, folds) if own == fold]


def _value(document: Document, field: str) -> Hashable:
    own = {FILE: file_and_line(document)[0], "id": document.id}
    known = {name: value for name, value in own.items() if value} | document.meta
    if field not in known:
        names = ", ".join(name for name in known if not name.startswith("_")) or "none"
        place = document.place or "A document"
        raise TreenerError(f"{place} has no field {field!r} to group by. It has: {names}.")
    return str(known[field])


@contextmanager
def _vectors_kept() -> Iterator[None]:
    """Let a transformer encode each text once, and not once for each fold."""
    with temporary_folder() as folder:
        is_ours = os.environ.setdefault(FOLDER_VARIABLE, str(folder)) == str(folder)
        try:
            yield
        finally:
            if is_ours:
                del os.environ[FOLDER_VARIABLE]
