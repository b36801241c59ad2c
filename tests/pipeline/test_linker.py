import pickle

import pytest
import spacy
from linked_letters import TABLE, letters, marked
from spacy.tokens import DocBin
from support import blank, examples_of

from spacy_treener import TreenerError, fit, from_doc, to_doc
from spacy_treener.util.storage import pack, unpacking

TEXT = "I met Venn in Quillby ."


@pytest.fixture
def register(tmp_path):
    (tmp_path / "register.csv").write_text(TABLE)
    return str(tmp_path / "register.csv")


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    (path := tmp_path_factory.mktemp("linker") / "register.csv").write_text(TABLE)
    nlp = blank()
    nlp.add_pipe("treener_crf", config={"spans_key": "names"})
    nlp.add_pipe("treener_pcfg", config={"decoder": "best-path", "annotate_ents": True})
    nlp.add_pipe("treener_linker", config={"register": str(path)})
    fit(nlp, letters(120))
    path.unlink()
    return nlp


def from_sender(nlp, sender, text=TEXT):
    doc = nlp.make_doc(text)
    doc.user_data["meta"] = {"sender": sender}
    return doc


def links(doc, key="names"):
    return [(span.kb_id_, span._.candidates) for span in doc.spans[key]]


def test_it_links_with_scores_and_lists_the_runners_up(trained):
    doc = trained(from_sender(trained, "Bob"))
    assert [span.kb_id_ for span in doc.spans["names"]] == ["#tom", "#quillby"]
    assert [ent.kb_id_ for ent in doc.ents] == ["#tom", "#quillby"]
    best, second, _ = doc.spans["names"][0]._.candidates
    assert (best.name, second.name) == ("Tom Venn", "Orla Venn")
    assert second.score < 0.5 < best.score == doc._.tree[2].attributes["ref_score"]


def test_saving_batching_and_processes_change_nothing(trained, tmp_path):
    def docs(nlp):
        return [from_sender(nlp, own.meta["sender"], own.text) for own in letters(12, seed=1)]

    expected = [links(trained(doc)) for doc in docs(trained)]
    trained.to_disk(tmp_path)
    for nlp in spacy.load(tmp_path), pickle.loads(pickle.dumps(trained)):
        assert list(map(links, nlp.pipe(docs(nlp)))) == expected
    assert list(map(links, trained.pipe(docs(trained), n_process=2, batch_size=5))) == expected


def test_a_stored_entity_number_is_checked(trained):
    with unpacking("treener_linker", trained.get_pipe("treener_linker").to_bytes()) as state:
        state["model"]["learned"]["cues"] = state["model"]["learned"]["cues"] + 1000
    with pytest.raises(TreenerError, match="altered"):
        blank().add_pipe("treener_linker").from_bytes(pack("treener_linker", state))


def test_evaluate_scores_the_links(trained):
    texts = ["I met [Maximilian Ostrander|who|max] in [Quillby|where|#marsh] ."]
    texts += ["I met [Maximilian Ostrander|who] in [Quillby|where|NIL] ."]
    scores = trained.evaluate(examples_of(trained, map(marked, texts), "names"))
    found = [scores[f"links_{name}"] for name in ("p", "r", "accuracy")]
    assert found == pytest.approx([1 / 3, 1 / 2, 1 / 2])


@pytest.mark.parametrize(("ruler", "key"), [("span_ruler", "ruler"), ("entity_ruler", "sc")])
def test_it_follows_spacys_components_untrained(register, ruler, key):
    nlp = blank()
    patterns = [{"label": "where", "pattern": name} for name in ("Quilby", "Atlantis")]
    nlp.add_pipe(ruler).add_patterns(patterns)
    nlp.add_pipe("treener_linker", config={"register": register})
    assert not nlp.analyze_pipes()["problems"]["treener_linker"]
    doc, empty = nlp.pipe(["From Quilby to Atlantis", ""])
    assert [span.kb_id_ for span in doc.spans[key]] == ["quillby", ""] and not empty.ents
    (stored,) = DocBin().from_bytes(DocBin(docs=[doc]).to_bytes()).get_docs(nlp.vocab)
    assert from_doc(stored, key).attributes[5, 11, "where"]["ref_score"] > 0.6


def test_it_changes_no_link(register):
    nlp = blank()
    nlp.add_pipe("treener_linker", config={"register": register})
    doc = nlp(to_doc(marked("[Quillby|where|#mine] [Ida Quill|who|NIL] [Tom Venn|who]"), nlp))
    assert [span.kb_id_ for span in doc.spans["sc"]] == ["#mine", "NIL", "tom"]


def test_updates_teach_it_and_a_loaded_one_says_that_they_do_not():
    nlp = blank()
    linker = nlp.add_pipe("treener_linker")
    nlp.initialize()
    with pytest.raises(TreenerError, match="not trained"):
        nlp("Nan")
    for ref in "#ida", "#bea":
        nlp.update(examples := examples_of(nlp, [marked(f"[Nan|who|{ref}]")]))
        doc = nlp(to_doc(marked("Ask [Nan|who]"), nlp))
        assert doc.spans["sc"][0].kb_id_ == ref
    with pytest.warns(UserWarning, match="was loaded"):
        linker.from_bytes(linker.to_bytes()).update(examples)


def test_with_neither_register_nor_links_it_learns_the_commonest_spellings():
    nlp = blank()
    nlp.add_pipe("treener_linker")
    fit(nlp, [marked(f"In [{name}|where]") for name in ("Quillby", "Quillby", "Qui1lby")])
    doc = nlp(to_doc(marked("[Qui1lby|where]"), nlp))
    assert doc.spans["sc"][0].kb_id_ == "Quillby"
