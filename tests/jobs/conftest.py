import pytest
from typer.testing import CliRunner

from spacy_treener.cli import app


@pytest.fixture(scope="session")
def model(accurate, tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    accurate.to_disk(folder)
    return folder


@pytest.fixture
def treener(tmp_path, monkeypatch):
    """Runs a command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, input=None):
        return CliRunner().invoke(app, list(map(str, arguments)), input, catch_exceptions=False)

    return run
