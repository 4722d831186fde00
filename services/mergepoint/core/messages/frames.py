"""Results as pandas DataFrames. Only this module imports pandas, which is optional."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from mergepoint.core.errors import MergepointError

if TYPE_CHECKING:
    from pandas import DataFrame


def frame_of(rows: Iterable[Mapping[str, object]], columns: Sequence[str]) -> "DataFrame":
    """Those columns of the rows, with times in UTC."""
    try:
        import pandas
    except ImportError:
        raise MergepointError("to_frame() needs pandas: pip install pandas") from None
    cells = [[_in_utc(row[column]) for column in columns] for row in rows]
    frame = pandas.DataFrame(cells, columns=list(columns))
    # Without this, a column of times that is empty throughout would not be one of times.
    times = (column for column in columns if column.endswith("_time"))
    return frame.astype(dict.fromkeys(times, "datetime64[us, UTC]"))


def _in_utc(value: object) -> object:
    return value.astimezone(UTC) if isinstance(value, datetime) else value
