"""Tag TEI at random, and check with jing that what was valid stays valid.

    python tests/fuzz/tei_validity.py tei_all.rng [LETTER.xml ...]

Besides the given files, it tags lines of markup that are drawn from the schema's content models.
"""

import argparse
import random
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from functools import cache
from pathlib import Path

from lxml import etree

from spacy_treener import Document, Losses, Node
from spacy_treener.formats.markup import content_model, tei
from spacy_treener.formats.options import Options
from spacy_treener.formats.source import Source
from spacy_treener.trees.nodes import nest

RELAX = "{http://relaxng.org/ns/structure/1.0}"
TEXT = "#text"
LABELS = ["persName", "surname", "date", "name", "other", "title", "seg"]
OPTIONS = Options(map=["title=title", "seg=seg@x"], with_elements=["note", "front", "back"])
HEADER = """<teiHeader><fileDesc><titleStmt><title/></titleStmt><publicationStmt><p/>\
</publicationStmt><sourceDesc><p/></sourceDesc></fileDesc></teiHeader>"""


def content_models(schema: Path) -> dict[str, list[str]]:
    """What each element can hold, whatever the order."""
    root, definitions = etree.parse(schema), defaultdict(list)
    for definition in root.iter(f"{RELAX}define"):
        definitions[definition.get("name")].append(definition)

    @cache
    def inside(pattern: etree._Element) -> frozenset[str]:
        found: set[str] = set()
        for part in pattern.iterchildren(f"{RELAX}*"):
            kind = part.tag.removeprefix(RELAX)
            if kind == "ref":
                found.update(*map(inside, definitions[part.get("name")]))
            elif kind in ("element", "text"):
                found.add(part.get("name", TEXT))
            elif kind != "attribute":
                found |= inside(part)
        return frozenset(found)

    return {e.get("name"): sorted(inside(e)) for e in root.iter(f"{RELAX}element")}


def disagreements(models: dict[str, list[str]]) -> list[tuple[str, str]]:
    """Each parent and child that we might write, though the schema forbids the pair."""
    names = [name for name in tei._LEARNED if name in models]
    mixed = [parent for parent, own in models.items() if parent and TEXT in own]
    pairs = [(p, name) for p in mixed for name in names if content_model.allows(p, name)]
    pairs += [(name, child) for name in names for child in content_model.PHRASES if child in models]
    return [(parent, child) for parent, child in pairs if child not in models[parent]]


def markup(name: str, models: dict[str, list[str]], rng: random.Random, depth: int = 0) -> str:
    allowed, parts = models[name], []
    for _ in range(rng.randint(1, 3) if allowed and depth < 5 else 0):
        is_text = TEXT in allowed and rng.random() < 0.3 + 0.2 * depth
        child = TEXT if is_text else rng.choice(allowed)
        parts.append("ab cd" if child == TEXT else markup(child, models, rng, depth + 1))
    return f"<{name}>{' '.join(parts)}</{name}>"


def random_tree(document: Document, rng: random.Random) -> list[Node]:
    words = [word.span() for word in re.finditer(r"\w+", document.text)]
    nodes = []
    for first in rng.choices(range(len(words)), k=len(words)):
        last = min(first + rng.randrange(5), len(words) - 1)
        nodes.append(Node(words[first][0], words[last][1], rng.choice(LABELS), 0.5))
    return nest(nodes)


def faults(schema: Path, files: list[Path]) -> dict[tuple[str, int], str]:
    """jing's errors by file name and line."""
    report = subprocess.run(["jing", schema, *files], capture_output=True, text=True).stdout
    found = re.findall(r"(?m)^(.*?):(\d+):\d+: (?:error|fatal): (.*)", report)
    return {(Path(file).name, int(line)): error for file, line, error in found}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("schema", type=Path)
    parser.add_argument("files", type=Path, nargs="*")
    parser.add_argument("--lines", type=int, default=1000)
    arguments, rng = parser.parse_args(), random.Random(0)
    folder, models = Path(tempfile.mkdtemp(prefix="tei-")), content_models(arguments.schema)
    if wrong := disagreements(models):
        sys.exit(f"content_model.py allows what the schema does not: {wrong[:20]}")
    (folder / "tagged").mkdir()
    lines = [markup(rng.choice(["p", "div"]), models, rng) for _ in range(arguments.lines)]
    body = "".join(f"\n<div>{line}</div>" for line in lines)
    files = [folder / "generated.xml", *arguments.files]
    files[0].write_text(
        f'<TEI xmlns="{tei.NAMESPACE}">{HEADER}<text><body>{body}\n</body></text></TEI>'
    )
    added = 0
    for path in files:
        edition = tei.opened(Source(path, OPTIONS, Losses()))
        data = edition.tagged([random_tree(own, rng) for own in edition.documents], Losses())
        added += data.count(b'resp="#treener"')
        (folder / "tagged" / path.name).write_bytes(data)
    before = faults(arguments.schema, files)
    after = faults(arguments.schema, [folder / "tagged" / path.name for path in files])
    new = sorted(set(after) - set(before))
    for name, line in new[:20]:
        print(f"{folder}/tagged/{name}:{line}: {after[name, line][:80]}")
    print(f"{added} new elements; invalid lines: {len(before)} before, and {len(new)} more after")
    sys.exit(bool(new))


if __name__ == "__main__":
    main()
