"""Field types that messages and airport files share."""

from datetime import UTC, datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, AwareDatetime, BeforeValidator, Field

ModelName = Literal["ps", "pms", "pms-sr"]
MODEL_NAMES: tuple[ModelName, ...] = ("ps", "pms", "pms-sr")
PerformanceSource = Literal["openap", "bada"]
IcaoWake = Literal["J", "H", "M", "L"]
RecatWake = Literal["A", "B", "C", "D", "E", "F"]


def parse_time(text: str) -> datetime:
    """ISO 8601 as people write it in files and options: in UTC unless it says otherwise."""
    time = datetime.fromisoformat(text)
    return time if time.tzinfo else time.replace(tzinfo=UTC)


def _in_utc(time: datetime) -> datetime:
    # The range keeps every sum of a time and a duration inside what datetime can hold.
    if not 1970 <= time.year <= 2200:
        raise ValueError("the year must be between 1970 and 2200")
    return time.astimezone(UTC)


def _printable(text: str) -> str:
    if not text.isprintable():
        raise ValueError("control characters are not allowed")
    return text


def _trimmed(value: object) -> object:
    return value.strip() if isinstance(value, str) else value


def _upper(value: object) -> object:
    return value.strip().upper() if isinstance(value, str) else value


def _lower(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


Upper = BeforeValidator(_upper)
Time = Annotated[AwareDatetime, AfterValidator(_in_utc)]
Text = Annotated[
    str, Field(min_length=1, max_length=80), BeforeValidator(_trimmed), AfterValidator(_printable)
]
Name = Annotated[str, Field(pattern=r"^[A-Z0-9][A-Z0-9_-]{0,15}$"), Upper]
FixName = Annotated[str, Field(pattern=r"^[A-Z0-9][A-Z0-9_-]{0,23}$"), Upper]
AirportCode = Annotated[str, Field(pattern=r"^[A-Z0-9]{3,8}$"), Upper]
TypeCode = Annotated[str, Field(pattern=r"^[A-Z0-9]{2,4}$"), Upper]
EmitterCategory = Annotated[str, Field(pattern=r"^[A-D][0-7]$"), Upper]
Icao24 = Annotated[str, Field(pattern=r"^~?[0-9a-f]{6}$"), BeforeValidator(_lower)]
RunId = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$")]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
CourseDeg = Annotated[float, Field(ge=0, le=360)]
AltitudeFt = Annotated[float, Field(ge=-1500, le=51_000)]
