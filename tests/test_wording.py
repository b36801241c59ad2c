import pytest

from spacy_treener.wording import counted

ONE = {
    "documents": "document",
    "lexicon entries": "lexicon entry",
    "batches were labelled": "batch was labelled",
    "gold spans": "gold span",
    "documents lose their scores": "document loses its scores",
    "phrases dropped: they cross on these tokens": "phrase dropped: it crosses on these tokens",
    "files give no spans, but look annotated": "file gives no spans, but looks annotated",
    "relations, events and notes left out": "relation, event or note left out",
    "running heads and page numbers left out": "running head or page number left out",
    "dropped: crosses a longer span": "dropped: crosses a longer span",
    "left out as asked: in those documents": "left out as asked: in those documents",
}


@pytest.mark.parametrize("words", ONE)
def test_the_words_agree_with_the_number(words):
    assert counted(1, words) == f"1 {ONE[words]}"
    assert [counted(n, words) for n in (0, 2000)] == [f"0 {words}", f"2,000 {words}"]
