"""JSON exports give their right spans, one guess serves a file, and the unread is reported."""

import io
import json
import re

import pytest

from spacy_treener import Losses, TreenerError, read, write

WORDS = ["Chez", "Jeanne", "Aubrac", "à", "Port", "Louis"]
TEXT = " ".join(WORDS)


def spans(documents):
    return [(n.label, d.text[n.start : n.end]) for d in documents for n in d.nodes]


def said(losses):
    return "\n".join(losses.lines())


def task(text, *values, id=7, **more):
    results = [{"type": "labels", "value": value} for value in values]
    return {"id": id, "data": {"text": text}, "annotations": [{"result": results}], **more}


def test_label_studio_quotes_a_line_end_as_backslash_n(load):
    value = {"start": 0, "end": 13, "text": "Jeanne\\nAubrac", "labels": ["PER"]}
    found = load([task("Jeanne\nAubrac", value)], losses=Losses(strict=True))
    assert spans(found) == [("PER", "Jeanne\nAubrac")]


def test_a_stale_quote_is_noted_and_a_wrong_one_names_its_task(load):
    value, losses = {"start": 5, "end": 18, "text": "anne Aub", "labels": ["PER"]}, Losses()
    assert spans(load([task(TEXT, value)], losses=losses)) == [("PER", "Jeanne Aubrac")]
    assert "quote other text" in said(losses)
    wrong = [task(TEXT, {**value, "text": "Port Louis"}, id=42)]
    with pytest.raises(TreenerError, match="task 42: the span quotes"):
        load(wrong)
    assert spans(load(wrong, offsets="characters")) == [("PER", "Jeanne Aubrac")]


FULL = [
    task("empty", id=1),
    task("open", id=2, annotations=[]),
    task("skipped", id=3, annotations=[{"was_cancelled": True}]),
]
MIN = [{"text": "open"}, {"text": "empty", "annotation_id": 1, "annotator": 1}, {"text": "x"}]
CSV = "annotation_id,annotator,id,label,text\n,,1,,open\n4,1,2,,empty\n,,3,,x\n"


@pytest.mark.parametrize(("content", "name"), [(FULL, "a.json"), (MIN, "a.json"), (CSV, "a.csv")])
def test_tasks_that_nobody_annotated_are_no_examples(load, tmp_path, content, name):
    losses = Losses()
    assert [d.text for d in load(content, name, losses=losses)] == ["empty"]
    assert "2 tasks left out: not annotated" in said(losses)
    write(load(content, name, unannotated=True), tmp_path / "all.jsonl")
    assert len(list(read(tmp_path / "all.jsonl"))) == 3


def test_an_exports_unchecked_predictions_are_not_taken_for_annotations(load):
    guess = [{"result": [{"value": {"start": 0, "end": 4, "labels": ["A"]}}]}]
    to_import = {"data": {"text": "open"}, "predictions": guess}
    export = [task("empty", id=1), {**to_import, "annotations": []}]
    assert [document.text for document in load(export)] == ["empty"]
    assert spans(load(export, unannotated=True)[1:]) == spans(load([to_import])) == [("A", "open")]


def test_tasks_that_hold_a_path_take_their_text_from_a_folder(load, tmp_path):
    tasks = [task("/data/upload/3/0a1b2c3d-un%20mot.txt", {"start": 5, "end": 11, "labels": ["A"]})]
    with pytest.raises(TreenerError, match="task 7: it holds the path .*--texts"):
        load(tasks)
    (tmp_path / "texts").mkdir()
    with pytest.raises(TreenerError, match="has 0 files named"):
        load(tasks, texts=tmp_path / "texts")
    (tmp_path / "texts" / "un mot.txt").write_text(TEXT, "utf-8")
    assert spans(load(tasks, texts=tmp_path / "texts")) == [("A", "Jeanne")]


@pytest.mark.parametrize(
    ("before", "shift", "named"),
    [
        ("a\r\nb\r\nc\r\n", -3, "CRLF as one"),
        ("a\nb\nc\n", 3, "each line end as two"),
        ("😀😀😀 ", 3, "UTF-16"),
        ("é é é ", 3, "(decomposed|bytes)"),
        ("😀 😀 😀\r\n", 2, "UTF-16 units, and CRLF"),
    ],
)
def test_offsets_without_quotes_are_counted_as_the_whole_file_shows(load, before, shift, named):
    at = len(before) + shift
    telling = {"text": before + TEXT, "label": [[at + 5, at + 18, "PER"], [at + 0, at + 4, "X"]]}
    # Counted as characters, these offsets would fall between words too.
    silent = {"text": before + "a " * 9, "label": [[at + 6, at + 7, "A"]]}
    losses = Losses(strict=True)
    first, *rest = load([silent, telling, telling], losses=losses)
    assert first.nodes[0].start == len(before) + 6
    assert spans(rest) == [("X", "Chez"), ("PER", "Jeanne Aubrac")] * 2
    assert re.search(named, said(losses))


def test_a_stated_counting_beats_the_guess_and_spans_inside_words_stay(load):
    record = {"text": "a\r\nb\r\nParisiens", "label": [[6, 11, "LOC"]]}
    assert spans(load(record)) == [("LOC", "Paris")]
    shifted = {**record, "label": [[4, 13, "X"]]}
    assert spans(load(shifted)) == [("X", "Parisiens")]
    assert spans(load(shifted, offsets="characters")) == [("X", "Parisie")]


@pytest.mark.parametrize("piped", [False, True])
def test_ends_are_inclusive_throughout_if_any_record_shows_it(load, monkeypatch, piped):
    records = [{"tokens": WORDS, "ner": ner} for ner in ([[1, 2, "PER"]], [[4, 4, "X"]])]
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(json.dumps(records).encode())))
    found = read("-") if piped else load(records)
    assert spans(found) == [("PER", "Jeanne Aubrac"), ("X", "Port")]


def test_ends_that_fit_both_ways_are_reported_and_can_be_stated(load):
    record, losses = {"tokens": WORDS, "ner": [[1, 2, "PER"]]}, Losses()
    assert spans(load(record, losses=losses)) == [("PER", "Jeanne")]
    assert "--ends" in said(losses)
    assert spans(load(record, ends="inclusive")) == [("PER", "Jeanne Aubrac")]


def test_a_file_that_mixes_both_kinds_of_end_is_refused(load):
    with pytest.raises(TreenerError, match="--ends"):
        load([{"tokens": WORDS, "ner": ner} for ner in ([[4, 6, "LOC"]], [[1, 1, "X"]])])


OUTER, INNER = ["O", "B-PER", "I-PER", "O", "O", "O"], ["O", "B-FN", "O", "O", "O", "O"]
PER, FN = {"start": 5, "end": 18}, {"start": 5, "end": 11}
DENOTED = [{"span": {"begin": 5, "end": end}, "obj": obj} for end, obj in ((18, "PER"), (11, "FN"))]


@pytest.mark.parametrize(
    "record",
    [
        [{"tokenized_text": WORDS, "ner": [[1, 2, "PER"], [1, 1, "FN"]], "negatives": ["X"]}],
        {"sentences": [WORDS[:1], WORDS[1:]], "ner": [[], [[1, 2, "PER"], [1, 1, "FN"]]]},
        {"tokens": WORDS, "ner_tags": OUTER, "nested_ner_tags": INNER},
        {"tokens": WORDS, "ner_tags": OUTER, "entities": [[1, 3, "PER"], [1, 2, "FN"]], "x": 1},
        {"text": TEXT, "entities": [[5, 18, "PER"]], "nested_entities": [[5, 11, "FN"]]},
        {"text": TEXT, "outer": [{**PER, "labels": ["PER"]}], "part": [{**FN, "labels": ["FN"]}]},
        {
            "text": TEXT,
            "tokens": [dict(zip(("text", "ner", "inner"), t)) for t in zip(WORDS, OUTER, INNER)],
        },
        {"text": TEXT, "denotations": DENOTED},
        {"text": TEXT, "tracks": [{"project": "p", "denotations": DENOTED}]},
        task(TEXT, {**PER, "taxonomy": [["PER"]]}, {**FN, "labels": ["FN"]}),
        {
            "classes": [{"name": "PER"}],
            "annotations": [None, [TEXT, {"entities": [[5, 18, "PER"], [5, 11, "FN"]]}]],
        },
        {
            "text": TEXT,
            "spans": [
                {**PER, "label": "PER", "answer": "accept"},
                {**FN, "label": "FN"},
                {"start": 0, "end": 4, "label": "LOC", "answer": "reject"},
            ],
        },
    ],
)
def test_every_level_is_read(load, record):
    found = load(record, losses=Losses(strict=True))
    assert spans(found) == [("PER", "Jeanne Aubrac"), ("FN", "Jeanne")]


def test_a_path_in_a_taxonomy_is_a_dotted_label(load):
    found = load(task(TEXT, {**FN, "taxonomy": [["name", "first"]]}))
    assert spans(found) == [("name.first", "Jeanne")]


@pytest.mark.parametrize(
    "cell", ['"[{""start"":5,""end"":11,""labels"":[""FN""]}]"', "\"[(5, 11, 'FN')]\""]
)
def test_spans_in_a_cell_of_a_table(load, cell):
    first, second = load(f"id,year,text,label\n1,1820,Rien,\n2,1821,{TEXT},{cell}\n", "a.csv")
    assert spans([first, second]) == [("FN", "Jeanne")]
    assert (second.id, second.meta) == ("2", {"year": "1821"})


@pytest.mark.parametrize(
    ("record", "named"),
    [
        ({"text": TEXT, "spans": [], "old": [{**PER, "label": "PER"}]}, "'old'"),
        ({"text": TEXT, "layers": {"names": [[5, 11, "FN"]]}}, "'layers'"),
        ({"text": TEXT, "marks": '[[5, 11, "FN"]]'}, "'marks'"),
        ({"text": "à <LOC>Pau</LOC>"}, "tags in its text"),
        ({"text": TEXT, "bio": OUTER}, "'bio'"),
        ({"tokens": WORDS, "ner_tags": OUTER, "inner_ner_tags": [0, 1, 0, 0, 0, 0]}, "inner_ner"),
        (task(TEXT, {"start": "/p[1]", "hypertextlabels": ["PER"]}), "not labelled spans"),
    ],
)
def test_annotation_that_is_not_read_is_reported(load, record, named):
    losses = Losses()
    load(record, losses=losses)
    assert named in said(losses)


NAMES = ["O", "B-PER", "I-PER"]
NUMBERED = {"tokens": WORDS, "ner_tags": [0, 1, 2, 0, 0, 0], "pos_tags": [1] * 6}


def test_numbered_tags_need_the_names_of_their_classes(load):
    with pytest.raises(TreenerError, match="are numbers.*--classes"):
        load(NUMBERED)
    with pytest.raises(TreenerError, match="has the number 2"):
        load(NUMBERED, classes="O,B-PER")
    assert spans(load(NUMBERED, classes=NAMES)) == [("PER", "Jeanne Aubrac")]
    assert spans(load(NUMBERED, classes="O,first,last")) == [
        ("first", "Jeanne"),
        ("last", "Aubrac"),
    ]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("dataset_info.json", {"features": {"ner_tags": {"feature": {"names": NAMES}}}}),
        ("dataset_infos.json", {"fr": {"features": {"ner_tags": [{"names": NAMES}]}}}),
        ("label.json", {"B-PER": 1, "O": 0, "I-PER": 2}),
    ],
)
def test_the_classes_come_from_the_file_beside_the_data(load, tmp_path, name, content):
    (tmp_path / name).write_text(json.dumps(content))
    assert spans(load(NUMBERED, "a.jsonl")) == spans(read(tmp_path)) == [("PER", "Jeanne Aubrac")]
