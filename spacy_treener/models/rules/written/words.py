"""Tests on single words, which spaCy's Matcher runs."""

import json
import re
import warnings
from collections.abc import Mapping, Sequence

import numpy as np
from spacy.matcher import Matcher
from spacy.schemas import validate_token_pattern
from spacy.tokens import Doc
from spacy.vocab import Vocab

from ....errors import TreenerError, cause_of
from ...features.tokens import Tokens
from .automaton import BadRule

# What depends on the word alone is tested once for each distinct word.
_LEXICAL = re.compile(r"ORTH|TEXT|LOWER|SHAPE|LENGTH|LIKE_\w+|IS_(?!SENT_)\w+")


def check_word_test(test: str, vocab: Vocab) -> None:
    """Raise unless Matcher accepts this token pattern, given as JSON."""
    element = json.loads(test)
    try:
        if problems := validate_token_pattern([element]):
            raise ValueError(re.sub(r"pattern -> 0 -> ", "", problems[0]))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)  # `re` on sets such as [[a]
            matcher = _matcher(test, vocab)
        if "_" not in element:  # An extension may be registered later.
            matcher(Doc(vocab, words=["a"]), allow_missing=True)
    except Exception as error:  # pydantic, re and Cython each have their own.
        cause = cause_of(error, 160)
        raise BadRule(f"{test[:80]} is not a Matcher token pattern ({cause}): mend it") from error


def _matcher(test: str, vocab: Vocab) -> Matcher:
    matcher = Matcher(vocab, validate=False)
    matcher.add("test", [[json.loads(test)]])
    return matcher


class WordTests:
    def __init__(self, places: Mapping[str, str], vocab: Vocab) -> None:
        """`places` has each test as JSON, with the file and line of a rule that uses it."""
        self._places, self.vocab = places, vocab
        self._matchers = {test: _matcher(test, vocab) for test in places}
        self._lexical = {t for t in places if all(map(_LEXICAL.fullmatch, json.loads(t)))}

    def passed(self, test: str, docs: Sequence[Doc], tokens: Tokens, distinct: Doc) -> np.ndarray:
        """Which tokens pass. `distinct` is a Doc of `tokens.words`."""
        if test in self._lexical:
            return self._run(test, distinct)[tokens.types]
        places = np.split(tokens.places, tokens.bounds[1:-1])
        return np.concatenate([self._run(test, doc)[at] for doc, at in zip(docs, places)])

    def _run(self, test: str, doc: Doc) -> np.ndarray:
        marks = np.zeros(len(doc), np.bool_)
        try:
            if len(doc):
                marks[[start for _, start, _ in self._matchers[test](doc)]] = True
        except (ValueError, TypeError, AttributeError, KeyError) as error:
            cause = cause_of(error)
            raise TreenerError(
                f"{self._places[test]}: {test[:80]} cannot be tested on this Doc ({cause}): "
                "set that attribute earlier in the pipeline, or change the rule."
            ) from error
        return marks
