"""The file in which what has been learnt about an airport's traffic outlasts a run."""

import math
import os
import tempfile
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, ValidationError

from mergepoint.core.errors import MergepointError, describe
from mergepoint.core.fields import AirportCode
from mergepoint.core.messages.base import Part
from mergepoint.core.text import read_text
from mergepoint.ingest.detection.experience import MOST_STEPS, Experience, Lesson, Traits

_FORMAT_VERSION = 1
_MOST_BYTES = 32 * 2**20
"""This is many times the size of a full memory."""
_Nm = Annotated[float, Field(ge=-11_000, le=11_000)]
_Step = tuple[
    _Nm,
    _Nm,
    Annotated[float, Field(ge=-4, le=4)],
    Annotated[int, Field(ge=-2000, le=60_000)] | None,
]
"""Miles north and east of the airport, the track in radians, and the altitude in feet if known."""


class _StoredLesson(Part):
    aerodrome: str
    operator: str
    aircraft: str
    fast: bool | None
    way: Annotated[list[_Step], Field(max_length=MOST_STEPS)]


class _Heading(Part):
    """What every version of the file begins with."""

    type: Literal["memory"]
    format_version: Annotated[int, Field(ge=1)]
    airport: AirportCode


class _Stored(_Heading):
    lessons: list[_StoredLesson]
    predictor: str | None


class Memory:
    """A file that does not exist yet, or is empty, is a memory of nothing."""

    def __init__(self, path: Path, icao: str) -> None:
        self.path, self._icao = path, icao
        self.guesser = Experience()
        """Who has landed where. The detection of arrivals adds to it."""
        self.predictor: str | None = None
        """What the sequencer has learnt of landing times, as its sequence messages give it."""
        if stored := self._read():
            self.predictor = stored.predictor
            for lesson in stored.lessons:
                self.guesser.add(_recalled(lesson))

    def save(self) -> None:
        """The file is replaced in one step, so a crash leaves either the old one or the new."""
        stored = _Stored(
            type="memory",
            format_version=_FORMAT_VERSION,
            airport=self._icao,
            lessons=[*map(_stored, self.guesser.newest())],
            predictor=self.predictor,
        )
        try:
            _replace(self.path.resolve(), stored.model_dump_json().encode() + b"\n")
        except OSError as error:
            raise MergepointError(f"cannot write {self.path}: {error.strerror}") from None

    def _read(self) -> _Stored | None:
        if not os.path.exists(self.path):  # noqa: PTH110 (`Path.exists` raises for lack of rights.)
            return None
        if not self.path.is_file() or self.path.stat().st_size > _MOST_BYTES:
            raise MergepointError(f"{self.path} is no memory file. Give another --memory")
        if not (text := read_text(self.path)).strip():
            return None
        try:
            self._require_ours(_Heading.model_validate_json(text))
            return _Stored.model_validate_json(text)
        except ValidationError as error:
            raise MergepointError(
                f"{self.path} is damaged, or is no memory file ({describe(error)}). "
                "Remove it to learn afresh, or give another --memory"
            ) from None

    def _require_ours(self, heading: _Heading) -> None:
        if heading.format_version > _FORMAT_VERSION:
            raise MergepointError(
                f"{self.path} is in format {heading.format_version}, and this release reads "
                f"memory files up to format {_FORMAT_VERSION}"
            )
        if heading.airport != self._icao:
            raise MergepointError(
                f"{self.path} is the memory of {heading.airport}, not of {self._icao}. "
                "Give each airport its own --memory"
            )


def _stored(lesson: Lesson) -> _StoredLesson:
    way = [
        (round(north, 2), round(east, 2), round(track, 2), None if math.isnan(ft) else round(ft))
        for north, east, track, ft in lesson.way.tolist()
    ]
    return _StoredLesson(aerodrome=lesson.aerodrome, way=way, **lesson.traits._asdict())


def _recalled(lesson: _StoredLesson) -> Lesson:
    """It counts from the start of the run, even if that is of an older recording."""
    traits = Traits(lesson.operator, lesson.aircraft, lesson.fast)
    way = np.array(lesson.way, dtype=np.float64).reshape(-1, 4)
    return Lesson(-math.inf, lesson.aerodrome, traits, way)


def _replace(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor, name = tempfile.mkstemp(prefix=f".{path.name}.", dir=path.parent)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(descriptor)
        Path(name).replace(path)
    finally:
        Path(name).unlink(missing_ok=True)
