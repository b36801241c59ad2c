"""Reading a text once, though several annotators, or several exports, each have a copy of it."""

from os.path import basename, splitext

from ..errors import Losses
from ..trees.document import Document
from ..trees.gold import is_unchecked
from .source import note

COPIES = "copies of a text left out: another annotator's or file's is read (see --annotator)"
#: The fields that name a record's annotator.
_ANNOTATOR = ("_annotator_id", "_session_id", "annotator", "annotator_id")
#: A shorter text, such as a heading, may be the same in two files by chance.
_SHORTEST = 20


class Copies:
    """Knows a text that came before under the same name, from another file or annotator."""

    def __init__(self, losses: Losses, annotator: str | None = None) -> None:
        """If records name their annotators, only those of `annotator` are read."""
        self._losses, self._annotator = losses, annotator
        #: For each name and text, where the best copy so far came from, and its rank.
        self._seen: dict[int, tuple[int, int]] = {}
        self._was_copy = False

    def is_new(self, document: Document) -> bool:
        """Whether to read it. A copy is read if it is checked or has nodes, unlike the first."""
        meta, place = document.meta, document.place
        owner = next((str(meta[key]) for key in _ANNOTATOR if meta.get(key)), "") if meta else ""
        # Prodigy puts the data set's name before the annotator's.
        if self._annotator and owner and not f"-{owner}".endswith(f"-{self._annotator}"):
            note(self._losses, "records of other annotators left out as asked", place)
            return False
        rank = 0 if is_unchecked(document) else 2 if document.nodes else 1
        if not (self._seen or rank == 2 or document.checked):
            return True  # Raw text, and a model's output, cost no memory.
        file = place.rstrip("0123456789").removesuffix(":")
        name = meta.get("_input_hash") or document.id or ("" if owner else file)
        key = hash((basename(str(name)), splitext(file)[1], document.text))
        origin = hash((file, owner))
        before = self._seen.get(key)
        is_telling = self._was_copy or bool(owner) or len(document.text) >= _SHORTEST
        self._was_copy = before is not None and before[0] != origin and is_telling
        if before is None or before[1] < rank:
            self._seen[key] = origin, rank
            return True
        note(self._losses, COPIES, place, self._was_copy)
        return not self._was_copy


def best_copies(documents: list[Document], losses: Losses) -> list[Document]:
    """One copy of each text. With hindsight, an empty one also gives way to a later one."""
    ranked = sorted(documents, key=lambda document: (is_unchecked(document), not document.nodes))
    kept = set(map(id, filter(Copies(losses).is_new, ranked)))
    return [document for document in documents if id(document) in kept]
