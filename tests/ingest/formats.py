"""Writes the rows of a traffic export in every other format, as its documentation has it."""

import csv
import gzip
import json
from collections import defaultdict
from datetime import UTC, datetime
from itertools import groupby

import pandas as pd

M_PER_FT, MS_PER_KT = 0.3048, 1852 / 3600


def _by_time(rows):
    return sorted(rows, key=lambda row: row["timestamp"])


def _seconds(rows, every_s):
    """Each aircraft's newest row, at each interval."""
    for step, some in groupby(_by_time(rows), lambda row: -(-row["timestamp"] // (1000 * every_s))):
        yield step * every_s, list({row["icao24"]: row for row in some}.values())


def _times(value, factor):
    return None if value is None else value * factor


def _frame(rows):
    frame = pd.DataFrame(rows)
    return frame.assign(timestamp=pd.to_datetime(frame.timestamp, unit="ms", utc=True))


def _lines(path, lines):
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(lines)


def sbs_lines(rows, zone=UTC, timed=True):
    """The callsign every 5 s, then the velocity and the position, each in a line of its own."""
    for row in _by_time(rows):
        time = datetime.fromtimestamp(row["timestamp"] / 1000, zone)
        when = f"{time:%Y/%m/%d,%H:%M:%S}.000" if timed else ","
        head = f"1,1,{row['icao24'].upper()},1,{when},{when}"
        if time.second % 5 == 0:
            yield f"MSG,1,{head},{row['callsign']:<8},,,,,,,,,,,\r\n"
        if row["groundspeed"] is not None:
            yield f"MSG,4,{head},,,{row['groundspeed']:.0f},{row['track']:.0f},,,0,,,,,0\r\n"
        altitude = "" if row["altitude"] is None else f"{row['altitude']:.0f}"
        place = f"{row['latitude']:.5f},{row['longitude']:.5f}"
        kind, ground = (2, -1) if row["onground"] else (3, 0)
        yield f"MSG,{kind},{head},,{altitude},,,{place},,,0,0,0,{ground}\r\n"


def snapshots(rows, every_s=5):
    def aircraft(row, now):
        fields = {
            "hex": row["icao24"],
            "flight": f"{row['callsign']:<8}",
            "alt_baro": "ground" if row["onground"] else row["altitude"],
            "gs": row["groundspeed"],
            "track": row["track"],
            "lat": row["latitude"],
            "lon": row["longitude"],
            "seen_pos": now - row["timestamp"] / 1000,
        }
        return {name: value for name, value in fields.items() if value is not None}

    for now, some in _seconds(rows, every_s):
        yield {"now": now, "messages": 1, "aircraft": [aircraft(row, now) for row in some]}


def readsb_port(rows):
    for snapshot in snapshots(rows, 1):
        yield from ({"now": snapshot["now"]} | aircraft for aircraft in snapshot["aircraft"])


def jet1090_messages(rows):
    """The identity every 5 s, then the velocity and the position, each in a message of its own."""
    for row in _by_time(rows):
        head = {"timestamp": row["timestamp"] / 1000, "df": "17", "icao24": row["icao24"]}
        head["metadata"] = [{"rssi": -12.5, "name": "rtlsdr"}]
        if head["timestamp"] % 5 == 0:
            yield head | {"bds": "08", "wake_vortex": "Heavy", "callsign": row["callsign"]}
        yield head | {"bds": "09", "groundspeed": row["groundspeed"], "track": row["track"]}
        place = {name: row[name] for name in ("latitude", "longitude", "altitude")}
        yield head | {"bds": "06" if row["onground"] else "05"} | place


def opensky_replies(rows, every_s=10):
    def state(row):
        time = row["timestamp"] // 1000
        return [
            *(row["icao24"], f"{row['callsign']:<8}", "France", time, time),
            *(row["longitude"], row["latitude"], _times(row["altitude"], M_PER_FT)),
            *(row["onground"], _times(row["groundspeed"], MS_PER_KT), row["track"]),
            *(0, None, None, "1000", False, 0, 6),
        ]

    for now, some in _seconds(rows, every_s):
        yield {"time": now, "states": [state(row) for row in some]}


def _opensky_csv(rows, path):
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(
            "time,icao24,lat,lon,velocity,heading,vertrate,callsign,onground,alert,spi,squawk,"
            "baroaltitude,geoaltitude,lastposupdate,lastcontact\n"
        )
        csv.writer(file).writerows(
            [
                *(row["timestamp"] // 1000, row["icao24"], row["latitude"], row["longitude"]),
                *(_times(row["groundspeed"], MS_PER_KT), row["track"], 0, f"{row['callsign']:<8}"),
                *(row["onground"], False, False, 1000, _times(row["altitude"], M_PER_FT), None),
                *(row["timestamp"] / 1000, row["timestamp"] / 1000),
            ]
            for row in _by_time(rows)
        )


def _traces(rows, folder):
    by_address = defaultdict(list)
    for row in _by_time(rows):
        by_address[row["icao24"]].append(row)
    for address, own in by_address.items():
        start = own[0]["timestamp"] / 1000
        trace = [
            [
                *(row["timestamp"] / 1000 - start, row["latitude"], row["longitude"]),
                "ground" if row["onground"] else row["altitude"],
                *(row["groundspeed"], row["track"], 0, 0),
                {"type": "adsb_icao", "flight": f"{row['callsign']:<8}"} if n % 4 == 0 else None,
            ]
            for n, row in enumerate(own)
        ]
        path = folder / address[-2:] / f"trace_full_{address}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        text = json.dumps({"icao": address, "timestamp": start, "trace": trace})
        path.write_bytes(gzip.compress(text.encode(), 1))  # readsb does not add .gz to the name.


def _history(rows, folder):
    folder.mkdir()
    (folder / "receiver.json").write_text('{"version": "3", "refresh": 1000, "lat": 49, "lon": 2}')
    for number, snapshot in enumerate(snapshots(rows)):
        (folder / f"history_{number}.json").write_text(json.dumps(snapshot, indent=0))


def _json_lines(values, path):
    _lines(path, (json.dumps(value) + "\n" for value in values))


WRITERS = {
    "Parquet": lambda rows, path: _frame(rows).to_parquet(path, row_group_size=200_000),
    "CSV": lambda rows, path: _frame(rows).to_csv(path),
    "OpenSky CSV": _opensky_csv,
    "JSON": lambda rows, path: path.write_text(json.dumps(rows)),
    "JSON Lines": _json_lines,
    "SBS-1": lambda rows, path: _lines(path, sbs_lines(rows)),
    "readsb traces": _traces,
    "aircraft.json": _history,
    "readsb's JSON port": lambda rows, path: _json_lines(readsb_port(rows), path),
    "jet1090": lambda rows, path: _json_lines(jet1090_messages(rows), path),
    "OpenSky replies": lambda rows, path: _json_lines(opensky_replies(rows), path),
}
