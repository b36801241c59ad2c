"""Every public name has a docstring that explains its arguments, and the examples in them run."""

import dataclasses
import doctest
import inspect
import re
import shutil
from importlib import import_module
from importlib.metadata import distribution

import pytest
import typer
from support import ROOT

import spacy_treener
from spacy_treener.cli import app


def named(path):
    module, _, name = path.rpartition(".")
    return getattr(import_module(f"spacy_treener.{module}"), name)


REGISTERED = [
    point.load()
    for point in distribution("spacy-treener").entry_points
    if point.group.startswith("spacy_")
]
COMPONENTS = [
    named("pipeline.classifier.SpanClassifier"),
    named("pipeline.crf.ComponentTagger"),
    named("pipeline.encoder.SpanEncoder"),
    named("pipeline.joint.JointParser"),
    named("pipeline.linker.EntityLinker"),
    named("pipeline.markers.MarkerAnnotator"),
    named("pipeline.patterns.MarkerProposer"),
    named("pipeline.pcfg.TreeBuilder"),
    named("pipeline.rules.TreeRuler"),
]
#: The settings, and the results whose fields users read.
RECORDS = [
    spacy_treener.Document,
    spacy_treener.Node,
    named("evaluation.audit.Finding"),
    named("formats.options.Options"),
    named("models.classifier.model.ClassifierSchedule"),
    named("models.crf.training.CrfSchedule"),
    named("models.decoding.explanation.Contribution"),
    named("models.decoding.explanation.Explanation"),
    named("models.encoder.settings.EncoderSettings"),
    named("models.features.settings.FeatureSettings"),
    named("models.pruning.CrfPruning"),
    named("models.pruning.TreePruning"),
    named("models.rules.markers.training.MarkerSchedule"),
    named("models.rules.mined.mining.MiningSettings"),
    named("models.span_crf.training.SpanCrfSchedule"),
    named("models.syntax.training.JointSchedule"),
]
#: Fields that users cannot set.
INTERNAL = {"update", "unwrap", "as_printed"}


def members(kind):
    """The public methods and properties that our own classes give to a class."""
    for name in dir(kind):
        member = inspect.getattr_static(kind, name)
        function = member.fget if isinstance(member, property) else member
        is_ours = inspect.isfunction(function) and function.__module__.startswith("spacy_treener")
        is_public = name == "__call__" or not name.startswith("_")
        if is_ours and is_public and function.__name__ == name:
            yield function.__qualname__, getattr(kind, name)


EXPORTED = [getattr(spacy_treener, name) for name in spacy_treener.__all__]
PUBLIC = {
    own.__qualname__: own
    for own in [*EXPORTED, *REGISTERED, *COMPONENTS, *RECORDS, named("pipeline.extensions._tree")]
}
for kind in [*filter(inspect.isclass, EXPORTED), *COMPONENTS, named("evaluation.audit.Finding")]:
    PUBLIC.update(members(kind))
FUNCTIONS = [name for name, own in PUBLIC.items() if inspect.isfunction(own)]
COMMANDS = typer.main.get_command(app).commands


def entries(own, section):
    """The names that a section of a Google-style docstring explains."""
    body = re.search(rf"^{section}:\n((?: .*\n?)+)", inspect.getdoc(own) or "", re.M)
    return re.findall(r"^    \**(\w+): \S", body[1], re.M) if body else []


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_a_docstring(name):
    own = PUBLIC[name]
    # A class must not pass on the docstring of its base, or on one that Python made up.
    text = own.__doc__ if inspect.isclass(own) else inspect.getdoc(own)
    assert text and text.splitlines()[0].endswith(".")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_explains_its_arguments_and_result(name):
    signature = inspect.signature(function := PUBLIC[name])
    assert entries(function, "Args") == [own for own in signature.parameters if own != "self"]
    if signature.return_annotation is not None:
        assert re.search(r"^(Returns|Yields|Raises):$", inspect.getdoc(function), re.M)


@pytest.mark.parametrize("kind", RECORDS, ids=lambda kind: kind.__name__)
def test_a_record_explains_each_field(kind):
    fields = getattr(kind, "_fields", None) or [field.name for field in dataclasses.fields(kind)]
    explained = {name for base in kind.__mro__ for name in entries(base, "Attributes")}
    assert explained == set(fields) - INTERNAL


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_has_an_example_and_explains_each_option(name):
    assert f"Example: treener {name} " in COMMANDS[name].help
    assert [option.name for option in COMMANDS[name].params if not option.help] == []


@pytest.fixture(scope="module")
def folder(tmp_path_factory, accurate):
    """What the examples assume: the demo corpora, and a trained pipeline in `model`."""
    path = tmp_path_factory.mktemp("docstrings")
    for name in ("demo", "demo-treebank"):
        shutil.copytree(ROOT / "assets" / name, path / "assets" / name)
    accurate.to_disk(path / "model")
    return path


@pytest.mark.parametrize("name", [n for n, own in PUBLIC.items() if ">>>" in (own.__doc__ or "")])
def test_the_examples_run(name, folder, monkeypatch):
    monkeypatch.chdir(folder)
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, None)
    report = []
    failed, _ = doctest.DocTestRunner(verbose=False).run(test, out=report.append)
    assert not failed, "".join(report)
