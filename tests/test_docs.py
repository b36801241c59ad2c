"""The tutorial works as written, the Python examples run, and links and options exist."""

import csv
import re
import shlex
import shutil

import pytest
import typer
from support import ROOT
from typer.testing import CliRunner

from spacy_treener.cli import app

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
TUTORIAL = "getting-started.md"


def blocks_in(page, language):
    text = PAGES[page].read_text(encoding="utf-8")
    return re.findall(rf"^ *```{language}\n(.*?)^ *```", text, re.M | re.S)


def commands_in(page):
    """The arguments of each `treener` command in the page's shell examples."""
    lines = "".join(blocks_in(page, "sh")).replace("\\\n", "").splitlines()
    return [shlex.split(line)[1:] for line in lines if line.lstrip().startswith("treener ")]


@pytest.fixture(scope="module")
def after_tutorial(tmp_path_factory):
    """The folder of a reader who has followed the tutorial, and has nothing from the clone."""
    folder = tmp_path_factory.mktemp("tutorial")
    text = PAGES[TUTORIAL].read_text(encoding="utf-8")
    for name, lines in re.findall(r"lines as `(.+?)`:\n\n```\w+\n(.*?)^```", text, re.M | re.S):
        (folder / name).write_text(lines, encoding="utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for arguments in commands_in(TUTORIAL):
            result = CliRunner().invoke(app, arguments, catch_exceptions=False)
            assert result.exit_code == 0, result.output
    return folder


def test_the_tutorial_gives_the_table_that_it_shows(after_tutorial):
    (shown,) = blocks_in(TUTORIAL, "csv")
    written = (after_tutorial / "letters.csv").read_text(encoding="utf-8")
    for expected, row in zip(shown.splitlines(), written.splitlines()):
        assert row.rpartition(",")[0] == expected.rpartition(",")[0]  # Scores vary by machine.
    assert "Peter Lang" in written


def test_the_tutorial_ends_in_the_linked_table_that_it_shows(after_tutorial):
    lines = re.findall(r"^\|(.*)\|$", PAGES[TUTORIAL].read_text(encoding="utf-8"), re.M)
    columns, _, *shown = ([cell.strip() for cell in line.split("|")] for line in lines)
    with (after_tutorial / "linked.csv").open(encoding="utf-8-sig", newline="") as file:
        assert [[row[name] for name in columns] for row in csv.DictReader(file)] == shown


@pytest.mark.parametrize("page", [page for page in PAGES if blocks_in(page, "python")])
def test_the_examples_run(page, after_tutorial, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(after_tutorial, tmp_path / "reader"))
    namespace = {"__name__": "example"}
    for example in blocks_in(page, "python"):
        exec(compile(example, page, "exec"), namespace)


@pytest.mark.parametrize("page", [page for page in PAGES if commands_in(page)])
def test_the_commands_have_the_options_that_are_shown(page):
    commands = typer.main.get_command(app).commands
    for name, *arguments in commands_in(page):
        known = {option for parameter in commands[name].params for option in parameter.opts}
        # An option with a dot overrides a value of the config.
        assert {word for word in arguments if re.fullmatch(r"--[\w-]+", word)} <= known


def test_the_pages_that_the_code_names_exist():
    files = [*ROOT.glob("spacy_treener/**/*.py"), *ROOT.glob("configs/*"), ROOT / "project.yml"]
    text = "\n".join(path.read_text(encoding="utf-8") for path in files)
    assert set(re.findall(r"docs/([\w-]+\.md)", text)) <= set(PAGES)


def prose_of(path):
    return re.sub(r"```.*?```", "", path.read_text(encoding="utf-8"), flags=re.S)


def broken_links(path):
    """Those that lead to no file, or to no heading as GitHub would name it."""
    text = re.sub(r"`[^`\n]*`", "", prose_of(path))
    for link in re.findall(r"\]\((?!https?:)([^)]+)", text):
        name, _, anchor = link.partition("#")
        target = path.parent / name if name else path
        if not target.exists():
            yield link
        elif anchor:
            headings = re.findall(r"^#+ (.*)", prose_of(target), re.M)
            words = (re.sub(r"[^\w -]", "", heading.lower()) for heading in headings)
            if anchor not in {own.replace(" ", "-") for own in words}:
                yield link


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    assert list(broken_links(PAGES[page])) == []


def test_a_link_to_a_missing_file_or_heading_is_found(tmp_path):
    page = tmp_path / "page.md"
    links = ["#the-x_y-key", "page.md#the-x_y-key", "#gone", "page.md#gone", "gone.md"]
    page.write_text("## The `x_y` key\n" + " ".join(f"[a]({link})" for link in links))
    assert list(broken_links(page)) == links[2:]
