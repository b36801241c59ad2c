"""The views show attributes as text, and doubtful nodes as doubtful."""

from xml.etree import ElementTree

import pytest

from spacy_treener import Document, Node
from spacy_treener.display.page import VIEWS, fragment
from spacy_treener.display.terminal import plain_text


def drawn(view, score=None, **attributes):
    document = Document("Bonn", [Node(0, 4, "LOC", score)], attributes={(0, 4, "LOC"): attributes})
    return plain_text(document) if view == "terminal" else fragment(document, view)


@pytest.mark.parametrize("view", VIEWS)
def test_attributes_show_and_stay_text(view):
    html = drawn(view, ref="http://x.org/<b>Q1", when='"><script>\x1b')
    root = ElementTree.fromstring(html)
    assert not {"b", "script"} & {element.tag.rpartition("}")[2] for element in root.iter()}
    assert any(text.endswith("<b>Q1") and "http" not in text for text in root.itertext())
    assert "when=&quot;&gt;&lt;script&gt;" in html


def test_the_terminal_lists_them_without_control_characters():
    assert drawn("terminal", ref="Q1", n="\x1b\n1").endswith("Bonn  [ref=Q1, n=\ufffd 1]")


@pytest.mark.parametrize("view", VIEWS)
def test_a_doubtful_node_or_link_looks_doubtful(view):
    assert "dash" in drawn(view, 0.5)
    assert "dash" not in drawn(view, 0.95) + drawn(view)
    assert "Q1?" in drawn(view, ref="Q1", ref_score=0.5)
    assert "Q1?" not in drawn(view, ref="Q1", ref_score=0.95)
