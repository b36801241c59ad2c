"""`treener_rules`: trees from lexicons and stages of patterns, with no training."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example

from ..models.features.tokens import Tokens
from ..models.rules.written.cascade import Cascade
from ..trees.nodes import Node
from ..util.progress import say
from ..util.settings import require
from ..wording import counted
from .component import Component
from .rule_files import load_cascade
from .writing import Predictions

#: The batch, its tree, and its lexicon matches.
Prediction = tuple[Tokens, list[Node], list[Node]]


class TreeRuler(Component):
    """The `treener_rules` component, which builds trees from lexicons and patterns.

    The factory `make_rules` explains the settings.
    """

    factory = "treener_rules"
    model_type = Cascade
    finds_trees = False

    def __init__(
        self,
        nlp: Language,
        name: str,
        *,
        spans_key: str,
        lexicon_key: str,
        ignore_case: bool,
        annotate_ents: bool,
        scorer: Callable[..., Any] | None,
    ) -> None:
        super().__init__(nlp, name, scorer)
        require(spans_key != lexicon_key, "lexicon_key", "other than spans_key")
        self.spans_key, self.lexicon_key = spans_key, lexicon_key
        self.ignore_case, self.annotate_ents = ignore_case, annotate_ents
        self._model = Cascade()

    def initialize(  # type: ignore[override]
        self,
        get_examples: Callable[[], Iterable[Example]] | None = None,
        *,
        nlp: Language | None = None,
        rules: Any = None,
        lexicons: Any = None,
        dev: Any = None,
        labels: Any = None,
    ) -> None:
        """Load rules and lexicons. If either is given, they replace all that the component held.

        Args:
            get_examples: Has no effect, since rules are not trained.
            nlp: The pipeline that the component is in.
            rules: A YAML or JSONL file, a folder of them, or a list of files, folders and rules as
                dicts.
            lexicons: A text, CSV, TSV or JSONL file, a folder of them, or a list of files and
                folders.
            dev: Has no effect.
            labels: Labels to pass to `add_label`.

        Raises:
            TreenerError: If a rule or an entry is malformed. The message gives its file and line.
        """
        self._prepare(nlp, labels)
        if rules is None and lexicons is None:
            return
        self._model = cascade = load_cascade(rules, lexicons)
        self._labels = cascade.labels
        say(
            f"{self.name}: {counted(sum(map(len, cascade.stages)), 'rules')} in "
            f"{counted(len(cascade.stages), 'stages')}, "
            f"{counted(len(cascade.lexicon.entries), 'lexicon entries')}"
        )

    def update(
        self, examples: Iterable[Example], *, losses: dict[str, float] | None = None, **_: Any
    ) -> dict[str, float]:
        """Do nothing, since rules are not trained.

        Args:
            examples: Has no effect.
            losses: The losses so far. This component adds 0 under its name.
            **_: spaCy's other arguments, such as `drop` and `sgd`, which have no effect.

        Returns:
            `losses`, or a new dict if none was given.
        """
        return super().update([], losses=losses)

    def predict(self, docs: Sequence[Doc]) -> Prediction:
        tokens = Tokens.of(docs, as_written=True)
        tree, entries = self._trained().apply(docs, tokens, self.ignore_case)
        return tokens, tree, entries

    def set_annotations(self, docs: Sequence[Doc], predictions: Prediction) -> None:
        tokens, tree, entries = predictions
        Predictions.of_nodes(tokens, entries).write(docs, self.lexicon_key)
        Predictions.of_nodes(tokens, tree).write_trees(docs, self.spans_key, self.annotate_ents)
