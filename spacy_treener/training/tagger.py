"""The estimator of the CRF."""

from dataclasses import dataclass

from ..kernels.linear.schedule import Trained
from ..models.crf.tagger import Tagger
from ..models.crf.training import CrfSchedule, fit_tagger
from ..models.crf.updating import update_tagger
from ..models.features.view import hidden_edges
from ..trees.representations import Representation
from ..util.progress import say
from .features import Features
from .procedure import Estimator, Fold


@dataclass
class TaggerEstimator(Estimator):
    representation: Representation
    features: Features
    trainer: str
    schedule: CrfSchedule
    takes_steps = True

    def fit(self, fold: Fold) -> Trained[Tagger]:
        extractor = self.features.fit(fold, self.seed, fold.start and fold.start.extractor)
        train, dev = fold.datasets(extractor)
        if hidden := hidden_edges(train.tokens, fold.train.trees):
            say(f"{self.name}:   {hidden:,} moved: an edge falls inside a word")
        if fold.update:
            return Trained(update_tagger(fold.start, train, fold.schedule(self.schedule)), 0)
        tagger = fit_tagger(
            self.name,
            self.representation,
            extractor,
            fold.with_caseless_copy(train, extractor),
            dev,
            trainer=fold.tuned.model.summary["trainer"] if fold.tuned else self.trainer,
            schedule=fold.schedule(self.schedule),
            seed=self.seed,
            start=fold.start and fold.start.crf,
        )
        return Trained(tagger, tagger.summary["epochs"])
