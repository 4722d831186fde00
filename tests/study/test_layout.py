"""`airport check` and `airport plot`, and the layout of the bundled airports."""

import cmath
import math
from pathlib import Path

import numpy as np
import pytest

from mergepoint import Airport, load_airport, plan
from mergepoint.cli.main import main
from mergepoint.core import geo
from mergepoint.core.errors import MergepointError
from mergepoint.study.layout.check import check_airport
from mergepoint.study.layout.plot import layout_figure
from mergepoint.study.layout.routes import arrival, by_turn_point, routes_of
from tests.support import LFPG, LTFJ, MODELS, entry

FORMAT_1 = Path(__file__).parent.parent / "formats" / "1" / "airports"
BUNDLED = pytest.mark.parametrize("airport", [LTFJ, LFPG], ids=["LTFJ", "LFPG"])


def at(east_nm, north_nm):
    return geo.Chart(0, 0).place(complex(north_nm, east_nm))._asdict()


def made_up(routes, fixes=None, places=None, final=(-10, 0), legs=()):
    """Runway 09 is at the origin. Places are in NM east and north, and fixes have an altitude."""
    fixes = fixes or {"WEST": (-50, 0, 10_000)}
    final_fix = {"name": "FF", **at(*final), "altitude_ft": 3000, "cas_kt": 180}
    ways = [{"name": fix, "entry_fix": fix, "waypoints": way} for fix, way in routes.items()]
    return Airport(
        **at(0, 0),
        icao="ZZZZ",
        name="Made up",
        elevation_ft=0,
        separation=LTFJ.separation,
        runways=[{"name": "09", **at(0, 0), "course_deg": 90, "final_fix": final_fix}],
        entry_fixes=[{"name": n, **at(x, y), "altitude_ft": ft} for n, (x, y, ft) in fixes.items()],
        waypoints=[{"name": name, **at(*xy)} for name, xy in (places or {}).items()],
        legs=legs,
        flows=[{"name": "east", "runways": ["09"], "routes": ways}],
    )


def warnings(airport):
    lines = check_airport(airport)
    return [line.removeprefix("warning: ") for line in lines if line.startswith("warning: ")]


@BUNDLED
def test_a_bundled_airport_has_no_warning_and_a_route_from_every_fix_in_both_flows(airport):
    lines = list(check_airport(airport))
    assert [line for line in lines if line.startswith(("warning", "note"))] == []
    assert len(airport.flows) == 2
    assert len(airport.routes) == len(MODELS) * len(airport.entry_fixes) * len(airport.runways)
    for fix in airport.entry_fixes:
        assert airport.merge_point(fix).altitude_ft <= fix.altitude_ft
        assert airport.leg(fix)[1].altitude_ft <= fix.altitude_ft


def flown_points(airport, flow, without=""):
    """Positions and altitudes along the flow's routes, by way of every third turn point."""
    paths = [
        by_turn_point(arrival(airport, model, route), index)
        for model in ("ps", "pms")
        for route in routes_of(airport, model, flow)
        if without not in route.names
        for index in range(max(len(route.leg) - 1, 0), -1, -3)
    ]
    return [
        np.concatenate([np.interp(np.arange(0, p.length_nm, 0.25), p.nm, of(p)) for p in paths])
        for of in (lambda path: path.xy, lambda path: path.altitude_ft)
    ]


@BUNDLED
def test_a_bundled_hold_of_5_by_9_nm_is_clear_of_the_routes_that_do_not_pass_it(airport):
    assert {fix.name for fix in airport.entry_fixes} < {hold.fix for hold in airport.holds}
    for hold in airport.holds:
        flows = {route.flow for route in airport.routes.values() if hold.fix in route.names}
        assert flows
        for flow in (flow for flow in airport.flows if flow.name in flows):
            xy, feet = flown_points(airport, flow, without=hold.fix)
            course = cmath.rect(1, math.radians(hold.inbound_course_deg))
            local = (xy - airport.chart.xy(airport.places[hold.fix])) / course
            across = local.imag if hold.turn == "right" else -local.imag
            off_nm = np.hypot(local.real - local.real.clip(-6.5, 2.5), across - across.clip(0, 5))
            level = (feet > hold.min_ft - 1000) & (feet < hold.max_ft + 1000)
            assert not (level & (off_nm < 3)).any(), hold.fix


@BUNDLED
def test_a_bundled_missed_approach_is_clear_of_arrivals_once_it_has_turned_away(airport):
    for flow in airport.flows:
        xy, feet = flown_points(airport, flow)
        for missed in (airport.runway(name).missed_approach for name in flow.runways):
            corners = np.array([airport.chart.xy(airport.places[n]) for n in missed.waypoints])
            way = np.linspace(corners[:-1], corners[1:], 40).ravel()
            level = xy[abs(feet - missed.altitude_ft) < 999]
            assert abs(level[:, None] - way).min() >= 3, missed.waypoints


def test_the_table_has_the_miles_of_a_straight_route():
    (row,) = (line for line in check_airport(made_up({"WEST": []})) if line.startswith("WEST"))
    assert row.split()[:5] == ["WEST", "ps", "FF", "09", "50"]


def test_the_example_in_the_docs_has_a_leg_and_no_warning(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "reference" / "airports.md").read_text("utf-8")
    (tmp_path / "a.toml").write_text(page.split("```toml")[1].split("```")[0], "utf-8")
    airport = load_airport(tmp_path / "a.toml")
    assert airport.routes["pms", "EAST", "09"].leg
    assert warnings(airport) == []


def test_a_runway_end_added_to_a_format_1_file_has_its_hairpin_named(tmp_path, capsys):
    other_end = """
        [[runways]]
        name = "24"
        in_use = false
        latitude = 40.9045
        longitude = 29.3252
        course_deg = 244
        [runways.final_fix]
        name = "FF24"
        latitude = 40.9680
        longitude = 29.4975
        altitude_ft = 3000
        cas_kt = 180
    """
    file = tmp_path / "other-way.toml"
    file.write_text((FORMAT_1 / "LTFJ.toml").read_text("utf-8") + other_end, "utf-8")
    assert main(["airport", "check", str(file)]) == 0
    assert capsys.readouterr().out.count("warning: the corner at FF24 is 177") == 1


@pytest.mark.parametrize(
    ("fix", "expected"),
    [((-20, 30), []), ((0, 25), ["the corner at TURN is 135°, from NORTH to FF"])],
)
def test_a_corner_over_120_degrees_is_named(fix, expected):
    airport = made_up({"NORTH": ["TURN"]}, {"NORTH": (*fix, 9000)}, {"TURN": (-25, 0)})
    assert warnings(airport) == expected


def test_the_turn_off_a_trombone_is_no_corner():
    leg = {"name": "DOWNWIND", "kind": "trombone", "waypoints": ["ABEAM", "END"], "to": "BASE"}
    airport = made_up(
        {"EAST": ["ABEAM", "END", "BASE"]},
        {"EAST": (30, 7, 9000)},
        {"ABEAM": (-15, 7), "END": (-35, 7), "BASE": (-15, 0)},
        legs=[leg | {"altitude_ft": 6000, "cas_kt": 210}],
    )
    assert len(airport.routes["pms", "EAST", "09"].leg) == 21
    assert warnings(airport) == []


def crossed(upper_ft):
    """Each route is level while it passes over to the other's side."""
    levels = {"NORTH": ("NA", "SB", 7000), "SOUTH": ("SA", "NB", upper_ft)}
    routes = {
        fix: [*({"name": name, "altitude_ft": feet} for name in names), "JOIN"]
        for fix, (*names, feet) in levels.items()
    }
    places = {"NA": (-45, 6), "SA": (-45, -6), "NB": (-30, 6), "SB": (-30, -6), "JOIN": (-16, 0)}
    return made_up(routes, {"NORTH": (-60, 10, 9000), "SOUTH": (-60, -10, 9000)}, places)


def test_routes_that_cross_within_1000_ft_are_named_but_not_where_they_merge():
    (warning,) = warnings(crossed(7600))
    assert warning.startswith("routes NORTH (NA to SB) and SOUTH (SA to NB) cross 600 ft apart")
    assert warnings(crossed(8000)) == []


def test_a_direct_off_the_outer_arc_must_pass_clear_of_the_inner():
    document = LTFJ.model_dump()
    document["legs"][1]["altitude_ft"] = 8500  # The inner arc is at 9,000 ft.
    document["flows"][0]["routes"] = document["flows"][0]["routes"][6:10]  # IZMAL and EMGIM.
    document["flows"], document["runways"] = document["flows"][:1], document["runways"][:1]
    document["entry_fixes"], document["holds"] = document["entry_fixes"][3:5], ()
    found = warnings(Airport.model_validate(document))
    assert any(
        "(on leg INNER)" in text and "(leg OUTER to OBIXI) cross 500" in text for text in found
    )


def test_routes_to_the_other_parallel_cross_only_if_they_are_in_everyday_use():
    document = LFPG.model_dump()
    for fix in document["entry_fixes"]:
        fix["runways"] = ()
    for runway in document["runways"]:
        runway["final_fix"]["altitude_ft"] = 3500
    found = warnings(Airport.model_validate(document))
    assert any("NORTH to FF08R)" in text and "SOUTH to FF09R)" in text for text in found), found


def test_a_speed_limit_is_a_fault_only_for_the_types_that_cannot_fly_so_slowly():
    way = [{"name": "SLOW", "max_kt": 125, "min_ft": 9500}]
    assert warnings(made_up({"WEST": way}, places={"SLOW": (-40, 0)})) == [
        "on route WEST, a heavy jet (B77W) and a medium jet (A320) cannot slow to 125 kt at SLOW"
    ]


def test_an_altitude_that_comes_too_soon_is_warned_of():
    way = [{"name": "LOW", "max_ft": 6000}]
    (warning,) = warnings(made_up({"WEST": way}, places={"LOW": (-48, 0)}))
    assert warning.endswith("cannot be down to 6,000 ft at LOW")


def test_a_waypoint_inside_the_turn_before_it_is_refused_if_it_is_missed_by_a_mile():
    def abeam_by(nm):
        way = [{"name": "OVER", "fly_over": True}, "INSIDE"]
        return made_up({"WEST": way}, places={"OVER": (-30, 0), "INSIDE": (-29.8, nm)})

    assert "cannot reach INSIDE" in warnings(abeam_by(0.7))[0]
    with pytest.raises(MergepointError, match=r"cannot be flown:\n.*route WEST.*reach INSIDE"):
        warnings(abeam_by(1.6))


def test_a_final_that_is_not_lined_up_is_warned_of_or_refused():
    assert "not lined up with runway 09" in warnings(made_up({"WEST": []}, final=(-10, 4)))[0]
    with pytest.raises(MergepointError, match="its course is 135° and the runway's is 090°"):
        warnings(made_up({"WEST": []}, final=(-7, 7)))


def test_a_file_of_format_1_is_only_warned_of_what_would_now_be_refused(tmp_path):
    text = (FORMAT_1 / "LTFJ.toml").read_text("utf-8").replace("course_deg = 64", "course_deg = 9")
    (tmp_path / "a.toml").write_text(text, "utf-8")
    assert "not lined up with runway 06" in warnings(load_airport(tmp_path / "a.toml"))[0]


def test_the_map_has_a_panel_for_each_flow_and_layout_or_for_those_advised():
    def titles(*advisories):
        return [axes.get_title() for axes in layout_figure(LFPG, [], advisories).axes]

    layouts = ("Path stretching", "Point merge")
    assert titles() == [f"{name}, flow {flow}" for flow in ("east", "west") for name in layouts]
    assert titles(*plan([entry("ONE", "NE40")], LFPG, "pms-sr").advisories) == [
        "Point merge, flow east"
    ]
