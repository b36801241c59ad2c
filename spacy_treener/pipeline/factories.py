"""The factories of the pipeline components.

Give a factory's settings to `nlp.add_pipe(name, config={...})`, in a config file, or to `treener
train` as in `--components.treener_crf.features.window 1`. spaCy imports this module at start-up, so
each component's own module is imported only when it is first used.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from spacy.language import Language
from spacy.pipeline import Pipe

from . import scorer as _registers_the_scorer  # noqa: F401

# Null means "as on the other component of the pair, or else the default".
_SHARED = dict.fromkeys(["spans_key", "components_key", "representation", "label_depth"])
_THRESHOLDS = dict.fromkeys(["threshold", "precision"])
_TREES = ["doc.spans", "doc._.tree"]
TREE_SCORER = {"@scorers": "treener.tree_scorer.v1"}
TREE_SCORES = {"spans_sc_f": 1.0, "spans_sc_p": 0.0, "spans_sc_r": 0.0, "spans_sc_ser": 0.0}


def component(kind: str, /, **settings: Any) -> Pipe:
    """Import the class `kind`, given as "module.Class" in this package, and instantiate it."""
    module, name = kind.split(".")
    return getattr(import_module(f"{__package__}.{module}"), name)(**settings)


@Language.factory(
    "treener_crf",
    assigns=["doc.spans"],
    default_config={
        **_SHARED,
        "trainer": "auto",
        "unit": "auto",
        "partial": False,
        "features": {},
        "training": {},
        "pruning": {},
    },
)
def make_crf(
    nlp: Language,
    name: str,
    spans_key: str | None,
    components_key: str | None,
    representation: str | None,
    label_depth: int | None,
    trainer: str,
    unit: str,
    partial: bool,
    features: dict[str, Any],
    training: dict[str, Any],
    pruning: dict[str, Any],
) -> Pipe:
    """Make `treener_crf`, a linear-chain CRF that tags the innermost nodes of entity trees.

    The innermost nodes, such as a first name or a title, are called components. The CRF writes
    those on its best path to `doc.spans["components"]`. It leaves its other likely segments, the
    lattice, in `doc.spans["components_lattice"]` for the `treener_pcfg` after it, which builds the
    trees and removes that group.

    The settings `spans_key`, `components_key`, `representation` and `label_depth` are shared with
    `treener_pcfg`. Give each to either one; the other, left at `null`, follows.

    Args:
        nlp: The pipeline. spaCy passes it.
        name: The component's name in the pipeline. spaCy passes it.
        spans_key: The span group that holds the gold trees and receives the predicted ones, with
            parents before their children. Default: `"sc"`.
        components_key: The span group of the innermost nodes. A second pair of `treener_crf` and
            `treener_pcfg` in one pipeline needs its own. Default: `"components"`.
        representation: How much of the tree the CRF's tags encode, after Dinarelli and Rosset
            (2012). It is `"baseline"`, `"filler-parent"`, `"parent-context"`, `"parent-node"` or
            `"parent-node-filler"`, the default. Your labels come back unchanged under each.
        label_depth: How many parts of a dotted label to learn. With 1, `loc.adm.town` is learned as
            `loc`. With 0, only boundaries are learned, and every node is labelled `entity`. By
            default, labels are learned whole.
        trainer: `"crfsuite"` trains with sklearn-crfsuite and L-BFGS. `"sparse"` runs AdaGrad over
            a beam of allowed transitions, shares weights between the parts of a label, and averages
            the weights. Both give the same kind of model. `"auto"`, the default, takes CRFsuite if
            it would need only a few seconds, and reports its choice.
        unit: How a Doc is cut into the texts that the model reads. With `"auto"`, the default, a
            model that was trained on single entries or sentences cuts longer texts to match, and
            one that was trained on running text reads each Doc whole. The other values are
            `"line"`, `"paragraph"` (the lines up to an empty one), `"sentence"` (each of
            `doc.sents`) and `"doc"`.
        partial: Whether the training annotation is incomplete, so that unmarked words are treated
            as unknown instead of as outside any entity. Training takes longer,
            and the dev set should be annotated in full. `nlp.update` still treats each example as
            complete. Default: `false`.
        features: The token features, which the span CRF of `treener_pcfg` uses too. See
            `FeatureSettings`.
        training: The training schedule. See `CrfSchedule`.
        pruning: The limits on the search, which can be changed on loading. See `CrfPruning`.

    Returns:
        An untrained `ComponentTagger`.

    Examples:
        >>> import spacy
        >>> from spacy_treener import fit
        >>> nlp = spacy.blank("xx")
        >>> crf = nlp.add_pipe("treener_crf", config={"trainer": "sparse"})
        >>> nlp = fit(nlp, "assets/demo/train.xml")
        >>> doc = nlp("Le maire de Neuilly")
        >>> [(span.text, span.label_) for span in doc.spans["components"]]
        [('maire', 'kind'), ('Neuilly', 'name')]
    """
    return component("crf.ComponentTagger", **locals())


@Language.factory(
    "treener_pcfg",
    requires=["doc.spans"],
    assigns=_TREES,
    default_config={
        **_SHARED,
        "decoder": "scored",
        "scale": 0.3,
        **_THRESHOLDS,
        "constraints_key": None,
        "sources": [],
        "advice": {},
        "pruning": {},
        "annotate_ents": False,
        "partial": False,
        "training": {},
        "scorer": TREE_SCORER,
    },
    default_score_weights=TREE_SCORES,  # type: ignore[arg-type]
)
def make_pcfg(
    nlp: Language,
    name: str,
    spans_key: str | None,
    components_key: str | None,
    representation: str | None,
    label_depth: int | None,
    decoder: str,
    scale: float,
    threshold: float | dict[str, float] | None,
    constraints_key: str | None,
    annotate_ents: bool,
    training: dict[str, Any],
    pruning: dict[str, Any],
    scorer: Callable | None,
    advice: dict[str, Any],
    sources: list[str],
    partial: bool = False,
    precision: float | None = None,
) -> Pipe:
    """Make `treener_pcfg`, which builds entity trees from `treener_crf` and other sources.

    It parses the CRF's lattice with a probabilistic context-free grammar (PCFG) that is estimated
    from the training trees. By default it also runs a span CRF, which scores whole spans, and
    combines the two models' probabilities by logistic regression (stacking). It writes the tree to
    `doc.spans["sc"]`, from which `doc._.tree` is derived.

    The CRF is optional if there is another source: a `treener_encoder`, or one of `sources`. The
    PCFG then has nothing to parse, and the span CRF reads the whole text. Training calibrates each
    choice of sources, so that any of them can be disabled later.

    | `decoder` | The tree is | A node's score is calibrated from |
    |---|---|---|
    | `best-path` | The PCFG's best parse of the CRF's best path | See below |
    | `joint` | The best under CRF and PCFG together, over the lattice | Its posterior probability |
    | `posterior` | The best set of nodes by those posteriors | Those, and other mentions |
    | `scored` | The best set of nodes by those and the span CRF's | Both, and other mentions |

    Under `best-path`, it is the node's posterior probability under the PCFG, multiplied by the
    CRF's probability for the least likely segment in the node.

    You may edit the components group between the CRF and this component. Spans that you add are
    kept, spans that you remove do not come back, and the CRF's own may be revised. If you set the
    group without running the CRF, the components are all yours and none is added. Afterwards, the
    group holds the tree's innermost nodes.

    Args:
        nlp: The pipeline. spaCy passes it.
        name: The component's name in the pipeline. spaCy passes it.
        spans_key: The span group of the trees. Shared with `treener_crf`. Default: `"sc"`.
        components_key: The span group of the innermost nodes. Shared with `treener_crf`. Default:
            `"components"`.
        representation: How trees are encoded as tags. Shared with `treener_crf`. Default:
            `"parent-node-filler"`.
        label_depth: How many parts of a dotted label to learn. Shared with `treener_crf`. By
            default, all of them.
        decoder: One of the four above. A pipeline that was trained with `"scored"`, the default,
            can be loaded with any of them, as in `spacy.load("model",
            config={"components.treener_pcfg.decoder": "joint"})`.
        scale: The exponent on the PCFG's probability when it is multiplied by the CRF's. The
            `best-path` decoder ignores it. Default: `0.3`.
        threshold: A node is kept if its score is above this. Raise it for precision, and lower it
            for recall. It may be given by label, as in `{"pers": 0.9, "*": 0.5}`, where `pers`
            covers `pers.ind` unless it is a label itself, and `*` covers all other labels. The
            `posterior` and `scored` decoders find the best tree of such nodes, and by default use
            the threshold with the best F on held-out text. The other two only drop nodes from
            their tree.
        constraints_key: A span group whose spans must appear in the tree. No node crosses them.
            Default: `null`.
        annotate_ents: Whether to also set the top-level nodes as `doc.ents`. Earlier entities that
            they do not overlap are kept. Default: `false`.
        training: The training schedule of the span CRF. See `SpanCrfSchedule`.
        pruning: The limits on the search, which can be changed on loading. See `TreePruning`.
        scorer: The scoring function for `spacy train` and `spacy evaluate`. Default:
            `treener.tree_scorer.v1`.
        advice: Span groups that act as soft constraints on the `posterior` and `scored` decoders,
            each with a weight, as in `{"rules": null, "spancat": 1.5}`. Each span whose label the
            model knows adds its group's weight, times its own score if it has one, to that node's
            log odds. A node that no model proposed starts at -6. A `null` weight is fitted in
            training and multiplied by each label's precision on the training set. It is fitted on
            held-out text. Give a number for another library's model that was trained on the same
            texts, because it would seem better than it is. If the advice is there in training, the
            scores are calibrated again after it. Default: `{}`.
        sources: Span groups, such as a spancat's, whose scored spans the `posterior` and `scored`
            decoders stack with their own models' nodes. How far to trust each source is learned on
            the dev set, so use one that the source was not trained on. A Doc that lacks the groups
            is decoded without them, with a warning. An earlier `treener_encoder` is a source
            without being listed. Default: `[]`.
        partial: As for `treener_crf`. Set on either, it holds for the whole pipeline. Default:
            `false`.
        precision: If set, training raises each label's threshold until that label has this
            precision on held-out text, and says what recall is left. `threshold` overrides the
            result. Default: `null`.

    Returns:
        An untrained `TreeBuilder`.

    Examples:
        >>> import spacy
        >>> from spacy_treener import fit
        >>> nlp = spacy.blank("xx")
        >>> crf = nlp.add_pipe("treener_crf", config={"trainer": "sparse"})
        >>> builder = nlp.add_pipe("treener_pcfg", config={"decoder": "joint"})
        >>> nlp = fit(nlp, "assets/demo/train.xml")
        >>> print(nlp("Le maire de Neuilly")._.tree)
        (S Le (func.ind (kind maire) de (loc.adm.town (name Neuilly))))
    """
    return component("pcfg.TreeBuilder", **locals())


@Language.factory(
    "treener_rules",
    assigns=_TREES,
    default_config={
        "spans_key": "sc",
        "lexicon_key": "lexicon",
        "ignore_case": False,
        "annotate_ents": False,
        "scorer": TREE_SCORER,
    },
    default_score_weights=TREE_SCORES,  # type: ignore[arg-type]
)
def make_rules(
    nlp: Language,
    name: str,
    spans_key: str,
    lexicon_key: str,
    ignore_case: bool,
    annotate_ents: bool,
    scorer: Callable | None,
) -> Pipe:
    """Make `treener_rules`, which builds trees from your lexicons and patterns, without training.

    Give the rules and lexicons to the component's `initialize`. Rules are grouped in stages, which
    run in order. Within a stage the leftmost match wins, then the longest, then the first rule. A
    match becomes a node, which later stages can wrap but cannot cut. With lexicons and no rules,
    the tree consists of the leftmost longest matches. The design follows CasEN, as described by
    Nouvel, Antoine, Friburger and Soulet (2012).

    Args:
        nlp: The pipeline. spaCy passes it.
        name: The component's name in the pipeline. spaCy passes it.
        spans_key: The span group that receives the tree. The presets use `"rules"`. Default:
            `"sc"`.
        lexicon_key: The span group that receives every lexicon match under each of its classes,
            whether or not the matches overlap. Default: `"lexicon"`.
        ignore_case: Whether capitals in lexicon entries also match small letters, as speech
            transcripts need. Small letters always match either case. Default: `false`.
        annotate_ents: Whether to also set the top-level nodes as `doc.ents`. Earlier entities that
            they do not overlap are kept. Default: `false`.
        scorer: The scoring function for `spacy train` and `spacy evaluate`. Default:
            `treener.tree_scorer.v1`.

    Returns:
        A `TreeRuler` without rules.

    Examples:
        >>> import spacy
        >>> nlp = spacy.blank("en")
        >>> pattern = [{"LOWER": "june", "AS": "month"}, {"SHAPE": "dddd", "AS": "year"}]
        >>> nlp.add_pipe("treener_rules").initialize(rules=[{"label": "date", "pattern": pattern}])
        >>> print(nlp("Admitted in June 1661")._.tree)
        (S Admitted in (date (month June) (year 1661)))
    """
    return component("rules.TreeRuler", **locals())


@Language.factory(
    "treener_patterns",
    assigns=["doc.spans"],
    default_config={"patterns_key": "patterns", "lexicon_key": "lexicon", "mining": {}},
)
def make_patterns(
    nlp: Language, name: str, patterns_key: str, lexicon_key: str, mining: dict[str, Any]
) -> Pipe:
    """Make `treener_patterns`, which mines the word patterns that open and close entities.

    A marker is an opening or a closing tag, such as `<loc>`. The component mines rules that predict
    markers from the training set, after Nouvel, Antoine, Friburger and Soulet (2012). It then
    writes the most trusted marker on each side of a word to a span group, with labels such as
    `opens-likely.pers.ind`. To use those as features, add the group to the CRF's
    `features.span_groups`.

    Each training text gets its labels from rules that were mined on the other four fifths of the
    corpus, so later models see them as unreliable as they will be on new text. That is not possible
    for rules from a file, so mine such a file from other texts than the training set, or keep only
    its well-supported rules.

    Args:
        nlp: The pipeline. spaCy passes it.
        name: The component's name in the pipeline. spaCy passes it.
        patterns_key: The span group that receives the markers. Default: `"patterns"`.
        lexicon_key: The span group that gives words their lexicon classes, as `treener_rules`
            writes it. Default: `"lexicon"`.
        mining: Which rules are kept. See `MiningSettings`.

    Returns:
        An untrained `MarkerProposer`.

    Examples:
        >>> import spacy
        >>> from spacy_treener import fit
        >>> nlp = spacy.blank("xx")
        >>> miner = nlp.add_pipe("treener_patterns", config={"mining": {"max_words": 2}})
        >>> nlp = fit(nlp, "assets/demo/train.xml")
        >>> doc = nlp("Le maire de Neuilly")
        >>> any(span.label_.startswith("opens") for span in doc.spans["patterns"])
        True
    """
    return component("patterns.MarkerProposer", **locals())


@Language.factory(
    "treener_markers",
    assigns=_TREES,
    default_config={
        "spans_key": "sc",
        "lexicon_key": "lexicon",
        "advice_key": None,
        "label_depth": None,
        "word_features": True,
        "annotate_ents": False,
        "mining": {},
        "features": {},
        "training": {},
        "scorer": TREE_SCORER,
        **_THRESHOLDS,
    },
    default_score_weights=TREE_SCORES,  # type: ignore[arg-type]
)
def make_markers(
    nlp: Language,
    name: str,
    spans_key: str,
    lexicon_key: str,
    advice_key: str | None,
    label_depth: int | None,
    word_features: bool,
    annotate_ents: bool,
    mining: dict[str, Any],
    features: dict[str, Any],
    training: dict[str, Any],
    scorer: Callable | None,
    threshold: float | dict[str, float] | None = None,
    precision: float | None = None,
) -> Pipe:
    """Make `treener_markers`, which builds trees by predicting the tags between words.

    Each gap between two words holds a run of closing markers and then a run of opening ones. Two
    logistic regressions give a probability to each run that was seen in training, from mined rules
    and word features. A dynamic program then finds the likeliest well-nested annotation. A node's
    score is the geometric mean of the probabilities of its two runs. The model follows mStruct
    (Nouvel, Antoine, Friburger and Soulet, 2012).

    Args:
        nlp: The pipeline. spaCy passes it.
        name: The component's name in the pipeline. spaCy passes it.
        spans_key: The span group of the gold and the predicted trees. Default: `"sc"`.
        lexicon_key: The span group that gives words their lexicon classes, as `treener_rules`
            writes it. Default: `"lexicon"`.
        advice_key: If set, the trees are written to this span group, to serve as `advice` for a
            later `treener_pcfg`. The model then uses the rules of an earlier `treener_patterns`,
            and takes `spans_key` and `label_depth` from the pipeline's last model. Default: `null`.
        label_depth: How many parts of a dotted label to learn. By default, all of them.
        word_features: Whether to use the CRF's word features. Without them, only mined rules and
            span groups are features, as in Nouvel et al. Default: `true`.
        annotate_ents: Whether to also set the top-level nodes as `doc.ents`. Earlier entities that
            they do not overlap are kept. Default: `false`.
        mining: Which mined rules are kept. See `MiningSettings`.
        features: The token features, as for `treener_crf`. See `FeatureSettings`.
        training: The training schedule. See `MarkerSchedule`.
        scorer: The scoring function for `spacy train` and `spacy evaluate`. Default:
            `treener.tree_scorer.v1`.
        threshold: Nodes that score no more than this are dropped. It may be given by label, as for
            `treener_pcfg`. Default: `null`.
        precision: The precision for which training chooses thresholds, as for `treener_pcfg`.
            Default: `null`.

    Returns:
        An untrained `MarkerAnnotator`.

    Examples:
        >>> import spacy
        >>> from spacy_treener import fit
        >>> nlp = spacy.blank("xx")
        >>> annotator = nlp.add_pipe("treener_markers")
        >>> nlp = fit(nlp, "assets/demo/train.xml")
        >>> nlp("Le maire de Neuilly")._.tree.find("loc").text
        'Neuilly'
    """
    return component("markers.MarkerAnnotator", **locals())


@Language.factory(
    "treener_classifier",
    requires=["doc.spans"],
    assigns=_TREES,
    default_config={
        "spans_key": "sc",
        "input_key": None,
        "components_key": "components",
        "method": "logistic",
        "refine": False,
        "annotate_ents": False,
        "features": {},
        "training": {},
        "scorer": TREE_SCORER,
        **_THRESHOLDS,
    },
    default_score_weights=TREE_SCORES,  # type: ignore[arg-type]
)
def make_classifier(
    nlp: Language,
    name: str,
    spans_key: str,
    input_key: str | None,
    components_key: str,
    method: str,
    refine: bool,
    annotate_ents: bool,
    features: dict[str, Any],
    training: dict[str, Any],
    scorer: Callable | None,
    threshold: float | dict[str, float] | None = None,
    precision: float | None = None,
) -> Pipe:
    """Make `treener_classifier`, which labels spans that another component has found.

    It learns from the gold spans, and never moves a boundary. A class is the whole chain of labels
    on the same words, so one span may become several nested nodes. A span's new score is its old
    one, if it had any, multiplied by the probability of the class. This is the second phase of the
    `two-phase` preset.

    Args:
        nlp: The pipeline. spaCy passes it.
        name: The component's name in the pipeline. spaCy passes it.
        spans_key: The span group of the gold spans, and of the result. Default: `"sc"`.
        input_key: The span group to label, or `"ents"` for `doc.ents`. By default, `spans_key`.
        components_key: A span group that is relabelled too, if it holds the innermost nodes of the
            tree that is being relabelled. Default: `"components"`.
        method: `"logistic"` for logistic regression, the default, or `"naive-bayes"`. It cannot be
            changed after training.
        refine: Whether to keep the part of each label before the first dot, and choose only the
            rest, so that `loc` becomes `loc.adm.town`. A span whose coarse label was never seen in
            training stays as it is. It cannot be changed after training. Default: `false`.
        annotate_ents: Whether to also set the top-level nodes as `doc.ents`. Earlier entities that
            they do not overlap are kept. Default: `false`.
        features: The token features, as for `treener_crf`. See `FeatureSettings`.
        training: The training schedule of the logistic regression. See `ClassifierSchedule`.
        scorer: The scoring function for `spacy train` and `spacy evaluate`. Default:
            `treener.tree_scorer.v1`.
        threshold: Nodes that score no more than this are dropped. It may be given by label, as for
            `treener_pcfg`. Default: `null`.
        precision: The precision for which training chooses thresholds, as for `treener_pcfg`.
            Default: `null`.

    Returns:
        An untrained `SpanClassifier`.

    Examples:
        >>> import spacy
        >>> from spacy_treener import fit
        >>> nlp = spacy.blank("xx")
        >>> ruler = nlp.add_pipe("span_ruler", config={"spans_key": "found"})
        >>> ruler.add_patterns([{"label": "?", "pattern": "Neuilly"}])
        >>> classifier = nlp.add_pipe("treener_classifier", config={"input_key": "found"})
        >>> nlp = fit(nlp, "assets/demo/train.xml")
        >>> print(nlp("Le maire de Neuilly")._.tree)
        (S Le maire de (loc.adm.town (name Neuilly)))
    """
    return component("classifier.SpanClassifier", **locals())


@Language.factory(
    "treener_joint",
    assigns=_TREES,
    default_config={
        "spans_key": "sc",
        "phrases_key": "phrases",
        "max_length": 60,
        "annotate_ents": False,
        "features": {},
        "training": {},
        "scorer": TREE_SCORER,
        **_THRESHOLDS,
    },
    default_score_weights=TREE_SCORES,  # type: ignore[arg-type]
)
def make_joint(
    nlp: Language,
    name: str,
    spans_key: str,
    phrases_key: str,
    max_length: int,
    annotate_ents: bool,
    features: dict[str, Any],
    training: dict[str, Any],
    scorer: Callable | None,
    threshold: float | dict[str, float] | None = None,
    precision: float | None = None,
) -> Pipe:
    """Make `treener_joint`, which finds a sentence's phrases and its entities in one parse.

    The model follows Finkel and Manning (2009), and learns from constituency trees as well as
    entities. Use it when the two must agree: no entity that it finds crosses a phrase. Sentences
    are the Doc's own if an earlier component has set them, and otherwise those of spaCy's
    `sentencizer`. A sentence that is too long, or has no parse, gets its entities from a fallback
    CRF and grammar, and no phrases.

    Args:
        nlp: The pipeline. spaCy passes it.
        name: The component's name in the pipeline. spaCy passes it.
        spans_key: The span group of the gold and the predicted entities. Default: `"sc"`.
        phrases_key: The span group of the gold and the predicted syntax trees. It holds phrases and
            parts of speech, without function tags. Default: `"phrases"`.
        max_length: The most words in a sentence that is parsed or learned from, up to 150. Parsing
            time grows with the cube of the length. Default: `60`.
        annotate_ents: Whether to also set the top-level nodes as `doc.ents`. Earlier entities that
            they do not overlap are kept. Default: `false`.
        features: The token features, as for `treener_crf`. See `FeatureSettings`.
        training: The training schedule of the parser. See `JointSchedule`.
        scorer: The scoring function for `spacy train` and `spacy evaluate`. Default:
            `treener.tree_scorer.v1`.
        threshold: Nodes that score no more than this are dropped. It may be given by label, as for
            `treener_pcfg`. Default: `null`.
        precision: The precision for which training chooses thresholds, as for `treener_pcfg`.
            Default: `null`.

    Returns:
        An untrained `JointParser`.

    Examples:
        >>> import spacy
        >>> from spacy_treener import fit, read, tree_of
        >>> nlp = spacy.blank("en")
        >>> parser = nlp.add_pipe("treener_joint")
        >>> bank = read("assets/demo-treebank/train.xml", trees="assets/demo-treebank/train.ptb")
        >>> doc = fit(nlp, bank)("Anna Berg joined the Bank of Porto.")
        >>> doc._.tree.entities[0].text
        'Anna Berg'
        >>> tree_of(doc, "phrases").find("VP").text
        'joined the Bank of Porto'
    """
    return component("joint.JointParser", **locals())


@Language.factory(
    "treener_encoder",
    assigns=["doc.spans"],
    default_config={
        "encoder": "FacebookAI/xlm-roberta-base",
        "fine_tune": False,
        "source_key": "encoder",
        "skip": 0.0,
        "skip_loss": None,
        "from_model": None,
        "also": [],
        "training": {},
    },
)
def make_encoder(
    nlp: Language,
    name: str,
    encoder: str,
    fine_tune: bool,
    source_key: str,
    skip: float,
    training: dict[str, Any],
    from_model: str | None = None,
    also: list[str] = [],  # noqa: B006
    skip_loss: float | None = None,
) -> Pipe:
    """Make `treener_encoder`, which proposes nodes by reading the text with a transformer.

    A span scorer over a pretrained encoder writes the likely nodes, which may cross each other, to
    a span group. Add the component anywhere before `treener_pcfg`, which stacks those nodes with
    its own, with or without a `treener_crf`. It learns the trees that the `spans_key` and
    `label_depth` of that component select. If it is disabled, the `transformer` preset tags as the
    `accurate` one does.

    Training needs the `transformer` extra, and tagging only the `onnx` extra. The saved pipeline
    holds the encoder, and works offline.

    Args:
        nlp: The pipeline. spaCy passes it.
        name: The component's name in the pipeline. spaCy passes it.
        encoder: A name on the Hugging Face hub, or a folder written by `save_pretrained`. It must
            be a masked language model, such as BERT or RoBERTa, whose tokenizer the `tokenizers`
            library can run. Code that comes with a model is never run. The setting is read only in
            training. Default: `"FacebookAI/xlm-roberta-base"`, a download of 1.1 GB.
        fine_tune: Whether to train the encoder's layers as well as the span scorer. On a CPU this
            is many times slower, and without a dev set it is done twice. Default: `false`.
        source_key: The span group that receives the proposed nodes, with their probabilities in
            `attrs["scores"]`. Default: `"encoder"`.
        skip: Above 0, the encoder reads only where the fast model expects to make more than this
            many errors within 17 words, and the fast model's nodes stand in elsewhere. That trades
            accuracy for speed, and can be changed after training. Default: `0`.
        training: The encoder's depth and windows, and the training schedule. See `EncoderSettings`.
        from_model: A trained pipeline with a `treener_encoder`, as a folder or an installed
            package. Training takes its encoder in place of `encoder`, and starts from its span
            scorers. The labels may be wholly new, and only the new ones are predicted. It is read
            only in training. Default: `null`.
        also: The paths of further corpora, in any format that is detected, from which the span
            scorers learn first. Each has labels of its own, which are never predicted. They are
            read only in training. Default: `[]`.
        skip_loss: Points of F, such as 0.5. Training then sets `skip` as high as it can for at most
            this loss on the dev set, and writes it to the saved config. Default: `null`.

    Returns:
        An untrained `SpanEncoder`.

    Examples:
        >>> import spacy
        >>> from spacy_treener import fit
        >>> nlp = spacy.blank("xx")
        >>> for name in ["treener_encoder", "treener_crf", "treener_pcfg"]:  # doctest: +SKIP
        ...     component = nlp.add_pipe(name)
        >>> nlp = fit(nlp, "train.xml", "dev.xml")  # doctest: +SKIP
    """
    return component("encoder.SpanEncoder", **locals())
