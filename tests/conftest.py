"""The demo corpus as Examples, and pipelines trained on it once per test run."""

import logging
import os

os.environ.setdefault("OMP_NUM_THREADS", "1")

import pytest
from hypothesis import settings
from support import blank, demo_examples

settings.register_profile("quick", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def accurate():
    """Shared between tests: leave it as you found it."""
    return _trained({})


@pytest.fixture(scope="session")
def cascade():
    """Shared between tests: leave it as you found it."""
    return _trained({"decoder": "best-path"})


@pytest.fixture(autouse=True)
def _relinked(request):
    """A component that a test has sourced from a shared pipeline returns to its neighbours."""
    shared = [
        request.getfixturevalue(n) for n in ("accurate", "cascade") if n in request.fixturenames
    ]
    yield
    for nlp in shared:
        nlp._link_components()


def _trained(builder):
    nlp = blank()
    nlp.add_pipe("treener_crf", config={"trainer": "sparse", "training": {"max_epochs": 3}})
    nlp.add_pipe("treener_pcfg", config={"training": {"max_epochs": 3}, **builder})
    examples, dev = demo_examples(nlp, "train"), demo_examples(nlp, "dev")
    logger = logging.getLogger("spacy_treener")
    logger.setLevel(logging.WARNING)
    for _, pipe in nlp.pipeline:
        pipe.initialize(lambda: examples, nlp=nlp, dev=dev)
    logger.setLevel(logging.NOTSET)
    return nlp
