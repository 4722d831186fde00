"""Reads airport files and wake tables, bundled or the user's own."""

import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from mergepoint.core.airport.airport import Airport
from mergepoint.core.airport.wake import WakeTable
from mergepoint.core.errors import MergepointError, describe, excerpt
from mergepoint.core.text import read_text

_DATA = Path(__file__).parent.parent / "data"
_Model = TypeVar("_Model", bound=BaseModel)


def bundled_airports() -> list[str]:
    return _names("airports")


def load_airport(code_or_path: str | Path) -> Airport:
    """The bundled airport of that ICAO code, or the airport in that TOML file."""
    path = _locate("airports", str(code_or_path), Path(), "airport")
    document = _read_toml(path)
    old = {"merge_points", "point_merges"} & document.keys()
    if old and "flows" in document and not document.get("migrated"):
        raise MergepointError(f"{path}: {min(old)} is format 1's, and has no effect beside flows")
    separation = document.get("separation")
    if isinstance(separation, dict) and isinstance(separation.get("wake"), str):
        table = _locate("wake", separation["wake"], path.parent, f"{path}: wake table")
        separation["wake"] = _validate(WakeTable, _read_toml(table), table)
    return _validate(Airport, document, path)


def _names(folder: str) -> list[str]:
    return sorted(path.stem for path in (_DATA / folder).glob("*.toml"))


def _locate(folder: str, name: str, relative_to: Path, what: str) -> Path:
    for bundled in _names(folder):
        if bundled.casefold() == name.casefold():
            return _DATA / folder / f"{bundled}.toml"
    if (relative_to / name).exists():
        return relative_to / name
    raise MergepointError(
        f"{what} {excerpt(name, most=200)} is neither a file nor one of {', '.join(_names(folder))}"
    )


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise MergepointError(f"{path}: not valid TOML: {error}") from None


def _validate(model: type[_Model], document: dict[str, Any], path: Path) -> _Model:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        raise MergepointError(f"{path}: {describe(error)}") from None
