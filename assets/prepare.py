"""The workflow's first step: make train.spacy, dev.spacy and test.spacy of the chosen corpus.

project.yml has each real corpus's address, checksum and licence. This file knows how to split it.
"""

import argparse
import re
import shutil
import sys
from collections.abc import Callable, Iterator
from hashlib import md5
from http.client import HTTPException
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple
from urllib.request import urlopen
from zipfile import BadZipFile, ZipFile

import srsly
from weasel.util import get_checksum

from spacy_treener import TreenerError
from spacy_treener.cli import app
from spacy_treener.util.files import replacing

ROOT = Path(__file__).resolve().parent.parent
FETCHED = "assets/corpora"
SPLITS = ("train", "dev", "test")


class Corpus(NamedTuple):
    lang: str
    #: A file or folder per split, or one that the options split.
    sources: list[str]
    options: str = ""


def _each(pattern: str, parts: tuple[str, ...] = SPLITS) -> list[str]:
    return [pattern.format(part) for part in parts]


_BOOKS = "Didot_1851a,La_Tynna_1813,Duverneuil_et_La_Tynna_1806"
_BY_BOOK = f"--columns text,book --test book={_BOOKS} --dev 0.1"
_CONLL = ("train", "testa", "testb")
# The setting of Finkel and Manning (2009): names, four types, sentences of up to 40 words.
_NAMES = "--head-pos PROPN --sentences --max-words 40 --rename "
_NAMES += "person=person,organization=organization,place=place,*=misc"
# These mark abbreviations, foreign words and faults of the text, and not entities.
_NO_NAMES = "--drop s,f,segm,cap,lower,upper,[?]"
CORPORA = {
    "dir-clean": Corpus("fr", ["directories/clean.csv"], _BY_BOOK),
    "dir-ocr": Corpus("fr", ["directories/ocr.csv"], _BY_BOOK),
    "hipe-fr": Corpus("fr", _each("hipe2020/fr-{}.tsv")),
    "hipe-de": Corpus("de", _each("hipe2020/de-{}.tsv")),
    "nerel": Corpus("ru", _each("nerel/{}")),
    "litbank": Corpus("en", _each("litbank/{}")),
    "gum": Corpus("en", _each("gum/{}"), _NAMES),
    "germeval": Corpus("de", _each("germeval2014/germ.{}.iob2")),
    "conll-es": Corpus("es", _each("conll2002/esp.{}", _CONLL)),
    "conll-nl": Corpus("nl", _each("conll2002/ned.{}", _CONLL)),
    "cnec": Corpus("cs", _each("cnec/{}.xml"), _NO_NAMES),
    "reichsanzeiger": Corpus("de", _each("reichsanzeiger/{}")),
    "japanese": Corpus("xx", ["japanese/ner.json"]),
}

#: An archive's files by their path below its top folder; for each one wanted, its split.
Members = dict[PurePosixPath, str]
Chosen = Iterator[tuple[str, PurePosixPath]]


def _nerel(archive: ZipFile, members: Members) -> Chosen:
    for path in members:
        if path.parent.parent.name == "NEREL-v1.1" and path.suffix in (".txt", ".ann"):
            yield path.parent.name, path


def _litbank(archive: ZipFile, members: Members) -> Chosen:
    # The published split, by each novel's number at Project Gutenberg.
    dev = {32, 36, 60, 110, 432, 876, 1023, 3268, 12677, 18581}
    test = {74, 215, 434, 541, 969, 1206, 1400, 4276, 15265, 41286}
    for path in members:
        if path.match("entities/tsv/*.tsv") and len(path.parts) == 3:
            number = int(path.name.partition("_")[0])
            yield "dev" if number in dev else "test" if number in test else "train", path


def _gum(archive: ZipFile, members: Members) -> Chosen:
    listing = archive.read(members[PurePosixPath("splits.md")]).decode()
    for split, names in re.findall(r"## (\w+)([^#]*)", listing):
        for name in re.findall(r"GUM_(?!reddit)\w+", names):  # Reddit's words are withheld.
            yield split, PurePosixPath("dep", f"{name}.conllu")
            yield split, PurePosixPath("const", f"{name}.ptb")


def _reichsanzeiger(archive: ZipFile, members: Members) -> Chosen:
    pages = sorted(path for path in members if path.match("data/curated/*.xmi"))
    for number, path in enumerate(pages):
        yield {0: "test", 5: "dev"}.get(number % 10, "train"), path
    for split in SPLITS:
        yield split, PurePosixPath("data/curated/TypeSystem.xml")


_UNPACKERS: dict[str, Callable[[ZipFile, Members], Chosen]] = {
    "nerel": _nerel,
    "litbank": _litbank,
    "gum": _gum,
    "reichsanzeiger": _reichsanzeiger,
}


def unpack(zipped: Path, folder: Path) -> None:
    try:
        with ZipFile(zipped) as archive, replacing(folder) as fresh:
            members = {PurePosixPath(n.partition("/")[2]): n for n in archive.namelist()}
            for split in SPLITS:
                (fresh / split).mkdir(parents=True)
            for split, path in _UNPACKERS[folder.name](archive, members):
                if split in SPLITS:
                    (fresh / split / path.name).write_bytes(archive.read(members[path]))
    except (BadZipFile, KeyError, ValueError) as error:
        raise TreenerError(f"Cannot unpack {zipped} ({error}). Delete it and try again.") from error


def download(asset: dict[str, Any], path: Path) -> None:
    if "url" not in asset:
        raise TreenerError(f"{path} is missing, and has no address to fetch it from. Put it there.")
    print(f"Fetching {asset['url']}\n  {asset['description']}", file=sys.stderr)
    with replacing(path) as fresh:
        try:
            with urlopen(asset["url"], timeout=60) as source, fresh.open("wb") as file:
                shutil.copyfileobj(source, file)
        except (OSError, HTTPException) as error:
            raise TreenerError(
                f"Cannot fetch {asset['url']} ({error}). Save it as {path}."
            ) from error


def checksum(path: Path) -> str:
    """A zipped folder has the checksum of the folder."""
    if path.suffix != ".zip":
        return get_checksum(path)
    try:
        with ZipFile(path) as archive:
            content = b"".join(map(archive.read, sorted(archive.namelist())))
    except BadZipFile:
        return ""
    return md5(content, usedforsecurity=False).hexdigest()


def located(source: str, folder: Path) -> Path:
    """A corpus's file or folder, fetched if need be, and checked against its checksum."""
    assets = {asset["dest"]: asset for asset in srsly.read_yaml(ROOT / "project.yml")["assets"]}
    asset, path = assets[f"{FETCHED}/{source}"], folder / source
    is_ours = folder.resolve() == (ROOT / FETCHED).resolve()
    if not path.exists() and path.with_suffix(".zip").exists():
        path = path.with_suffix(".zip")
    if not path.exists():
        if not is_ours:
            raise TreenerError(f"{path} is missing. Put it there, or leave out --vars.corpora.")
        if archive := assets.get(f"{FETCHED}/{path.parent.name}.zip"):
            if not (zipped := ROOT / archive["dest"]).exists():
                download(archive, zipped)
            unpack(zipped, path.parent)
        else:
            download(asset, path)
    if checksum(path) != asset["checksum"]:
        raise TreenerError(
            f"{path} differs from the copy that project.yml names. "
            "Replace it, or give it as your own files with --vars.train."
        )
    return path


def convert(*arguments: object) -> None:
    app(["convert", *map(str, arguments)], standalone_mode=False)


def convert_splits(sources: dict[str, Path], output: Path, options: list[str]) -> None:
    """Convert each split. Those that are not given are cut from train, by default a tenth each."""
    missing = [split for split in SPLITS if split not in sources]
    tenths = [word for s in missing if f"--{s}" not in options for word in (f"--{s}", "0.1")]
    for split, source in sources.items():
        if split == "train" and missing:
            convert(source, output, *options, *tenths)
        else:
            convert(source, output / f"{split}.spacy", *options)


def prepare(name: str, output: Path, lang: str, corpora: Path, own: dict[str, Path]) -> None:
    options = ["--lang", lang]
    if own and (name == "demo" or name in CORPORA):
        raise TreenerError(f"{name} names another corpus. Name yours, as in --vars.corpus mine.")
    if name == "demo":
        own = {split: ROOT / "assets" / "demo" / f"{split}.xml" for split in SPLITS}
    elif corpus := CORPORA.get(name):
        if lang != corpus.lang:
            print(f"For this corpus's language, add --vars.lang {corpus.lang}", file=sys.stderr)
        own = {split: located(source, corpora) for split, source in zip(SPLITS, corpus.sources)}
        options += corpus.options.split()
    elif "train" not in own:
        raise TreenerError(
            f"There is no corpus {name!r}. Give your files with --vars.train, "
            f"or choose one of demo, {', '.join(CORPORA)}."
        )
    convert_splits(own, output, options)


def unquoted(argument: str) -> str:
    return argument.strip('"')  # On Windows, `spacy project` passes the quotes on.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", help=f"demo, {', '.join(CORPORA)}, or a name for your own files")
    parser.add_argument("output", type=Path, help="the folder to write")
    parser.add_argument("--lang", default="xx")
    parser.add_argument("--corpora", type=unquoted, default=ROOT / FETCHED)
    for split in SPLITS:
        parser.add_argument(f"--{split}", type=unquoted, help="your own file or folder")
    given = parser.parse_args()
    own = {split: Path(path) for split in SPLITS if (path := getattr(given, split))}
    prepare(given.corpus, given.output, given.lang, Path(given.corpora), own)


if __name__ == "__main__":
    try:
        main()
    except TreenerError as error:
        sys.exit(f"Error: {error}")
