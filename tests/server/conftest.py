import pytest


@pytest.fixture(scope="session")
def model(accurate, tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    accurate.to_disk(folder)
    return folder


@pytest.fixture(scope="module")
def client(model):
    from serving import served

    with served(model, max_bytes=3_000_000) as client:
        yield client


@pytest.fixture
def trains_here(monkeypatch):
    """Training in the server's thread, as starting a process would be most of a test's time."""
    from spacy_treener import write
    from spacy_treener.jobs.learning import projects, training

    def train(origin, documents, folder, stop):
        write(documents, folder / "train.jsonl")
        training.retrain(origin, folder / "train.jsonl", folder / "model")

    monkeypatch.setattr(projects, "train_apart", train)
    monkeypatch.setattr(projects, "_PAUSE", 0.05)
