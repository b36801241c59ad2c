"""One loaded model serves every format and option, and no job changes it."""

from pathlib import Path

import pytest
import spacy
from support import ROOT, SARKOZY

from spacy_treener import Document, Losses, Node, TreenerError, read, write
from spacy_treener.formats import catalog
from spacy_treener.formats.options import Options
from spacy_treener.jobs.tagging import Job, as_text, tagged_for, worker
from spacy_treener.jobs.worker import Worker
from spacy_treener.util.storage import FORMAT_VERSION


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


def test_a_table_is_counted_in_rows(treener, model):
    Path("in.txt").write_text(f"{SARKOZY}\n" * 3)
    assert "Wrote 3 rows" in treener("apply", model, "in.txt", "out.xlsx", "--unit", "line").stderr


@pytest.mark.parametrize("preset", ["accurate", "cascade", "hybrid", "two-phase"])
def test_the_users_constraints_keep_their_attributes_through_apply(treener, preset):
    saved = ROOT / "tests" / "saved" / f"v{FORMAT_VERSION}" / preset
    spacy.load(saved, config={"components.treener_pcfg.constraints_key": "mine"}).to_disk("model")
    mine, given = Node(3, 18, "pers.ind"), {"ref": "Q7", "role": "x"}
    write([Document(SARKOZY, groups={"mine": [mine]}, attributes={mine[:3]: given})], "in.jsonl")
    treener("apply", "model", "in.jsonl", "out.jsonl")
    (found,) = read("out.jsonl")
    assert given in [found.attributes.get(node[:3]) for node in found.nodes if node[:2] == (3, 18)]
