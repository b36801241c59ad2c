"""Choosing a trainer, and the incremental procedure of Dinarelli and Rosset (2011, 3.1.1)."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...kernels.linear.schedule import Schedule, Trained
from ...trees.nodes import components
from ...trees.representations import NODE, Representation, Symbol
from ...util.maths import set_f_score
from ...util.progress import say
from ...util.settings import require
from ..features.dataset import Dataset
from ..features.extractor import Extractor
from ..features.tokens import Tokens
from .crfsuite import train_crfsuite
from .gate import Gate
from .model import Crf
from .sparse import train_sparse
from .summary import summarise
from .tagger import Tagger

TRAINERS = ("auto", "crfsuite", "sparse")
#: CRFsuite's work grows as tokens x tags x (tags + features); this much takes about five seconds.
_QUICK = 5e7
_TOKENS_PER_USE = 100_000
_SELECTING = 15  # the first incremental stage multiplies l1 by this


@dataclass(frozen=True)
class CrfSchedule(Schedule):
    """The `training` section of `treener_crf`.

    The CRFsuite trainer reads `c1`, `c2` and `max_iterations`. `gate` applies to both trainers, and
    the other settings to the sparse one.

    Attributes:
        dropout: The share of the features that are dropped at each step. Most steps also hide the
            rare features, so that names are not learned by heart.
        max_tokens: A large corpus gets only as many epochs as add up to this many tokens, but at
            least 4.
        incremental: Whether to train in three stages, after Dinarelli and Rosset (2011). The first
            learns the simple features, the second adds bigrams of those that kept a weight, and the
            third adds features of the 64 commonest label bigrams.
        c1: The strength of CRFsuite's L1 regularisation.
        c2: The strength of CRFsuite's L2 regularisation.
        max_iterations: The most iterations of CRFsuite's L-BFGS.
        gate: Whether to also fit a gate, which makes tagging running text faster. The gate is a
            small logistic regression over each word and two on either side. The CRF skips the words
            that it finds very unlikely to be in an entity, but your own spans there are still
            honoured. No gate is kept if it would skip less than 30% of the training text, and
            further training drops it. It costs the `best-path` decoder almost no accuracy, so the
            `cascade` preset has one. It hides unlikely segments that the span CRF can use, so
            `accurate` has none.
    """

    max_tokens: int = 2_000_000
    learn_rate: float = 0.2
    incremental: bool = False
    c1: float = 0.05
    c2: float = 0.05
    max_iterations: int = 50
    gate: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        require(min(self.c1, self.c2) >= 0, "c1 and c2", "0 or more")
        require(self.max_iterations >= 1, "max_iterations", "1 or more")


def fit_tagger(
    title: str,
    representation: Representation,
    extractor: Extractor,
    train: Dataset,
    dev: Dataset | None,
    *,
    trainer: str,
    schedule: CrfSchedule,
    seed: int,
    start: Crf | None = None,
) -> Tagger:
    segments = representation.tagged(train.nodes)
    schedule = schedule.within(schedule.max_tokens, train.epoch)
    if start is not None:
        trainer = "sparse"  # CRFsuite cannot start from given weights.
    elif trainer == "auto":
        tags = 2 * len({segment for _, _, segment in segments}) + 1
        quick = train.size * tags * (tags + len(extractor.templates)) <= _QUICK
        # CRFsuite cannot learn from nodes that have probabilities.
        is_plain = all(node.score is None for node in train.nodes)
        trainer = "crfsuite" if quick and is_plain and not schedule.incremental else "sparse"
        say(f"{title}: chose the {trainer} trainer for {train.size:,} tokens and {tags} tags")
    dev_score = None if dev is None else _dev_scorer(extractor, dev)
    if trainer == "crfsuite":
        options: dict[str, Any] = {
            "c1": schedule.c1,
            "c2": schedule.c2,
            "max_iterations": schedule.max_iterations,
        }
        trained = Trained(train_crfsuite(title, extractor, train, segments, **options), 0)
    elif schedule.incremental and start is None:
        trained = _incrementally(title, extractor, train, segments, schedule, seed, dev_score)
    else:
        trained = train_sparse(
            title, extractor, train, segments, schedule, seed, dev_score, start=start
        )
    # In a large corpus, tags that occur once or twice cost much time and are never predicted.
    uses = Counter(segment for _, _, segment in segments)
    rare = {
        segment
        for segment, n in uses.items()
        if segment.parent and n * _TOKENS_PER_USE < len(train.tokens)
    }
    crf = trained.model if start else trained.model.without(rare)
    summary = {"trainer": trainer, "epochs": trained.epochs, "tokens": train.size}
    texts = int(np.searchsorted(train.tokens.bounds, train.size))
    summary |= summarise(crf, extractor, train.tokens.texts(0, texts))
    # A gate that was fitted only on the new examples would skip the old examples' entities.
    gate = Gate.fit(extractor, train) if schedule.gate and start is None else None
    if schedule.gate and gate is None:
        why = "after further training" if start else "(it would skip too few words)"
        say(f"{title}: no gate {why}, so every word will be tagged")
    return Tagger(representation, extractor, crf, summary, gate)


def _dev_scorer(extractor: Extractor, dev: Dataset) -> Callable[[Crf], float]:
    gold = {node[:3] for node in components(dev.nodes)}

    def dev_score(crf: Crf) -> float:
        forest = crf.forest(extractor, dev.tokens)
        found = crf.segments(crf.best_tags(forest))
        return set_f_score(
            gold, {(i, j, segment.label) for i, j, segment in found if segment.kind == NODE}
        )

    return dev_score


def _incrementally(
    title: str,
    extractor: Extractor,
    train: Dataset,
    segments: Sequence[tuple[int, int, Symbol]],
    schedule: CrfSchedule,
    seed: int,
    dev_score: Callable[[Crf], float] | None,
) -> Trained[Crf]:
    short = replace(schedule, max_epochs=-(-schedule.max_epochs // 3))
    selecting = replace(short, l1=short.l1 * _SELECTING)
    data = extractor, train, segments
    simple = np.array([len(template) <= 1 for template in extractor.templates])
    allowed = np.broadcast_to(simple, (len(train.tokens), len(simple)))
    crf = train_sparse(
        f"{title} (simple)", *data, selecting, seed, dev_score, allowed=allowed
    ).model
    allowed = surviving(extractor, train.tokens, crf)
    crf = train_sparse(
        f"{title} (bigrams)", *data, short, seed, dev_score, start=crf, allowed=allowed
    ).model
    last = train_sparse(
        f"{title} (label bigrams)",
        *data,
        short,
        seed,
        dev_score,
        start=crf,
        allowed=allowed,
        label_bigrams=True,
    )
    return Trained(last.model, schedule.max_epochs)


def surviving(extractor: Extractor, tokens: Tokens, crf: Crf) -> np.ndarray:
    """[tokens, templates]: mask of the simple features that kept a weight, and their products."""
    alive = extractor.rows(tokens, crf.weights.index) >= 0
    number = {template: n for n, template in enumerate(extractor.templates)}
    for template, n in number.items():
        if len(template) > 1:
            alive[:, n] = alive[:, [number[(part,)] for part in template]].all(axis=1)
    return alive
