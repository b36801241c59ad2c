"""Text whose spaces do not mark the edges of names. All names here are invented."""

import warnings
from itertools import product

import pytest
import spacy
from spacy.tokens import Doc
from support import examples_of

from spacy_treener import Document, Node, TreenerError, audit, fit, read, write
from spacy_treener.errors import Losses
from spacy_treener.jobs.presets import preset_path
from spacy_treener.jobs.tokenizers import choose_tokenizer
from spacy_treener.jobs.train import train
from spacy_treener.pipeline.tokenizer import CHARACTER

QUICK = {"components.treener_crf.training.max_iterations": 30}
#: Frames for a person and a place, then people, then places.
SCRIPTS = {
    "zh": (
        ["上周{}搬到{}住了", "据说{}离开{}以后", "老师带{}参观{}三次"],
        ["孟知秋", "唐雨桐", "Ann Lee", "苏念安"],
        ["望江县", "石桥镇", "北湖区"],
    ),
    "th": (
        ["เมื่อวาน{}ไปที่{}แล้ว", "ได้ยินว่า{}อยู่{}นาน", "ครูพา{}เที่ยว{}อีก"],
        ["สมปอง", "มะลิวัลย์", "ดำรง", "Tom"],
        ["บ้านน้ำใส", "เขาทอง", "ท่าม่วง"],
    ),
    "ko": (
        ["어제 {}이 {}에 갔다", "지금 {}은 {}에서 산다", "우리는 {}과 {}으로 간다"],
        ["한별", "도윤", "서하람", "강솔"],
        ["달빛 마을", "은하동", "푸른섬"],
    ),
    "he": (
        ["אתמול ו{} נסע ל{} שוב", "שמעתי ש{} גר ב{} מזמן", "חזרתי עם {} ומ{} יצאנו"],
        ["בועז", "לירון", "דנה", "משה"],
        ["כפר אורן", "בית גפן", "נחלים"],
    ),
}


def corpus(lang):
    documents = []
    for frame, person, place in product(*SCRIPTS[lang]):
        text = frame.format(person, place)
        first, second = frame.index("{}"), frame.rindex("{}") - 2 + len(person)
        nodes = [Node(first, first + len(person), "PER"), Node(second, second + len(place), "LOC")]
        documents.append(Document(text, nodes))
    return documents[:-1], documents[-1]


def finds(nlp, document):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        doc = nlp(document.text)
    return [Node(s.start_char, s.end_char, s.label_) for s in doc.spans["sc"]] == document.nodes


def cascade(lang="xx", **config):
    nlp = spacy.blank(lang, config=config)
    nlp.add_pipe("treener_crf", config={"training": {"max_iterations": 30}})
    nlp.add_pipe("treener_pcfg", config={"decoder": "best-path"})
    return nlp


def trained(tmp_path, documents, preset="cascade", **options):
    write(documents, tmp_path / "gold.jsonl")
    train(
        tmp_path / "gold.jsonl", tmp_path / "model", preset_path(preset), overrides=QUICK, **options
    )
    return spacy.load(tmp_path / "model")


@pytest.mark.parametrize(
    ("script", "lang"), [("zh", "ja"), ("zh", "xx"), ("th", "th"), ("ko", "ko"), ("he", "he")]
)
def test_training_keeps_the_exact_edges_by_default(tmp_path, script, lang):
    documents, new = corpus(script)
    assert finds(trained(tmp_path, documents, lang=lang), new)


@pytest.mark.parametrize(("script", "lang"), [("zh", "zh"), ("zh", "xx"), ("he", "xx")])
def test_so_does_a_blank_pipeline_and_it_can_be_saved(tmp_path, script, lang):
    documents, new = corpus(script)
    nlp = cascade(lang)
    examples = examples_of(nlp, documents)
    nlp.initialize(lambda: examples)
    assert nlp.evaluate(examples)["spans_sc_f"] == 1
    nlp.to_disk(tmp_path)
    assert finds(nlp, new) and finds(spacy.load(tmp_path), new)


def test_fit_and_update_take_such_text():
    documents, new = corpus("th")
    assert finds(fit(spacy.blank("xx"), documents), new)
    nlp = cascade()
    examples = examples_of(nlp, documents)
    nlp.initialize()
    nlp.update(examples[:20])
    nlp.update(examples[20:])
    assert finds(nlp, new)


def test_latin_words_stay_whole_for_the_model_under_the_chinese_tokenizer():
    nlp = fit(cascade("zh"), corpus("zh")[0])
    tokens = nlp.get_pipe("treener_crf")._model.extractor.read([nlp.make_doc("带Bob Ray去")])
    assert [tokens.words[own] for own in tokens.types] == ["带", "Bob", "Ray", "去"]
    with pytest.warns(UserWarning, match="a character at a time"):
        nlp(Doc(nlp.vocab, ["上周孟知秋搬到望江县住了"]))


def test_an_audit_finds_a_missing_name_in_such_text():
    documents, last = corpus("zh")
    found = audit([*documents, Document(last.text, last.nodes[:1])], folds=2, preset="cascade")
    assert found[0].text == "北湖区"


def test_a_character_keeps_its_marks_and_a_number_its_digits():
    nlp = spacy.blank("xx", config={"nlp": {"tokenizer": {"@tokenizers": CHARACTER}}})
    tokens = [token.text for token in nlp("น้ำ๒๕ ｶﾞｽ、iPod2台")]
    assert tokens == ["น้", "ำ", "๒๕", "ｶﾞ", "ｽ", "、", "iPod2", "台"]


SHIFTED = [
    Document(f"then {name} left", [Node(6, 5 + len(name), "PER")])
    for name in ("Anna", "Boris", "Clara")
]


def test_training_that_would_move_the_spans_stops_unless_the_user_insists(tmp_path):
    with pytest.raises(TreenerError, match="3 of the 3 .*gold.jsonl:1.*--tokenizer.*--force"):
        trained(tmp_path, SHIFTED)
    assert not (tmp_path / "model").exists()
    widened = Document("then Anna left", [Node(5, 9, "PER")])
    assert finds(trained(tmp_path, SHIFTED, force=True), widened)
    assert finds(trained(tmp_path, SHIFTED, tokenizer="character"), SHIFTED[0])
    with pytest.raises(TreenerError, match="max_lost_spans"):
        fit(cascade(), SHIFTED)
    assert finds(fit(cascade(system={"max_lost_spans": 1}), SHIFTED), widened)


def test_so_does_training_that_would_drop_them(tmp_path):
    line = '{"text": "New York City", "spans": [[0, 8, "A"], [4, 13, "B"]]}\n'
    (tmp_path / "gold.jsonl").write_text(line * 3)
    with pytest.raises(TreenerError, match="3 of the 6 gold spans .dropped: crosses"):
        train(tmp_path / "gold.jsonl", tmp_path / "model", preset_path("cascade"))
    with pytest.raises(TreenerError, match="3 of the 6 gold spans .dropped: crosses"):
        fit(cascade(), tmp_path / "gold.jsonl")


def test_a_tokenizer_that_was_asked_for_or_that_others_need_is_kept(tmp_path):
    documents = corpus("he")[0]
    nlp = trained(tmp_path, documents, tokenizer="language", force=True)
    assert len(nlp(documents[0].text)) == len(documents[0].text.split())
    nlp = cascade()
    nlp.add_pipe("entity_ruler", first=True)
    with pytest.raises(TreenerError, match="CharacterTokenizer"):
        fit(nlp, documents)
    config = spacy.util.load_config(preset_path("cascade"), {"nlp.lang": "zh"})
    choose_tokenizer(config, "language", corpus("zh")[0], Losses())
    assert config["nlp"]["tokenizer"]["@tokenizers"] == "spacy.zh.ChineseTokenizer"


def test_no_warning_follows_the_tokenizer_that_training_chose(tmp_path):
    texts = [f"{n} de Roy. sud" for n in range(1, 9)]
    documents = [Document(text, [Node(0, 1, "N"), Node(5, 8, "PER")]) for text in texts]
    nlp = trained(tmp_path, documents, lang="fr")
    assert finds(nlp, Document("1 de Roy.sud", documents[0].nodes))
    assert finds(nlp, Document("½ de Roy. sud", documents[0].nodes))


@pytest.mark.parametrize(
    ("rows", "text", "name"),
    [
        ("住 O|在 O|石 B-X|桥 I-X|镇 I-X|。 O", "住在石桥镇。", "石桥镇"),
        ("买 O|i B-X|P I-X|o I-X|d I-X|两 O|个 O", "买iPod两个", "iPod"),
        ("彼 O|は O|New B-X|York I-X|へ O|2 O|回 O|行く O", "彼はNew Yorkへ2回行く", "New York"),
        ("달\tB-X|빛\tI-X| \tI-X|섬\tI-X|에\tO| \tO|가\tO", "달빛 섬에 가", "달빛 섬"),
        ("\u1100\u1161 B-X|\u1102\u1161 O", "\u1100\u1161\u1102\u1161", "\u1100\u1161"),
        ("t O|o O|  O|R B-X|i I-X|o I-X", "to Rio", "Rio"),
        ("1\tไป\tO|2\t \tO|3\tเขาทอง\tB-X|4\tแล้ว\tO", "ไป เขาทองแล้ว", "เขาทอง"),
        ("우리는 O|은하동 B-X|간다 O", "우리는 은하동 간다", "은하동"),
        ("the O|word O|北京 B-X|is O", "the word 北京 is", "北京"),
    ],
)
def test_columns_are_read_as_people_write_the_text(tmp_path, rows, text, name):
    (tmp_path / "a.conll").write_text(rows.replace("|", "\n") + "\n", encoding="utf-8")
    (document,) = read(tmp_path / "a.conll")
    assert document.text == text
    assert [text[node.start : node.end] for node in document.nodes] == [name]


@pytest.mark.parametrize("lang", ["xx", "ja"])
def test_such_text_is_written_with_a_character_a_line(tmp_path, lang):
    document = corpus("zh")[1]
    write([document], tmp_path / "a.conll", lang=lang)
    (back,) = read(tmp_path / "a.conll")
    assert (back.text, back.nodes, len(back.tokens)) == (document.text, document.nodes, 13)
