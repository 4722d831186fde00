"""Damages small files of every kind at random, and reads them."""

import json
import random
import re
from contextlib import suppress

from mergepoint import MergepointError
from mergepoint.ingest.adsb.report import Skipped
from mergepoint.ingest.detection.ring import Ring
from mergepoint.ingest.detection.settings import Detection
from mergepoint.ingest.detection.watch import Watch
from mergepoint.ingest.files import read_traffic
from mergepoint.ingest.lists.aircraft_table import read_aircraft_table
from mergepoint.ingest.lists.flight_list import read_flight_list
from mergepoint.ingest.live.lines import LineFeed
from tests.ingest.cases import CASES, GOOD
from tests.ingest.flying import arrival
from tests.ingest.formats import jet1090_messages, opensky_replies, snapshots
from tests.ingest.saving import PACKERS
from tests.support import LFPG

_ROWS = arrival(every_s=40)
SAMPLES = [
    *(path.read_bytes() for path in sorted(CASES.iterdir())),
    *(
        "\n".join(map(json.dumps, values)).encode()
        for values in (snapshots(_ROWS), opensky_replies(_ROWS), jet1090_messages(_ROWS), _ROWS)
    ),
    *(GOOD.to_json(orient=orient).encode() for orient in ("columns", "split", "records")),
    GOOD.to_parquet(),
    b"callsign,entry_fix,entry_time,icao24,typecode,altitude_ft\nA,NW40,1.2.2026 1:05,,A3,9\n",
    b'{"type": "entry", "callsign": "A", "entry_fix": "NW40", "entry_time": 1768478400}\n',
]
_TOKENS = [
    *(b"", b"0", b"-1", b"1e308", b"1e-320", b"9" * 40, b"NaN", b"Infinity", b"null", b"true"),
    *(b"[]", b"{}", b"[[1]]", b'{"a": {}}', b'"', b'"\\ud800"', b"\0", b"\xff", b"\x1f", b"\r"),
    *(b",", b"\n", b"ground", b"~abc001", b"9999-12-31 23:59", b"0001-01-01 0:00", b"01/02/2026"),
    *(b"lat", b"time", b"position", b"date", b"type", b"path", b"x" * 300, b"90", b"6999999999"),
]
_CELL = re.compile(rb'"[^"\n]*"|[\w.+:/-]+')
_DETECTION = Detection(Ring(LFPG), follow=True)


def damaged(data, chance):
    for _ in range(chance.choice((1, 1, 2, 8))):
        cells = [*_CELL.finditer(data)] or [re.match(b"", data)]
        cell, at = chance.choice(cells[: chance.choice((12, None))]), chance.randint(0, len(data))
        data = chance.choice(
            (
                data[: cell.start()] + chance.choice(_TOKENS) + data[cell.end() :],
                data.replace(cell[0] or b"?", chance.choice(_TOKENS)),
                data[:at] + chance.randbytes(1) + data[at + 1 :],
                data[:at] + data[chance.choice((at + 30, at // 2, len(data))) :],
            )
        )[:100_000]
    return data


def read_damaged(seed, path):
    """Returns whether it gave a result. Anything but a result or a clear error is raised."""
    chance = random.Random(seed)
    data, pack = chance.choice(SAMPLES), chance.choice([*PACKERS.values()])
    path.write_bytes(data := damaged(pack(data) if seed % 5 == 0 else data, chance))
    watch = Watch(_DETECTION)
    for messages in LineFeed(None).messages(iter([data[:60_000]]), Skipped()):
        for report in (report for message in messages for report in message.reports):
            list(watch.add(report))
    with suppress(MergepointError):
        read_flight_list(path, "LFPG")
    with suppress(MergepointError):
        read_aircraft_table(path)
    with suppress(MergepointError):
        read_traffic([path], _DETECTION, chance.choice(("full", "destination", "none")))
        return True
    return False
