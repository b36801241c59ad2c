"""Temporary files, and the message for a folder that has no room for them."""

import errno
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import TreenerError


@contextmanager
def temporary_writes() -> Iterator[None]:
    """Take any lack of room in the block to be that of the temporary folder."""
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        raise no_room(error.strerror) from error


def no_room(cause: str | None) -> TreenerError:
    return TreenerError(
        f"Cannot write a temporary file in {tempfile.gettempdir()} ({cause}): "
        "make room there, or set TMPDIR to a folder on a larger disk."
    )


@contextmanager
def temporary_folder() -> Iterator[Path]:
    with temporary_writes(), tempfile.TemporaryDirectory() as folder:
        yield Path(folder)
