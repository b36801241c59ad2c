"""The estimators of mined rules, and of the marker model that weighs them."""

from dataclasses import dataclass, replace

from ..kernels.linear.schedule import Trained
from ..models.features.dataset import Dataset
from ..models.rules.markers.model import Clues, MarkerModel
from ..models.rules.markers.training import MarkerSchedule, fit_markers, wordless_extractor
from ..models.rules.mined.items import available_kinds, read_items
from ..models.rules.mined.mining import MiningSettings, mine
from ..models.rules.mined.patterns import Patterns
from ..models.rules.mined.proposals import Proposer
from ..trees.nodes import Node
from ..util.progress import say
from ..wording import counted
from .examples import Annotated, by_doc
from .features import Features
from .procedure import Estimator, Fold


@dataclass
class ProposerEstimator(Estimator):
    mining: MiningSettings
    lexicon_key: str
    needs_dev = False

    def fit(self, fold: Fold) -> Trained[Proposer]:
        data, docs = fold.datasets(None)[0], fold.train.docs
        items = read_items(docs, data.tokens, available_kinds(docs), self.lexicon_key)
        proposer = Proposer.fit(data.tokens, items, data.nodes, self.mining)
        say(f"{self.name}: mined {counted(len(proposer.patterns.rules), 'rules')}")
        return Trained(proposer, 0)


@dataclass
class MarkerEstimator(Estimator):
    mining: MiningSettings
    lexicon_key: str
    #: Rules to use instead of mining.
    patterns: Patterns | None
    features: Features
    sees_words: bool
    schedule: MarkerSchedule
    takes_steps = True

    def fit(self, fold: Fold) -> Trained[MarkerModel]:
        start, key = fold.start, self.lexicon_key
        if start or self.sees_words:
            extractor = self.features.fit(fold, self.seed, start and start.clues.extractor)
        else:
            extractor = wordless_extractor(self.features.settings)
        train, dev = fold.datasets(extractor)
        held, clues = None, fold.update and start.clues
        clues = clues or Clues(extractor, self.patterns or self._mined(fold, train))
        if dev and fold.dev:
            held = dev, list(clues.key_blocks(fold.dev.docs, dev.tokens, key))
        data = train, clues.key_blocks(fold.train.docs, train.tokens, key)
        schedule = fold.schedule(self.schedule)
        found = fit_markers(self.name, clues, data, held, schedule, self.seed, start)
        if fold.tuned:
            found.model = replace(found.model, bias=fold.tuned.model.bias)
        return found

    def propose(self, model: MarkerModel, texts: Annotated) -> list[list[Node]]:
        return by_doc(*model.predict(texts.docs, self.lexicon_key))

    def _mined(self, fold: Fold, data: Dataset) -> Patterns:
        docs = fold.train.docs
        items = read_items(docs, data.tokens, available_kinds(docs), self.lexicon_key)
        rules = mine(items, data.nodes, self.mining)
        say(f"{self.name}: mined {counted(len(rules), 'rules')}")
        earlier = fold.start.clues.patterns.rules if fold.start else []
        return Patterns(list({rule.items: rule for rule in [*earlier, *rules]}.values()))
