import pytest

from mergepoint import load_airport, plan, read_entries
from mergepoint.cli.main import main
from mergepoint.core import geo
from mergepoint.core.airport.places import Runway
from mergepoint.ingest.aerodromes import aerodromes
from mergepoint.ingest.derive.airport_file import airport_file
from mergepoint.ingest.detection.announcer import Detection
from mergepoint.ingest.detection.recorded import find_traffic
from mergepoint.ingest.detection.ring import Ring
from mergepoint.ingest.files import read_flights
from tests.ingest.flying import by_way_of, fly, saved
from tests.support import LFPG, MODELS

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


def test_init_finds_the_runways_the_flow_and_the_streams(tmp_path, capsys):
    airport = init(capsys, tmp_path, "lfpg", saved(tmp_path, ROWS))
    assert {runway.name for runway in airport.runways} == {"27L", "26L", "08R"}
    assert {runway.name for runway in airport.runways_in_use} == {"27L", "26L"}
    for runway in airport.runways:
        assert geo.distance_nm(runway, RUNWAYS[runway.name]) < 0.4
    assert [(fix.name, fix.runways) for fix in airport.entry_fixes] == [
        ("N001", ("27L",)),
        ("SE120", ("26L",)),
        ("SW240", ("26L",)),
    ]
    # A third of the way from 10,000 ft at 30 NM to 18,000 ft at 60.
    assert {fix.altitude_ft for fix in airport.entry_fixes} == {12_500}
    entries = read_entries(tmp_path / "tracks.json", airport)
    for model in MODELS:
        assert len(plan(entries, airport, model).advisories) == len(FLOWS)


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


def test_each_airport_in_the_paris_recording_is_derived_and_planned_unedited(paris, tmp_path):
    flights = list(read_flights([paris / "quickstart.json.gz"], LFPG, 150))
    for code, runway in {"LFPO": "06", "LFPB": "07", "LFOB": "30", "LFPV": "09"}.items():
        (tmp_path / code).write_text(
            airport_file(flights, aerodromes()[code], None), encoding="utf-8"
        )
        airport = load_airport(tmp_path / code)
        assert [r.name for r in airport.runways_in_use] == [runway]
        entries = find_traffic(flights, Detection(Ring(airport)), "full").events
        assert len(plan(entries, airport, "pms-sr").advisories) == len(entries) > 1
