"""Each benchmark runs on the demo, and the docs show what the result files hold."""

import json
import logging
import sys
from importlib.util import find_spec

import pytest
import srsly
from support import ROOT

sys.path.insert(0, str(ROOT))

from benchmarks.__main__ import main, parser  # noqa: E402
from benchmarks.harness import Bench, bench, pages, results, spread, timing  # noqa: E402
from benchmarks.harness.results import Benchmark, names  # noqa: E402
from spacy_treener import TreenerError  # noqa: E402


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    logging.getLogger("spacy_treener").setLevel(logging.WARNING)
    yield tmp_path_factory.mktemp("benchmarks")
    logging.getLogger("spacy_treener").setLevel(logging.NOTSET)


@pytest.mark.parametrize("name", names())
def test_it_runs_on_the_demo(name, cache, tmp_path):
    benchmark, demo = Benchmark(name), Bench(cache, sources=tmp_path, demo=True)
    for module in (needs := getattr(benchmark.module, "NEEDS", ())):
        pytest.importorskip(module)
    if "transformers" in needs:
        from tiny_encoders import tiny_encoder

        demo.encoder = tiny_encoder()
    case = benchmark.cases[0]
    found = json.loads(json.dumps({case: benchmark.measure(demo, case)}))
    tables = [report(found) for report in benchmark.functions("report").values()]
    assert any(character.isdigit() for character in "".join(tables))
    for plot in benchmark.functions("plot").values() if find_spec("matplotlib") else ():
        pages.draw(plot, found, tmp_path / "plot.svg")
        assert plot.__doc__ and "<svg" in (tmp_path / "plot.svg").read_text(encoding="utf-8")


def test_the_docs_show_the_stored_results():
    assert list(pages.outdated()) == [], "Run `python -m benchmarks --docs`."
    assert [own for own in pages.pages() if pages.NOT_MEASURED in own.read_text("utf-8")] == []


def test_each_result_file_has_its_benchmark_and_says_where_it_is_from():
    for file in results.RESULTS.glob("*.json"):
        stored = json.loads(file.read_bytes())
        assert set(stored) <= set(Benchmark(file.stem).cases)
        assert all(own["commit"] and own["machine"] and own["method"] for own in stored.values())


@pytest.fixture
def page(tmp_path, monkeypatch):
    """The only page, beside an empty folder of results. `pruning` measures nothing."""
    path = tmp_path / "page.md"
    path.write_text("")
    monkeypatch.setattr(pages, "pages", lambda: [path])
    monkeypatch.setattr("benchmarks.__main__.ROOT", tmp_path)
    monkeypatch.setattr(results, "RESULTS", tmp_path)
    monkeypatch.setattr("benchmarks.pruning.CASES", ["a", "b"])
    figures = {"f": 61.25, "unpruned": 61.0, "agreement": 99.0}
    monkeypatch.setattr("benchmarks.pruning.measure", lambda bench, case: figures)
    return path


def test_a_run_rewrites_the_page_and_an_edit_is_noticed(page):
    table = "<!-- benchmark: pruning -->\nby hand\n<!-- end -->\n"
    page.write_text(f"{table}F is <!-- figure: pruning/a/f .2f -->1<!-- end -->.")
    main(["pruning", "--only", "a"])
    assert "by hand" not in page.read_text() and "-->61.25<!--" in page.read_text()
    main(["pruning", "--only", "b"])
    assert page.read_text().count("| +0.25 |") == 2
    assert list(pages.outdated()) == []
    page.write_text(page.read_text().replace("+0.25", "+0.35", 1))
    assert list(pages.outdated()) == [page]


@pytest.mark.parametrize("marker", ["benchmark: pruning", "figure: pruning/a/f"])
def test_a_figure_without_a_stored_result_does_not_stay(page, marker):
    page.write_text(f"F is <!-- {marker} -->99.9<!-- end -->.")
    assert list(pages.outdated(rewrite=True)) == [page]
    assert page.read_text() == f"F is <!-- {marker} -->{pages.NOT_MEASURED}<!-- end -->."


@pytest.mark.parametrize("form, shown", [("", "61.2"), (" .2f", "61.25")])
def test_a_figure_may_name_a_case_with_a_remark(page, monkeypatch, form, shown):
    monkeypatch.setattr("benchmarks.pruning.CASES", ["a, large"])
    page.write_text(f"F is <!-- figure: pruning/a, large/f{form} --><!-- end -->.")
    main(["pruning"])
    assert f"-->{shown}<!--" in page.read_text()


@pytest.mark.parametrize("trial", ["--demo", "--dev", "--stale", "--encoder=x", "--only=mine"])
def test_a_trial_is_printed_and_not_stored(page, trial, capsys):
    main(["pruning", trial])
    assert "+0.25" in capsys.readouterr().out and not list(page.parent.glob("*.json"))


@pytest.mark.parametrize(
    "marker", ["benchmark: gone", "benchmark: pruning.gone", "figure: pruning/gone/f"]
)
def test_a_marker_that_names_nothing_is_refused(page, marker):
    page.write_text(f"<!-- {marker} --><!-- end -->")
    with pytest.raises(TreenerError, match="gone"):
        list(pages.outdated())


def test_a_model_is_trained_again_only_when_its_data_or_the_package_changes(tmp_path, monkeypatch):
    calls, data, own = [], tmp_path / "data", Bench(tmp_path / "cache")
    own.treener = lambda *command, **_: calls.append(command) or timing.Cost(1, 1)
    for text, code, count in ("a", "1", 1), ("a", "1", 1), ("b", "1", 2), ("b", "2", 3):
        data.write_text(text)
        monkeypatch.setattr(bench, "_code", lambda code=code: code)
        own.model("train", data)
        assert len(calls) == count


def test_runs_alternate_and_repeat_until_they_have_taken_long_enough(monkeypatch):
    monkeypatch.setattr("gc.collect", int)
    order = []
    runs = {"a": lambda: order.append("a") or 2.0, "b": lambda: order.append("b") or 3.0}
    assert timing.alternate(runs, turns=2, seconds=3) == {"a": [2, 2], "b": [3, 3]}
    assert "".join(order) == "aabaab"
    assert spread([3, 1, 1.5]) == "1.50 (1.00 to 3.00)"


def test_a_child_has_its_own_peak_and_its_time_is_counted():
    started = timing.cpu_seconds()
    cost = timing.python("-c", "print(sum(range(10**7)), len(b'x' * 10**8))")
    assert cost.output.split()[-1] == str(10**8) and 0.1 < cost.gigabytes < 0.13
    assert timing.cpu_seconds() - started > 0.8 * cost.cpu > 0


def test_the_workflows_name_benchmarks_and_options_that_exist():
    commands = srsly.read_yaml(ROOT / "project.yml")["commands"]
    lines = [line.split() for own in commands for line in own["script"] if "benchmarks" in line]
    assert lines and all(words[:3] == ["python", "-m", "benchmarks"] for words in lines)
    assert all(set(parser().parse_args(words[3:]).names) <= set(names()) for words in lines)
