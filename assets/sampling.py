"""Random passages of a corpus, up to a number of words."""

import random
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from spacy_treener import Document
from spacy_treener.errors import Losses
from spacy_treener.formats.editing import by_sentence

_WORD = re.compile(r"\w+|\S")
_SENTENCE_END = re.compile(r"(?<=\w{4})\s?[.!?]\s+(?=\w)")  # A short word may be an abbreviation.
_PASSAGE = 80  # words


def words_in(text: str) -> int:
    """Punctuation marks count as words."""
    return len(_WORD.findall(text))


def passages(documents: Iterable[Document]) -> Iterator[Document]:
    """Cut long documents at the first end of a sentence after 80 words, but never in an entity."""
    for document in documents:
        text, starts = document.text, [0]
        for end in (match.end() for match in _SENTENCE_END.finditer(text)):
            if words_in(text[starts[-1] : end]) >= _PASSAGE:
                starts.append(end)
        bare = Document(text, document.nodes, sentences=starts)
        yield from (replace(own, sentences=None) for own in by_sentence([bare], Losses()))


def sample(documents: Iterable[Document], words: int, seed: int = 0) -> list[Document]:
    """Passages in a random order, until they reach `words`. A larger sample holds a smaller."""
    shuffled = list(passages(documents))
    random.Random(seed).shuffle(shuffled)
    chosen = []
    for passage in shuffled:
        if words <= 0:
            break
        chosen.append(passage)
        words -= words_in(passage.text)
    return chosen
