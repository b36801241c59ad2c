"""Augmenters for `spacy train` that keep the trees. Each adds a noisy copy after its original.

The noise is seeded by the text, so that every pass over the corpus gives the same copies. Otherwise
a component would take them for new data, which `initialize` did not see, and train again.
"""

import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import partial
from itertools import accumulate
from random import Random

from spacy.language import Language
from spacy.training import Example
from spacy.util import registry

from ..trees.document import Document, is_predicted
from ..trees.nodes import Node, trimmed
from ..util.settings import require

#: Set in `user_data` on a copy's predicted Doc, so that a held-out set can keep it with its source.
COPY = "treener_copy"

Augmenter = Callable[[Language, Example], Iterator[Example]]
#: Gives what each character of a text becomes.
Rewrite = Callable[[str, Random], list[str]]

_SPOKEN = "%‰&@#§"
_WITHIN_WORDS = re.compile(r"(?<=\w)['’-](?=\w)|(?<=\d)[.,:/](?=\d)")
#: Groups of characters that OCR confuses.
_ALIKE = (
    "ceo ao nu hb li1It ft rt sa vy gq O0DQ CG EF BR8 S5 Z2 38 56 17 49 HNM ., ,; :; '’ -. нп шщ ий"
)
_READ_AS_TWO = {"m": "rn", "d": "cl", "h": "li", "n": "ii", "u": "ii", "w": "vv"}


@registry.augmenters("treener.speech_augmenter.v1")
def create_speech_augmenter(level: float = 1.0) -> Augmenter:
    """Make `treener.speech_augmenter.v1`, which adds copies that look like speech transcripts.

    A copy is in lower case and has no punctuation. Hyphens and apostrophes inside words, marks
    inside numbers, and spoken signs such as `%` are kept. Numbers are not spelled out. Every span
    group and `doc.ents` are moved onto the new text, but token annotations are not copied.

    Args:
        level: The share of the examples that get a copy, from 0 to 1.

    Returns:
        An augmenter for `[corpora.train.augmenter]`. It yields each example and then its copy.

    Examples:
        >>> import spacy
        >>> from spacy.training import Example
        >>> nlp = spacy.blank("xx")
        >>> augment = spacy.registry.augmenters.get("treener.speech_augmenter.v1")()
        >>> original, copy = augment(nlp, Example.from_dict(nlp("M. Roy, libraire."), {}))
        >>> copy.text
        'm roy libraire'
    """
    require(0 <= level <= 1, "level", "from 0 to 1")
    return partial(_augment, _transcribed, level)


@registry.augmenters("treener.ocr_augmenter.v1")
def create_ocr_augmenter(level: float = 1.0, rate: float = 0.15) -> Augmenter:
    """Make `treener.ocr_augmenter.v1`, which adds copies with the errors of OCR.

    Most errors are look-alikes, such as `e` for `c` or `rn` for `m`, and lost accents. Letters are
    also replaced, lost or added, words are split, and marks are changed or lost. Every span group
    and `doc.ents` are moved onto the new text, but token annotations are not copied. A node is left
    out if none of its words is left.

    Args:
        level: The share of the examples that get a copy, from 0 to 1.
        rate: The share of the characters that are misread, from 0 to 1.

    Returns:
        An augmenter for `[corpora.train.augmenter]`. It yields each example and then its copy.
    """
    require(0 <= level <= 1, "level", "from 0 to 1")
    require(0 <= rate <= 1, "rate", "from 0 to 1")
    return partial(_augment, partial(_scanned, rate), level)


def _transcribed(text: str, random: Random) -> list[str]:
    kept = {match.start() for match in _WITHIN_WORDS.finditer(text)}
    lowered = text.lower()  # As a whole where possible, for the Greek final sigma.
    pieces = list(lowered) if len(lowered) == len(text) else [char.lower() for char in text]
    last = " "
    for at, char in enumerate(text):
        is_mark = unicodedata.category(char)[0] == "P" and char not in _SPOKEN and at not in kept
        if is_mark or char.isspace():
            pieces[at] = "" if last == " " else " "
        last = pieces[at] or last
    return pieces


def _scanned(rate: float, text: str, random: Random) -> list[str]:
    # Wrong letters come from the text itself, which suits any script.
    letters = [char for char in text if char.isalpha()]
    return [
        _misread(char, letters, random) if random.random() < rate and not char.isspace() else char
        for char in text
    ]


def _misread(char: str, letters: list[str], random: Random) -> str:
    alike = [other for group in _ALIKE.split() if char in group for other in group if other != char]
    if not char.isalnum():
        # A lost mark leaves a space, or it would join two entities in one word.
        return random.choice([*alike, " "])
    alike += [_READ_AS_TWO[char]] if char in _READ_AS_TWO else []
    bare = "".join(c for c in unicodedata.normalize("NFD", char) if not unicodedata.combining(c))
    alike += [bare] if bare != char and len(bare) == 1 else []
    other = random.choice(letters or [char])
    mistakes, odds = zip(
        (random.choice(alike or [other]), 10),
        (other, 3),
        ("", 2),
        (char + other, 2),
        (char.swapcase(), 1),
        (char + " ", 1),
        (char + random.choice(".,'-"), 1),
    )
    return random.choices(mistakes, odds)[0]


def _augment(rewrite: Rewrite, level: float, nlp: Language, example: Example) -> Iterator[Example]:
    from ..formats import from_doc, to_doc

    yield example
    reference = example.reference
    random = Random(reference.text)
    if random.random() >= level:
        return
    # Convert `doc.ents` as the Document's own nodes, by asking for a key that no span group has.
    ents = "_" + "".join(reference.spans)
    document = from_doc(reference, ents)
    copy = _rewritten(document, rewrite(document.text, random))
    if copy.text.strip() and copy.text != document.text:
        gold = to_doc(copy, nlp, ents)
        spans = list(gold.spans.pop(ents))
        for key in (key for key in reference.spans if is_predicted(reference, key)):
            gold.spans[key].attrs["scores"] = [None] * len(gold.spans[key])  # They stay guesses.
        if reference.has_annotation("ENT_IOB"):
            gold.set_ents(spans)
        predicted = nlp.make_doc(copy.text)
        predicted.user_data[COPY] = True
        yield Example(predicted, gold)


def _rewritten(document: Document, pieces: list[str]) -> Document:
    """The document with each character replaced. A node goes if none of its words is left."""
    text, offsets = "".join(pieces), [0, *accumulate(map(len, pieces))]

    def moved(nodes: list[Node]) -> list[Node]:
        placed = (Node(offsets[start], offsets[end], label) for start, end, label, _ in nodes)
        return list(dict.fromkeys(trimmed(placed, text)))

    groups = {key: moved(nodes) for key, nodes in document.groups.items()}
    return Document(text.rstrip(), moved(document.nodes), groups=groups)
