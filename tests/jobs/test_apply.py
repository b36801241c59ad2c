import json
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
import spacy
from support import DEMO, SARKOZY, blank

from spacy_treener import Document, Node, TreenerError, read, write
from spacy_treener.formats import catalog
from spacy_treener.jobs import tagging, worker
from spacy_treener.jobs.executors import processes
from spacy_treener.trees.document import char_nodes
from spacy_treener.util.parallel import in_order

TEXTS = [document.text for document in read(DEMO / "test.xml")]
HEADER = "TOKEN NE-COARSE-LIT NE-COARSE-METO NE-FINE-LIT NE-FINE-METO NE-FINE-COMP NE-NESTED"
HEADER += " NEL-LIT NEL-METO MISC"


def records(text):
    return [json.loads(line) for line in text.splitlines()]


def contents(path):
    files = sorted(path.iterdir()) if path.is_dir() else [path]
    return [file.read_bytes() for file in files]


def test_the_output_has_what_the_pipeline_finds_and_the_inputs_fields(treener, model, accurate):
    phrases = {"phrases": [Node(0, 18, "NP")]}
    given = Document(SARKOZY, [Node(0, 1, "old")], id="a7", meta={"page": 3}, groups=phrases)
    write([given, Document("", id="empty")], "in.jsonl")
    said = treener("apply", model, "in.jsonl", "out.jsonl").stderr
    found, empty = read("out.jsonl")
    assert found.nodes == char_nodes(accurate(SARKOZY), "sc") and found.nodes[0].score
    assert (found.id, found.meta, found.groups) == ("a7", {"page": 3}, phrases)
    assert (empty.id, empty.nodes) == ("empty", [])
    assert "1 span of the input replaced" in said


@pytest.mark.parametrize("format", catalog.names("write"))
def test_every_format_is_the_same_from_any_number_of_processes(treener, model, format, monkeypatch):
    monkeypatch.setattr(worker, "_BATCH_DOCUMENTS", 7)
    monkeypatch.setattr(worker, "_FIRST_CHARACTERS", 100)
    for count in (1, 2):
        treener(
            "apply", model, DEMO / "test.xml", f"out{count}", "--to", format, "--n-process", count
        )
    assert contents(Path("out1")) == contents(Path("out2"))
    if format not in ("csv", "table"):  # Tables cannot be read back.
        assert len(list(read("out2", format))) == len(TEXTS)


def test_spawned_workers_load_the_model_themselves(model, monkeypatch):
    monkeypatch.setattr("spacy_treener.jobs.executors._START", "spawn")
    job, batch = tagging.Job(str(model), "jsonl"), [Document(SARKOZY)]
    with processes(job, 2) as pool:
        spawned = pool.submit(tagging.run_batch, job, batch).result()
    assert spawned.output == tagging.run_batch(job, batch).output


def test_a_killed_worker_is_an_error(model):
    job = tagging.Job(str(model), "jsonl")
    with pytest.raises(TreenerError, match="killed"), processes(job, 2) as pool:
        pool.submit(os._exit, 1).result()


def test_the_input_is_read_no_faster_than_it_is_tagged(model):
    numbers = iter(range(1000))
    with processes(tagging.Job(str(model), "jsonl"), 2) as pool:
        assert next(in_order(pool, abs, numbers, 8)) == 0
    assert next(numbers) <= 9


def test_the_vocabulary_stops_growing_and_the_output_does_not_change(model, monkeypatch):
    batches = [[Document(f"{text} w{n}x{i}") for i, text in enumerate(TEXTS)] for n in range(3)]
    expected = list(map(worker.Worker(spacy.load(model)).tag, batches))
    monkeypatch.setattr(worker, "_WORDS_KEPT", 10)
    bounded, sizes = worker.Worker(spacy.load(model)), set()
    for batch, output in zip(batches, expected):
        assert bounded.tag(batch) == output
        sizes.add((len(list(bounded.nlp.vocab)), len(list(bounded.nlp.vocab.strings))))
    assert len(sizes) == 1


def test_a_text_past_spacys_limit_is_tagged_whole(treener, model):
    text = f"{'x' * 99} " * 10_100 + SARKOZY
    (record,) = records(treener("apply", model, "-", "-", input=text).stdout)
    assert record["text"] == text and record["spans"][-1]["text"] == "Neuilly"


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_each_tree_as_its_line_is_typed(model):
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "spacy_treener", "apply", model, "-", "-"]
    with subprocess.Popen(command, stdin=theirs, stdout=theirs) as process:
        os.close(theirs)
        os.write(ours, f"{SARKOZY}\n".encode())
        with open(ours, "rb", 0) as screen:
            line = next(line for line in screen if b"name.last" in line)
            os.write(ours, b"\x04")
            assert process.wait() == 0
    assert line.startswith(b"    name.last") and line.split()[-1] == b"Sarkozy"


def test_hipe_output_lines_up_with_its_input(treener, model):
    # The pipeline's tokenizer cuts "Sarkozy," in two, and an entity ends there.
    words = ["M.", "Nicolas", "Sarkozy,", "maire", "de", "Neuilly"]
    rows = ["\t".join([word, *"OOOOOO", "_", "_", "_"]) for word in words]
    lines = [
        HEADER.replace(" ", "\t"),
        "# hipe2022:document_id = a",
        *rows[:3],
        "# a note",
        *rows[3:],
    ]
    Path("in.tsv").write_text("\n".join(lines) + "\n")
    said = treener("apply", model, "in.tsv", "out.tsv").stderr
    found = [line.split("\t") for line in Path("out.tsv").read_text().splitlines()]
    assert [row[0] for row in found] == [line.split("\t")[0] for line in lines]
    assert [row[3] for row in found[2:5]] == ["B-pers.ind", "I-pers.ind", "I-pers.ind"]
    assert "an edge falls inside a token" in said
    with pytest.raises(TreenerError, match="in.tsv:3: moved"):
        treener("apply", model, "in.tsv", "strict.tsv", "--strict")


def test_a_tree_builder_alone_takes_the_inputs_components(treener, cascade):
    cascade.to_disk("cascade")
    nlp = blank()
    nlp.add_pipe("treener_pcfg", source=spacy.load("cascade"))
    nlp.to_disk("builder")
    given = [Node(0, 3, "name.first"), Node(4, 7, "name.last")]
    write([Document("abc def", groups={"components": given})], "in.jsonl")
    (record,) = records(treener("apply", "builder", "in.jsonl", "-").stdout)
    assert [span["label"] for span in record["spans"]] == ["pers.ind", "name.first", "name.last"]


def test_groups_that_the_pipeline_adds_are_written(treener):
    nlp = spacy.blank("xx")
    patterns = [{"label": "NP", "pattern": "maire"}]
    nlp.add_pipe("span_ruler", config={"spans_key": "phrases"}).add_patterns(patterns)
    nlp.to_disk("ruler")
    (record,) = records(treener("apply", "ruler", "-", "-", input=SARKOZY).stdout)
    assert [span["text"] for span in record["groups"]["phrases"]] == ["maire"]


def test_a_fault_midway_leaves_the_old_output(treener, model, monkeypatch):
    monkeypatch.setattr(worker, "_BATCH_DOCUMENTS", 1)
    Path("in.jsonl").write_text('{"text": "Paris"}\n' * 5 + '{"text": \n')
    Path("out.jsonl").write_text("old")
    with pytest.raises(TreenerError, match="in.jsonl:"):
        treener("apply", model, "in.jsonl", "out.jsonl", "--n-process", 2)
    assert Path("out.jsonl").read_text() == "old"
    assert sorted(os.listdir()) == ["in.jsonl", "out.jsonl"]


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("in.txt in.txt", "is the input"),
        (". out.jsonl", "lies in it"),
        ("none.txt out.jsonl", "does not exist"),
        ("in.txt out.what", "implies no format"),
        ("in.txt out.jsonl --to what", "Cannot write"),
        ("in.txt - --to spacy", "cannot be piped"),
        ("in.txt out --scheduler 127.0.0.1:1", "two folders"),
    ],
)
def test_mistakes_are_named(treener, model, arguments, message):
    Path("in.txt").write_text(SARKOZY)
    with pytest.raises(TreenerError, match=message):
        treener("apply", model, *arguments.split())


def test_wrapped_lines_are_tagged_as_paragraphs(treener, model):
    wrapped = textwrap.fill(" ".join(TEXTS[:9]), 60)
    result = treener("apply", model, "-", "-", input=wrapped)
    assert [record["text"] for record in records(result.stdout)] == [wrapped]
    assert "lines are wrapped" in result.stderr


def test_batches_grow_so_that_none_is_a_large_share_of_the_input():
    documents = [Document("word " * 100, id=str(number)) for number in range(8000)]
    batches = list(worker.batches(documents, growing=True))
    assert [own for batch in batches for own in batch] == documents
    even = next(worker.batches(documents))
    assert max(map(len, batches)) == len(even) == 240
    assert max(map(len, worker.batches(documents[:600], growing=True))) < 60
