"""The flights that the sequencer has refused, as far as its dead letters tell."""

from collections.abc import Collection
from typing import NamedTuple

from pydantic_core import from_json

from mergepoint.core.errors import excerpt
from mergepoint.core.messages.base import LIVE_RUN
from mergepoint.core.messages.results import DeadLetter
from mergepoint.display.api import RefusedFlight

MOST_REFUSED = 50
_LISTED_FOR_S = 1800


class Refusal(NamedTuple):
    airport: str
    run_id: str
    flight: RefusedFlight


def refusal_in(letter: DeadLetter) -> Refusal | None:
    """None unless the letter is of an entry whose airport can be told.

    An earlier release named no airport or run in the letter of an invalid entry, so the payload
    is read for those too.
    """
    try:
        payload = from_json(letter.payload, allow_partial=letter.truncated)
    except ValueError:
        return None
    if not isinstance(payload, dict) or payload.get("type") != "entry":
        return None
    texts = {
        name: excerpt(value.strip(), most=80, quote=False)
        for name, value in payload.items()
        if isinstance(value, str)
    }
    if not (airport := letter.airport or texts.get("airport", "").upper()):
        return None
    flight = RefusedFlight(
        flight_id=texts.get("flight_id"),
        callsign=texts.get("callsign"),
        code=letter.code,
        reason=letter.reason,
    )
    return Refusal(airport, letter.run_id or texts.get("run_id", LIVE_RUN), flight)


class _Listed(NamedTuple):
    flight: RefusedFlight
    wall_s: float


class RefusedFlights:
    """Those of one run, each with its latest reason.

    They age by the wall clock, since an entry's own time may be what was wrong with it.
    """

    def __init__(self) -> None:
        self._listed: dict[str | None, _Listed] = {}

    def add(self, flight: RefusedFlight, wall_s: float) -> None:
        name = flight.callsign or flight.flight_id
        self._listed.pop(name, None)
        self._listed[name] = _Listed(flight, wall_s)
        if len(self._listed) > MOST_REFUSED:
            del self._listed[next(iter(self._listed))]

    def forget(self, callsigns: Collection[str]) -> None:
        self._listed = {name: each for name, each in self._listed.items() if name not in callsigns}

    def recent(self, wall_s: float) -> tuple[RefusedFlight, ...]:
        """The latest first."""
        listed = reversed(self._listed.values())
        return tuple(each.flight for each in listed if wall_s - each.wall_s <= _LISTED_FOR_S)
