"""Compiled kernels on disk, in the folders that numba chooses.

Numba's own files go stale when only a helper or a constant in another module changes, and it
hands damaged machine code to LLVM, which aborts. Ours carry a checksum that covers both.
"""

import hashlib
import pickle
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import config, serialize
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from ..errors import TreenerError
from ..util.files import replacing

_IMPORT = re.compile(rb"^from (\.+)([\w.]*) import (\([^)]*|.*)", re.MULTILINE)


class KernelCache(FunctionCache):
    """One file for each signature and processor. One that is of no use is compiled again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        checked = config.BOUNDSCHECK  # type: ignore[attr-defined]
        self._tools = numba.__version__, llvmlite.__version__, checked
        self._source = _source_digest(Path(function.__code__.co_filename))

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would now load all that its compiler knows. Compiled code needs only its allocator.
        rtsys.initialize(context)
        with suppress(Exception):
            data = self._file(signature, context.codegen()).read_bytes()
            if data[:32] == self._checksum(data[32:]):
                return self._impl.rebuild(context, pickle.loads(data[32:]))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if self._impl.check_cachable(compiled):
            body = serialize.dumps(self._impl.reduce(compiled))
            file = self._file(signature, compiled.codegen)
            # A full disk or a file of another user only costs the next program some time.
            with suppress(TreenerError), replacing(file) as fresh:
                fresh.write_bytes(self._checksum(body) + body)

    def _file(self, signature: Any, codegen: Any) -> Path:
        key = hashlib.sha256(repr((signature, codegen.magic_tuple(), self._tools)).encode())
        return Path(self.cache_path, f"{self._impl.filename_base}.{key.hexdigest()[:16]}.nbc")

    def _checksum(self, body: bytes) -> bytes:
        return hashlib.sha256(self._source + body).digest()


@cache
def _source_digest(module: Path) -> bytes:
    """Of a module, of this package, and of all our modules that those import, directly or not."""
    return _closure_digest([module]) + _package_digest()


@cache
def _package_digest() -> bytes:
    return _closure_digest(sorted(Path(__file__).parent.rglob("[!.]*.py")))


def _closure_digest(found: list[Path]) -> bytes:
    known = set(found)
    for path in found:
        found += [other for other in _module(path)[1] if other not in known]
        known.update(_module(path)[1])
    return hashlib.sha256(b"".join(_module(path)[0] for path in found)).digest()


@cache
def _module(path: Path) -> tuple[bytes, list[Path]]:
    """The digest of a source file, and the files that its relative imports name."""
    source, named = path.read_bytes(), list[Path]()
    for dots, name, members in _IMPORT.findall(source):
        base = path.parents[len(dots) - 1].joinpath(*name.decode().split("."))
        for stem in (base, *(base / member for member in re.findall(r"\w+", members.decode()))):
            named += filter(Path.is_file, (stem.with_suffix(".py"), stem / "__init__.py"))
    return hashlib.sha256(source).digest(), list(dict.fromkeys(named))
