"""Rewrite all that is generated in the docs: `python -m docs.generate [--check]`.

The benchmarks' tables come from their result files, and the reference from the code. It stands
between `<!-- reference: NAME -->` and `<!-- end -->`, where NAME is `commands`, `python`,
`functions`, or a factory. Whatever the package exports, registers or adds to the command line is
picked up, and it is an error if a factory has no place or its docstring leaves out a setting.
"""

import argparse
import ast
import dataclasses
import inspect
import json
import re
import sys
import textwrap
from collections.abc import Iterable, Iterator
from importlib.metadata import distribution
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple

import griffe
import spacy
import typer

import spacy_treener
from benchmarks.harness.pages import outdated
from spacy_treener import TreenerError
from spacy_treener.cli import app

DOCS = Path(__file__).parent
MARKED = re.compile(r"^(<!-- reference: (\w+) -->\n).*?^<!-- end -->", re.M | re.S)
ENTRY_POINTS = distribution("spacy-treener").entry_points
FACTORIES = {point.name: point for point in ENTRY_POINTS.select(group="spacy_factories")}

_FEATURES = "models.features.settings.FeatureSettings"
_MINING = "models.rules.mined.mining.MiningSettings"
#: The dataclass behind each section of a factory's config.
SECTIONS = {
    "treener_crf": {
        "features": _FEATURES,
        "training": "models.crf.training.CrfSchedule",
        "pruning": "models.pruning.CrfPruning",
    },
    "treener_pcfg": {
        "training": "models.span_crf.training.SpanCrfSchedule",
        "pruning": "models.pruning.TreePruning",
    },
    "treener_encoder": {"training": "models.encoder.settings.EncoderSettings"},
    "treener_patterns": {"mining": _MINING},
    "treener_markers": {"training": "models.rules.markers.training.MarkerSchedule"},
    "treener_classifier": {"training": "models.classifier.model.ClassifierSchedule"},
    "treener_joint": {"training": "models.syntax.training.JointSchedule"},
}
#: Classes that users meet as the options or the results of public functions.
OTHER_CLASSES = [
    "formats.options.Options",
    "evaluation.audit.Finding",
    "models.decoding.explanation.Explanation",
    "models.decoding.explanation.Contribution",
]


def table(header: str, rows: Iterable[Iterable[str]]) -> str:
    lines = [header, " | ".join("---" for _ in header.split("|"))]
    lines += [
        " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in row) for row in rows
    ]
    return "\n".join(f"| {line} |" for line in lines)


class Docstring(NamedTuple):
    text: str
    #: Of each argument or field.
    meanings: dict[str, str]
    #: What it returns, yields and raises.
    outcomes: str
    examples: str


def parsed(documented: Any) -> Docstring:
    text, meanings, outcomes, examples = [], {}, [], []
    docstring = griffe.Docstring(inspect.getdoc(documented) or "")
    for section in docstring.parse("google", warnings=False, returns_multiple_items=False):
        if (kind := section.kind.value) in ("parameters", "attributes"):
            meanings |= {item.name: item.description for item in section.value}
        elif kind == "examples":
            for part, lines in section.value:
                examples.append(lines if part.value == "text" else f"```pycon\n{lines}\n```")
        elif kind in ("returns", "yields", "raises"):
            for item in section.value:
                error = f" `{item.annotation}`" if kind == "raises" else ""
                outcomes.append(f"**{kind.title()}{error}:** {' '.join(item.description.split())}")
        elif kind == "text":
            text.append(section.value)
        else:
            raise TreenerError(f"The docstring of {documented} has a section of the kind {kind}.")
    return Docstring("\n\n".join(text), meanings, "\n\n".join(outcomes), "\n\n".join(examples))


def meanings_in(kind: type) -> dict[str, str]:
    """With those of its bases."""
    return {k: v for base in kind.__mro__[-2::-1] for k, v in parsed(base).meanings.items()}


# Factories and registered functions


def settings(owner: str, defaults: dict[str, Any], meanings: dict[str, str]) -> str:
    rows = []
    for name, default in defaults.items():
        if name not in meanings:
            raise TreenerError(f"The docstring of {owner} does not describe the setting {name}.")
        meaning, value = " ".join(meanings[name].split()), json.dumps(default)
        if isinstance(default, dict) and default:  # A registered function, which the text names.
            rows.append((f"`{name}`", "", meaning))
        else:
            rows.append((f"`{name}`", f"`{value}`", meaning.replace(f" Default: `{value}`.", "")))
    return table("Setting | Default | Meaning", rows)


def with_section_links(text: str) -> str:
    """Docstrings name the class of a config section, which the page shows under a heading."""
    for name, sections in SECTIONS.items():
        for section, path in sections.items():
            link = f"[`{name}.{section}`](#{name}{section})"
            text = text.replace(f"`{path.rpartition('.')[2]}`", link)
    return text


def factory(name: str) -> Iterator[str]:
    text, meanings, _, examples = parsed(FACTORIES[name].load())
    defaults = spacy.Language.get_factory_meta(name).default_config or {}
    text = text.partition("\n\n")[2]  # The page's own sentence stands for the summary line.
    yield from (text, examples, with_section_links(settings(name, defaults, meanings)))
    for section, path in SECTIONS.get(name, {}).items():
        kind = resolve_name(f"spacy_treener.{path}")
        fields = [field for field in dataclasses.fields(kind) if not field.metadata.get("internal")]
        defaults = {field.name: field.default for field in fields}
        yield from (f"### `{name}.{section}`", parsed(kind).text)
        yield settings(kind.__name__, defaults, meanings_in(kind))


def functions() -> Iterator[str]:
    yield "## Registered functions"
    for point in sorted(ENTRY_POINTS, key=lambda point: point.name):
        if point.name.startswith("treener."):
            text, meanings, _, examples = parsed(function := point.load())
            parameters = inspect.signature(function).parameters.values()
            yield from (f"### `{point.name}`", text, examples)
            if parameters:
                yield settings(point.name, {p.name: p.default for p in parameters}, meanings)


# The Python interface


def signature(function: Any, name: str) -> str:
    """As the source has it, since each version of Python prints types in its own way."""
    (node,) = ast.parse(textwrap.dedent(inspect.getsource(function))).body
    result = f" -> {ast.unparse(node.returns)}" if node.returns and name[0].islower() else ""
    text = f"{name}({re.sub(r'^self(, )?', '', ast.unparse(node.args))}){result}"
    # A line breaks only between arguments.
    text = re.sub(r"(?<!,) | (?!\*|\w+[:=])", "\0", text)
    lines = textwrap.wrap(text, 90, subsequent_indent="    ", break_long_words=False)
    return "```py\n{}\n```".format("\n".join(lines).replace("\0", " "))


def members(kind: type) -> dict[str, Any]:
    """The public methods and properties that the class itself defines."""
    found = {}
    for name, member in vars(kind).items():
        function = member.fget if isinstance(member, property) else getattr(kind, name, None)
        is_public = name == "__call__" or not name.startswith("_")
        if is_public and inspect.isfunction(function) and function.__name__ == name:
            found[name] = member if isinstance(member, property) else function
    return found


def described(own: Any, heading: str, level: int = 3) -> Iterator[str]:
    text, meanings, outcomes, examples = parsed(own)
    yield f"{'#' * level} `{heading}`"
    if inspect.isfunction(own):
        yield signature(own, own.__name__)
    elif inspect.isclass(own) and "def __init__" in inspect.getsource(own):
        yield signature(own.__init__, own.__name__)
    rows = [(f"`{name}`", meaning) for name, meaning in meanings.items()]
    header = "Attribute | Meaning" if inspect.isclass(own) else "Argument | Meaning"
    yield from (text, table(header, rows) if rows else "", outcomes, examples)
    for name, member in members(own).items() if inspect.isclass(own) else ():
        yield from described(member, f"{heading}.{name}", level + 1)


def arguments(member: Any) -> list[str]:
    return list(inspect.signature(member).parameters) if callable(member) else []


def python() -> Iterator[str]:
    public = [getattr(spacy_treener, name) for name in sorted(spacy_treener.__all__)]
    sections = {
        "Functions": [own for own in public if not inspect.isclass(own)],
        "Classes": list(filter(inspect.isclass, public)),
        "Options and results": [resolve_name(f"spacy_treener.{path}") for path in OTHER_CLASSES],
    }
    for heading, listed in sections.items():
        yield f"## {heading}"
        yield ", ".join(f"[`{own.__name__}`](#{own.__name__.lower()})" for own in listed)
        for own in listed:
            yield from described(own, own.__name__)
    yield from ("## Methods of the components", "### All components")
    base = resolve_name("spacy_treener.pipeline.component.Component")
    shared = members(base.__base__) | members(base)
    for name, member in shared.items():
        yield from described(member, name, 4)
    yield "### Single components"
    nlp = spacy.blank("xx")
    for factory in sorted(FACTORIES):
        kinds = type(nlp.create_pipe(factory)).__mro__
        own = {k: v for kind in kinds[: kinds.index(base)][::-1] for k, v in members(kind).items()}
        for name, member in own.items():
            is_new = name not in shared or arguments(member) != arguments(shared[name])
            if is_new and inspect.getdoc(member):
                yield from described(member, f"{factory}.{name}", 4)


# Commands


def plain(text: str) -> str:
    """Escape help text, which is not Markdown, and set the options that it names as code."""
    pieces = re.split(r"(`[^`]*`|(?<!\S)--[a-z][\w.-]*\w)", text)
    return "".join(
        f"`{piece.strip('`')}`"
        if number % 2
        else re.sub(r"([*_#\[])", r"\\\1", piece).replace("<", "&lt;")
        for number, piece in enumerate(pieces)
    )


def is_argument(parameter: Any) -> bool:
    return not parameter.opts[0].startswith("-")


def spelled(parameter: Any) -> str:
    value = parameter.metavar or parameter.name.upper()
    if is_argument(parameter):
        return value
    return ", ".join(parameter.opts) + ("" if parameter.is_flag else f" {value}")


def option_row(parameter: Any) -> tuple[str, str]:
    meaning, default = plain(parameter.help or ""), parameter.default
    if default is not None and default is not False and not parameter.required:
        meaning += f" Default: `{default}`."
    return f"`{spelled(parameter)}`", meaning


def commands() -> Iterator[str]:
    group: Any = typer.main.get_command(app)
    # The options for reading are the same in most commands, so they are listed once, at the end.
    takers: dict[tuple[str, str], list[str]] = {}
    for name, command in group.commands.items():
        for parameter in command.params:
            if parameter.rich_help_panel:
                takers.setdefault(option_row(parameter), []).append(name)
    shared = {row: names for row, names in takers.items() if len(names) > 2}

    for name, command in sorted(group.commands.items()):
        needed = [spelled(p) for p in command.params if p.required]
        usage = re.sub(r", -\w", "", " ".join(needed))
        rows = [option_row(parameter) for parameter in command.params]
        yield from (f"## `treener {name}`", f"```text\ntreener {name} {usage} [OPTIONS]\n```")
        yield plain(re.sub(r"(?ms)^Example: (.*)", r"Example: `\1`", command.help))
        yield table("Argument or option | Meaning", (row for row in rows if row not in shared))
        if any(row in shared for row in rows):
            yield "It also takes the [options for reading](#options-for-reading)."

    yield "## Options for reading"
    rows = []
    for (option, meaning), names in shared.items():
        others = ", ".join(f"`{name}`" for name in sorted(set(group.commands).difference(names)))
        rows.append((option, f"{meaning} Not for {others}." if others else meaning))
    yield table("Option | Meaning", rows)


# The pages


def filled(page: str) -> str:
    parts = {"commands": commands, "python": python, "functions": functions}

    def generated(found: re.Match[str]) -> str:
        paragraphs = parts[found[2]]() if found[2] in parts else factory(found[2])
        return "\n\n".join([found[1].rstrip(), *filter(None, paragraphs), "<!-- end -->"])

    return MARKED.sub(generated, page)


def outdated_reference(rewrite: bool) -> Iterator[Path]:
    pages = {path: path.read_text(encoding="utf-8") for path in sorted(DOCS.glob("*.md"))}
    placed = {name for text in pages.values() for _, name in MARKED.findall(text)}
    if missing := set(FACTORIES) - placed:
        raise TreenerError(f"Give {', '.join(sorted(missing))} a section in docs/components.md.")
    for path, old in pages.items():
        if (new := filled(old)) != old:
            if rewrite:
                path.write_text(new, encoding="utf-8")
            yield path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="fail if anything is out of date")
    rewrite = not parser.parse_args().check
    names = ", ".join(path.name for path in (*outdated_reference(rewrite), *outdated(rewrite)))
    if names and not rewrite:
        sys.exit(f"Out of date: {names}. Run `python -m docs.generate`.")
    print(f"Rewrote {names}" if names else "The docs are up to date")


if __name__ == "__main__":
    try:
        main()
    except TreenerError as error:
        sys.exit(f"Error: {error}")
