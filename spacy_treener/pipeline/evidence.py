"""Reading the tree builder's evidence off Docs: the CRF's handover, and the user's own spans."""

import warnings
from collections.abc import Iterator, Sequence

from spacy.tokens import Doc

from ..errors import Losses
from ..features.extractor import Extractor
from ..features.tokens import Tokens
from ..parsing.evidence import Evidence
from ..trees.document import token_nodes
from ..trees.nodes import Node, nest
from .handover import Handover, take


def gather(
    docs: Sequence[Doc], key: str, constraints_key: str | None, extractor: Extractor | None
) -> Iterator[tuple[Sequence[Doc], Evidence]]:
    """Each run of Docs that the CRF tagged together, or did not tag, with its evidence."""
    handovers = [take(doc, key) for doc in docs]
    first = 0
    for last in range(1, len(docs) + 1):
        if last == len(docs) or not _follows(handovers[last - 1], handovers[last]):
            run = docs[first:last]
            yield run, _evidence(run, handovers[first:last], key, constraints_key, extractor)
            first = last


def _follows(one: Handover | None, other: Handover | None) -> bool:
    if one is None or other is None:
        return one is other
    return one.tagged is other.tagged and one.text + 1 == other.text


def _evidence(
    docs: Sequence[Doc],
    handovers: Sequence[Handover | None],
    key: str,
    constraints_key: str | None,
    extractor: Extractor | None,
) -> Evidence:
    opening = handovers[0]
    tagged = opening and opening.tagged.texts(opening.text, opening.text + len(docs))
    if tagged and (extractor is None or extractor.fingerprint == tagged.features):
        tokens = tagged.tokens
    else:
        tokens = extractor.read(docs) if extractor else Tokens.of(docs)
    evidence, losses = Evidence(tokens, tagged), Losses()
    for text, (doc, handover) in enumerate(zip(docs, handovers)):
        if constraints_key is not None:
            evidence.constraints += _certain(
                tokens, text, token_nodes(doc, constraints_key), losses
            )
        if handover is None:
            if key not in doc.spans:
                warnings.warn(
                    f"There is no doc.spans[{key!r}] to build trees from: add treener_crf before "
                    "treener_pcfg, or set that group yourself.",
                    stacklevel=2,
                )
            evidence.given += _certain(tokens, text, token_nodes(doc, key), losses)
            evidence.settled.append((int(tokens.bounds[text]), int(tokens.bounds[text + 1])))
        elif not handover.stands(group := doc.spans.data.get(key)):
            present = [(span.start, span.end, span.label_) for span in group or ()]
            ours, theirs = set(handover.found[handover.text][0]), set(present)
            if ours == theirs:
                continue
            added = _certain(tokens, text, [Node(*s) for s in present if s not in ours], losses)
            removed = tokens.from_doc(text, [Node(*span) for span in ours - theirs])
            evidence.given += added
            evidence.kept += tokens.from_doc(text, [Node(*span) for span in ours & theirs])
            evidence.settled += [node[:2] for node in [*added, *removed]]
    if evidence.given and evidence.constraints:
        both = {node[:3]: node for node in [*evidence.constraints, *evidence.given]}
        fitting = {node[:3] for node in nest(both.values(), losses=losses)}
        evidence.given = [node for node in evidence.given if node[:3] in fitting]
        evidence.constraints = [node for node in evidence.constraints if node[:3] in fitting]
    if losses.counts:
        warnings.warn(
            f"Some given spans fit in no tree: {'; '.join(losses.lines())}.", stacklevel=2
        )
    return evidence


def _certain(tokens: Tokens, text: int, nodes: Sequence[Node], losses: Losses) -> list[Node]:
    return [node._replace(score=1.0) for node in nest(tokens.from_doc(text, nodes), losses=losses)]
