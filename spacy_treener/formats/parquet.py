"""Parquet, as the Hugging Face hub ships corpora. Its rows are read as JSON records would be."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from ..errors import cause_of
from .source import MAX_RATIO, JsonLines, Source, inflation_limit


def detect(source: Source) -> bool:
    return source.head_bytes.startswith(b"PAR1\x15")


def rows(source: Source, file: IO[bytes]) -> Source:
    """The rows of the open file, with the names of the classes that it stores."""
    try:
        import pyarrow.parquet
    except ImportError as error:
        fix = 'Install the parquet extra, as in `pip install ".[parquet]"`'
        raise source.error(None, f"reading Parquet needs pyarrow. {fix}.") from error

    @contextmanager
    def guarded() -> Iterator[None]:
        try:
            yield
        except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as error:
            cause = cause_of(error, 80)
            raise source.error(None, f"cannot be read as Parquet ({cause}).") from error

    def batches() -> Iterator[list]:
        size = 0
        with guarded():
            for batch in table.iter_batches(100, use_threads=False):
                if (size := size + batch.nbytes) > limit:
                    raise ValueError(f"it expands over {MAX_RATIO} times")
                yield batch.to_pylist()

    limit = inflation_limit(file.seek(0, 2))
    with guarded():
        table = pyarrow.parquet.ParquetFile(file, pre_buffer=False)
        metadata = table.schema_arrow.metadata or {}
    found = JsonLines(source, batches)
    with suppress(KeyError, TypeError, ValueError, RecursionError):
        found.features = json.loads(metadata[b"huggingface"])["info"]["features"]
    return found
