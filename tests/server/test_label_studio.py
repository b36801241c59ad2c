"""Label Studio's protocol. `.ci/check_label_studio.py` runs the application itself."""

from xml.etree import ElementTree

import pytest
from serving import annotate, event, predictions, served, suggested, tagged
from support import SARKOZY

from spacy_treener import read

OWN = """<View><Header value="Letters"/>
  <Labels name="outer" toName="letter">
    <Label value="Person" predicted_values="pers.ind"/><Label value="A place" alias="LOC"/>
  </Labels>
  <View><Labels name="inner" toName="letter"><Label value="name.last"/></Labels></View>
  <Text name="letter" value="$body"/><Text name="note" value="$note"/>
</View>"""


def test_the_printed_config_shows_the_whole_tree_with_scores(client, accurate):
    config = client.get("/label-studio/config").text
    labels = [label.get("value") for label in ElementTree.fromstring(config).iter("Label")]
    assert labels == list(accurate.get_pipe("treener_pcfg").labels)
    assert suggested(client, SARKOZY, config=config) == tagged(client, SARKOZY)
    full, empty = predictions(client, [{"text": SARKOZY}, {"text": ""}], config=config)
    setup = client.post("/label-studio/setup", json={"project": "1.5", "schema": config}).json()
    assert full["model_version"] == empty["model_version"] == setup["model_version"]
    assert all(0 < own["score"] <= 1 for own in [full, *full["result"]]) and not empty["result"]
    assert len({own["id"] for own in full["result"]}) == len(full["result"]) > 3


def test_the_projects_names_are_used_and_offsets_count_characters(client):
    text = f"😀😀\r\n{SARKOZY}"
    (found,) = predictions(client, [{"body": text, "note": "Lyon"}], config=OWN)
    shown = [
        (own["from_name"], own["to_name"], *value["labels"], text[value["start"] : value["end"]])
        for own in found["result"]
        for value in [own["value"]]
    ]
    assert shown == [
        ("outer", "letter", "Person", "M. Nicolas Sarkozy"),
        ("inner", "letter", "name.last", "Sarkozy"),
        ("outer", "letter", "LOC", "Neuilly"),
    ]


def test_an_annotation_is_stored_as_made_and_learned_under_the_models_label(model, tmp_path):
    text = "😀😀\r\nZorg Blip"
    with served(model, tmp_path) as client:
        annotate(client, 1, text, [("Zorg Blip", "Person")], key="body", config=OWN)
        assert suggested(client, "Voici Zorg Blip.") == [("Zorg Blip", "pers.ind")]
        value = {"start": 6, "end": 10, "text": "Zorg", "labels": ["x"]}  # As JavaScript counts.
        annotation = {"id": 2, "result": [{"value": value}]}
        task = {"id": 2, "data": {"text": text + "!"}}
        event(client, "ANNOTATION_CREATED", task=task, annotation=annotation).raise_for_status()
    nodes = [document.nodes for document in read(tmp_path)]
    assert nodes == [[(4, 13, "Person", None)], [(4, 8, "x", None)]]


BOMB = '<!DOCTYPE v [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><View>&b;</View>'


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        ("<View>", "not well-formed"),
        (BOMB, "not expanded"),
        ("<View><Text name='a' value='$a'/></View>", "No <Labels>"),
        (OWN.replace('value="$body"', 'value="$body" valueType="url"'), "No URL is followed"),
        (OWN, "no text under 'body'"),
    ],
)
def test_a_config_that_does_not_fit_is_named(client, config, cause):
    request = {"tasks": [{"data": {"text": "a"}}], "project": "1.1", "label_config": config}
    answer = client.post("/label-studio/predict", json=request)
    assert answer.status_code == 422 and cause in answer.json()["detail"]


def test_no_text_or_token_is_logged_and_no_id_is_a_path(model, tmp_path, capfd):
    with served(model, folder := tmp_path / "a" / "learn") as client:
        client.post("/label-studio/setup", json={"project": "1.1", "access_token": "private"})
        client.post("/label-studio/setup", json={"project": [], "access_token": "private"})
        value = {"start": 0, "end": 4, "text": "private", "labels": ["x"]}
        task = {"id": "../../t", "data": {"text": "It's private"}}
        annotation = {"id": "/a", "result": [{"value": value}]}
        answer = event(client, "ANNOTATION_CREATED", task=task, annotation=annotation)
        assert answer.status_code == 422 and "quotes 'private'" in answer.json()["detail"]
        value["text"] = "It's"
        for project in ("../../x", "..", "/", "a\0", "CON", "9" * 300):
            answer = event(client, "ANNOTATION_CREATED", project, task=task, annotation=annotation)
            assert answer.json() == {"stored": True}
    assert [path.parent.parent for path in tmp_path.rglob("*.jsonl")] == [folder] * 6
    log = "".join(capfd.readouterr())
    assert "label-studio/webhook" in log and "private" not in log
