"""XML tags in running text, as in Quaero: on lines, or in one column of a table.

Such files are seldom well-formed XML, so no XML parser reads them: a bare & or < is text, and
entity declarations are refused.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from html.entities import html5
from typing import Any, TextIO

from ..errors import Losses
from ..trees.document import Document
from ..trees.nodes import Node, walk
from . import attributes, in_place, table, text
from .options import Options
from .source import Source, note

_NAME = r"[^\W\d][\w.:-]*"
_ATTRIBUTE = rf"""\s+({_NAME})\s*=\s*("[^"<]*"|'[^'<]*'|[^\s"'<>/]+)"""
_MARKUP = re.compile(
    rf"<(?P<close>/)?(?P<name>{_NAME})(?P<attributes>(?:{_ATTRIBUTE})*)\s*(?P<empty>/)?>"
    r"|(?P<special><!--|<!\[CDATA\[|<\?xml|<!DOCTYPE|<!ENTITY)"
)
_SPECIAL_ENDS = {"<!--": "-->", "<![CDATA[": "]]>", "<?xml": "?>", "<!DOCTYPE": ">"}
_REFERENCE = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|(\w{1,32}));")
#: Elements that name no type themselves, and give it in an attribute.
_GENERIC = {"enamex", "timex", "numex", "entity", "ne", "rs", "span"}


def has_tags(passage: str) -> bool:
    return "</" in passage and any(match["close"] for match in _MARKUP.finditer(passage))


def _is_marked(passages: Iterable[str]) -> bool:
    """Whether the passages have inline tags.

    One that is never closed, such as <illegible>, is a transcriber's remark and does not count.
    """
    filled = [passage for passage in passages if passage.strip()]
    firsts = filter(None, map(_MARKUP.search, filled))
    alone = sum(
        bool(tag["empty"] or tag["special"] or tag[0] == tag.string.strip()) for tag in firsts
    )
    return any(map(has_tags, filled)) or alone > len(filled) / 2


def detect(source: Source) -> bool:
    return source.suffix == ".xml" or _is_marked(source.head)


def detect_table(source: Source) -> bool:
    return detect(source) and table.detect(source) and _is_marked(table.first_texts(source))


def _character(match: re.Match[str]) -> str:
    if match[3]:
        return html5.get(f"{match[3]};", match[0])
    code = int(match[1]) if match[1] else int(match[2], 16)
    return match[0] if code > 0x10FFFF or 0xD800 <= code <= 0xDFFF else chr(code)


def _unescape(passage: str) -> str:
    return _REFERENCE.sub(_character, passage) if "&" in passage else passage


def _pieces(source: Source, marked: str, line: int) -> tuple[list[str], list[re.Match[str]]]:
    """The tags, and the text before, between and after them."""
    texts: list[list[str]] = [[]]
    found = []
    at = 0
    while match := _MARKUP.search(marked, at):
        texts[-1].append(_unescape(marked[at : match.start()]))
        at = match.end()
        if special := match["special"]:
            end = marked.find(_SPECIAL_ENDS.get(special, ">"), at)
            if special == "<!ENTITY" or (special == "<!DOCTYPE" and "[" in marked[at:end]):
                raise source.error(line, "XML declarations are not expanded. Remove the DOCTYPE.")
            if end < 0:
                raise source.error(line, f"{special} is not closed. Close it, or use --unit file.")
            if special == "<![CDATA[":
                texts[-1].append(marked[at:end])
            at = end + len(_SPECIAL_ENDS[special])
        elif not match["empty"]:
            found.append(match)
            texts.append([])
    texts[-1].append(_unescape(marked[at:]))
    return ["".join(parts) for parts in texts], found


def _unpad(texts: list[str], found: list[re.Match[str]]) -> None:
    """Where every tag is set off like a word, as in Quaero, take away the spaces that this adds."""
    inner = [(i, -1) if tag["close"] else (i + 1, 0) for i, tag in enumerate(found)]
    if found and all(texts[index] and texts[index][side] == " " for index, side in inner):
        for index, side in inner:
            texts[index] = texts[index].rstrip(" ") if side else texts[index].lstrip(" ")


def _opened(tag: re.Match[str], at: int, resp: str) -> tuple[Node, dict[str, Any]]:
    """The node that a tag starts, and its attributes. A rejected one has no label."""
    label, score = tag["name"], None
    if not tag["attributes"]:
        return Node(at, at, label), {}
    pairs = re.findall(_ATTRIBUTE, tag["attributes"])
    values = {k: _unescape(v[1:-1] if v[0] in "\"'" else v) for k, v in pairs}
    if label.lower() in _GENERIC and (name := attributes.first_filled(values, ("label", "type"))):
        label = values.pop(name)
    name = attributes.first_filled(values, ["score"])
    if name and attributes.NUMBER.fullmatch(values[name]):
        score = float(values.pop(name))
    elif in_place.is_rejected(values):
        return Node(at, at, ""), {}
    else:
        score, marks = in_place.guess_of(values, [resp])
        values = {name: value for name, value in values.items() if name not in marks}
    return Node(at, at, label, score), attributes.parsed(values)


def parse(source: Source, document: Document, line: int) -> Document:
    """Take the tags out of a document's text, and list their nodes in the order they open in."""
    marked = document.text
    texts, found = _pieces(source, marked, line)
    _unpad(texts, found)
    nodes: list[Node] = []
    stack: list[tuple[int, re.Match[str], dict[str, Any]]] = []
    at = 0

    def fault(tag: re.Match[str], cause: str) -> Exception:
        fix = "Mend it, write a plain < as &lt;, or use --from text"
        return source.error(line + marked.count("\n", 0, tag.start()), f"{cause}. {fix}.")

    for before, tag in zip(texts, found):
        at += len(before)
        if not tag["close"]:
            node, own = _opened(tag, at, source.options.resp)
            stack.append((len(nodes), tag, own))
            source.check_depth(len(stack), line)
            nodes.append(node)
        elif not stack:
            raise fault(tag, f"</{tag['name']}> closes nothing")
        else:
            index, opening, own = stack.pop()
            if opening["name"].lower() != tag["name"].lower():
                raise fault(tag, f"<{opening['name']}> is not closed before </{tag['name']}>")
            nodes[index] = nodes[index]._replace(end=at)
            attributes.add(document, nodes[index], own)
    if stack:
        raise fault(stack[-1][1], f"<{stack[-1][1]['name']}> is not closed")
    document.text, document.nodes = "".join(texts), [node for node in nodes if node.label]
    note(source.losses, in_place.REJECTED, document.place, len(nodes) - len(document.nodes))
    return document


def read(source: Source) -> Iterator[Document]:
    unit = source.options.unit or "line"
    wrappers: list[tuple[str, int]] = []
    for number, marked in text.passages(source, unit):
        alone = _MARKUP.fullmatch(marked.strip())
        if alone and alone["name"] and not alone["empty"]:
            # A tag on a line of its own wraps documents, as the root of an XML file does.
            if not alone["close"]:
                wrappers.append((alone["name"], number))
                source.check_depth(len(wrappers), number)
                fix = f" (if each is one text, give --from xml --text-column {alone['name'][:40]})"
                reason = "elements around whole lines left out" + fix * (len(wrappers) > 1)
                note(source.losses, reason, source.place(number))
                continue
            if wrappers and wrappers.pop()[0] == alone["name"]:
                continue
        name = source.stem if unit == "file" else None
        document = parse(source, Document(marked, id=name, place=source.place(number)), number)
        if document.text.strip() or document.nodes or "&#" in marked:
            yield document
    if wrappers:
        raise source.error(wrappers[-1][1], f"<{wrappers[-1][0]}> is not closed. Close it.")


def read_table(source: Source) -> Iterator[Document]:
    for line, document in table.numbered(source):
        yield parse(source, document, line)


def _escape(passage: str) -> str:
    passage = passage.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\x00-\x1f\x85\u2028\u2029\ufeff]", lambda m: f"&#{ord(m[0])};", passage)


def marked_up(
    document: Document, tags: Callable[[Node], tuple[str, str]], escape: Callable[[str], str]
) -> str:
    """The escaped text of a document, with the start and end tag of each node of its tree."""
    parts: list[str] = []
    closing: list[str] = []
    for step, value in walk(document.text, document.nodes):
        if isinstance(value, str):
            parts.append(escape(value))
        elif step == "open":
            start_tag, end_tag = tags(value)
            parts.append(start_tag)
            closing.append(end_tag)
        else:
            parts.append(closing.pop())
    return "".join(parts)


def _is_attribute(name: str) -> bool:
    return bool(re.fullmatch(_NAME, name)) and name.lower() not in ("label", "score")


def _marked_up(document: Document, losses: Losses) -> str:
    def tags(node: Node) -> tuple[str, str]:
        name, values = node.label, {}
        own = document.attributes.get(node[:3])
        if not re.fullmatch(_NAME, name) or ":" in name or (own and name.lower() in _GENERIC):
            name, values = "entity", {"label": name}
        if node.score is not None:
            values["score"] = f"{node.score:.4g}"
        if own:
            values |= attributes.as_text(own, _is_attribute, losses, document.place)
        quoted = ((key, _escape(value).replace('"', "&quot;")) for key, value in values.items())
        return f"""<{name}{"".join(f' {k}="{v}"' for k, v in quoted)}>""", f"</{name}>"

    # A blank line would be skipped, and a table's reader trims its cells.
    return re.sub(r"^\s", lambda m: f"&#{ord(m[0])};", marked_up(document, tags, _escape))


def write(documents: Iterable[Document], file: TextIO, options: Options, losses: Losses) -> None:
    for document in documents:
        if document.text:
            file.write(_marked_up(document, losses) + "\n")
        else:
            note(losses, "documents left out: they have no words", document.place)


def write_table(
    documents: Iterable[Document], file: TextIO, options: Options, losses: Losses
) -> None:
    rows = (
        {"id": d.id or count, "text": _marked_up(d, losses), **table.fields(d, ("id", "text"))}
        for count, d in enumerate(documents, 1)
    )
    table.write_rows(rows, ("id", "text"), file)
