import json
import time
from argparse import ArgumentParser
from contextlib import ExitStack
from datetime import timedelta

import pandas as pd
import pytest

from mergepoint import MergepointError, read_entries
from mergepoint.cli.commands import ingest
from mergepoint.cli.sources import open_source
from mergepoint.core.messages.events import Departure, Metar, Tick
from mergepoint.ingest.adsb.report import Identity, Report
from mergepoint.ingest.detection.ring import Ring
from mergepoint.ingest.detection.settings import Detection
from mergepoint.ingest.files import read_traffic
from mergepoint.ingest.weather import metars
from mergepoint.ingest.weather.winds import Winds
from tests.ingest.flying import after_noon_s, arrival, events_in, of_type, saved, watched
from tests.ingest.formats import jet1090_messages, opensky_replies, readsb_port, sbs_lines
from tests.ingest.servers import web_server
from tests.support import LFPG, NOON

ROWS = arrival(every_s=10)


def squawk(time_s):
    """One garbled code, and then an emergency from 300 s to 500 s."""
    since_s = time_s - NOON.timestamp()
    return "7700" if since_s == 100 or 300 <= since_s < 500 else "1000"


def lines(values):
    return "".join(f"{json.dumps(value)}\n" for value in values)


def as_sbs():
    for row in ROWS:
        *_, position = said = [*sbs_lines([row])]
        code = squawk(row["timestamp"] / 1000)
        yield f"MSG,6,{','.join(position.split(',')[2:10])},,,,,,,,{code},0,0,0,0\n{''.join(said)}"


def as_opensky():
    for reply in opensky_replies(ROWS):
        reply["states"][0][14] = squawk(reply["time"])
        yield reply


def as_jet1090():
    for message in jet1090_messages(ROWS):
        head = {name: message[name] for name in ("timestamp", "icao24")}
        yield from (head | {"df": "5", "squawk": squawk(message["timestamp"])}, message)


STATES = {"7700": "general", "1000": "none"}
FORMS = {
    "sbs": lambda: "".join(as_sbs()),
    "opensky": lambda: lines(as_opensky()),
    "jet1090": lambda: lines(as_jet1090()),
    "readsb": lambda: lines(m | {"squawk": squawk(m["now"])} for m in readsb_port(ROWS)),
    "status": lambda: lines(m | {"emergency": STATES[squawk(m["now"])]} for m in readsb_port(ROWS)),
    "table": lambda: pd.DataFrame(
        row | {"squawk": squawk(row["timestamp"] / 1000)} for row in ROWS
    ).to_csv(),
}


def shadowed(path, text):
    path.write_text(text)
    return read_traffic([path], Detection(Ring(LFPG), shadow=True), "destination").events


@pytest.mark.parametrize("form", FORMS)
def test_an_emergency_begins_and_ends_with_its_squawk(tmp_path, form):
    events = of_type("emergency", shadowed(tmp_path / "day", FORMS[form]()))
    assert [(after_noon_s(e.observed_at), e.active) for e in events] == [(310, True), (510, False)]


def test_the_wind_is_a_median_by_layer_and_is_sent_again_only_when_it_has_changed():
    winds, noon_s = Winds("LFPG"), NOON.timestamp()
    for minute in range(120):
        aloft_kt = 40 + minute % 3 if minute < 60 else 70
        said = [(350, aloft_kt), (0, aloft_kt), (10, aloft_kt), (0, aloft_kt), (180, 200)]
        for n, wind in enumerate(said):
            for ft, told in ((10_000, wind), (2000, (270, 10)), (20_000 + 3000 * n, (90, 99))):
                place = 49, 2, ft, 240, 0, False, 0
                winds.add(Report(Identity(f"{n}"), noon_s + 60 * minute, *place, *told))
    first, second = winds.events_until(noon_s + 7200)
    assert [after_noon_s(event.observed_at) for event in (first, second)] == [300, 3900]
    assert [tuple(dict(wind).values()) for wind in first.winds] == [
        (2000, 270, 10),
        (10_000, 0, 40),
    ]
    assert second.winds[1].speed_kt == 69  # 70 kt, from 10 degrees aside.


def test_readsbs_wind_is_sent_live_and_from_a_recording_in_shadow_mode(tmp_path):
    rows = [r for n in range(3) for r in arrival(f"00000{n}", every_s=20, start_s=60 * n)]
    text = lines(message | {"wd": 265, "ws": 30} for message in readsb_port(rows))
    table = [row | {"wd": 265, "ws": 30} for row in rows]
    (weather,) = of_type("weather", shadowed(tmp_path / "day", text))
    assert {(wind.from_deg, wind.speed_kt) for wind in weather.winds} == {(265, 30)}
    assert of_type("weather", watched(tmp_path, table, wind=True)) == [weather]
    assert not of_type("weather", events_in(tmp_path, table, "destination"))


def metar(minutes, wind="27010KT", icao="LFPG"):
    return f"{icao} {NOON + timedelta(minutes=minutes):%d%H%M}Z {wind} CAVOK 12/08 Q1020"


def ticks(*minutes):
    return [Tick(airport="LFPG", observed_at=NOON + timedelta(minutes=m)) for m in minutes]


def test_each_metar_of_the_airport_is_sent_when_its_time_has_come(tmp_path):
    last_year = f"LFPG,{NOON.year - 1}-{NOON:%m-%d} 12:10,{metar(10, '09040KT')}"
    forecast = f"TAF LFPG {NOON:%d}1215Z 0112/0218 09030KT"
    reports = [f"METAR {metar(30)}=", metar(-60), metar(-30), metar(20, icao="LFPO")]
    (tmp_path / "metars").write_text("\n".join([*reports, last_year, forecast]))
    events = metars.Metars(str(tmp_path / "metars"), "LFPG").among(ticks(0, 15, 29, 30, 45))
    sent = [(after_noon_s(event.observed_at), event.text) for event in of_type("metar", events)]
    assert sent == [(0, metar(-30)), (1800, f"METAR {metar(30)}")]
    with pytest.raises(MergepointError, match="holds no METAR of EGLL"):
        metars.Metars(str(tmp_path / "metars"), "EGLL")


def test_a_url_is_asked_again_through_failures(monkeypatch, caplog):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(metars, "URL_EVERY_S", 0.01)
    replies = [(503, b""), (200, f"{NOON:%Y/%m/%d %H:%M}\n{metar(0)}\n".encode())]

    def slowly():
        for tick in ticks(*(n / 100 for n in range(2000))):
            time.sleep(0.01)
            yield tick

    with (
        web_server(lambda _: replies.pop(0) if replies[1:] else replies[0]) as url,
        metars.Metars(url, "LFPG", live=True) as source,
    ):
        assert next(e for e in source.among(slowly()) if e.type == "metar").text == metar(0)
    assert "HTTP 503" in caplog.text


def test_a_log_with_the_events_of_shadow_mode_is_read_back(tmp_path):
    about = {"airport": "LFPG", "observed_at": NOON}
    events = [Metar(**about, text=metar(0)), Departure(**about, course_deg=85)]
    inside, *rest = events_in(tmp_path, arrival(from_nm=20, every_s=10), "none", shadow=True)
    events += [inside.model_copy(update={"entry_fix": "", "doubt": "why"}), inside, *rest]
    assert shadowed(tmp_path / "log", "".join(f"{e.model_dump_json()}\n" for e in events)) == events


def test_an_entry_list_carries_a_direction_but_another_column_of_that_name_does_no_harm(tmp_path):
    rows = [f"A{n},NE40,{NOON.isoformat()},B12,{cell}" for n, cell in enumerate(["9r", "", "ARR"])]
    header = "callsign,entry_fix,entry_time,position,direction"
    (tmp_path / "list").write_text("\n".join([header, *rows]))
    assert [entry.direction for entry in read_entries(tmp_path / "list", LFPG)] == [
        "09R",
        None,
        None,
    ]


@pytest.mark.parametrize("flags", [["--shadow"], ["--hindsight", "full"]])
def test_ingest_puts_metars_among_the_events_of_a_recording(tmp_path, flags):
    (tmp_path / "metars").write_text(f"{metar(-30)}\n")
    parser, names = ArgumentParser(), [str(saved(tmp_path, ROWS)), "--airport", "LFPG"]
    ingest.configure(parser)
    args = parser.parse_args([*names, "--metar", str(tmp_path / "metars"), *flags])
    with ExitStack() as stack:
        source = open_source(args, LFPG, stack)
        first, second, *_ = source.events
    assert (first.text, second.type, source.shadow) == (metar(-30), "entry", "--shadow" in flags)
