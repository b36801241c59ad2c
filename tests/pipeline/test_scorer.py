import spacy
from spacy.scorer import Scorer
from spacy.tokens import Doc, Span
from spacy.training import Example

from spacy_treener import score
from spacy_treener.pipeline.scorer import score_examples

VOCAB = spacy.blank("xx").vocab


def annotated(words, *spans):
    doc = Doc(VOCAB, words, [False] * len(words))
    doc.spans["k"] = [Span(doc, *span) for span in spans]
    return doc


def test_scores_equal_spancats_where_tokens_agree():
    gold = annotated(list("abcd"), (0, 3, "x"), (0, 1, "y"), (3, 4, "y"))
    guess = annotated(list("abcd"), (0, 3, "x"), (0, 2, "y"))
    examples = [Example(guess, gold)]
    theirs = Scorer.score_spans(
        examples, "spans_k", getter=lambda doc, _: doc.spans["k"], allow_overlap=True
    )
    scorer = spacy.registry.scorers.get("treener.tree_scorer.v1")()
    ours = scorer(examples, spans_key="k", per_component=False)
    assert ours.pop("spans_k_ser") == 0.5
    assert ours.keys() == theirs.keys()
    assert ours["spans_k_per_type"] == theirs["spans_k_per_type"]
    assert abs(ours["spans_k_f"] - theirs["spans_k_f"]) < 1e-9
    assert score([gold], [guess], spans_key="k")["f"] == ours["spans_k_f"]


def test_a_prediction_that_fits_no_gold_token_still_counts():
    gold = annotated(["ab", "c"], (1, 2, "x"))
    guess = annotated(["a", "b", "c"], (0, 1, "x"), (2, 3, "x"))
    assert score_examples([Example(guess, gold)], "k")["spans_k_p"] == 0.5


def test_unannotated_examples_give_no_scores():
    example = Example(annotated(["a"], (0, 1, "x")), Doc(VOCAB, ["a"], [False]))
    assert set(score_examples([example], "k").values()) == {None}
