"""Lists the tracks of a recording that are no arrivals, as CSV."""

import csv
import math
from datetime import UTC, datetime
from pathlib import Path

from mergepoint.core.errors import MergepointError
from mergepoint.ingest.detection.account import Account, LeftOut, Reason, Sighting

_HEADER = ("callsign", "icao24", "flight_id", "reason", "other")
_HEADER_OF_PLACE = ("last_heard", "latitude", "longitude", "altitude_ft")


def write_left_out(account: Account, path: Path) -> None:
    order = {reason: rank for rank, reason in enumerate(Reason)}
    tracks = sorted(account.left_out, key=lambda t: (order[t.reason], t.last_heard or ()))
    try:
        with path.open("w", encoding="utf-8", newline="") as file:
            table = csv.writer(file)
            table.writerow([*_HEADER, *_HEADER_OF_PLACE, "explanation", "cure"])
            table.writerows(map(_row, tracks))
    except OSError as error:
        raise MergepointError(f"cannot write {path}: {error.strerror}") from None


def _row(track: LeftOut) -> list[str]:
    identity, reason = track.identity, track.reason
    names = [
        identity.callsign,
        identity.icao24,
        identity.flight_id,
        reason.name.lower(),
        track.other,
    ]
    return [*map(_text_cell, names), *_place(track.last_heard), reason.text, reason.cure]


def _place(heard: Sighting | None) -> list[str]:
    if heard is None:
        return ["", "", "", ""]
    return [
        f"{datetime.fromtimestamp(heard.time_s, UTC):%Y-%m-%dT%H:%M:%SZ}",
        f"{heard.latitude:.5f}",
        f"{heard.longitude:.5f}",
        "" if math.isnan(heard.altitude_ft) else f"{heard.altitude_ft:.0f}",
    ]


def _text_cell(text: str) -> str:
    """The apostrophe keeps a spreadsheet from taking a callsign for a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
