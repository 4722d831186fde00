"""Parquet files, whose damage is told as any other file's. pyarrow is slow to load, so it waits."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from mergepoint.core.errors import MergepointError, excerpt
from mergepoint.ingest.saved.input_file import InputFile


def parquet_titles(file: InputFile) -> list[str]:
    with _opened(file) as table:
        return list(table.schema_arrow.names)


def parquet_batches(file: InputFile, rows: int, titles: list[str] | None = None) -> Iterator[Any]:
    with _opened(file) as table:
        titles = titles and [*dict.fromkeys(titles)]
        yield from filter(len, table.iter_batches(rows, columns=titles, use_threads=False))


def parquet_rows(file: InputFile, titles: list[str]) -> Iterator[dict[str, Any]]:
    with _opened(file):
        for batch in parquet_batches(file, 1000, titles):
            yield from batch.to_pylist()


@contextmanager
def _opened(file: InputFile) -> Iterator[Any]:
    import pyarrow.parquet

    try:
        yield pyarrow.parquet.ParquetFile(file.stream, buffer_size=2**20, pre_buffer=False)
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as error:
        cause = excerpt(str(error), most=200, quote=False)
        raise MergepointError(f"cannot read {file.name}: {cause}") from None
