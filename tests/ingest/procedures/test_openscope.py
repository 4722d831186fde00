import json
import random
import tomllib

import pytest

from mergepoint import load_airport
from mergepoint.cli.main import main
from mergepoint.core import geo
from mergepoint.core.errors import MergepointError
from mergepoint.ingest.procedures.airport_file import import_airport
from mergepoint.ingest.procedures.plane import corners_deg, length_nm
from mergepoint.ingest.procedures.runways import runway_ends
from mergepoint.ingest.procedures.toml_writer import Table, toml_text
from tests.ingest.procedures.made_up import (
    around,
    imported,
    names,
    noted,
    openscope,
    runway,
    star,
)

FIXES = {"NORTH": (25, 35), "ABEAM": (8, 8), "SOUTH": (25, -35), "UNDER": (8, -8)}
STARS = {"NORTH1": star("NORTH", "ABEAM", "#270"), "SOUTH1": star("SOUTH", "UNDER", "#270")}


def test_an_arc_around_the_next_fix_is_a_leg_that_others_may_join_midway(tmp_path):
    arc = {f"ARC{n}": around((-11, 0), 15, 350 - 20 * n) for n in range(5)}
    fixes = arc | {"MERGE": (-11, 0), "NORTH": (0, 40), "WEST": (-45, 25)}
    level = [[name, "A80|S230-"] for name in arc]
    stars = {
        "NORTH1": star("NORTH", *level, ["MERGE", "A30+"], runways=["09"]),
        "WEST1": star("WEST", *level[2:], ["MERGE", "A30+"], runways=["09"]),
    }
    airport, _ = imported(tmp_path, openscope(fixes, stars))
    [leg] = [leg for leg in airport.legs if leg.kind == "arc"]
    assert (leg.waypoints, leg.to, leg.altitude_ft, leg.cas_kt) == (tuple(arc), "MERGE", 8000, 230)
    assert leg.radius_nm == pytest.approx(15, abs=0.11)
    assert names(airport, "WEST", "09") == ["WEST", "ARC2", "MERGE", "FF09", "RW09"]


def test_a_published_downwind_is_a_trombone_from_abeam_the_joining_fix(tmp_path):
    fixes = {"NORTH": (25, 35)} | {f"DW{n}": (4 - 5 * n, 6) for n in range(6)}
    airport, _ = imported(tmp_path, openscope(fixes, {"A": star(*fixes, "#270", runways=["09"])}))
    leg = next(leg for leg in airport.legs if leg.to == "IF09")
    assert (leg.kind, leg.waypoints, leg.cas_kt) == ("trombone", ("DW3", "DW4", "DW5"), 220)


def test_vectors_become_a_marked_downwind_on_the_side_that_they_come_from(tmp_path):
    airport, notes = imported(tmp_path, openscope(FIXES, STARS))
    generic = {fix.name for fix in airport.waypoints if fix.generic}
    for fix, side in (("NORTH", 1), ("SOUTH", -1)):
        route = airport.routes["pms", fix, "09"]
        assert {route.merge.name, route.approach[0].name} <= generic
        assert all(side * turn.point.latitude * 60 > 4.5 for turn in route.leg)
        assert route.leg[-1].point.longitude < route.merge.longitude
        assert [p.max_kt for p in route.points[-4:-1]] == [220, 200, 180]
    assert not generic & FIXES.keys()
    assert "09" in noted(notes, "generic downwinds")


def test_the_main_runways_flow_is_first_and_alone_in_use(tmp_path):
    airport, _ = imported(tmp_path, openscope(FIXES, STARS, arrivalRunway="27"))
    assert [flow.runways for flow in airport.flows] == [("27",), ("09",)]
    assert [each.name for each in airport.runways_in_use] == ["27"]


@pytest.mark.parametrize(
    ("spacing_ft", "in_use", "staggers"), [(1200, 1, 0), (3400, 2, 2), (5000, 2, 0)]
)
def test_parallels_are_one_runway_staggered_or_independent(tmp_path, spacing_ft, in_use, staggers):
    runways = [runway(("09R", "27L")), runway(("09L", "27R"), spacing_ft / 6076)]
    stars = {name: given | {"rwy": {}} for name, given in STARS.items()}
    airport, _ = imported(tmp_path, openscope(FIXES, stars, runways=runways, arrivalRunway="09R"))
    assert (len(airport.runways_in_use), len(airport.separation.staggers)) == (in_use, staggers)
    if in_use == 2:
        assert {*airport.entry_fix("NORTH").runways} == {"09L", "27R"}
        assert {*airport.entry_fix("SOUTH").runways} == {"09R", "27L"}
        assert len(airport.routes_from("NORTH", "ps")) == 4


def test_limits_are_kept_and_those_that_cannot_be_flown_are_eased(tmp_path):
    fixes = {"FAR": (120, 10), "IN": (50, 10), "A": (40, 10), "B": (30, 10), "C": (20, 10)}
    body = ["FAR", ["IN", "S280"], ["^A", "A120+|A140-"], ["B", "A150+|S210+"], ["C", "X|S240-"]]
    airport, notes = imported(tmp_path, openscope(fixes, {"A": star(*body, runways=["09"])}))
    a, b, c = airport.flows[0].routes[0].waypoints[:3]
    assert (a.min_ft, a.max_ft, a.max_kt, a.fly_over) == (12_000, 14_000, 280, True)
    assert (b.min_ft, b.max_kt, c.max_kt) == (14_000, None, 240)
    assert [fix.name for fix in airport.entry_fixes] == ["IN"]
    assert noted(notes, "en-route") == ["FAR"]
    assert noted(notes, "a climb") == ["B"]
    assert noted(notes, "limits left out") == ["X at C"]


def test_close_corners_get_a_speed_at_which_both_turns_fit(tmp_path):
    fixes = {"IN": (55, 35), "A": (40, 35), "B": (40, 29), "C": (20, 29)}
    stars = {"A": star("IN", ["A", "A120"], "B", "C", runways=["09"])}
    airport, _ = imported(tmp_path, openscope(fixes, stars))
    # Two right angles in 85% of 6 NM have a radius of 2.55 NM: 286 kt true, or 237 kt there.
    assert airport.flows[0].routes[0].waypoints[0].max_kt == 230


def test_a_fix_that_is_far_off_its_route_is_taken_for_a_misprint(tmp_path):
    stars = {"NORTH1": star("NORTH", "TYPO", "ABEAM")}
    airport, notes = imported(tmp_path, openscope(FIXES | {"TYPO": (15, -160)}, stars))
    assert names(airport, "NORTH", "09")[:2] == ["NORTH", "ABEAM"]
    assert noted(notes, "misplaced") == ["TYPO"]


def test_a_hold_is_read_by_its_magnetic_radial_and_a_stream_without_one_gets_one(tmp_path):
    holds = {"ABEAM": "040|left|1min|S210-"}
    airport, _ = imported(tmp_path, openscope(FIXES, STARS, holds=holds, magnetic_north=5))
    published, generic = airport.holds
    assert (published.fix, published.inbound_course_deg) == ("ABEAM", 225)
    assert (published.turn, published.cas_kt, generic.fix) == ("left", 210, "SOUTH")


def test_traffic_without_a_star_follows_its_fixes_and_airways(tmp_path):
    fixes = {"OUT": (-50, 20), "_MID(1)": (-35, 14), "IN": (-20, 5)}
    spawns = [{"category": "arrival", "route": "OUT.A1.IN..LOST"}]
    document = openscope(fixes, {}, spawnPatterns=spawns, airways={"A1": [*fixes][::-1]})
    airport, notes = imported(tmp_path, document)
    assert names(airport, "OUT", "09")[:3] == ["OUT", "MID-1", "IN"]
    assert noted(notes, "lacks these fixes") == ["LOST"]


@pytest.mark.parametrize(
    "position",
    [["S0d30m36", "E0d45m0"], ["S0d30.6m0", "E000d45.00"], ["s0.51", "e0.75"], [-0.51, "0.75"]],
)
def test_every_way_of_writing_a_position_is_read(tmp_path, position):
    document = openscope(FIXES, STARS)
    document["fixes"]["SOUTH"] = position
    fix = imported(tmp_path, document)[0].entry_fix("SOUTH")
    assert (fix.latitude, fix.longitude) == (-0.51, 0.75)


def test_a_file_without_runways_takes_ourairports(tmp_path):
    document = {"icao": "LTFJ", "position": ["N40.8986", "E29.3092"]}
    airport, _ = imported(tmp_path, document)
    [surveyed] = [end for end in runway_ends("LTFJ") if end.name.startswith("06")][:1]
    assert geo.distance_nm(airport.runway(surveyed.name), load_airport("LTFJ").runways[0]) < 0.2
    assert airport.illustrative


def tangle(seed):
    """Arrivals that wander inward, with limits that need not fit."""
    rng, fixes, stars = random.Random(seed), {}, {}
    for stream in range(4):
        body, bearing = [], rng.uniform(0, 360)
        for nm in sorted((rng.uniform(3, 70) for _ in range(rng.randint(1, 6))), reverse=True):
            fixes[name := f"F{len(fixes)}"] = around((0, 0), nm, bearing + rng.gauss(0, 25))
            name = rng.choice([name] * 5 + [*fixes][-5:])
            feet = f"A{round(nm * rng.uniform(1, 5)) + 20}{rng.choice(['', '+', '-'])}"
            body.append([name, rng.choice(["", "", feet, f"S{rng.randrange(170, 300, 10)}"])])
        stars[f"S{stream}"] = star(*body, runways=rng.choice([["09"], ["27"], ["09", "27"]]))
    return openscope(fixes, stars)


@pytest.mark.parametrize("seed", range(8))
def test_any_arrivals_give_every_fix_a_route_that_can_be_flown_in_every_flow(tmp_path, seed):
    airport, _ = imported(tmp_path, tangle(seed))
    for fix in airport.entry_fixes:
        for flow in airport.flows:
            points = airport.routes["ps", fix.name, flow.runways[0]].points
            assert max(corners_deg(points)) <= 121
            assert max(corners_deg(points[-4:])) <= 92
            for n, point in enumerate(points[1:], 1):
                assert point.min_ft <= fix.altitude_ft
                assert fix.altitude_ft - point.max_ft <= 540 * length_nm(points[: n + 1])


def test_the_command_prints_the_file_and_logs_what_it_lacks(tmp_path, capsys, caplog):
    path = tmp_path / "zzzz.json"
    path.write_text(json.dumps(openscope(FIXES, STARS | {"X": star("GONE")})), encoding="utf-16")
    assert main(["airport", "import", str(path), "--icao", "zzzz"]) == 0
    out = capsys.readouterr().out
    assert tomllib.loads(out)["format_version"] == 2
    assert "GONE" in out
    assert "GONE" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "neither an openScope airport nor ARINC 424"),
        ('{"icao": ', "not valid JSON.*line 1"),
        ('{"type": "FeatureCollection"}', "not an openScope airport: icao"),
        ('{"icao": "ZZZZ", "position": ["N95", "E1"]}', "position: 'N95' is no latitude"),
        ('{"icao": "ZZZZ", "position": [1, 1]}', "neither it nor OurAirports has ZZZZ's runways"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(tmp_path, text, message):
    (tmp_path / "bad").write_text(text)
    with pytest.raises(MergepointError, match=message):
        import_airport(tmp_path / "bad")


def test_text_stays_text_in_a_written_file():
    text = 'a "b" \\ \n[c]\r\x7f é'
    document = Table(text, name=text, rows=[Table(text, sizes=[0, 10, 1.5], gone=None)])
    assert tomllib.loads(toml_text(document)) == {"name": text, "rows": [{"sizes": [0, 10, 1.5]}]}
