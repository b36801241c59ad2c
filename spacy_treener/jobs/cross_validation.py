"""`spacy_treener.cross_validate`: the F that a corpus gives, without setting a test set aside."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import Losses
from ..evaluation import score
from ..training.procedure import quiet
from ..trees.document import Document, file_and_line
from ..util.progress import say, say_losses
from ..wording import counted
from .configs import config_mistakes, configured
from .corpora import Corpus, gold_in
from .fit import fit
from .folds import FILE, folded
from .pipelines import from_config, predict
from .presets import config_path
from .tokenizers import check_corpus, choose_tokenizer


class Validation(NamedTuple):
    #: The texts, with long ones cut into passages.
    gold: list[Document]
    predicted: list[Document]
    #: Each fold's F.
    by_fold: list[float]


def cross_validate(
    gold: Corpus,
    *,
    folds: int = 5,
    group: str | None = None,
    preset: str | None = None,
    config: str | Path | None = None,
    lang: str | None = None,
    from_model: str | Path | None = None,
    overrides: dict[str, Any] | None = None,
    label_parts: int | None = None,
    samples: int = 1000,
    **reading: Any,
) -> dict[str, Any]:
    """Score each text of a corpus with a model that was trained on the other texts.

    Each model learns from all folds but one, so a model of the whole corpus is a little better.

    Args:
        gold: The path of a corpus in any format, or Documents, Docs or Examples.
        folds: How many models to train, at least 2. There are no more than there are groups.
        group: `"file"`, `"id"`, or one of the documents' fields, such as a book or a year. Texts
            with the same value share a fold, so the result tells how the model does on a new one.
            With `"text"`, texts are spread over the folds, and long ones are cut into passages.
            The default is `"file"` if there is one for each fold, and otherwise `"text"`.
        preset: The kind of model. By default `"accurate"`, or `"transformer"` with `from_model`.
        config: A spaCy config of your own, in place of a preset. Only our components are trained.
        lang: The pipeline's language. The tokenizer is chosen as in `treener train`.
        from_model: A transformer pipeline from which each model starts.
        overrides: Values for the config, as in `{"components.treener_pcfg.decoder": "joint"}`.
        label_parts: Cut dotted labels to this many parts when scoring.
        samples: How many bootstrap resamples to draw for the confidence intervals.
        **reading: Options of `read`.

    Returns:
        What `score` returns for all the texts together: `f`, its 95% interval under `intervals`,
            each label under `per_type`, and the rest. `folds` lists each fold's F.

    Examples:
        >>> from spacy_treener import cross_validate
        >>> scores = cross_validate("assets/demo/dev.xml", folds=2, preset="cascade")
        >>> low, high = scores["intervals"]["f"]
        >>> low < scores["f"] < high
        True
    """
    documents = gold_in(gold, "cross_validate", losses=(losses := Losses()), **reading)
    path = config_path(preset, config, has_encoder=bool(from_model))
    settings: dict[str, Any] = {"lang": lang, "overrides": overrides, "from_model": from_model}
    found = in_folds(documents, path, folds, group, label_parts, losses, **settings)
    scores = score(found.gold, found.predicted, label_parts=label_parts, samples=samples)
    return scores | {"folds": found.by_fold}


def in_folds(
    documents: Sequence[Document],
    path: Path,
    folds: int,
    group: str | None,
    label_parts: int | None,
    losses: Losses,
    *,
    from_model: str | Path | None,
    **settings: Any,
) -> Validation:
    """Tag each text with a model that has not learned it. `losses` are those of reading them."""
    config = configured(path, from_model=from_model and str(from_model), **settings)
    choose_tokenizer(config, "auto", documents, losses)
    check_corpus(config, documents, losses)
    say_losses(losses)
    if group is None and len({file_and_line(own)[0] for own in documents if own.nodes}) >= folds:
        say("The texts of each file share a fold")
        group = FILE
    gold, predicted, by_fold = found = Validation([], [], [])
    for rest, held in folded(documents, folds, None if group == "text" else group):
        with config_mistakes(path, settings["overrides"] or ()):
            nlp = from_config(config)
        with quiet():
            fit(nlp, [piece.document for piece in rest])
        texts = [piece.document for piece in held]
        tagged, _ = predict(nlp, texts)
        gold += texts
        predicted += tagged
        by_fold.append(score(texts, tagged, label_parts=label_parts)["f"])
        say(f"  F {100 * by_fold[-1]:.2f} on {counted(len(texts), 'texts')}")
    return found
