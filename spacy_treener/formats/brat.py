"""brat standoff: NAME.txt holds the text and NAME.ann its spans."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from ..errors import Losses
from ..trees.document import Document
from ..trees.nodes import Node
from . import attributes
from .offsets import Quoted, locate
from .options import Options
from .source import Source, note
from .words import escape, unescape

_SPAN = re.compile(r"T\S*\s+(\S+) +([0-9]{1,12} [0-9]{1,12}(?:; ?[0-9]{1,12} [0-9]{1,12})*)(\s|$)")
_OTHER = re.compile(r"(?:[REAMN#]\d+\S*|\*)\s|[REAMN#]\S*\t")
_LINK = re.compile(r"N\S*\s+\S+ +(T\S*) +(\S+)\s*(.*)")
_ATTRIBUTE = re.compile(r"[AM]\S*\s+(\S+) +(T\S*)(?: +(\S.*?))?\s*")
#: brat wants a link as DATABASE:ID. Any other is written with this database.
_ANY = "ref:"
_IDS = re.compile(r"(?!ref:)\w[\w.-]*:[^/\s]\S*( (?!ref:)\w[\w.-]*:[^/\s]\S*)*")
_PIECE = re.compile(r"[^\n\r\v\f\x1c-\x1e\x85\u2028\u2029]+")


def partner(path: Path, suffix: str, exists: Callable[[Path], bool] = Path.is_file) -> Path | None:
    """The file beside `path` with the same name and another suffix, gzipped or not."""
    plain = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    endings = [case + packed for packed in ("", ".gz") for case in (suffix, suffix.upper())]
    return next(filter(exists, (plain.parent / (plain.stem + e) for e in endings)), None)


def detect(source: Source) -> bool:
    if source.suffix == ".txt":
        return partner(source.path, ".ann", source.has_sibling) is not None
    return source.suffix == ".ann" or bool(_SPAN.match(source.head[0]) and "\t" in source.head[0])


def fragment_nodes(
    source: Source, text: str, fragments: Sequence[tuple[int, int]], label: str, line: int
) -> list[Node]:
    """Join fragments separated only by white space, and apply `--discontinuous` to the rest."""
    nodes: list[Node] = []
    for start, end in sorted(fragments):
        if nodes and not _VISIBLE.search(text, nodes[-1].end, start):
            nodes[-1] = nodes[-1]._replace(end=max(end, nodes[-1].end))
        else:
            nodes.append(Node(start, end, label))
    if len(nodes) < 2:
        return nodes
    reason, kept = {
        "drop": ("dropped: discontinuous", []),
        "cover": ("moved: discontinuous, now covers its gaps", [nodes[0]._replace(end=end)]),
        "split": ("split: discontinuous, now one span per fragment", nodes),
    }[source.options.discontinuous]
    source.losses.add(reason, source.place(line))
    return kept


_VISIBLE = re.compile(r"\S")


def read(source: Source) -> Iterator[Document]:
    wanted = ".ann" if source.suffix == ".txt" else ".txt"
    other = partner(source.path, wanted, source.has_sibling)
    if other is None:
        raise source.error(None, f"brat needs a {wanted} file of the same name beside it.")
    plain = source.sibling(other)
    if wanted == ".ann":
        source, plain = plain, source
    text = plain.text()
    labels, spans = [], []
    ids: list[str] = []
    described: dict[str, dict[str, Any]] = {}
    for number, line in source.lines():
        if match := _SPAN.match(line):
            edges = [int(edge) for edge in re.findall(r"\d+", match[2])]
            quote = line[match.end() :].rstrip("\t")
            labels.append(unescape(match[1]))
            ids.append(line.split()[0])
            spans.append(Quoted(list(zip(edges[::2], edges[1::2])), quote or None, number))
        elif _OTHER.match(line):
            if not _describe(described, line):
                note(source.losses, "relations, events and notes left out")
        elif line.strip() and (not spans or re.match(r"\s*T\d", line)):
            raise source.error(number, "not a brat line. Write: T1<tab>LABEL START END<tab>text")
        elif line.strip():
            # Some tools let a quote run over a line end.
            fragments, begun, first = spans[-1]
            if begun and number - first < 50 and len(begun) < sum(b - a for a, b in fragments):
                spans[-1] = Quoted(fragments, f"{begun}\n{line}", first)
            else:
                source.losses.add("lines left out: not brat annotations", source.place(number))
    document = Document(text, id=source.stem, place=source.place())
    for name, label, span, fragments in zip(ids, labels, spans, locate(source, text, spans)):
        nodes = fragment_nodes(source, text, fragments, label, span.line)
        attributes.extend(document, nodes, attributes.parsed(described.get(name, {}), ["ref"]))
    orphans = len(described.keys() - set(ids))
    note(
        source.losses, "links and attributes left out: their span is missing", source.name, orphans
    )
    yield document


def _describe(described: dict[str, dict[str, Any]], line: str) -> bool:
    """Add a normalisation or an attribute to its span's. Return whether the line is one."""
    if match := _ATTRIBUTE.fullmatch(line):
        value = unescape(match[3]) if match[3] else True
        described.setdefault(match[2], {})[unescape(match[1])] = value
    elif match := _LINK.fullmatch(line):
        own = described.setdefault(match[1], {})
        ref = unescape(match[2].removeprefix(_ANY)) if match[2].startswith(_ANY) else match[2]
        if ref not in str(own.get("ref", "")).split():
            for key, gap, value in (("ref", " ", ref), ("ref_name", " | ", match[3].strip())):
                if value:
                    own[key] = f"{own[key]}{gap}{value}" if key in own else value
    return match is not None


def file_names(documents: Iterable[Document], losses: Losses) -> Iterator[tuple[str, Document]]:
    """Each document with a name of its own that is safe for a file, without an extension."""
    taken: set[str] = set()
    for count, document in enumerate(documents, 1):
        name = re.sub(r"[^\w.-]|^\.", "_", document.id or f"{count:06}")[:60]
        while name.casefold() in taken:
            name += f"-{count}"
        taken.add(name.casefold())
        if document.id and name != document.id:
            note(
                losses,
                "documents renamed: their id is taken or unsafe as a file name",
                document.place,
            )
        yield name, document


def _descriptions(document: Document, declared: dict[str, set[str]], losses: Losses) -> list[str]:
    """The lines for the nodes' links and attributes. `declared` gains the values of the latter."""
    lines: list[str] = []
    for number, node in enumerate(document.nodes, 1):
        own = dict(document.attributes.get(node[:3], {}))
        if ref := str(own.pop("ref", "")):
            title = " ".join(str(own.pop("ref_name", "")).split())
            for one in ref.split() if _IDS.fullmatch(ref) else [_ANY + escape(ref)]:
                lines.append(f"N{len(lines) + 1}\tReference T{number} {one}\t{title}\n")
                title = ""
        flags = {name: "" for name, value in own.items() if value is True}
        rest = {name: value for name, value in own.items() if name not in flags}
        fits = {name for name, value in rest.items() if name and value != ""}.__contains__
        for name, value in (flags | attributes.as_text(rest, fits, losses, document.place)).items():
            name, value = escape(name), escape(value, "|,")
            declared.setdefault(name, set()).add(value)
            lines.append(f"A{len(lines) + 1}\t{name} T{number} {value}".rstrip() + "\n")
    return lines


def write(documents: Iterable[Document], folder: Path, options: Options, losses: Losses) -> None:
    folder.mkdir()
    labels: set[str] = set()
    declared: dict[str, set[str]] = {}
    for name, document in file_names(documents, losses):
        lines = []
        for number, node in enumerate(document.nodes, 1):
            # A brat span cannot hold a line end, so it is cut into fragments there.
            pieces = list(_PIECE.finditer(document.text, node.start, node.end))
            edges = ";".join(f"{m.start()} {m.end()}" for m in pieces) or f"{node[0]} {node[1]}"
            labels.add(label := escape(node.label))
            lines.append(f"T{number}\t{label} {edges}\t{' '.join(m[0] for m in pieces)}\n")
        lines += _descriptions(document, declared, losses)
        (folder / f"{name}.txt").write_bytes(document.text.encode())
        (folder / f"{name}.ann").write_bytes("".join(lines).encode())
    nesting = "<OVERLAP>\tArg1:<ENTITY>, Arg2:<ENTITY>, <OVL-TYPE>:<ANY>"
    sections = ["[entities]", *sorted(labels), "[relations]", nesting, "[events]", "[attributes]"]
    for name, values in declared.items():
        choices = "|".join(sorted(values - {""}))
        sections.append(f"{name}\tArg:<ENTITY>" + f", Value:{choices}" * bool(choices))
    (folder / "annotation.conf").write_bytes("\n".join([*sections, ""]).encode())
