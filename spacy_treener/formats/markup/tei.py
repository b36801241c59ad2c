"""TEI: the text of the body as an editor reads it, with its names and dates as nodes."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TextIO
from urllib.parse import quote

from ...errors import Losses
from ...trees.document import Document
from ...trees.nodes import Node
from .. import attributes, in_place, inline, words
from ..options import Options
from ..source import Source, note
from . import content_model, correspondence, parsing
from .edition import SELECTOR, Edition, selects, start_tag
from .flow import Role
from .links import is_pointer
from .parsing import Element, Text

NAMESPACE = "http://www.tei-c.org/ns/1.0"
#: The elements that are nodes unless the user chooses others.
ENTITIES = """
    persName forename surname roleName addName nameLink genName orgName placeName settlement
    district region country bloc geogName geogFeat offset objectName eventName date time rs name
""".split()  # noqa: SIM905
#: These take their label from `type`.
_TYPED = ("rs", "name", "seg", "span")
#: The field in which a document lists the elements that its labels alone would not give.
ELEMENTS = "_elements"
#: Elements that some editions use for entities, and others for something else.
_PERHAPS_ENTITIES = ("title", "term", "measure", "num", "bibl", "author", "trait", "state")
_NAMES_BY_ROLE = {
    Role.DIVISION: """text body group front back floatingText div div1 div2 div3 div4 div5 div6 div7
        sp spGrp list listBibl listPerson listPlace listOrg castList table postscript argument
        epigraph figure titlePage sourceDoc surface surfaceGrp""",
    Role.BLOCK: """p ab head l lg item row cell opener closer salute signed dateline byline address
        addrLine trailer speaker stage u entry entryFree castItem titlePart docImprint person place
        org zone line""",
    Role.SENTENCE: "s",
    Role.TOKEN: "w pc c m g ex",
    Role.CHOICE: "choice app rdgGrp subst",
    Role.BREAK: "lb pb cb gb space",
}
_ROLES = {name: role for role, names in _NAMES_BY_ROLE.items() for name in names.split()}
#: The elements that a model writes unasked, as they can stand wherever `rs` can.
_LEARNED = (*ENTITIES, "title", "term", "measure", "num", "seg")
#: What is not the author's running text. A user may ask for it.
_LEFT_OUT = """
    teiHeader front back note fw del surplus am metamark figDesc desc gap index witDetail wit
    certainty precision respons interp interpGrp span spanGrp fs formula binaryObject rt rp
""".split()  # noqa: SIM905
_READ_APART = ("teiHeader", "note", "fw", "figDesc", "desc", "witDetail")
#: The branch of a choice that an edition prints.
_EDITED = ("lem", "expan", "reg", "corr")
#: These have neither `ref` nor `key`, and point with `corresp`.
_WITHOUT_REF = ("nameLink", "measure", "num", "seg", "bibl")
_PLACES = "placeName settlement district region country bloc geogName geogFeat offset"
_NAME_PARTS = "forename surname roleName addName genName"
_DATING = "when notBefore notAfter from to"
_DATING += " when-iso notBefore-iso notAfter-iso from-iso to-iso when-custom calendar period"
#: Attributes that are valid in a new file, and on which elements; "" stands for all.
_ALLOWED = {
    "xml:id xml:lang n type subtype ana cert resp source corresp sameAs facs rend style": "",
    "role nymRef": f"persName orgName objectName eventName name rs {_PLACES} {_NAME_PARTS}",
    _DATING: f"persName orgName objectName eventName name date time title {_PLACES}",
    "evidence": "persName orgName objectName placeName geogName geogFeat name date time",
    "full sort": f"persName orgName objectName placeName name {_NAME_PARTS}",
    "dur precision": "date time",
    "quantity unit commodity": "measure",
    "value": "num",
    "level": "title",
}
_HOLDERS = {name: who.split() for names, who in _ALLOWED.items() for name in names.split()}


def detect(source: Source) -> bool:
    return parsing.root_name(source) in ("TEI", "TEI.2", "teiCorpus", "teiCorpus.2") or (
        (root := parsing.head(source).root) is not None and root.namespace == NAMESPACE
    )


class _Names:
    """How labels are written as elements."""

    def __init__(self, options: Options) -> None:
        self.map = in_place.LabelMap(options.map, SELECTOR)
        self._chosen, self._resp = options.elements, options.resp

    def element(self, label: str) -> tuple[str, str]:
        if target := self.map.target(label):
            name, _, kind = target.partition("@")
            return name, kind
        if label in ENTITIES or (label in self._chosen and "@" not in label):
            return label, ""
        return "rs", words.escape(label)  # A type has no white space.

    def link(
        self, tag: str, name: str, ref: str, score: float | None
    ) -> tuple[dict[str, str], str]:
        prefix, colon, element = tag.rpartition(":")
        if element in _WITHOUT_REF:
            name, ref = "corresp", ref if is_pointer(ref) else quote(ref)
        elif name != "key":
            name = "ref" if is_pointer(ref) else "key"
        if score is None:
            return {name: ref}, ""
        # The element's own `resp` and `cert` would say that the machine found the name itself.
        mark = {"match": f"@{name}", "locus": "value", "assertedValue": ref, "resp": self._resp}
        mark["degree"] = in_place.certainty(min(max(score, 0), 1))
        return {name: ref}, start_tag(f"{prefix}{colon}certainty", mark)[:-1] + "/>"


class _Vocabulary(_Names):
    def __init__(self, source: Source, root: Element, tagging: bool) -> None:
        super().__init__(source.options)
        self._source, self._namespace = source, root.namespace
        options = source.options
        self._with, self._without = options.with_elements, options.without_elements
        self._entities = list(options.elements or ENTITIES)
        if tagging:
            self._entities += [*ENTITIES, *self.map.targets]
        #: The elements around the text, and beside it, such as <standOff>.
        self._outside: set[Element] = set()
        if root.name.startswith(("TEI", "teiCorpus")):
            self._outside.add(root)

    def _is_tei(self, element: Element) -> bool:
        return element.namespace == self._namespace

    def role(self, element: Element, parent: Element) -> Role:
        name = element.name
        if selects(self._without, element):
            return Role.SKIPPED
        if not self._is_tei(element):
            if name == "include":
                self._report("XIncludes not followed", element)
            return Role.SKIPPED if parent in self._outside else Role.INLINE
        if selects(self._with, element):
            if name in _READ_APART or (parent in self._outside and name not in _ROLES):
                return Role.APART
        elif name in _LEFT_OUT and not self._is_running_span(element, parent):
            if name in ("note", "front", "back") and element.has_text():
                self._report(f"<{name}> elements left out (see --with-elements)", element)
            elif name in ("span", "spanGrp"):
                self._report("stand-off annotations not read as entities", element)
            elif name != "teiHeader":
                self._report_entities([element])
            return Role.SKIPPED
        elif parent in self._outside and name != "text":
            if name == "sourceDoc" and element.has_text():
                self._report(f"<{name}> elements left out (see --with-elements)", element)
            self._outside.add(element)
            return Role.DIVISION
        role = _ROLES.get(name, Role.INLINE)
        if role == Role.BREAK and element.get("break") == "no":
            return Role.NO_BREAK
        return Role.BLOCK if role == Role.INLINE and parent.name.startswith("list") else role

    def _is_running_span(self, element: Element, parent: Element) -> bool:
        """A <span> that points nowhere holds words of the text, as in HTML, and no comment."""
        is_in_text = parent not in self._outside and _ROLES.get(parent.name) != Role.DIVISION
        points = any(map(element.get, ("from", "to", "target")))
        return element.name == "span" and is_in_text and not points

    def is_phrase(self, element: Element) -> bool:
        return element.name in content_model.PHRASES or not self._is_tei(element)

    def is_mixed(self, element: Element) -> bool:
        return element.name not in content_model.ELEMENT_ONLY or not self._is_tei(element)

    def allows(self, parent: Element, name: str | None = None) -> bool:
        return content_model.allows(parent.name, name or "rs") or not self._is_tei(parent)

    def selector(self, element: Element) -> str:
        """An entity's element as `--map` names it, with its type if that gave the label."""
        kind = element.get("type").strip()
        is_typed = element.name in _TYPED or self.map.label(f"{element.name}@{kind}")
        return f"{element.name}@{kind}" if kind and is_typed else element.name

    def content(self, element: Element) -> list[Element | Text]:
        if element in self._outside:
            return list(element.children())
        if not (self._is_tei(element) and _ROLES.get(element.name) == Role.CHOICE):
            return element.content
        if element.name == "subst":
            return list(element.children())
        branches = [
            child
            for child in element.children()
            if not selects(self._without, child) and child.name not in ("note", "wit", "witDetail")
        ]
        asked = [child for child in branches if selects(self._with, child)]
        edited = [child for child in branches if child.name in _EDITED or child.children("lem")]
        read = (asked or edited or branches)[:1]
        self._report_entities(branch for branch in branches if branch not in read)
        return [*read, *element.children("note")]

    def label(self, element: Element) -> str | None:
        name, kind = element.name, element.get("type").strip()
        if element in self._outside or not selects(self._entities, element):
            doubtful = kind if name in ("seg", "span") else name in _PERHAPS_ENTITIES
            if doubtful and not self._chosen and element not in self._outside:
                self._report(f"<{name}> elements not read as entities (see --elements)", element)
            return None
        if not (self._is_tei(element) or selects(self._chosen, element)):
            return None
        mapped = self.map.label(f"{name}@{kind}") or self.map.label(name)
        return mapped or (words.unescape(kind) if kind and name in _TYPED else name)

    def attributes(self, element: Element, values: dict[str, str]) -> dict[str, Any]:
        if element.name in _TYPED or "@" in self.selector(element):
            values.pop("type", None)
        names = ["ref", "key"] + ["corresp"] * (element.name in _WITHOUT_REF)
        found = attributes.parsed(values, names)
        for mark in element.children("certainty"):
            # Once an editor has corrected the link, the mark no longer speaks of it.
            is_current = mark.get("assertedValue").strip() == found.get("ref", "").strip() != ""
            score = in_place.score_of(mark.get("degree"))
            if is_current and mark.get("match")[1:] in names and score is not None:
                found["ref_score"] = score
        return found

    def _report_entities(self, unread: Iterable[Element]) -> None:
        for element in (inner for outer in unread for inner in outer.walk()):
            if selects(self._entities, element) and element.has_text():
                self._report("entities left out: in deleted text or another reading", element)

    def _report(self, reason: str, element: Element) -> None:
        note(self._source.losses, reason, self._source.place(element.line))


def opened(source: Source, tagging: bool = True) -> Edition:
    """Parse the file. With `tagging`, the usual entities are read even if `--elements` is given."""
    xml = parsing.parse(source)
    vocabulary = _Vocabulary(source, xml.root, tagging)
    edition = Edition(xml, vocabulary)
    letters = list(xml.root.walk("TEI", "TEI.2"))
    starts, fields = [letter.start for letter in letters], list(map(correspondence.fields, letters))
    if len(letters) == 1 or (letters and source.options.unit != "file"):
        for document, element in zip(edition.documents, edition.elements):
            document.meta = dict(fields[bisect_right(starts, element.start) - 1])
    for document in edition.documents:
        used = {n.label: vocabulary.selector(e) for n, e in edition.entities(document)}
        if unusual := {label: own for label, own in used.items() if own != _usual(label)}:
            document.meta[ELEMENTS] = unusual
    if not edition.documents:
        note(source.losses, "files have no text in their body", source.name)
    return edition


def read(source: Source) -> Iterator[Document]:
    return iter(opened(source, tagging=False).documents)


def _usual(label: str) -> str:
    return label if label in ENTITIES else f"rs@{words.escape(label)}"


def elements_of(documents: Iterable[Document]) -> dict[str, str]:
    """The element that each label had most often, unless it would get that one anyway."""
    counts: Counter[tuple[str, str]] = Counter()
    for document in documents:
        own = given if isinstance(given := document.meta.get(ELEMENTS), dict) else {}
        counts.update((n.label, str(own.get(n.label, _usual(n.label)))) for n in document.nodes)
    commonest = dict(pair for pair, _ in reversed(counts.most_common()))
    return {label: own for label, own in sorted(commonest.items()) if own != _usual(label)}


def with_elements(options: Options, elements: Mapping[str, str]) -> Options:
    """Add what `elements_of` found to `--map`, after the user's own rules."""
    taken = in_place.LabelMap(options.map, SELECTOR).targets
    rules = [
        f"{label}={own}"
        for label, own in elements.items()
        if own.partition("@")[0] in _LEARNED and own not in taken
        if re.fullmatch(SELECTOR, own) and not re.search("[=,]", label + own)
    ]
    return replace(options, map=[*options.map, *rules])


_OPENING = f"""\
<?xml version="1.0" encoding="UTF-8"?>
<TEI xmlns="{NAMESPACE}">
  <teiHeader>
    <fileDesc>
      <titleStmt><title>Texts with named entities</title></titleStmt>
      <publicationStmt><p>Unpublished.</p></publicationStmt>
      <sourceDesc><p>Converted by spacy-treener.</p></sourceDesc>
    </fileDesc>
  </teiHeader>
  <text>
    <body>
"""


def write(documents: Iterable[Document], file: TextIO, options: Options, losses: Losses) -> None:
    """A new TEI file with a paragraph for each document."""
    names, ids = _Names(options), set[str | None]()

    def tags(node: Node) -> tuple[str, str]:
        name, kind = names.element(node.label)
        values, last = {"type": kind} if kind else {}, ""
        own = document.attributes.get(node[:3], {})
        if node.score is not None:
            values["resp"] = options.resp
            values["cert"] = in_place.cert_of(node)
        if ref := str(own.get("ref", "")):
            score = own["ref_score"] if isinstance(own.get("ref_score"), float | int) else None
            link, last = names.link(name, "key" if own.get("key") == ref else "ref", ref, score)
            values |= link

        def fits(key: str) -> bool:
            if key in values:
                return values[key] == own[key]
            if key == "key":
                return name not in _WITHOUT_REF
            is_taken = key == "xml:id" and str(own[key]) in ids
            return key in _HOLDERS and name in (_HOLDERS[key] or [name]) and not is_taken

        rest = dict(own)
        if ref and ref in link.values():
            rest = {key: value for key, value in own.items() if value != ref or fits(key)}
            rest = {k: v for k, v in rest.items() if k != "ref" and not (k == "ref_score" and last)}
        values |= attributes.as_text(rest, fits, losses, document.place)
        ids.add(values.get("xml:id"))
        return start_tag(name, values), f"{last}</{name}>"

    def escape(text: str) -> str:
        return parsing.escape(parsing.FORBIDDEN.sub(" ", text))

    file.write(_OPENING)
    paragraphs = 0
    for document in documents:
        text = document.text
        if not text.strip():
            note(losses, "documents left out: they have no words", document.place)
            continue
        if " ".join(parsing.FORBIDDEN.sub(" ", text).split()) != text:
            note(losses, "documents lose their spacing: TEI holds single spaces", document.place)
        file.write(f"      <p>{inline.marked_up(document, tags, escape)}</p>\n")
        paragraphs += 1
    file.write("      <p/>\n" * (not paragraphs) + "    </body>\n  </text>\n</TEI>\n")
