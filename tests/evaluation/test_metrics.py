import json
import random

import pytest

from spacy_treener import Document, Node, TreenerError, score

TEXT = "M. Nicolas Sarkozy, maire de Neuilly"
PERSON = [Node(0, 18, "pers.ind"), Node(0, 2, "title"), Node(3, 18, "name")]
MAYOR = [Node(20, 36, "func"), Node(20, 25, "kind"), Node(29, 36, "loc.town"), Node(29, 36, "name")]


def scored(gold, predicted, **options):
    return score([Document(TEXT, gold)], [Document(TEXT, predicted)], **options)


def test_figures_overall_per_label_and_per_level():
    guess = [*PERSON, Node(20, 25, "kind"), Node(29, 36, "pers.ind"), Node(29, 36, "name")]
    scores = scored(PERSON + MAYOR, guess)
    assert (scores["p"], scores["r"]) == (5 / 6, 5 / 7)
    assert (scores["ser"], scores["node_error_rate"]) == (1.5 / 7, 2 / 7)
    assert scores["per_type"]["func"]["slots"]["deleted"] == 1
    assert scores["per_type"]["loc.town"]["ser"] == 0.5
    assert scores["per_type"]["pers.ind"]["p"] == 0.5
    assert (scores["outermost"]["p"], scores["outermost"]["r"]) == (2 / 3, 1 / 2)
    assert scores["nested"]["r"] == 4 / 5
    assert (scores["whole_trees"]["p"], scores["whole_trees"]["r"]) == (1 / 3, 1 / 2)
    assert scores["exact_match"] == 0
    assert "wer" not in scores and "hipe" not in scores
    assert json.loads(json.dumps(scores, allow_nan=False)) == scores


def test_the_corpus_decides_which_label_on_the_same_words_is_the_parent():
    plain = Document("the town", [Node(0, 8, "loc.town"), Node(4, 8, "name")])
    gold = [Document(TEXT, MAYOR[::-1]), plain]
    scores = score(gold, [Document(TEXT, MAYOR[:3]), plain])
    assert {depth: row["r"] for depth, row in scores["per_depth"].items()} == {
        "1": 1,
        "2": 1,
        "3": 0,
    }
    assert (scores["innermost"]["gold"], scores["innermost"]["r"]) == (3, 2 / 3)


def test_length_counts_words_or_else_the_characters_of_text_without_spaces():
    text = "the old house of the late mayor of Neuilly 青岚市New York"
    gold = [Node(0, 42, "fac"), Node(17, 42, "per"), Node(35, 42, "loc"), Node(43, 54, "loc")]
    guess = [Node(0, 13, "fac"), *gold[1:3]]
    rows = score([Document(text, gold)], [Document(text, guess)])["per_length"]
    assert {name: (row["gold"], row["predicted"], row["r"]) for name, row in rows.items()} == {
        "1-2": (1, 1, 1),
        "3-4": (0, 1, 0),
        "5-8": (2, 1, 0.5),
        "9+": (1, 0, 0),
    }


def test_scores_do_not_depend_on_the_order_of_spans():
    rng = random.Random(1)
    for _ in range(60):
        sides = [
            [Node(*sorted(rng.sample(range(6), 2)), rng.choice("abc")) for _ in range(6)]
            for _ in range(2)
        ]
        assert scored(*sides) == scored(*(rng.sample(side, len(side)) for side in sides))


def test_flat_scores_agree_with_nervaluate():
    nervaluate = pytest.importorskip("nervaluate", reason="it needs Python 3.11")
    rng = random.Random(2)

    def flat():
        edges = sorted(rng.sample(range(9), 6))
        return [Node(a, b, rng.choice("ab")) for a, b in zip(edges[::2], edges[1::2])]

    sides = [[flat() for _ in range(200)] for _ in range(2)]
    inclusive = [
        [[{"label": n.label, "start": n.start, "end": n.end - 1} for n in doc] for doc in side]
        for side in sides
    ]
    results = nervaluate.Evaluator(*inclusive, tags=["a", "b"], loader="dict").evaluate()
    theirs = results["overall"]["strict"]
    ours = score(*([Document("x" * 9, nodes) for nodes in side] for side in sides))
    assert 0 < ours["f"] < 1
    assert [ours[k] for k in "prf"] == pytest.approx([theirs.precision, theirs.recall, theirs.f1])


def test_dotted_labels_can_be_cut():
    gold, guess = [Node(0, 2, "loc.adm.town")], [Node(0, 2, "loc.adm.reg")]
    assert [scored(gold, guess, label_parts=n)["f"] for n in (1, 2, 3, None)] == [1, 1, 0, 0]
    assert list(scored(gold, guess, label_parts=1)["per_type"]) == ["loc"]
    with pytest.raises(TreenerError, match="at least 1"):
        scored(gold, guess, label_parts=0)


def test_hipe_counts_a_right_span_in_the_wrong_column_as_wrong():
    gold = [Node(0, 36, "pers"), Node(20, 36, "comp.function"), Node(29, 36, "loc")]
    hipe = scored(gold, gold[1:])["hipe"]
    assert {name: (row["f"], row["predicted"]) for name, row in hipe.items()} == {
        "fine": (0, 1),
        "components": (1, 1),
        "nested": (0, 0),
    }


def test_exact_match_counts_the_gold_sentences():
    gold = Document(TEXT, PERSON + MAYOR, sentences=[0, 20])
    assert score([gold], [Document(TEXT, PERSON)])["exact_match"] == 0.5


def test_errors_against_no_gold_have_no_rate():
    assert scored([], PERSON)["ser"] is None
    assert scored([], [])["ser"] == score([], [], samples=5)["ser"] == 0


def test_documents_are_matched_by_id_and_must_be_as_many():
    gold = [Document(TEXT, PERSON, id="a"), Document(TEXT, MAYOR, id="b")]
    assert score(gold, reversed(gold))["f"] == 1
    with pytest.raises(TreenerError, match="2 gold documents but 1 predicted"):
        score(gold, gold[:1])
    with pytest.raises(TreenerError, match="Cannot score a str"):
        score(gold, [TEXT, TEXT])
