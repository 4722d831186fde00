"""The rows of a table of positions, in the shapes that JSON gives to one."""

from collections.abc import Iterator
from typing import Any

_NESTED = (dict, list)


def table_rows(value: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """A row by itself, a data frame, or a flight or reply that holds a list of rows."""
    if isinstance(titles := value.get("columns"), list) and isinstance(value.get("data"), list):
        names = [*map(str, titles)]
        rows = (row for row in value["data"] if isinstance(row, list))
        yield from (dict(zip(names, row, strict=False)) for row in rows)
    elif _is_by_column(value) and all(map(str.isdecimal, value)):
        yield from map(_flat, value.values())  # The outer keys number the rows.
    elif _is_by_column(value):
        for row in next(iter(value.values())):
            yield {name: cells.get(row) for name, cells in value.items()}
    elif inner := next((cell for cell in value.values() if _is_track(cell)), None):
        shared = {name: cell for name, cell in value.items() if not isinstance(cell, _NESTED)}
        yield from (shared | _flat(row) for row in inner if isinstance(row, dict))
    else:
        yield _flat(value)


def _is_by_column(value: dict[str, Any]) -> bool:
    columns = [*value.values()]
    return len(columns) > 1 and all(
        isinstance(cells, dict) and cells and cells.keys() == columns[0].keys() for cells in columns
    )


def _is_track(cell: object) -> bool:
    first = cell[0] if isinstance(cell, list) and cell else None
    return isinstance(first, dict) and any(key.lower().startswith("lat") for key in _flat(first))


def _flat(row: dict[str, Any]) -> dict[str, Any]:
    """With `{"altitude": {"feet": 1}}` as both `altitude.feet` and `feet`."""
    flat = {name: cell for name, cell in row.items() if not isinstance(cell, dict)}
    for name in row.keys() - flat.keys():
        for key, cell in row[name].items():
            flat[f"{name}.{key}"] = cell
            flat.setdefault(key, cell)
    return flat
