"""The projects of a folder: their annotations, their models, and when to train the next."""

import json
import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import TreenerError
from ...trees.document import Document
from ...util.progress import say
from ...wording import counted
from ..pipelines import load_pipeline
from .corrections import CorrectedWorker
from .store import Annotations, Store, digest, flush
from .training import Origin, cause_of, shared, train_apart

#: A model is trained again once the annotated text has grown by this share, or by so many texts.
_GROWTH, _MOST_WAITING = 0.2, 200
#: A model that knows something already is left to its corrections below this many characters.
_LEAST_CHARACTERS = 1000
#: Training need not get each example right, so the latest ones stay corrections too.
_RECENT = 50
#: The projects whose models stay in memory.
_LOADED = 4
#: The seconds between two looks at what is due, so that a burst of annotations is trained on once.
_PAUSE = 1.0
_RECORD, _TOOLS = "learned.json", ("label-studio-*", "inception-*")


class _Trained(NamedTuple):
    #: It counts the project's trainings. Before the first there is no path, and the origin serves.
    number: int = 0
    path: Path | None = None
    #: The digests of the annotations that it was trained on, in their order.
    learned: dict[str, None] = {}


class Project:
    def __init__(self, folder: Path, origin: Origin) -> None:
        self.name, self._origin = folder.name, origin
        self._origin_version = shared(origin).options["model_version"]
        self._store, self._storing = Store(folder), threading.Lock()
        self._annotations = self._store.newest()
        self._trained, self._worker = _Trained(), list[CorrectedWorker]()
        self._swapping = threading.Lock()
        self._followed = self.error = self._failed = ""
        self.is_asked = self.is_training = False
        saved = {int(p.name[7:]): p for p in folder.glob(".model.*") if p.name[7:].isdecimal()}
        if number := max(saved, default=0):
            self._trained = _Trained(number)
            try:
                record = json.loads((saved[number] / _RECORD).read_bytes())
                if record["origin"] == self._origin_version:
                    self._trained = _Trained(number, saved[number], dict.fromkeys(record["texts"]))
            except (OSError, ValueError, KeyError):
                say(f"{saved[number]} is damaged, and will be trained again.")
        self._tidy(".training.*")

    def _tidy(self, pattern: str) -> None:
        for path in set(self._store.folder.glob(pattern)) - {self._trained.path}:
            shutil.rmtree(path, ignore_errors=True)

    @property
    def version(self) -> str:
        """It changes with each training and each annotation, since the suggestions do."""
        return self._version(self._annotations)

    def _version(self, annotations: Annotations) -> str:
        number = self._trained.number if self._trained.path else 0
        return f"{self._origin_version}.{number}.{digest(list(annotations))[:8]}"

    def status(self) -> dict[str, Any]:
        return {
            "model_version": self.version,
            "texts": len(self._annotations),
            "trained_on": len(self._trained.learned),
            "training": self.is_training,
            "error": self.error or None,
        }

    @contextmanager
    def changing(self) -> Iterator[Store]:
        with self._storing:
            try:
                yield self._store
            finally:
                self._annotations = self._store.newest()

    def unload(self) -> None:
        self._worker, self._followed = [], ""

    def worker(self) -> tuple[CorrectedWorker, str]:
        """The model with every stored correction, and its version. For one thread only."""
        with self._swapping:
            self._worker = self._worker or [self._load()]
            (worker,), annotations, trained = self._worker, self._annotations, self._trained
            version, followed = self._version(annotations), self._followed
            self._followed = version
        if version != followed:
            self._correct(worker, trained, annotations)
        return worker, version

    def _load(self) -> CorrectedWorker:
        try:
            if self._trained.path:
                return CorrectedWorker(load_pipeline(str(self._trained.path)))
        except TreenerError:
            say(f"{self._trained.path} is damaged, and will be trained again.")
            self._trained = _Trained(self._trained.number)
        return CorrectedWorker(self._origin.load())

    def _correct(self, worker: CorrectedWorker, trained: _Trained, every: Annotations) -> None:
        known = set(list(trained.learned)[:-_RECENT])
        wanted = {key: own for key, own in every.items() if key not in known}
        try:
            worker.follow(wanted, trained.learned, shared(self._origin))
        except Exception as error:  # Suggestions without the last correction are better than none.
            self._fail("A correction was not learned", error)

    def _fail(self, what: str, error: Exception) -> None:
        self.error = f"{what}: {cause_of(error)}"
        say(f"{self.name}: {self.error}")

    def is_due(self) -> bool:
        annotations, learned = self._annotations, self._trained.learned
        if self._failed == self._version(annotations) and not self.is_asked:
            return False
        if not learned.keys() <= annotations.keys():  # One was edited or deleted.
            return True
        new = [len(own.text) for key, own in annotations.items() if key not in learned]
        old = sum(len(own.text) for own in annotations.values()) - sum(new)
        least = max(_GROWTH * old, 1 if self._origin.is_preset else _LEAST_CHARACTERS)
        is_enough = self.is_asked or sum(new) >= least or len(new) >= _MOST_WAITING
        return is_enough and any(own.nodes for own in annotations.values())

    def train(self, stop: threading.Event) -> None:
        """Train, and swap the new model in once it is on the disk and has been seen to work."""
        annotations, number = self._annotations, self._trained.number + 1
        self.is_asked, self.is_training = False, True
        try:
            trained, worker = _Trained(number), []
            if any(own.nodes for own in annotations.values()):
                path = self._store.folder / f".model.{number}"
                trained = _Trained(number, path, dict.fromkeys(annotations))
                worker = [self._next_model(annotations, trained, path, stop)]
                say(f"{self.name}: trained model {number} on {counted(len(annotations), 'texts')}")
            with self._swapping:
                self._trained, self._followed, self.error = trained, "", ""
                self._worker = self._worker and worker
            self._tidy(".model.*")
        except Exception as error:
            self._failed = self._version(annotations)
            self._fail("Training failed, and the last model stays", error)
        finally:
            self._tidy(".training.*")
            self.is_training = False

    def _next_model(
        self, texts: Annotations, trained: _Trained, path: Path, stop: threading.Event
    ) -> CorrectedWorker:
        scratch = Path(tempfile.mkdtemp(prefix=".training.", dir=path.parent))
        train_apart(self._origin, list(texts.values()), scratch, stop)
        fresh, record = scratch / "model", {"origin": self._origin_version, "texts": list(texts)}
        (fresh / _RECORD).write_text(json.dumps(record))
        worker = CorrectedWorker(load_pipeline(str(fresh)))
        worker.tag([Document(next(iter(texts.values())).text[:1000])])
        self._correct(worker, trained, self._annotations)
        flush(*fresh.rglob("*"), fresh)
        fresh.rename(path)
        flush(path.parent)
        return worker


class Projects:
    """One thread trains them all, one after another."""

    def __init__(self, folder: Path, origin: Origin) -> None:
        self._folder, self._origin = folder, origin
        found = filter(Path.is_dir, sorted(path for own in _TOOLS for path in folder.glob(own)))
        self.by_name = {path.name: Project(path, origin) for path in found}
        self._loaded: list[Project] = []
        self._lock, self._closed = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._keep_training, daemon=True)
        self._thread.start()

    @contextmanager
    def changing(self, name: str) -> Iterator[Store]:
        """A project's store. The name must be made of `safe_name`s."""
        with self._lock:
            if name not in self.by_name:
                self.by_name = self.by_name | {name: Project(self._folder / name, self._origin)}
        with self.by_name[name].changing() as store:
            yield store

    def worker(self, name: str) -> tuple[CorrectedWorker, str]:
        project = self.by_name[name]
        self._loaded = [project, *(other for other in self._loaded if other is not project)]
        if len(self._loaded) > _LOADED:
            self._loaded.pop().unload()
        return project.worker()

    def _keep_training(self) -> None:
        while not self._closed.wait(_PAUSE):
            for project in self.by_name.values():
                if project.is_due() and not self._closed.is_set():
                    project.train(self._closed)

    def close(self) -> None:
        """Stop any training. The next start takes it up again."""
        self._closed.set()
        self._thread.join()
