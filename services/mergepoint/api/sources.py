"""Traffic as Python users hold it. It is read as a file would be, with the same checks."""

import json
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, tzinfo
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from pydantic import BaseModel

from mergepoint.api.arguments import AirportLike, airport_from
from mergepoint.core.errors import MergepointError, excerpt
from mergepoint.core.messages.events import Entry, Event

if TYPE_CHECKING:
    from pandas import DataFrame


class HoldsFrame(Protocol):
    """Such as a `Traffic` or a `Flight` of the traffic library."""

    @property
    def data(self) -> "DataFrame": ...


Source: TypeAlias = (
    "str | PathLike[str] | DataFrame | HoldsFrame"
    " | Iterable[str | PathLike[str]] | Iterable[Event | Mapping[str, object]]"
)


def read_entries(
    path: Source,
    airport: AirportLike,
    *,
    columns: Mapping[str, str | int] | None = None,
    encoding: str | None = None,
    timezone: tzinfo = UTC,
    most_flights: int | None = None,
) -> list[Entry]:
    """One entry for each arrival in an entry list, an ADS-B recording, or a folder of recordings.

    Files may be compressed or in an archive, and the path `-` is standard input. In place of a
    path it takes a DataFrame, a `traffic` object, or entries as dicts. `columns` names a field's
    column where its title is unusual, or numbers it from 1, as in `{"time": "Zeit"}`. `encoding`
    is for text whose code page is in doubt, and `timezone` for times that name none. Reading
    stops with an error as soon as there are more than `most_flights`.
    """
    from mergepoint.ingest import files  # It is slow to load, and `plan` often needs none of it.

    options = files.checked_options(columns, encoding, timezone, most_flights)
    with as_one_file(path) as file:
        return files.read_entries(file, airport_from(airport), options)


def entries_from(source: Source, airport: AirportLike, most: int | None = None) -> list[Entry]:
    """Entries that are already made are passed on as they are, and all else is read."""
    if _frame_in(source) is None and not isinstance(source, str | PathLike):
        source = _listed(source)
        if all(isinstance(item, Entry) for item in source):
            return source
    return read_entries(source, airport, most_flights=most)


@contextmanager
def as_one_file(source: Source) -> Iterator[str | Path]:
    with as_files(source) as paths:
        if len(paths) > 1:
            raise MergepointError("give one file, or the folder that holds them all")
        yield paths[0]


@contextmanager
def as_files(source: Source) -> Iterator[list[str | Path]]:
    """The source's paths. What is held in memory is written to a temporary file."""
    if (frame := _frame_in(source)) is None:
        items = [source] if isinstance(source, str | PathLike) else _listed(source)
        if items and all(isinstance(item, str | PathLike) for item in items):
            yield [item if isinstance(item, str) else Path(item) for item in items]
            return
    with TemporaryDirectory(prefix="mergepoint-") as folder:
        path = Path(folder) / ("the list" if frame is None else "the DataFrame")
        if frame is None:
            _write_json_lines(items, path)
        else:
            _write_parquet(frame, path)
        try:
            yield [path]
        except MergepointError as error:
            raise MergepointError(str(error).replace(str(path), path.name)) from None


def _frame_in(source: object) -> "DataFrame | None":
    if pandas := sys.modules.get("pandas"):  # Whoever holds a DataFrame has imported it.
        if isinstance(source, pandas.DataFrame):
            return source
        if isinstance(frame := getattr(source, "data", None), pandas.DataFrame):
            return frame
    return None


def _listed(source: object) -> list[Any]:
    if isinstance(source, BaseModel | Mapping | bytes) or not isinstance(source, Iterable):
        raise MergepointError(
            "traffic must be a path, a DataFrame, a traffic object or a list of entries, "
            f"not {excerpt(source)}"
        )
    return list(source)


def _write_json_lines(items: list[object], path: Path) -> None:
    with path.open("w", encoding="utf-8") as file:
        for number, item in enumerate(items, 1):
            if isinstance(item, BaseModel):
                item = item.model_dump(mode="json", exclude_none=True)
            if not isinstance(item, Mapping):
                raise MergepointError(
                    f"item {number} of the list is neither an event nor a dict: {excerpt(item)}"
                )
            print(json.dumps({str(k): v for k, v in item.items()}, default=_plain), file=file)


def _plain(value: object) -> object:
    """For what JSON has no type for, such as a time, or a command's action inside a dict."""
    return value.model_dump(mode="json") if isinstance(value, BaseModel) else str(value)


def _write_parquet(frame: "DataFrame", path: Path) -> None:
    import pyarrow
    import pyarrow.parquet

    if named := [name for name in frame.index.names if name and name not in frame.columns]:
        frame = frame.reset_index(level=named)
    arrays = []
    for _, column in frame.items():
        try:
            arrays.append(pyarrow.array(column, from_pandas=True))
        except (pyarrow.ArrowException, OverflowError):  # Its cells are of several types.
            arrays.append(pyarrow.array(column.map(str, na_action="ignore"), from_pandas=True))
    titles = [str(title) for title in frame.columns]
    pyarrow.parquet.write_table(pyarrow.table(arrays, names=titles), path, compression="none")
