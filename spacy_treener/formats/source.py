"""The one place where bytes become lines: gzip, encodings, line ends and the size limits."""

import codecs
import copy
import gzip
import io
import json
import re
import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from ..errors import Losses, TreenerError
from . import charsets
from .options import Options

if TYPE_CHECKING:
    from .archive import Archive

#: Characters in a line, and in anything else that is held whole, such as a document.
MAX_LENGTH = 20_000_000
#: Spans inside one another.
MAX_DEPTH = 200
#: Compressed input may grow to MAX_RATIO times its size, and always to MIN_INFLATED bytes.
MAX_RATIO = 200
MIN_INFLATED = 50_000_000

BLOCK = 1 << 16


def note(losses: Losses, reason: str, place: str = "", count: int = 1) -> None:
    """Report something that alters no span, and so is no error under `strict`."""
    strict, losses.strict = losses.strict, False
    losses.add(reason, place, count)
    losses.strict = strict


def _with_line_feeds(text: str) -> str:
    """Two carriage returns before a line feed are a Windows line end that was converted twice."""
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def inflation_limit(packed: int) -> int:
    return max(MIN_INFLATED, MAX_RATIO * packed)


class Source:
    """One input file. A file can be read many times, a `stream` once after its `head`."""

    #: The delimiter between a table's cells, if it is known.
    delimiter: str | None = None
    #: The description of a data set's columns, which may name their classes.
    features: Any = None

    def __init__(
        self,
        path: Path,
        options: Options,
        losses: Losses,
        *,
        folder: Path | None = None,
        stream: IO[bytes] | None = None,
        name: str | None = None,
        archive: "Archive | None" = None,
    ) -> None:
        self.path = path
        self.options = options
        self.losses = losses
        self.folder = folder
        #: The zip file that holds this one. `path` then leads through it as if it were a folder.
        self.archive = archive
        self.name = name or str(path)
        self._first = stream.read(BLOCK) if stream else b""
        #: The encoding that the file was last read in; `None` for Windows-1252 as a fall-back.
        self._encoding: str | None = "utf-8"
        self._peeked: list[bytes] = []
        self._once = self._unpacked(_Rejoined(self._first, stream)) if stream else None
        plain = path.with_suffix("") if path.suffix.lower() == ".gz" else path
        self.suffix = plain.suffix.lower()
        relative = plain.relative_to(folder) if folder else Path(plain.name)
        #: The id of a document that is the whole file.
        self.stem = relative.as_posix().removesuffix(plain.suffix)

    def sibling(self, path: Path) -> "Source":
        """Another file that is read along with this one."""
        inside = self.folder is not None and path.is_relative_to(self.folder)
        return Source(
            path,
            self.options,
            self.losses,
            folder=self.folder if inside else None,
            archive=self.archive if self.archive and path in self.archive.files else None,
        )

    def has_sibling(self, path: Path) -> bool:
        """Whether there is such a file, in the archive if this one is in an archive."""
        return path in self.archive.files if self.archive else path.is_file()

    def unreported(self) -> "Source":
        """The same file for a second pass, which must not count its losses again."""
        again = copy.copy(self)
        again.losses = Losses()
        return again

    @property
    def is_pipe(self) -> bool:
        return self._once is not None

    @property
    def size(self) -> int:
        """The bytes that the file takes."""
        return self.archive.files[self.path].file_size if self.archive else self.path.stat().st_size

    def place(self, line: int | None = None) -> str:
        return f"{self.name}:{line}" if line else self.name

    def error(self, line: int | None, message: str) -> TreenerError:
        return TreenerError(f"{self.place(line)}: {message}")

    def check_length(self, length: int, line: int | None, what: str = "document") -> None:
        if length > MAX_LENGTH:
            raise self.error(line, f"a {what} has over {MAX_LENGTH:,} characters. Split it.")

    def check_depth(self, depth: int, line: int | None) -> None:
        if depth > MAX_DEPTH:
            raise self.error(line, f"spans nest over {MAX_DEPTH} deep. Check that they close.")

    @cached_property
    def head_bytes(self) -> bytes:
        """The first bytes, decompressed."""
        if self._once:
            self._peeked = [next(self._once, b"")]
            return self._peeked[0]
        return next(self.blocks(), b"")

    @cached_property
    def head_text(self) -> str:
        """The first characters."""
        return next(self._decoded([self.head_bytes], Losses()), "").lstrip("\ufeff")

    @cached_property
    def head(self) -> list[str]:
        """The first lines, to tell the format and layout from. A very long line is cut short."""
        lines = _with_line_feeds(self.head_text).split("\n")
        return lines[:-1] if len(self.head_bytes) == BLOCK and any(lines[:-1]) else lines

    def blocks(self) -> Iterator[bytes]:
        if self._once:
            yield from chain(self._peeked, self._once)
            return
        if self.archive:
            yield from self.archive.blocks(self.path)
            return
        try:
            file = self.path.open("rb")
        except OSError as error:
            raise self.error(None, f"cannot be read: {error.strerror}.") from error
        with file:
            self._first = file.read(BLOCK)
            yield from self._unpacked(_Rejoined(self._first, file))

    def seekable(self) -> IO[bytes]:
        """The file's bytes for a reader that jumps about in them. The caller closes it."""
        if self.archive or self.is_pipe or self._first.startswith(b"\x1f\x8b"):
            return io.BytesIO(b"".join(self.blocks()))
        return self.path.open("rb")

    def text(self) -> str:
        """The whole file, with its own line ends."""
        parts, length = [], 0
        for part in self._decoded(self.blocks(), self.losses):
            length += len(part)
            self.check_length(length, None)
            parts.append(part)
        return "".join(parts).removeprefix("\ufeff")

    def encode(self, text: str) -> bytes:
        """Encode text as the file was encoded. Call `text` first, which detects the encoding.

        Characters that the encoding lacks become XML character references.
        """
        for mark, encoding in charsets.MARKS:
            if self.head_bytes.startswith(mark):
                return mark + text.encode(encoding)
        if self._encoding is None:
            text = re.sub(r"[^\x00-\xff]", charsets.in_windows_1252, text)
        return text.encode(self._encoding or "latin-1", "xmlcharrefreplace")

    def chunks(self) -> Iterator[str]:
        """The text in pieces of any size, each line ending in a line feed."""
        held = ""
        for index, part in enumerate(self._decoded(self.blocks(), self.losses)):
            part = held + (part if index else part.lstrip("\ufeff"))
            end = max(len(part.rstrip("\r")), len(part) - 2)  # A line feed may follow these.
            held = part[end:]
            yield _with_line_feeds(part[:end])
        yield _with_line_feeds(held)

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line's number and its text without the line end."""
        number, length = 1, 0
        parts: list[str] = []
        for chunk in self.chunks():
            *ended, rest = chunk.split("\n")
            if ended:
                self.check_length(length + len(ended[0]), number, "line")
                ended[0] = "".join([*parts, ended[0]])
                parts, length = [], 0
            for line in ended:
                # Files joined with `cat` have byte-order marks in the middle.
                yield number, line.removeprefix("\ufeff")
                number += 1
            parts.append(rest)
            length += len(rest)
            self.check_length(length, number, "line")
        if last := "".join(parts).removesuffix("\x1a"):
            yield number, last

    def _unpacked(self, file: "_Rejoined") -> Iterator[bytes]:
        buffered = io.BufferedReader(file)  # type: ignore[type-var]
        zipped = self._first.startswith(b"\x1f\x8b")
        reader = gzip.GzipFile(fileobj=buffered) if zipped else buffered
        size = 0
        try:
            while block := reader.read(BLOCK):
                size += len(block)
                if size > inflation_limit(file.count):
                    raise self.error(None, f"expands over {MAX_RATIO} times. Unpack it first.")
                yield block
        except (OSError, EOFError, zlib.error) as error:
            raise self.error(None, f"is damaged ({error}). Copy it again.") from error

    def _decoded(self, blocks: Iterable[bytes], losses: Losses) -> Iterator[str]:
        decode: Callable[[bytes, bool], str] | None = None
        encoding, line, undecided = "", 1, False
        for block in chain(blocks, [b""]):
            if decode is None:
                stated = self._stated_encoding(block)
                encoding, undecided = stated or "utf-8", not stated
                decode = codecs.getincrementaldecoder(encoding)().decode
                self._encoding = encoding
            try:
                text = decode(block, not block)
            except UnicodeDecodeError as error:
                before = error.object[: error.start]
                at = line + before.count(b"\n")
                if not (undecided and before.isascii() and charsets.is_western(error.object)):
                    raise self.error(at, charsets.undecodable(encoding, error.object)) from error
                note(losses, "files read as Windows-1252, as they are not UTF-8", self.place(at))
                decode, self._encoding = charsets.windows_1252, None
                text = decode(error.object, False)
            except UnicodeError as error:
                raise self.error(line, charsets.undecodable(encoding, block)) from error
            undecided = undecided and text.isascii()
            line += text.count("\n")
            yield text

    def _stated_encoding(self, first: bytes) -> str | None:
        for mark, encoding in charsets.MARKS:
            if first.startswith(mark):
                return encoding
        declared = re.match(rb"""<\?xml[^>]{0,40}encoding=["']([\w-]+)""", first)
        if declared and declared[1].lower().startswith((b"utf-16", b"utf-32")):
            declared = None  # It could not be read as ASCII if that were still true.
        if name := self.options.encoding or (declared and declared[1].decode()):
            try:
                "a".encode(name)
            except (LookupError, ValueError) as error:
                raise self.error(None, f"unknown encoding {name!r}. Try utf-8.") from error
            return name
        # UTF-16 without a mark: spaces, digits and line ends put zeros on one side.
        even, odd = first[::2].count(0), first[1::2].count(0)
        if max(even, odd) > max(len(first) // 40, 8 * min(even, odd), 2):
            return "utf-16-be" if even > odd else "utf-16-le"
        return None


class JsonLines(Source):
    """Records that stand for a file, and are read as if it held them, one a line."""

    def __init__(self, file: Source, batches: Callable[[], Iterable[list]]) -> None:
        where: dict[str, Any] = {"folder": file.folder, "name": file.name, "archive": file.archive}
        super().__init__(file.path, file.options, file.losses, **where)
        self.suffix, self.stem, self._batches = ".jsonl", file.stem, batches

    def blocks(self) -> Iterator[bytes]:
        mark = codecs.BOM_UTF8  # It overrides --encoding.
        for batch in filter(None, self._batches()):
            yield mark + "".join(json.dumps(one, default=str) + "\n" for one in batch).encode()
            mark = b""


class _Rejoined(io.RawIOBase):
    """A stream with the bytes that were taken from it put back, counting what is read."""

    def __init__(self, first: bytes, rest: IO[bytes]) -> None:
        self._first, self._rest = io.BytesIO(first), rest
        self.count = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: bytearray) -> int:  # type: ignore[override]
        data = self._first.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(data)] = data
        self.count += len(data)
        return len(data)
