"""Readers say whose a node is, writers keep that, and a text's copies are read once."""

import json

import pytest
from cassis import load_cas_from_json, load_cas_from_xmi, load_typesystem

from spacy_treener import Document, Losses, Node, TreenerError, read, write
from spacy_treener.formats import catalog
from spacy_treener.formats.inception.layers import NAMED_ENTITY
from spacy_treener.formats.options import Options
from spacy_treener.formats.source import Source
from spacy_treener.jobs.corpora import gold_in
from spacy_treener.trees.gold import gold_only

TEXT = "Ida Quill went to Pau yesterday."
IDA, PAU = {"start": 0, "end": 9, "label": "PER"}, {"start": 18, "end": 21, "label": "LOC"}
PERSON, GUESS = Node(0, 9, "PER"), Node(18, 21, "LOC", 0.25)
OURS = 'resp="#treener" cert="0.25"'
#: A model's output, in which the text that has no entity comes first and alone.
TAGGED = [Document("It rained.", checked=False), Document(TEXT, [GUESS], checked=False)]
MARKING = [name for name, f in catalog.FORMATS.items() if f.read and "scores" in f.keeps]


def gold(documents, **options):
    return [(own.text, own.nodes) for own in gold_only(documents, Losses(), **options)]


def tei(body, header="", ana=""):
    text = f"<text{ana}><body>{body}</body></text>"
    return f'<TEI xmlns="http://www.tei-c.org/ns/1.0"><teiHeader>{header}</teiHeader>{text}</TEI>'


def page(*lines):
    line = '<TextLine custom="{1}"><TextEquiv><Unicode>{0}</Unicode></TextEquiv></TextLine>'
    rows = "".join(line.format(*own) for own in lines)
    return f"<PcGts><Page><TextRegion>{rows}</TextRegion></Page></PcGts>"


def save(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        is_text = isinstance(content, str)
        (folder / name).write_text(content if is_text else "\n".join(map(json.dumps, content)))
    return folder


def retagged(tmp_path, content, format, nodes, links=None):
    source = Source(save(tmp_path, {"in.xml": content}) / "in.xml", Options(), Losses())
    file = catalog.FORMATS[format].open(source)
    return file.tagged([nodes], Losses(), [links or {}]).decode()


@pytest.mark.parametrize("format", sorted(set(MARKING) - {"csv"}))
def test_a_models_output_is_no_gold_until_it_is_accepted(tmp_path, format):
    write(TAGGED, tmp_path / "out.data", format)
    write(read(tmp_path / "out.data", format), tmp_path / "out.spacy")
    for path, name in ((tmp_path / "out.data", format), (tmp_path / "out.spacy", None)):
        found = list(read(path, name))
        assert [node.score for own in found for node in own.nodes] == [0.25]
        assert gold(found) == []
        taken = gold(read(path, name, accept_guesses=True))
        assert len(taken) == len(found) and taken[-1][1][0][2:] == ("LOC", None)


@pytest.mark.parametrize("format", ["jsonl", "tree-json", "prodigy", "label-studio", "spacy"])
def test_a_miss_is_marked_even_with_no_guess_beside_it(tmp_path, format):
    write([TAGGED[0], Document(TEXT, [PERSON]), Document("Snow.")], tmp_path / "out", format)
    assert [text for text, _ in gold(read(tmp_path / "out"))] == [TEXT, "Snow."]


def test_a_format_without_scores_says_that_guesses_will_pass_for_gold(tmp_path):
    write(TAGGED, tmp_path / "out.conll", losses=(losses := Losses(strict=True)))
    assert "2 documents of guesses now look like a person's" in "\n".join(losses.lines())


def test_doccanos_file_is_unchecked_until_doccano_exports_it(tmp_path, load):
    write(TAGGED, tmp_path / "out.jsonl", "doccano")
    assert gold(read(tmp_path / "out.jsonl")) == []
    exported = json.loads((tmp_path / "out.jsonl").read_text().splitlines()[1]) | {"Comments": []}
    assert gold(load(exported, losses=(losses := Losses()))) == [(TEXT, [Node(*GUESS[:3])])]
    assert "export only approved" in losses.lines()[0]


def test_a_text_with_a_guess_goes_whole_unless_annotation_is_partial():
    mixed, losses = [Document(TEXT, [PERSON, GUESS]), *TAGGED], Losses()
    assert gold_only(mixed, losses) == []
    assert sorted(losses.counts.values()) == [1, 2, 3]
    assert gold(mixed, partial=True) == [(TEXT, [PERSON])]
    with pytest.raises(TreenerError, match="--accept-guesses"):
        gold_in(mixed, "train", losses=Losses())


@pytest.mark.parametrize(
    ("marks", "header", "options", "score"),
    [
        (OURS, "", {}, 0.25),
        ('resp="#treener"', "", {}, 1.0),
        ('cert="0.25"', "", {}, None),
        ('resp="#anna" cert="0.25"', "", {}, None),
        ('resp="#treener #anna" cert="0.25"', "", {}, None),
        (f'{OURS} ana="#checked"', "", {}, None),
        ('resp="#ner" cert="0.25"', "", {"resp": "#ner"}, 0.25),
        ('resp="#ner"', '<application xml:id="ner" ident="x" version="1"/>', {}, 1.0),
        ('resp="#ner"', '<respStmt xml:id="ner"><name>spacy-treener</name></respStmt>', {}, 1.0),
        (OURS, "", {"accept_guesses": True}, None),
    ],
)
def test_in_tei_resp_says_whose_a_tag_is(load, marks, header, options, score):
    (found,) = load(tei(f"<p>To <placeName {marks}>Pau</placeName>.</p>", header), **options)
    assert found.nodes == [Node(3, 6, "placeName", score)]


def test_inline_tags_and_transkribus_have_the_same_marks(load):
    (found,) = load(f'<a {OURS}>Ida</a> <b cert="0.25">in</b> <c {OURS[:-4]}">Pau</c>\n')
    assert found.nodes == [Node(0, 3, "a", 0.25), Node(4, 6, "b")]
    tags = "a {offset:0; length:3; resp:treener; cert:0.25;} b {offset:4; length:2; cert:0.25;}"
    assert load(page(("Ida in Pau", tags)))[0].nodes == found.nodes


def test_paragraphs_without_names_are_gold_only_between_checked_ones(load):
    done, open_ = "<p><name>Ida</name></p>", f"<p><name {OURS}>Soup</name></p>"
    wrong = '<p><name cert="0">Rain</name></p>'
    body = f'{done}<p>a</p>{done}<p>b</p>{open_}<p>c</p><p ana="#checked">d</p>{wrong}{open_}'
    assert [text for text, _ in gold(load(tei(body)))] == ["Ida", "a", "Ida", "d", "Rain"]
    assert len(gold(load(tei(body, ana=' ana="#x #checked"')))) == 9


def test_a_rejected_tag_does_not_come_back(tmp_path, load):
    nodes = [Node(0, 9, "persName", 0.25), Node(18, 21, "placeName", 0.25)]
    for format, content, wrong in (
        ("tei", tei(f"<p>{TEXT}</p>"), ('cert="0.25"', 'cert="0"')),
        ("xml", f"<doc><p>{TEXT}</p></doc>", ('cert="0.25"', 'cert="0"')),
        ("page", page((TEXT, "")), ("cert:0.25", "cert:0")),
    ):
        edited = retagged(tmp_path, content, format, nodes).replace(*wrong, 1)
        assert retagged(tmp_path, edited, format, nodes) == edited
        assert load(edited, format=format)[0].nodes == nodes[1:]
    assert 'cert="0.001"' in retagged(tmp_path, tei("<p>Ida</p>"), "tei", [Node(0, 3, "a", 0.0)])


def test_a_checked_text_gets_no_new_tags(tmp_path):
    content = tei(f"<p>{TEXT}</p>", ana=' ana="#checked"')
    assert retagged(tmp_path, content, "tei", [GUESS]) == content


def test_a_verdict_on_one_fragment_holds_for_the_entity(load):
    def lines(marks):
        tag = "person {{offset:0; length:{}; continued:true; {}}}"
        return page(
            ("Ida", tag.format(3, marks)), ("Quill", tag.format(5, "resp:treener; cert:.5;"))
        )

    assert load(lines(""))[0].nodes == [Node(0, 9, "person")]
    assert load(lines("resp:treener; cert:0;"))[0].nodes == []
    parts = f'<name part="I" {OURS}>Ida</name> <hi><name part="F">Quill</name></hi>'
    assert load(tei(f"<p>{parts}</p>"))[0].nodes == [Node(0, 9, "name")]


def test_a_link_that_an_editor_removed_does_not_come_back(tmp_path, load):
    def linked(content, ref):
        return retagged(
            tmp_path, content, "tei", [], {(0, 3, "name"): {"ref": ref, "ref_score": 1}}
        )

    first = linked(tei("<p><name>Ida</name></p>"), "#p1")
    assert load(first, accept_guesses=True)[0].attributes == {(0, 3, "name"): {"ref": "#p1"}}
    edited = first.replace(' ref="#p1"', "")
    assert linked(edited, "#p1") == edited != first
    assert ' ref="#p2"' in linked(edited, "#p2")


def test_ruby_readings_are_not_text(load):
    ruby = "<ruby><rb>青沼</rb><rp>(</rp><rt>あおぬま</rt><rp>)</rp></ruby>"
    (found,) = load(tei(f"<p><placeName>{ruby}村</placeName>へ</p>"))
    assert (found.text, found.nodes) == ("青沼村へ", [Node(0, 3, "placeName")])


def test_label_studio_gets_predictions_with_a_version_and_no_empty_annotation(tmp_path):
    write([*TAGGED, Document("Raw.")], tmp_path / "a.json", "label-studio", model_version="v7")
    empty, tagged, raw = json.loads((tmp_path / "a.json").read_text())
    assert empty["predictions"] == [{"model_version": "v7", "result": []}]
    assert (tagged["predictions"][0]["model_version"], tagged["predictions"][0]["score"]) == (
        "v7",
        0.25,
    )
    assert list(raw) == ["data"] and "annotations" not in empty | tagged


def test_what_a_person_submitted_in_label_studio_is_theirs(load):
    value = {"start": 0, "end": 9, "labels": ["PER"]}
    result = {"result": [{"value": value, "score": 0.4, "origin": "prediction"}]}
    imported = {"result": [], "ground_truth": True, "lead_time": None}
    tasks = [
        {"data": {"text": TEXT}, "annotations": [result]},
        {"data": {"text": TEXT + "!"}, "annotations": [], "predictions": [result]},
        {"data": {"text": "Missed."}, "annotations": [imported]},
        {"data": {"text": "None."}, "annotations": [{**imported, "lead_time": 2.5}]},
    ]
    checked = [(TEXT, [PERSON]), ("None.", [])]
    assert gold(load(tasks)) == checked == gold(load(tasks, unannotated=True))
    assert gold(load(tasks, accept_guesses=True))[1] == (TEXT + "!", [PERSON])


def test_an_accepted_record_is_gold_though_its_spans_have_scores(load):
    scored = {"text": TEXT, "spans": [{**IDA, "score": 0.4}]}
    for verdict in ({"answer": "accept"}, {"unchecked": False}, {"annotation_id": 3}):
        assert gold(load(scored | verdict)) == [(TEXT, [PERSON])]
    assert gold(load(scored)) == [] == gold(load({"text": TEXT, "predicted_spans": [IDA]}))


def argilla(shape, responses, status):
    if shape == 1:
        annotation = responses[0] if responses else None
        fields = {"prediction": [["LOC", 18, 21, 0.25]], "annotation": annotation}
        return {"text": TEXT, **fields, "status": {"completed": "Validated"}.get(status, "Default")}
    if shape == "flat":
        fields = {"q.responses": responses, "q.responses.users": ["anna", "bob"][: len(responses)]}
        return {
            "text": TEXT,
            "status": status,
            "q.suggestion": [PAU],
            **(fields if responses else {}),
        }
    listed = [{"value": own, "user_id": user} for own, user in zip(responses, ["anna", "bob"])]
    parts = {"suggestions": {"q": {"value": [PAU]}}, "responses": {"q": listed} if listed else {}}
    return {"fields": {"letter": TEXT}, "status": status, **parts}


@pytest.mark.parametrize("shape", [1, "flat", "nested"])
def test_in_argilla_a_response_wins_and_a_suggestion_is_no_gold(load, shape):
    assert gold(load(argilla(shape, [[IDA], [PAU]], "completed"), losses=Losses(strict=True))) == [
        (TEXT, [PERSON])
    ]
    assert gold(load(argilla(shape, [[]], "completed"))) == [(TEXT, [])]
    assert load(argilla(shape, [], "pending")) == [] == load(argilla(shape, [[IDA]], "pending"))
    (found,) = load(argilla(shape, [], "pending"), unannotated=True)
    assert [node[:3] for node in found.nodes] == [GUESS[:3]] and gold([found]) == []
    assert gold(load(argilla(shape, [], "pending"), accept_guesses=True))[0][1] == [
        Node(*GUESS[:3])
    ]
    if shape != 1:
        assert load(argilla(shape, [[], [IDA]], "completed"), annotator="bob")[0].nodes == [PERSON]


def test_fields_that_only_resemble_argillas_lose_nothing(load):
    record = {"text": TEXT, "status": "pending", "prediction": [PAU], "annotation": None}
    assert gold(load(record | {"spans": [IDA]})) == [(TEXT, [PERSON])]
    assert len(load({"text": TEXT, "status": "pending", "prediction": "positive"})) == 1
    with pytest.raises(TreenerError, match="lacks a start"):
        load(argilla("flat", [[{**IDA, "start": None}]], "completed"))


def test_a_cas_has_a_recommenders_features_on_guesses_only(tmp_path):
    document = Document(TEXT, [PERSON, GUESS], id="a")
    write([document], tmp_path / "xmi", "cas-xmi", model_version="v7")
    write([document], tmp_path / "json", "cas-json", model_version="v7")
    types = load_typesystem(tmp_path / "xmi" / "TypeSystem.xml")
    from_json = load_cas_from_json((tmp_path / "json" / "a.json").read_text())
    for cas in (load_cas_from_xmi(tmp_path / "xmi" / "a.xmi", types), from_json):
        person, guess = cas.select(NAMED_ENTITY)
        assert (guess.value_score, guess.value_score_explanation) == (0.25, "v7")
        assert (
            guess.inception_internal_predicted is True and not person.inception_internal_predicted
        )
    (found,) = read(tmp_path / "xmi")
    assert (found.nodes, found.attributes) == (document.nodes, {})


def test_a_project_begun_from_guesses_gives_only_finished_documents(tmp_path):
    def documents(state, **options):
        works = {"annotation_documents": [{"name": "a.json", "user": "anna", "state": state}]}
        return list(read(save(tmp_path, {"exportedproject.json": [works]}), **options))

    write(TAGGED, tmp_path / "source" / "a.json", "cas-json")
    write([Document(TEXT, [PERSON])], tmp_path / "annotation" / "a.json" / "anna.xmi")
    with pytest.raises(TreenerError, match="begun from guesses"):
        documents("IN_PROGRESS")
    assert gold(documents("FINISHED")) == [(TEXT, [PERSON])]
    assert documents("IN_PROGRESS", accept_guesses=True) == documents("FINISHED")


def test_prodigys_sessions_are_read_once(tmp_path):
    task = {"text": TEXT, "_input_hash": 7, "answer": "accept"}
    rows = [
        task | {"spans": [own], "_session_id": f"ner-{user}"}
        for own, user in ((IDA, "anna"), (PAU, "bob"))
    ]
    path, losses = save(tmp_path, {"a.jsonl": rows}) / "a.jsonl", Losses()
    assert gold(read(path, losses=losses)) == [(TEXT, [PERSON])]
    assert "1 copy of a text left out" in losses.lines()[0]
    assert gold(read(path, annotator="bob")) == [(TEXT, [Node(18, 21, "LOC")])]


def test_a_folder_for_each_annotator_is_read_once_and_an_empty_copy_gives_way(tmp_path):
    notes = {"admin": "", "anna": "T1\tPER 0 9\tIda Quill\n", "bob": "T1\tLOC 18 21\tPau\n"}
    for user, ann in notes.items():
        save(tmp_path, {f"{user}/a.txt": TEXT, f"{user}/a.ann": ann})
    assert [own.id for own in read(tmp_path)] == ["admin/a", "anna/a"]
    assert [own.id for own in read(tmp_path, annotator="bob")] == ["bob/a"]
    assert gold(gold_in(tmp_path, "train", losses=Losses())) == [(TEXT, [PERSON])]


def test_repeats_that_are_no_copies_stay(tmp_path):
    line = "<PER>Ida Quill</PER> went to Pau yesterday.\n"
    files = {"a.xml": line * 2, "b.xml": line, "1/c.xml": "<a>Pau</a>", "2/c.xml": "<a>Pau</a>"}
    assert len(gold_in(save(tmp_path, files), "train", losses=Losses())) == 5
