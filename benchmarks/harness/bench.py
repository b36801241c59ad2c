"""What a benchmark is given: corpora, models that are trained once, and sizes for the demo."""

import hashlib
import io
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar
from unittest.mock import patch

import spacy
from spacy.language import Language

from spacy_treener import Document, TreenerError, read, score, write
from spacy_treener.jobs.pipelines import predict
from spacy_treener.jobs.presets import preset_path
from spacy_treener.util.files import replacing

from .timing import ROOT, Cost, alternate, python, timed

T = TypeVar("T")
SPLITS = ("train", "dev", "test")
#: The variable that names the folder in which training keeps an encoder's vectors of its texts.
VECTORS = "TREENER_VECTOR_CACHE"
CORPORA = "dir-clean", "dir-ocr", "hipe-fr", "hipe-de", "nerel", "litbank", "germeval"
_DEMO_LINES = {"train": 30, "dev": 12, "test": 12}
_DEMO_TRAINING = {
    **{f"treener_{name}": {"max_epochs": 2} for name in ("crf", "pcfg", "markers", "joint")},
    "treener_encoder": {"epochs": 1, "min_steps": 5},
}


@dataclass(frozen=True)
class Corpus:
    """The splits are files or folders in any format. Make a variant with `dataclasses.replace`."""

    name: str
    lang: str
    train: Path
    dev: Path | None
    test: Path

    def read(self, split: str) -> list[Document]:
        return list(read(getattr(self, split)))


@dataclass(frozen=True)
class Model:
    path: Path
    #: Those of the whole command that made it, with start-up and forked children.
    seconds: float
    gigabytes: float

    @property
    def megabytes(self) -> float:
        return sum(path.stat().st_size for path in self.path.rglob("*") if path.is_file()) / 1e6

    def load(self, config: dict[str, Any] | None = None) -> Language:
        return spacy.load(self.path, config=config or {})


def predicted(nlp: Language, documents: Sequence[Document]) -> list[Document]:
    return predict(nlp, documents)[0]


def f_score(nlp: Language, gold: Sequence[Document]) -> float:
    """From 0 to 100."""
    return 100 * score(gold, predicted(nlp, gold))["f"]


def digest(value: object) -> str:
    """Of a path's content, or of any other value's text."""
    if not isinstance(value, Path):
        return hashlib.sha256(str(value).encode()).hexdigest()[:16]
    files = [path for path in (value, *sorted(value.rglob("*"))) if path.is_file()]
    return digest([hashlib.sha256(path.read_bytes()).digest() for path in files])


@cache
def _code() -> str:
    files = *ROOT.glob("spacy_treener/**/*.py"), *ROOT.glob("configs/*.cfg")
    return digest([digest(path) for path in sorted(files)])


@cache
def _prepare() -> Any:
    return spacy.util.import_file("prepare", ROOT / "assets" / "prepare.py")


@dataclass
class Bench:
    #: The fields are the command's options, which describe them.
    cache: Path
    corpora: Path = ROOT / "corpus"
    sources: Path = ROOT / "assets" / "corpora"
    demo: bool = False
    dev: bool = False
    stale: bool = False
    lang: str = "xx"
    encoder: str | None = None
    peer_python: str = sys.executable

    def size(self, real: T, demo: T) -> T:
        """A size, a count or a list, and a much smaller one for the demo."""
        return demo if self.demo else real

    def corpus(self, name: str) -> Corpus:
        """A corpus of project.yml, which is converted on first use, or a folder of your own."""
        if self.demo:
            lines = (
                islice(read(ROOT / "assets" / "demo" / f"{split}.xml"), count)
                for split, count in _DEMO_LINES.items()
            )
            return self.corpus_of(name, "xx", *map(self.saved, lines))
        known, folder = _prepare().CORPORA.get(name), self.corpora / name
        lang, paths = known.lang if known else self.lang, [folder / f"{s}.spacy" for s in SPLITS]
        if not all(map(Path.exists, paths)):
            _prepare().prepare(name, folder, lang, self.sources, {})
        return self.corpus_of(name, lang, *paths)

    def corpus_of(self, name: str, lang: str, train: Path, dev: Path, test: Path) -> Corpus:
        return Corpus(name, lang, train, dev, dev if self.dev else test)

    def source(self, name: str) -> Path:
        """A file or folder as it was published, such as `letters/register.xml`."""
        if not (path := self.sources / name).exists():
            raise TreenerError(f"{path} is missing. Put it there, or give --sources.")
        return path

    def folder(self) -> Path:
        """A new, empty folder, which is deleted when the case has been measured."""
        (scratch := self.scratch).mkdir(parents=True, exist_ok=True)
        return Path(tempfile.mkdtemp(dir=scratch))

    @property
    def scratch(self) -> Path:
        return self.cache / f"scratch-{os.getpid()}"

    def saved(self, documents: Iterable[Document], suffix: str = ".spacy") -> Path:
        write(list(documents), path := self.folder() / f"documents{suffix}")
        return path

    def train(
        self, corpus: Corpus, preset: str = "accurate", *options: object, timing: bool = False
    ) -> Model:
        """What `treener train` makes of the corpus, with further options of that command."""
        if self.encoder and preset.startswith("transformer"):
            options += "--encoder", self.encoder
        options += ("--dev", corpus.dev) if corpus.dev else ()
        if preset:
            quick = (f"--{name}={value}" for name, value in self.quick(preset).items())
            options = "--preset", preset, *quick, *options
        return self.model("train", corpus.train, "--lang", corpus.lang, *options, timing=timing)

    def quick(self, preset: str) -> dict[str, int]:
        """The overrides with which a preset trains on the demo."""
        sections = self.size({}, spacy.util.load_config(preset_path(preset))["components"])
        return {
            f"components.{name}.training.{setting}": value
            for name, section in sections.items()
            for setting, value in _DEMO_TRAINING.get(name, {}).items()
            if "training" in section
        }

    def distill(self, teacher: Model, raw: Path, corpus: Corpus, *options: object) -> Model:
        gold = "--train", corpus.train, *self.size(("--dev", corpus.dev), ("--preset", "cascade"))
        return self.model("distill", teacher.path, raw, *gold, *options)

    def model(self, *command: object, timing: bool = False) -> Model:
        """The pipeline that a `treener` command writes to its `--output`.

        It is made again only if the package or the command has changed, or the content of an
        argument that is a Path. If its training time is reported, set `timing`, so that no
        encoded text comes from the cache.
        """
        timing = timing or not any("transformer" in str(word) for word in command)

        def make(path: Path) -> dict[str, Any]:
            vectors = self.folder() if timing else self.cache / "vectors"
            cost = self.treener(*command, "--output", path, **{VECTORS: str(vectors)})
            if timing:
                shutil.copytree(vectors, self.cache / "vectors", dirs_exist_ok=True)
            return {"code": _code(), "timing": timing, "cost": [cost.cpu, cost.gigabytes]}

        def is_current(record: dict[str, Any]) -> bool:
            return self.stale or (record["code"] == _code() and record["timing"] >= timing)

        path, record = self.cached(command, make, is_current)
        return Model(path, *record["cost"])

    def cached(
        self,
        key: Iterable[object],
        make: Callable[[Path], dict[str, Any]],
        is_current: Callable[[dict[str, Any]], bool] = lambda record: True,
    ) -> tuple[Path, dict[str, Any]]:
        """The path at which `make` has saved a model, and the record that it returned."""
        folder = self.cache / "models" / digest([digest(word) for word in key])
        record = folder / "cost.json"
        if not record.exists() or not is_current(json.loads(record.read_bytes())):
            folder.parent.mkdir(parents=True, exist_ok=True)
            with replacing(folder, list(folder.glob("*"))) as fresh:
                fresh.mkdir()
                (fresh / record.name).write_text(json.dumps(make(fresh / "model")))
        return folder / "model", json.loads(record.read_bytes())

    def treener(self, *command: object, **environment: str) -> Cost:
        code = self.size("cli.main()", "cli.app(standalone_mode=False)")
        return self.script(f"from spacy_treener import cli; {code}", *command, **environment)

    def script(self, code: str, *arguments: object, **environment: str) -> Cost:
        """Run Python in a fresh process. On the demo, starting one would be most of the time."""
        if not self.demo:
            return python("-c", code, *arguments, **environment)
        with (
            patch.dict(os.environ, environment),
            patch.object(sys, "argv", ["-c", *map(str, arguments)]),
            redirect_stdout(io.StringIO()) as output,
        ):
            seconds = timed(exec, code, {})
        return Cost(seconds, seconds, output=output.getvalue())

    def alternate(
        self, runs: dict[str, Callable[[], float]], turns: int = 5, seconds: float = 3
    ) -> dict[str, list[float]]:
        """Each run's seconds for one pass, turn by turn.

        A run makes one pass and returns its seconds, as from `timed`, so it can leave its set-up
        out. In each turn it is repeated until it has taken `seconds`.
        """
        return alternate(runs, *self.size((turns, seconds), (1, 0)))
