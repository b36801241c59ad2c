import pytest
import spacy
from spacy.tokens import DocBin, Span

from spacy_treener import TreenerError, read


@pytest.mark.parametrize("key", ["sc", "other"])
def test_a_span_past_the_end_of_its_text_is_refused(tmp_path, key):
    doc = spacy.blank("xx")("Anna Berg")
    span = Span(doc, 0, 2, "pers")
    span.end_char = 99
    doc.spans[key] = [span]
    DocBin(docs=[doc]).to_disk(tmp_path / "damaged.spacy")
    with pytest.raises(TreenerError, match="spans are damaged"):
        list(read(tmp_path / "damaged.spacy"))
