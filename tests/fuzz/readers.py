"""Feed damaged files to every reader: each must give documents or a TreenerError, and soon.

    python tests/fuzz/readers.py --seconds 120 [--readers brat hipe]
    python tests/fuzz/readers.py --scaling

Failing inputs are kept in a temporary folder, whose name is printed. Needs a Unix.
"""

import argparse
import gzip
import io
import random
import re
import resource
import signal
import sys
import tempfile
import time
import traceback
import zipfile
import zlib
from collections import Counter
from itertools import chain
from pathlib import Path

import openpyxl
import pandas

from spacy_treener import Document, Losses, Node, TreenerError, read, write
from spacy_treener.display.page import fragment
from spacy_treener.formats import catalog
from spacy_treener.formats.options import Options
from spacy_treener.formats.reading import taggable_format
from spacy_treener.formats.source import Source
from spacy_treener.trees.gold import is_unchecked
from spacy_treener.trees.nodes import nest

SAMPLES = Path(__file__).parent.parent / "formats" / "samples"
PIECES = [
    *(bytes([byte]) for byte in b"\t\n\r \"',;|+#()[]{}<>&\\-_=.*0\x00\xff\xe9"),
    *b'B- I- O -1 99999999999 1e999 null true [] {} "" </a> <a> <!-- &#0; -DOCSTART-'.split(),
    *(text.encode() for text in ("😀", "\u0301", "\ufeff", "\u2028", "²", "\\ud800", "\n\n")),
]
VALUES = (
    b'"" " " "0" "-1" "99" 0 -1 99 1.5 null true [] {} [[]] [null] [{}] {"a":1} <lb/> -'.split()
)
CPU_SECONDS_PER_FILE = 5
#: The reader of each seed that is not named after it. Any other is JSON.
SAMPLED = {
    "a.parquet": "parquet",
    "alto.xml": "alto",
    "cas.json": "cas-json",
    "cas.xmi": "cas-xmi",
    "genia.xml": "xml",
    "mentions.conllu": "conllu",
    "plain.txt": "text",
    "project.zip": "zip",
    "sheet.xlsx": "excel",
    "spans.csv": "csv",
    "standoff.ann": "brat",
    "table.csv": "inline-csv",
    "trees.mrg": "brackets",
    "untagged.csv": "csv",
}
READERS = sorted(
    {
        *SAMPLED.values(),
        "bioc",
        "columns",
        "hipe",
        "inline",
        "json",
        "page",
        "spacy",
        "tei",
        "webanno",
    }
)
WRITTEN = {
    "untagged.csv": 'id,text,year\n1,"M. Roy, maire",1861\n2,"Paris\n""x""",\n',
    "spans.csv": "annotation_id,annotator,label,text\n1,1,\"[(3, 6, 'PER')]\",M. Roy\n,,,Paris\n",
    "alto.xml": """<alto><Layout><TextBlock ID="b"><TextLine><String CONTENT="M."/><SP/>
        <String CONTENT="Ro" SUBS_TYPE="HypPart1" SUBS_CONTENT="Roy"/><HYP/></TextLine>
        <TextLine><String CONTENT="y" SUBS_TYPE="HypPart2"/></TextLine></TextBlock>
        </Layout></alto>""",
    "tei.dtd.xml": """<!DOCTYPE TEI SYSTEM "a.dtd" [<!ENTITY r "Roy">]><TEI><text><body>
        <p>&r; &eacute; <![CDATA[a b]]> <w>c</w><app><lem><date part="I">d</date></lem></app></p>
        </body></text></TEI>""",
    "tei.linked.xml": """<TEI><teiHeader><correspDesc><correspAction type="sent"><name key="a">A
        </name><date when="1900"/></correspAction></correspDesc></teiHeader><text><body><p><rs
        type="p" ref="r.xml#a">A<certainty match="@ref" assertedValue="r.xml#a" degree="0.5"/></rs>
        <name ref="" xml:id="b" next="#c">B</name> <name xml:id="c">C</name></p></body></text>
        </TEI>""",
    "linked.jsonl": """{"text": "Roy", "spans": [{"start": 0, "end": 3, "label": "P", "ref": "a",
        "kb_id": "a", "ref_score": 0.5, "attributes": {"n": 1, "key": "a", "xml:id": "b"}}]}""",
    "gliner.jsonl": """{"tokenized_text": ["M.", "Roy"], "ner": [[1, 1, "PER"]],
        "ner_tags": ["O", "B-X"]}""",
    "columns.suffixes.conll": "1\tM.\tPER_B\n2\tRoy\tPER_I\n3\tva\t-\n",
    "hipe.saved.csv": 'token;ne_coarse_lit;nel_lit\n"# a = b";;\nRoy;B-pers;Q1\n";";O;_\n',
    "pairs.jsonl": """{"text": "M. Roy", "entities": [{"span": [3, 6], "type": "P"},
        {"offsets": [[0, 2], [3, 6]], "class": "P"}, {"pos": 0, "len": 2, "tag": "T"}]}
        {"text": "Roy", "found": {"start_idx": [0], "end_idx": [2], "type": ["P"],
        "entity": ["Roy"]}}""",
    "tei.reviewed.xml": """<TEI><teiHeader><application xml:id="m"/></teiHeader><text><body><p><name
        resp="#m" cert="0.5" part="I">A</name> <hi><name cert="0" part="F">B</name></hi> <ruby><rb>C
        </rb><rt>c</rt></ruby></p><p>D</p><p ana="#checked"><rs resp="#treener">E</rs></p></body>
        </text></TEI>""",
    "page.reviewed.xml": """<PcGts><Page><TextRegion><TextLine custom="p {offset:0; length:1;
        resp:treener; cert:0;} q {offset:2; length:1; resp:treener; cert:0.5;}"><TextEquiv><Unicode
        >A B</Unicode></TextEquiv></TextLine></TextRegion></Page></PcGts>""",
    "argilla.jsonl": """{"text": "Roy", "status": "Validated", "prediction": [["P", 0, 3, 0.5]],
        "annotation": [{"start": 0, "end": 3, "label": "P"}]}
        {"text": "Roy", "status": "pending", "q.responses": [[["Roy", "P", 0, 3]], []],
        "q.responses.users": ["a", "b"], "q.responses.status": ["submitted", "draft"]}
        {"fields": {"t": "Roy"}, "responses": {"q": [{"value": [[0, 3, "P"]], "user_id": "a"}]},
        "suggestions": {"q": {"value": [[0, 3, "P"]], "score": [0.5]}}, "status": "completed"}""",
    "sessions.jsonl": """{"text": "Roy", "spans": [[0, 3, "P"]], "_input_hash": 1, "annotator": "a"}
        {"text": "Roy", "spans": [], "_input_hash": 1, "annotator": "b", "unchecked": true,
        "marks": [{"at": 0, "word": "Roy"}], "answer": "accept"}""",
    "stanza.json": '[[{"text": "Roy", "ner": "S-P"}], [["Roy", "P-B"], ["va", "O"]]]',
    "unquoted.jsonl": '{"text": "é\\r\\nM. Roy", "label": [[5, 8, "PER"]]}',
    "pubannotation.json": """{"text": "Roy",
        "denotations": [{"span": {"begin": 0, "end": 3}, "obj": "P"}]}""",
    "bioc.json": """{"documents": [{"passages": [{"infons": {}, "offset": 2, "text": "Roy",
        "annotations": [{"infons": {"type": "P"}, "locations": [{"offset": 2, "length": 3}]}]
        }]}]}""",
}
#: For each XML sample, the element whose content is repeated to make it longer.
REPEATED = {
    "tei": "body",
    "genia": "set",
    "page": "TextRegion",
    "bioc": "collection",
    "alto": "Layout",
}


def zipped(files: dict[str, bytes]) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def archives() -> list[tuple[str, bytes]]:
    """An INCEpTION project, a workbook and a Parquet file."""
    states = b'{"annotation_documents": [{"name": "a.txt", "user": "b", "state": "FINISHED"}]}'
    project = {
        "exportedproject.json": states,
        "annotation/a.txt/b.zip": zipped({"b.xmi": (SAMPLES / "cas.xmi").read_bytes()}),
        "curation/c.txt/CURATION_USER.tsv": (SAMPLES / "webanno.tsv").read_bytes(),
    }
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in (["id", "text"], [1, "M. <name>Roy</name>"], [2.5, "Paris"]):
        book.active.append(row)
    book.save(data)
    rows = pandas.DataFrame({"tokens": [["M.", "Roy"]], "ner_tags": [["O", "B-P"]]}).to_parquet()
    return [("project.zip", zipped(project)), ("sheet.xlsx", data.getvalue()), ("a.parquet", rows)]


def seeds(folder: Path) -> list[tuple[str, bytes]]:
    """The tests' samples, a few more, and one of them in each format that we write."""
    found = [(p.name, p.read_bytes()) for p in sorted(SAMPLES.iterdir()) if p.suffix != ".txt"]
    lines = b"N1\tReference T1 DB:a\tA\nA1\tSize T1 big\nA2\tNegated T2\n"
    found.append(("standoff.ann", (SAMPLES / "standoff.ann").read_bytes() + lines))
    found.append(("plain.txt", (SAMPLES / "standoff.txt").read_bytes()))
    found += [(name, content.encode()) for name, content in WRITTEN.items()] + archives()
    linked = list(read(SAMPLES / "hipe.tsv"))
    for document in linked:
        own = {"ref": "#a", "ref_score": 0.5, "n": "1"}
        document.attributes = {node[:3]: own for node in document.nodes[::2]}
        document.nodes[-1:] = [node._replace(score=0.5) for node in document.nodes[-1:]]
    for name in sorted(set(catalog.names("write")) - {"brat", "csv", "table"}):
        path = folder / (name + catalog.FORMATS[name].suffix)
        write(linked, path, name)
        found.append((path.name, path.read_bytes()))
    return found


def seeds_by_reader(folder: Path) -> dict[str, list[tuple[str, bytes]]]:
    found: dict[str, list[tuple[str, bytes]]] = {reader: [] for reader in READERS}
    for name, data in seeds(folder):
        stem = name.partition(".")[0]
        found[stem if stem in found else SAMPLED.get(name, "json")].append((name, data))
    return found


def damaged_inside(data: bytes, rng: random.Random) -> bytes:
    """A sound zip file in which one member is damaged."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    name = rng.choice(list(files))
    return zipped(files | {name: damaged(files[name], rng)})


def retyped(data: bytes, rng: random.Random) -> bytes:
    """One value or attribute replaced, so that the file still parses and its reader is reached."""
    places = list(
        re.finditer(rb'"[^"<>]*"|(?<=[:\[,] )[0-9]+|(?<=:)[0-9]+|(?<=>)[^<>]+(?=<)', data)
    )
    if not places:
        return data
    place = rng.choice(places)
    value = rng.choice([rng.choice(places)[0], rng.choice(VALUES)])
    return data[: place.start()] + value + data[place.end() :]


def repacked(data: bytes, rng: random.Random) -> bytes:
    """Mostly as it is; else in another encoding, or compressed, and perhaps damaged again."""
    if rng.random() < 0.9:
        return data
    encoding = rng.choice(["utf-16", "utf-16-be", "utf-32", "utf-8-sig", "cp1252", None])
    text = data.decode("utf-8", "replace")
    data = text.encode(encoding, "replace") if encoding else gzip.compress(data, mtime=0)
    return damaged(data, rng) if rng.random() < 0.3 else data


def damaged(data: bytes, rng: random.Random) -> bytes:
    for _ in range(rng.choice([1, 1, 2, 4, 10])):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([0, 1, 1, 2, 5, 20, 200])
        other = rng.randrange(len(data) + 1)
        piece = rng.choice([b"", rng.choice(PIECES), rng.choice(PIECES), data[other : other + 9]])
        data = data[:start] + piece * rng.choice([1] * 40 + [2, 300, 10_000]) + data[end:]
    return data


def check(path: Path, format: str | None) -> None:
    for document in read(path, format):
        assert all(0 <= n.start < n.end <= len(document.text) and n.label for n in document.nodes)
        assert nest(document.nodes) == document.nodes
        if document.attributes:
            check_attributes(document, path.with_name("written"))
    assert not any(map(is_unchecked, read(path, format, accept_guesses=True)))
    source = Source(path, Options(), Losses())
    if name := taggable_format(source, format):
        check_in_place(source, name)


def check_attributes(document: Document, path: Path) -> None:
    """Attributes belong to nodes, and any writer and view must take them."""
    nodes = chain(document.nodes, *document.groups.values())
    assert set(document.attributes) <= {node[:3] for node in nodes}
    assert all(isinstance(own.get("ref", ""), str) for own in document.attributes.values())
    formats = catalog.names("write")
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        write([document], Path(folder) / path.name, formats[len(document.text) % len(formats)])
    fragment(document, "boxes")


def check_in_place(source: Source, format: str) -> None:
    """With a linked node on every word and whole text, the file must keep its text and links."""
    file = catalog.FORMATS[format].open(source)
    found = [re.finditer(r"\S+", document.text) for document in file.documents]
    trees = [[Node(*word.span(), "word") for word in words] for words in found]
    trees = [[Node(t[0].start, t[-1].end, "all"), *t] if t else [] for t in trees]
    new = {"ref": "new", "ref_score": 0.5}
    links = [{n[:3]: new for n in t + d.nodes} for t, d in zip(trees, file.documents)]
    tagged = source.path.with_name("tagged.xml")
    tagged.write_bytes(file.tagged(trees, Losses(), links))
    try:
        again = catalog.FORMATS[format].open(Source(tagged, Options(), Losses())).documents
    except TreenerError as error:
        assert "nest over" in str(error), error
        return
    before, after = ("".join("".join(d.text for d in ds).split()) for ds in (file.documents, again))
    assert before == after
    old, now = (
        {a.get("ref") for d in ds for a in d.attributes.values()} for ds in (file.documents, again)
    )
    assert old - {None} <= now


def too_slow(*_: object) -> None:
    raise KeyboardInterrupt("too slow")  # No reader catches this one.


def fuzz(folder: Path, reader: str, seconds: float, seed: int) -> int:
    folder.mkdir()
    rng, files = random.Random(seed), seeds_by_reader(folder)[reader]
    text = (SAMPLES / "standoff.txt").read_bytes()
    outcomes: Counter[str] = Counter()
    faults = set()
    signal.signal(signal.SIGPROF, too_slow)
    stop = time.process_time() + seconds
    while time.process_time() < stop:
        name, data = rng.choice(files)
        packed = name.endswith(".spacy") and rng.random() < 0.9
        if packed:
            data = zlib.compress(damaged(zlib.decompress(data), rng))
        elif name.endswith((".zip", ".xlsx")) and rng.random() < 0.7:
            data = damaged_inside(data, rng)
        elif name.endswith((".xml", ".xmi", ".json", ".jsonl")) and rng.random() < 0.5:
            for _ in range(rng.choice([1, 1, 3])):
                data = retyped(data, rng)
        else:
            data = repacked(damaged(data, rng), rng)
        if reader == "brat":
            (folder / "standoff.txt").write_bytes(
                text if rng.random() < 0.7 else damaged(text, rng)
            )
        format = rng.choice(catalog.names("read")) if rng.random() < 0.15 else None
        (folder / name).write_bytes(data)
        signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS_PER_FILE)
        try:
            check(folder / name, format)
            outcomes["read"] += 1
        except TreenerError:
            outcomes["refused"] += 1
        except (Exception, KeyboardInterrupt) as error:
            if isinstance(error, KeyboardInterrupt) and not error.args:
                raise
            outcomes["failed"] += 1
            frame = traceback.extract_tb(error.__traceback__)[
                -1 - isinstance(error, KeyboardInterrupt)
            ]
            if (where := f"{Path(frame.filename).name}:{frame.lineno}") not in faults:
                faults.add(where)
                (folder / f"fault{len(faults)}-{name}").write_bytes(data)
                print(f"fault{len(faults)}-{name} as {format}: {where} {error!r:.99}", flush=True)
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
    print(reader, dict(outcomes), f"in {folder}" * bool(faults), flush=True)
    return len(faults)


def repeated(name: str, data: bytes, copies: int) -> bytes:
    element = REPEATED.get(name.partition(".")[0], "").encode()
    if inside := element and re.search(rb"(?s)<%b[^>]*>(.*)</%b>" % (element, element), data):
        return data[: inside.start(1)] + inside[1] * copies + data[inside.end(1) :]
    return (data + b"\n") * copies


def scaling(folder: Path) -> int:
    """Time each sample at 300 and at 3,000 copies; linear is a ratio near 10."""
    worst = 0.0
    for name, data in seeds(folder):
        if name.endswith((".spacy", ".ann", ".zip", ".xlsx", ".xmi", ".parquet", "webanno.tsv")):
            continue  # These cannot be made longer by repeating them.
        times = []
        for copies in (300, 3000):
            (folder / name).write_bytes(repeated(name, data, copies))
            start = time.process_time()
            check(folder / name, None)
            times.append(time.process_time() - start)
        worst = max(worst, times[1] / times[0])
        print(f"{name:20} {times[0]:6.2f} s {times[1]:6.2f} s  x{times[1] / times[0]:.1f}")
    return worst > 20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=120, help="CPU seconds for each reader")
    parser.add_argument("--readers", nargs="+", choices=READERS, default=READERS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--scaling", action="store_true", help="check that time is linear")
    arguments = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))
    folder = Path(tempfile.mkdtemp(prefix="fuzz-"))
    if arguments.scaling:
        sys.exit(scaling(folder))
    faults = [fuzz(folder / r, r, arguments.seconds, arguments.seed) for r in arguments.readers]
    sys.exit(any(faults))


if __name__ == "__main__":
    main()
