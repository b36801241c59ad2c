"""The linker's factory and scorer. spaCy imports this module at start-up, so it imports little."""

from collections.abc import Callable
from typing import Any

from spacy.language import Language
from spacy.pipeline import Pipe
from spacy.util import registry

from .factories import component


@registry.scorers("treener.link_scorer.v1")
def make_link_scorer() -> Callable[..., dict[str, Any]]:
    """Make `treener.link_scorer.v1`, the default scorer of `treener_linker`.

    A link is right if the reference has the same span and label, linked to the same entity. A gold
    node without a link counts for nothing, and one that is linked to `NIL` must stay unlinked.

    Returns:
        A function that takes Examples and a `spans_key`. It returns `links_p`, `links_r` and
            `links_f`, the same for each label as `links_per_type`, and `links_accuracy`, the share
            of right links among the linked gold nodes that the pipeline found.
    """
    from .linker import score_links

    return score_links


@Language.factory(
    "treener_linker",
    requires=["doc.spans"],
    assigns=["doc.spans", "span._.candidates"],
    default_config={
        "register": None,
        "spans_key": None,
        "labels": [],
        "threshold": None,
        "n_best": 3,
        "scorer": {"@scorers": "treener.link_scorer.v1"},
    },
    default_score_weights={"links_f": 1.0, "links_p": 0.0, "links_r": 0.0},
)
def make_linker(
    nlp: Language,
    name: str,
    register: str | None,
    spans_key: str | None,
    labels: list[str],
    threshold: float | None,
    n_best: int,
    scorer: Callable[..., Any] | None,
) -> Pipe:
    """Make `treener_linker`, which links spans to a register and to the entities of earlier links.

    It sets `span.kb_id_`, and the attributes `ref_score` and `ref_name`. A span whose entity it
    does not know stays unlinked, and one that has a link keeps it. `span._.candidates` lists the
    likeliest entities, each with its `ref`, `name` and `score`. The document's fields are read from
    `doc.user_data["meta"]`.

    It learns from the links of the training examples. With a register it also works untrained, by
    spelling. With neither, its register is the commonest spellings of the examples' names.

    Args:
        nlp: The pipeline. spaCy passes it.
        name: The component's name in the pipeline. spaCy passes it.
        register: The path of TEI lists, of a table with ids and names, or of a list of names. It is
            read in training, and saved with the model. Default: none.
        spans_key: The span group to link. By default, that of the last earlier component that
            writes one, or else `"sc"`. If a Doc lacks the group, `doc.ents` are linked, and are
            copied into it, since only a group can hold their scores.
        labels: The labels to link, which may have wildcards. By default, those that have links in
            the training data, and those that may name an entity of the register.
        threshold: The lowest score of a link. The default is chosen in training, for a precision
            of 95%.
        n_best: The length of `span._.candidates`. Default: 3.
        scorer: The scoring function. Default: `treener.link_scorer.v1`.

    Returns:
        An `EntityLinker`.

    Examples:
        >>> import spacy
        >>> from pathlib import Path
        >>> _ = Path("towns.csv").write_text("id,name\\nt1,Neuilly-sur-Seine\\nt2,Nantes\\n")
        >>> nlp = spacy.blank("xx")
        >>> nlp.add_pipe("span_ruler").add_patterns([{"label": "LOC", "pattern": "Nantcs"}])
        >>> linker = nlp.add_pipe("treener_linker", config={"register": "towns.csv"})
        >>> doc = nlp("Le maire de Nantcs")
        >>> [span.kb_id_ for span in doc.spans["ruler"]]
        ['t2']
    """
    return component("linker.EntityLinker", **locals())
