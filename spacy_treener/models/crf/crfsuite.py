"""Training with sklearn-crfsuite (L-BFGS with an elastic net), and importing its weights."""

import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...kernels.linear.index import Index
from ...kernels.linear.schedule import batches_of
from ...kernels.linear.weights import Weights
from ...trees.representations import Symbol
from ...util.progress import progress
from ...util.temporary import no_room, temporary_folder
from ..features.dataset import Dataset
from ..features.extractor import Extractor
from .chain import Chain
from .model import Crf
from .tags import TagSet, part_table

# A model file's header, and one of its features: a state weight (kind 0) or a transition (1).
_HEADER = struct.Struct("<4sI4s9I")
_FEATURE = np.dtype([("kind", "<u4"), ("source", "<u4"), ("target", "<u4"), ("weight", "<f8")])


def train_crfsuite(
    title: str,
    extractor: Extractor,
    data: Dataset,
    segments: Sequence[tuple[int, int, Symbol]],
    *,
    c1: float,
    c2: float,
    max_iterations: int,
) -> Crf:
    tags = TagSet((segment for _, _, segment in segments), "BIO")
    gold = tags.encode(segments, len(data.tokens))
    index = Index()
    active = np.concatenate([index.add(keys) for keys in extractor.key_blocks(data.tokens)])
    cuts = np.unique(np.concatenate(batches_of(data.tokens.bounds, gold > 0)))
    with temporary_folder() as folder:
        path = folder / "model.crfsuite"
        fit_crfsuite(title, active, gold, cuts, path, c1=c1, c2=c2, max_iterations=max_iterations)
        try:
            return read_crfsuite(path.read_bytes(), tags, index.keys())
        except (struct.error, ValueError) as error:  # CRFsuite reports no failure to write.
            raise no_room("it is incomplete") from error


def fit_crfsuite(
    title: str, active: np.ndarray, gold: np.ndarray, cuts: np.ndarray, path: Path, **options: Any
) -> None:
    """Run CRFsuite. Features and tags are passed as numbers, so no odd character reaches it."""
    import pycrfsuite
    from sklearn_crfsuite import CRF

    with progress(None, title, total=options["max_iterations"]) as bar:

        class Trainer(pycrfsuite.Trainer):
            def message(self, message: str) -> None:
                if self.logparser.feed(message) == "iteration":
                    bar.set_postfix(loss=self.logparser.last_iteration["loss"], refresh=False)
                    bar.update()

        pieces = [slice(start, end) for start, end in zip(cuts, cuts[1:])]
        CRF(
            algorithm="lbfgs",
            all_possible_transitions=True,
            model_filename=str(path),
            trainer_cls=Trainer,
            **options,
        ).fit(
            (feature_names(active[piece]) for piece in pieces),
            ([str(tag) for tag in gold[piece]] for piece in pieces),
        )


def feature_names(active: np.ndarray) -> list[list[str]]:
    return [[str(row) for row in rows if row >= 0] for rows in active.tolist()]


def read_crfsuite(data: bytes, tags: TagSet, keys: np.ndarray) -> Crf:
    """Read the binary model, because CRFsuite's text dump rounds the weights."""
    *_, features_at, labels_at, attributes_at, _, _ = _HEADER.unpack_from(data)
    (count,) = struct.unpack_from("<I", data, features_at + 8)
    features = np.frombuffer(data, _FEATURE, count, features_at + 12)
    label, attribute = _numbers(data, labels_at), _numbers(data, attributes_at)

    # CRFsuite knows only the tags that occur in training. The others get a prohibitive score.
    transitions = np.full((len(tags) + 1, len(tags) + 1), -1e4, np.float32)
    known = np.append(label, len(tags))
    transitions[np.ix_(known, known)] = 0
    moves = features[features["kind"] == 1]
    transitions[label[moves["source"]], label[moves["target"]]] = moves["weight"]
    transitions[~tags.valid()] = -np.inf

    states = features[features["kind"] == 0]
    described = tags.whole_parts()
    parts = [own[0] for own in described]
    weights = Weights.from_entries(
        parts, keys[attribute[states["source"]]], label[states["target"]], states["weight"]
    )
    pairs = np.full(transitions.shape, -1, np.int16)
    chain = Chain.of(transitions, part_table(described, parts), pairs, len(parts))
    return Crf(tags, weights, chain)


def _numbers(data: bytes, at: int) -> np.ndarray:
    """Map CRFsuite's ids to our numbers, from one of the file's string tables (CQDB)."""
    count, links_at = struct.unpack_from("<II", data, at + 16)
    names = (at + int(link) + 8 for link in np.frombuffer(data, "<u4", count, at + links_at))
    return np.array([int(data[name : data.index(b"\0", name)]) for name in names], np.int64)
