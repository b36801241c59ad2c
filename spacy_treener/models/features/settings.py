"""The `features` config section, and the templates that it stands for."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ...util.settings import require
from . import document, gazetteer
from .annotations import SPAN_SLOTS
from .clusters import GRAINS
from .templates import Template
from .words import WORD_ATTRIBUTES


@dataclass(frozen=True)
class FeatureSettings:
    """The `features` section of a component: which token features its model uses.

    Except in the marker model and the joint parser, which read the Doc's tokens, these are features
    of the model's own words: runs of letters and digits, and single marks. Tests for an initial
    capital, all capitals, a digit and a hyphen are always on.

    Attributes:
        window: How many words to either side contribute their lower-case form and short shape, from
            0 to 5. The word as written, its full shape and its spacing reach one word at most.
        affixes: The length of the longest prefix and suffix of the word, from 0 to 8. Its
            neighbours contribute their affixes of length 3.
        bigrams: Whether to use pairs of words, triples of shapes, and a word beside a shape. In
            text without spaces, they include triples of characters, and reach one further.
        ocr: Whether to use features that survive misread letters. They are the word and its first
            five letters without case or accents, and its character trigrams.
        document: Whether to use the same word's case and neighbours elsewhere in the Doc.
        gazetteer: Whether to use matches of the training set's entities. In training, a text is
            matched only against the other nine tenths of the corpus, so that the model does not
            trust the matches too much.
        clusters: Whether to use word clusters. They are learned from the training text, and from
            the raw text in `paths.unlabelled`.
        vectors: Whether to use clusters of the pipeline's static vectors, if it has any.
        tags: Whether to use the part of speech, tag, morphology and lemma, if earlier components
            set them.
        caseless: Whether to learn a second set of weights for text whose case is uninformative,
            such as a line in capitals or a paragraph in lower case. They are learned from a
            lower-case copy of the training text, which makes training longer and the model larger.
        span_groups: The span groups whose spans are features, under each prefix of a dotted label.
            `"ents"` means `doc.ents`. A group that is empty throughout training is ignored.
        ignore_labels: The labels, or prefixes of labels, to leave out of those span groups.
        functions: The names of your own feature functions, registered in `spacy.registry.misc`.
            Each takes a Doc and returns a string or `None` for each token. It must be registered
            wherever the pipeline runs, by an import or with `--code`.
    """

    window: int = 2
    affixes: int = 6
    bigrams: bool = True
    ocr: bool = True
    document: bool = True
    gazetteer: bool = True
    clusters: bool = True
    vectors: bool = True
    tags: bool = True
    caseless: bool = True
    span_groups: tuple[str, ...] = ()
    ignore_labels: tuple[str, ...] = ()
    functions: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require(0 <= self.window <= 5, "features.window", "from 0 to 5")
        require(0 <= self.affixes <= 8, "features.affixes", "from 0 to 8")


def span_templates(settings: FeatureSettings) -> list[Template]:
    reach = min(1, settings.window)
    names = (f"spans:{key}#{slot}" for key in settings.span_groups for slot in range(SPAN_SLOTS))
    return [((name, at),) for name in names for at in range(-reach, reach + 1)]


def make_templates(
    settings: FeatureSettings,
    tags: Sequence[str],
    clusters: Iterable[str],
    by_character: bool = False,
) -> list[Template]:
    """The templates for a model that has these `tags` and these sources of word clusters."""
    templates: list[Template] = [()]

    def add(reach: int, *names: str) -> None:
        reach = min(reach, settings.window)
        templates.extend(((name, at),) for name in names for at in range(-reach, reach + 1))

    def join(*parts: tuple[str, int]) -> None:
        if all(abs(at) <= settings.window for _, at in parts):
            templates.append(parts)

    wide = settings.window
    add(wide, "lower", "brief")
    add(1, "word", "shape", "gap")
    add(0, "initial", "all_upper", "has_digit", "has_hyphen")
    for size in range(1, settings.affixes + 1):
        add(1 if size == 3 else 0, f"prefix{size}", f"suffix{size}")
    if settings.bigrams:
        for at in range(-wide, wide):
            join(("lower", at), ("lower", at + 1))
        join(("brief", -1), ("brief", 0), ("brief", 1))
        join(("brief", -2), ("brief", -1), ("brief", 0))
        join(("brief", 0), ("brief", 1), ("brief", 2))
        join(("lower", -1), ("brief", 0))
        join(("brief", 0), ("lower", 1))
        join(("brief", -1), ("lower", 0))
        join(("lower", 0), ("brief", 1))
    if settings.bigrams and by_character and wide:
        # A word is several characters, so the context reaches further.
        for at in range(-wide - 1, wide):
            templates.append(tuple(("lower", at + step) for step in range(3)))
        for at in (-wide - 1, wide + 1):
            templates.extend([(("lower", at),), (("brief", at),)])
    if settings.ocr:
        add(wide, "stem")
        add(0, "folded", *(name for name in WORD_ATTRIBUTES if name.startswith("trigram")))
    if settings.document:
        add(1, document.NAMES[0])
        add(0, *document.NAMES[1:])
    if settings.gazetteer:
        add(1, *gazetteer.NAMES)
    for source in clusters:
        add(1, *(f"{source}{grain}" for grain in GRAINS))
    for tag in tags:
        add(wide if tag == "POS" else 1, tag)
    templates += span_templates(settings)
    add(wide, *(f"function:{name}" for name in settings.functions))
    return templates
