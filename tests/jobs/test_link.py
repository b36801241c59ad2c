import re

import pytest
from linked_letters import TABLE, letters, marked, refs
from typer.testing import CliRunner

from spacy_treener import Document, Losses, Node, TreenerError, link, read, write
from spacy_treener.cli import app


@pytest.fixture(autouse=True)
def register(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "register.csv").write_text(TABLE)
    return tmp_path / "register.csv"


def linked(text, *arguments, meta=None, **options):
    return refs(link([marked(text, meta=meta or {})], *arguments, **options)[0])


@pytest.mark.parametrize(
    ("words", "ref"),
    [
        ("Ida Quill", "ida"),
        ("QUILL, IDA", "ida"),
        ("Beatrix Hallo- way", "bea"),
        ("Bcatrix Ha1loway", "bea"),
        ("Max. Ostrander", "max"),
        ("O. Venn", "orla"),
        ("Halloway", "bea"),
        ("Venn", None),
        ("Otto Venn", None),
        ("Zebulon Crake", None),
        ("🙂", None),
        ("…", None),
    ],
)
def test_with_only_a_register_it_goes_by_spelling(register, words, ref):
    assert linked(f"Ask [{words}|who].", register) == [ref]


def test_a_script_without_spaces_or_case(register):
    register.write_text("id,name\na,山田太郎\nb,佐藤花子\nc,กรุงเทพมหานคร\n", encoding="utf-8")
    text = "[山田太郎|人]と[佐藤|人]と[山田次郎|人]と[กรุงเทพมหานดร|地]"
    assert linked(text, register) == ["a", "b", None, "c"]


def test_a_full_name_explains_a_short_one_in_the_same_letter(register):
    texts = {"a:1": "[Tom Venn|who] came.", "a:2": "[Venn|who] left.", "b:1": "[Venn|who] left."}
    found = link([marked(text, id=id) for id, text in texts.items()], register)
    assert list(map(refs, found)) == [["tom"], ["tom"], [None]]


def test_a_long_text_is_linked_in_parts_whatever_comes_before_it(register, monkeypatch):
    monkeypatch.setattr("spacy_treener.models.linker.model._BATCH", 2)
    monkeypatch.setattr("spacy_treener.models.linker.model._LONG", 3)
    long = marked("[Quillby|where] [Tom Venn|who] [Venn|who] [Venn|who] [Ida Quill|who]")
    for before in [], [marked("[Quillby|where]")]:
        assert refs(link([*before, long], register)[-1]) == ["quillby", "tom", "tom", None, "ida"]


def test_a_street_is_found_in_its_town_among_many_namesakes(register):
    towns = [f"{a}{b}ton" for a in ("Ash", "Elm", "Oak", "Fir", "Yew") for b in "abcdefgh"]
    register.write_text("id,name,town\n" + "".join(f"{t},High Street,{t}\n" for t in towns))
    nodes = [Node(0, 20, "address"), Node(0, 11, "street"), Node(13, 20, "town")]
    (found,) = link([Document("High Street, Yewgton", nodes)], register, labels="street")
    assert refs(found) == [None, "Yewgton", None]


def test_children_are_matched_against_the_parts_of_a_name(register):
    register.write_text("id,forename,surname\na,Morgan,Lewis\nb,Lewis,Morgan\n")
    for part, ref in ("surname", "b"), ("forename", "a"):
        document = Document("Captain Morgan", [Node(0, 14, "who"), Node(8, 14, part)])
        assert refs(link([document], register)[0]) == [ref, None]


def test_the_label_chooses_among_kinds(register):
    register.write_text("id,name,type\na,Florence,who\nb,Florence,where\n")
    assert linked("[Florence|where] and [Florence|who]", register) == ["b", "a"]


@pytest.mark.parametrize("with_register", [True, False])
def test_it_learns_whom_each_sender_means(register, with_register):
    text = "I met [Venn|who] and [my aunt|who] and [Zebulon Crake|who] ."
    documents = [marked(text, meta={"sender": sender}) for sender in ("Ann", "Bob")]
    found = link(documents, register if with_register else None, train=letters(150))
    assert list(map(refs, found)) == [["#orla", "#ida", None], ["#tom", "#bea", None]]
    assert not documents[0].attributes


@pytest.mark.parametrize("count", [1, 4, 13, 25])
@pytest.mark.parametrize("prefix", ["#", "", "reg.xml#", "https://example.org/id/", "psn:"])
def test_a_few_links_teach_the_form_of_all(register, count, prefix):
    found = linked(
        "[Ida Quill|who] of [Marshfield|where]", register, train=letters(count, 0, prefix)
    )
    assert found == [f"{prefix}ida", f"{prefix}marsh"]


def test_links_are_kept_and_only_those_of_people_are_learned():
    first = marked("[Nan|who|#ida] and [the twins|who|#tom #orla] and [Pip|who|#max] [Ida|who|NIL]")
    first.attributes[first.nodes[2][:3]]["ref_score"] = 0.99
    kept, new = link([first, marked("[Nan|who], [the twins|who], [Pip|who], [Ida|who]")])
    assert kept.attributes == first.attributes
    assert refs(new) == ["#ida", "#tom #orla", None, None]


def test_refs_that_the_register_lacks_are_reported(register):
    document = marked("[a|who|#ida] [b|who|#tom #lost] [c|who|NIL]", place="here")
    link([document], register, losses=(losses := Losses()))
    assert losses.lines() == ["1 ref that the register lacks (here: #lost)"]


def test_with_nothing_to_link_to_spellings_are_grouped():
    names = ["Quillby"] * 3 + ["Qui1lby", "QUILLBY", "Quill-\nby", "Marshfield", "12"]
    found = link([marked(f"[{name}|where]") for name in names])
    assert [refs(own)[0] for own in found] == ["Quillby"] * 6 + ["Marshfield", None]


def test_a_group_is_named_without_line_ends_and_after_common_words():
    names = ["Popin-\ncourt", "Neuverdes-Mathurins", "Neuve-des-Mathurins", "Neuve-des-Champs"]
    found = [refs(own)[0] for own in link([marked(f"[{name}|where]") for name in names])]
    assert found[:3] == ["Popincourt", "Neuve-des-Mathurins", "Neuve-des-Mathurins"]


def test_thresholds_labels_and_empty_input(register):
    assert linked("[Venn|who]", register, threshold=0) in (["orla"], ["tom"])
    assert linked("[Ida Quill|who] [Quillby|where]", register, labels=["whe*"]) == [None, "quillby"]
    assert link([], register) == [] and link([Document("")]) == [Document("")]
    for mistake in ({"threshold": 95}, {"labels": "LOC"}, {"train": [marked("[Ida|who]")]}):
        with pytest.raises(TreenerError):
            linked("[Ida|who]", register, **mistake)


def run(command, code=0):
    result = CliRunner().invoke(app, ["link", *command.split()])
    assert result.exit_code == code, result.exception
    return result


def letter(path, body):
    path.parent.mkdir(exist_ok=True)
    text = f'<TEI xmlns="http://www.tei-c.org/ns/1.0">\r\n<text><body><p>{body}</p></body></text></TEI>'
    path.write_bytes(text.encode())
    return text


@pytest.mark.parametrize(
    ("known", "new"),
    [('ref="reg.xml#tom"', 'ref="reg.xml#ida"'), ('key="tom"', 'key="ida"'), ("", 'ref="#ida"')],
)
def test_tei_is_linked_in_place_in_the_editions_own_form(tmp_path, known, new):
    letter(tmp_path / "in" / "a.xml", f"<persName {known}>Tom Venn</persName>")
    before = letter(
        tmp_path / "in" / "b.xml", "🙂 <persName>Ida  Quill</persName> <date>Quillby</date>"
    )
    run("in out --register register.csv")
    after = (tmp_path / "out" / "b.xml").read_bytes().decode()
    assert re.sub(f' {new}|<certainty [^>]*resp="#treener" degree="[01].*?/>', "", after) == before
    assert after.count(new) == after.count("<certainty") == 1
    run("out again --register register.csv")
    assert (tmp_path / "again" / "b.xml").read_bytes().decode() == after
    assert "not empty" in str(run("in out --register register.csv", 1).exception)


def test_a_name_from_a_plain_list_becomes_a_key(tmp_path):
    letter(tmp_path / "a.xml", "<placeName>Quilby</placeName>")
    (tmp_path / "list.txt").write_text("Quillby\nMarshfield\n")
    run("a.xml b.xml --register list.txt")
    assert '<placeName key="Quillby">' in (tmp_path / "b.xml").read_text()


def test_it_ends_with_the_unknown_names_commonest_first(tmp_path):
    names = ["Ida Quill", "Pip Lark", "Zebulon Crake", "Zebulon Crake", "Zebulon Crakc"]
    write([marked(f"[{name}|who] , [1901|when]") for name in names], "in.jsonl")
    said = run("in.jsonl out.spacy --register register.csv --unknown unknown.csv")
    assert said.stderr.splitlines()[-2:] == [
        "     3  Zebulon Crake (who)",
        "     1  Pip Lark (who)",
    ]
    assert (tmp_path / "unknown.csv").read_text().splitlines()[1] == "Zebulon Crake,who,3,,"
    assert next(read("out.spacy")).attributes[0, 9, "who"]["ref_name"] == "Ida Quill"


def test_a_folder_of_tables_and_no_input_is_overwritten(tmp_path):
    letter(tmp_path / "in" / "a.xml", "<persName>Ida Quill</persName>")
    run("in out --register register.csv --to table")
    assert "Ida Quill,ida" in (tmp_path / "out" / "a.xml.csv").read_text(encoding="utf-8-sig")
    for output in ("register.csv", "in/b.xml", "x.jsonl --unknown register.csv"):
        run(f"in {output} --register register.csv", 1)
    assert (tmp_path / "register.csv").read_text() == TABLE


def test_no_output_of_a_folder_replaces_another(tmp_path):
    letter(tmp_path / "in" / "a.jsonl.xml", "<persName>Ida Quill</persName>")
    write([marked("[Tom Venn|who]")], tmp_path / "in" / "a.jsonl")
    error = run("in out --register register.csv --to tei", 1).exception
    assert "both be written as a.jsonl.xml" in str(error)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("output", ["out", "out.jsonl"])
def test_an_unknown_format_is_named(tmp_path, output):
    write([marked("[Tom Venn|who]")], tmp_path / "in" / "a.jsonl")
    error = run(f"in {output} --register register.csv --to tabel", 1).exception
    assert isinstance(error, TreenerError) and "tabel" in str(error)
