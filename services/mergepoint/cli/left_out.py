"""Lists the tracks of a recording that are no arrivals, as CSV."""

import csv
import math
from datetime import UTC, datetime
from pathlib import Path

from mergepoint.core.errors import MergepointError
from mergepoint.ingest.detection.account import Account, LeftOut, Reason

_HEADER = ("callsign", "icao24", "flight_id", "reason", "other", "last_heard")
_HEADER_OF_PLACE = ("latitude", "longitude", "altitude_ft")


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
    identity, reason, place = track.identity, track.reason, [""] * 4
    if track.last_heard:
        time_s, latitude, longitude, altitude_ft = track.last_heard
        place = [f"{datetime.fromtimestamp(time_s, UTC):%Y-%m-%dT%H:%M:%SZ}"]
        place += [f"{latitude:.5f}", f"{longitude:.5f}"]
        place.append("" if math.isnan(altitude_ft) else f"{altitude_ft:.0f}")
    texts = (
        identity.callsign,
        identity.icao24,
        identity.flight_id,
        reason.name.lower(),
        track.other,
    )
    # The apostrophe keeps a spreadsheet from taking a callsign for a formula.
    names = ["'" * text.startswith(tuple("=+-@")) + text for text in texts]
    return [*names, *place, reason.text, reason.cure]
