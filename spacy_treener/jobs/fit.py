"""`spacy_treener.fit`: train our components of a pipeline, and no others."""

from collections.abc import Iterator
from typing import Any

from spacy.language import Language
from spacy.schemas import validate_init_settings
from spacy.tokens import Doc
from spacy.training import Example
from spacy.util import registry

from ..errors import Losses, TreenerError
from ..formats import to_doc
from ..pipeline.alignment import check_losses
from ..pipeline.component import Component
from ..trees.document import Document, gold_nodes
from ..util.progress import say_losses
from .corpora import Corpus, gold_items


def fit(
    nlp: Language, train: Corpus, dev: Corpus | None = None, *, accept_guesses: bool = False
) -> Language:
    """Train a pipeline's treener components from scratch, and leave its other components alone.

    Unlike `nlp.initialize`, this does not reset a loaded pipeline such as `fr_core_news_sm`. If the
    pipeline has no treener components, `treener_crf` and `treener_pcfg` are added. Disabled ones
    are skipped. The settings under `[initialize.components]` apply.

    Args:
        nlp: A blank or a loaded pipeline. The annotations of its earlier components can serve as
            features.
        train: The path of a corpus in any format, a DocBin, or any number of paths, Documents, Docs
            or Examples.
        dev: A corpus of the same kinds, for early stopping and calibration. Without it, a tenth of
            `train` is held out for that, and is learned afterwards.
        accept_guesses: Whether to learn a model's spans and links, which have scores, as if a
            person had checked them. By default, texts with such spans are left out.

    Returns:
        The same `nlp`, trained.

    Examples:
        >>> import spacy
        >>> from spacy_treener import fit
        >>> nlp = fit(spacy.blank("xx"), "assets/demo/dev.xml")
        >>> nlp.pipe_names
        ['treener_crf', 'treener_pcfg']
    """
    if not isinstance(nlp, Language):
        raise TreenerError('fit takes a pipeline first, as in fit(spacy.blank("fr"), "train.xml").')
    has_ours = any(isinstance(pipe, Component) for _, pipe in nlp.components)
    pipes = [pipe for _, pipe in nlp.pipeline if isinstance(pipe, Component)]
    if has_ours and not pipes:
        raise TreenerError("All treener components are disabled: enable those that are to learn.")
    keys = list(dict.fromkeys(pipe._reader().spans_key for pipe in pipes if pipe.finds_trees))
    losses = Losses()
    examples = list(_examples(nlp, train, keys := keys or ["sc"], losses, accept_guesses))
    kept = sum(len(gold_nodes(example.reference, keys[-1])) for example in examples)
    check_losses(losses, kept, nlp.config)
    held = list(_examples(nlp, () if dev is None else dev, keys, losses, accept_guesses))
    say_losses(losses)
    if not has_ours:
        pipes = [nlp.add_pipe("treener_crf"), nlp.add_pipe("treener_pcfg")]  # type: ignore[list-item]

    def get_examples() -> list[Example]:
        return examples

    sections = nlp.config.interpolate()["initialize"]["components"]
    for pipe in pipes:
        given = registry.resolve({"settings": sections.get(pipe.name, {})})["settings"]
        settings = validate_init_settings(
            pipe.initialize, given, section="components", name=pipe.name
        )
        pipe.initialize(get_examples, nlp=nlp, **{**settings, "dev": held})
    return nlp


def _examples(
    nlp: Language, corpus: Any, keys: list[str], losses: Losses, accept_guesses: bool
) -> Iterator[Example]:
    """Convert any kind of corpus to Examples.

    The pipeline tokenises their texts, as it will in use, unless they are Examples already.
    """
    reading: dict[str, Any] = {"spans_key": keys[-1], "accept_guesses": accept_guesses}
    for item in gold_items(corpus, "fit", nlp.vocab, losses=losses, **reading):
        if isinstance(item, Document):
            item = to_doc(item, nlp, keys[-1], losses)
            for key in set(keys) - set(item.spans):
                item.spans[key] = list(item.spans[keys[-1]])
        yield Example(nlp.tokenizer(item.text), item) if isinstance(item, Doc) else item
