"""Models as data: msgpack of plain values and arrays, with a format version and a checksum."""

import hashlib
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import srsly

from ..errors import TreenerError

FORMAT_VERSION = 5
_MAGIC = b"treener\n"
_HEADER = struct.Struct("<8sI32s")  # magic, format version, SHA-256 of the body

State = dict[str, Any]


def pack(kind: str, state: State) -> bytes:
    body = srsly.msgpack_dumps({"kind": kind, "state": state})
    return _HEADER.pack(_MAGIC, FORMAT_VERSION, hashlib.sha256(body).digest()) + body


@contextmanager
def unpacking(kind: str, data: bytes, source: str = "The model") -> Iterator[State]:
    """Yield the stored state. Any sign of damage, here or in the block, raises TreenerError."""
    damaged = f"{source} is truncated or altered: copy it again, or train it again."
    if len(data) < _HEADER.size or not data.startswith(_MAGIC):
        raise TreenerError(damaged)
    _, version, checksum = _HEADER.unpack_from(data)
    if version > FORMAT_VERSION:
        raise TreenerError(
            f"{source} has format version {version} and this release reads up to "
            f"{FORMAT_VERSION}: upgrade spacy-treener."
        )
    body = data[_HEADER.size :]
    if version < 1 or hashlib.sha256(body).digest() != checksum:
        raise TreenerError(damaged)
    try:
        stored = srsly.msgpack_loads(body)
        if stored["kind"] != kind:
            raise TreenerError(
                f"{source} was saved by {stored['kind']}: load it there, not {kind}."
            )
        yield stored["state"]
    except TreenerError:
        raise
    except (ValueError, KeyError, TypeError, IndexError, AttributeError) as error:
        raise TreenerError(damaged) from error


def read_model(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise TreenerError(
            f"Cannot read {path} ({error.strerror}): copy the whole pipeline, or train it again."
        ) from error


def checked(
    value: Any, dtype: Any, shape: tuple[int | None, ...], within: tuple[int, int] | None = None
) -> np.ndarray:
    """Convert a stored array and check its shape and values.

    The kernels do not check bounds, so an array of indices must lie in the range `within`.
    """
    array = np.array(value, dtype=dtype, order="C")
    if array.ndim != len(shape) or any(n not in (None, m) for n, m in zip(shape, array.shape)):
        raise ValueError("an array has the wrong shape")
    if array.dtype.kind == "f" and not (array < np.inf).all():
        raise ValueError("a weight is not a number")
    if within and array.size and not (within[0] <= array.min() and array.max() < within[1]):
        raise ValueError("an index is out of range")
    return array
