"""Training the linker: counts from links, a ranker on cross-fitted counts, and its calibration."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from hashlib import blake2b

import numpy as np
from threadpoolctl import threadpool_limits

from ..errors import Losses
from ..formats.markup.links import forms_of
from ..formats.registers import empty_register
from ..formats.source import note
from ..models.linker.counts import packed
from ..models.linker.cues import FIELDS, Cues, day_of
from ..models.linker.features import Candidates, Learned, dated
from ..models.linker.mention import NIL, Mention
from ..models.linker.model import STACKING, THRESHOLD, Linker
from ..models.linker.network import Network, softmax
from ..models.linker.register import Register, pointers
from ..trees.document import Document
from ..util.arrays import offsets
from .mentions import mentions_of, text_id

#: The precision at which the default threshold aims.
PRECISION = 0.95
_FOLDS, _NETWORKS = 12, 4
#: With fewer links there is nothing to hold out, and the ranker needs no more than the most.
_FEWEST, _MOST = 24, 50_000
#: How firmly each weight of the last step holds to its default.
_FIRMNESS = np.array([3, 30, 5, 1, 1])


def train_linker(
    passages: Sequence[Sequence[Document]], register: Register | None, losses: Losses, seed: int = 0
) -> Linker:
    """Learn from the links that people made. The register gains the entities that it lacks."""
    register = register or empty_register()
    every = mentions_of(passages)
    gold = [mention for mention in every if mention.is_gold]
    guessed = sum("ref_score" in m.document.attributes.get(m.node[:3], ()) for m in every)
    note(losses, "links not learned from: a machine made them", count=guessed)
    ids = [""] * len(gold)
    has_register = bool(register.names)
    written: Counter[tuple[str, str]] = Counter()
    for n, mention in enumerate(gold):
        if not NIL.fullmatch(mention.ref):
            ids[n] = register.id_of(mention.ref)
            written[ids[n], mention.ref] += 1
            for one in [ids[n]] if ids[n] in register.numbers else pointers(mention.ref):
                if has_register and register.id_of(one) not in register.numbers:
                    losses.add("refs that the register lacks", f"{mention.document.place}: {one}")
    for id, _ in written:
        register.add(id, "", ())
    entities = np.array([register.numbers.get(id, -1) for id in ids], np.int64)

    nothing = Learned(np.zeros(0, np.uint64), [], np.zeros(0, np.int64), len(register.ids))
    linker = Linker(register, nothing, titles=_titles(gold, entities, register))
    linker.fields = _fields(gold)
    linker.forms = forms_of(document for passage in passages for document in passage)
    if not written and register.ids == register.names:
        # A name is no pointer, so in TEI it is a key.
        linker.forms = linker.forms or Counter({("", "key", ""): 1})
    _learn_forms(linker, written)
    if not written:
        return linker
    _learn_labels(linker, every, gold, entities, has_register)
    # A link's neighbours are cues whether they are linked or not, as they will be in use.
    mentions = [m for m in every if m.is_gold or linker.takes(m.label, bool(m.parent))]
    truth = np.full(len(mentions), -2)
    truth[[mention.is_gold for mention in mentions]] = entities
    cues = Cues(mentions, linker.fields, linker.titles)
    linker.learned = _learned(mentions, cues, truth, len(register.ids))
    if len(gold) >= _FEWEST:
        with threadpool_limits(1):
            _fit_ranker(linker, mentions, cues, truth, seed)
    return linker


def _fields(gold: Sequence[Mention]) -> list[str]:
    """Choose the field of dates, and the others that say most: they recur, but also vary."""
    values: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for fields in {_source(mention): mention.fields for mention in gold}.values():
        for name, value in fields.items():
            if not str(name).startswith("_") and isinstance(value, str | int) and value != "":
                values[name][str(value)] += 1
    dates = {name: sum(n for v, n in own.items() if day_of(v)) for name, own in values.items()}
    dated = [name for name in values if 2 * dates[name] > values[name].total()]
    worth = {name: own.total() - len(own) - max(own.values()) for name, own in values.items()}
    others = sorted((n for n in values if len(values[n]) > 1), key=lambda name: -worth[name])
    # A field such as sender_ref repeats another.
    others = [n for n in others if n not in dated and n.removesuffix("_ref") not in {*values} - {n}]
    best = [name for name in values if name in others[:FIELDS]]
    return [max(dated, key=lambda name: ("date" in name.lower(), dates[name]), default=""), *best]


def _titles(gold: Sequence[Mention], entities: np.ndarray, register: Register) -> dict[str, str]:
    """Find which of the register's details each child's label marks, such as the surname."""
    rows = zip(register.detail_owners, register.details, register.detail_titles)
    linked = set(entities.tolist())
    title_of = {(owner, detail): title for owner, detail, title in rows if owner in linked}
    pairs = Counter(
        (label.lower(), title)
        for mention, entity in zip(gold, entities.tolist())
        for label, text in mention.parts
        if (title := title_of.get((entity, text)))
    )
    return dict(pair for pair, _ in reversed(pairs.most_common()))


def _learn_forms(linker: Linker, written: Counter[tuple[str, str]]) -> None:
    """Note how each id is written, and what usually stands before one of each kind."""
    register, prefixes = linker.register, Counter[tuple[str, str]]()
    for (id, ref), _ in written.most_common():
        linker.refs.setdefault(id, ref)
        if ref.endswith(id) and linker.listed.spellings.first(number := register.numbers[id]):
            prefixes[register.kinds[number], ref.removesuffix(id)] += 1
    for (_, prefix), _ in prefixes.most_common(1):
        linker.prefixes = dict.fromkeys(linker.listed.kind_names, prefix)
    linker.prefixes.update(pair for pair, _ in reversed(prefixes.most_common()))


def _learn_labels(
    linker: Linker,
    every: Sequence[Mention],
    gold: Sequence[Mention],
    entities: np.ndarray,
    has_register: bool,
) -> None:
    """Count each label's kinds of entity. A label that linked text passes over is skipped."""
    for mention, entity in zip(gold, entities.tolist()):
        kinds = linker.label_kinds.setdefault(mention.label, {})
        kind = linker.register.kinds[entity] if entity >= 0 else ""
        kinds[kind] = kinds.get(kind, 0) + 1
    linked = {mention.passage for mention in gold}
    seen = Counter(m.label for m in every if m.passage in linked or not has_register)
    unlinked = (label for label in seen if label not in linker.label_kinds)
    linker.skipped = [label for label in unlinked if seen[label] >= 20 or not has_register]


def _learned(mentions: Sequence[Mention], cues: Cues, truth: np.ndarray, size: int) -> Learned:
    known = np.flatnonzero(truth >= 0)
    counts = Counter((int(truth[n]), mentions[n].text) for n in known.tolist())
    aliases = sorted(counts, key=lambda alias: (alias[0], -counts[alias]))
    dates = dated(truth, cues.days)[(truth >= 0) & (cues.days > 0)]
    return Learned(packed(truth[known, None], cues.learned.keys[known]), aliases, dates, size)


def _source(mention: Mention) -> Hashable:
    """What the paragraphs of one letter share."""
    return text_id(mention.document) or mention.passage


def _folds(mentions: Sequence[Mention], truth: np.ndarray) -> np.ndarray:
    """Deal out whole letters, or else documents, or else runs of mentions."""
    for key in (_source, lambda mention: id(mention.document), id):
        keys = list(map(key, mentions))
        linked = dict.fromkeys(own for own, entity in zip(keys, truth) if entity >= -1)
        if len(linked) >= _FOLDS:
            break
    folds = {own: number % _FOLDS for number, own in enumerate(linked)}
    return np.array([folds.get(own, -1) for own in keys])


def _lot(*values: object) -> float:
    """A number from 0 to 1 that looks random, and depends on the values alone."""
    return int.from_bytes(blake2b(ascii(values).encode(), digest_size=4).digest(), "big") / 2**32


def _thinned(mention: Mention, lot: float) -> Mention:
    """Take the fields or the context from a few, since new text may come without."""
    mention = mention._replace(fields={}) if lot < 0.12 else mention
    return mention._replace(before="", after="") if 0.08 < lot < 0.16 else mention


def _fit_ranker(
    linker: Linker, mentions: Sequence[Mention], cues: Cues, truth: np.ndarray, seed: int
) -> None:
    """Describe each fold by the others' counts, fit the networks, and calibrate them."""
    folds, parts, order = _folds(mentions, truth), [], []
    for fold in range(_FOLDS):
        own = np.flatnonzero(folds == fold)[: _MOST // _FOLDS]
        others = np.where(folds == fold, -2, truth)
        learned = _learned(mentions, cues, others, len(linker.register.ids))
        batch = [_thinned(mentions[n], _lot(seed, mentions[n].passage)) for n in own]
        found = linker.candidates(batch, learned)
        # Links name only entities that the register has. To learn "none", some must be missing.
        rates = np.where(np.isin(truth[own], others), min(0.1, 0.01 + 10 / len(truth)), 0.1)
        lots = [_lot(seed, m.passage, m.ref) for m in batch]
        hidden = np.where(lots < rates, truth[own], -1)
        parts.append(found.only(found.entities != hidden[found.mentions]))
        order += own.tolist()
    bounds = offsets(np.concatenate([np.diff(part.bounds) for part in parts]))
    found = Candidates(bounds, *map(np.concatenate, list(zip(*parts))[1:]))
    truth, shares, owners = truth[order], folds[order] % _NETWORKS, found.mentions
    is_right, is_known = found.entities == truth[owners], truth >= -1
    if not is_right.any():
        return
    random, networks, scores = np.random.default_rng(seed), [], np.zeros(len(owners))
    for share in range(_NETWORKS):
        train = np.flatnonzero(is_known & (shares != share))
        networks.append(Network.fit(found.features, bounds, found.prior, is_right, train, random))
        scores += networks[-1].scores(found.features, bounds) * (shares == share)[owners]
    linker.network = Network.mean(networks)
    evidence = linker.evidence([mentions[n] for n in order], found, scores, np.full(len(order), -1))
    _calibrate(
        linker, found.only(is_known[owners]), *(a[is_known[owners]] for a in (evidence, is_right))
    )


def _calibrate(linker: Linker, found: Candidates, evidence: np.ndarray, right: np.ndarray) -> None:
    """Weigh the held-out evidence, and find the lowest score at which enough links are right."""
    from scipy.optimize import minimize

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        scores, moved = evidence @ weights, weights - STACKING
        odds = np.bincount(found.mentions, np.exp(np.minimum(scores, 200)))
        errors = softmax(scores, found.bounds) - right
        value = np.log1p(odds).sum() - scores[right].sum() + _FIRMNESS @ moved**2
        return value, errors @ evidence + 2 * _FIRMNESS * moved

    weights = minimize(loss, np.array(STACKING), jac=True, method="L-BFGS-B").x.round(4)
    linker.stacking = weights.tolist()
    scores = softmax(evidence @ weights, found.bounds)
    # Above a half, a mention has only one candidate.
    likely = np.flatnonzero(scores > 0.5)
    likely = likely[np.argsort(-scores[likely], kind="stable")]
    # The scores steady the count of right links, which is noisy when there are few.
    precision = np.cumsum(right[likely] + scores[likely]) / np.arange(2, 2 * len(likely) + 1, 2)
    enough = scores[likely][precision >= PRECISION]
    lowest = 0.5 if len(enough) == len(likely) else float(enough.min(initial=0.9))
    trust = len(likely) / (len(likely) + 50)
    linker.threshold = round(trust * lowest + (1 - trust) * THRESHOLD, 2)
