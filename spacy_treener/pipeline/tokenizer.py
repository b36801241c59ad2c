"""Tokenizers for corpora whose entity edges fall inside spaCy's tokens."""

import re
from collections.abc import Callable
from itertools import groupby

from spacy.language import Language
from spacy.tokenizer import Tokenizer
from spacy.util import registry

from ..util.scripts import HANGUL, UNSPACED, between_characters, marks

NAME = "treener.PunctuationTokenizer.v1"
CHARACTER = "treener.CharacterTokenizer.v1"


@registry.tokenizers(NAME)
def create_punctuation_tokenizer() -> Callable[[Language], Tokenizer]:
    """Make `treener.PunctuationTokenizer.v1`, which splits at every punctuation mark or symbol.

    It splits at white space too, and has no exceptions. Use it when entities begin or end inside
    the tokens of the language's own tokenizer, as in "Saint-Denis" or "M.Roy".

    Returns:
        A function that makes the tokenizer for a pipeline, as `[nlp.tokenizer]` expects.

    Examples:
        >>> import spacy
        >>> tokenizer = {"@tokenizers": "treener.PunctuationTokenizer.v1"}
        >>> nlp = spacy.blank("xx", config={"nlp": {"tokenizer": tokenizer}})
        >>> [token.text for token in nlp("M.Roy, Saint-Denis")]
        ['M', '.', 'Roy', ',', 'Saint', '-', 'Denis']
    """
    return _splitting_at([])


@registry.tokenizers(CHARACTER)
def create_character_tokenizer(
    prefixes: list[str] | None = None, suffixes: list[str] | None = None
) -> Callable[[Language], Tokenizer]:
    """Make `treener.CharacterTokenizer.v1`, for scripts whose spaces do not mark a name's edges.

    It splits as `treener.PunctuationTokenizer.v1` does, and also between the characters of Chinese,
    Japanese, Korean, Thai and other scripts without spaces. Words in other scripts and numbers stay
    whole, apart from their clitics. It needs no further package.

    Args:
        prefixes: The clitics to cut off the start of any word. Training finds them in the corpus.
        suffixes: The same for the end of a word.

    Returns:
        A function that makes the tokenizer for a pipeline, as `[nlp.tokenizer]` expects.

    Examples:
        >>> import spacy
        >>> tokenizer = {"@tokenizers": "treener.CharacterTokenizer.v1", "suffixes": ["ben"]}
        >>> nlp = spacy.blank("xx", config={"nlp": {"tokenizer": tokenizer}})
        >>> [token.text for token in nlp("東京のSony, Bécsben")]
        ['東', '京', 'の', 'Sony', ',', 'Bécs', 'ben']
    """
    letter, cuts = rf"[\w{marks()}]", [between_characters(UNSPACED + HANGUL)]
    # A lookbehind has one width.
    for _, alike in groupby(sorted(filter(None, prefixes or ()), key=len), len):
        cuts.append(rf"(?<=(?<!{letter})(?:{'|'.join(map(re.escape, alike))}))(?=\w)")
    if suffixes:
        cuts.append(rf"(?=(?:{'|'.join(map(re.escape, suffixes))})(?!{letter}))")
    return _splitting_at(cuts)


def _splitting_at(cuts: list[str]) -> Callable[[Language], Tokenizer]:
    sign = rf"[^\w\s{marks()}]"
    pattern = re.compile("|".join([rf"(?={sign})|(?<={sign})(?=\w)|(?=_)|(?<=_)(?=\w)", *cuts]))
    return lambda nlp: Tokenizer(nlp.vocab, infix_finditer=pattern.finditer)
