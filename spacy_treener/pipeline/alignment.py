"""Making a pipeline's tokens fit the gold spans, and refusing to train where they do not."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from spacy.language import Language
from spacy.training import Example
from spacy.util import registry

from ..errors import Losses, TreenerError
from ..training.examples import on_predicted_text, on_tokens
from ..trees.document import Document, char_nodes, gold_nodes, set_group
from ..trees.nodes import nest
from ..util.progress import say
from ..util.scripts import HANGUL, UNSPACED, marks
from ..util.settings import require
from .tokenizer import CHARACTER, NAME

RULE_BASED = "spacy.Tokenizer.v1"
#: The setting under `[system]` for the share of the gold spans that training may move or drop.
#: A pipeline that has it also keeps its tokenizer.
LIMIT, MOST_LOST = "max_lost_spans", 0.2
_MOVED, _REPEATED = "moved: an edge falls inside a token", "dropped: repeats another span"
#: Words are cut if this share of the text is in a script without spaces, or if that saves this
#: share of the spans.
_UNSPACED, _SAVED = 0.1, 0.005
#: A rarer or longer remainder of a word is a slip of the annotator's, not a clitic.
_RAREST_CLITIC, _LONGEST_CLITIC = 0.001, 6


def character_tokenizer(documents: Sequence[Document], always: bool = False) -> dict[str, Any]:
    """The config section of a character tokenizer for the corpus, or {} if it has no need of one.

    In a script with case, edges inside words more often mean wrong offsets than clitics, so there
    these are cut off only with `always`.
    """
    letter, alone = rf"(?:[^\W_]|[{marks()}])", re.compile(f"[{UNSPACED}{HANGUL}]")
    inside = re.compile(f"(?<={letter})(?={letter})").match
    rest = re.compile(f"{letter}{{1,{_LONGEST_CLITIC}}}(?!{letter})").match
    clitics: dict[str, Counter[str]] = {"prefixes": Counter(), "suffixes": Counter()}
    saved = 0
    for document in documents:
        text = document.text
        for node in document.nodes:
            for name, at, step in (("prefixes", node.start, -1), ("suffixes", node.end, 1)):
                if not inside(text, at):
                    continue
                beyond = text[max(at - 9, 0) : at][::-1] if step < 0 else text[at : at + 9]
                if alone.search(text, at - 1, at + 1):
                    saved += 1
                elif found := rest(beyond):
                    clitic = found[0][::step]
                    is_caseless = clitic.lower() == clitic.upper() and not clitic.isdigit()
                    clitics[name][clitic] += always or is_caseless
    spans = sum(len(document.nodes) for document in documents)
    section = {
        name: sorted(own for own, count in counts.items() if count > _RAREST_CLITIC * spans)
        for name, counts in clitics.items()
    }
    saved += sum(clitics[name][own] for name in section for own in section[name])
    text = "".join(document.text for document in documents)
    unspaced = sum(map(len, re.findall(f"[{UNSPACED}]+", text)))
    is_needed = always or saved > _SAVED * spans or unspaced > _UNSPACED * len(text)
    return {"@tokenizers": CHARACTER, **section} if is_needed else {}


def may_change_tokenizer(factories: Sequence[str]) -> bool:
    """Whether no component depends on the language's own tokens."""
    return all(name.startswith("treener_") or name == "sentencizer" for name in factories)


def fit_tokens(nlp: Language, examples: Sequence[Example], key: str, from_scratch: bool) -> None:
    """Give a blank pipeline the character tokenizer if the examples need it, and put them on its
    tokens if they were made before that."""
    config, section = nlp.config, {}
    name = config["nlp"]["tokenizer"]["@tokenizers"]
    is_blank = from_scratch and name == RULE_BASED and hasattr(nlp.tokenizer, "infix_finditer")
    factories = [nlp.get_pipe_meta(own).factory for own in nlp.component_names]
    if is_blank and LIMIT not in config["system"] and may_change_tokenizer(factories):
        gold = [own.reference for own in examples]
        section = character_tokenizer([Document(doc.text, gold_nodes(doc, key)) for doc in gold])
    if section:
        say(
            "Entities begin or end inside this text's words, so nlp now has the character tokenizer"
        )
        config["nlp"]["tokenizer"] = section
        # In place, as components may hold the tokenizer.
        old: Any = nlp.tokenizer
        old.rules, old.prefix_search, old.suffix_search = {}, None, None
        old.token_match = old.url_match = None
        old.infix_finditer = registry.resolve({"new": section})["new"](nlp).infix_finditer
    elif name != CHARACTER or not _lost(examples, key)[0].counts[_MOVED]:
        return
    for example in examples:
        old, doc = example.predicted, nlp.tokenizer(example.predicted.text)
        if len(doc) != len(old):
            doc.user_data.update(old.user_data)
            for group in old.spans:
                set_group(doc, group, on_tokens(doc, char_nodes(old, group), with_scores=True))
            example.predicted = doc


def _lost(examples: Sequence[Example], key: str) -> tuple[Losses, int]:
    """What is lost on the predicted Docs' tokens, and the number of gold spans that are kept."""
    losses, kept = Losses(), 0
    for example in examples:
        nodes = on_predicted_text(example, gold_nodes(example.reference, key))
        kept += len(nest(on_tokens(example.predicted, nodes, losses), None, losses))
    return losses, kept


def check_examples(nlp: Language, examples: Sequence[Example], key: str) -> None:
    check_losses(*_lost(examples, key), nlp.config)


def check_losses(
    losses: Losses,
    kept: int,
    config: Any,
    remedy: str = f"make the examples with the tokenizer {NAME} or {CHARACTER}",
    override: str = f'set nlp.config["system"]["{LIMIT}"] = 1',
) -> None:
    """Stop if too many gold spans are moved or dropped. Those that are `kept` include the moved."""
    limit = config.get("system", {}).get(LIMIT, MOST_LOST)
    require(isinstance(limit, (int, float)), f"system.{LIMIT}", "a number from 0 to 1")
    dropped = {reason: n for reason, n in losses.counts.items() if reason.startswith("dropped")}
    spans = kept + sum(dropped.values())
    lost = Counter({**dropped, _MOVED: losses.counts[_MOVED], _REPEATED: 0})
    if (count := min(lost.total(), spans)) > limit * spans:
        reason = lost.most_common(1)[0][0]
        place = "".join(f", as at {own}" for own in losses.places[reason][:1])
        fix = f"Check the offsets, or {remedy}" if reason == _MOVED else "Mend those spans"
        raise TreenerError(
            f"Training would move or drop {count:,} of the {spans:,} gold spans ({reason}{place}). "
            f"{fix}. To train all the same, {override}."
        )
