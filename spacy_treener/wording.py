"""A number with the words that follow it, so that no message says "1 documents"."""

import re

_PLURAL = r"(?!has\b|was\b)[a-z]+[a-rt-z]s\b"
#: The first plural noun with those that "and" joins to it, and the word after them.
_SUBJECT = re.compile(
    rf"^((?:[^\s:]+ ){{0,3}}?)({_PLURAL}(?:(?:,| and)(?: \w+)?? {_PLURAL})*)( \w+)?"
)
_VERBS = {"are": "is", "were": "was", "have": "has", "cross": "crosses", "match": "matches"}
_VERBS |= {verb: f"{verb}s" for verb in ("contain", "give", "look", "lose", "mark", "stay")}
_PRONOUNS = {"they": "it", "them": "it", "their": "its"}


def counted(count: int, words: str) -> str:
    """The `words` are written for several, as in "files were skipped: they have no text"."""
    if count != 1 or not (subject := _SUBJECT.match(words)):
        return f"{count:,} {words}"
    before, nouns, verb = subject.groups("")
    nouns = re.sub(_PLURAL, lambda noun: _singular(noun[0]), nouns).replace(" and ", " or ")
    rest = re.sub(r"\b(?:they|now|but) (\w+)", _agreeing, words[subject.end() :])
    rest = re.sub(r"\w+", lambda word: _PRONOUNS.get(word[0], word[0]), verb + rest)
    return f"1 {before}{nouns}" + re.sub(r"^ (\w+)", _agreeing, rest)


def _singular(noun: str) -> str:
    return re.sub(r"(?:(?<=ch)e|(?<=x)e)?s$", "", re.sub("ies$", "y", noun))


def _agreeing(found: re.Match[str]) -> str:
    """The match, with the verb at its end in the singular."""
    return found[0].removesuffix(found[1]) + _VERBS.get(found[1], found[1])
