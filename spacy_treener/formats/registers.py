"""Registers of entities: TEI lists, tables with an id and names, and plain lists of names."""

import os
import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from ..errors import Losses, TreenerError
from ..models.linker.register import Register
from . import folders, table
from .markup import parsing
from .options import Options
from .source import Source, note

#: An id, a kind, names, and details with their titles.
_Entry = tuple[str, str, list[str], list[tuple[str, str]]]

_XML_ID = "{http://www.w3.org/XML/1998/namespace}id"
#: The elements that are entries, and those that name them beside `name`.
_NAMED_BY = {
    "person": ["persName"],
    "personGrp": ["persName"],
    "place": ["placeName", "geogName", "settlement", "district", "region", "country"],
    "org": ["orgName"],
    "bibl": ["title"],
    "biblStruct": ["title"],
    "event": ["eventName", "label", "head"],
    "object": ["objectName"],
    "item": ["term", "label"],
}
_PARTS = "forename", "surname", "roleName", "addName", "nameLink", "genName", "geogFeat", "offset"
_WRAPPERS = ("analytic", "monogr", "objectIdentifier", "location", "address", "birth", "death")

_COLUMNS = {
    "id": r"(xml:|.*[ _.-])?id|key|ref|identifier|qid|ur[il]",
    "kind": r"type|kind|category|class",
    "part": r"(fore|first|given|middle|sur|last|family)[ _-]?names?",
    "name": r"(.*[ _-]|pers|place|org|alt|pref|full)?"
    r"(name|label|title|aliase?|variant|spelling)s?[ _-]?\d*",
}


def empty_register() -> Register:
    """A register that knows only what TEI's elements mean, for labels that are named after them."""
    labels = [*chain(*_NAMED_BY.values()), "date", "time"]
    kinds = {label: [k for k, own in _NAMED_BY.items() if label in own] for label in labels}
    return Register(label_kinds=kinds, parts=list(_PARTS))


def read_register(
    path: str | os.PathLike[str], losses: Losses, encoding: str | None = None
) -> Register:
    """Read a file, or the files of a folder. Entries with the same id are merged, and reported."""
    if not Path(path).exists():
        raise TreenerError(f"The register {path} does not exist. Check the path.")
    register, has_repeats = empty_register(), False
    for file in folders.sources(Path(path), None, Options(encoding=encoding), losses):
        for source in folders.unpacked(file, None):
            is_xml = source.head_text.lstrip().startswith("<")
            for id, kind, names, details in _from_xml(source) if is_xml else _from_lines(source):
                if not names:
                    note(losses, "register entries have no name", f"{source.name}: {id}")
                if not register.add(id, kind, names, details):
                    has_repeats = True
                    if [id] != names:  # A name that a plain list repeats is no mistake.
                        losses.add("duplicate ids in the register", f"{source.name}: {id}")
    if has_repeats:
        register.drop_repeats()
    if not register.names:
        raise TreenerError(
            f"The register {path} has no names. Give TEI lists such as listPerson, a table with "
            "the columns id and name, or a name on each line."
        )
    return register


def _from_xml(source: Source) -> Iterator[_Entry]:
    # This parser streams, so a register may be far larger than a document.
    parser: Any = XMLPullParser(("start", "end"))
    open_elements: list[Element] = []
    if "<!DOCTYPE" in source.head_text or parsing.head(source).root is None:
        # The guarded parser refuses entities that expand too far, or that name other files.
        parsing.parse(source.unreported())
    chunks = source.chunks()
    try:
        for chunk in chain([next(chunks).lstrip()], chunks):
            parser.feed(chunk)
            for event, element in parser.read_events():
                if event == "start":
                    element.tag = element.tag.rpartition("}")[2]
                    open_elements.append(element)
                elif open_elements.pop().tag in _NAMED_BY and open_elements:
                    yield from _entry(source, element, open_elements)
        parser.close()
    except ParseError as error:
        cause = str(error).partition(":")[0]
        raise source.error(error.position[0], f"not well-formed XML: {cause}. Mend it.") from None


def _entry(source: Source, element: Element, above: list[Element]) -> Iterator[_Entry]:
    id = element.get(_XML_ID) or element.get("id")
    is_listed = above[-1].tag.startswith("list") or above[-1].tag == element.tag
    if not id:
        if is_listed and element.tag != "item":
            note(source.losses, "register entries left out: they have no xml:id", source.name)
        return
    names, details = _described(element)
    for outer in above:  # A street may be listed inside its town.
        if outer.tag == element.tag:
            details += [(outer.tag, name) for name in _described(outer)[0][:1]]
    if is_listed:
        above[-1].remove(element)
    yield id, element.tag, names, details


def _described(entry: Element) -> tuple[list[str], list[tuple[str, str]]]:
    naming = ["name", *_NAMED_BY[entry.tag]]
    # Beside a placeName, a settlement or a country says where the place lies.
    naming = naming[:3] if entry.tag == "place" and entry.find("placeName") is not None else naming
    names: list[str] = []
    details = []
    waiting = [(child, True) for child in entry]
    for child, may_name in waiting:
        tag = child.tag.rpartition("}")[2]
        if tag in _NAMED_BY or tag.startswith("list"):
            continue
        if date := child.get("when") or child.get("when-iso") or child.get("from"):
            details.append((tag, date))
        if tag in _WRAPPERS and len(child):
            waiting += [(inner, tag in _WRAPPERS[:3]) for inner in child]
        elif (text := _text(child)) and may_name and tag in naming:
            names.append(text)
            details += [(part.tag, own) for part in child if (own := _text(part))]
        elif _is_detail(text) and not date:
            details.append((tag, text))
    return names or list(filter(None, [" ".join((entry.text or "").split())])), details


def _text(element: Element) -> str:
    # The parts of a name often stand side by side, with no space between them.
    joint = "" if (element.text or "").strip() else " "
    return " ".join(joint.join(element.itertext()).split())


def _role(title: str) -> str:
    return next((r for r, form in _COLUMNS.items() if re.fullmatch(form, title.lower())), "detail")


def _from_lines(source: Source) -> Iterator[_Entry]:
    """Read a table. In a plain list, or a table without ids, each name is its own id."""
    mark = table.delimiter_of(source)
    rows = table.split_rows(source.lines(), mark)
    head = list(islice(rows, 6))
    cells_of = [[cell.strip() for cell in cells or ()] for _, cells, _ in head]
    width = max(map(len, cells_of), default=0)
    full = [n for n, cells in enumerate(cells_of) if sum(map(bool, cells)) >= min(width, 2)]
    top = next((n for n in full[:2] if set(map(_role, cells_of[n])) - {"detail"}), None)
    is_table = source.suffix in (".csv", ".tsv")
    if not is_table and (width < 2 or (top is None and mark != "\t")):
        names = (" ".join(line.split()) for _, line in source.lines())
        yield from ((name, "", [name], []) for name in names if name)
        return
    if top is None and width > 1:
        note(source.losses, "registers read as id and names, as no header says so", source.name)
    titles = ["id", *["name"] * 99][width < 2 :] if top is None else cells_of[top]
    roles = list(map(_role, titles))
    if not {"name", "part"} & set(roles):
        if "detail" not in roles:
            raise source.error(head[top or 0][0], "no column holds names. Call one of them name.")
        roles[first := roles.index("detail")] = "name"
        note(source.losses, f"registers read with column {titles[first]} as the name", source.name)
    columns = {role: [n for n, own in enumerate(roles) if own == role] for role in _COLUMNS}
    ids = sorted(columns["id"], key=lambda n: titles[n].lower() != "id")[:1]
    parts = sorted(columns["part"], key=lambda n: titles[n].lower().startswith(("s", "l", "fa")))
    others = [n for n, role in enumerate(roles) if role in ("part", "detail")]
    named, kinds = columns["name"], columns["kind"]
    for line, cells, _ in chain(head[0 if top is None else top + 1 :], rows):
        if cells is None or any(cells[len(titles) :]):
            raise source.error(line, "the row does not fit the columns. Check its quotes.")
        cells = [*map(str.strip, cells), *[""] * (len(titles) - len(cells))]
        listed = "|".join([cells[n].replace(";", "|") for n in named])
        if parts:
            listed += "|" + " ".join([cells[n] for n in parts])
        found = list(filter(None, map(str.strip, " ".join(listed.split()).split("|"))))
        if id := cells[ids[0]] if ids else "".join(found[:1]):
            details = [(titles[n], cells[n]) for n in others if _is_detail(cells[n])]
            yield id, cells[kinds[0]] if kinds else "", found, details
        else:
            note(source.losses, "register entries left out: they have no id", source.place(line))


def _is_detail(text: str) -> bool:
    """Whether it is a fact, and no essay."""
    return 0 < len(text) <= 100
