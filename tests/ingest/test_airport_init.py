import re
from pathlib import Path

import pytest

from benchmarks.derived_routes import lengths_nm
from mergepoint import load_airport, plan, read_entries
from mergepoint.cli.main import main
from mergepoint.core import geo
from mergepoint.core.airport.places import Runway
from mergepoint.ingest.aerodromes import aerodromes
from mergepoint.ingest.derive.airport_file import airport_file
from mergepoint.ingest.detection.recorded import find_traffic
from mergepoint.ingest.detection.ring import Ring
from mergepoint.ingest.detection.settings import Detection
from mergepoint.ingest.files import read_flights
from mergepoint.ingest.procedures.plane import Plane, length_nm
from mergepoint.study.layout.check import findings_of
from tests.ingest.flying import by_way_of, fly, saved
from tests.support import LFPG, MODELS

CASES = Path(__file__).parents[1] / "cases" / "tracks"
RUNWAYS = {runway.name: runway for runway in LFPG.runways}
# Bearing and runway. The stream from the north lies across 0 degrees.
FLOWS = [
    (357, "27L"),
    (3, "27L"),
    (1, "27L"),
    (118, "26L"),
    (122, "26L"),
    (120, "26L"),
    (240, "08R"),
]
ROWS = [
    row
    for n, (bearing, name) in enumerate(FLOWS)
    for row in by_way_of(bearing, f"{n:06}", runway=RUNWAYS[name], start_s=60 * n, every_s=5)
]


def init(capsys, folder, code, tracks, *options):
    assert main(["airport", "init", code, "--tracks", str(tracks), *options]) == 0
    (folder / "airport.toml").write_text(capsys.readouterr().out, encoding="utf-8")
    return load_airport(folder / "airport.toml")


def written(folder):
    """The file, with its comments unwrapped."""
    return re.sub(r"\n# +", " ", (folder / "airport.toml").read_text(encoding="utf-8"))


def circuit(icao24, corners, *, baro_ft=0, runway=RUNWAYS["26L"]):
    """Corners are NM out along the final, and NM to its left as the imaginary part."""
    places = [Plane(runway, runway.course_deg).place(corner) for corner in corners]
    to_go_nm = (length_nm(places[n:]) for n in range(len(places)))
    feet = [440 + baro_ft + 200 * nm + 118 * min(nm, 12) for nm in to_go_nm]
    return fly(icao24, list(zip(places, feet, strict=True)), every_s=5)


def corners_drawn(airport, fix):
    plane = Plane(RUNWAYS["26L"], RUNWAYS["26L"].course_deg)
    return [plane.of(point) for point in airport.routes["ps", fix.name, "26L"].points]


DOWNWIND = [-50 + 30j, -25 + 30j, -10 + 6j, 14 + 6j, 14, 0]


@pytest.mark.parametrize("baro_ft", [-900, 0, 900])
def test_a_route_has_the_corners_downwind_and_base_that_most_flew(tmp_path, capsys, baro_ft):
    short_cut = [-50 + 30j, -25 + 30j, 9 + 5j, 9, 0]
    ways = [short_cut, DOWNWIND, DOWNWIND]
    rows = [row for n, way in enumerate(ways) for row in circuit(f"{n:06}", way, baro_ft=baro_ft)]
    airport = init(capsys, tmp_path, "LFPG", saved(tmp_path, rows), "--radius", "50")
    assert [runway.name for runway in airport.runways_in_use] == ["26L"]
    assert geo.distance_nm(airport.runways[0], RUNWAYS["26L"]) < 0.05
    drawn = corners_drawn(airport, *airport.entry_fixes)
    for flown in DOWNWIND[1:]:
        assert min(abs(flown - corner) for corner in drawn) < 1
    assert airport.legs[0].kind == "trombone"
    assert findings_of(airport) == []


def test_an_orbit_is_no_part_of_a_route(tmp_path, capsys):
    orbit = [-10 + 6j, 0 + 6j, 0 + 12j, -7 + 12j, -7 + 6j]
    rows = circuit("000001", [*DOWNWIND[:2], *orbit, *DOWNWIND[3:]])
    airport = init(capsys, tmp_path, "LFPG", saved(tmp_path, rows))
    downwind = [
        c for c in corners_drawn(airport, *airport.entry_fixes) if -12 < c.real < 5 < c.imag
    ]
    assert [round(corner.imag) for corner in downwind] == [6]


def test_routes_that_meet_share_their_waypoints_from_there_on(tmp_path, capsys):
    rows = circuit("000001", DOWNWIND) + circuit("000002", [-60 + 6j, *DOWNWIND[2:]])
    airport = init(capsys, tmp_path, "LFPG", saved(tmp_path, rows))
    one, other = (airport.routes["ps", fix.name, "26L"].points for fix in airport.entry_fixes)
    first = next(point for point in one if point.name in {each.name for each in other})
    assert abs(Plane(RUNWAYS["26L"], 265).of(first) - (-10 + 6j)) < 5
    assert findings_of(airport) == []


def test_a_gap_before_the_final_makes_no_phantom_runway(tmp_path, capsys):
    airport = init(capsys, tmp_path, "LFPG", CASES / "phantom-runway.csv")
    assert [runway.name for runway in airport.runways_in_use] == ["09R"]
    assert {runway.name[:2] for runway in airport.runways} == {"08", "09", "26", "27"}
    assert "Landings: 2." in written(tmp_path)


def test_a_descent_that_fits_no_runway_is_left_out_by_name(tmp_path, capsys):
    across = RUNWAYS["26L"].model_copy(update={"course_deg": 130})
    stray = [row | {"callsign": "HELI1"} for row in circuit("000009", [50, 0], runway=across)]
    airport = init(capsys, tmp_path, "LFPG", saved(tmp_path, circuit("000001", DOWNWIND) + stray))
    assert [runway.name for runway in airport.runways_in_use] == ["26L"]
    assert re.search(r"left out, as in line with none .*: HELI1 \(course 130", written(tmp_path))
    assert main(["airport", "init", "LFPG", "--tracks", str(saved(tmp_path, stray))]) == 2
    assert "in line with none of OurAirports' runways (08L, " in capsys.readouterr().err


def test_at_denver_a_replay_says_feet_and_no_flight_level(tmp_path, capsys):
    airport = init(capsys, tmp_path, "KDEN", CASES / "denver.csv")
    assert airport.transition_altitude_ft == 18_000
    assert "that of the United States" in written(tmp_path)
    options = ["--airport", str(tmp_path / "airport.toml"), "--out", str(tmp_path / "out")]
    assert main(["replay", str(CASES / "denver.csv"), *options]) == 0
    said = (tmp_path / "out" / "advisories.jsonl").read_text(encoding="utf-8")
    assert re.search(r"descend to 1[0-7],\d00 ft", said)
    assert not re.search(r"FL\d", said)


def test_init_finds_the_runways_both_flows_and_the_streams(tmp_path, capsys):
    airport = init(capsys, tmp_path, "lfpg", saved(tmp_path, ROWS))
    assert {runway.name for runway in airport.usable_runways} == {"27L", "26L", "08R"}
    assert {runway.name for runway in airport.runways_in_use} == {"27L", "26L"}
    for runway in airport.usable_runways:
        assert geo.distance_nm(runway, RUNWAYS[runway.name]) < 0.4
    assert [(fix.name, fix.runways) for fix in airport.entry_fixes] == [
        ("N001", ("27L", "08R")),
        ("SE120", ("26L", "08R")),
        ("SW240", ("26L", "08R")),
    ]
    assert [flow.runways for flow in airport.flows] == [("26L", "27L"), ("08R",)]
    assert {hold.fix for hold in airport.holds} == {"N001", "SE120", "SW240"}
    assert all(runway.missed_approach for runway in airport.usable_runways)
    assert all(route.leg for (model, *_), route in airport.routes.items() if model != "ps")
    assert not [finding.text for finding in findings_of(airport) if finding.refuses]
    assert "generic routes to 08R, since none was flown from: N001, SE120" in written(tmp_path)
    # A third of the way from 10,000 ft at 30 NM to 18,000 ft at 60.
    assert {fix.altitude_ft for fix in airport.entry_fixes} == {12_500}
    entries = read_entries(tmp_path / "tracks.json", airport)
    for model in MODELS:
        assert len(plan(entries, airport, model).advisories) == len(FLOWS)


def test_init_gives_a_direction_that_nobody_flew_a_generic_flow(tmp_path, capsys):
    rows = [row for row in ROWS if row["icao24"] != ROWS[-1]["icao24"]]
    airport = init(capsys, tmp_path, "lfpg", saved(tmp_path, rows))
    assert [{*flow.runways} for flow in airport.flows] == [{"26L", "27L"}, {"08R", "09R"}]
    assert {runway.name for runway in airport.runways_in_use} == {"27L", "26L"}
    assert not [finding.text for finding in findings_of(airport) if finding.refuses]


@pytest.mark.parametrize(("code", "course", "reach_nm"), [("SLLP", 92, 60), ("NFNM", 290, 24)])
def test_init_serves_a_high_airport_and_a_poorly_heard_one_on_the_date_line(
    tmp_path, capsys, code, course, reach_nm
):
    place = aerodromes()[code]
    runway = Runway(name="X", course_deg=course, **geo.travel(place, course + 180, 0.4)._asdict())
    final = [
        (geo.travel(runway, course + 180, nm), place.elevation_ft + 50 + 318 * nm) for nm in (8, 0)
    ]
    rows = [
        row
        for n, bearing in enumerate((10, 170))
        for row in fly(
            f"{n:06}",
            [(geo.travel(place, bearing, reach_nm), place.elevation_ft + 250 * reach_nm), *final],
            every_s=5,
        )
    ]
    airport = init(capsys, tmp_path, code, saved(tmp_path, rows))
    assert geo.distance_nm(airport.runways[0], runway) < 1
    assert geo.distance_nm(airport, airport.entry_fixes[0]) == pytest.approx(
        40 if reach_nm > 40 else 20, abs=0.1
    )
    assert "transition altitude is a DEFAULT" in written(tmp_path)
    assert airport.transition_altitude_ft >= place.elevation_ft + 3000
    assert ("follow the recorded finals" in written(tmp_path)) == (code == "NFNM")
    entries = read_entries(tmp_path / "tracks.json", airport)
    assert [len(plan(entries, airport, model).advisories) for model in MODELS] == [2] * 3


def test_check_compares_a_file_with_a_recording_and_plot_draws_it(tmp_path, capsys):
    tracks = str(saved(tmp_path, ROWS))
    assert main(["airport", "check", "LFPG", "--tracks", tracks]) == 0
    said = capsys.readouterr().out
    assert "Recorded arrivals: 7, " in said
    assert "move this fix, or add one" in said  # LFPG has none in the north.
    assert (
        main(["airport", "plot", "LFPG", "--tracks", tracks, "--out", str(tmp_path / "a.svg")]) == 0
    )
    assert all(name in (tmp_path / "a.svg").read_text() for name in ("NE40", "PMNORTH", "recorded"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("init QQQQ --tracks {}", "no airport has the ICAO code"),
        ("init EGLL --tracks {}", "ends on a final approach to EGLL"),
        ("init LFPG --tracks {} --radius 100", "further out than 100 NM"),
        ("check {}", "not valid TOML"),
        ("plot LFPG --out a.doc", "must end in"),
    ],
)
def test_a_mistake_gets_its_cure(tmp_path, capsys, arguments, message):
    assert main(["airport", *arguments.format(saved(tmp_path, ROWS)).split()]) == 2
    assert message in capsys.readouterr().err


REAL = {
    "LFPO": {"02", "20", "06", "24", "07", "25"},
    "LFPB": {"03", "21", "07", "25", "09", "27"},
    "LFOB": {"04", "22", "12", "30"},
    "LFPV": {"09", "27"},
}


def test_each_paris_route_is_about_as_long_as_its_tracks(paris):
    routes = list(lengths_nm(paris / "quickstart.json.gz", "LFPG"))
    assert len(routes) == 8
    assert sum(len(tracks_nm) for *_, tracks_nm in routes) == 48
    for name, drawn_nm, tracks_nm in routes:
        assert 0.9 * min(tracks_nm) < drawn_nm < 1.1 * max(tracks_nm), name


def test_each_airport_in_the_paris_recording_is_derived_and_planned_unedited(paris, tmp_path):
    flights = list(read_flights([paris / "quickstart.json.gz"], LFPG, 150))
    for code, runway in {"LFPO": "06", "LFPB": "07", "LFOB": "30", "LFPV": "09"}.items():
        (tmp_path / code).write_text(
            airport_file(flights, aerodromes()[code], None), encoding="utf-8"
        )
        airport = load_airport(tmp_path / code)
        assert [r.name for r in airport.runways_in_use] == [runway]
        assert {r.name for r in airport.runways} <= REAL[code]
        entries = find_traffic(flights, Detection(Ring(airport)), "full").events
        assert len(plan(entries, airport, "pms-sr").advisories) == len(entries) > 1
