"""The estimator of the encoder's span scorer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from ..kernels.linear.schedule import Trained
from ..models.encoder.extras import require_extra
from ..models.encoder.model import EncoderModel
from ..models.encoder.settings import EncoderSettings
from ..models.features.dataset import Dataset
from ..models.features.view import View
from ..trees.nodes import Node
from .examples import Annotated, by_doc
from .procedure import Estimator, Fold

if TYPE_CHECKING:
    from ..models.encoder.fitting.trainer import Trainer


@dataclass
class EncoderEstimator(Estimator):
    #: Gives the pretrained encoder's name or folder, or else a trained model to start from.
    encoder: Callable[[], str | EncoderModel]
    fine_tune: bool
    settings: EncoderSettings
    #: Reads the further corpora. Like `encoder`, it is called only if there is training to do.
    also: Callable[[], Sequence[Annotated]]
    #: One trainer and one view serve every fold, so that each text is encoded once.
    _view: View = field(default=View(), init=False)
    _trainer: "Trainer | None" = field(default=None, init=False)
    is_pretrained = True

    @property
    def needs_dev(self) -> bool:
        """The schedule is fixed, so only the tree builder has a use for held-out text."""
        return False

    def fit(self, fold: Fold) -> Trained[EncoderModel]:
        require_extra("transformer")
        from ..models.encoder.fitting.trainer import Labelled, Trainer

        if self._trainer is None:
            start, texts = fold.start, fold.train
            self._view = start.view if start else View.fit(texts.docs, texts.trees, False)
            whole = replace(self._view, splitter=None)
            also = [] if start else self.also()
            self._trainer = Trainer(
                start or self.encoder(),
                self.settings,
                fine_tune=self.fine_tune,
                seed=self.seed,
                resumes=start is not None,
                also=[Labelled(Dataset.for_training(whole, own), own.labels) for own in also],
            )
        train, dev = fold.datasets(self._view)
        labelled = Labelled(train, fold.train.labels)
        model = self._trainer.fit(self._view, labelled, dev, fold.is_trial)
        return Trained(model, self.settings.epochs)

    def propose(self, model: EncoderModel, texts: Annotated) -> list[list[Node]]:
        tokens = model.read(texts.docs)
        rows = model.predict(tokens).rows()
        return by_doc(tokens, [Node(start, end, model.labels[n], p) for start, end, n, p in rows])
