"""Span group keys across a pipeline: the trees' own, its score weights, and clashes."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from spacy.language import Language
from spacy.tokens import Doc

from ..trees.groups import Group

_USUAL = "spans_sc_"


def output_key(nlp: Language, *, learned: bool = False) -> str:
    """The span group that the last of our components writes trees to; "sc" if none does.

    With `learned`, rules do not count: this is the group that holds the gold trees in training.
    """
    for name, pipe in reversed(nlp.pipeline):
        factory, key = nlp.get_pipe_meta(name).factory, getattr(pipe, "spans_key", None)
        is_rules = factory == "treener_rules" and not learned
        if (
            key
            and factory.startswith("treener_")
            and (is_rules or getattr(pipe, "finds_trees", True))
        ):
            return key
    return "sc"


def follow_spans_key(nlp: Language, key: str) -> None:
    """Copy the config's score weights from the key "sc" to `key`.

    A factory's default weights have to name "sc", whatever the component's key is. Weights that the
    user has given to either key are kept if a component writes that key.
    """
    weights = nlp.config["training"]["score_weights"]
    if key == "sc" or not isinstance(weights, dict):
        return
    usual = [name for name in weights if name.startswith(_USUAL)]
    if not any(name.startswith(f"spans_{key}_") for name in weights):
        # Another pair may already have taken the weights of "sc" away.
        given = {name.removeprefix(_USUAL): weights[name] for name in usual}
        given = given if any(given.values()) else {"f": 1.0, "p": 0.0, "r": 0.0, "ser": 0.0}
        weights.update({f"spans_{key}_{score}": weight for score, weight in given.items()})
    scored = (pipe for _, pipe in nlp.components if getattr(pipe, "scorer", None))
    if not any(getattr(pipe, "key", None) == "sc" for pipe in scored):
        weights.update(dict.fromkeys(usual))


@contextmanager
def noting_overwrites(doc: Doc, name: str, revises: Callable[[], Sequence[str]]) -> Iterator[None]:
    """Warn if the block replaces another component's span group, unless `revises` lists it.

    The writers are recorded on the Doc's groups rather than looked up in the pipeline, because a
    sourced component does not know its new pipeline.
    """
    before = dict(doc.spans.data)
    yield
    for key, group in doc.spans.data.items():
        if isinstance(group, Group) and group is not before.get(key):
            earlier = getattr(before.get(key), "writers", ())
            group.writers = earlier if name in earlier else (*earlier, name)
            if earlier and name not in earlier and key not in revises():
                warnings.warn(
                    f"{name} overwrites doc.spans[{key!r}], which {earlier[-1]} has just set: give "
                    "one of them other keys, such as spans_key and components_key.",
                    stacklevel=5,
                )
