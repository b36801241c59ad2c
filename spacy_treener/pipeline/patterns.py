"""`treener_patterns`: mines rules, and writes the markers that they propose as a span group."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example

from ..models.features.tokens import Tokens
from ..models.rules.mined.mining import MiningSettings
from ..models.rules.mined.proposals import Proposer
from ..training.rules import ProposerEstimator
from ..trees.nodes import Node
from ..util.batches import batched
from ..util.settings import overridden
from .annotator import BATCH_TOKENS
from .component import Component
from .rule_files import load_patterns, warn_of_missing_levels
from .writing import Predictions


class MarkerProposer(Component):
    """The `treener_patterns` component, which mines rules and proposes markers with them.

    The factory `make_patterns` explains the settings.
    """

    factory = "treener_patterns"
    model_type = Proposer
    finds_trees = False

    def __init__(
        self,
        nlp: Language,
        name: str,
        *,
        patterns_key: str,
        lexicon_key: str,
        mining: dict[str, Any],
    ) -> None:
        super().__init__(nlp, name, None)
        self.patterns_key, self.lexicon_key = patterns_key, lexicon_key
        self._mining = overridden(MiningSettings(), mining, "mining")

    @property
    def spans_key(self) -> str:  # type: ignore[override]
        """The span group of the gold trees, which is that of the pipeline's last model."""
        return getattr(self._final_model(), "spans_key", "sc")

    def initialize(
        self,
        get_examples: Callable[[], Iterable[Example]],
        *,
        nlp: Language | None = None,
        dev: Any = None,
        labels: Any = None,
        patterns: Any = None,
    ) -> None:
        """Mine rules from the examples, or load them from a file.

        Args:
            get_examples: A function that returns the training Examples.
            nlp: The pipeline that the component is in.
            dev: Has no effect, since mining needs no dev set.
            labels: Labels to pass to `add_label`.
            patterns: A file of rules such as `treener mine` writes, to use instead of mining.
        """
        if patterns is None:
            super().initialize(get_examples, nlp=nlp, dev=dev, labels=labels)
        else:
            self._start_from(Proposer(load_patterns(patterns)), [])

    def update(
        self, examples: Iterable[Example], *, losses: dict[str, float] | None = None, **_: Any
    ) -> dict[str, float]:
        """Collect the examples, to mine the rules again when the later models are retrained.

        Those models have learned how far to trust the rules, so the rules must not change sooner.
        Rules that were loaded from a file or with a pipeline never change.

        Args:
            examples: The annotated Examples.
            losses: The losses so far. This component adds 0 under its name.
            **_: spaCy's other arguments, such as `drop` and `sgd`, which have no effect.

        Returns:
            `losses`, or a new dict if none was given.
        """
        return super().update(examples if self._history.origin is None else [], losses=losses)

    def _estimator(self) -> ProposerEstimator:
        return ProposerEstimator(self.name, self._seed(), self._mining, self.lexicon_key)

    def predict(self, docs: Sequence[Doc], training: bool = False) -> tuple[Tokens, list[Node]]:
        """Propose markers without changing the Docs.

        Args:
            docs: A batch of Docs.
            training: Whether these are training texts, each of which must be matched only against
                rules that were mined without it.

        Returns:
            The batch's tokens and the proposed markers, to pass to `set_annotations`.
        """
        proposer, tokens = self._trained(), Tokens.of(docs)
        warn_of_missing_levels(self.name, proposer.patterns.kinds, docs[0], self.lexicon_key)
        return tokens, proposer.propose(docs, tokens, self.lexicon_key, training)

    def set_annotations(self, docs: Sequence[Doc], predictions: tuple[Tokens, list[Node]]) -> None:
        Predictions.of_nodes(*predictions).write(docs, self.patterns_key)

    def _pipe_for_training(self, stream: Iterable[Doc]) -> Iterator[Doc]:
        for docs in batched(stream, 1000, BATCH_TOKENS):
            self.set_annotations(docs, self.predict(docs, training=True))
            yield from docs
