import json

import pandas as pd
import pytest

from mergepoint import MergepointError, read_entries
from tests.ingest.cases import CONTROL, EPOCH_S, GOOD, read, summary
from tests.ingest.flying import arrival
from tests.support import LFPG

PLACE = ["latitude", "longitude"]
TIMES = pd.to_datetime(GOOD.timestamp)


def named(titles):
    return GOOD.set_axis(titles.split(","), axis=1)


def in_one_cell(form):
    cells = [form.format(*place) for place in GOOD[PLACE].to_numpy()]
    return GOOD.drop(columns=PLACE).assign(position=cells)


def metric(frame):
    return frame.assign(altitude=frame.altitude * 0.3048, groundspeed=frame.groundspeed * 0.5144)


def changed(frame, rows, **cells):
    frame = frame.astype(dict.fromkeys(cells, object))
    for name, cell in cells.items():
        frame.loc[rows, name] = cell
    return frame


NAMELESS = GOOD.assign(callsign=None)
WHO = pd.DataFrame([{"icao24": "abc001", "callsign": "TST101"}])
BY_CALLSIGN = GOOD.drop(columns="icao24")
POINTS = GOOD.drop(columns=["icao24", "callsign"]).to_dict("records")
WAYPOINTS = metric(GOOD).assign(timestamp=EPOCH_S)
WAYPOINTS = WAYPOINTS[["timestamp", *PLACE, "altitude", "track", "onground"]].to_numpy().tolist()
TABLES = {
    "readsb's names": named("now,hex,flight,lat,lon,alt_baro,gs,track,ground"),
    "a warehouse's names": named(
        "event_time,icao,ident,lat,lng,alt,speed_gnd,heading,is_on_ground"
    ),
    "units in titles": named("Time (UTC),Mode S,Call sign,Lat,Long,Altitude [ft],Speed kts,a,b"),
    "a flight id": GOOD.rename(columns={"icao24": "flight_id"}).assign(flight_id=248_763_775),
    "row numbers named id": BY_CALLSIGN.assign(id=range(len(GOOD))),
    "no speed or track": GOOD.drop(columns=["groundspeed", "track", "onground"]),
    "one cell": in_one_cell("({}, {})"),
    "well-known text": in_one_cell("POINT ({1} {0})"),
    "date and time": GOOD.drop(columns="timestamp").assign(date=TIMES.dt.date, time=TIMES.dt.time),
    "day first": GOOD.assign(timestamp=TIMES.dt.strftime("%d/%m/%Y\xa0%H:%M:%S")),
    "compact times": GOOD.assign(timestamp=TIMES.dt.strftime("%Y%m%d%H%M%S")),
    "a spreadsheet's days": GOOD.assign(timestamp=EPOCH_S / 86_400 + 25_569),
    "metres under traffic's names": metric(GOOD),
    "feet under OpenSky's names": named("time,icao24,callsign,lat,lon,baroaltitude,velocity,a,b"),
    "flight levels": GOOD.drop(columns="altitude").assign(FL=GOOD.altitude / 100),
    "speeds in km/h": GOOD.assign(groundspeed=GOOD.groundspeed * 1.852),
    "an altitude of 0": changed(GOOD, [8], altitude=0),
    "n/a": changed(GOOD, [8], altitude="n/a", groundspeed="NaN", track="-", callsign="N/A"),
    "no-break spaces": GOOD.assign(
        altitude=[f"{ft:,}\xa0".replace(",", "\xa0") for ft in GOOD.altitude], callsign="TST101\xa0"
    ),
    "a stray callsign": changed(GOOD, [0, 7, 41], callsign="TST1O1"),
    "stray and blank callsigns alone": changed(
        changed(BY_CALLSIGN, range(9), callsign=""), [20], callsign="N"
    ),
    "an address now and then": changed(GOOD, range(1, 42, 2), icao24=""),
    "identity on a timeless row": pd.concat([NAMELESS, WHO]),
    "identity once, at the end": pd.concat([NAMELESS, WHO.assign(timestamp="2026-01-15T12:14Z")]),
    "identity by flight id": pd.concat([NAMELESS.assign(icao24=None), WHO]).assign(flight_id="a"),
    "a flight with its track": json.dumps(
        [{"fr24_id": "3a", "callsign": "TST101", "tracks": POINTS}]
    ),
    "OpenSky's track": json.dumps({"icao24": "abc001", "callsign": "TST101  ", "path": WAYPOINTS}),
    "a split data frame": GOOD.to_json(orient="split"),
    "a data frame by index": GOOD.to_json(orient="index"),
    "nested objects": "\n".join(
        json.dumps({"callsign": "TST101", "position": point}) for point in POINTS
    ),
}


@pytest.mark.parametrize("kind", TABLES)
def test_any_table_of_the_same_positions_gives_the_same_entry(tmp_path, kind):
    assert read(tmp_path, TABLES[kind]) == CONTROL


def test_columns_can_be_given_by_name_or_by_number(tmp_path):
    foreign = named("Zeit,Adresse,Rufzeichen,Breite,Länge,Höhe,a,b,c")
    with pytest.raises(MergepointError, match=r"columns Zeit, Adresse.*--column time=COLUMN"):
        read(tmp_path, foreign)
    names = ("time", "icao24", "callsign", "lat", "longitude", "altitude")
    assert read(tmp_path, foreign, columns=dict(zip(names, foreign, strict=False))) == CONTROL
    numbers = {name: number for number, name in enumerate(names, 1)}
    assert read(tmp_path, foreign, columns=numbers) == CONTROL
    headless = GOOD[7:].to_csv(index=False, header=False)  # Only its first row is outside the ring.
    assert [entry[:3] for entry in read(tmp_path, headless, columns=numbers)] == [CONTROL[0][:3]]
    with pytest.raises(MergepointError, match="--column altitude: there is no column 'Hoehe'"):
        read(tmp_path, GOOD, columns={"altitude": "Hoehe"})


def test_a_table_without_altitudes_is_read_with_a_warning(tmp_path, caplog):
    assert read(tmp_path, GOOD.drop(columns="altitude")) == [(*CONTROL[0][:3], None)]
    assert "has no altitudes" in caplog.text


def test_files_that_name_no_aircraft_are_one_track_each(tmp_path):
    for minutes in (0, 2):
        frame = pd.DataFrame(POINTS).assign(timestamp=EPOCH_S + 60 * minutes)
        frame.to_csv(tmp_path / f"{minutes}.csv")
    assert [e[2] for e in summary(read_entries(tmp_path, LFPG))] == ["12:02:37", "12:04:37"]


def test_a_download_with_no_callsign_at_all_is_one_track(tmp_path, caplog):
    assert [entry[1:] for entry in read(tmp_path, BY_CALLSIGN.assign(callsign=""))] == [
        CONTROL[0][1:]
    ]
    assert "names no aircraft" in caplog.text


@pytest.mark.parametrize(("cell", "typecode"), [("B738", "B738"), ("POS", None)])
def test_a_column_named_type_is_the_aircrafts_only_if_it_looks_so(tmp_path, cell, typecode):
    GOOD.assign(type=cell).to_csv(tmp_path / "file")
    assert read_entries(tmp_path / "file", LFPG)[0].typecode == typecode


def test_aircraft_known_only_by_callsign_are_kept_apart_in_one_table(tmp_path):
    rows = arrival(callsign="ONE") + arrival(callsign="TWO", start_s=61, south_nm=0.1)
    frame = pd.DataFrame(rows).drop(columns="icao24")
    for table in (frame, frame.sort_values("timestamp")):
        assert [entry[0] for entry in read(tmp_path, table)] == ["ONE", "TWO"]


SMOOTH = GOOD.assign(altitude=GOOD.altitude + GOOD.index % 11)
"""Without the steps of 25 ft that would prove the unit."""


def test_without_adsbs_steps_the_slope_and_the_speeds_show_the_unit(tmp_path):
    assert read(tmp_path, SMOOTH) == read(tmp_path, metric(SMOOTH)) == CONTROL


def test_a_unit_that_the_data_cannot_settle_is_asked_for(tmp_path):
    doubtful = SMOOTH.assign(altitude=SMOOTH.altitude * 0.3048)
    with pytest.raises(MergepointError, match=r"feet or metres.*altitude_m=altitude"):
        read(tmp_path, doubtful)
    assert read(tmp_path, doubtful, columns={"altitude_m": "altitude"}) == CONTROL


def test_level_flight_casts_no_doubt_on_the_usual_unit(tmp_path):
    assert read(tmp_path, GOOD.assign(altitude=9000 - 7 * GOOD.index)) == []


def test_files_too_small_to_show_their_unit_are_judged_together(tmp_path):
    for row in range(len(GOOD)):
        metric(GOOD)[row : row + 1].to_csv(tmp_path / f"{row:02}.csv")
    assert summary(read_entries(tmp_path, LFPG)) == CONTROL


def test_files_with_one_header_may_differ_in_their_units(tmp_path):
    GOOD.to_csv(tmp_path / "feet.csv")
    metric(GOOD).assign(icao24="abc002", callsign="TST102").to_csv(tmp_path / "metres.csv")
    assert [entry.altitude_ft for entry in read_entries(tmp_path, LFPG)] == [10_600] * 2


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (GOOD.assign(timestamp=TIMES.dt.strftime("02/%m/%Y %X")), "line 2: .* day or month"),
        (GOOD.assign(timestamp="1.76848E+09"), "a spreadsheet has rounded the time"),
        (GOOD.assign(altitude=[f"{ft:_}".replace("_", ".") for ft in GOOD.altitude]), "12.500"),
        (GOOD.assign(latitude=None, longitude=None), "42 rows have no position"),
    ],
    ids=range(4),
)
def test_a_table_that_is_ambiguous_or_empty_says_so(tmp_path, table, message):
    with pytest.raises(MergepointError, match=message):
        read(tmp_path, table)
