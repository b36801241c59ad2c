"""Pipelines saved by every released format version still open, and find what they found."""

import json
from pathlib import Path

import pytest
import spacy
from support import spans_of

from spacy_treener.util.storage import FORMAT_VERSION

HERE = Path(__file__).parent
SAVED = [
    pytest.param(folder / preset, texts, id=f"{folder.name}-{preset}")
    for folder in (HERE / f"v{version}" for version in range(1, FORMAT_VERSION + 1))
    for preset, texts in json.loads((folder / "found.json").read_text(encoding="utf-8")).items()
]


@pytest.mark.filterwarnings(r"ignore:\[W095\]")
@pytest.mark.parametrize(("path", "texts"), SAVED)
def test_a_saved_pipeline_finds_the_same_trees(path, texts):
    if path.name == "transformer":
        pytest.importorskip("onnxruntime")
    nlp = spacy.load(path)
    assert any(texts.values())
    for text, spans in texts.items():
        doc = nlp(text)
        assert spans_of(doc) == [tuple(span[:3]) for span in spans]
        assert [own.kb_id_ for own in doc.spans["sc"]] == ["".join(span[3:]) for span in spans]
