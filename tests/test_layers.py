"""Imports point down the layers of docs/architecture.md, never up or round in a circle."""

import ast
from graphlib import TopologicalSorter
from importlib.metadata import distribution
from importlib.util import resolve_name

import spacy
from spacy.util import registry
from support import ROOT

LAYERS = [
    {"__main__"},
    {"cli"},
    {"server"},
    {"jobs"},
    {"pipeline"},
    {"training"},
    {"evaluation", "formats", "display"},
    {"models.decoding", "models.rules", "models.classifier", "models.syntax", "models.linker"},
    {"models.crf", "models.pcfg", "models.span_crf", "models.encoder"},
    {"models.features", "models.nesting", "models.pruning"},
    {"kernels"},
    {"trees"},
    {"util"},
    {"errors", "wording"},
]
#: A tree shows and exports itself, through imports made when those methods are called.
CONVENIENCES = {("trees/tree.py", "display"), ("trees/tree.py", "formats")}


def layer(parts):
    return ".".join(parts[: 2 if parts[0] == "models" else 1]).removesuffix(".py")


def imports():
    package = ROOT / "spacy_treener"
    for path in package.rglob("*.py"):
        parts = path.relative_to(package).parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                name = "." * node.level + (node.module or "")
                target = resolve_name(name, ".".join([package.name, *parts[:-1]])).split(".")
                for alias in node.names if target[0] == package.name else ():
                    used = layer([*target[1:], alias.name])
                    if used != "__version__" and ("/".join(parts), used) not in CONVENIENCES:
                        yield layer(parts), used


def test_imports_point_down():
    depth = {name: number for number, layer in enumerate(LAYERS) for name in layer}
    edges = {(user, used) for user, used in imports() if user != used}
    assert len(edges) > 40
    assert {(user, used) for user, used in edges if depth[used] < depth[user]} == set()
    TopologicalSorter({name: [b for a, b in edges if a == name] for name in depth}).prepare()


def test_no_modules_import_each_other_in_a_circle():
    package, needs = ROOT / "spacy_treener", {}
    for path in package.rglob("*.py"):
        parts = path.relative_to(ROOT).with_suffix("").parts
        if parts[1] in ("jobs", "pipeline", "training"):
            needs[".".join(parts)] = [
                resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1]))
                for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
                if isinstance(node, ast.ImportFrom)
            ]
    assert "spacy_treener.training.corpora" in needs["spacy_treener.training.procedure"]
    TopologicalSorter(needs).prepare()


def test_every_entry_point_resolves_in_spacys_registry():
    points = [p for p in distribution("spacy-treener").entry_points if p.group.startswith("spacy_")]
    assert len(points) > 8
    for point in points:
        if point.group == "spacy_factories":
            assert spacy.blank("xx").has_factory(point.name)
        else:
            assert callable(getattr(registry, point.group.removeprefix("spacy_")).get(point.name))
