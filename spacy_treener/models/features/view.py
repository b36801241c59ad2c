"""A model's own view of a text: its words, its units, and the lines that it reads without case."""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from spacy.tokens import Doc

from ...errors import TreenerError
from ...trees.nodes import Node
from ...util.scripts import HAN, HANGUL, HIRAGANA, KATAKANA, UNSPACED
from ...util.storage import State, checked
from .casing import caseless, common_words
from .spelling import LETTERS, LINE, NOTHING, PARAGRAPH, SPACED, is_unspaced, read_words
from .tokens import GLUED, SPACE, HostTokens, Tokens
from .units import Splitter

UNITS = ("auto", "line", "paragraph", "sentence", "doc")
#: Letters are not joined if that would hide the edges of more than this share of the gold nodes.
_HIDDEN_EDGES = 0.005
#: The training text counts as caseless if a smaller share of its words has an informative capital.
_CAPITALS = 0.005
#: The training text counts as pre-tokenised if a smaller share of its commas directly follows a
#: word.
_GLUED_COMMAS = 0.2
#: The shares of the tokens from which a script without spaces, and one with case, count.
_UNSPACED, _CASED = 0.01, 0.2
#: Several characters of such a script. In Thai, one with its marks can be five code points.
_UNCUT = re.compile(f"[{HAN}{HIRAGANA}{HANGUL}]{{3}}|[{UNSPACED}]{{6}}").search
_SCRIPT = re.compile(f"([{HAN}])|([{HIRAGANA}])|([{KATAKANA}])|([{UNSPACED}{HANGUL}])").match


@dataclass(frozen=True, eq=False)
class View:
    """How a model reads a text, as learned from its training set.

    The default reads a Doc's own tokens unchanged, as models of format versions 1 to 3 do.
    """

    #: Whether it tokenises and normalises the text itself and, if so, which runs it joins into
    #: words.
    cuts_words: bool = False
    joins_words: int = NOTHING
    #: Whether the training text was spaced as people write, so that spacing tells something.
    reads_spacing: bool = True
    #: Whether the training text had case.
    reads_case: bool = True
    #: The hashes of the words that are usually in lower case, if caseless lines have their own
    #: features.
    common: np.ndarray | None = None
    #: Cuts long texts into units, if the training texts were single entries or sentences.
    splitter: Splitter | None = None
    #: Whether the training text had a token for each character of a script without spaces.
    by_character: bool = False

    @classmethod
    def fit(
        cls, docs: Sequence[Doc], trees: Sequence[Sequence[Node]], caseless_too: bool
    ) -> "View":
        """Record what the training texts are like. `trees` are on each Doc's tokens."""
        host = HostTokens.of(docs)
        is_mixed = _share(host, is_unspaced) > _UNSPACED
        by_character = is_mixed and not _UNCUT(" ".join(host.words))
        # The most joining that hides few edges, since it also mends the words that lines have cut.
        for joins in [*[LETTERS] * (not by_character), *[SPACED] * is_mixed, NOTHING]:
            tokens, layout = read_words(host, joins)
            if hidden_edges(tokens, trees) <= _HIDDEN_EDGES * sum(map(len, trees)):
                break
        commas = np.array([word in ",;，" for word in tokens.words], np.bool_)[tokens.types[1:]]
        is_spaced = commas.any() and (layout[:-1][commas] == GLUED).mean() < _GLUED_COMMAS
        common = common_words(tokens)
        capitals = np.array([word != word.lower() for word in tokens.words], np.bool_)[tokens.types]
        has_case = (capitals & ~caseless(tokens, layout, common)).mean() > _CAPITALS
        view = cls(True, joins, not is_spaced, bool(has_case), by_character=by_character)
        if not has_case:
            tokens.lower(np.ones(len(tokens), np.bool_))
        # A few Latin words in a script without case are no reason to learn everything twice.
        is_cased = _share(tokens, lambda word: word.lower() != word.upper()) > _CASED
        known = common if has_case and is_cased and caseless_too else None
        return replace(view, common=known, splitter=Splitter.fit(tokens, layout, trees))

    def read(
        self, docs: Sequence[Doc], unit: str | np.ndarray = "doc", without_case: bool = False
    ) -> Tokens:
        """Read a batch of Docs.

        `unit` is one of `UNITS`, or an array of the units' bounds. With `without_case`, every line
        is treated as caseless.
        """
        evidence = None
        if self.splitter:
            read = partial(self.splitter.read, HostTokens.of(docs), self.joins_words)
            tokens, layout, evidence = read(not isinstance(unit, str) or unit in ("auto", "doc"))
            if not isinstance(unit, str) and unit[-1] != len(tokens):
                tokens, layout, evidence = read(False)
        elif self.cuts_words:
            tokens, layout = read_words(docs, self.joins_words)
        elif isinstance(unit, str) and unit not in ("auto", "doc"):
            raise TreenerError(f'This model is too old for unit = "{unit}": train it again.')
        else:
            tokens = Tokens.of(docs)
        if self.by_character and _UNCUT(" ".join(tokens.words)):
            warnings.warn(
                "This model reads a character at a time, and will miss most entities in a Doc with "
                "longer tokens: make the Doc with the pipeline that was trained.",
                stacklevel=1,
            )
        if not self.reads_case:
            tokens.lower(np.ones(len(tokens), np.bool_))
        if not self.reads_spacing:
            tokens.gaps = np.maximum(tokens.gaps, SPACE)
        if not isinstance(unit, str):
            if unit[-1] != len(tokens) or (np.diff(unit) < 0).any():
                raise TreenerError(
                    "A Doc's lattice does not match its words: run treener_crf on it again, from "
                    "the same pipeline as treener_pcfg."
                )
            tokens.bounds = unit
        elif unit == "auto" and self.splitter and len(tokens):
            tokens.bounds = self.splitter.cuts(tokens, layout, evidence)
        elif self.cuts_words and len(tokens):
            tokens.bounds = self._bounds(docs, tokens, layout, unit)
        if evidence:
            evidence.lines.unwrap(tokens)
        if self.common is not None and len(tokens):
            tokens.first_caseless = len(tokens.words)
            if (which := without_case | caseless(tokens, layout, self.common)).any():
                tokens.lower(which)
        return tokens

    def _bounds(
        self, docs: Sequence[Doc], tokens: Tokens, layout: np.ndarray, unit: str
    ) -> np.ndarray:
        if unit in ("auto", "doc"):
            return tokens.bounds
        if unit == "sentence":
            if not all(doc.has_annotation("SENT_START") for doc in docs if len(doc) > 1):
                raise TreenerError('unit = "sentence" needs doc.sents: add a sentencizer first.')
            sentences = [[Node(own.start, own.end, "") for own in doc.sents] for doc in docs]
            cuts = [
                n.start for text, own in enumerate(sentences) for n in tokens.from_doc(text, own)
            ]
        else:
            ends = (layout == PARAGRAPH) | ((layout >= LINE) & (unit == "line"))
            cuts = (np.flatnonzero(ends) + 1).tolist()
        return np.sort(np.append(tokens.bounds, np.setdiff1d(cuts, tokens.bounds))).astype(np.int64)

    def to_state(self) -> State:
        state = {**vars(self), "splitter": self.splitter and self.splitter.to_state()}
        if not self.by_character:  # An older model's state, and so its fingerprint, stays.
            del state["by_character"]
        return state

    @classmethod
    def from_state(cls, state: State | None) -> "View":
        if state is None:
            return cls()
        common = None if state["common"] is None else checked(state["common"], np.uint32, (None,))
        splitter = state["splitter"] and Splitter.from_state(state["splitter"])
        return cls(**{**state, "common": common, "splitter": splitter})


def scripts_of(words: Sequence[str]) -> np.ndarray:
    """A number for each word's script, if that is one without spaces, and otherwise 0."""
    found = (match.lastindex if match else 0 for match in map(_SCRIPT, words))
    return np.fromiter(found, np.uint32, len(words)) << 8


def _share(tokens: Tokens | HostTokens, test: Callable[[str], object]) -> float:
    passes = np.fromiter(map(bool, map(test, tokens.words)), np.bool_, len(tokens.words))
    return passes[tokens.types].sum().item() / max(len(tokens.types), 1)


def hidden_edges(tokens: Tokens, trees: Sequence[Sequence[Node]]) -> int:
    """How many nodes begin or end inside one of the view's words."""
    count = 0
    for text, nodes in enumerate(trees):
        for node, (start, end, _, _) in zip(nodes, tokens.from_doc(text, nodes)):
            count += start < end and (
                tokens.places[start] < node.start or tokens.ends[end - 1] > node.end
            )
    return int(count)
