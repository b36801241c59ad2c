"""`treener apply` gives an XML file back with new entities, around those that it has."""

import re
from pathlib import Path

import pytest
import spacy
from support import SARKOZY, blank

from spacy_treener import TreenerError, read

PAGE = f"""<PcGts><Page><TextRegion><TextLine custom="a"><TextEquiv><Unicode>{SARKOZY}</Unicode>
</TextEquiv></TextLine></TextRegion></Page></PcGts>"""


def tei(content):
    return f"<TEI><!-- kept -->\r\n<text><body><p n='1'>{content}</p></body></text></TEI>"


LETTER = tei(SARKOZY.replace(" de ", " <hi>de</hi><lb/>"))


def save(name, content):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_bytes(content.encode())


def spans(path):
    return [(n.label, d.text[n.start : n.end]) for d in read(path) for n in d.nodes]


def found_by(nlp):
    doc = nlp(SARKOZY)
    return [(span.label_, span.text) for span in doc.spans["sc"]]


def test_a_model_writes_the_element_that_it_was_trained_on(treener):
    paragraphs = (f'Read <name type="work">Odes {n}</name> now.' for n in range(12))
    save("done.xml", tei("</p><p>".join(paragraphs)))
    save("todo.xml", tei("Read Odes 40 now."))
    save("todo.txt", "Read Odes 40 now.")
    treener("train", "done.xml", "--preset", "cascade", "-o", "model")
    for name in ("todo.xml", "todo.txt"):
        treener("apply", "model", name, "out.xml", "--to", "tei")
        assert re.search('<name type="work"[^>]*>Odes 40</name>', Path("out.xml").read_text())


def test_a_tei_file_keeps_all_that_it_has(treener, model, accurate):
    save("a.xml", LETTER)
    treener("apply", model, "a.xml", "b.xml")
    tagged = Path("b.xml").read_bytes()
    assert spans("b.xml") == found_by(accurate)
    assert re.sub(r"</?(rs|name)\b[^>]*>", "", tagged.decode()) == LETTER
    for to in ("tei", "inline"):
        assert treener("apply", model, "-", "-", "--to", to, input=LETTER).stdout_bytes == tagged
    treener("apply", model, "a.xml", "c.xml", "--n-process", 2)
    treener("apply", model, "a.xml", "d.jsonl")
    assert Path("c.xml").read_bytes() == tagged and spans("d.jsonl") == spans("b.xml")


@pytest.mark.parametrize("words", ["Sarkozy, maire", "kozy, maire"])
def test_existing_entities_constrain_the_tree(treener, model, words):
    save("a.xml", tei(SARKOZY.replace(words, f"<orgName>{words}</orgName>")))
    said = treener("apply", model, "a.xml", "b.xml").stderr
    found = spans("b.xml")
    assert [text for label, text in found if label == "orgName"] == [words]
    assert ("name.first", "Nicolas") in found and ("crosses" in said) == (words[0] == "k")


def test_the_pipelines_own_constraints_hold_as_well(treener, model):
    nlp = spacy.load(model, config={"components.treener_pcfg.constraints_key": "fixed"})
    ruler = nlp.add_pipe("span_ruler", config={"spans_key": "fixed"}, first=True)
    ruler.add_patterns([{"label": "x", "pattern": "de Neuilly"}])
    nlp.to_disk("ruled")
    save("a.xml", tei(SARKOZY.replace("Sarkozy, maire", "<name>Sarkozy, maire</name>")))
    assert "crosses" not in treener("apply", "ruled", "a.xml", "b.xml").stderr
    assert {("x", "de Neuilly"), ("name.first", "Nicolas")} <= set(spans("b.xml"))


def test_without_constraints_the_nodes_that_cross_are_dropped_and_counted(treener):
    nlp = blank()
    patterns = [{"label": "x", "pattern": words} for words in ("Nicolas Sarkozy", "Neuilly")]
    nlp.add_pipe("span_ruler", config={"spans_key": "sc"}).add_patterns(patterns)
    nlp.to_disk("ruler")
    save("a.xml", tei(SARKOZY.replace("M. Nicolas", "<name>M. Nicolas</name>")))
    assert "1 dropped: crosses" in treener("apply", "ruler", "a.xml", "b.xml").stderr
    assert spans("b.xml") == [("name", "M. Nicolas"), ("x", "Neuilly")]


def test_a_folder_is_tagged_file_by_file_under_the_same_names(treener, model, accurate):
    files = {"a.xml": LETTER, "page/b.xml": PAGE, "c.txt": SARKOZY, "d.xml": LETTER[:-3]}
    for name, content in files.items():
        save(f"in/{name}", content)
    options = ["--map", "pers.*=persName", "--map", "name.last=surname"]
    with pytest.raises(TreenerError, match="1 file was not tagged"):
        treener("apply", model, "in", "out", *options)
    assert not Path("out/d.xml").exists()
    assert spans("out/a.xml") == spans("out/page/b.xml")
    assert ("surname", "Sarkozy") in spans("out/a.xml")
    assert spans("out/c.txt.jsonl") == found_by(accurate)
    save("in/d.xml", LETTER)
    assert "3 files skipped" in treener("apply", model, "in", "out", *options).stderr


def test_only_a_page_can_be_written_as_a_page(treener, model):
    save("a.xml", LETTER)
    with pytest.raises(TreenerError, match="only in place"):
        treener("apply", model, "a.xml", "b.xml", "--to", "page")
    assert not Path("b.xml").exists()


def test_tasks_that_nobody_annotated_are_tagged(treener, model, accurate):
    save("a.json", f'[{{"data": {{"text": "{SARKOZY}"}}, "annotations": []}}]')
    treener("apply", model, "a.json", "b.xmi")
    assert sorted(spans("b.xmi")) == sorted(found_by(accurate))
    assert "Wrote 0 doc" in treener("convert", "a.json", "c.jsonl").stderr
    assert "Wrote 1 doc" in treener("convert", "a.json", "c.jsonl", "--unannotated").stderr
