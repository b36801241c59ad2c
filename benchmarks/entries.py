"""The share of a table's rows that are wholly right, when the entries are printed in columns.

A row is right if it has exactly the fields of one entry, and its text but for spaces and hyphens.
The first row is that percentage for the test entries, and the others are its change when they are
laid out in one file. The models are `accurate`.
"""

import random
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from spacy_treener import Document, read, to_table
from spacy_treener.formats.wrapping import unwrapped

from .harness import Bench, by_row

CASES = "dir-clean", "dir-ocr", "dir-clean, 50 entries", "dir-ocr, 50 entries"
_PAGE = 40  # lines
#: Where a word may be divided: after a hyphen, or before a consonant between two vowels.
_DIVISIONS = re.compile(r"(?<=\S-)(?=\w)|(?<=[^\W\d]{2})(?=[b-df-hj-np-tv-z][aeiouyéè][^\W\d])")
_HEADS = ("{page}", "— {page} —", "{word}  {page}", "{page}  LISTE GÉNÉRALE DES ADRESSES.  {word}")


class Layout(NamedTuple):
    #: In characters. With 0, lines end where the corpus says that they did.
    width: int
    hyphens: bool = False
    #: What an entry's first line and its other lines start with.
    indents: tuple[str, str] = ("", "")
    #: Whether letters differ in width, as in print.
    proportional: bool = False
    #: The lines between two pages. {head} is a running head.
    between: str = ""


LAYOUTS = {
    "An entry to a line": Layout(10_000),
    "As the books print them": Layout(0),
    "32 characters": Layout(32),
    "48 characters": Layout(48),
    "24, hyphenated": Layout(24, True),
    "36, hyphenated, in print": Layout(36, True, proportional=True),
    "32, later lines indented": Layout(32, False, ("", "  ")),
    "40, hyphenated, first line indented": Layout(40, True, ("  ", ""), True),
    "32, with heads and form feeds": Layout(32, True, between="\f{head}"),
    "40, with heads and blank lines": Layout(40, True, proportional=True, between="\n{head}\n"),
    "36, with page numbers below and heads above": Layout(36, True, between="\n{page}\n\f{head}\n"),
    "32, with form feeds alone": Layout(32, True, between="\f"),
    "36, with bare heads": Layout(36, between="{head}"),
}


def wrapped(text: str, layout: Layout) -> Iterator[str]:
    def fits(line: str) -> bool:
        wide = sum(0.5 if c in " .,'-()iljtfr" else 1.5 if c.isupper() else 1.15 for c in line)
        return (wide if layout.proportional else len(line)) <= layout.width

    if not layout.width:
        yield from text.splitlines()
        return
    line, gap = layout.indents[0], ""
    for word in unwrapped(text).split():
        while not fits(line + gap + word):
            cuts = [match.start() for match in _DIVISIONS.finditer(word)] * layout.hyphens
            halves = [(word[:at].removesuffix("-") + "-", word[at:]) for at in cuts]
            if halves := [half for half in halves if fits(line + gap + half[0])]:
                line, word = line + gap + halves[-1][0], halves[-1][1]
            elif not gap:
                break
            yield line
            line, gap = layout.indents[1], ""
        line, gap = line + gap + word, " "
    yield line


def printed(entries: Sequence[Document], layout: Layout) -> list[tuple[str, str]]:
    """The lines of one file of pages, each with its kind: start, rest or head."""
    lines, count, generator = [], 0, random.Random(0)
    for entry in entries:
        for number, line in enumerate(wrapped(entry.text, layout)):
            if layout.between and count % _PAGE == 0:
                page, word = count // _PAGE, entry.text[:3].upper()
                head = generator.choice(_HEADS).format(page=page + 1, word=word)
                between = layout.between.format(head=head, page=page)
                lines += [(own, "head") for own in between.split("\n")]
            lines.append((line, "rest" if number else "start"))
            count += 1
    return lines


def rows(texts: Iterable) -> Counter[frozenset]:
    frame = to_table(texts)
    return Counter(
        frozenset(
            (name, cell if name != "text" else re.sub(r"[\s-]", "", cell))
            for name, cell in row.items()
            if isinstance(cell, str)
        )
        for row in frame.loc[:, "id":"text"].drop(columns="id").to_dict("records")
    )


def measure(bench: Bench, case: str) -> dict:
    name, _, is_few = case.partition(", ")
    corpus, path = bench.corpus(name), bench.folder() / "pages.txt"
    if is_few:
        few = random.Random(3).sample(corpus.read("train"), 50)
        corpus = replace(corpus, train=bench.saved(few), dev=None)
    nlp, gold = bench.train(corpus).load(), corpus.read("test")
    wanted = rows(gold)

    def right(texts: Iterable[str]) -> float:
        return 100 * (rows(nlp.pipe(texts)) & wanted).total() / len(gold)

    found = {"Each entry by itself": (alone := right(unwrapped(entry.text) for entry in gold))}
    for name, layout in LAYOUTS.items():
        path.write_text("\n".join(line for line, _ in printed(gold, layout)), encoding="utf-8")
        found[name] = right(own.text for own in read(path, "text", unit="entry")) - alone
    return found


def report(results: dict) -> str:
    return by_row(results, "Layout")
