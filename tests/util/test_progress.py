import io
import sys

from spacy_treener.util.progress import say


def test_a_closed_pipe_ends_no_work(monkeypatch):
    class Closed(io.StringIO):
        def write(self, text):
            tried.append(text)
            raise BrokenPipeError

    tried = []
    monkeypatch.setattr(sys, "stderr", Closed())
    say("epoch 1")
    assert tried == ["epoch 1"]
