"""The components' scorer. spaCy imports this module at start-up, so it imports little."""

from collections.abc import Callable, Iterable
from typing import Any

from spacy.training import Example
from spacy.util import registry


def score_examples(examples: Iterable[Example], spans_key: str = "sc", **_: Any) -> dict[str, Any]:
    """Compute spancat's scores and the slot error rate, comparing spans by character offsets.

    As in spaCy, an example whose reference lacks the span group is unannotated and is left out. If
    all of them lack it, the gold spans are `doc.ents`.
    """
    from ..evaluation.comparison import compare
    from ..evaluation.metrics import label_scores
    from ..training.corpora import checked_examples
    from ..training.examples import with_gold
    from ..trees.document import Document, char_nodes, gold_nodes

    gold, predicted = [], []
    for example in checked_examples(with_gold(examples, spans_key), spans_key):
        gold.append(Document(example.reference.text, gold_nodes(example.reference, spans_key)))
        predicted.append(Document(example.text, char_nodes(example.predicted, spans_key)))
    scores = label_scores(compare(gold, predicted))
    scores["per_type"] = {
        label: {name: row[name] for name in "prf"} for label, row in scores["per_type"].items()
    }
    return {
        f"spans_{spans_key}_{name}": scores[name] if gold else None
        for name in ("p", "r", "f", "per_type", "ser")
    }


@registry.scorers("treener.tree_scorer.v1")
def make_tree_scorer() -> Callable[..., dict[str, Any]]:
    """Make `treener.tree_scorer.v1`, the default scorer of the components that build trees.

    An example whose reference lacks the span group counts as unannotated, and is left out. If all
    the references lack it, their `doc.ents` are the gold spans.

    Returns:
        A function that takes Examples and a `spans_key`. It returns precision, recall and F over
            all nodes as `spans_{key}_p`, `spans_{key}_r` and `spans_{key}_f`, the same for each
            label as `spans_{key}_per_type`, and the slot error rate as `spans_{key}_ser`.
    """
    return score_examples
