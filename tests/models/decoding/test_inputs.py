from support import DEMO, spans_of

from spacy_treener import read
from spacy_treener.models.decoding.inputs import DecoderInput


def test_skipping_an_input_that_suggests_nothing_changes_no_tree(accurate, monkeypatch):
    texts = [word for own in list(read(DEMO / "test.xml"))[:15] for word in own.text.split()]
    is_empty, answers = DecoderInput.is_empty.fget, []
    found = [spans_of(accurate(text)) for text in texts]
    never = property(lambda given: answers.append(is_empty(given)))
    monkeypatch.setattr(DecoderInput, "is_empty", never)
    assert [spans_of(accurate(text)) for text in texts] == found
    assert any(answers) and any(found)
