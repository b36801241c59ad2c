"""One loaded model serves every format and option, and no job changes it."""

import pytest
from support import SARKOZY

from spacy_treener import Document, Losses, Node, TreenerError, write
from spacy_treener.formats import catalog
from spacy_treener.formats.options import Options
from spacy_treener.jobs.tagging import Job, as_text, tagged_for, worker
from spacy_treener.jobs.worker import Worker


@pytest.mark.parametrize("format", catalog.names("write"))
def test_any_format_of_text_is_given_as_its_file_would_be(model, tmp_path, format):
    loaded = worker(Job(str(model), format, strict=True))
    assert loaded is worker(Job(str(model), "jsonl", threshold=0.9))
    tagged, _ = tagged_for(loaded, [Document(SARKOZY, id="a")], format, Losses())
    if catalog.FORMATS[format].on_path:
        with pytest.raises(TreenerError, match="not one file of text"):
            as_text(tagged, format, Options(), Losses())
        return
    write(tagged, tmp_path / "out.txt", format)
    text = as_text(tagged, format, Options(), Losses())
    assert "Neuilly" in text and text == (tmp_path / "out.txt").read_bytes().decode()


def test_options_hold_for_one_call_only(accurate):
    before, loaded = accurate.to_bytes(exclude=["vocab"]), Worker(accurate)
    mine = Node(4, 18, "pers.ind")  # It begins inside a token.
    document = Document(SARKOZY, [mine], attributes={mine[:3]: {"ref": "Q7", "role": "x"}})
    (usual,), _ = loaded.tag([document])
    (kept,), _ = loaded.tag([document], threshold=1, keep=True)
    assert (kept.nodes, kept.attributes) == ([mine], document.attributes)
    assert loaded.tag([document])[0] == [usual] and usual.nodes and not usual.attributes
    assert accurate.to_bytes(exclude=["vocab"]) == before and accurate.max_length == 1_000_000
