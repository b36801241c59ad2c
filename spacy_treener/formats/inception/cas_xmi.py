"""UIMA CAS XMI. A type's package is in its namespace: a.b.C is C in http:///a/b.ecore."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from ...errors import Losses
from ...trees.document import Document
from ..markup import parsing
from ..options import Options
from ..source import Source, note
from . import cas

_XMI = "http://www.omg.org/XMI"
# XML 1.1 allows references to control characters, and the parser does not. They pass through it as
# the 32 code points that Unicode sets aside for such internal use.
_STAND_IN = 0xFDD0
_CONTROL = re.compile(r"&#(?:x0*([01]?[0-9A-Fa-f])|0*([12]?[0-9]|3[01]));")
_RESTORED = {_STAND_IN + code: code for code in range(32)}


def detect(source: Source) -> bool:
    return parsing.root_name(source) == "XMI" or source.suffix == ".xmi"


def _stand_in(match: re.Match[str]) -> str:
    return chr(_STAND_IN + (int(match[1], 16) if match[1] else int(match[2])))


def _type(element: parsing.Element) -> str:
    package = element.namespace.removeprefix("http:///").removesuffix(".ecore").replace("/", ".")
    return element.name if package == "uima.noNamespace" else f"{package}.{element.name}"


def parsed(source: Source) -> tuple[parsing.Xml, list[cas.Structure], set[str] | None]:
    """The file, the structure of each child of its root, and the ids that its views list."""
    text = source.text()
    has_controls = re.match(r"""\s*<\?xml\s+version=["']1\.1""", text) is not None
    xml = parsing.parse(source, _CONTROL.sub(_stand_in, text) if has_controls else text)
    structures = []
    for element in xml.root.children():
        features = {key: [value] for key, value in element.attributes.items() if ":" not in key}
        for child in element.children():  # The items of an array of strings.
            features.setdefault(child.name, []).append(child.own_text())
        if has_controls:
            features = {k: [v.translate(_RESTORED) for v in vs] for k, vs in features.items()}
        number = next((v for k, v in element.attributes.items() if k.endswith(":id")), "")
        structure = cas.Structure(number, _type(element), features, element.line)
        structures.append(structure)
    views = [structure for structure in structures if structure.type == "uima.cas.View"]
    members = {member for view in views for member in view.get("members").split()}
    return xml, structures, members if views else None


def read(source: Source) -> Iterator[Document]:
    yield cas.document(source, *parsed(source)[1:])


def _quoted(value: str | float, losses: Losses) -> str:
    if not isinstance(value, str):
        return f'"{value}"'.lower()
    value, count = parsing.FORBIDDEN.subn(" ", value)
    note(losses, "control characters written as spaces: XML cannot hold them", count=count)
    return f'"{parsing.escape(value)}"'


def _dump(built: cas.Cas, losses: Losses) -> Iterator[str]:
    packages = dict.fromkeys(name.rpartition(".")[0] for name in built.types)
    prefixes = {package: f"type{number}" for number, package in enumerate(packages, 1)}
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield f'<xmi:XMI xmlns:xmi="{_XMI}" xmlns:cas="http:///uima/cas.ecore"'
    for package, prefix in prefixes.items():
        yield f' xmlns:{prefix}="http:///{package.replace(".", "/")}.ecore"'
    yield ' xmi:version="2.0">\n<cas:NULL xmi:id="0"/>\n'
    for number, (type, begin, end, features) in enumerate(built.annotations, 2):
        package, _, name = type.rpartition(".")
        values = "".join(f" {key}={_quoted(value, losses)}" for key, value in features.items())
        place = f'sofa="1" begin="{begin}" end="{end}"'
        yield f'<{prefixes[package]}:{name} xmi:id="{number}" {place}{values}/>\n'
    yield f'<cas:Sofa xmi:id="1" sofaNum="1" sofaID="{cas.INITIAL_VIEW}" mimeType="text"'
    yield f" sofaString={_quoted(built.text, losses)}/>\n"
    members = " ".join(map(str, range(2, len(built.annotations) + 2)))
    yield f'<cas:View sofa="1" members="{members}"/>\n</xmi:XMI>\n'


def _type_system(types: dict[str, dict[str, str]]) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<typeSystemDescription xmlns="http://uima.apache.org/resourceSpecifier"><types>\n'
    for name, features in types.items():
        yield f"<typeDescription><name>{name}</name>"
        yield "<supertypeName>uima.tcas.Annotation</supertypeName><features>"
        for feature, kind in features.items():
            yield f"<featureDescription><name>{feature}</name>"
            yield f"<rangeTypeName>{kind}</rangeTypeName></featureDescription>"
        yield "</features></typeDescription>\n"
    yield "</types></typeSystemDescription>\n"


write = cas.file_writer(_dump)


def write_folder(documents: Iterable[Document], path: Path, options: Options, lost: Losses) -> None:
    types = cas.write_each(_dump, ".xmi", documents, path, options, lost)
    (path / "TypeSystem.xml").write_bytes("".join(_type_system(types)).encode())
